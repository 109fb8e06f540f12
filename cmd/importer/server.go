package importer

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/go-sql-driver/mysql"

	"matchdb/cmd/client"
)

const connectTimeout = 15 * time.Second

// The server's error numbers that the importer acts on.
const (
	errNoSuchDatabase      = 1049
	errDuplicateKey        = 1062
	errNoSuchTable         = 1146
	errConflict            = 1213
	errInvalidCharacters   = 1300
	errNoReferencedRow     = 1452
	errTransactionTooLarge = 8004
	errRowTooLarge         = 8025
	errSchemaChanged       = 8028
)

// sessionSettings keep an id of 0 from being replaced, and make a TIMESTAMP mean the same on every server.
const sessionSettings = "SET SESSION sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO', time_zone = '+00:00'"

// session is one connection, which is never replaced behind a transaction's back.
type session struct {
	*sql.Conn
	pool     *sql.DB
	database string
}

func connect(ctx context.Context, server client.Server, database string) (*session, error) {
	pool, err := server.Open(ctx)
	if err != nil {
		return nil, err
	}
	opened := &session{pool: pool, database: database}
	if err := opened.dial(ctx); err != nil {
		opened.close()
		return nil, fmt.Errorf("cannot connect to %s: %w", server.Address, err)
	}
	pool.SetMaxIdleConns(0) // From now on, hanging up really does.
	return opened, nil
}

// dial starts a new connection. Closing the old one rolls its transaction back.
func (s *session) dial(ctx context.Context) (err error) {
	s.hangUp()
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if s.Conn, err = s.pool.Conn(ctx); err != nil {
		return err
	}
	if _, err = s.ExecContext(ctx, "USE "+quote(s.database)); err != nil && !isServerError(err, errNoSuchDatabase) {
		return err
	}
	_, err = s.ExecContext(ctx, sessionSettings)
	return err
}

func (s *session) hangUp() {
	if s.Conn != nil {
		_ = s.Close() // It fails only if the connection is already gone.
	}
}

func (s *session) close() {
	s.hangUp()
	_ = s.pool.Close() // The pool keeps no connection.
}

// query returns a small result whole, as a map from column name to value for each row. NULLs are left out.
func (s *session) query(ctx context.Context, statement string, arguments ...any) (result []map[string]string, err error) {
	cursor, err := s.QueryContext(ctx, statement, arguments...)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, cursor.Close()) }()
	names, err := cursor.Columns()
	if err != nil {
		return nil, err
	}
	values, targets := make([]sql.NullString, len(names)), make([]any, len(names))
	for i := range values {
		targets[i] = &values[i]
	}
	for cursor.Next() {
		if err := cursor.Scan(targets...); err != nil {
			return nil, err
		}
		row := map[string]string{}
		for i, name := range names {
			if values[i].Valid {
				row[name] = values[i].String
			}
		}
		result = append(result, row)
	}
	return result, cursor.Err()
}

func isServerError(err error, numbers ...uint16) bool {
	var fromServer *mysql.MySQLError
	return errors.As(err, &fromServer) && slices.Contains(numbers, fromServer.Number)
}
