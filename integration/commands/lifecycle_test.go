package commands

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"matchdb/integration/harness"
)

func TestEverythingSurvivesARestart(t *testing.T) {
	for name, end := range map[string]func(*harness.Server){"SIGTERM": (*harness.Server).Stop, "SIGKILL": (*harness.Server).Kill} {
		t.Run(name, func(t *testing.T) {
			directory := t.TempDir()
			s := harness.Serve(t, directory)
			s.Run(harness.LibrarySchema)
			if _, err := s.Connect().Exec("BEGIN; INSERT INTO library.author (name) VALUES ('Uncommitted')"); err != nil {
				t.Fatal(err)
			}
			end(s)
			harness.CheckLibrary(harness.Serve(t, directory))
		})
	}
}

func TestKillLosesNoAcknowledgedCommit(t *testing.T) {
	directory := t.TempDir()
	s := harness.Serve(t, directory)
	s.Run(`CREATE DATABASE d; USE d;
		CREATE TABLE v (id INT PRIMARY KEY, n INT, KEY (n));
		CREATE TABLE e (a INT, b INT, SOURCE KEY (a) REFERENCES v (id), DESTINATION KEY (b) REFERENCES v (id))`)
	const writers, commitsBeforeKill = 4, 200
	acknowledged, ended := make(chan int), make(chan struct{})
	for writer := range writers {
		db := s.Connect()
		go func() {
			defer func() { ended <- struct{}{} }()
			for id := writer; ; id += writers {
				const transaction = "BEGIN; INSERT INTO d.v VALUES (%[1]d, %[1]d); INSERT INTO d.e VALUES (%[1]d, %[1]d); COMMIT"
				if _, err := db.Exec(fmt.Sprintf(transaction, id)); err != nil {
					return
				}
				acknowledged <- id
			}
		}()
	}
	var ids []string
	for running := writers; running > 0; {
		select {
		case id := <-acknowledged:
			if ids = append(ids, fmt.Sprint(id)); len(ids) == commitsBeforeKill {
				s.Kill()
			}
		case <-ended:
			running--
		}
	}
	if len(ids) < commitsBeforeKill {
		t.Fatalf("the writers failed after %d commits", len(ids))
	}

	s = harness.Serve(t, directory)
	s.Expect("SELECT COUNT(*) FROM d.v WHERE id IN ("+strings.Join(ids, ",")+")", fmt.Sprint(len(ids)))
	s.Expect("SELECT a FROM d.e ORDER BY a", s.Run("SELECT id FROM d.v ORDER BY id"))
	s.Run("ADMIN CHECK TABLE d.v; ADMIN CHECK TABLE d.e")
}

func TestSIGTERMEndsARunningStatement(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	sleeper, watcher := s.Connect(), s.Connect()
	ended := make(chan error)
	go func() { _, err := sleeper.Exec("SELECT SLEEP(1000000)"); ended <- err }()
	for sleeping := 0; sleeping == 0; {
		const query = "SELECT COUNT(*) FROM information_schema.processlist WHERE info LIKE 'SELECT SLEEP%'"
		if err := watcher.QueryRow(query).Scan(&sleeping); err != nil {
			t.Fatal(err)
		}
	}
	s.Stop()
	if <-ended == nil {
		t.Error("the statement succeeded")
	}
}

func TestRefusalsToStart(t *testing.T) {
	directory, unused := t.TempDir(), filepath.Join(t.TempDir(), "unused")
	s := harness.Serve(t, directory)
	for words, arguments := range map[string][]string{
		"another MatchDB server is using it": {"--data", directory, "--listen", "127.0.0.1:0"},
		"the port is in use":                 {"--data", unused, "--listen", s.Address},
		"serve needs --data":                 {"--listen", "127.0.0.1:0"},
	} {
		output, err := exec.Command(harness.Binary, append([]string{"serve"}, arguments...)...).CombinedOutput()
		if err == nil || !strings.Contains(string(output), words) || strings.Count(string(output), "\n") != 1 {
			t.Errorf("got %q and %v, want a failure with one line that has %q", output, err, words)
		}
	}
	if _, err := os.Stat(unused); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a refused server left its directory: %v", err)
	}
	if _, err := s.Connect().Exec("CREATE DATABASE unharmed"); err != nil {
		t.Error(err)
	}
	s.Stop()
}
