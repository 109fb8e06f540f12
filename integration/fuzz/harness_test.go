// Package fuzz feeds our parsers and decoders bad input. testdata holds what once broke them.
package fuzz

import (
	"bytes"
	"log/slog"
	"sync"
	"testing"
	"time"

	"matchdb/engine/enginetest"
)

// patience ends a statement that is merely costly.
const patience = 500 * time.Millisecond

// fill makes a small graph, and the user reader, who can change nothing.
func fill(db *enginetest.DB) *enginetest.DB {
	s := db.Session()
	for _, statement := range []string{
		"CREATE TABLE person (id INT PRIMARY KEY, name VARCHAR(9), born DATE, boss INT, KEY (name), CONSTRAINT reports FOREIGN KEY (boss) REFERENCES person (id)) LABELS (animal)",
		"CREATE TABLE town (name VARCHAR(9) PRIMARY KEY, size DOUBLE)",
		"CREATE TABLE knows (a INT SOURCE KEY REFERENCES person, b INT DESTINATION KEY REFERENCES person INCLUDE (name), w INT)",
		"CREATE TABLE lives (a INT SOURCE KEY REFERENCES person, b VARCHAR(9) DESTINATION KEY REFERENCES town, PRIMARY KEY (a, b))",
		"INSERT INTO person VALUES (1, 'Otter', '2001-02-03', NULL), (2, 'Heron', NULL, 1), (3, NULL, NULL, 2)",
		"INSERT INTO town VALUES ('Oslo', 1.5)",
		"INSERT INTO knows VALUES (1, 2, 5), (2, 3, 1), (3, 1, NULL), (3, 3, 0), (1, NULL, 2)",
		"INSERT INTO lives VALUES (1, 'Oslo')",
		"CREATE USER reader", "GRANT SELECT ON test.* TO reader",
	} {
		s.Exec(statement)
	}
	return db
}

// panicLog sees the panics that the server survives, since it logs them.
type panicLog struct {
	mu    sync.Mutex
	lines []byte
}

func watchLog(f *testing.F) *panicLog {
	log, usual := &panicLog{}, slog.Default()
	slog.SetDefault(slog.New(slog.NewTextHandler(log, nil)))
	f.Cleanup(func() { slog.SetDefault(usual) })
	return log
}

func (l *panicLog) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if bytes.Contains(line, []byte("panic")) {
		l.lines = append(l.lines, bytes.ReplaceAll(line, []byte(`\n`), []byte("\n"))...)
	}
	return len(line), nil
}

func (l *panicLog) requireNone(t *testing.T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if lines := l.lines; lines != nil {
		l.lines = nil
		t.Fatalf("%s", lines)
	}
}
