package integration

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// dial returns a quiet pool that takes several statements at once. It connects when it is first used.
func dial(address, database string) *sql.DB {
	config := mysql.NewConfig()
	config.Net, config.Addr, config.User, config.DBName = "tcp", address, "root", database
	config.MultiStatements, config.Logger = true, &mysql.NopLogger{}
	pool := sql.OpenDB(must(mysql.NewConnector(config)))
	pool.SetMaxIdleConns(16)
	return pool
}

// createDatabase makes the database d, and runs a script in it.
func createDatabase(address, script string) error {
	pool := dial(address, "")
	_, err := pool.Exec("CREATE DATABASE d; USE d; " + script)
	return errors.Join(err, pool.Close())
}

type querier interface {
	QueryContext(ctx context.Context, query string, arguments ...any) (*sql.Rows, error)
}

// queryLines returns each row's values with spaces between them.
func queryLines(db querier, query string) (lines []string, err error) {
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

// valuesOf returns the rows of an INSERT for 0 to count-1.
func valuesOf(count int, row func(i int) string) string {
	values := make([]string, count)
	for i := range values {
		values[i] = "(" + row(i) + ")"
	}
	return strings.Join(values, ",")
}
