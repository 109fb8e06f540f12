package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

func twoNodes(t *testing.T) (a, b *enginetest.Session) {
	store := enginetest.Store{Cluster: tikvtest.Empty(t)}
	return enginetest.OpenOn(t, store).Session(), enginetest.OpenOn(t, store).Session()
}

func expectRows(t *testing.T, s *enginetest.Session, query string, want ...string) {
	t.Helper()
	if got := s.Rows(query); !slices.Equal(got, want) {
		t.Errorf("%s\ngives %q; want %q", query, got, want)
	}
}

// tuples formats the numbers from 1 to count, with commas between.
func tuples(count int, format string) string {
	values := make([]string, count)
	for i := range values {
		values[i] = fmt.Sprintf(format, i+1)
	}
	return strings.Join(values, ", ")
}

const makeEdge = "ALTER TABLE e MODIFY a INT SOURCE KEY REFERENCES v, MODIFY b INT DESTINATION KEY REFERENCES v"

func TestASchemaChangeHoldsOnEveryNodeAtOnce(t *testing.T) {
	a, b := twoNodes(t)
	a.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	b.Exec("INSERT INTO v VALUES (1), (2)")
	b.Exec("CREATE TABLE e (id INT PRIMARY KEY, a INT, b INT)")
	for i, change := range []string{"CREATE INDEX byB ON e (b)", makeEdge} {
		b.Exec("BEGIN OPTIMISTIC")
		b.Exec("INSERT INTO e VALUES (?, 1, 2)", i)
		a.Exec(change)
		b.Fails(sqlerr.Conflict, "COMMIT")
		b.Exec("INSERT INTO e VALUES (?, 1, 2)", i)
		a.Exec("ADMIN CHECK TABLE e")
	}
	expectRows(t, b, "SELECT COUNT(*) FROM MATCH (x WHERE id = 1).OUT(e).(y)", "2")
	a.Exec("DROP TABLE e")
	b.Fails(sqlerr.NoSuchTable, "SELECT * FROM e")
}

func TestNodesGiveOutDifferentIDs(t *testing.T) {
	a, b := twoNodes(t)
	a.Exec("CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, n INT)")
	a.Exec("CREATE TABLE keyless (n INT)")
	for range 3 {
		for _, s := range []*enginetest.Session{a, b} {
			s.Exec("INSERT INTO t (n) VALUES " + tuples(10, "(%d)"))
			s.Exec("INSERT INTO keyless VALUES " + tuples(10, "(%d)"))
		}
	}
	// The other node takes the value that this one would give next.
	last := a.Exec("INSERT INTO t (n) VALUES (0)").LastInsertID
	b.Exec("INSERT INTO t VALUES (?, 0)", last+1)
	next := a.Exec("INSERT INTO t (n) VALUES (-1)").LastInsertID
	expectRows(t, b, "SELECT id FROM t WHERE n = -1", fmt.Sprint(next))
	expectRows(t, b, "SELECT (SELECT COUNT(*) FROM t), (SELECT COUNT(*) FROM keyless)", "63 | 60")
}

func TestStatisticsReachANewNode(t *testing.T) {
	store := enginetest.Store{Cluster: tikvtest.Empty(t)}
	a := enginetest.OpenOn(t, store).Session()
	a.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	a.Exec("INSERT INTO v VALUES " + tuples(321, "(%d)"))
	a.Exec("ANALYZE TABLE v")
	if plan := strings.Join(enginetest.OpenOn(t, store).Session().Rows("EXPLAIN SELECT * FROM MATCH (v)"), "\n"); !strings.Contains(plan, "estimated rows=321") {
		t.Error(plan)
	}
}

func TestStatementsReadInBatches(t *testing.T) {
	const rows, most = 1000, 200
	_, options := tikvtest.Mock(t, mockcluster.Options{})
	s := enginetest.OpenOn(t, enginetest.Store{Cluster: options}).Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT UNIQUE)")
	s.Exec("CREATE TABLE e (id INT PRIMARY KEY, a INT, b INT, w INT)")
	for _, statement := range []string{
		"INSERT INTO v VALUES " + tuples(rows, "(%d, %[1]d)"),
		"INSERT INTO e VALUES " + tuples(rows, "(%d, %[1]d, 1001 - %[1]d, 0)"),
		strings.Replace(makeEdge, "REFERENCES v", "REFERENCES v ON DELETE CASCADE", 2),
		"INSERT INTO e VALUES " + tuples(rows, "(-%d, %[1]d, 1, 0)"),
		"UPDATE v SET n = -n",
		"SELECT n FROM v WHERE id IN (" + tuples(rows, "%d0") + ")",
		"SELECT y.id FROM MATCH (x WHERE id IN (" + tuples(rows, "%d") + ")).OUT(e).(y)",
		"SELECT y.n, k.w FROM MATCH (x WHERE n < 0).OUT(e AS k).(y)",
		"SELECT DISTINCT x.id FROM MATCH (x WHERE n < 0).OUT(e WHERE w = 0).()",
		"SELECT y.id FROM MATCH (x WHERE id = 1).IN(e WHERE w > 0).(y) LIMIT 1",
		"SELECT COUNT(*) FROM MATCH ANY SHORTEST (x WHERE id = 1).BOTH(e)*.(y)",
		"ADMIN CHECK TABLE e",
		"DELETE FROM v",
	} {
		var traffic kv.Meter
		_, err := s.Execute(kv.WithMeter(t.Context(), &traffic), statement, &enginetest.Answer{})
		kvtest.Must(t, err)
		if total := traffic.Total(); total.Requests == 0 || total.Requests > most {
			t.Errorf("%.80s cost %v", statement, total)
		}
	}
}

func TestAccountsHoldOnEveryNode(t *testing.T) {
	store := enginetest.Store{Cluster: tikvtest.Empty(t)}
	root, ann := enginetest.OpenOn(t, store).Session(), enginetest.OpenOn(t, store).SessionOf("ann")
	root.Exec("CREATE TABLE t (id INT PRIMARY KEY)")
	root.Exec("CREATE USER ann")
	const query = "SELECT * FROM test.t WHERE id = 1"
	for range 3 {
		ann.Fails(sqlerr.TableAccessDenied, query)
		root.Exec("GRANT SELECT ON t TO ann")
		ann.Exec(query)
		ann.Exec(query)
		root.Exec("REVOKE SELECT ON t FROM ann")
	}
	root.Exec("GRANT SELECT ON t TO ann")
	ann.Exec("BEGIN")
	ann.Exec(query)
	root.Exec("DROP USER ann")
	ann.Exec("SELECT SLEEP(1.01)")
	ann.Fails(sqlerr.TableAccessDenied, query)
}
