package bench

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"matchdb/engine/enginetest"
	api "matchdb/server/http"
)

// cpuTime is what the whole process spends on work, background and garbage collection included.
func cpuTime(b *testing.B, work func()) time.Duration {
	used := func() time.Duration {
		var usage syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
			b.Fatal(err)
		}
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	runtime.GC()
	before := used()
	work()
	return used() - before
}

// growth is one size's store, and the costs that were measured on it.
type growth struct {
	*enginetest.Session
	b     *testing.B
	db    *enginetest.DB
	costs map[string]time.Duration
}

// tenfold runs a job at a tenth of a size and at that size, each on a new store. It reports each step's
// cost at the full size, and the ratio to its cost at the tenth.
func tenfold(b *testing.B, size int, job func(g *growth, size int)) {
	var runs [2]*growth
	for i, n := range []int{size / 10, size} {
		db := enginetest.OpenOn(b, enginetest.Store{Dir: b.TempDir()})
		runs[i] = &growth{db.Session(), b, db, map[string]time.Duration{}}
		job(runs[i], n)
		db.Restart() // So that its background work is not charged to the next.
	}
	for step, cost := range runs[1].costs {
		b.ReportMetric(milliseconds(cost), step+"-ms")
		b.ReportMetric(float64(cost)/float64(runs[0].costs[step]), step+"-tenfold/small")
	}
	b.ReportMetric(0, "ns/op")
}

func (g *growth) once(step string, work func()) { g.costs[step] = cpuTime(g.b, work) }

// repeat measures work that changes nothing, often enough for the clock's grain.
func (g *growth) repeat(step string, work func()) {
	for range 2 {
		work()
		g.db.SettleGraphCache()
	}
	runs := 0
	g.once(step, func() {
		for began := time.Now(); time.Since(began) < 300*time.Millisecond; runs++ {
			work()
		}
	})
	g.costs[step] /= time.Duration(runs)
}

func (g *growth) expect(want int, query string, params ...any) {
	if got := g.Rows(query, params...); !slices.Equal(got, []string{strconv.Itoa(want)}) {
		g.b.Fatalf("%.200s gave %.200q, want %d", query, got, want)
	}
}

func (g *growth) query(step string, want int, query string, params ...any) {
	g.repeat(step, func() { g.expect(want, query, params...) })
}

// list joins n items, each with its number from 0 in the place of every #.
func list(n int, item, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.ReplaceAll(item, "#", strconv.Itoa(i))
	}
	return strings.Join(items, separator)
}

const (
	vertexTable = "CREATE TABLE v (id INT PRIMARY KEY, indexed INT, plain INT, name VARCHAR(20), KEY (indexed), KEY (name))"
	edgeTable   = "CREATE TABLE e (a INT SOURCE KEY REFERENCES v ON DELETE CASCADE, b INT DESTINATION KEY REFERENCES v ON DELETE CASCADE, PRIMARY KEY (a, b))"
)

// loops makes n vertices, each with an edge to itself.
func (g *growth) loops(n int) {
	g.Exec(vertexTable)
	g.Exec(edgeTable)
	g.Exec("INSERT INTO v VALUES " + list(n, "(#, #, #, 'n#')", ","))
	g.Exec("INSERT INTO e SELECT id, id FROM v")
	g.Exec("ANALYZE TABLE v, e")
}

// The table grows with the list, so a list that is searched for each row shows as a hundredfold.
func BenchmarkGrowthOfInLists(b *testing.B) {
	for _, c := range []struct{ name, query, item string }{
		{"key", "SELECT COUNT(*) FROM v WHERE id IN (%s)", "#"},
		{"index", "SELECT COUNT(*) FROM v WHERE name IN (%s)", "'n#'"},
		{"scan", "SELECT COUNT(*) FROM v WHERE plain IN (%s)", "#"},
		{"not", "SELECT COUNT(*) FROM v WHERE indexed NOT IN (%s)", "-1#"},
		{"pairs", "SELECT COUNT(*) FROM e WHERE (a, b) IN (%s)", "(#, #)"},
		{"two", "SELECT COUNT(*) FROM e WHERE a IN (%[1]s) AND b IN (%[1]s)", "#"},
		{"join", "SELECT COUNT(*) FROM v JOIN e ON a = id WHERE indexed IN (%s)", "#"},
		{"prepared", "SELECT COUNT(*) FROM v WHERE id IN (%s)", "?"},
		{"match", "SELECT COUNT(*) FROM MATCH (v WHERE id IN (%s)).OUT(e).(b)", "#"},
		{"match-scan", "SELECT COUNT(*) FROM MATCH (v).OUT(e).(b WHERE plain IN (%s))", "#"},
		{"match-pairs", "SELECT COUNT(*) FROM MATCH (v).OUT(e WHERE (a, b) IN (%s))", "(#, #)"},
		{"match-prepared", "SELECT COUNT(*) FROM MATCH (v WHERE id IN (%s)).OUT(e).(b)", "?"},
		{"cypher", "CYPHER MATCH (a:v)-[:e]->() WHERE a.id IN [%s] RETURN count(*)", "#"},
		{"cypher-scan", "CYPHER MATCH (a:v)-[:e]->() WHERE a.plain + 0 IN [%s] RETURN count(*)", "#"},
	} {
		b.Run(c.name, func(b *testing.B) {
			tenfold(b, 10_000, func(g *growth, n int) {
				g.loops(n)
				var params []any
				for i := 0; i < n && c.item == "?"; i++ {
					params = append(params, int64(i))
				}
				// Only a short text's plan is kept, or a repeated one's, which would favour the small size.
				query, blanks := fmt.Sprintf(c.query, list(n, c.item, ",")), 8<<10
				g.repeat("query", func() {
					blanks++
					g.expect(n, strings.Replace(query, "WHERE", "WHERE"+strings.Repeat(" ", blanks), 1), params...)
				})
			})
		})
	}
}

func BenchmarkGrowthOfInserts(b *testing.B) {
	const row = "(1#, 1#, 1#, 'name #')"
	tenfold(b, 420_000, func(g *growth, n int) { // The statement has just over 16 MiB.
		g.Exec(vertexTable)
		g.Exec("CREATE TABLE twin LIKE v")
		statement := "INSERT INTO v VALUES " + list(n, row, ",")
		g.once("values", func() { g.Exec(statement) })
		g.once("select", func() { g.Exec("INSERT INTO twin SELECT * FROM v") })
		g.expect(n, "SELECT COUNT(*) FROM twin")
	})
}

func BenchmarkGrowthOfACascade(b *testing.B) {
	tenfold(b, 1_000_000, func(g *growth, n int) {
		g.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
		g.Exec(edgeTable)
		g.Exec("INSERT INTO v VALUES " + list(n, "(#)", ","))
		g.Exec("INSERT INTO e SELECT 0, id FROM v")
		g.Exec("INSERT INTO e VALUES (1, 2)")
		g.once("delete", func() { g.Exec("DELETE FROM v WHERE id = 0") })
		g.expect(1, "SELECT COUNT(*) FROM e")
	})
}

// A step that concerns one table should cost the same at both sizes.
func BenchmarkGrowthOfTables(b *testing.B) {
	tenfold(b, 1000, func(g *growth, n int) {
		g.loops(10)
		g.once("create", func() {
			for i := 0; i < n; i += 2 {
				g.Exec(fmt.Sprintf("CREATE TABLE v%d (id INT PRIMARY KEY, name VARCHAR(20), KEY (name))", i))
				g.Exec(fmt.Sprintf("CREATE TABLE e%d (a INT SOURCE KEY REFERENCES v%[1]d, b INT DESTINATION KEY REFERENCES v%[1]d)", i))
			}
		})
		g.query("one-select", 10, "SELECT COUNT(*) FROM v JOIN e ON a = id")
		g.query("one-match", 1, "SELECT COUNT(*) FROM MATCH (v WHERE id = 1).OUT(e).(b)")
		g.query("one-cypher", 1, "CYPHER MATCH (:v {id: 1})-[:e]->(b) RETURN count(b)")
		g.query("one-columns", 4, "SELECT COUNT(*) FROM information_schema.columns WHERE table_schema = 'test' AND table_name = 'v'")
		g.repeat("one-update", func() { g.Exec("UPDATE v SET plain = plain + 1 WHERE id = 1") })
		g.query("all-tables", n+2, "SELECT COUNT(*) FROM information_schema.tables WHERE table_schema = 'test'")
		g.query("all-columns", n/2+1, "SELECT COUNT(*) FROM information_schema.columns WHERE table_schema = 'test' AND column_name = 'name'")
		g.query("all-cypher", 10, "CYPHER MATCH (a)-[]->(b) RETURN count(*)")
		g.once("restart", func() {
			g.db.Restart()
			g.Session = g.db.Session()
			g.expect(10, "SELECT COUNT(*) FROM v")
		})
		g.once("drop", func() { g.Exec("DROP DATABASE test") })
	})
}

func BenchmarkGrowthOfCypher(b *testing.B) {
	for _, c := range []struct{ name, query string }{
		{"match", "UNWIND range(0, %d - 1) AS i MATCH (a:v {plain: i}) RETURN count(a)"},
		{"merge", "UNWIND range(0, %d - 1) AS i MERGE (a:v {plain: i}) RETURN count(a)"},
		{"reduce", "RETURN size(reduce(l = [], i IN range(1, %d) | l + i))"},
		{"collected", "MATCH (a:v) WITH collect(a.id) AS ids UNWIND range(0, %d - 1) AS i WITH i WHERE i IN ids RETURN count(*)"},
	} {
		b.Run(c.name, func(b *testing.B) {
			tenfold(b, 10_000, func(g *growth, n int) {
				g.loops(n)
				g.query("query", n, "CYPHER "+fmt.Sprintf(c.query, n))
			})
		})
	}
}

func BenchmarkGrowthOfAJSONTraversal(b *testing.B) {
	tenfold(b, 10_000, func(g *growth, n int) {
		g.Exec("CREATE TABLE v (org INT, id INT, name VARCHAR(20), PRIMARY KEY (org, id))")
		g.Exec("CREATE TABLE e (aorg INT, a INT, borg INT, b INT, weight INT, SOURCE KEY (aorg, a) REFERENCES v, DESTINATION KEY (borg, b) REFERENCES v)")
		g.Exec("INSERT INTO v VALUES " + list(n, "(# % 100, #, 'n#')", ","))
		g.Exec("INSERT INTO e SELECT x.org, x.id, y.org, y.id, 1 FROM v x JOIN v y ON y.id = (x.id * 7 + 1) % " + strconv.Itoa(n))
		g.Exec("ANALYZE TABLE v, e")
		handler := api.New(g.db.Engine, api.Defaults).Handler()
		g.repeat("query", func() {
			request, reply := httptest.NewRequest(http.MethodPost, "http://127.0.0.1/v1/query", strings.NewReader(`{"query_type": "traversal", "database": "test", "limit": 10000,
				"nodes": [{"id": "a", "entity": "v"}, {"id": "b", "entity": "v"}], "relationships": [{"type": ["e"], "from": "a", "to": "b"}]}`)), httptest.NewRecorder()
			request.RemoteAddr = "127.0.0.1:1"
			request.SetBasicAuth("root", "")
			request.Header.Set("Content-Type", "application/json")
			handler.ServeHTTP(reply, request)
			var answer struct{ Edges []json.RawMessage }
			if err := json.Unmarshal(reply.Body.Bytes(), &answer); err != nil || len(answer.Edges) != n {
				b.Fatalf("got %d edges, %v: %.300s", len(answer.Edges), err, reply.Body)
			}
		})
	})
}
