package match_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// newGraphOf makes the vertices 0 to size-1 in table v, and the edges that a query over them gives in e.
func newGraphOf(t *testing.T, size int, edges string) *enginetest.Session {
	s := enginetest.Open(t).Session()
	s.Exec("SET matchdb_graph_cache = OFF")
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT DEFAULT 1)")
	values := make([]string, size)
	for id := range values {
		values[id] = fmt.Sprintf("(%d, %d)", id, id*7919%size)
	}
	s.Exec("INSERT INTO v VALUES " + strings.Join(values, ", "))
	s.Exec("INSERT INTO e (a, b) " + edges)
	return s
}

var counter = regexp.MustCompile(`actual rows=(\d+) keys=(\d+)`)

// work returns the most rows that any operator gave, and the keys that all read.
func work(t *testing.T, s *enginetest.Session, query string) (rows, keys int, plan string) {
	plan = strings.Join(s.Rows("EXPLAIN ANALYZE "+query), "\n")
	counters := counter.FindAllStringSubmatch(plan, -1)
	if counters == nil {
		t.Fatalf("no counters in:\n%s", plan)
	}
	for _, found := range counters {
		given, _ := strconv.Atoi(found[1])
		read, _ := strconv.Atoi(found[2])
		rows, keys = max(rows, given), keys+read
	}
	return rows, keys, plan
}

func TestKeysReadDoNotGrowWithAHub(t *testing.T) {
	const star = "SELECT 0, id FROM v WHERE id > 0"
	small, large := newGraphOf(t, 2000, star), newGraphOf(t, 20000, star)
	for _, query := range []string{
		"SELECT y.id FROM MATCH (x WHERE id = 0).OUT(e).(y) LIMIT 100",
		"SELECT * FROM MATCH (x WHERE id = 0).OUT(e).(y) ORDER BY y.id LIMIT 100",
		"SELECT y.n FROM MATCH (x WHERE id = 0).OUT(e).(y WHERE id BETWEEN 100 AND 199)",
		"SELECT y.n FROM MATCH (x WHERE id = 0).OUT(e WHERE b >= 100 AND b < 200).(y)",
	} {
		_, few, _ := work(t, small, query)
		_, many, plan := work(t, large, query)
		if enginetest.OnCluster() {
			few += 100 // Each region that is reached may give the whole limit.
		}
		if got := len(large.Rows(query)); got != 100 || many > few {
			t.Errorf("%s gives %d rows, and reads %d keys of a small hub and %d of a large one:\n%s", query, got, few, many, plan)
		}
	}
}

func TestCliqueIsNotEnumerated(t *testing.T) {
	const size, edges = 200, 200 * 199
	s := newGraphOf(t, size, "SELECT x.id, y.id FROM v x, v y WHERE x.id <> y.id")
	for query, want := range map[string]int{
		"SELECT COUNT(DISTINCT y.id) FROM MATCH (x WHERE id = 1).OUT(e){1,3}.(y)":           200,
		"SELECT COUNT(DISTINCT y.id) FROM MATCH ACYCLIC (x WHERE id = 1).OUT(e){1,3}.(y)":   199,
		"SELECT COUNT(*) FROM MATCH ANY TRAIL (x WHERE id = 1).OUT(e)+.(y)":                 200,
		"SELECT COUNT(DISTINCT y.id) FROM MATCH (x WHERE id < 100).OUT(e){1,30}.(y)":        200,
		"SELECT COUNT(DISTINCT y.id) FROM MATCH (x WHERE id = 1).OUT(e).OUT(e).OUT(e).(y)":  200,
		"SELECT COUNT(*) FROM MATCH (x WHERE id = 1).OUT(e).OUT(e).OUT(e).(y)":              199 * 199 * 199,
		"SELECT COUNT(*) FROM MATCH (x WHERE id = 1).OUT(e){5}.(y)":                         199 * 199 * 199 * 199 * 199,
		"SELECT EXISTS (SELECT 1 FROM MATCH (x WHERE id = 1).OUT(e){4,6}.(y WHERE n = -1))": 0,
	} {
		rows, keys, plan := work(t, s, query)
		if got := s.Rows(query); got[0] != strconv.Itoa(want) || rows > edges || keys > 3*edges {
			t.Errorf("%s gives %s, not %d, or does too much:\n%s", query, got, want, plan)
		}
	}
}

func TestSearchStartsAtTheBoundEnd(t *testing.T) {
	s := newGraphOf(t, 20000, "SELECT id, IF(id < 3, id + 1, 4 + n % 19996) FROM v WHERE id NOT IN (0, 3)")
	query := "SELECT DISTINCT x.id FROM MATCH (x).OUT(e){1,10}.(y WHERE id = 3) ORDER BY x.id"
	if _, keys, plan := work(t, s, query); keys > 10 || !slices.Equal(s.Rows(query), []string{"1", "2"}) {
		t.Errorf("got %q, by:\n%s", s.Rows(query), plan)
	}
}

func TestPlansShowWhatIsPushed(t *testing.T) {
	s := newGraphOf(t, 2000, "SELECT id % 20, n FROM v")
	s.Exec("ANALYZE TABLE v, e")
	s.Exec("CREATE TABLE word (text VARCHAR(9) PRIMARY KEY, other CHAR(9) COLLATE utf8mb4_0900_ai_ci UNIQUE)")
	for query, want := range map[string]string{
		"SELECT y.id FROM MATCH (x WHERE id = 1).OUT(e WHERE w > 0).(y) ORDER BY y.n LIMIT 3": `Selection\(.*w.* > 0\)\) -> TopN\(3 by y.n\)`,
		"SELECT COUNT(*) FROM MATCH (x WHERE id = 1).OUT(e).()":                               `Aggregate\(partial count\)`,
		"SELECT y.id FROM MATCH (x WHERE id = 1).OUT(e).(y) LIMIT 3":                          `Limit\(3\)`,
		"SELECT y.id FROM MATCH (x WHERE id = 1).OUT(e).(y WHERE SQRT(n) > 3)":                `Selection\(\(sqrt\(double\(y.n\)\) > 3\)`,
		"SELECT y.id FROM MATCH (x WHERE id = 1).OUT(e).(y WHERE REPEAT('a', n) > 'aa')":      `Filter \(repeat\(`,
		"SELECT * FROM MATCH (x).BOTH(e).BOTH(e).(y) ORDER BY n LIMIT 3":                      `ScanVertices y in order of y.n`,
		"SELECT 1 FROM MATCH ANY SHORTEST (x WHERE id = 1).BOTH(e)*.(y WHERE id = 1000)":      `from both ends`,
		"SELECT y.id FROM v t JOIN MATCH (x).OUT(e).(y) ON x.id = t.id WHERE t.n = 5":         `Seeded join(.|\n)*GivenVertices x`,
		"SELECT 1 FROM MATCH (word WHERE text = 'a')":                                         `by index PRIMARY`,
		"SELECT 1 FROM MATCH (word WHERE other IN ('a', 'b'))":                                `by index other`,
		"SELECT DISTINCT z.id FROM MATCH (x WHERE id = 1).BOTH(e).BOTH(e).BOTH(e).(z)":        `Frontier`,
	} {
		if plan := strings.Join(s.Rows("EXPLAIN "+query), "\n"); !regexp.MustCompile(want).MatchString(plan) {
			t.Errorf("%s has no %s:\n%s", query, want, plan)
		}
	}
	s.Exec("SET matchdb_pushdown = OFF")
	if plan := strings.Join(s.Rows("EXPLAIN SELECT y.id FROM MATCH (x WHERE id = 1).OUT(e).(y) LIMIT 3"), "\n"); strings.Contains(plan, "->") {
		t.Errorf("something is pushed:\n%s", plan)
	}
}

func TestAScanOfAllEdgesStreams(t *testing.T) {
	s := newGraphOf(t, 20000, "SELECT id, n FROM v")
	s.Exec("SET matchdb_max_query_memory = 1000000")
	if got := len(s.Rows("SELECT * FROM MATCH (x).OUT(e AS k).(y)")); got != 20000 {
		t.Errorf("got %d rows", got)
	}
	if got := s.Rows("SELECT COUNT(*) FROM MATCH (x).OUT(e).OUT(e).(y)"); got[0] != "20000" {
		t.Errorf("got %s", got)
	}
}

// Each of 200 vertices in a row leads to the next and to 100 leaves, which are more than a search keeps untried.
func TestBacktrackingFindsDroppedChoicesAgain(t *testing.T) {
	s := newGraphOf(t, 300, "SELECT x.id, y.id FROM v x, v y WHERE x.id >= 100 AND (y.id < 100 OR y.id = x.id + 1)")
	got := s.Rows("SELECT COUNT(*), SUM(p.hops) FROM MATCH p = TRAIL (x WHERE id = 100).OUT(e)+.(y)")
	if want := fmt.Sprint(199+200*100, " | ", 199*200/2+100*200*201/2); got[0] != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// Node's mysql2 sends every number as a double. The oracle is Go's comparison of doubles.
func TestDoublesSeekDecimalKeys(t *testing.T) {
	s := enginetest.Open(t).Session()
	s.Exec("SET matchdb_graph_cache = OFF")
	s.Exec("CREATE TABLE v (id DECIMAL(20,2) PRIMARY KEY)")
	ids := []string{"-1.5", "0", "0.1", "0.3", "1", "1.55", "50000", "999999999999.99", "9007199254740992", "9007199254740993"}
	s.Exec("INSERT INTO v VALUES (" + strings.Join(ids, "), (") + ")")
	for _, double := range []float64{-1.5, -1e-40, 0, 1e-40, 0.1, 0.3, 0.30000000000000004, 1.549, 1.55, 50000, 999999999999.99, 1 << 53, 1e30} {
		want := map[string]int{"=": 0, "<": 0, "<=": 0, ">": 0}
		for _, id := range ids {
			key, _ := strconv.ParseFloat(id, 64)
			for operator, holds := range map[string]bool{"=": key == double, "<": key < double, "<=": key <= double, ">": key > double} {
				if holds {
					want[operator]++
				}
			}
		}
		for operator, count := range want {
			if got := s.Rows("SELECT id FROM MATCH (v WHERE id "+operator+" ?)", double); len(got) != count {
				t.Errorf("id %s %v: got %q, want %d rows", operator, double, got, count)
			}
		}
	}
	if _, keys, plan := work(t, s, "SELECT id FROM MATCH (v WHERE id IN (155e-2, 5e4) AND id >= 1e0)"); keys > 2 {
		t.Errorf("%d keys were read:\n%s", keys, plan)
	}
}

func TestADenseFrontierLooksBackInTheStore(t *testing.T) {
	const size, degree = 2500, 6
	// The last hundred vertices have no edges to them.
	target := func(id, n int) int { return (id*id*(n+3) + id*(2*n+7) + n*n*131) % 9973 % (size - 100) }
	s := newGraphOf(t, size, fmt.Sprintf(
		"SELECT x.id, (x.id * x.id * (k.id + 3) + x.id * (2 * k.id + 7) + k.id * k.id * 131) %% 9973 %% %d FROM v x, v k WHERE k.id < %d", size-100, degree))
	s.Exec("ANALYZE TABLE v, e")
	for _, c := range []struct {
		hop      string
		min, max int
	}{{"OUT", 0, 6}, {"OUT", 7, 8}, {"BOTH", 1, 5}, {"IN", 2, 9}} {
		level, reached := map[int]bool{5: true}, map[string]bool{}
		for hops := 0; hops <= c.max; hops++ {
			next := map[int]bool{}
			for id := range size {
				if level[id] && hops >= c.min {
					reached[strconv.Itoa(id)] = true
				}
				for n := range degree {
					to := target(id, n)
					next[to], next[id] = next[to] || c.hop != "IN" && level[id], next[id] || c.hop != "OUT" && level[to]
				}
			}
			level = next
		}
		query := fmt.Sprintf("SELECT y.id FROM MATCH ANY (x WHERE id = 5).%s(e){%d,%d}.(y)", c.hop, c.min, c.max)
		if got := slices.Sorted(slices.Values(s.Rows(query))); !slices.Equal(got, slices.Sorted(maps.Keys(reached))) {
			t.Errorf("%s: got %d vertices, want %d", query, len(got), len(reached))
		}
	}
	// Going forward from every vertex would read each edge at both of its ends.
	if _, keys, plan := work(t, s, "SELECT y.id FROM MATCH ANY (x WHERE id = 5).BOTH(e)*.(y)"); keys >= 2*size*degree {
		t.Errorf("it read %d keys:\n%s", keys, plan)
	}
}
