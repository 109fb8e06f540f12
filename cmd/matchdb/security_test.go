package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

func TestOpenRootKeepsTheServerOnLoopback(t *testing.T) {
	db := enginetest.Open(t)
	if err := (&security{}).apply(t.Context(), db.Engine, true); err != nil {
		t.Error(err)
	}
	err := (&security{}).apply(t.Context(), db.Engine, false)
	if err == nil {
		t.Fatal("root has no password, and the server would listen everywhere")
	}
	_, advice, _ := strings.Cut(err.Error(), "run: ")
	db.Session().Exec(advice)
	if err := (&security{}).apply(t.Context(), db.Engine, false); err != nil {
		t.Errorf("after %q: %v", advice, err)
	}
}

func TestRootPasswordFileBringsRootBack(t *testing.T) {
	db, file := enginetest.Open(t), filepath.Join(t.TempDir(), "password")
	s := db.Session()
	s.Exec("CREATE USER other")
	s.Exec("DROP USER root")
	for contents, valid := range map[string]bool{"\n": false, "\ufeffpassword\r\nmore": true} {
		if err := os.WriteFile(file, []byte(contents), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := (&security{rootPasswordFile: file}).apply(t.Context(), db.Engine, false); valid != (err == nil) {
			t.Errorf("%q: %v", contents, err)
		}
	}
	// The hash is the one that MySQL's manual gives for this password.
	if got := s.Rows("SELECT authentication_string FROM mysql.user WHERE user = 'root'"); got[0] != "*2470C0C06DEE42FD1618BB99005ADCA2EC9D1E19" {
		t.Errorf("root's hash is %s", got[0])
	}
}
