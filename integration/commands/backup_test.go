package commands

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"matchdb/integration/harness"
)

// tool runs a command that ends by itself, with more variables in its environment.
func tool(stdin []byte, environment []string, arguments ...string) (string, error) {
	command := exec.Command(harness.Binary, arguments...)
	command.Env = append(os.Environ(), environment...)
	if stdin != nil {
		command.Stdin = bytes.NewReader(stdin)
	}
	output, err := command.CombinedOutput()
	return string(output), err
}

func expectTool(t *testing.T, succeeds bool, says string, arguments ...string) {
	t.Helper()
	if output, err := tool(nil, nil, arguments...); succeeds != (err == nil) || !strings.Contains(output, says) {
		t.Fatalf("matchdb %q gave %v: %s\nwant %q", arguments, err, output, says)
	}
}

func TestBackupAndRestore(t *testing.T) {
	s, work := harness.Serve(t, t.TempDir()), t.TempDir()
	s.Run(harness.BoltSchema + `INSERT INTO tag (name) VALUES ('a'), ('b'), ('c'); DELETE FROM tag;
		CREATE POLICY own ON person USING (id = CLAIM('id')); CREATE USER keeper IDENTIFIED BY 'key'; GRANT SELECT, SUPER ON *.* TO keeper`)
	file := filepath.Join(work, "backup")
	asKeeper := []string{"backup", "--addr", s.Address, "--user", "keeper", "--password", "key", file}
	s.Run("GRANT BYPASS_POLICY ON *.* TO keeper")
	expectTool(t, false, "BACKUP_ADMIN", asKeeper...)
	s.Run("REVOKE ALL ON *.* FROM keeper; GRANT BACKUP_ADMIN ON *.* TO keeper")
	expectTool(t, false, "BYPASS_POLICY", asKeeper...)
	if left := harness.Must(os.ReadDir(work)); len(left) > 0 {
		t.Fatalf("refused backups left %v", left)
	}
	s.Run("GRANT BYPASS_POLICY ON *.* TO keeper")
	expectTool(t, true, "format version 2", asKeeper...)
	expectTool(t, false, "exists already", asKeeper...)
	expectTool(t, true, "is whole", "restore", "--verify", file)
	if mode := harness.Must(os.Stat(file)).Mode(); mode != 0o600 {
		t.Errorf("the backup's mode is %v", mode)
	}

	whole, cut, directory := harness.Must(os.ReadFile(file)), filepath.Join(work, "cut"), filepath.Join(work, "data")
	if err := os.WriteFile(cut, whole[:len(whole)-1], 0o600); err != nil {
		t.Fatal(err)
	}
	expectTool(t, false, "cut short", "restore", "--data", directory, cut)
	if _, err := os.Stat(directory); err == nil {
		t.Error("a refused restore made the directory")
	}
	if output, err := tool(whole[:len(whole)-1], nil, "restore", "--data", directory, "-"); err == nil {
		t.Errorf("a cut pipe gave %s", output)
	}
	expectTool(t, false, "has not finished", "serve", "--data", directory, "--listen", "127.0.0.1:0")

	piped := harness.Must(tool(nil, []string{"MATCHDB_ADDR=" + s.Address, "MATCHDB_USER=keeper", "MATCHDB_PASSWORD=key"}, "backup", "-"))
	harness.Must(tool([]byte(piped), nil, "restore", "--data", directory, "-"))
	cluster := []string{"--pd", harness.StartProgram(t, harness.Must(harness.BuildMockCluster()), harness.ReadyLine).Address}
	expectTool(t, true, "Restored", append([]string{"restore", file}, cluster...)...)
	for _, store := range [][]string{{"--data", directory}, cluster} {
		expectTool(t, false, "not empty", append([]string{"restore", file}, store...)...)
		restored := harness.Start(t, append([]string{"serve"}, store...)...)
		restored.Expect(`USE social; ADMIN CHECK TABLE person, knows; INSERT INTO tag (name) VALUES ('d'); SELECT _id > 3 FROM tag;
			SELECT a.name FROM MATCH (a).OUT(knows).(b WHERE b.id = 2) ORDER BY 1`, "1", "Otter", "Vole")
		seen, err := restored.Client("mysql", "-u", "reader", "-psecret", "-N", "-e", "SELECT COUNT(*) FROM social.person").CombinedOutput()
		if err == nil || !strings.Contains(string(seen), "calls CLAIM()") {
			t.Errorf("under the policy, reader counts %q: %v", seen, err)
		}
	}
}

func TestBackupsAndRestoredStoresArePrivate(t *testing.T) {
	s, directory := harness.Serve(t, t.TempDir()), t.TempDir()
	redirected := harness.Must(os.Create(filepath.Join(t.TempDir(), "backup")))
	if err := errors.Join(redirected.Chmod(0o644), os.Chmod(directory, 0o755)); err != nil {
		t.Fatal(err)
	}
	command := exec.Command(harness.Binary, "backup", "--addr", s.Address, "-")
	command.Stdout = redirected
	if err := errors.Join(command.Run(), redirected.Close()); err != nil {
		t.Fatal(err)
	}
	expectTool(t, true, "Restored", "restore", "--data", directory, redirected.Name())
	for _, path := range append(harness.Must(filepath.Glob(filepath.Join(directory, "*"))), directory, redirected.Name()) {
		if mode := harness.Must(os.Stat(path)).Mode(); mode&0o077 != 0 {
			t.Errorf("%s has the mode %v", path, mode)
		}
	}
}
