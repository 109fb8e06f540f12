package engine_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

func TestServerFiles(t *testing.T) {
	outside := t.TempDir()
	allowed, secret := filepath.Join(outside, "files"), filepath.Join(outside, "files-secret")
	db := enginetest.Open(t)
	if err := errors.Join(os.Mkdir(allowed, 0o700), os.WriteFile(secret, []byte("1\tx\n"), 0o600),
		os.Symlink(outside, filepath.Join(allowed, "link")), db.AllowFiles(allowed)); err != nil {
		t.Fatal(err)
	}
	s := db.Session()
	s.Exec("CREATE TABLE t (id INT PRIMARY KEY, s TEXT)")
	s.Exec("CREATE TABLE again LIKE t")
	s.Exec(`INSERT INTO t VALUES (1, 'a\tb,"c"\n\\N\0'), (2, NULL), (3, '')`)
	for name, c := range map[string]struct{ format, want string }{
		"tabs":   {"", "1\ta\\\tb,\"c\"\\\n\\\\N\\0\n2\t\\N\n3\t\n"},
		"commas": {` FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"'`, "1,\"a\tb,\\\"c\\\"\\\n\\\\N\\0\"\n2,\\N\n3,\"\"\n"},
	} {
		s.Exec("SELECT * FROM t INTO OUTFILE '" + filepath.Join(allowed, name) + "'" + c.format)
		if got := s.Rows("SELECT LOAD_FILE('" + name + "')"); got[0] != c.want {
			t.Errorf("%s: got %q, want %q", name, got[0], c.want)
		}
		s.Exec("TRUNCATE again")
		s.Exec("LOAD DATA INFILE '" + name + "' INTO TABLE again" + c.format)
		if got, want := s.Rows("SELECT * FROM again"), s.Rows("SELECT * FROM t"); !slices.Equal(got, want) {
			t.Errorf("%s: loaded %q, want %q", name, got, want)
		}
	}
	if info, err := os.Stat(filepath.Join(allowed, "tabs")); err != nil || info.Mode() != 0o600 {
		t.Errorf("the file is not its owner's alone: %v, %v", info, err)
	}
	s.Fails(sqlerr.FileExists, "SELECT 1 INTO OUTFILE 'tabs'")
	s.Fails(sqlerr.FileNotFound, "LOAD DATA INFILE 'missing' INTO TABLE again")
	s.Fails(sqlerr.TooManyRows, "SELECT * FROM t INTO DUMPFILE 'dump'")
	s.Exec("SELECT 'a\tb', 1 INTO DUMPFILE 'dump'")
	if got := s.Rows("SELECT LOAD_FILE('dump')")[0]; got != "a\tb1" {
		t.Errorf("the dump file has %q", got)
	}

	for _, name := range []string{secret, "../files-secret", "link/files-secret"} {
		s.Fails(sqlerr.SecureFilePriv, "LOAD DATA INFILE '"+name+"' INTO TABLE again")
		s.Fails(sqlerr.SecureFilePriv, "SELECT 1 INTO OUTFILE '"+name+"2'")
		if got := s.Rows("SELECT LOAD_FILE('" + name + "')")[0]; got != "NULL" {
			t.Errorf("LOAD_FILE of %s gave %q", name, got)
		}
	}

	s.Exec("CREATE USER ann")
	s.Exec("GRANT ALL ON test.* TO ann")
	ann := db.SessionOf("ann")
	ann.Exec("USE test")
	ann.Fails(sqlerr.PrivilegeNeeded, "SELECT 1 INTO OUTFILE 'hers'")
	ann.Fails(sqlerr.PrivilegeNeeded, "LOAD DATA INFILE 'tabs' INTO TABLE again")
	if got := ann.Rows("SELECT LOAD_FILE('tabs')")[0]; got != "NULL" {
		t.Errorf("without FILE, LOAD_FILE gave %q", got)
	}
	ann.Exec("CREATE VIEW bait AS SELECT LOAD_FILE('tabs')")
	s.Fails(sqlerr.PrivilegeNeeded, "SELECT * FROM bait")
	ann.Exec("CREATE TRIGGER lure BEFORE INSERT ON t FOR EACH ROW SET NEW.s = LOAD_FILE('tabs')")
	s.Fails(sqlerr.PrivilegeNeeded, "INSERT INTO t VALUES (4, '')")
}
