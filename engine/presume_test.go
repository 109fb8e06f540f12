package engine_test

import (
	"bytes"
	"context"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/engine/enginetest"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

// Each statement of b's is the first on its node after a change on the other, and so starts on an outdated schema.
func TestAStatementOnAnOutdatedSchemaLeavesNoTrace(t *testing.T) {
	a, b := twoNodes(t)
	a.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT)")
	a.Exec("INSERT INTO v VALUES (1, 10)")
	expectRows(t, b, "SELECT * FROM v", "1 | 10")

	a.Exec("ALTER TABLE v ADD m INT DEFAULT 7")
	expectRows(t, b, "SELECT *, @n := COALESCE(@n, 0) + 1 FROM v", "1 | 10 | 7 | 1")
	a.Exec("ALTER TABLE v ADD o INT")
	if answer := b.Exec("SELECT * FROM v LIMIT 0"); len(answer.Names) != 4 {
		t.Errorf("the columns are %v", answer.Names)
	}
	a.Exec("ALTER TABLE v ADD p INT DEFAULT 3")
	expectRows(t, b, "SELECT p FROM v", "3")
	a.Exec("CREATE VIEW w AS SELECT 1 AS x")
	expectRows(t, b, "SELECT x FROM w", "1")
	a.Exec("CREATE OR REPLACE VIEW w AS SELECT 2 AS x")
	expectRows(t, b, "SELECT x FROM w", "2")
	b.Exec("DO GET_LOCK('l', 0)")
	a.Exec("CREATE OR REPLACE VIEW w AS SELECT 3 AS x")
	expectRows(t, b, "SELECT x, RELEASE_LOCK('l') FROM w", "3 | 1")
	a.Exec("ALTER TABLE v RENAME COLUMN p TO q")
	expectRows(t, b, "CYPHER MATCH (x:v) RETURN x.q", "3")

	a.Exec("CREATE TRIGGER doubled BEFORE INSERT ON v FOR EACH ROW SET NEW.n = 2 * NEW.n")
	b.Exec("INSERT INTO v (id, n) VALUES (2, 10)")
	a.Exec("DROP TRIGGER doubled")
	b.Exec("INSERT INTO v (id, n) VALUES (3, 30)")
	a.Exec("CREATE UNIQUE INDEX byN ON v (n)")
	b.Fails(sqlerr.DuplicateKey, "INSERT INTO v (id, n) VALUES (4, 30)")
	for _, begin := range []string{"BEGIN", "BEGIN OPTIMISTIC"} {
		a.Exec("CREATE INDEX byM ON v (m)")
		b.Exec(begin)
		b.Exec("UPDATE v SET m = m + 1")
		b.Exec("COMMIT")
		a.Exec("ADMIN CHECK TABLE v")
		a.Exec("DROP INDEX byM ON v")
	}
	expectRows(t, a, "SELECT id, n, m FROM v ORDER BY id", "1 | 10 | 9", "2 | 20 | 9", "3 | 30 | 9")
}

func TestARevokedPrivilegeCannotBeUsedOnAGuess(t *testing.T) {
	store := enginetest.Store{Cluster: tikvtest.Empty(t)}
	root, ann := enginetest.OpenOn(t, store).Session(), enginetest.OpenOn(t, store).SessionOf("ann")
	root.Exec("CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT)")
	root.Exec("INSERT INTO t VALUES (1)")
	root.Exec("CREATE USER ann")
	for _, statement := range []string{
		"INSERT INTO test.t VALUES (2000000000)", "DELETE FROM test.t", "SELECT * FROM test.t", "SELECT * FROM test.t LIMIT 0",
	} {
		root.Exec("GRANT ALL ON t TO ann")
		expectRows(t, ann, "SELECT * FROM test.t", "1")
		root.Exec("REVOKE ALL ON t FROM ann")
		if answer, err := ann.Try(statement); !sqlerr.Is(err, sqlerr.TableAccessDenied) || answer.Names != nil || answer.Rows != nil {
			t.Errorf("%s gives %v, %v", statement, answer, err)
		}
	}
	expectRows(t, root, "SELECT * FROM t", "1")
	root.Exec("GRANT ALL ON t TO ann")
	if id := ann.Exec("INSERT INTO test.t VALUES ()").LastInsertID; id >= 2000000000 {
		t.Errorf("a refused row has moved the counter to %d", id)
	}
}

func TestAnInsertOnWrongGuessesFailsAsAnyOther(t *testing.T) {
	s, other := twoNodes(t)
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	s.Exec("CREATE TABLE e (id INT PRIMARY KEY, a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, u INT UNIQUE)")
	s.Exec("INSERT INTO v VALUES (1), (2)")
	s.Exec("INSERT INTO e VALUES (1, 1, 2, 1)")
	for _, mode := range []string{"pessimistic", "optimistic"} {
		s.Exec("SET tidb_txn_mode = ?", mode)
		s.Fails(sqlerr.DuplicateKey, "INSERT INTO e VALUES (1, 2, 1, 2)")
		s.Fails(sqlerr.DuplicateKey, "INSERT INTO e VALUES (2, 2, 1, 1)")
		s.Fails(sqlerr.NoReferencedRow, "INSERT INTO e VALUES (2, 2, 3, 2) RETURNING id")
		s.Fails(sqlerr.DuplicateKey, "INSERT INTO e VALUES (1, 3, 3, 2)")
	}
	expectRows(t, other, "SELECT * FROM e", "1 | 1 | 2 | 1")
	other.Exec("ADMIN CHECK TABLE e")
}

func TestACommitEndsWithItsContextWhileTheClusterIsSilent(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	s := enginetest.OpenOn(t, enginetest.Store{Cluster: options}).Session()
	s.Exec("CREATE TABLE t (id INT PRIMARY KEY)")
	for _, c := range []struct {
		silentAt tikvrpc.CmdType
		begin    string
		want     sqlerr.Code
	}{
		{tikvrpc.CmdPrewrite, "BEGIN OPTIMISTIC", sqlerr.Timeout}, {tikvrpc.CmdPrewrite, "BEGIN", sqlerr.Timeout},
		{tikvrpc.CmdCommit, "BEGIN OPTIMISTIC", sqlerr.CommitUnknown},
	} {
		s.Exec(c.begin)
		s.Exec("INSERT INTO t VALUES (1)")
		ctx, cancel := context.WithCancelCause(t.Context())
		resumed, isSilent := make(chan struct{}), &atomic.Bool{}
		cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
			if request.Type == c.silentAt && touchesRows(request) {
				isSilent.Store(true)
				cancel(sqlerr.New(sqlerr.Timeout, "Time is up"))
			}
			if isSilent.Load() {
				<-resumed
			}
			serve()
			return nil
		})
		_, err := s.Execute(ctx, "COMMIT", nil)
		if close(resumed); !sqlerr.Is(err, c.want) {
			t.Errorf("silence at %v gives %v", c.silentAt, err)
		}
		if c.want == sqlerr.Timeout {
			expectRows(t, s, "SELECT COUNT(*) FROM t FOR UPDATE", "0")
		}
	}
}

// touchesRows tells a statement's commit from those of the node's own chores.
func touchesRows(request *tikvrpc.Request) bool {
	isRow := func(key []byte) bool { return bytes.HasPrefix(key, []byte("/matchdb/t")) }
	if request.Type == tikvrpc.CmdCommit {
		return slices.ContainsFunc(request.Commit().Keys, isRow)
	}
	return slices.ContainsFunc(request.Prewrite().Mutations, func(m *kvrpcpb.Mutation) bool { return isRow(m.Key) })
}

func TestUnwindReadsAheadOnlyAsAHint(t *testing.T) {
	s, _ := twoNodes(t)
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT)")
	s.Exec("INSERT INTO v VALUES " + tuples(1500, "(%d, %[1]d)"))
	expectRows(t, s, "CYPHER UNWIND [3, 'x', null, 2.0, 9999999999999, 3, 0] AS i MATCH (p:v {id: i}) RETURN p.n", "3", "2", "3")
	expectRows(t, s, "CYPHER UNWIND [1, 0] AS i MATCH (p:v {id: 6 / i}) RETURN p.n LIMIT 1", "6")
	// The second of each pair must find the row that the first has made, though it was read ahead as absent.
	s.Exec("CYPHER UNWIND range(2000, 4999) AS i MERGE (p:v {id: i / 2}) ON CREATE SET p.n = 0 ON MATCH SET p.n = p.n - 1")
	expectRows(t, s, "SELECT COUNT(*), SUM(n = -1), SUM(n = id - 2) FROM v", "2499 | 999 | 501")
}

func TestAnInsertGuessesNothingThatItsFunctionHasWritten(t *testing.T) {
	s, _ := twoNodes(t)
	s.Exec("CREATE TABLE p (id INT PRIMARY KEY)")
	s.Exec("CREATE TABLE c (id INT PRIMARY KEY, p INT UNIQUE, FOREIGN KEY (p) REFERENCES p (id) ON UPDATE CASCADE)")
	s.Exec("CREATE FUNCTION dropped(n INT) RETURNS INT DETERMINISTIC BEGIN DELETE FROM p WHERE id = n; RETURN n; END")
	s.Exec("CREATE FUNCTION moved(a INT, b INT) RETURNS INT DETERMINISTIC BEGIN " +
		"DELETE FROM p WHERE id = b; UPDATE p SET id = b WHERE id = a; RETURN b; END")
	s.Exec("INSERT INTO p VALUES (1), (2)")
	s.Exec("INSERT INTO c VALUES (1, 1)")
	for _, mode := range []string{"pessimistic", "optimistic"} {
		s.Exec("SET tidb_txn_mode = ?", mode)
		s.Fails(sqlerr.NoReferencedRow, "INSERT INTO c VALUES (2, dropped(2))")
		s.Fails(sqlerr.DuplicateKey, "INSERT INTO c VALUES (3, moved(1, 2))")
	}
	expectRows(t, s, "SELECT * FROM c", "1 | 1")
	s.Exec("ADMIN CHECK TABLE c")
}

func TestASecondAttemptFindsTheSessionAsTheFirstDid(t *testing.T) {
	store := enginetest.Store{Cluster: tikvtest.Empty(t)}
	a, node := enginetest.OpenOn(t, store).Session(), enginetest.OpenOn(t, store)
	kvtest.Must(t, node.AllowFiles(t.TempDir()))
	b := node.Session()
	a.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	a.Exec("INSERT INTO v VALUES (1), (2), (3)")
	b.Exec("SELECT SQL_CALC_FOUND_ROWS * FROM v LIMIT 1")
	a.Exec("CREATE TABLE one (id INT)")
	expectRows(t, b, "SELECT FOUND_ROWS() FROM v LIMIT 1", "3")

	// Only the last function needs the schema.
	b.Exec("SET " + setting.PlanCache.Name + " = OFF")
	b.Exec("DO GET_LOCK('l', 0), LAST_INSERT_ID(5)")
	a.Exec("CREATE TABLE two (id INT)")
	expectRows(t, b, "SELECT RELEASE_LOCK('l'), LAST_INSERT_ID(LAST_INSERT_ID() + 1), LOAD_FILE('none') IS NULL", "1 | 6 | 1")
}

func TestARevokedUserCannotUseUpACounter(t *testing.T) {
	store := enginetest.Store{Cluster: tikvtest.Empty(t)}
	root, ann := enginetest.OpenOn(t, store).Session(), enginetest.OpenOn(t, store).SessionOf("ann")
	root.Exec("CREATE TABLE t (id SMALLINT PRIMARY KEY AUTO_INCREMENT)")
	root.Exec("CREATE USER ann")
	root.Exec("GRANT ALL ON t TO ann")
	ann.Exec("SET auto_increment_increment = 60000")
	expectRows(t, ann, "SELECT * FROM test.t")
	root.Exec("REVOKE ALL ON t FROM ann")
	ann.Fails(sqlerr.TableAccessDenied, "INSERT INTO test.t VALUES (), ()")
	if id := root.Exec("INSERT INTO t VALUES ()").LastInsertID; id != 1 {
		t.Errorf("the first row gets %d", id)
	}
}

func TestAStatementThatEndsBeforeItsVerdictKeepsNothing(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	store := enginetest.Store{Cluster: options}
	root, ann := enginetest.OpenOn(t, store).Session(), enginetest.OpenOn(t, store).SessionOf("ann")
	root.Exec("CREATE TABLE t (id INT PRIMARY KEY)")
	root.Exec("CREATE VIEW w AS SELECT 42 AS x")
	root.Exec("CREATE USER ann")
	root.Exec("GRANT ALL ON t TO ann")
	ann.Exec("SET tidb_txn_mode = optimistic")
	for _, statement := range []string{"SELECT @x := x FROM test.w", "INSERT INTO test.t VALUES (@x := (SELECT x FROM test.w))"} {
		root.Exec("GRANT SELECT ON w TO ann")
		expectRows(t, ann, "SELECT x FROM test.w", "42")
		ann.Exec("SET @x = 0")
		root.Exec("REVOKE SELECT ON w FROM ann")
		ctx, cancel := context.WithTimeoutCause(t.Context(), 300*time.Millisecond, sqlerr.New(sqlerr.Timeout, "Time is up"))
		resumed := make(chan struct{})
		cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
			if request.Type == tikvrpc.CmdGet {
				<-resumed
			}
			serve()
			return nil
		})
		_, err := ann.Execute(ctx, statement, nil)
		close(resumed)
		if cancel(); !sqlerr.Is(err, sqlerr.Timeout) && !sqlerr.Is(err, sqlerr.TableAccessDenied) {
			t.Errorf("%s gives %v", statement, err)
		}
		expectRows(t, ann, "SELECT @x", "0")
	}
}
