// Package enginetest runs SQL on an engine in the test's own process.
package enginetest

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"matchdb/coprocessor/service"
	"matchdb/engine"
	"matchdb/engine/diagnostic"
	"matchdb/internal/sqlerr"
	"matchdb/internal/token"
	"matchdb/planner/bind"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/account"
	"matchdb/storage/kv"
)

// Database is the empty database that Open creates, and that each new session selects.
const Database = "test"

// DB is an engine on a store in memory, or on a cluster. It closes when the test ends.
type DB struct {
	*engine.Engine
	Store    *kv.Store
	t        testing.TB
	where    Store
	pool     *service.Pool
	sessions []*engine.Session
}

// Open starts an engine on an empty store, of the kind that StoreVariable names.
func Open(t testing.TB) *DB {
	t.Helper()
	return OpenOn(t, emptyStore(t))
}

// OpenOn starts an engine on a store, which others may be using too.
func OpenOn(t testing.TB, where Store) *DB {
	t.Helper()
	db := &DB{t: t, where: where}
	db.open()
	t.Cleanup(db.close)
	s := &Session{Session: db.NewSession(engine.Client{}), t: t}
	defer s.Close()
	s.Exec("CREATE DATABASE IF NOT EXISTS " + Database)
	return db
}

func (db *DB) open() {
	db.t.Helper()
	backend, pool, err := db.where.open(db.t)
	if err != nil {
		db.t.Fatal(err)
	}
	db.Store = kv.NewStore(backend)
	if db.Engine, err = engine.Open(context.Background(), db.Store); err != nil {
		db.t.Fatal(err)
	}
	verifier, err := token.WithSecret([]byte(TokenSecret))
	if err != nil {
		db.t.Fatal(err)
	}
	db.UseTokens(verifier)
	if db.pool = pool; pool != nil {
		db.UseCoprocessors(pool)
	}
}

func (db *DB) close() {
	for _, session := range db.sessions {
		session.Close()
	}
	db.sessions = nil
	err := db.Close()
	if db.pool != nil {
		err = errors.Join(err, db.pool.Close())
	}
	if err := errors.Join(err, db.Store.Close()); err != nil {
		db.t.Error(err)
	}
}

// Restart closes the sessions, the engine and the store, and opens the same data again.
func (db *DB) Restart() {
	db.t.Helper()
	db.close()
	db.open()
}

// Session is a session whose LOAD DATA LOCAL reads this machine's files.
type Session struct {
	*engine.Session
	t testing.TB
}

// Session starts a session.
func (db *DB) Session() *Session {
	db.t.Helper()
	s := db.SessionOf(account.Root.User)
	s.Exec("USE " + Database)
	return s
}

// SessionOf starts a session of a user whose host is %, with no database selected.
func (db *DB) SessionOf(user string) *Session {
	s := &Session{Session: db.NewSession(engine.Client{Account: account.Name{User: user, Host: account.AnyHost}, SendFile: sendFile}), t: db.t}
	db.sessions = append(db.sessions, s.Session)
	return s
}

func sendFile(name string, dst io.Writer) error {
	data, err := os.ReadFile(name)
	if err == nil {
		_, err = dst.Write(data)
	}
	return err
}

// Answer is what a statement gave.
type Answer struct {
	engine.Result
	// Names are the columns' names, and nil if there was no result set.
	Names []string
	// Rows are the values as a client would print them, with " | " between them and NULL for NULL.
	Rows []string

	columns []bind.Result
}

// Columns implements engine.Sink.
func (a *Answer) Columns(columns []bind.Result) error {
	a.columns = columns
	for _, column := range columns {
		a.Names = append(a.Names, column.Name)
	}
	return nil
}

// Batch implements engine.Sink.
func (a *Answer) Batch(batch *vector.Batch) error {
	for _, row := range vector.First(batch.Len) {
		values := make([]string, len(a.columns))
		for i, column := range a.columns {
			if values[i] = "NULL"; !batch.Vectors[i].IsNull(row) {
				values[i] = string(types.AppendText(nil, column.Type, batch.Vectors[i].Get(row)))
			}
		}
		a.Rows = append(a.Rows, strings.Join(values, " | "))
	}
	return nil
}

// Try runs a statement, as a prepared one if there are parameters.
func (s *Session) Try(statement string, params ...any) (answer Answer, err error) {
	ctx := context.Background()
	if len(params) == 0 {
		answer.Result, err = s.Execute(ctx, statement, &answer)
		return answer, err
	}
	prepared, err := s.Prepare(ctx, statement)
	if err == nil {
		answer.Result, err = s.RunPrepared(ctx, prepared, params, &answer)
	}
	return answer, err
}

// Exec runs a statement, and ends the test if it fails.
func (s *Session) Exec(statement string, params ...any) Answer {
	s.t.Helper()
	answer, err := s.Try(statement, params...)
	if err != nil {
		s.t.Fatalf("%.500s\nerror %d: %v", statement, diagnostic.Classify(err).Code, err)
	}
	return answer
}

// Rows is Exec for a query's rows.
func (s *Session) Rows(statement string, params ...any) []string {
	s.t.Helper()
	return s.Exec(statement, params...).Rows
}

// Fails runs a statement, and ends the test unless it fails with the given number. It returns the message.
func (s *Session) Fails(code sqlerr.Code, statement string, params ...any) string {
	s.t.Helper()
	_, err := s.Try(statement, params...)
	if err == nil || diagnostic.Classify(err).Code != code {
		s.t.Fatalf("%.500s\nwant error %d, got %v", statement, code, err)
	}
	return err.Error()
}
