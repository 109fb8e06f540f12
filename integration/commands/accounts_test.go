package commands

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"matchdb/integration/harness"
	"matchdb/internal/certtest"
)

func TestAccountsFromTheClient(t *testing.T) {
	directory, passwordFile := t.TempDir(), filepath.Join(t.TempDir(), "password")
	s := harness.Serve(t, directory)
	s.Run(harness.LibrarySchema + `
		CREATE USER native IDENTIFIED BY 'one', sha2 IDENTIFIED WITH caching_sha2_password BY 'two';
		CREATE ROLE reader; GRANT SELECT, SHOW VIEW, TRIGGER, LOCK TABLES ON library.* TO reader;
		GRANT reader TO native, sha2; SET DEFAULT ROLE ALL TO native, sha2`)
	s.Kill()

	expect := func(want string, arguments ...string) {
		t.Helper()
		output, _ := s.Client("mysql", append(arguments, "-NBe",
			"SELECT COUNT(*), CURRENT_USER() FROM MATCH (library.author).OUT(library.cites)")...).CombinedOutput()
		if !strings.Contains(string(output), want) {
			t.Errorf("%v: got %q, want %q", arguments, output, want)
		}
	}
	s = harness.Serve(t, directory)
	for range 2 {
		expect("2\tnative@%", "-unative", "-pone")
		expect("2\tsha2@%", "-usha2", "-ptwo")
		expect("ERROR 1045 (28000)", "-usha2", "-pone")
	}
	if dump, err := s.Client("mysqldump", "-unative", "-pone", "library").CombinedOutput(); err != nil || !strings.Contains(string(dump), "TRIGGER `noted`") {
		t.Errorf("a reader's dump: %v\n%s", err, dump)
	}
	s.Stop()

	certificate, key := certtest.New(t)
	if err := os.WriteFile(passwordFile, []byte("three\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	s = harness.Start(t, "serve", "--data", directory, "--tls-cert", certificate, "--tls-key", key, "--require-tls", "--root-password-file", passwordFile)
	expect("ERROR 3159", "-pthree", "--skip-ssl")
	expect("ERROR 1045 (28000)", "--ssl-ca", certificate)
	expect("2\troot@%", "-pthree", "--ssl-ca", certificate)
	expect("2\tsha2@%", "-usha2", "-ptwo", "--ssl-ca", certificate)
}
