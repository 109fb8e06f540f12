package integration

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
)

// connect returns one connection that stays open between statements, as a client's process does not.
func (s *server) connect() *sql.DB {
	s.t.Helper()
	config := mysql.NewConfig()
	config.User, config.Addr, config.MultiStatements, config.Logger = "root", s.address, true, &mysql.NopLogger{}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		s.t.Fatal(err)
	}
	db := sql.OpenDB(connector)
	db.SetMaxOpenConns(1)
	s.t.Cleanup(func() { _ = db.Close() }) // The server may be gone.
	return db
}

func TestEverythingSurvivesARestart(t *testing.T) {
	for name, end := range map[string]func(*server){"SIGTERM": (*server).stop, "SIGKILL": (*server).kill} {
		t.Run(name, func(t *testing.T) {
			directory := t.TempDir()
			s := serve(t, directory)
			s.run(librarySchema)
			if _, err := s.connect().Exec("BEGIN; INSERT INTO library.author (name) VALUES ('Uncommitted')"); err != nil {
				t.Fatal(err)
			}
			end(s)
			checkLibrary(serve(t, directory))
		})
	}
}

func TestKillLosesNoAcknowledgedCommit(t *testing.T) {
	directory := t.TempDir()
	s := serve(t, directory)
	s.run(`CREATE DATABASE d; USE d;
		CREATE TABLE v (id INT PRIMARY KEY, n INT, KEY (n));
		CREATE TABLE e (a INT, b INT, SOURCE KEY (a) REFERENCES v (id), DESTINATION KEY (b) REFERENCES v (id))`)
	const writers, commitsBeforeKill = 4, 200
	acknowledged, ended := make(chan int), make(chan struct{})
	for writer := range writers {
		db := s.connect()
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
				s.kill()
			}
		case <-ended:
			running--
		}
	}
	if len(ids) < commitsBeforeKill {
		t.Fatalf("the writers failed after %d commits", len(ids))
	}

	s = serve(t, directory)
	s.expect("SELECT COUNT(*) FROM d.v WHERE id IN ("+strings.Join(ids, ",")+")", fmt.Sprint(len(ids)))
	s.expect("SELECT a FROM d.e ORDER BY a", s.run("SELECT id FROM d.v ORDER BY id"))
	s.run("ADMIN CHECK TABLE d.v; ADMIN CHECK TABLE d.e")
}

func TestSIGTERMEndsARunningStatement(t *testing.T) {
	s := serve(t, t.TempDir())
	sleeper, watcher := s.connect(), s.connect()
	ended := make(chan error)
	go func() { _, err := sleeper.Exec("SELECT SLEEP(1000000)"); ended <- err }()
	for sleeping := 0; sleeping == 0; {
		const query = "SELECT COUNT(*) FROM information_schema.processlist WHERE info LIKE 'SELECT SLEEP%'"
		if err := watcher.QueryRow(query).Scan(&sleeping); err != nil {
			t.Fatal(err)
		}
	}
	s.stop()
	if <-ended == nil {
		t.Error("the statement succeeded")
	}
}

func TestRefusalsToStart(t *testing.T) {
	directory, unused := t.TempDir(), filepath.Join(t.TempDir(), "unused")
	s := serve(t, directory)
	for words, arguments := range map[string][]string{
		"another MatchDB server is using it": {"--data", directory, "--listen", "127.0.0.1:0"},
		"the port is in use":                 {"--data", unused, "--listen", s.address},
		"serve needs --data":                 {"--listen", "127.0.0.1:0"},
	} {
		output, err := exec.Command(binary, append([]string{"serve"}, arguments...)...).CombinedOutput()
		if err == nil || !strings.Contains(string(output), words) || strings.Count(string(output), "\n") != 1 {
			t.Errorf("got %q and %v, want a failure with one line that has %q", output, err, words)
		}
	}
	if _, err := os.Stat(unused); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a refused server left its directory: %v", err)
	}
	if _, err := s.connect().Exec("CREATE DATABASE unharmed"); err != nil {
		t.Error(err)
	}
	s.stop()
}
