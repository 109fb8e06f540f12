package cypher_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// joinedGraph is a random graph, and a copy in plain tables that SQL joins without any short cut of a pattern's.
type joinedGraph struct {
	*testing.T
	db       *enginetest.DB
	s        *enginetest.Session
	random   *rand.Rand
	vertices int
	edges    int
	// isGuarded says that s is held to row policies, and that the oracles read a copy of the rows that it may see.
	isGuarded bool
}

// eachGraph runs a test on random graphs, as they are and under row policies.
func eachGraph(t *testing.T, few int, sizes []int, test func(g *joinedGraph, hide func())) {
	for _, name := range []string{"open", "guarded"} {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, few, func(t *testing.T, random *rand.Rand) {
				g := newJoinedGraph(t, random, pick(random, sizes...))
				test(g, map[string]func(){"open": func() {}, "guarded": g.hideRows}[name])
			})
		})
	}
}

// hideRows puts policies on some of the tables, and goes on as a user who is held to them.
func (g *joinedGraph) hideRows() {
	g.s.Exec("CREATE TABLE banned (n INT)")
	g.s.Exec("INSERT INTO banned VALUES (2), (7), (11)")
	policies := map[string]string{"v": "TRUE", "e": "TRUE", "f": "TRUE"}
	for _, table := range strings.Split(pick(g.random, "v", "v", "e", "f", "ve", "ef", "vef"), "") {
		policies[table] = pick(g.random, "w <> 1", "n % 4 > 0", "a <> 2", "b <> 1 OR w > 0", "n NOT IN (SELECT n FROM test.banned)")
		if table == "v" {
			policies[table] = pick(g.random, "x <> 2", "id <> 1", "id % 4 < 3", "id > 0", "NOT name <=> 'B'", "id NOT IN (SELECT n FROM test.banned)")
		}
		g.s.Exec(fmt.Sprintf("CREATE POLICY shown ON %s USING (%s)", table, policies[table]))
	}
	g.s.Exec("CREATE DATABASE shown")
	g.s.Exec("CREATE TABLE shown.nodes LIKE nodes")
	g.s.Exec("INSERT INTO shown.nodes SELECT * FROM v WHERE " + policies["v"])
	for _, table := range []string{"e", "f"} {
		g.s.Exec("CREATE TABLE shown." + table + " (n INT, a INT, b INT, w INT, KEY (a), KEY (b))")
		g.s.Exec(fmt.Sprintf("INSERT INTO shown.%s SELECT * FROM %[1]s WHERE (%s) AND a IN (SELECT id FROM shown.nodes) AND "+
			"b IN (SELECT id FROM shown.nodes)", table, policies[table]))
	}
	g.s.Exec("CREATE TABLE shown.arcs LIKE arcs")
	g.s.Exec("INSERT INTO shown.arcs SELECT * FROM arcs WHERE n IN (SELECT n FROM shown.e UNION SELECT n FROM shown.f)")
	g.s.Exec("CREATE USER app")
	g.s.Exec("GRANT ALL ON test.* TO app")
	g.s.Exec("GRANT ALL ON shown.* TO app")
	g.s, g.isGuarded = g.db.SessionOf("app"), true
	g.s.Exec("USE test")
}

// onCopy runs a statement on the plain tables.
func (g *joinedGraph) onCopy(statement string) []string {
	g.Helper()
	if g.isGuarded {
		g.s.Exec("USE shown")
		defer g.s.Exec("USE test")
	}
	return g.s.Rows(statement)
}

func newJoinedGraph(t *testing.T, random *rand.Rand, vertices int) *joinedGraph {
	db := enginetest.Open(t)
	g := &joinedGraph{T: t, db: db, s: db.Session(), random: random, vertices: vertices}
	g.s.Exec("CREATE TABLE v (id INT PRIMARY KEY, x INT, name VARCHAR(9), KEY (name))")
	g.s.Exec("CREATE TABLE e (n INT PRIMARY KEY, a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT) LABELS (link)")
	g.s.Exec("CREATE TABLE f (n INT, a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT, PRIMARY KEY (a, b)) LABELS (link)")
	g.s.Exec("CREATE TABLE nodes (id INT PRIMARY KEY, x INT, name VARCHAR(9) COLLATE utf8mb4_0900_bin)")
	g.s.Exec("CREATE TABLE arcs (n INT, kind CHAR(1), way CHAR(3), a INT, b INT, w INT, KEY (a), KEY (b))")
	g.s.Exec("BEGIN")
	for id := range g.vertices {
		if id%5 != 3 {
			g.addVertex(id)
		}
	}
	for range 4 * g.vertices {
		g.addEdge()
	}
	g.s.Exec("COMMIT")
	g.s.Exec("ANALYZE TABLE v, e, f")
	return g
}

func (g *joinedGraph) small() string { return pick(g.random, "NULL", "0", "1", "2", "3", "-2") }

func (g *joinedGraph) addVertex(id int) {
	row := fmt.Sprintf("(%d, %s, %s)", id, g.small(), pick(g.random, "NULL", "'a'", "'A'", "'ab'", "'B'", "'a '"))
	if _, err := g.s.Try("INSERT INTO v VALUES " + row); err == nil {
		g.onCopy("INSERT INTO nodes VALUES " + row)
	}
}

// addEdge favours low numbers, which makes hubs, parallel edges and self-loops.
func (g *joinedGraph) addEdge() {
	end := func() int { return g.random.IntN(1 + g.random.IntN(g.vertices)) }
	a, b, kind := end(), end(), pick(g.random, "e", "f")
	if g.random.IntN(12) == 0 {
		b = a
	}
	g.edges++
	insert := fmt.Sprintf("INSERT INTO %s VALUES (%d, %d, %d, %s)", kind, g.edges, a, b, g.small())
	if _, err := g.s.Try(insert); err != nil {
		return
	}
	if g.isGuarded {
		g.onCopy(insert)
	}
	g.onCopy(fmt.Sprintf("INSERT INTO arcs SELECT n, '%s', 'out', a, b, w FROM %[1]s WHERE n = %d UNION ALL "+
		"SELECT n, '%[1]s', 'in', b, a, w FROM %[1]s WHERE n = %[2]d", kind, g.edges))
}

func (g *joinedGraph) change() {
	g.addVertex(g.random.IntN(g.vertices))
	g.addEdge()
	for _, table := range []string{"e", "f", "arcs"} {
		remove := fmt.Sprintf("DELETE FROM %s WHERE n = %d", table, g.edges/2)
		g.s.Exec(remove)
		g.onCopy(remove)
	}
}

// check asks a question with the cache off, as it is, and once it has all that is read.
func (g *joinedGraph) check(question, oracle string) {
	g.Helper()
	answer := func(rows []string) []string {
		if !strings.Contains(oracle, "/* in order */") {
			slices.Sort(rows)
		}
		return rows
	}
	g.s.Exec(fmt.Sprint("SET matchdb_graph_cache = 0, matchdb_pushdown = ", min(g.random.IntN(4), 1)))
	want := answer(g.onCopy(oracle))
	for round := range 3 {
		if got := answer(g.s.Rows(question)); !slices.Equal(got, want) {
			g.Fatalf("round %d: %s\n%v\n%s\n%v\n%s", round, question, got, oracle, want, strings.Join(g.s.Rows("EXPLAIN ANALYZE "+question), "\n"))
		}
		if round == 0 {
			g.s.Exec("SET matchdb_graph_cache = 1")
		} else {
			g.db.SettleGraphCache()
		}
	}
}

// ask checks many questions, some of them after changes, committed or not.
func (g *joinedGraph) ask(count int, question func()) {
	for range count {
		switch g.random.IntN(8) {
		case 0:
			g.change()
		case 1:
			g.s.Exec("BEGIN")
			g.change()
		}
		question()
		g.s.Exec("COMMIT")
	}
}

// hop returns a relationship in Cypher, and the condition that a row of arcs is one of its edges.
func (g *joinedGraph) hop(name, alias, length string) (cypher, condition string) {
	direction, kind := g.random.IntN(3), pick(g.random, "e", "e", "f", "f", "link")
	condition = []string{"R.way = 'out'", "R.way = 'in'", "(R.way = 'out' OR R.a <> R.b)"}[direction]
	if kind != "link" {
		condition += " AND R.kind = '" + kind + "'"
	}
	return fmt.Sprintf([]string{"-[%s:%s%s]->", "<-[%s:%s%s]-", "-[%s:%s%s]-"}[direction], name, kind, length), strings.ReplaceAll(condition, "R.", alias+".")
}

// conditionsAndJoins are conditions in Cypher and in SQL. A and B stand for nodes, R for a relationship and K for a key.
var conditionsAndJoins = [][2]string{
	{"A.id = K", "A.id = K"}, {"A.id = K", "A.id = K"}, {"A.id > K", "A.id > K"}, {"A.id IN [K, 1, 2]", "A.id IN (K, 1, 2)"},
	{"(A.id = K OR B.id = 1)", "(A.id = K OR B.id = 1)"},
	{"(A.id = K AND B.id = 0 OR A.id = 0 AND B.id = K)", "(A.id = K AND B.id = 0 OR A.id = 0 AND B.id = K)"},
	{"(A.name = 'ab' OR B.id = K)", "(A.name = 'ab' OR B.id = K)"},
	{"A.name = 'a'", "A.name = 'a'"}, {"A.name <> 'a'", "A.name <> 'a'"}, {"A.name < B.name", "A.name < B.name"},
	{"A.x + 1 > B.x", "A.x + 1 > B.x"}, {"A <> B", "A.id <> B.id"}, {"R.w > 0", "R.w > 0"}, {"R.w < A.x", "R.w < A.x"},
	{"NOT (A)-[:e]->(B)", "NOT EXISTS (SELECT 1 FROM e WHERE a = A.id AND b = B.id)"},
	{"(A)-[:link]-(B)", "EXISTS (SELECT 1 FROM arcs WHERE a = A.id AND b = B.id)"},
	{"NOT EXISTS { (:v)-[:f]->(A) }", "NOT EXISTS (SELECT 1 FROM f WHERE b = A.id)"},
	{"EXISTS { (A)-[:f]->(z) WHERE z.x = B.x }", "EXISTS (SELECT 1 FROM f JOIN nodes z ON z.id = b WHERE a = A.id AND z.x = B.x)"},
	{"COUNT { (A)-[:e]-() } > 2", "(SELECT COUNT(*) FROM e WHERE a = A.id OR b = A.id) > 2"},
	{"NOT EXISTS { (A)-[:link]->(z) WHERE z.x > A.x }", "NOT EXISTS (SELECT 1 FROM arcs JOIN nodes z ON z.id = b WHERE way = 'out' AND a = A.id AND z.x > A.x)"},
	{"size([(A)-[:e]->()-[:f]->(z) | z]) > 1", "(SELECT COUNT(*) FROM e JOIN f ON f.a = e.b WHERE e.a = A.id) > 1"},
	{"EXISTS { (A)-[:e]->()-[:f]->({x: 1}) }", "EXISTS (SELECT 1 FROM e JOIN f ON f.a = e.b JOIN nodes z ON z.id = f.b WHERE e.a = A.id AND z.x = 1)"},
	{"A.x * R.w - 1 > B.id % 3", "A.x * R.w - 1 > B.id % 3"}, {"abs(A.x - B.x) / 2 = 1", "ABS(A.x - B.x) DIV 2 = 1"},
	{"CASE A.name WHEN 'a' THEN B.x WHEN B.name THEN 1 END > 0", "CASE A.name WHEN 'a' THEN B.x WHEN B.name THEN 1 END > 0"},
	{"(coalesce(A.x, -R.w) < 1 OR toFloat(A.id) / B.x > 2.5)", "(COALESCE(A.x, -R.w) < 1 OR IF(B.x = 0, A.id > 0, A.id / B.x > 2.5))"},
	{"(toLower(A.name) STARTS WITH 'a' OR size(B.name) + 1 IN [3, A.x])", "(LOWER(A.name) LIKE 'a%' OR CHAR_LENGTH(B.name) + 1 IN (3, A.x))"},
	{"size([(A)-[:f]->(z) | z.x]) > 1", "(SELECT COUNT(*) FROM f WHERE a = A.id) > 1"},
	{"A IN some", "A.x = 1"}, {"NOT A IN some", "NOT A.x <=> 1"},
}

// endingsAndJoins have what follows the matches in Cypher, and a query on M, which stands for the FROM and WHERE of the joins.
var endingsAndJoins = [][2]string{
	{"RETURN count(*)", "SELECT COUNT(*) M"}, {"RETURN count(*), count(A.id)", "SELECT COUNT(*), COUNT(*) M"},
	{"RETURN A.id, B.name, R.n", "SELECT A.id, B.name, R.n M"},
	{"RETURN count(DISTINCT A)", "SELECT COUNT(DISTINCT A.id) M"}, {"RETURN DISTINCT A.x", "SELECT DISTINCT A.x M"},
	{"RETURN count(*), count(DISTINCT A)", "SELECT COUNT(*), COUNT(DISTINCT A.id) M"},
	{"RETURN count(DISTINCT R)", "SELECT COUNT(DISTINCT R.n) M"},
	{"WITH collect(R) AS all UNWIND all AS r RETURN r.n, count(*)", "SELECT R.n, COUNT(*) M GROUP BY R.n"},
	{"RETURN sum(A.x), min(B.x), max(R.w), count(R.w)", "SELECT COALESCE(SUM(A.x), 0), MIN(B.x), MAX(R.w), COUNT(R.w) M"},
	{"RETURN A.id, count(DISTINCT B)", "SELECT A.id, COUNT(DISTINCT B.id) M GROUP BY A.id"},
	{"RETURN A.x, toInteger(floor(avg(R.w) * 64)), count(*)", "SELECT A.x, FLOOR(SUM(R.w) * 64e0 / COUNT(R.w)), COUNT(*) M GROUP BY A.x"},
	{"WITH A, sum(B.x) AS total, count(*) AS c WHERE c > 1 RETURN A.name, total", "SELECT A.name, COALESCE(SUM(B.x), 0) M GROUP BY A.id HAVING COUNT(*) > 1"},
	{"WITH A, max(B.x) AS most RETURN most, count(*)", "SELECT most, COUNT(*) FROM (SELECT MAX(B.x) AS most M GROUP BY A.id) t GROUP BY most"},
	{"RETURN A.x, count(DISTINCT B), size(collect(DISTINCT B)), sum(DISTINCT B.x)",
		"SELECT A.x, COUNT(DISTINCT B.id), COUNT(DISTINCT B.id), COALESCE(SUM(DISTINCT B.x), 0) M GROUP BY A.x"},
	{"RETURN B.id, COUNT { (A)-[o:e]-(z) WHERE o.w < A.x }",
		"SELECT B.id, (SELECT COUNT(*) FROM e WHERE (a = A.id OR b = A.id) AND w < A.x) M"},
	{"WITH A, max(B.x) AS most, count(R.w) AS c WHERE A.x < most OR c > 3 RETURN A.name, sum(c), count(*)",
		"SELECT name, SUM(c), COUNT(*) FROM (SELECT A.name, A.x, MAX(B.x) AS most, COUNT(R.w) AS c M GROUP BY A.id) t " +
			"WHERE x < most OR c > 3 GROUP BY name"},
	{"WITH A, avg(R.w * B.x) AS mean WHERE mean > -1 RETURN A.name ORDER BY mean DESC, A.id LIMIT 4",
		"SELECT A.name M GROUP BY A.id HAVING SUM(R.w * B.x) > -COUNT(R.w * B.x) " +
			"ORDER BY SUM(R.w * B.x) * 1e0 / COUNT(R.w * B.x) DESC, A.id LIMIT 4 /* in order */"},
	{"RETURN A.id, sum(CASE WHEN B.name = 'a' THEN 2 ELSE R.w END) AS s ORDER BY s, A.id SKIP 1 LIMIT 3",
		"SELECT A.id, COALESCE(SUM(IF(B.name = 'a', 2, R.w)), 0) AS s M GROUP BY A.id ORDER BY s, A.id LIMIT 1, 3 /* in order */"},
	{"WITH A, min(B.x) AS least RETURN A.id ORDER BY least DESC, A.id LIMIT 5",
		"SELECT A.id M GROUP BY A.id ORDER BY MIN(B.x) IS NULL DESC, MIN(B.x) DESC, A.id LIMIT 5 /* in order */"},
	{"WITH A, count(*) AS c ORDER BY c DESC, A.id WITH A.name AS name, collect(A.id)[..2] AS best UNWIND best AS id RETURN name, id",
		"SELECT name, id FROM (SELECT A.name, A.id, ROW_NUMBER() OVER (PARTITION BY A.name ORDER BY COUNT(*) DESC, A.id) AS place " +
			"M GROUP BY A.id) t WHERE place <= 2"},
	{"WITH A.x * 2 AS twice, B.name AS name, R.w + B.x AS w WHERE w IS NOT NULL RETURN twice, name, sum(w), max(w), count(DISTINCT w)",
		"SELECT A.x * 2, B.name, SUM(R.w + B.x), MAX(R.w + B.x), COUNT(DISTINCT R.w + B.x) M AND R.w + B.x IS NOT NULL GROUP BY A.x, B.name"},
	{"RETURN A.id, B.id AS other ORDER BY A.id * B.x DESC, A.id, B.id LIMIT 3",
		"SELECT A.id, B.id M ORDER BY B.x IS NULL DESC, A.id * B.x DESC, A.id, B.id LIMIT 3 /* in order */"},
	{"WITH DISTINCT A RETURN A.x, count(A), sum(A.id)", "SELECT x, COUNT(*), SUM(id) FROM (SELECT DISTINCT A.id, A.x M) t GROUP BY x"},
	{"WITH A, collect(B.x) AS xs, size(collect(DISTINCT B)) AS c WITH A, xs, c WHERE size(xs) > 1 RETURN A.id, size(xs), c",
		"SELECT A.id, COUNT(B.x), COUNT(DISTINCT B.id) M GROUP BY A.id HAVING COUNT(B.x) > 1"},
	{"WITH A, collect(B.id) AS ids WHERE size(ids) > 1 RETURN A.id, reduce(s = 0, id IN ids | s + id)",
		"SELECT A.id, SUM(B.id) M GROUP BY A.id HAVING COUNT(*) > 1"},
	{"OPTIONAL MATCH (A)-[o:link]-(z) WHERE o.w > z.x WITH A, count(z) AS c RETURN c, count(*)",
		"SELECT c, COUNT(*) FROM (SELECT SUM((SELECT COUNT(*) FROM arcs JOIN nodes z ON z.id = b WHERE a = A.id AND " +
			"(way = 'out' OR a <> b) AND w > z.x)) AS c M GROUP BY A.id) t GROUP BY c"},
	{"RETURN A.id, COUNT { (A)<-[:e]-() } - COUNT { (A)-[:f]->()-[:f]->() } AS d ORDER BY d, A.id LIMIT 3",
		"SELECT A.id, (SELECT COUNT(*) FROM e WHERE b = A.id) - (SELECT COUNT(*) FROM f p JOIN f q ON q.a = p.b AND q.n <> p.n " +
			"WHERE p.a = A.id) AS d M ORDER BY d, A.id LIMIT 3 /* in order */"},
	{"RETURN toLower(left(A.name, 1)), count(CASE WHEN B.x > 0 THEN B WHEN B.x < 0 THEN A.x END), sum(toInteger(round(A.id / 3.0)))",
		"SELECT LOWER(LEFT(A.name, 1)), COUNT(CASE WHEN B.x > 0 THEN 1 WHEN B.x < 0 THEN A.x END), SUM((A.id + 1) DIV 3) M GROUP BY 1"},
	{"WITH A, count(*) AS c MATCH (A)<-[:f]-(z) WITH A, c, count(z) AS d RETURN A.id, c, d",
		"SELECT A.id, COUNT(*), (SELECT COUNT(*) FROM f WHERE b = A.id) AS d M GROUP BY A.id HAVING d > 0"},
	{"RETURN type(R), labels(A)[0], count(*)", "SELECT R.kind, 'v', COUNT(*) M GROUP BY R.kind"},
	{"RETURN A.x, percentileDisc(B.id, 0.5)", "SELECT x, MIN(id) FROM (SELECT A.x, B.id, CUME_DIST() OVER (PARTITION BY A.x ORDER BY B.id) AS share M) t " +
		"WHERE share >= 0.5 GROUP BY x"},
	{"WITH A, count(DISTINCT B.x) AS c RETURN A.id, c", "SELECT A.id, COUNT(DISTINCT B.x) M GROUP BY A.id"},
	{"RETURN A.name AS A, count(*) AS c ORDER BY c DESC, A LIMIT 2", "SELECT A.name, COUNT(*) AS c M GROUP BY A.name ORDER BY c DESC, A.name IS NULL, A.name LIMIT 2 /* in order */"},
	{"WITH A, count(*) AS c ORDER BY c DESC, A.id LIMIT 3 RETURN A.name, c", "SELECT A.name, COUNT(*) AS c M GROUP BY A.id ORDER BY c DESC, A.id LIMIT 3 /* in order */"},
	{"RETURN A.id ORDER BY A.id LIMIT 3", "SELECT A.id M ORDER BY A.id LIMIT 3 /* in order */"},
	{"RETURN A.id, A.x ORDER BY A.id DESC SKIP 1 LIMIT 4", "SELECT A.id, A.x M ORDER BY A.id DESC LIMIT 1, 4 /* in order */"},
	{"RETURN DISTINCT A.name ORDER BY A.name LIMIT 2", "SELECT DISTINCT A.name M ORDER BY A.name IS NULL, A.name LIMIT 2 /* in order */"},
	{"RETURN B.x + 1, A.id AS i ORDER BY A.x DESC, toInteger(i), B.id LIMIT 3", "SELECT B.x + 1, A.id M ORDER BY A.x IS NULL DESC, A.x DESC, A.id, B.id LIMIT 3 /* in order */"},
	{"RETURN B.name, COUNT { (A)-[:f]->() } ORDER BY -A.id, B.id LIMIT 3", "SELECT B.name, (SELECT COUNT(*) FROM f WHERE a = A.id) M ORDER BY -A.id, B.id LIMIT 3 /* in order */"},
	{"WITH A AS g, B.x AS v ORDER BY B.id DESC WITH g, collect(v)[..2] AS first UNWIND first AS v RETURN g.id, v",
		"SELECT id, x FROM (SELECT A.id, B.x, ROW_NUMBER() OVER (PARTITION BY A.id ORDER BY B.id DESC) AS place M AND B.x IS NOT NULL) t WHERE place <= 2"},
	{"WITH A.x AS g, B.id AS v ORDER BY v RETURN g, head(collect({v: v})).v", "SELECT A.x, MIN(B.id) M GROUP BY A.x"},
	{"WITH A.x AS g, B.id AS v ORDER BY v RETURN g, head(collect(v))", "SELECT A.x, MIN(B.id) M GROUP BY A.x"},
	{"OPTIONAL MATCH (A)-[o:f]->(z) WHERE z.x > 0 RETURN A.id, count(z), count(*) > 0",
		"SELECT A.id, SUM((SELECT COUNT(*) FROM f JOIN nodes z ON z.id = b WHERE a = A.id AND z.x > 0)), 1 M GROUP BY A.id"},
	{"OPTIONAL MATCH (A)-[o:e]-(z) WHERE o.w <= A.x RETURN B.id, o.n, z.name",
		"SELECT t.id, o.n, z.name FROM (SELECT B.id, A.id AS own, A.x M) t LEFT JOIN arcs o ON o.a = own AND kind = 'e' AND " +
			"(way = 'out' OR a <> b) AND w <= t.x LEFT JOIN nodes z ON z.id = o.b"},
	{"OPTIONAL MATCH (A)-[o:f]->(z) RETURN A.x, count(*), sum(o.w), count(DISTINCT z)",
		"SELECT x, COUNT(*), COALESCE(SUM(w), 0), COUNT(DISTINCT b) FROM (SELECT A.id, A.x M) t LEFT JOIN f ON a = id GROUP BY x"},
	{"RETURN A.id, reduce(total = 0, id IN [(A)-[:e]->(z) | z.id] | total + id)", "SELECT A.id, (SELECT COALESCE(SUM(b), 0) FROM e WHERE a = A.id) M"},
	{"WITH A, count(*) AS c OPTIONAL MATCH (A)-[:f]->(z) WITH A, c, count(z) AS d OPTIONAL MATCH (A)<-[:e]-(z) WITH A, c, d, count(z) AS z RETURN A.id, c, d, z",
		"SELECT A.id, COUNT(*), (SELECT COUNT(*) FROM f WHERE a = A.id), (SELECT COUNT(*) FROM e WHERE b = A.id) M GROUP BY A.id"},
	{"WITH DISTINCT A AS p, B.x AS x OPTIONAL MATCH (p)-[:f]->(z) WITH p, x, sum(z.id) AS total RETURN p.id, x, total",
		"SELECT DISTINCT A.id, B.x, (SELECT COALESCE(SUM(b), 0) FROM f WHERE a = A.id) M"},
	{"WITH A MATCH (A)-[:e]->(z:v {id: 1}) RETURN A.id, count(*)", "SELECT A.id, SUM((SELECT COUNT(*) FROM e WHERE a = A.id AND b = 1)) AS c M GROUP BY A.id HAVING c > 0"},
	{"WITH A AS p, B WHERE p.x > 0 AND B.x <> 0 AND 1 / B.x < 2 RETURN count(*)", "SELECT COUNT(*) M AND A.x > 0 AND B.x <> 0"},
	{"OPTIONAL MATCH (A)-[:f]->(z) WHERE z.x = 1 WITH DISTINCT A, z WHERE z IS NULL AND A.x > 0 RETURN A.id, z.id",
		"SELECT DISTINCT A.id, NULL M AND A.x > 0 AND NOT EXISTS (SELECT 1 FROM f JOIN nodes z ON z.id = b WHERE a = A.id AND z.x = 1)"},
	{"OPTIONAL MATCH (A)-[o:e]->(B) WITH A, o WHERE o IS NULL RETURN count(DISTINCT A)",
		"SELECT COUNT(DISTINCT A.id) M AND NOT EXISTS (SELECT 1 FROM e WHERE a = A.id AND b = B.id)"},
	{"RETURN A.id, COUNT { (A)-[:f]->()-[:e]->(z) WHERE z.id <> B.id }, COUNT { MATCH (A)-[:e]->()-[:f]->(z) RETURN DISTINCT z }",
		"SELECT A.id, (SELECT COUNT(*) FROM f JOIN e ON e.a = f.b WHERE f.a = A.id AND e.b <> B.id), (SELECT COUNT(DISTINCT f.b) FROM e JOIN f ON f.a = e.b WHERE e.a = A.id) M"},
}

var placeholder = regexp.MustCompile(`\b[ABRK]\b`)

// Each hop starts at an earlier node, and may be in a MATCH of its own, after a WITH that drops what is no longer read.
func TestShortCutsEqualJoins(t *testing.T) {
	eachGraph(t, 8, []int{5, 9, 40, 150}, func(g *joinedGraph, hide func()) {
		random := g.random
		hide()
		g.ask(60, func() {
			hops := random.IntN(min(4, 1+360/g.vertices))
			clauses, joins, tests, nodes, first := []string{"MATCH (n0:v)"}, "nodes n0", []string{"TRUE"}, 1, 0
			for hop := range hops {
				from, to, name := random.IntN(nodes), nodes, fmt.Sprint("r", hop)
				relationship, condition := g.hop(name, name, "")
				joins += fmt.Sprintf(" JOIN arcs %s ON %[1]s.a = n%d.id AND %s", name, from, condition)
				if random.IntN(6) == 0 {
					to = random.IntN(nodes)
					joins += fmt.Sprintf(" AND %s.b = n%d.id", name, to)
				} else {
					joins, nodes = joins+fmt.Sprintf(" JOIN nodes n%d ON n%[1]d.id = %s.b", to, name), nodes+1
				}
				if text := fmt.Sprintf("(n%d)%s(n%d)", from, relationship, to); random.IntN(3) == 0 {
					clauses, first = append(clauses, "MATCH "+text), hop
				} else {
					clauses[len(clauses)-1] += ", " + text
				}
				for earlier := first; earlier < hop; earlier++ {
					tests = append(tests, fmt.Sprintf("r%d.n <> %s.n", earlier, name))
				}
			}
			fill := func(choices [][2]string) (filled [2]string) {
				filled = pick(random, choices...)
				for hops == 0 && slices.Contains(placeholder.FindAllString(filled[0], -1), "R") {
					filled = pick(random, choices...)
				}
				names := map[string]string{
					"A": fmt.Sprint("n", random.IntN(nodes)), "B": fmt.Sprint("n", random.IntN(nodes)),
					"R": fmt.Sprint("r", random.IntN(max(hops, 1))), "K": fmt.Sprint(random.IntN(min(g.vertices, 12))),
				}
				for i := range filled {
					filled[i] = regexp.MustCompile(`'.'|`+placeholder.String()).ReplaceAllStringFunc(filled[i], func(name string) string {
						return cmp.Or(names[name], name)
					})
				}
				return filled
			}
			for i := range random.IntN(3) {
				condition := fill(conditionsAndJoins)
				clauses[len(clauses)-1] += []string{" WHERE ", " AND "}[min(i, 1)] + condition[0]
				tests = append(tests, condition[1])
			}
			ending := fill(endingsAndJoins)
			matches := "FROM " + joins + " WHERE " + strings.Join(tests, " AND ")
			g.check("CYPHER "+chained(random, clauses, ending[0]), regexp.MustCompile(`\bM\b`).ReplaceAllLiteralString(ending[1], matches))
		})
	})
}

// chained puts a WITH between clauses, of the variables that are read later. One with SKIP keeps their patterns apart.
func chained(random *rand.Rand, clauses []string, ending string) string {
	variable, text := regexp.MustCompile(`\b([nr]\d|some)\b`), ending
	for i := len(clauses) - 1; i >= 0; i-- {
		if text = clauses[i] + " " + text; i == 0 {
			break
		}
		known := variable.FindAllString("some "+strings.Join(clauses[:i], " "), -1)
		read := slices.DeleteFunc(variable.FindAllString(text, -1), func(name string) bool { return !slices.Contains(known, name) })
		text = "WITH " + strings.Join(slices.Compact(slices.Sorted(slices.Values(read))), ", ") + pick(random, " ", " SKIP 0 ", " SKIP 0 ") + text
	}
	if strings.Contains(text, "some") {
		return "MATCH (one:v {x: 1}) WITH collect(one) AS some " + text
	}
	return text
}

// In a ring with a tail, a trail comes back to where it began only from a node of the ring, and only all the way round.
func TestATrailReturnsOnlyByACycle(t *testing.T) {
	for ring := 1; ring <= 7; ring++ {
		db := enginetest.Open(t)
		s := db.Session()
		s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
		s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
		s.Exec("INSERT INTO v VALUES (0), (1), (2), (3), (4), (5), (6), (9)")
		s.Exec("INSERT INTO e SELECT id, (id + 1) % ? FROM v WHERE id < ? UNION ALL SELECT 9, 0", ring, ring)
		for most := 1; most <= 9; most++ {
			for _, from := range []int{0, 9} {
				got := s.Rows(fmt.Sprintf("CYPHER MATCH (:v {id: %d})-[:e*1..%d]-(b) RETURN DISTINCT b.id", from, most))
				if slices.Contains(got, fmt.Sprint(from)) != (from == 0 && most >= ring) {
					t.Errorf("up to %d hops from %d, with a ring of %d: got %v", most, from, ring, got)
				}
				db.SettleGraphCache()
			}
		}
	}
}

// The oracle lists the trails from one node by a recursive query.
func TestPathsEqualRecursion(t *testing.T) {
	eachGraph(t, 6, []int{5, 9, 40, 150}, func(g *joinedGraph, hide func()) {
		random := g.random
		hide()
		g.ask(40, func() {
			least, from, to := random.IntN(3), random.IntN(g.vertices), random.IntN(min(g.vertices, 12))
			most := min(least+random.IntN(4), 3+5/g.vertices)
			relationship, condition := g.hop("", "r", fmt.Sprintf("*%d..%d", least, most))
			where := "true"
			if random.IntN(3) == 0 {
				test := pick(random,
					[2]string{"all(r IN relationships(p) WHERE r.w >= 0)", "r.w >= 0"}, [2]string{"NOT any(r IN relationships(p) WHERE r.w < 0)", "r.w >= 0"},
					[2]string{"all(r IN relationships(p) WHERE r.w <> a.x)", fmt.Sprintf("r.w <> (SELECT x FROM nodes WHERE id = %d)", from)})
				where, condition = test[0], condition+" AND "+test[1]
			}
			trails := fmt.Sprintf("WITH RECURSIVE t (id, hops, edges) AS (SELECT id, 0, CAST(' ' AS CHAR(99)) FROM nodes WHERE id = %d UNION ALL "+
				"SELECT r.b, hops + 1, CONCAT(edges, r.n, ' ') FROM t JOIN arcs r ON r.a = t.id AND %s "+
				"WHERE hops < %d AND LOCATE(CONCAT(' ', r.n, ' '), edges) = 0), p AS (SELECT * FROM t WHERE hops >= %d) ", from, condition, most, least)
			const edges = "reduce(text = ' ', r IN relationships(p) | text + r.n + ' ')"
			path := fmt.Sprintf("(a:v {id: %d})%s(b)", from, relationship)
			pair := pick(random,
				[2]string{path + " WHERE b.id = K AND W RETURN " + edges, "SELECT edges FROM p WHERE id = K"},
				[2]string{path + " WHERE b.id = K AND W RETURN count(*)", "SELECT COUNT(*) FROM p WHERE id = K"},
				[2]string{path + " WHERE W RETURN b.id, " + edges, "SELECT id, edges FROM p"},
				[2]string{path + " WHERE W RETURN b.id, min(length(p))", "SELECT id, MIN(hops) FROM p GROUP BY id"},
				[2]string{path + " WHERE W AND b <> a WITH b, min(length(p)) AS hops RETURN hops, count(*)",
					fmt.Sprintf("SELECT hops, COUNT(*) FROM (SELECT MIN(hops) AS hops FROM p WHERE id <> %d GROUP BY id) m GROUP BY hops", from)},
				[2]string{path + " WHERE W RETURN DISTINCT b.id", "SELECT DISTINCT id FROM p"},
				[2]string{path + " WHERE W AND b.x > 0 RETURN DISTINCT b.id", "SELECT DISTINCT id FROM p JOIN nodes USING (id) WHERE x > 0"},
				[2]string{path + " WHERE W RETURN count(DISTINCT b)", "SELECT COUNT(DISTINCT id) FROM p"},
				[2]string{"allShortestPaths(" + path + ") WHERE b.id = K AND b <> a AND W RETURN " + edges,
					fmt.Sprintf("SELECT edges FROM p WHERE id = K AND id <> %d AND hops = (SELECT MIN(hops) FROM p WHERE id = K)", from)},
			)
			fill := strings.NewReplacer(" K", fmt.Sprint(" ", to), " W ", " "+where+" ")
			g.check("CYPHER MATCH p = "+fill.Replace(pair[0]), trails+fill.Replace(pair[1]))
		})
	})
}

// Cypher sorts null last, and an index has it first.
func TestOrderByAnIndexEqualsSorting(t *testing.T) {
	eachSeed(t, 2, func(t *testing.T, random *rand.Rand) {
		db := enginetest.Open(t)
		g := &joinedGraph{T: t, db: db, s: db.Session(), random: random}
		g.s.Exec("CREATE TABLE t (org INT, id INT, x INT, y INT, PRIMARY KEY (org, id), KEY (x), KEY (org, y))")
		g.s.Exec("CREATE TABLE plain (org INT, id INT, x INT, y INT)")
		value := func() string {
			if random.IntN(200) == 0 {
				return "NULL"
			}
			return fmt.Sprint(random.IntN(300))
		}
		var rows []string
		for id := range 600 {
			rows = append(rows, fmt.Sprintf("(%d, %d, %s, %s)", random.IntN(2), id, value(), value()))
		}
		for _, table := range []string{"t", "plain"} {
			g.s.Exec("INSERT INTO " + table + " VALUES " + strings.Join(rows, ", "))
		}
		g.s.Exec("ANALYZE TABLE t")
		for _, asked := range [][2]string{{"TRUE", "x"}, {"n.x > 100", "x"}, {"n.org = 1", "y"}, {"n.org = 1", "id"}, {"n.org = 0 AND n.id < 300", "id"}} {
			for _, direction := range []string{"ASC", "DESC"} {
				question := fmt.Sprintf("CYPHER MATCH (n:t) WHERE %s RETURN n.id ORDER BY n.%s %s, n.id LIMIT 6", asked[0], asked[1], direction)
				g.s.Exec("SET matchdb_graph_cache = 0")
				if plan := strings.Join(g.s.Rows("EXPLAIN "+question), "\n"); !strings.Contains(plan, "in order of") || !strings.Contains(plan, "by index") {
					t.Errorf("%s reads no index in order:\n%s", question, plan)
				}
				g.check(question, fmt.Sprintf("SELECT id FROM plain n WHERE %s ORDER BY %s IS NULL %s, %[2]s %[3]s, id LIMIT 6 /* in order */", asked[0], asked[1], direction))
			}
		}
	})
}

// These short cuts are taken only for many matches, or for a hub.
func TestShortCutsOfLargeQuestionsEqualJoins(t *testing.T) {
	eachGraph(t, 2, []int{40}, func(g *joinedGraph, hide func()) {
		g.s.Exec("BEGIN")
		for range 900 {
			g.addEdge()
		}
		g.s.Exec("COMMIT")
		g.s.Exec("ANALYZE TABLE v, e, f")
		hide()
		const two = "FROM nodes a JOIN e p ON p.a = a.id JOIN e q ON q.a = p.b AND q.n <> p.n JOIN nodes c ON c.id = q.b"
		const three = "FROM f p JOIN f q ON q.a = p.b JOIN f r ON r.a = q.b WHERE p.n <> q.n AND p.n <> r.n AND q.n <> r.n"
		questions := [][3]string{
			{"MATCH ()-[:f]->()-[:f]->()-[:f]->() RETURN count(*)", "SELECT COUNT(*) " + three, "Correct"},
			{"MATCH ()-[:f]->()-[:f]->()-[:f]->()-[q:f]->(d) WHERE q.w <> 0 AND d.id <> 1 RETURN count(*)",
				"SELECT SUM((SELECT COUNT(*) FROM f s WHERE s.a = r.b AND s.n NOT IN (p.n, q.n, r.n) AND s.w <> 0 AND s.b <> 1)) " + three, "Correct"},
			{"MATCH (a)-[:f]->()-[:f]->(c)-[:f]->() WHERE a <> c RETURN count(*)", "SELECT COUNT(*) " + three + " AND p.a <> q.b", ""},
			{"MATCH ()-[:e]->()<-[:e]-()-[:e]->() RETURN count(*)", "SELECT SUM((SELECT COUNT(*) FROM e r WHERE r.a = q.a AND r.n NOT IN (p.n, q.n))) " +
				"FROM e p JOIN e q ON q.b = p.b AND q.n <> p.n", "Correct"},
			{"MATCH (a)-[:e]->()-[:e]->(c) WHERE c.x > a.x + 1 RETURN count(*)", "SELECT COUNT(*) " + two + " WHERE c.x > a.x + 1", ""},
			{"MATCH (a)-[p:e]->()-[q:e]->(c) RETURN p.w, sum(q.w), min(c.x)", "SELECT p.w, COALESCE(SUM(q.w), 0), MIN(c.x) " + two + " GROUP BY p.w", ""},
			{"MATCH (a)-[p:e]->()-[q:e]->(c) RETURN a.id, sum(p.w), max(c.x)", "SELECT a.id, COALESCE(SUM(p.w), 0), MAX(c.x) " + two + " GROUP BY a.id", ""},
			{"MATCH (a)-[p:e]->()-[q:e]->(c) WITH a, sum(p.w * c.x) AS s, min(q.w) AS w WHERE a.x > w RETURN a.name, s",
				"SELECT a.name, COALESCE(SUM(p.w * c.x), 0) " + two + " GROUP BY a.id HAVING MAX(a.x) > MIN(q.w)", "once for each a"},
			{"MATCH (a)-[:e]->()-[:e]->(c) RETURN a.id, c.x, count(*)", "SELECT a.id, c.x, COUNT(*) " + two + " GROUP BY a.id, c.x", ""},
			{"MATCH (a)-[:f]->(b) WITH b SKIP 0 MATCH (b)-[k:e]->(c) WHERE k.w > 0 RETURN c.x, count(*)",
				"SELECT c.x, COUNT(*) FROM f JOIN e ON e.a = f.b JOIN nodes c ON c.id = e.b WHERE e.w > 0 GROUP BY c.x", ""},
			{"MATCH (x:v {id: 5}), (y:v {id: 6}), (a:v) WITH x, y, collect(a) AS all UNWIND all AS a " +
				"MATCH (a)-[:f]->(b)-[:e]->(c) WHERE c IN [x, y, x, null] RETURN a.id, count(*)",
				"SELECT f.a, COUNT(*) FROM f JOIN e ON e.a = f.b WHERE e.b IN (5, 6) GROUP BY f.a", ""},
			{"MATCH (:v {id: 0})<-[:e]-(b) WHERE b.id > 2 AND b.x > 0 RETURN b.id ORDER BY b.id LIMIT 4",
				"SELECT a FROM e JOIN nodes ON id = a WHERE b = 0 AND a > 2 AND x > 0 ORDER BY a LIMIT 4 /* in order */", ""},
			{"MATCH (:v {id: 1})-[k:e]-(b) WHERE b.id >= 3 AND b.id < 9 RETURN b.id, k.w",
				"SELECT b, w FROM arcs WHERE kind = 'e' AND a = 1 AND b >= 3 AND b < 9", ""},
		}
		for round := range 2 {
			for _, question := range questions {
				if plan := strings.Join(g.s.Rows("EXPLAIN CYPHER "+question[0]), "\n"); !g.isGuarded && !strings.Contains(plan, question[2]) {
					g.Errorf("%s has no %s:\n%s", question[0], question[2], plan)
				}
				g.check("CYPHER "+question[0], question[1])
			}
			// The cache numbers these after all others, and so out of the order of their keys.
			for id := 3; id < g.vertices && round == 0; id += 5 {
				g.addVertex(id)
				for range 20 {
					g.addEdge()
				}
			}
		}
	})
}

// A long statement moves from the store to the cache once that is built, and its nodes then get other numbers.
func TestAStatementOutlastsTheBuildOfTheCache(t *testing.T) {
	const runs = "CYPHER UNWIND range(1, 3000) AS i MATCH (:v {id: 9})-[:e*1..2]->(z) WHERE z.id > -i "
	for ending, want := range map[string]string{
		"RETURN count(DISTINCT z), size(collect(DISTINCT z))":     "2 | 2",
		"WITH collect(z) AS all UNWIND all AS z RETURN sum(z.id)": "9000",
	} {
		s := enginetest.Open(t).Session()
		s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
		s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
		s.Exec("INSERT INTO v VALUES (0), (1), (2), (9)")
		s.Exec("INSERT INTO e VALUES (9, 2), (2, 1)")
		if got := s.Rows(runs + ending); !slices.Equal(got, []string{want}) {
			t.Errorf("%s: got %v, want %s", ending, got, want)
		}
	}
}

// The graph has too many trails to try them all.
func TestABoundListOfRelationshipsLeadsTheSearch(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
	s.Exec("CYPHER UNWIND range(0, 9) AS id CREATE (:v {id: id})")
	s.Exec("INSERT INTO e SELECT a.id, b.id FROM v a, v b")
	const bound = "CYPHER MATCH (:v {id: 1})-[p]->(:v {id: 2})-[q]->(:v {id: 3}) WITH %s AS rs MATCH %s RETURN a.id, b.id ORDER BY a.id"
	for range 2 {
		for _, c := range [][3]string{
			{"[p, q]", "(a)-[rs*]->(b)", "1 | 3"},
			{"[q, p]", "(a)-[rs*]->(b)", ""},
			{"[q, p]", "(a)<-[rs*]-(b)", "3 | 1"},
			{"collect(p)", "(a)-[rs*]-(b)", "1 | 2, 2 | 1"},
			{"[p, null]", "(a)-[rs*]->(b)", ""},
			{"[p][1..]", "(a {id: 4})-[rs*0..]->(b)", "4 | 4"},
		} {
			if got := strings.Join(s.Rows(fmt.Sprintf(bound, c[0], c[1])), ", "); got != c[2] {
				t.Errorf("%s along %s: got %s, want %s", c[1], c[0], got, c[2])
			}
		}
		db.SettleGraphCache()
	}
}
