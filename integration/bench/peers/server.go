package main

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// server is a database server in a process of its own, on loopback. Without a process, someone else started it.
type server struct {
	graph   *graph
	dir     string
	process *exec.Cmd
	db      *sql.DB
	// numbered tells that placeholders are $1 and $2, and not ?.
	numbered bool
	// unwritten has, by stream, what draws the edges that the server still lacks.
	unwritten [streams]func() trial
}

func freePort() (int, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}

// start runs a command, and waits until it takes connections.
func (s *server) start(command *exec.Cmd, driver, source string) (err error) {
	log, err := os.Create(s.dir + ".log")
	if err != nil {
		return err
	}
	s.process, command.Stdout, command.Stderr = command, log, log
	if err := errors.Join(command.Start(), log.Close()); err != nil {
		return err
	}
	if s.db, err = sql.Open(driver, source); err != nil {
		return err
	}
	s.db.SetMaxIdleConns(16)
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if err = s.db.Ping(); err == nil {
			return nil
		}
	}
	output, _ := os.ReadFile(log.Name())
	return fmt.Errorf("%s did not start: %w\n%s", command.Path, err, output)
}

// settle waits up to a minute for the work that earlier steps left in the background, where Linux shows it.
func (s *server) settle() {
	if s.process == nil {
		return
	}
	const period, busyTicks = 500 * time.Millisecond, 3
	ticks := func() (total int) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", s.process.Process.Pid))
		if fields := strings.Fields(string(status)); len(fields) > 14 {
			user, _ := strconv.Atoi(fields[13])
			system, _ := strconv.Atoi(fields[14])
			total = user + system
		}
		return total
	}
	for range time.Minute / period {
		before := ticks()
		if time.Sleep(period); ticks()-before < busyTicks {
			return
		}
	}
}

func (s *server) close() error {
	if s.db == nil {
		return nil
	}
	db := s.db
	if s.db = nil; s.process == nil {
		return db.Close()
	}
	return errors.Join(db.Close(), s.process.Process.Signal(syscall.SIGTERM), s.process.Wait())
}

func (s *server) exec(statements ...string) error {
	for _, statement := range statements {
		if _, err := s.db.Exec(statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}

var placeholder = regexp.MustCompile(`\$[a-e]\b`)

// key returns the value of a placeholder.
func (t trial) key(name string) any { return t.keys[name[1]-'a'] }

// prepare leaves it to the caller to have the server keep to the limit.
func (s *server) prepare(query string, limit time.Duration) (statement, error) {
	var names []string
	query = placeholder.ReplaceAllStringFunc(query, func(name string) string {
		if !s.numbered || !slices.Contains(names, name) {
			names = append(names, name)
		}
		if s.numbered {
			return fmt.Sprint("$", slices.Index(names, name)+1)
		}
		return "?"
	})
	prepared, err := s.db.Prepare(query)
	return func(t trial) ([]string, time.Duration, error) {
		arguments := make([]any, len(names))
		for i, name := range names {
			arguments[i] = t.key(name)
		}
		began := time.Now()
		rows, err := fetch(prepared, arguments)
		elapsed := time.Since(began)
		if elapsed >= limit {
			err = errTooSlow
		}
		return rows, elapsed, err
	}, err
}

func fetch(prepared *sql.Stmt, arguments []any) (lines []string, err error) {
	rows, err := prepared.Query(arguments...)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	columns, err := rows.Columns()
	values, pointers := make([]sql.RawBytes, len(columns)), make([]any, len(columns))
	for i := range values {
		pointers[i] = &values[i]
	}
	var line []byte
	for err == nil && rows.Next() {
		err = rows.Scan(pointers...)
		line = line[:0]
		for _, value := range values {
			line = append(append(line, '|'), value...)
		}
		lines = append(lines, string(line[1:]))
	}
	return lines, errors.Join(err, rows.Err())
}

func sizeOnDisk(root string) (total int64, err error) {
	err = filepath.WalkDir(root, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		// A file may go while the server compacts.
		if info, err := entry.Info(); err == nil {
			total += info.Size()
		}
		return nil
	})
	return total, err
}
