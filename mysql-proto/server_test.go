package mysqlproto_test

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"matchdb/engine/enginetest"
	mysqlproto "matchdb/mysql-proto"
)

type fixture struct {
	*testing.T
	engine *enginetest.DB
	server *mysqlproto.Server
}

func listen(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

func serve(t *testing.T) *fixture { return serveOn(t, listen(t), mysqlproto.Options{}) }

func serveOn(t *testing.T, listener net.Listener, options mysqlproto.Options) *fixture {
	f := &fixture{T: t, engine: enginetest.Open(t)}
	f.server = mysqlproto.Serve(listener, f.engine.Engine, options)
	t.Cleanup(f.server.Close)
	return f
}

func (f *fixture) check(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

// open returns a pool of one connection. dsn has %s for the address.
func (f *fixture) open(dsn string) *sql.DB {
	db, err := sql.Open("mysql", fmt.Sprintf(dsn, "tcp("+f.server.Addr().String()+")"))
	f.check(err)
	db.SetMaxOpenConns(1)
	f.Cleanup(func() { f.check(db.Close()) })
	return db
}

func (f *fixture) exec(db *sql.DB, statement string, params ...any) sql.Result {
	f.Helper()
	result, err := db.Exec(statement, params...)
	f.check(err)
	return result
}

func (f *fixture) value(db *sql.DB, query string, params ...any) (value string) {
	f.Helper()
	f.check(db.QueryRow(query, params...).Scan(&value))
	return value
}

func (f *fixture) wantError(err error, number uint16, state string) {
	f.Helper()
	var failure *mysql.MySQLError
	if !errors.As(err, &failure) || failure.Number != number || string(failure.SQLState[:]) != state {
		f.Errorf("got %v, want error %d (%s)", err, number, state)
	}
}

// awaitSleepers returns once the given number of sessions are running SLEEP.
func (f *fixture) awaitSleepers(count int) {
	watcher := f.engine.Session()
	for strings.Count(strings.Join(watcher.Rows("SHOW PROCESSLIST"), "\n"), "SLEEP(") != count {
		runtime.Gosched()
	}
}

func TestBothProtocolsCarryEveryType(t *testing.T) {
	f := serve(t)
	db := f.open("root@%s/test")
	columns := []struct {
		typ        string
		param      any
		want, name string
	}{
		{"TINYINT", -128, "-128", "TINYINT"},
		{"SMALLINT UNSIGNED", 65535, "65535", "UNSIGNED SMALLINT"},
		{"MEDIUMINT", -8388608, "-8388608", "MEDIUMINT"},
		{"INT", -1, "-1", "INT"},
		{"BIGINT", int64(math.MinInt64), "-9223372036854775808", "BIGINT"},
		{"BIGINT UNSIGNED", uint64(math.MaxUint64), "18446744073709551615", "UNSIGNED BIGINT"},
		{"BOOL", true, "1", "TINYINT"},
		{"FLOAT", 0.1, "0.1", "FLOAT"},
		{"DOUBLE", -1.25, "-1.25", "DOUBLE"},
		{"DECIMAL(30,3)", "123456789012345678901234.5", "123456789012345678901234.500", "DECIMAL"},
		{"CHAR(3)", "é😀", "é😀", "CHAR"},
		{"VARCHAR(300)", strings.Repeat("x", 251), strings.Repeat("x", 251), "VARCHAR"},
		{"TEXT", "", "", "TEXT"},
		{"VARBINARY(3)", []byte{0, 0xff}, "\x00\xff", "VARBINARY"},
		{"BLOB", []byte("b"), "b", "BLOB"},
		{"DATE", "2020-02-29", "2020-02-29", "DATE"},
		{"DATETIME", "2020-02-29 23:59:58", "2020-02-29 23:59:58", "DATETIME"},
		{"DATETIME(3)", "2020-02-29 00:00:00.05", "2020-02-29 00:00:00.050", "DATETIME"},
		{"TIMESTAMP(6)", "2020-02-29 01:02:03.000004", "2020-02-29 01:02:03.000004", "TIMESTAMP"},
		{"TIME(6)", "-837:59:59.5", "-837:59:59.500000", "TIME"},
		{"YEAR", 2155, "2155", "YEAR"},
		{"BIT(9)", 257, "\x01\x01", "BIT"},
		{"ENUM('a','b')", "b", "b", "ENUM"},
		{"SET('a','b')", "b,a", "a,b", "SET"},
		{"JSON", `{"b":1,"a":[null]}`, `{"a": [null], "b": 1}`, "JSON"},
	}
	var definitions []string
	var params []any
	for i, column := range columns {
		definitions, params = append(definitions, fmt.Sprintf("c%d %s", i, column.typ)), append(params, column.param)
	}
	f.exec(db, "CREATE TABLE t ("+strings.Join(definitions, ", ")+")")
	insert := "INSERT INTO t VALUES (?" + strings.Repeat(", ?", len(columns)-1) + ")"
	f.exec(db, insert, params...)
	f.exec(db, insert, make([]any, len(columns))...)
	for protocol, params := range map[string][]any{"text": nil, "binary": {1}} {
		rows, err := db.Query("SELECT * FROM t WHERE "+map[string]string{"text": "1", "binary": "?"}[protocol]+" ORDER BY c0 DESC", params...)
		f.check(err)
		types, err := rows.ColumnTypes()
		f.check(err)
		for _, null := range []bool{false, true} {
			values, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
			for i := range values {
				targets[i] = &values[i]
			}
			rows.Next()
			f.check(rows.Scan(targets...))
			for i, column := range columns {
				if values[i].Valid == null || !null && values[i].String != column.want || types[i].DatabaseTypeName() != column.name {
					t.Errorf("%s, %s: got %+v as %s, want %q or NULL as %s", protocol, column.typ, values[i], types[i].DatabaseTypeName(), column.want, column.name)
				}
			}
		}
		f.check(rows.Close())
	}
}

func TestPacketsBeyondOneFrame(t *testing.T) {
	f := serve(t)
	const frame = 1<<24 - 1
	db := f.open("root@%s/test")
	// The first fills the frame of its row exactly, and the second that of its query, so that an empty frame must follow.
	for _, size := range []int{frame - 4, frame - len("\x03SELECT '' AS x"), frame + 1000} {
		text := strings.Repeat("x", size)
		if got := f.value(db, "SELECT '"+text+"' AS x"); got != text {
			t.Errorf("sent %d bytes, and got %d", size, len(got))
		}
	}
	// With a small packet limit, the driver sends a parameter ahead in pieces.
	long := strings.Repeat("0123456789", 1000)
	pieces := f.open("root@%s/test?maxAllowedPacket=1024")
	for range 2 {
		if got := f.value(pieces, "SELECT CONCAT(?, ?)", long, "!"); got != long+"!" {
			t.Errorf("got %d bytes", len(got))
		}
	}
}

func TestErrorAfterRows(t *testing.T) {
	f := serve(t)
	db := f.open("root@%s/test")
	f.exec(db, "CREATE TABLE t (id INT PRIMARY KEY)")
	f.exec(db, "INSERT INTO t WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 900) SELECT i FROM r")
	f.exec(db, "SET @kept = 'yes'")
	for _, params := range [][]any{nil, {900}} {
		limit := "900"
		if params != nil {
			limit = "?"
		}
		rows, err := db.Query("SELECT (SELECT id FROM t i WHERE i.id < 3 AND o.id = 900) FROM t o LIMIT "+limit, params...)
		f.check(err)
		count := 0
		for rows.Next() {
			count++
		}
		if f.wantError(rows.Err(), 1242, "21000"); count == 0 {
			t.Error("no row came before the error")
		}
	}
	f.value(db, "SELECT @kept") // It would be NULL on a new connection.
}

func TestSeveralStatements(t *testing.T) {
	f := serve(t)
	_, err := f.open("root@%s/test").Exec("SELECT 1; SELECT 2")
	f.wantError(err, 1064, "42000")

	db := f.open("root@%s/test?multiStatements=true")
	rows, err := db.Query("CREATE TABLE t (s TEXT); SELECT 'a;b'; INSERT INTO t VALUES ('c'); SELECT * FROM t; SELECT nope; DROP TABLE t")
	f.check(err)
	var got []string
	for more := true; more; more = rows.NextResultSet() {
		for rows.Next() {
			var s string
			f.check(rows.Scan(&s))
			got = append(got, s)
		}
	}
	if f.wantError(rows.Err(), 1054, "42S22"); !reflect.DeepEqual(got, []string{"a;b", "c"}) {
		t.Errorf("got %q", got)
	}
	f.value(db, "SELECT * FROM t") // The error stopped the rest.
}

// This driver, like node-mysql2, does not announce that it can take a row of parameters.
func TestOutParametersAreNotSentUnasked(t *testing.T) {
	f := serve(t)
	db := f.open("root@%s/test")
	f.exec(db, "CREATE PROCEDURE answer(OUT n INT) SET n = 42")
	var n int
	if err := db.QueryRow("CALL answer(?)", nil).Scan(&n); !errors.Is(err, sql.ErrNoRows) {
		t.Errorf("got %d and %v, want no row", n, err)
	}
}

func TestCounts(t *testing.T) {
	f := serve(t)
	db, found := f.open("root@%s/test"), f.open("root@%s/test?clientFoundRows=true")
	f.exec(db, "CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, n INT)")
	for _, c := range []struct {
		db           *sql.DB
		statement    string
		affected, id int64
	}{
		{db, "INSERT INTO t (n) VALUES (0), (1)", 2, 1},
		{db, "INSERT INTO t VALUES (300, 1)", 1, 300},
		{db, "INSERT INTO t VALUES (5, 1), (NULL, 1)", 2, 301},
		{db, "UPDATE t SET n = 1", 1, 0},
		{found, "UPDATE t SET n = 1", 5, 0},
		{found, "INSERT INTO t VALUES (5, 1) ON DUPLICATE KEY UPDATE n = 1", 1, 0},
		{db, "INSERT INTO t VALUES (5, 1) ON DUPLICATE KEY UPDATE n = 2", 2, 5},
	} {
		result := f.exec(c.db, c.statement)
		affected, _ := result.RowsAffected()
		if id, _ := result.LastInsertId(); affected != c.affected || id != c.id {
			t.Errorf("%s: affected %d with id %d, want %d with %d", c.statement, affected, id, c.affected, c.id)
		}
	}
}

func TestLoadDataLocal(t *testing.T) {
	f := serve(t)
	// In packets of 1 KiB the sequence number wraps several times.
	db := f.open("root@%s/test?maxAllowedPacket=1024")
	var file bytes.Buffer
	const lines = 100_000
	for i := range lines {
		fmt.Fprintln(&file, i)
	}
	mysql.RegisterReaderHandler("numbers", func() io.Reader { return bytes.NewReader(file.Bytes()) })
	defer mysql.DeregisterReaderHandler("numbers")
	f.exec(db, "CREATE TABLE t (id INT PRIMARY KEY)")
	const load = "LOAD DATA LOCAL INFILE 'Reader::numbers' INTO TABLE t"

	f.exec(db, "SET matchdb_max_transaction_size = 5000")
	_, err := db.Exec(load)
	f.wantError(err, 8004, "HY000")
	f.exec(db, "SET matchdb_max_transaction_size = DEFAULT")
	f.exec(db, load)
	if got, want := f.value(db, "SELECT CAST(SUM(id) AS UNSIGNED) FROM t"), fmt.Sprint(lines*(lines-1)/2); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestClosedConnectionEndsItsStatement(t *testing.T) {
	f := serve(t)
	ctx, hangUp := context.WithCancel(context.Background())
	db := f.open("root@%s/test")
	ended := make(chan error)
	go func() { _, err := db.ExecContext(ctx, "SELECT SLEEP(1000000)"); ended <- err }()
	f.awaitSleepers(1)
	hangUp()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	f.awaitSleepers(0)
}

func TestKill(t *testing.T) {
	f := serve(t)
	victim, killer := f.open("root@%s/test"), f.open("root@%s/test")
	id := f.value(victim, "SELECT CONNECTION_ID()")
	ended := make(chan error)
	go func() { _, err := victim.Exec("SELECT SLEEP(1000000)"); ended <- err }()
	f.awaitSleepers(1)
	f.exec(killer, "KILL QUERY "+id)
	f.wantError(<-ended, 1317, "70100")
	if got := f.value(victim, "SELECT CONNECTION_ID()"); got != id {
		t.Errorf("KILL QUERY ended the connection")
	}
	f.exec(killer, "KILL "+id)
	for f.value(killer, "SELECT COUNT(*) FROM information_schema.processlist WHERE id = "+id) != "0" {
		runtime.Gosched()
	}
}

func TestCloseEndsEveryConnection(t *testing.T) {
	f := serve(t)
	silent, err := net.DialTimeout("tcp", f.server.Addr().String(), time.Minute)
	f.check(err)
	defer func() { f.check(silent.Close()) }()
	idle, busy := f.open("root@%s/test"), f.open("root@%s/test")
	f.exec(idle, "CREATE TABLE t (id INT)")
	f.exec(idle, "BEGIN")
	f.exec(idle, "INSERT INTO t VALUES (1)")
	ended := make(chan error)
	go func() { _, err := busy.Exec("SELECT SLEEP(1000000)"); ended <- err }()
	f.awaitSleepers(1)
	f.server.Close()
	if <-ended == nil {
		t.Error("the statement succeeded")
	}
	if count := f.engine.SessionCount(); count != 1 { // The one that watched.
		t.Errorf("%d sessions are left", count)
	}
	if got := f.engine.Session().Rows("SELECT * FROM t"); got != nil {
		t.Errorf("the open transaction left %v", got)
	}
}
