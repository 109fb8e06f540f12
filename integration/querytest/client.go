package querytest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dolthub/vitess/go/mysql"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"
	driver "github.com/go-sql-driver/mysql"

	"matchdb/engine/enginetest"
	mysqlproto "matchdb/mysql-proto"
	"matchdb/sql/collation"
)

// setUp makes an empty database, and leaves nothing to the defaults in which MySQL and MatchDB differ.
func setUp(database string) []string {
	return []string{
		"SET NAMES utf8mb4",
		"SET collation_connection = 'utf8mb4_0900_ai_ci'",
		"SET time_zone = '+00:00', sql_mode = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE," +
			"ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION'",
		"CREATE DATABASE " + database + " COLLATE utf8mb4_0900_bin",
		"USE " + database,
	}
}

// Client is a connection that shows values and column definitions as they were sent, which database/sql does not.
type Client struct {
	t    testing.TB
	conn *mysql.Conn
}

// Connect creates a database on a server, and drops it when the test ends.
func Connect(t testing.TB, dsn, database string) *Client {
	t.Helper()
	config, err := driver.ParseDSN(dsn)
	if err != nil {
		t.Fatal(err)
	}
	host, port, _ := net.SplitHostPort(config.Addr)
	params := mysql.ConnParams{Host: host, Uname: config.User, Pass: config.Passwd}
	if params.Port, err = strconv.Atoi(port); err != nil {
		t.Fatalf("%s has no port", config.Addr)
	}
	conn, err := mysql.Connect(context.Background(), &params)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	c := &Client{t, conn}
	for _, statement := range setUp(database) {
		c.Exec(statement)
	}
	t.Cleanup(func() { c.Exec("DROP DATABASE " + database) })
	return c
}

// Serve starts a server of ours on an empty store, and connects to it.
func Serve(t testing.TB, database string) *Client {
	t.Helper()
	return Connect(t, fmt.Sprintf("root@tcp(127.0.0.1:%s)/", Listen(t)), database)
}

// Listen starts a server of ours on an empty store, and returns its port on 127.0.0.1.
func Listen(t testing.TB) (port string) {
	t.Helper()
	db := enginetest.Open(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := mysqlproto.Serve(listener, db.Engine, mysqlproto.Options{})
	t.Cleanup(func() { server.Close() })
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// Exec ends the test if a statement fails.
func (c *Client) Exec(statement string) *sqltypes.Result {
	c.t.Helper()
	result, err := c.conn.ExecuteFetch(statement, math.MaxInt, true)
	if err != nil {
		c.t.Fatal(err)
	}
	return result
}

// Ask runs a statement.
func (c *Client) Ask(statement string) (answer Answer) {
	c.t.Helper()
	result, warnings, err := c.conn.ExecuteFetchWithWarningCount(statement, math.MaxInt, true)
	if failure, ok := errors.AsType[*mysql.SQLError](err); ok && !mysql.IsConnErr(err) {
		return Answer{Error: failure.Num, Message: failure.Message}
	} else if err != nil {
		c.t.Fatal(err)
	}
	answer.Names = lineOf(result.Fields, (*query.Field).GetName)
	answer.Types, answer.Details = lineOf(result.Fields, typeOf), lineOf(result.Fields, detailsOf)
	for _, row := range result.Rows {
		answer.Rows = append(answer.Rows, lineOf(row, textOf))
	}
	if warnings > 0 {
		var numbers []string
		for _, row := range c.Exec("SHOW WARNINGS").Rows {
			numbers = append(numbers, row[1].ToString())
		}
		slices.Sort(numbers)
		answer.Warnings = strings.Join(slices.Compact(numbers), " ")
	}
	return answer
}

func lineOf[T any](items []T, show func(T) string) string {
	texts := make([]string, len(items))
	for at, item := range items {
		texts[at] = show(item)
	}
	return line(texts)
}

func textOf(value sqltypes.Value) string {
	switch text := string(value.Raw()); {
	case value.IsNull():
		return "NULL"
	case text == "" || text == "NULL" || strings.HasSuffix(text, " "):
		return "'" + text + "'"
	default:
		return text
	}
}

func has(field *query.Field, flag query.MySqlFlag) bool { return field.Flags&uint32(flag) != 0 }

func typeOf(field *query.Field) string {
	name := strings.ToLower(field.Type.String())
	// The client goes first by the BINARY flag, which MySQL also sets for text in a _bin collation.
	switch {
	case has(field, query.MySqlFlag_ENUM_FLAG):
		name = "enum"
	case has(field, query.MySqlFlag_SET_FLAG):
		name = "set"
	case field.Charset != uint32(collation.Binary):
		name = strings.NewReplacer("binary", "char", "blob", "text").Replace(name)
	}
	switch field.Type {
	case sqltypes.Decimal, sqltypes.Datetime, sqltypes.Timestamp, sqltypes.Time:
		name += fmt.Sprint(".", field.Decimals)
	}
	if has(field, query.MySqlFlag_NOT_NULL_FLAG) {
		name += "!"
	}
	return name
}

func detailsOf(field *query.Field) string {
	text := fmt.Sprint(field.ColumnLength)
	if field.OrgTable != "" {
		text += " " + field.Table + "=" + field.OrgTable + "." + field.OrgName
	}
	for _, flag := range []query.MySqlFlag{
		query.MySqlFlag_PRI_KEY_FLAG, query.MySqlFlag_UNIQUE_KEY_FLAG, query.MySqlFlag_MULTIPLE_KEY_FLAG,
		query.MySqlFlag_AUTO_INCREMENT_FLAG,
	} {
		if has(field, flag) {
			text += " " + strings.ToLower(strings.TrimSuffix(flag.String(), "_FLAG"))
		}
	}
	return text
}
