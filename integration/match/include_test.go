package match_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

func TestIncludedColumnsCostNoVertexRow(t *testing.T) {
	const size = 3000
	s := newGraphOf(t, size, "SELECT 0, id FROM v WHERE id > 0")
	s.Exec("UPDATE v SET n = n % 50")
	s.Exec("ALTER TABLE e MODIFY b INT DESTINATION KEY REFERENCES v INCLUDE (n)")
	for query, pushed := range map[string]string{
		"SELECT y.id FROM @ WHERE y.n = 7":                           "Selection",
		"SELECT y.id, y.n FROM @ WHERE SQRT(y.n) > 6.9 + 0 * RAND()": "Filter",
		"SELECT y.id FROM @ ORDER BY y.n, y.id LIMIT 5":              "TopN",
		"SELECT y.n, COUNT(*) FROM @ GROUP BY y.n":                   "Aggregate",
		"SELECT DISTINCT y.n FROM @ WHERE ABS(y.n) < 9":              "INCLUDE",
		"SELECT SUM(y.n), MAX(y.n) FROM @ WHERE y.n <> 11":           "Aggregate",
	} {
		// The hub's row and its edges make size keys.
		expectKeysRead(t, s, query, "MATCH (x WHERE id = 0).OUT(e).(y)", "(SELECT v.* FROM e JOIN v ON v.id = e.b WHERE e.a = 0) y",
			size, "with INCLUDE n", pushed)
	}
	if _, keys, plan := work(t, s, "SELECT COUNT(*) FROM MATCH (x WHERE id = 0).(OUT(e).(y WHERE n = 7)){1,3}.(z)"); keys != size {
		t.Errorf("a search reads %d keys:\n%s", keys, plan)
	}
}

func TestSmallColumnsCostNoEdgeRow(t *testing.T) {
	const size = 3000
	s := newGraphOf(t, size, "SELECT 0, id FROM v WHERE id > 0")
	s.Exec("UPDATE e SET w = NULLIF(b % 50, 3)")
	for query, pushed := range map[string]string{
		"SELECT k.b FROM @ WHERE k.w = 7":                     "Selection",
		"SELECT SUM(k.w), COUNT(k.w) FROM @":                  "Aggregate",
		"SELECT k.b, k.w FROM @ WHERE NULLIF(k.w, 9) % 8 = 1": "Selection",
		"SELECT k.b FROM @ ORDER BY k.w DESC, k.b LIMIT 5":    "TopN",
	} {
		expectKeysRead(t, s, query, "MATCH (x WHERE id = 0).OUT(e AS k).(y)", "(SELECT * FROM e WHERE a + 0 = 0) k", size, pushed)
	}
}

func TestCopiesSurviveRacingWritersAndChanges(t *testing.T) {
	const vertices = 12
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT, m INT)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v INCLUDE (n), b INT DESTINATION KEY REFERENCES v, w INT)")
	var stop atomic.Bool
	var writers sync.WaitGroup
	defer writers.Wait()
	defer stop.Store(true)
	for seed := range uint64(3) {
		w, random := db.Session(), rand.New(rand.NewPCG(seed, 2))
		w.Exec("SET foreign_key_checks = 0")
		writers.Go(func() {
			for !stop.Load() {
				statement := fmt.Sprintf(pick(random,
					"INSERT INTO e VALUES (%d, %d, 0)", "INSERT INTO e VALUES (%d, %d, NULL)", "UPDATE e SET w = %d WHERE a = %d",
					"DELETE FROM e WHERE a = %d AND b < %d",
					"UPDATE e SET b = %d WHERE a = %d", "UPDATE v SET n = %d WHERE id = %d", "UPDATE v SET m = %d WHERE id = %d",
					"INSERT IGNORE INTO v VALUES (%d, %d, 0)", "DELETE FROM v WHERE id = %d AND n < %d",
				), random.IntN(vertices), random.IntN(vertices))
				if _, err := w.Try(statement); err != nil && !sqlerr.Is(err, sqlerr.Conflict) {
					t.Errorf("%s: %v", statement, err)
					return
				}
			}
		})
	}
	for round := range 24 {
		include := []string{"INCLUDE (n)", "INCLUDE (m, n)", "", "INCLUDE (m)"}[round%4]
		s.Exec("ALTER TABLE e MODIFY b INT DESTINATION KEY REFERENCES v " + include)
		for range 10 {
			s.Exec("ADMIN CHECK TABLE e")
		}
	}
}

// expectKeysRead checks a query with a pattern in place of its @: the rows against those of plain SQL, the keys read, and the plan.
func expectKeysRead(t *testing.T, s *enginetest.Session, query, pattern, plain string, size int, inPlan ...string) {
	t.Helper()
	want := s.Rows(strings.Replace(query, "@", plain, 1))
	query = strings.Replace(query, "@", pattern, 1)
	got := s.Rows(query)
	slices.Sort(got)
	slices.Sort(want)
	_, keys, plan := work(t, s, query)
	isMissing := func(part string) bool { return !strings.Contains(plan, part) }
	if !slices.Equal(got, want) || keys != size || slices.ContainsFunc(inPlan, isMissing) {
		t.Errorf("%s reads %d keys, and gives %q, not %q:\n%s", query, keys, got, want, plan)
	}
}
