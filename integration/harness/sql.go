package harness

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// Dial returns a quiet pool that takes several statements at once. It connects when it is first used.
func Dial(address, database string) *sql.DB {
	config := mysql.NewConfig()
	config.Net, config.Addr, config.User, config.DBName = "tcp", address, "root", database
	config.MultiStatements, config.Logger = true, &mysql.NopLogger{}
	pool := sql.OpenDB(Must(mysql.NewConnector(config)))
	pool.SetMaxIdleConns(16)
	return pool
}

// CreateDatabase makes the database d, and runs a script in it.
func CreateDatabase(address, script string) error {
	pool := Dial(address, "")
	_, err := pool.Exec("CREATE DATABASE d; USE d; " + script)
	return errors.Join(err, pool.Close())
}

type Querier interface {
	QueryContext(ctx context.Context, query string, arguments ...any) (*sql.Rows, error)
}

// QueryLines returns each row's values with spaces between them.
func QueryLines(db Querier, query string) (lines []string, err error) {
	rows, err := db.QueryContext(context.Background(), query)
	if err != nil {
		return nil, err
	}
	names, _ := rows.Columns() // It fails only on closed rows.
	values, targets := make([]sql.NullString, len(names)), make([]any, len(names))
	for i := range values {
		targets[i] = &values[i]
	}
	for rows.Next() && rows.Scan(targets...) == nil {
		line := make([]string, len(values))
		for i, value := range values {
			line[i] = value.String
		}
		lines = append(lines, strings.Join(line, " "))
	}
	return lines, errors.Join(rows.Err(), rows.Close())
}

// ValuesOf returns the rows of an INSERT for 0 to count-1.
func ValuesOf(count int, row func(i int) string) string {
	values := make([]string, count)
	for i := range values {
		values[i] = "(" + row(i) + ")"
	}
	return strings.Join(values, ",")
}

func ErrorNumber(err error) uint16 {
	var refusal *mysql.MySQLError
	if errors.As(err, &refusal) {
		return refusal.Number
	}
	return 0
}

// Connect returns one connection that stays open between statements, as a client's process does not.
func (s *Server) Connect() *sql.DB {
	s.T.Helper()
	config := mysql.NewConfig()
	config.User, config.Addr, config.MultiStatements, config.Logger = "root", s.Address, true, &mysql.NopLogger{}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		s.T.Fatal(err)
	}
	db := sql.OpenDB(connector)
	db.SetMaxOpenConns(1)
	s.T.Cleanup(func() { _ = db.Close() }) // The server may be gone.
	return db
}
