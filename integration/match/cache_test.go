package match_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"matchdb/engine/enginetest"
)

// The budget is one for the whole process. It changes all the time here, so that the cache is too small for
// some or all of a query, and is being built again.
func TestWhileTheCacheIsRebuilt(t *testing.T) {
	db := enginetest.Open(t)
	s, stop, stopped := db.Session(), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for i := 0; ; i++ {
			select {
			case <-stop:
				return
			case <-time.After(7 * time.Millisecond):
			}
			if _, err := s.Try(fmt.Sprint("SET GLOBAL matchdb_graph_cache_size = ", []int{1, 2000, 5000, 1 << 30, 1 << 30}[i%5])); err != nil {
				t.Error(err)
			}
		}
	}()
	t.Cleanup(func() {
		close(stop)
		<-stopped
		s.Exec("SET GLOBAL matchdb_graph_cache_size = DEFAULT")
	})
	t.Run("joins", TestMatchEqualsItsJoin)
	t.Run("loose", TestLooseEdgesEqualTheirJoins)
	t.Run("paths", TestPathsEqualNaiveEnumeration)
}

// The cache has no lists at all for the vertices after the last one with an edge.
func TestCachedHopFromVerticesWithoutEdges(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT)")
	s.Exec("INSERT INTO v WITH RECURSIVE r (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM r WHERE i < 299) SELECT i, i FROM r")
	s.Exec("INSERT INTO e VALUES (0, 1, 1), (0, 2, 1)")
	for _, condition := range []string{"k.w = y.n", "k.w = 1 AND y.n = 1", "k.w = 1 AND k.b = 1"} {
		for range 2 {
			got := s.Rows("SELECT y.id FROM MATCH (x WHERE id IN (0, 1, 299)).OUT(e AS k).(y) WHERE " + condition)
			if !slices.Equal(got, []string{"1"}) {
				t.Errorf("%s: got %q", condition, got)
			}
			db.SettleGraphCache()
		}
	}
}

// The graph is large enough for a team, and the condition reads more of a column that is never cached than fits in memory.
func TestCachedScanForgetsTheRowsThatItReads(t *testing.T) {
	const size, degree = 4500, 5
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("SET cte_max_recursion_depth = 10000")
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, t TEXT)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v INCLUDE (t), b INT DESTINATION KEY REFERENCES v INCLUDE (t), s CHAR(1))")
	s.Exec("INSERT INTO v WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < ?) SELECT i, CONCAT(i % 2, REPEAT('x', 1100), i) FROM r", size)
	s.Exec("INSERT INTO e SELECT x.id, x.id, '1' FROM v x, (SELECT id FROM v WHERE id <= ?) copies", degree)
	s.Exec("ANALYZE TABLE v, e")
	s.Exec("SET matchdb_max_query_memory = 4000000")
	for range 2 {
		if got := s.Rows("SELECT COUNT(*) FROM MATCH (x).OUT(e AS k).(y) WHERE k.s < y.t"); got[0] != fmt.Sprint(size/2*degree) {
			t.Errorf("got %s", got)
		}
		db.SettleGraphCache()
	}
}

func TestCachedCyclesAreCountedAsTheirJoins(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
	s.Exec("INSERT INTO v WITH RECURSIVE r (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM r WHERE i < 29) SELECT i FROM r")
	const cycle, join = "MATCH (v AS x).OUT(e).OUT(e).OUT(e).(x)", "v x JOIN e p ON p.a = x.id JOIN e q ON q.a = p.b JOIN e r ON r.a = q.b AND r.b = x.id"
	// The second round makes some of the edges parallel.
	for _, some := range []string{"TRUE", "x.id % 7 = 0"} {
		s.Exec("INSERT INTO e SELECT x.id, y.id FROM v x, v y WHERE (x.id * 5 + y.id * y.id) % 3 > 0 AND " + some)
		for _, query := range []string{"SELECT COUNT(*) FROM %s", "SELECT x.id, COUNT(*) FROM %s GROUP BY x.id ORDER BY 1", "SELECT DISTINCT x.id FROM %s ORDER BY 1"} {
			want := s.Rows(fmt.Sprintf(query, join))
			for range 2 {
				if got := s.Rows(fmt.Sprintf(query, cycle)); !slices.Equal(got, want) {
					t.Errorf("%s: got %q, want %q", query, got, want)
				}
				db.SettleGraphCache()
			}
		}
	}
}
