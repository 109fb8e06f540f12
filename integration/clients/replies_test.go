package clients

import (
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"matchdb/integration/harness"
)

var recordFrom = flag.String("record", "", "rewrite testdata/mysql from the MySQL 8 server at this HOST:PORT, whose database `recorded` is replaced")

// exchange is a statement and the reply that MySQL 8 gave.
type exchange struct{ comments, statement, reply string }

// replyStyle says whether the database is selected, how statements are sent, and how much of a reply is written down.
type replyStyle struct{ selected, prepared, types bool }

func TestRepliesAreMySQLs(t *testing.T) {
	t.Parallel()
	s := harness.Serve(t, t.TempDir())
	t.Run("catalog", func(t *testing.T) { replay(t, s, "catalog.txt", replyStyle{}) })
	t.Run("procedures", func(t *testing.T) { replay(t, s, "procedures.txt", replyStyle{selected: true}) })
	t.Run("zones", func(t *testing.T) { replay(t, s, "zones.txt", replyStyle{selected: true}) })
	t.Run("values", func(t *testing.T) { replay(t, s, "values.txt", replyStyle{selected: true}) })
	t.Run("text", func(t *testing.T) { replay(t, s, "replies.txt", replyStyle{selected: true, types: true}) })
	if *recordFrom == "" {
		t.Run("prepared procedures", func(t *testing.T) { replay(t, s, "procedures.txt", replyStyle{selected: true, prepared: true}) })
		t.Run("prepared values", func(t *testing.T) { replay(t, s, "values.txt", replyStyle{selected: true, prepared: true}) })
		t.Run("prepared zones", func(t *testing.T) { replay(t, s, "zones.txt", replyStyle{selected: true, prepared: true}) })
		t.Run("prepared", func(t *testing.T) {
			replay(t, s, "replies.txt", replyStyle{selected: true, types: true, prepared: true})
		})
	}
}

func replay(t *testing.T, s *harness.Server, name string, style replyStyle) {
	path, address := "testdata/mysql/"+name, s.Address
	if *recordFrom != "" {
		address = *recordFrom
	}
	db := connect(t, address, "")
	db.SetMaxOpenConns(1)
	for _, statement := range []string{"DROP DATABASE IF EXISTS recorded", "CREATE DATABASE recorded COLLATE utf8mb4_0900_bin"} {
		if _, err := db.Exec(statement); err != nil {
			t.Fatal(err)
		}
	}
	if style.selected {
		db = connect(t, address, "recorded")
		db.SetMaxOpenConns(1)
	}
	var recorded strings.Builder
	for _, e := range readExchanges(t, path) {
		got := style.ask(db, e.statement)
		if *recordFrom == "" && got != e.reply {
			t.Errorf("%sgot:\n%swant:\n%s", e.statement, without(got, e.reply), without(e.reply, got))
		}
		recorded.WriteString(e.comments + e.statement + got)
	}
	if *recordFrom != "" {
		if err := os.WriteFile(path, []byte(recorded.String()), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// without drops the lines that two replies have in the same place.
func without(reply, other string) (differing string) {
	others := slices.Collect(strings.Lines(other))
	for i, line := range slices.Collect(strings.Lines(reply)) {
		if i >= len(others) || others[i] != line {
			differing += line
		}
	}
	return differing
}

// connect opens a pool as root. target is what follows the slash in the driver's address.
func connect(t *testing.T, address, target string) *sql.DB {
	t.Helper()
	db, err := sql.Open("mysql", "root@tcp("+address+")/"+target)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

// readExchanges reads statements, whose further lines are indented, each followed by the lines of its reply.
func readExchanges(t *testing.T, path string) (exchanges []exchange) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	comments := ""
	for line := range strings.Lines(string(text)) {
		switch {
		case line == "\n" || line[0] == '#':
			comments += line
		case strings.HasPrefix(line, "-->"):
			exchanges[len(exchanges)-1].reply += line
		case line[0] == ' ':
			exchanges[len(exchanges)-1].statement += line
		default:
			exchanges, comments = append(exchanges, exchange{comments: comments, statement: line}), ""
		}
	}
	return exchanges
}

var givesRows = regexp.MustCompile(`^(SELECT|SHOW|DESCRIBE|CALL|WITH|CHECK)\b`)

func (style replyStyle) ask(db *sql.DB, statement string) (reply string) {
	lines, err := style.send(db, strings.TrimSpace(statement))
	if failure := new(mysql.MySQLError); errors.As(err, &failure) {
		lines = append(lines, fmt.Sprintf("ERROR %d (%s)", failure.Number, failure.SQLState))
	} else if err != nil {
		lines = append(lines, err.Error())
	}
	for _, line := range lines {
		reply += strings.TrimRight("--> "+strings.ReplaceAll(line, "\n", `\n`), " ") + "\n"
	}
	return reply
}

func (style replyStyle) send(db *sql.DB, statement string) ([]string, error) {
	query := func(...any) (*sql.Rows, error) { return db.Query(statement) }
	execute := func(...any) (sql.Result, error) { return db.Exec(statement) }
	if style.prepared {
		prepared, err := db.Prepare(statement)
		if err != nil {
			return nil, err
		}
		defer func() { _ = prepared.Close() }()
		query, execute = prepared.Query, prepared.Exec
	}
	if givesRows.MatchString(statement) {
		rows, err := query()
		if err != nil {
			return nil, err
		}
		return style.describeResults(rows)
	}
	result, err := execute()
	if err != nil || !style.types {
		return nil, err
	}
	// The driver has both at hand, and cannot fail.
	affected, _ := result.RowsAffected()
	id, _ := result.LastInsertId()
	return []string{fmt.Sprintf("%d affected, id %d", affected, id)}, nil
}

func (style replyStyle) describeResults(rows *sql.Rows) (lines []string, err error) {
	defer func() { err = errors.Join(err, rows.Close()) }()
	for more := true; more; more = rows.NextResultSet() {
		columns, err := rows.ColumnTypes()
		if err != nil {
			return nil, err
		}
		cells, values := make([]string, len(columns)), make([]any, len(columns))
		for i, column := range columns {
			if cells[i], values[i] = column.Name(), new(sql.NullString); style.types {
				cells[i] += " " + column.DatabaseTypeName()
			}
		}
		lines = append(lines, strings.Join(cells, " | "))
		for rows.Next() {
			if err := rows.Scan(values...); err != nil {
				return nil, err
			}
			for i, value := range values {
				if cells[i] = "NULL"; value.(*sql.NullString).Valid {
					cells[i] = value.(*sql.NullString).String
				}
			}
			lines = append(lines, strings.Join(cells, " | "))
		}
	}
	return lines, rows.Err()
}
