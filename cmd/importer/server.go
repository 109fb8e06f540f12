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
	errNoDatabaseSelected  = 1046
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
	// unchecked is set while references are not checked, and lasts over a new connection.
	unchecked bool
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
	if _, err = s.ExecContext(ctx, sessionSettings); err == nil && s.unchecked {
		_, err = s.ExecContext(ctx, "SET SESSION foreign_key_checks = 0")
	}
	return err
}

func (s *session) checkReferences(ctx context.Context, check bool) error {
	if s.unchecked != check {
		return nil
	}
	s.unchecked = !check
	_, err := s.ExecContext(ctx, fmt.Sprint("SET SESSION foreign_key_checks = ", check))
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

func (s *session) query(ctx context.Context, statement string, arguments ...any) ([]map[string]string, error) {
	return client.Query(ctx, s.Conn, statement, arguments...)
}

func isServerError(err error, numbers ...uint16) bool {
	var fromServer *mysql.MySQLError
	return errors.As(err, &fromServer) && slices.Contains(numbers, fromServer.Number)
}
