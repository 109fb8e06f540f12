package overload

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"matchdb/integration/harness"
)

// numbered joins n items, each with its number from 0 in the place of #, and the next number in that of @.
func numbered(n int, item, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.NewReplacer("#", strconv.Itoa(i), "@", strconv.Itoa(i+1)).Replace(item)
	}
	return strings.Join(items, separator)
}

func nested(open, inner, shut string, depth int) string {
	return strings.Repeat(open, depth) + inner + strings.Repeat(shut, depth)
}

// TestLimits sends input that is far past each limit, and long input that is within them, to a server that
// cannot have much memory. The same connection must go on working.
func TestLimits(t *testing.T) {
	const far, patience = 300_000, time.Minute
	s := harness.Start(t, "serve", "--data", t.TempDir(), "--http", "127.0.0.1:0")
	s.CapMemory(2 << 30)
	db := s.Connect()
	harness.Must(db.Exec(`CREATE DATABASE d; USE d; SET matchdb_max_query_memory = 20000000;
		CREATE TABLE v (id INT PRIMARY KEY, x INT, text LONGTEXT, doc JSON, shape GEOMETRY, KEY (x));
		CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v);
		INSERT INTO v (id, x) VALUES (1, 1), (2, 2), (3, 7); INSERT INTO e VALUES (1, 1)`))
	const collections = "CONCAT(REPEAT(x'010700000001000000', 300000), x'010700000000000000')"
	// want is a part of the error, or the rows after "= ".
	for _, c := range []struct{ name, statement, want string }{
		{"parentheses", "SELECT " + nested("(", "1", ")", far), "nesting depth is 500"},
		{"prefixes", "SELECT " + strings.Repeat("NOT ", far) + "1", "nesting depth is 500"},
		{"values", "SELECT 1 IN (1" + strings.Repeat(",1", 30*far) + ")", "words and values is 8388608"},
		{"blocks", "CREATE PROCEDURE p() " + nested("BEGIN ", "SELECT 1", "; END", 50_000), "nesting depth is 500"},
		{"OR in MATCH", "SELECT 1 FROM MATCH (v WHERE x" + strings.Repeat(" OR x", 10_000) + ")", "= 1,1,1"},
		{"UNION", "SELECT 1, 2" + strings.Repeat(" UNION SELECT 1, 2", far), "SELECTs is 20000"},
		{"circle of views", "CREATE VIEW a AS SELECT 1 AS x; CREATE VIEW b AS SELECT x FROM a; DROP VIEW a; RENAME TABLE b TO a; SELECT x FROM a", "reads itself"},
		{"its description", "SELECT COUNT(*) FROM information_schema.columns WHERE table_name = 'a'", "= 0"},
		{"doubling views", "CREATE VIEW w0 AS SELECT 1; " +
			numbered(40, "CREATE VIEW w@ AS SELECT * FROM w# UNION SELECT * FROM w#", ";"), "more than 10000 times"},
		{"calls", "CREATE PROCEDURE again() CALL again(); CALL again()", "at most 64 deep"},
		{"joins", "SELECT 1 FROM " + numbered(10_000, "v t#", " JOIN "), "64 tables"},
		{"columns", "CREATE TABLE wide (" + numbered(10_000, "c# INT", ",") + ")", "may have 4096"},
		{"row", "UPDATE v SET text = REPEAT('a', 7000000)", "Error 8025"},
		{"key", "CREATE TABLE k (a VARCHAR(16000) PRIMARY KEY); INSERT INTO k VALUES (REPEAT('a', 16000))", "Error 1071"},
		{"JSON", "UPDATE v SET doc = '" + nested("[", "", "]", far) + "'", "Error 3157"},
		{"full text", "CREATE TABLE f (a TEXT, FULLTEXT (a)); SELECT 1 FROM f WHERE MATCH (a) AGAINST ('" + nested("(", "a", ")", far) + "' IN BOOLEAN MODE)", "nested sub-expressions"},
		{"WKT", "SELECT ST_GeomFromText('" + nested("GEOMETRYCOLLECTION(", "POINT(1 1)", ")", far) + "')", "Error 3037"},
		{"WKB", "SELECT ST_GeomFromWKB(CAST(" + collections + " AS BINARY))", "Error 3037"},
		{"WKB's count", "SELECT ST_GeomFromWKB(x'0107000000ffffffff')", "Error 3037"},
		{"stored shape", "UPDATE v SET shape = x'000000000107000000ffffffff'", "Error 1416"},
		{"built shape", "UPDATE v SET shape = " + nested("GEOMETRYCOLLECTION(", "POINT(1, 1)", ")", 101), "Error 3037"},
		{"REPLACE", "SELECT REPLACE(REPEAT('a', 1000000), 'a', REPEAT('b', 1000000)) IS NULL", "= 1"},
		{"HEX", "SELECT " + nested("HEX(", "REPEAT(1, 40000000)", ")", 60) + " IS NULL", "Error 8175"},
		{"elements", "SELECT 1 FROM MATCH (v)" + strings.Repeat(".OUT(e)", 10_000), "Error 1116"},
		{"MATCH in MATCH", "SELECT 1 FROM " + nested("MATCH (v WHERE EXISTS (SELECT 1 FROM ", "v", "))", 90), "= 1,1,1"},

		{"Cypher's tokens", "CYPHER RETURN [1" + strings.Repeat(",1", 10*far) + "]", "1048576 tokens"},
		{"Cypher's nesting", "CYPHER RETURN " + nested("[", "", "]", far), "200 deep"},
		{"Cypher's operators", "CYPHER RETURN 1" + strings.Repeat("+1", far), "2000 operators"},
		{"Cypher's clauses", "CYPHER RETURN 1 AS a" + strings.Repeat(" UNION RETURN 1 AS a", 50_000), "5000 clauses"},
		{"Cypher's elements", "CYPHER MATCH ()" + strings.Repeat("-->()", 10_000) + " RETURN 1", "256 nodes"},
		{"Cypher's values", "CYPHER RETURN reduce(l = [], i IN range(1, 10000000) | [] + [l])", "200 deep"},
		{"Cypher's appending", "CYPHER RETURN reduce(l = [], i IN range(1, 1000000000) | l + i)", "Error 8175"},
		{"Cypher's doubling", "CYPHER RETURN reduce(l = [1], i IN range(1, 60) | l + l)", "Error 8175"},

		{"operators", "SELECT 1" + strings.Repeat("+1", 10*far), "operators in a row is 10000"},
		{"subqueries", "SELECT " + nested("(SELECT ", "1", ")", 400), "= 1"},
		{"divisions", "SELECT 1" + strings.Repeat("/1", 1000) + " = 1", "= 1"},
		{"AND", "SELECT SUM(id) FROM v WHERE x" + strings.Repeat(" AND x", 50_000), "= 6"},
		{"OR", "SELECT SUM(id) FROM v WHERE x = 2" + strings.Repeat(" OR x = 7", 10_000), "= 5"},
		{"BETWEEN", "SELECT SUM(" + nested("(", "x", " BETWEEN 1 AND 2)", 60) + ") FROM v", "= 2"},
		{"NULLIF", "SELECT SUM(" + nested("NULLIF(", "x", ", 2)", 60) + ") FROM v", "= 8"},
		{"CASE", "SELECT SUM(CASE x " + numbered(10_000, "WHEN # THEN @", " ") + " END) FROM v", "= 13"},
		{"UNION ALL", "SELECT COUNT(*) FROM (" + numbered(10_000, "SELECT #", " UNION ALL ") + ") q", "= 10000"},
		{"EXCEPT", "SELECT 1" + strings.Repeat(" EXCEPT SELECT 2", 10_000), "= 1"},
		{"long OR", "SELECT SUM(id) FROM v WHERE " + numbered(1000, "x = 2 + # * 4 OR x = 3 + # * 4 AND id = 3", " OR "), "= 5"},
		{"long AND", "SELECT SUM(id) FROM v WHERE " + numbered(200, "(x <> 7 + # OR id = 0)", " AND "), "= 3"},
		{"long UNION ALL", "SELECT COUNT(*), SUM(n) FROM (" + numbered(300, "SELECT # % 10 AS n", " UNION ALL ") + ") q", "= 300 1350"},
		{"long UNION", "SELECT COUNT(*), SUM(n) FROM (" + numbered(200, "SELECT # % 10 AS n", " UNION ") + " UNION ALL SELECT 1.5) q", "= 11 46.5"},
		{"long ordered UNION", numbered(200, "SELECT # AS n", " UNION ") + " ORDER BY n DESC LIMIT 2", "= 199,198"},
		{"join on one column", "SELECT SUM(t14.x) FROM v t0 " + numbered(14, "JOIN v t@ ON t@.id = t#.id", " "), "= 10"},
		{"many EXISTS", "SELECT SUM(id) FROM v WHERE " + numbered(100, "EXISTS (SELECT 1 FROM v t WHERE t.id > v.id - #)", " AND "), "= 3"},
		{"many IN on one column", "SELECT SUM(x) FROM v WHERE " + numbered(13, "id IN (SELECT x FROM v t#)", " AND "), "= 3"},
		{"long MATCH", "SELECT COUNT(*) FROM MATCH (v)" + strings.Repeat(".OUT(e)", 127), "= 1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			defer cancel()
			connection := harness.Must(db.Conn(ctx))
			defer context.AfterFunc(ctx, func() { _ = s.Process.Process.Kill() })() // It may have ended.
			lines, err := harness.QueryLines(connection, c.statement)
			if got := "= " + strings.Join(lines, ","); err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %.200q, %.200v; want %q", got, err, c.want)
			}
			if lines, err := harness.QueryLines(connection, "SELECT COUNT(*) FROM v"); err != nil || lines[0] != "3" || connection.Close() != nil {
				t.Fatalf("the next statement gave %v, %v", lines, err)
			}
		})
	}

	for body, want := range map[string]string{
		nested(`{"nodes": [`, "", "]}", 50_000): "400",
		`{"query_type": "search", "database": "d", "nodes": [{"entity": "v", "filters": {"x": ` + nested("[", "", "]", 5000) + "}}]}": "400",
		`{"query_type": "search", "database": "d", "nodes": [` + numbered(10_000, `{"id": "n#", "entity": "v"}`, ",") + "]}":          "400",
		`{"query_type": "search", "database": "d", "nodes": [{"entity": "v", "node_ids": [` + strings.Repeat("1,", 2*far) + "1]}]}":   "413",
	} {
		request := harness.Must(http.NewRequestWithContext(t.Context(), http.MethodPost,
			harness.HTTPAddress.FindString(s.Greeting)+"/v1/query", strings.NewReader(body)))
		request.Header.Set("Content-Type", "application/json")
		request.SetBasicAuth("root", "")
		reply := harness.Must((&http.Client{Timeout: patience}).Do(request))
		if text := harness.Must(io.ReadAll(reply.Body)); reply.Body.Close() != nil || fmt.Sprint(reply.StatusCode) != want {
			t.Errorf("%.100s gave %s %.200s, want %s", body, reply.Status, text, want)
		}
	}

	for content, want := range map[string]string{
		"a,b\n1," + strings.Repeat("x", 40<<20):                         "16 MiB",
		`{"a": ` + nested("[", "", "]", far) + "}\n":                    "max depth",
		"{" + numbered(50_000, `"k#": 1`, ",") + "}\n":                  "4096",
		numbered(50_000, "k#", ",") + "\n" + numbered(50_000, "1", ","): "4096",
	} {
		harness.ImportFails(t, s.ImportText("imported", content), want)
	}
	if s.Kill(); strings.Contains(s.Stderr.String(), "panic") {
		t.Errorf("the server logged:\n%.2000s", &s.Stderr)
	}
}
