package cypher_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// newLargeGraph has enough edges for all cores to share a scan, and a hub that the statistics do not foresee.
func newLargeGraph(t *testing.T, random *rand.Rand) *joinedGraph {
	const vertices = 3000
	db := enginetest.Open(t)
	g := &joinedGraph{T: t, db: db, s: db.Session(), random: random}
	g.s.Exec("CREATE TABLE v (id INT PRIMARY KEY, x INT, big BIGINT, score DOUBLE, name VARCHAR(9))")
	g.s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT)")
	var nodes, edges []string
	for id := range vertices {
		name := pick(random, "NULL", "'a'", "'b'", fmt.Sprintf("'n%d'", random.IntN(900)))
		nodes = append(nodes, fmt.Sprintf("(%d, %s, %d, %s / 4, %s)", id, g.small(), random.Int64N(1<<40)-1<<39, g.small(), name))
		edges = append(edges, fmt.Sprintf("(%d, 0, %d)", id, random.IntN(9)))
		for range random.IntN(16) {
			edges = append(edges, fmt.Sprintf("(%d, %d, %d)", id, random.IntN(vertices), random.IntN(9)))
		}
	}
	g.s.Exec("INSERT INTO v VALUES " + strings.Join(nodes, ", "))
	g.s.Exec("INSERT INTO e VALUES " + strings.Join(edges, ", "))
	g.s.Exec("ANALYZE TABLE v, e")
	return g
}

func TestBatchesOfALargeGraphEqualJoins(t *testing.T) {
	eachSeed(t, 1, func(t *testing.T, random *rand.Rand) {
		g := newLargeGraph(t, random)
		const hop, joins = "CYPHER MATCH (a:v)-[k:e]->(b) ", " FROM v a JOIN e k ON k.a = a.id JOIN v b ON b.id = k.b "
		for _, question := range [][2]string{
			{"RETURN a.id, sum(k.w), max(b.x), min(b.big), sum(b.id % 7), count(b.x)",
				"SELECT a.id, SUM(k.w), MAX(b.x), MIN(b.big), SUM(b.id % 7), COUNT(b.x)" + joins + "GROUP BY a.id"},
			{"WITH a, sum(b.big) AS s WHERE a.x < s RETURN a.name, count(*), max(s)",
				"SELECT name, COUNT(*), MAX(s) FROM (SELECT a.name, a.x, SUM(b.big) AS s" + joins + "GROUP BY a.id) t WHERE x < s GROUP BY name"},
			{"WHERE k.w > b.x RETURN a.id, b.x, count(*)", "SELECT a.id, b.x, COUNT(*)" + joins + "WHERE k.w > b.x GROUP BY a.id, b.x"},
			{"RETURN b.x, count(DISTINCT a), count(DISTINCT a.big), count(DISTINCT a.id - 1500)",
				"SELECT b.x, COUNT(DISTINCT a.id), COUNT(DISTINCT a.big), COUNT(DISTINCT a.id)" + joins + "GROUP BY b.x"},
			{"RETURN toInteger(b.score * 4), b.name, sum(a.big * k.w)", "SELECT b.score * 4, b.name, SUM(a.big * k.w)" + joins + "GROUP BY 1, 2"},
			{"RETURN a.id, b.id ORDER BY a.score * k.w, a.id, b.id LIMIT 9",
				"SELECT a.id, b.id" + joins + "ORDER BY a.score IS NULL, a.score * k.w, a.id, b.id LIMIT 9 /* in order */"},
			{"WITH b, count(*) AS c WHERE c > 3 RETURN b.name, c ORDER BY b.name DESC, b.id SKIP 700 LIMIT 9",
				"SELECT b.name, COUNT(*) AS c" + joins + "GROUP BY b.id HAVING c > 3 ORDER BY b.name IS NULL DESC, b.name DESC, b.id LIMIT 700, 9 /* in order */"},
			{"WHERE k.w + a.x > b.x * 3 RETURN a.id, b.id", "SELECT a.id, b.id" + joins + "WHERE k.w + a.x > b.x * 3"},
			{"WHERE a.id < 9 AND b.id = 0 RETURN a.id, COUNT { (b)<-[j:e]-(c) WHERE j.w - c.x > a.id }",
				"SELECT a.id, (SELECT COUNT(*) FROM e j JOIN v c ON c.id = j.a WHERE j.b = 0 AND j.w - c.x > a.id)" + joins + "WHERE a.id < 9 AND b.id = 0"},
			{"WHERE a.id < 300 RETURN a.id, b.name ORDER BY a.x DESC, b.name, a.id", "SELECT a.id, b.name" + joins +
				"WHERE a.id < 300 ORDER BY a.x IS NULL DESC, a.x DESC, b.name IS NULL, b.name, a.id /* in order */"},
			{"WHERE b.name > 'n' AND k.w = 1 RETURN b.name, a.big ORDER BY b.name DESC, a.big", "SELECT b.name, a.big" + joins +
				"WHERE b.name > 'n' AND k.w = 1 ORDER BY b.name DESC, a.big /* in order */"},
			{"RETURN a.x, b.x, sum(k.w), count(*)", "SELECT a.x, b.x, SUM(k.w), COUNT(*)" + joins + "GROUP BY a.x, b.x"},
			{"WITH b, collect(a) AS fans OPTIONAL MATCH (b)-[:e]->(c) WHERE c IN fans RETURN b.id, count(c)",
				"SELECT k.b, COUNT(j.b) FROM (SELECT DISTINCT a, b FROM e) k LEFT JOIN e j ON j.a = k.b AND j.b = k.a GROUP BY k.b"},
			{"WHERE b.id = 0 RETURN a.x, sum(k.w), min(a.big)", "SELECT a.x, SUM(k.w), MIN(a.big)" + joins + "WHERE b.id = 0 GROUP BY a.x"},
		} {
			g.check(hop+question[0], question[1])
		}
	})
}

// A hop that is only counted gives a node's self-loops apart from its other relationships, if a later hop must not take them.
func TestANodeWithASelfLoopIsOneGroup(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, x INT)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
	s.Exec("INSERT INTO v VALUES (1, 10), (2, 20), (3, 30)")
	s.Exec("INSERT INTO e VALUES (1, 1), (1, 2), (2, 1), (2, 3), (3, 2)")
	expectColdAndWarm(t, db, s, "CYPHER MATCH (b:v)-[:e]->(), (b)<-[:e]-() ", map[string]string{
		"RETURN b.id, count(*) ORDER BY b.id":                "1 | 3, 2 | 4, 3 | 1",
		"RETURN b.id, sum(b.x) ORDER BY b.id":                "1 | 30, 2 | 80, 3 | 30",
		"RETURN b.id, count(*) AS n ORDER BY n DESC LIMIT 2": "2 | 4, 1 | 3",
		"RETURN b.id, count(*) AS n ORDER BY n LIMIT 2":      "3 | 1, 1 | 3",
	})
}

// A batch in which a formula fails is taken row by row, which gives Cypher's own result or error.
func TestFormulasGiveWayToRows(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, big BIGINT)")
	s.Exec("CYPHER UNWIND range(0, 99) AS id CREATE (:v {id: id, big: 9223372036854775807 - id})")
	for round := range 2 {
		for question, want := range map[string]string{
			"WHERE n.big + 1 > 0 RETURN count(*)":                          "does not fit in a 64-bit integer",
			"RETURN n.id % 2, max(n.big + 1)":                              "does not fit in a 64-bit integer",
			"RETURN n.id ORDER BY 100 / n.id LIMIT 1":                      "/ by zero",
			"WHERE n.id > 0 AND 100 / n.id = 1 RETURN count(*)":            "[49]",
			"RETURN n.id ORDER BY toFloat(n.id) / n.id DESC, n.id LIMIT 2": "[0 1]",
			"WHERE n.big >= 9223372036854775807.0 - n.id RETURN count(*)":  "[0]",
		} {
			rows, err := s.Try("CYPHER MATCH (n:v) " + question)
			if got := fmt.Sprint(rows, err); !strings.Contains(got, want) {
				t.Errorf("round %d: %s: got %s, want %s", round, question, got, want)
			}
		}
		db.SettleGraphCache()
	}
}

func TestAKeptFormulaFollowsItsParameters(t *testing.T) {
	s := enginetest.Open(t).Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	s.Exec("CYPHER UNWIND range(0, 99) AS id CREATE (:v {id: id})")
	const question = "CYPHER MATCH (n:v) WHERE n.id * ? < 50 RETURN count(*)"
	for _, run := range []struct {
		factor any
		want   string
	}{{2, "25"}, {5, "10"}, {1 << 40, "1"}, {0.75, "67"}, {nil, "0"}, {-1, "100"}} {
		if got := s.Rows(question, run.factor); !slices.Equal(got, []string{run.want}) {
			t.Errorf("times %v: got %v, want %s", run.factor, got, run.want)
		}
	}
	if _, err := s.Try(question, math.MaxInt64); err == nil || !strings.Contains(err.Error(), "64-bit integer") {
		t.Errorf("got %v, want an overflow", err)
	}
}

func TestAKeyBeyondTheIntegersIsNotRounded(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id BIGINT UNSIGNED PRIMARY KEY, x INT)")
	s.Exec("INSERT INTO v VALUES (9223372036854775807, 0), (18446744073709551614, 1), (18446744073709551615, 2)")
	for range 2 {
		for _, ending := range []string{"RETURN n.id", "RETURN n", "WITH n ORDER BY n.x RETURN n.id", "RETURN count(DISTINCT n.id + 0)"} {
			if _, err := s.Try("CYPHER MATCH (n:v {x: 2}) " + ending); err == nil || !strings.Contains(err.Error(), "v.id is 18446744073709551615") {
				t.Errorf("%s: got %v", ending, err)
			}
		}
		for question, want := range map[string]string{
			"MATCH (n:v {x: 0}) RETURN n.id": "9223372036854775807", "MATCH (n:v) RETURN count(DISTINCT elementId(n)), sum(n.x)": "3 | 3",
		} {
			if got := s.Rows("CYPHER " + question); !slices.Equal(got, []string{want}) {
				t.Errorf("%s: got %v, want %s", question, got, want)
			}
		}
		db.SettleGraphCache()
	}
}

func TestTypesAndLabelsComeFromTheTable(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, boss INT, mate INT, CONSTRAINT up FOREIGN KEY (boss) REFERENCES v (id), " +
		"CONSTRAINT beside FOREIGN KEY (mate) REFERENCES v (id))")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
	s.Exec("INSERT INTO v VALUES (1, NULL, NULL), (2, 1, 1), (3, 2, NULL)")
	s.Exec("INSERT INTO e VALUES (3, 1), (3, 1), (2, 3)")
	expectColdAndWarm(t, db, s, "CYPHER ", map[string]string{
		"MATCH ()-[r]->() RETURN type(r) AS t, count(*) ORDER BY t":                                                            "beside | 1, e | 3, up | 2",
		"MATCH ()-[r:e|up]->() RETURN type(r) AS t, count(*) ORDER BY t":                                                       "e | 3, up | 2",
		"MATCH p = (:v {id: 3})-[:e|up*]->(b) WHERE all(r IN relationships(p) WHERE type(r) = 'up') RETURN b.id ORDER BY b.id": "1, 2",
		"MATCH (a:v {id: 1}) OPTIONAL MATCH (a)-[r:e]->(b) RETURN labels(a)[0], type(r), labels(b)":                            "v | NULL | NULL",
	})
}

// expectColdAndWarm asks each question, after a prefix, before the cache is built and once it is.
func expectColdAndWarm(t *testing.T, db *enginetest.DB, s *enginetest.Session, prefix string, answers map[string]string) {
	t.Helper()
	for range 2 {
		for question, want := range answers {
			if got := strings.Join(s.Rows(prefix+question), ", "); got != want {
				t.Errorf("%s: got %s, want %s", question, got, want)
			}
		}
		db.SettleGraphCache()
	}
}
