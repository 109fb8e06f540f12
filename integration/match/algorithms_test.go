package match_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/executor/algo/algotest"
	"matchdb/integration/datasets"
	"matchdb/integration/harness"
)

// graphCase is an algorithm's first argument, and the same graph in plain SQL: the names of its vertices in their order, and
// each edge's ends and weight.
type graphCase struct{ argument, vertices, edges string }

const (
	allOfV = "SELECT CONCAT('v', id) FROM v ORDER BY id"
	bothVW = "SELECT CONCAT(t, id) FROM (SELECT 'v' t, id, id n FROM v UNION ALL SELECT 'w', id, id FROM w) u ORDER BY t, n + 0"
	alongE = "SELECT CONCAT('v', x.id), CONCAT('v', y.id), %s FROM e JOIN v x ON x.id = e.a JOIN v y ON y.id = e.b WHERE %s"
	alongF = "SELECT CONCAT('v', x.id), CONCAT('w', y.id), %s FROM f JOIN v x ON x.id = f.a JOIN w y ON y.id = f.b WHERE %s"
	backE  = "SELECT CONCAT('v', y.id), CONCAT('v', x.id), %s FROM e JOIN v x ON x.id = e.a JOIN v y ON y.id = e.b WHERE %s"
)

var graphCases = []graphCase{
	{"e", allOfV, fmt.Sprintf(alongE, "1", "TRUE")},
	{"f", bothVW, fmt.Sprintf(alongF, "1", "TRUE")},
	{"e | f", bothVW, fmt.Sprintf(alongE+" UNION ALL "+alongF, "1", "TRUE", "1", "TRUE")},
	{"v(boss)", allOfV, "SELECT CONCAT('v', x.id), CONCAT('v', y.id), 1 FROM v x JOIN v y ON y.id = x.boss"},
	{"loose", allOfV, "SELECT CONCAT('v', x.id), CONCAT('v', y.id), 1 FROM loose l JOIN v x ON x.id = l.a JOIN v y ON y.code = l.b"},
	{"MATCH (x).IN(link COST n).(y)", bothVW,
		"SELECT CONCAT('w', y.id), CONCAT('v', x.id), l.n FROM link l JOIN v x ON x.id = l.a JOIN w y ON y.id = l.b"},
	{"MATCH (x).IN(e).(y)", allOfV, fmt.Sprintf(backE, "1", "TRUE")},
	{"MATCH (x).BOTH(e).(y)", allOfV, fmt.Sprintf(alongE+" UNION ALL "+backE, "1", "TRUE", "1", "e.a <> e.b")},
	{"MATCH (x).OUT(e).(x)", allOfV, fmt.Sprintf(alongE, "1", "e.a = e.b")},
	{"MATCH ACYCLIC (x).OUT(e).(y)", allOfV, fmt.Sprintf(alongE, "1", "e.a <> e.b")},
	{"MATCH (v | w AS x).OUT(e WHERE n > 1).(y)", bothVW, fmt.Sprintf(alongE, "1", "e.n > 1")},
	{"MATCH (x WHERE n < 2).OUT(e).(y)", allOfV, fmt.Sprintf(alongE, "1", "x.n < 2")},
	{
		"MATCH (x WHERE n < 2).OUT(e).(y WHERE n IN (1, 2) AND id >= x.id)", "SELECT CONCAT('v', id) FROM v WHERE n < 3 ORDER BY id",
		fmt.Sprintf(alongE, "1", "x.n < 2 AND y.n IN (1, 2) AND y.id >= x.id"),
	},
	{"MATCH (x).OUT(e COST n).(y)", allOfV, fmt.Sprintf(alongE, "e.n", "TRUE")},
	{"MATCH (x).OUT(e | f AS k COST k.n + x.id % 2).(y)", bothVW,
		fmt.Sprintf(alongE+" UNION ALL "+alongF, "e.n + x.id % 2", "TRUE", "f.n + x.id % 2", "TRUE")},
}

func (c graphCase) read(s *enginetest.Session) (g algotest.Graph, names []string) {
	names = s.Rows(c.vertices)
	g.Vertices = len(names)
	for _, row := range s.Rows(c.edges) {
		fields := strings.Split(row, " | ")
		from, to := slices.Index(names, fields[0]), slices.Index(names, fields[1])
		g.Edges = append(g.Edges, algotest.Edge{From: from, To: to, Weight: asFloat(fields[2])})
	}
	return g, names
}

func asFloat(text string) float64 { return harness.Must(strconv.ParseFloat(text, 64)) }

// check compares each algorithm with its definition, and returns all their rows.
func (c graphCase) check(t *testing.T, s *enginetest.Session, setting string) (all []string) {
	t.Helper()
	g, names := c.read(s)
	ask := func(column, name, options string) (values []float64) {
		rows := s.Rows(fmt.Sprintf("SELECT CONCAT(vertex_table, id), %s FROM %s(%s%s)", column, name, c.argument, options))
		for at, row := range rows {
			vertex, value, _ := strings.Cut(row, " | ")
			if values = append(values, asFloat(value)); at >= len(names) || vertex != names[at] {
				t.Fatalf("%s: %s(%s) gave %q for the vertices %q", setting, name, c.argument, rows, names)
			}
		}
		all = append(all, rows...)
		return values
	}
	judge := func(name string, err error) {
		if err != nil {
			t.Errorf("%s: %s(%s): %v", setting, name, c.argument, err)
		}
	}
	compare := func(column, name, options string, want []float64) {
		judge(name, algotest.Compare(ask(column, name, options), want, 1e-8))
	}
	compare("score", "PAGERANK", "", g.PageRank(0.85, 200, nil))
	compare("score", "BETWEENNESS", "", g.Betweenness())
	judge("COMMUNITIES", g.CheckCommunities(ask("community", "COMMUNITIES", ", seed => 5"), 1))
	if c.vertices == allOfV && len(names) > 1 {
		sources := fmt.Sprintf(", sources => (SELECT %s UNION ALL SELECT %s UNION ALL SELECT 999)", names[0][1:], names[1][1:])
		compare("score", "PAGERANK", sources+", damping => 0.5, iterations => 3", g.PageRank(0.5, 3, []int{0, 1}))
	}
	if !strings.Contains(c.argument, "COST") {
		counts, clustering := g.Triangles()
		compare("component", "COMPONENTS", "", g.Components())
		compare("component", "STRONG_COMPONENTS", "", g.StrongComponents())
		compare("core", "CORE_NUMBERS", "", g.CoreNumbers())
		compare("triangles", "TRIANGLES", "", counts)
		compare("clustering", "TRIANGLES", "", clustering)
	}
	return all
}

// changeGraph adds vertices in no order of their keys, adds edges, and deletes some of both. It leaves ends dangling.
func changeGraph(s *enginetest.Session, random *rand.Rand, changes int) {
	id := func() int { return 10 + random.IntN(16) }
	for range changes {
		s.Exec(fmt.Sprintf("INSERT IGNORE INTO v VALUES (%d, NULLIF(%d, 4), %d, -%d)", id(), random.IntN(5), id(), id()+random.IntN(9)))
		s.Exec(fmt.Sprintf("INSERT IGNORE INTO w VALUES ('%d')", id()))
		s.Exec(fmt.Sprintf("INSERT INTO f VALUES (%d, '%d', %d)", id(), id(), 1+random.IntN(3)))
		s.Exec(fmt.Sprintf("INSERT INTO link VALUES (%d, '%d', %d)", id(), id(), 1+random.IntN(3)))
		for range 4 {
			s.Exec(fmt.Sprintf("INSERT INTO loose VALUES (%d, -%d)", id(), id()))
			s.Exec(fmt.Sprintf("INSERT INTO e VALUES (NULLIF(%d, 10), %d, %d)", id(), id(), 1+random.IntN(3)))
		}
	}
	s.Exec(fmt.Sprintf("DELETE FROM v WHERE id = %d", id()))
	s.Exec(fmt.Sprintf("UPDATE IGNORE v SET code = -%d WHERE id = %d", id(), id()))
	s.Exec(fmt.Sprintf("DELETE FROM e WHERE b = %d", id()))
}

func TestAlgorithmsEqualNaive(t *testing.T) {
	for seed := range uint64(max(*seeds/20, 1)) {
		db, random := enginetest.Open(t), rand.New(rand.NewPCG(seed, 7))
		s, old := db.Session(), db.Session()
		for _, statement := range []string{
			"SET foreign_key_checks = 0",
			"CREATE TABLE v (id INT PRIMARY KEY, n INT, boss INT, code INT UNIQUE, FOREIGN KEY (boss) REFERENCES v (id))",
			"CREATE TABLE w (id VARCHAR(5) PRIMARY KEY)",
			"CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, n INT)",
			"CREATE TABLE f (a INT SOURCE KEY REFERENCES v, b VARCHAR(5) DESTINATION KEY REFERENCES w, n DECIMAL(3, 1))",
			"CREATE TABLE loose (a INT, b INT, SOURCE KEY (a) REFERENCES v NOT ENFORCED, " +
				"DESTINATION KEY (b) REFERENCES v (code) NOT ENFORCED)",
			"CREATE TABLE link (a INT, b VARCHAR(5), n INT, FOREIGN KEY (a) REFERENCES v (id), FOREIGN KEY (b) REFERENCES w (id))",
			"CREATE USER ann", "GRANT ALL ON test.* TO ann",
		} {
			s.Exec(statement)
		}
		// Each answer must be the same to the last digit from the store and from the cache.
		checkAll := func(s *enginetest.Session, setting string) {
			for _, c := range graphCases {
				setting := fmt.Sprintf("seed %d, %s", seed, setting)
				s.Exec("SET matchdb_graph_cache = OFF")
				stored := c.check(t, s, setting)
				s.Exec("SET matchdb_graph_cache = ON")
				s.Exec("EXPLAIN SELECT * FROM PAGERANK(" + c.argument + ")")
				if db.SettleGraphCache(); !slices.Equal(c.check(t, s, setting+", cached"), stored) {
					t.Errorf("%s: %s differs with the cache", setting, c.argument)
				}
			}
		}
		changeGraph(s, random, 12)
		// While no end dangles, the cache's numbers are in the order of the keys.
		s.Exec("DELETE FROM e WHERE a NOT IN (SELECT id FROM v) OR b NOT IN (SELECT id FROM v)")
		s.Exec("DELETE FROM f WHERE a NOT IN (SELECT id FROM v)")
		s.Exec("UPDATE v LEFT JOIN v b ON b.id = v.boss SET v.boss = b.id")
		checkAll(s, "at first")
		old.Exec("START TRANSACTION WITH CONSISTENT SNAPSHOT")
		s.Exec("BEGIN")
		changeGraph(s, random, 6)
		checkAll(s, "with own writes")
		s.Exec("COMMIT")
		checkAll(old, "in an old snapshot")
		old.Exec("COMMIT")
		s.Exec("CREATE POLICY some ON v USING (id % 5 <> 1)")
		s.Exec("CREATE POLICY some ON e USING ((a + b) % 4 <> 0)")
		ann := db.SessionOf("ann")
		ann.Exec("USE test")
		checkAll(ann, "under policies")
	}
}

// loadGraph makes the tables v and e anew.
func loadGraph(s *enginetest.Session, ids []string, edges [][]string) {
	s.Exec("DROP TABLE IF EXISTS e, v")
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
	s.Exec("INSERT IGNORE INTO v VALUES (" + strings.Join(ids, "), (") + ")")
	var rows []string
	for _, ends := range edges {
		rows = append(rows, strings.Join(ends, ", "))
	}
	s.Exec("INSERT INTO e VALUES (" + strings.Join(rows, "), (") + ")")
}

// The edges' keys would take several times the memory of the arrays, and the rows that are written span many batches.
func TestAlgorithmOnTheStoreKeepsOnlyItsArrays(t *testing.T) {
	s := enginetest.Open(t).Session()
	s.Exec("SET cte_max_recursion_depth = 10000, matchdb_graph_cache = OFF")
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT, score DOUBLE)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, t TEXT)")
	s.Exec("INSERT INTO v WITH RECURSIVE r (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM r WHERE i < 3999) SELECT i, i, NULL FROM r")
	s.Exec("INSERT INTO e SELECT x.id, (x.id + y.id) % 4000, '2' FROM v x, (SELECT id FROM v WHERE id < 8) y")
	s.Exec("SET matchdb_max_query_memory = 3500000")
	const ranked = "PAGERANK(MATCH (x).OUT(e COST t).(y))"
	if got := s.Rows("SELECT COUNT(*) FROM " + ranked + " WHERE ABS(score * 4000 - 1) < 1e-9"); got[0] != "4000" {
		t.Errorf("%s of the vertices have an even share", got[0])
	}
	s.Exec("SET matchdb_max_query_memory = DEFAULT")
	s.Exec("UPDATE v JOIN " + ranked + " p ON v.id = p.id + 1 SET v.n = p.n, v.score = p.score")
	if got := s.Rows("SELECT COUNT(*) FROM v WHERE n = id - 1 AND score > 0"); got[0] != "3999" {
		t.Errorf("%s of the vertices have the old value of the one before", got[0])
	}
}

func TestGraphalytics(t *testing.T) {
	dir, s := datasets.Dir(t, "graphalytics"), enginetest.Open(t).Session()
	lines := func(name string) (all [][]string) {
		for line := range strings.Lines(string(harness.Must(os.ReadFile(filepath.Join(dir, name))))) {
			if fields := strings.Fields(line); len(fields) > 0 {
				all = append(all, fields)
			}
		}
		return all
	}
	const component = "MIN(id) OVER (PARTITION BY component) FROM COMPONENTS(e)"
	for name, query := range map[string]string{
		"pr/dir": "score FROM PAGERANK(e, iterations => 14)", "pr/undir": "score FROM PAGERANK(e, iterations => 26)",
		"wcc/dir": component, "wcc/undir": component, "lcc/undir": "clustering FROM TRIANGLES(e)",
	} {
		var ids []string
		var edges [][]string
		for _, line := range lines(name + "-input") {
			for _, neighbour := range line[1:] {
				edges = append(edges, []string{line[0], neighbour})
			}
			ids = append(ids, line...)
		}
		loadGraph(s, ids, edges)
		got, want := map[string]float64{}, lines(name+"-output")
		for _, row := range s.Rows("SELECT id, " + query) {
			id, value, _ := strings.Cut(row, " | ")
			got[id] = asFloat(value)
		}
		if len(got) != len(want) {
			t.Errorf("%s: got %d vertices, want %d", name, len(got), len(want))
		}
		for _, line := range want {
			expected := asFloat(line[1])
			if query == component { // Any naming will do.
				for _, other := range want {
					if (got[other[0]] == got[line[0]]) != (other[1] == line[1]) {
						t.Errorf("%s: %s and %s are in the components %v and %v", name, line[0], other[0], got[line[0]], got[other[0]])
					}
				}
			} else if math.Abs(got[line[0]]-expected) > 1e-4*expected {
				t.Errorf("%s: %s has %v, want %v", name, line[0], got[line[0]], expected)
			}
		}
	}
}

func TestEgoFacebook(t *testing.T) {
	edges := datasets.Records(t, filepath.Join(datasets.Dir(t, "ego-facebook"), "edges.csv"))
	db, g := enginetest.Open(t), algotest.Graph{Vertices: 4039}
	var ids []string
	for id := range g.Vertices {
		ids = append(ids, strconv.Itoa(id))
	}
	for _, ends := range edges {
		g.Edges = append(g.Edges, algotest.Edge{From: int(asFloat(ends[0])), To: int(asFloat(ends[1])), Weight: 1})
	}
	s := db.Session()
	loadGraph(s, ids, edges)
	// SNAP publishes these figures.
	const triangles = "SELECT SUM(triangles) DIV 3, ROUND(AVG(clustering), 4) FROM TRIANGLES(%s)"
	for _, graph := range []string{"e", "e", "MATCH (x).OUT(e WHERE a <> b).(y)"} {
		if got := s.Rows(fmt.Sprintf(triangles, graph)); got[0] != "1612010 | 0.6055" {
			t.Errorf("%s: got %q", graph, got)
		}
		db.SettleGraphCache()
	}
	for seed := range 10 {
		var communities []float64
		for _, row := range s.Rows("SELECT community FROM COMMUNITIES(e, seed => ?) ORDER BY id", seed) {
			communities = append(communities, asFloat(row))
		}
		modularity := g.Modularity(communities, 1)
		if err := g.CheckCommunities(communities, 1); err != nil || modularity < 0.83 {
			t.Errorf("seed %d: the modularity is %v; %v", seed, modularity, err)
		}
		t.Logf("seed %d: the modularity is %.4f", seed, modularity)
	}
}
