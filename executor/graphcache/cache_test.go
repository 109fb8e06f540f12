package graphcache_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"matchdb/engine/diagnostic"
	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

// open makes the vertices 0 to size-1 in v, and the edges that a query over them gives in e.
func open(t *testing.T, size int, edges string) (*enginetest.DB, *enginetest.Session) {
	db := enginetest.Open(t)
	s := db.Session()
	t.Cleanup(func() { s.Exec("SET GLOBAL matchdb_graph_cache_size = DEFAULT") })
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v ON DELETE CASCADE, b INT DESTINATION KEY REFERENCES v ON DELETE CASCADE, w INT)")
	values := make([]string, size)
	for id := range values {
		values[id] = fmt.Sprintf("(%d, %d)", id, id*7919%13)
	}
	s.Exec("INSERT INTO v VALUES " + strings.Join(values, ", "))
	s.Exec("INSERT INTO e " + edges)
	return db, s
}

// warm has the cache built for a query, and returns the plan.
func warm(db *enginetest.DB, s *enginetest.Session, query string) string {
	s.Exec("EXPLAIN " + query)
	db.SettleGraphCache()
	return strings.Join(s.Rows("EXPLAIN ANALYZE "+query), "\n")
}

func expectSame(t *testing.T, s *enginetest.Session, match, join string) {
	t.Helper()
	got := s.Rows(match)
	s.Exec("SET matchdb_graph_cache = OFF")
	want := s.Rows(join)
	s.Exec("SET matchdb_graph_cache = ON")
	slices.Sort(got)
	if slices.Sort(want); len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("%s\ngives %.300s\nand its join %.300s", match, fmt.Sprint(got), fmt.Sprint(want))
	}
}

const (
	sumMatch = "SELECT y.n, COUNT(*), SUM(w) FROM MATCH (x WHERE n < 9).OUT(e).(y) GROUP BY y.n"
	sumJoin  = "SELECT y.n, COUNT(*), SUM(w) FROM v x JOIN e ON a = x.id JOIN v y ON y.id = b WHERE x.n < 9 GROUP BY y.n"
)

func TestEachSnapshotGetsItsOwnGraph(t *testing.T) {
	db, s := open(t, 3000, "SELECT id, id * 31 % 3000, id % 5 FROM v")
	if plan := warm(db, s, sumMatch); strings.Contains(plan, "coprocessor:") {
		t.Fatalf("the cache is not used:\n%s", plan)
	}
	var readers []*enginetest.Session
	for _, change := range []string{
		"UPDATE e SET w = w + 1 WHERE a < 10", "DELETE FROM v WHERE id % 100 = 7", "UPDATE v SET n = n + 1 WHERE id % 50 = 0",
		"INSERT INTO e SELECT b, a, w FROM e", "UPDATE e SET w = w * 2", "DELETE FROM e WHERE w = 2",
	} {
		reader := db.Session()
		reader.Exec("START TRANSACTION WITH CONSISTENT SNAPSHOT")
		reader.Exec("INSERT INTO e VALUES (1, 2, 1000)")
		readers = append(readers, reader)
		s.Exec(change)
		for range 2 {
			for _, session := range append(readers, s) {
				expectSame(t, session, sumMatch, sumJoin)
			}
			db.SettleGraphCache()
		}
	}
}

func TestTheBudgetIsKept(t *testing.T) {
	db, s := open(t, 1000, "SELECT x.id, (x.id * 31 + y.id * 7) % 1000, y.id FROM v x, v y WHERE y.id < 20")
	const budget, states = 150_000, "SELECT DISTINCT STATE FROM information_schema.GRAPH_CACHE WHERE KIND = 'EDGES'"
	s.Exec(fmt.Sprint("SET GLOBAL matchdb_graph_cache_size = ", budget))
	if plan := warm(db, s, sumMatch); !strings.Contains(plan, "coprocessor: GraphScan(outbound") && !strings.Contains(plan, "coprocessor: GraphScan(inbound") {
		t.Errorf("the edges cannot be in the cache:\n%s", plan)
	}
	if size, got := db.SettleGraphCache(), s.Rows(states); size == 0 || size > budget || !slices.Equal(got, []string{"TOO LARGE"}) {
		t.Errorf("the cache takes %d bytes, and the edges are %q", size, got)
	}
	expectSame(t, s, sumMatch, sumJoin)
	s.Exec("SET GLOBAL matchdb_graph_cache_size = DEFAULT")
	db.SettleGraphCache()
	if warm(db, s, sumMatch); !slices.Equal(s.Rows(states), []string{"READY"}) {
		t.Errorf("the edges are %q", s.Rows(states))
	}
	s.Exec("SET GLOBAL matchdb_graph_cache_size = 0")
	if size := db.SettleGraphCache(); size != 0 {
		t.Errorf("the cache keeps %d bytes", size)
	}
}

// The graph is large enough for all cores to share a scan.
func TestLargeScansEqualTheirJoins(t *testing.T) {
	db, s := open(t, 3000, "SELECT x.id, (x.id * x.id + y.id * 37) % (2000 + y.id * 100), y.id FROM v x, v y WHERE y.id < 8")
	const twoHops = "FROM e JOIN e f ON f.a = e.b"
	for match, join := range map[string]string{
		"SELECT COUNT(*) FROM MATCH (x).OUT(e).OUT(e).(z)":                                              "SELECT COUNT(*) " + twoHops,
		"SELECT COUNT(*) FROM MATCH (x).OUT(e).OUT(e).OUT(e).(x)":                                       "SELECT COUNT(*) " + twoHops + " JOIN e g ON g.a = f.b AND g.b = e.a",
		"SELECT z.n, COUNT(*) FROM MATCH (x).OUT(e WHERE w IN (1, 2)).OUT(e).(z) GROUP BY z.n":          "SELECT n, COUNT(*) " + twoHops + " JOIN v ON id = f.b WHERE e.w IN (1, 2) GROUP BY n",
		"SELECT COUNT(DISTINCT y.id) FROM MATCH (x WHERE n > 1).OUT(e WHERE w < 2).(y)":                 "SELECT COUNT(DISTINCT b) FROM v JOIN e ON a = id WHERE n > 1 AND w < 2",
		"SELECT COUNT(*) FROM MATCH ANY (x).OUT(e){2}.(z)":                                              "SELECT COUNT(DISTINCT e.a, f.b) " + twoHops,
		"SELECT y.id, COUNT(*) c FROM MATCH (x).OUT(e).(y) GROUP BY y.id ORDER BY c DESC, y.id LIMIT 9": "SELECT b, COUNT(*) c FROM e GROUP BY b ORDER BY c DESC, b LIMIT 9",
		"SELECT y.id, COUNT(*) c FROM MATCH (x).OUT(e).(y) GROUP BY y.id ORDER BY c, y.id DESC LIMIT 9": "SELECT b, COUNT(*) c FROM e GROUP BY b ORDER BY c, b DESC LIMIT 9",
		sumMatch: sumJoin,
	} {
		if plan := warm(db, s, match); strings.Contains(plan, "coprocessor:") {
			t.Errorf("the cache is not used:\n%s", plan)
		}
		expectSame(t, s, match, join)
	}
	s.Fails(sqlerr.Timeout, "SELECT /*+ MAX_EXECUTION_TIME(20) */ COUNT(*) FROM MATCH ACYCLIC (x)"+strings.Repeat(".BOTH(e)", 8)+".(y)")
}

// Writers swap neighbours on a ring, while the cache is dropped and built again.
func TestTraversalsSeeAWholeRing(t *testing.T) {
	const size = 300
	db, s := open(t, size, fmt.Sprintf("SELECT id, (id + 1) %% %d, 1 FROM v", size))
	var writers sync.WaitGroup
	for writer := range 2 {
		session, random := db.Session(), rand.New(rand.NewPCG(uint64(writer), 0))
		writers.Go(func() {
			for range 150 {
				if err := swapNeighbours(session, random.IntN(size)); err != nil && diagnostic.Classify(err).Code != sqlerr.Conflict {
					t.Error(err)
				}
			}
		})
	}
	done := make(chan struct{})
	go func() {
		writers.Wait()
		close(done)
	}()
	defer func() { <-done }()
	for round, running := 0, true; running; round++ {
		select {
		case <-done:
			running = false
		default:
		}
		if round%20 == 0 {
			s.Exec("SET GLOBAL matchdb_graph_cache_size = " + []string{"DEFAULT", "DEFAULT", "0"}[round/20%3])
			db.SettleGraphCache()
		}
		for _, direction := range []string{"OUT", "IN"} {
			if got := s.Rows("SELECT COUNT(*) FROM MATCH ANY (x WHERE id = 0)." + direction + "(e WHERE w = 1)+.(y)"); got[0] != fmt.Sprint(size) {
				t.Fatalf("%s reaches %s vertices", direction, got)
			}
		}
	}
}

// swapNeighbours turns a, b, c, d into a, c, b, d.
func swapNeighbours(s *enginetest.Session, a int) error {
	s.Exec("BEGIN OPTIMISTIC")
	v := strings.Split(s.Rows(fmt.Sprintf("SELECT x.b, y.b, z.b FROM e x JOIN e y ON y.a = x.b JOIN e z ON z.a = y.b WHERE x.a = %d", a))[0], " | ")
	for _, link := range [][2]string{{fmt.Sprint(a), v[1]}, {v[1], v[0]}, {v[0], v[2]}} {
		s.Exec(fmt.Sprintf("UPDATE e SET b = %s WHERE a = %s", link[1], link[0]))
	}
	_, err := s.Try("COMMIT")
	return err
}

// On the store it pays to sort the vertices and stop early, and on the cache to take all matches.
func TestATableOverTheBudgetIsPlannedForTheStore(t *testing.T) {
	_, s := open(t, 3000, "SELECT x.id, (x.id * 31 + y.id * 7) % 3000, y.id FROM v x, v y WHERE y.id < 3")
	s.Exec("ANALYZE TABLE v, e")
	for size, stopsEarly := range map[string]bool{"10000": true, "DEFAULT": false} {
		s.Exec("SET GLOBAL matchdb_graph_cache_size = " + size)
		plan := strings.Join(s.Rows("EXPLAIN SELECT x.id, y.n FROM MATCH (x).OUT(e).(y) ORDER BY x.n LIMIT 5"), "\n")
		if strings.Contains(plan, "in order of x.n") != stopsEarly {
			t.Errorf("with a budget of %s:\n%s", size, plan)
		}
	}
}
