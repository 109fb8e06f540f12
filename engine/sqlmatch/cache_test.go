package sqlmatch_test

import (
	"fmt"
	"testing"
	"time"

	"matchdb/engine/enginetest"
)

// The budget is one for the whole process. It changes all the time here, so that the cache is too small for
// some or all of a query, and is being built again.
func TestWhileTheCacheIsRebuilt(t *testing.T) {
	db := enginetest.Open(t)
	if db.Store.Cluster() != nil {
		t.Skip("a cluster has no adjacency cache")
	}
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
	t.Run("paths", TestPathsEqualNaiveEnumeration)
}

func TestCachedConditionOnEdgeAndVertexWithoutEdges(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, c INT)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v INCLUDE (c), w INT)")
	s.Exec("INSERT INTO v VALUES (1, 1), (2, 2)")
	for range 3 {
		if rows := s.Rows("SELECT y.id FROM MATCH ANY (x WHERE id = 1).(OUT(e AS r).(m WHERE c <> r.w))+.(y)"); len(rows) > 0 {
			t.Errorf("got %q", rows)
		}
		db.SettleGraphCache()
	}
}
