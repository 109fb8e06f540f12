package conformance

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/go-sql-driver/mysql"

	"matchdb/engine"
	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
)

var mysqlDSN = flag.String("mysql", "", "run the cases on the MySQL server with this `DSN`, and DROP ALL ITS DATABASES")

// realMySQL tells which of upstream's expectations are not MySQL's.
type realMySQL struct {
	*sql.DB
	t testing.TB
}

func openMySQL(t testing.TB) server {
	db, err := sql.Open("mysql", *mysqlDSN)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	m := realMySQL{db, t}
	c := m.connect()
	c.run("SET foreign_key_checks = 0", nil, time.Time{})
	// The shared data has a foreign key to columns that are not unique, which MySQL 8.4 must be told to allow.
	c.run("SET GLOBAL restrict_fk_on_non_standard_key = OFF", nil, time.Time{})
	for _, row := range c.run("SHOW DATABASES", nil, time.Time{}).rows {
		if name := string(row[0]); !slices.Contains([]string{"mysql", "sys", "information_schema", "performance_schema"}, name) {
			if dropped := c.run("DROP DATABASE "+sqltext.Identifier(name), nil, time.Time{}); dropped.failure != nil {
				t.Fatal(dropped.failure)
			}
		}
	}
	return m
}

func (m realMySQL) connect() client {
	conn, err := m.Conn(context.Background())
	if err != nil {
		m.t.Fatal(err)
	}
	m.t.Cleanup(func() { _ = conn.Close() })
	return connection{conn}
}

type connection struct{ *sql.Conn }

// The driver gives either rows or a count, and must be told which.
var givesRows = regexp.MustCompile(`(?is)^(\s|\(|/\*.*?\*/|--.*?\n)*(select|with|show|desc|explain|call|execute|table|values|analyze)`)

func (c connection) run(statement string, params []any, now time.Time) (a answer) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	for i, param := range params {
		if exact, ok := param.(*apd.Decimal); ok {
			params[i] = exact.Text('f')
		}
	}
	var err error
	if !now.IsZero() && statement != showWarnings {
		_, err = c.ExecContext(ctx, fmt.Sprint("SET timestamp = ", now.Unix()))
	}
	if err == nil && givesRows.MatchString(statement) {
		a, err = c.query(ctx, statement, params)
	} else if err == nil {
		var result sql.Result
		if result, err = c.ExecContext(ctx, statement, params...); err == nil {
			affected, _ := result.RowsAffected()
			id, _ := result.LastInsertId()
			a.RowsAffected, a.LastInsertID = uint64(affected), uint64(id)
		}
	}
	if err != nil {
		a.failure = &engine.Error{Message: err.Error()}
		if numbered := new(mysql.MySQLError); errors.As(err, &numbered) {
			a.failure.Code, a.failure.Message = sqlerr.Code(numbered.Number), numbered.Message
		}
	}
	return a
}

func (c connection) query(ctx context.Context, statement string, params []any) (a answer, err error) {
	rows, err := c.QueryContext(ctx, statement, params...)
	if err != nil {
		return a, err
	}
	defer func() { err = errors.Join(err, rows.Err(), rows.Close()) }()
	a, err = read(rows)
	for err == nil && rows.NextResultSet() {
		if names, _ := rows.Columns(); len(names) > 0 {
			a, err = read(rows)
		}
	}
	return a, err
}

func read(rows *sql.Rows) (a answer, err error) {
	described, err := rows.ColumnTypes()
	for _, d := range described {
		typ := d.DatabaseTypeName()
		isNumber := strings.HasSuffix(typ, "INT") || typ == "DECIMAL" || typ == "DOUBLE" || typ == "FLOAT"
		a.columns = append(a.columns, column{name: d.Name(), isNumber: isNumber, isFloat32: typ == "FLOAT", isBits: typ == "BIT", isJSON: typ == "JSON"})
	}
	for err == nil && rows.Next() {
		values, targets := make([][]byte, len(described)), make([]any, len(described))
		for i := range values {
			targets[i] = &values[i]
		}
		err = rows.Scan(targets...)
		a.rows = append(a.rows, values)
	}
	return a, err
}
