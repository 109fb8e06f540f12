package engine_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
	"matchdb/sql/vector"
)

// numbers makes the table n, with ids from 1 to count.
func numbers(s *enginetest.Session, count int) {
	s.Exec("SET cte_max_recursion_depth = 4000000000")
	s.Exec("CREATE TABLE n (id INT PRIMARY KEY, text VARCHAR(200))")
	s.Exec(fmt.Sprintf(`INSERT INTO n WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < %d)
		SELECT i, CONCAT(i, REPEAT('x', 100)) FROM r`, count))
}

// endless are queries that would take years on a thousand numbers, each in another loop.
var endless = map[string]string{
	"scans": "SELECT SUM(a.id + b.id + c.id + d.id + e.id + f.id) FROM n a, n b, n c, n d, n e, n f",
	"hash joins": "SELECT COUNT(*) FROM n a JOIN n b ON a.id * 0 = b.id * 0 JOIN n c ON b.id * 0 = c.id * 0 " +
		"JOIN n d ON c.id * 0 = d.id * 0 JOIN n e ON d.id * 0 = e.id * 0",
	"derived tables":       "WITH d AS (SELECT id FROM n LIMIT 999) SELECT 1 FROM d a, d b, d c, d e, d f WHERE a.id + b.id + c.id + e.id + f.id < 0",
	"subqueries":           "SELECT MAX((SELECT MAX((SELECT MAX((SELECT MAX(d.id + c.id) FROM n d) + b.id) FROM n c) + a.id) FROM n b)) FROM n a",
	"recursion":            "WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT 1 - i FROM r) SELECT 1 FROM r WHERE i < 0",
	"top rows":             "SELECT a.id FROM n a, n b, n c, n d, n e ORDER BY a.id + e.id LIMIT 1",
	"regular expression":   "SELECT REGEXP_LIKE(REPEAT('x', 3000000), '(?>[wx]*)[yz]')",
	"look-ahead":           "SELECT REGEXP_LIKE(REPEAT('x', 3000000), '(?=(?>[wx]*)[yz])')",
	"one attempt to match": "SELECT REGEXP_LIKE(REPEAT('x', 3000000), '^.*?(?>[wx]*)[yz]')",
	"sleep":                "SELECT SLEEP(1000000)",
}

func TestTimeLimit(t *testing.T) {
	s := enginetest.Open(t).Session()
	numbers(s, 1000)
	s.Exec("SET max_execution_time = 30")
	for name, query := range endless {
		if message := s.Fails(sqlerr.Timeout, query); !strings.Contains(message, "max_execution_time") {
			t.Errorf("%s: the error does not name the limit: %s", name, message)
		}
	}
	s.Exec("SET max_execution_time = 0")
	s.Fails(sqlerr.Timeout, "SELECT /*+ MAX_EXECUTION_TIME(30) */ SLEEP(1000000) UNION SELECT 1")
	s.Fails(sqlerr.Timeout, "SELECT /*+ MAX_EXECUTION_TIME(30) */ SLEEP(?)", 1000000)
}

// awaitRunning returns once another session runs a statement that contains text.
func awaitRunning(watcher *enginetest.Session, text string) {
	for !strings.Contains(strings.Join(watcher.Rows("SHOW FULL PROCESSLIST"), "\n"), text) {
		runtime.Gosched()
	}
}

func TestKillQuery(t *testing.T) {
	db := enginetest.Open(t)
	victim, killer := db.Session(), db.Session()
	numbers(victim, 1000)
	victim.Exec("CREATE PROCEDURE spin() BEGIN DECLARE CONTINUE HANDLER FOR SQLEXCEPTION SET @x = 1; WHILE TRUE DO SET @x = 0; END WHILE; END")
	victim.Exec("CREATE PROCEDURE fork(n INT) IF n > 0 THEN CALL fork(n - 1); CALL fork(n - 1); END IF")
	victim.Exec("BEGIN")
	victim.Exec("DELETE FROM n WHERE id = 1")
	statements := []string{"CALL spin()", "CALL fork(60)", "UPDATE n a, n b, n c, n d, n e SET a.text = '' WHERE b.id + c.id + d.id + e.id > a.id"}
	for _, query := range endless {
		statements = append(statements, query)
	}
	for _, statement := range statements {
		failed := make(chan error)
		go func() { _, err := victim.Try(statement); failed <- err }()
		awaitRunning(killer, statement)
		killer.Exec(fmt.Sprint("KILL QUERY ", victim.ID()))
		if err := <-failed; !sqlerr.Is(err, sqlerr.Interrupted) {
			t.Errorf("%s: got %v", statement, err)
		}
	}
	// The transaction goes on, without what the killed statements wrote.
	if got := victim.Rows("SELECT COUNT(*) FROM n WHERE text <> ''"); got[0] != "999" {
		t.Errorf("got %v rows, want 999", got)
	}
}

func TestMemoryLimit(t *testing.T) {
	s := enginetest.Open(t).Session()
	numbers(s, 5000) // About a megabyte.
	for _, query := range []string{
		"SELECT * FROM n ORDER BY text",
		"SELECT DISTINCT text FROM n",
		"SELECT text, COUNT(*) FROM n GROUP BY text",
		"SELECT COUNT(DISTINCT text) FROM n",
		"SELECT text FROM n UNION SELECT ''",
		"SELECT text FROM n EXCEPT SELECT ''",
		"SELECT COUNT(*) FROM n a JOIN n b ON a.text = b.text",
		"SELECT text, ROW_NUMBER() OVER (PARTITION BY id) FROM n",
		"SELECT text, ROW_NUMBER() OVER (ORDER BY id), COUNT(*) OVER (), LAG(text, 700) OVER (ORDER BY id) FROM n",
		"SELECT text, RANK() OVER w, SUM(id) OVER w, LAST_VALUE(id DIV 900) OVER w FROM n WINDOW w AS (PARTITION BY id % 2 ORDER BY id DIV 900)",
		"SELECT text, MAX(id % 701) OVER (ORDER BY id DESC RANGE BETWEEN 600 PRECEDING AND 3 FOLLOWING) FROM n",
		"SELECT 'x' IN (SELECT text FROM n)",
		"SELECT id, text IN (SELECT UPPER(text) FROM n WHERE id % 7 > 0) FROM n",
		"SELECT id, (id, text) IN (SELECT id DIV 2 * 2, text FROM n) FROM n",
		"SELECT COUNT(*) FROM (SELECT text FROM n LIMIT 3) a STRAIGHT_JOIN (SELECT text FROM n LIMIT 4999) b ON a.text > b.text",
	} {
		s.Exec("SET matchdb_max_query_memory = DEFAULT, matchdb_max_spill_size = DEFAULT")
		want := slices.Sorted(slices.Values(s.Rows(query)))
		s.Exec("SET matchdb_max_query_memory = 200000")
		if got := slices.Sorted(slices.Values(s.Rows(query))); !slices.Equal(got, want) {
			t.Errorf("%s: %d rows when it spills, and %d others in memory", query, len(got), len(want))
		}
		s.Exec("SET matchdb_max_spill_size = 1000")
		s.Fails(sqlerr.DiskFull, query)
	}
	// What cannot spill fails.
	s.Exec("SET cte_max_recursion_depth = 1000000, group_concat_max_len = 10000000, matchdb_max_spill_size = DEFAULT")
	for _, query := range []string{
		"SELECT GROUP_CONCAT(text) FROM n",
		"SELECT JSON_ARRAYAGG(text) FROM n",
		"WITH RECURSIVE r (i) AS (SELECT 1 UNION SELECT i + 1 FROM r) SELECT MAX(i) FROM r",
	} {
		s.Fails(sqlerr.QueryMemoryExceeded, query)
	}
	// These hold little at any time, however much passes through them.
	for _, query := range []string{
		"SELECT * FROM n",
		"SELECT * FROM n ORDER BY id DESC",
		"SELECT * FROM n ORDER BY text DESC LIMIT 10",
		"SELECT id % 10, MAX(text) FROM n GROUP BY 1",
		"SELECT MAX((SELECT COUNT(DISTINCT text) FROM n i WHERE i.id = o.id)) FROM n o",
		"SELECT MAX((SELECT COUNT(*) FROM n a JOIN n b ON a.text = b.text WHERE a.id < 9 AND b.id < 9 AND a.id <> o.id)) FROM n o",
		"WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 50000) SELECT MAX(i) FROM r",
	} {
		s.Exec(query)
	}
}

// nestedSink calls a function at its first row, while the statement holds what it holds.
type nestedSink struct{ once func() }

func (nestedSink) Columns([]bind.Result) error { return nil }
func (s nestedSink) Batch(*vector.Batch) error { s.once(); return nil }

func TestTotalMemoryLimit(t *testing.T) {
	db := enginetest.Open(t)
	a, b := db.Session(), db.Session()
	numbers(a, 1000)
	a.Exec("CREATE TABLE wide (id INT PRIMARY KEY, text TEXT)")
	a.Exec("SET GLOBAL matchdb_max_total_memory = 15000000")
	// Each holds ten megabytes.
	const gathers, writes = "SELECT JSON_LENGTH(JSON_ARRAYAGG(CONCAT(id, REPEAT('x', 10000)))) FROM n", "INSERT INTO wide SELECT id, REPEAT('x', 10000) FROM n"
	listed := "SELECT 1 IN (1" + strings.Repeat(",1", 55000) + ")"
	crowdedOut := func() {
		b.Fails(sqlerr.ServerMemoryExceeded, gathers)
		b.Fails(sqlerr.ServerMemoryExceeded, writes)
		b.Fails(sqlerr.ServerMemoryExceeded, listed)
		b.Fails(sqlerr.ServerMemoryExceeded, "CYPHER UNWIND range(1, 1000000) AS i RETURN collect(i)[-1]")
	}
	if _, err := a.Execute(t.Context(), gathers, nestedSink{sync.OnceFunc(crowdedOut)}); err != nil {
		t.Fatal(err)
	}
	a.Exec("BEGIN OPTIMISTIC") // Locks would outlast the writes.
	a.Exec("SAVEPOINT empty_yet")
	a.Exec(writes)
	crowdedOut()
	a.Exec("SET GLOBAL matchdb_max_total_memory = 1")
	b.Exec("SELECT * FROM n WHERE id < 100 ORDER BY text")
	b.Exec("INSERT INTO wide VALUES (0, 'small work goes on')")
	a.Exec("SET GLOBAL matchdb_max_total_memory = 15000000")
	a.Exec("ROLLBACK TO empty_yet")
	b.Exec(gathers)
	a.Exec(listed)
	b.Exec(writes)
	b.Exec(gathers)
}

type panickingSink struct{}

func (panickingSink) Columns([]bind.Result) error { return nil }
func (panickingSink) Batch(*vector.Batch) error   { panic("on purpose") }

func TestPanicCostsOneStatement(t *testing.T) {
	s := enginetest.Open(t).Session()
	numbers(s, 3)
	s.Exec("BEGIN")
	s.Exec("DELETE FROM n WHERE id = 1")
	var logged strings.Builder
	log.SetOutput(&logged)
	_, err := s.Execute(context.Background(), "SELECT * FROM n", panickingSink{})
	log.SetOutput(os.Stderr)
	if !sqlerr.Is(err, sqlerr.Internal) || !strings.Contains(logged.String(), "on purpose") || !strings.Contains(logged.String(), "panickingSink.Batch") {
		t.Fatalf("got %v, and the log has %s", err, &logged)
	}
	s.Exec("COMMIT")
	if got := s.Rows("SELECT COUNT(*) FROM n"); got[0] != "2" {
		t.Errorf("got %v rows, want 2", got)
	}
}

func TestWaitForLockEndsWithItsStatement(t *testing.T) {
	db := enginetest.Open(t)
	holder, waiter := db.Session(), db.Session()
	holder.Exec("SELECT GET_LOCK('door', 0)")
	waiter.Fails(sqlerr.Timeout, "SELECT /*+ MAX_EXECUTION_TIME(20) */ GET_LOCK('door', -1)")
	if got := waiter.Rows("SELECT CONCAT(GET_LOCK('door', 0), GET_LOCK('window', -1))")[0]; got != "01" {
		t.Errorf("a held and a free lock gave %s", got)
	}
}

func TestProgramsAndTemporaryTablesAreCounted(t *testing.T) {
	s := enginetest.Open(t).Session()
	numbers(s, 2000)
	s.Exec("CREATE PROCEDURE doubles() BEGIN DECLARE v LONGTEXT DEFAULT 'x'; LOOP SET v = CONCAT(v, v); END LOOP; END")
	s.Exec("CREATE PROCEDURE opens() BEGIN DECLARE c CURSOR FOR SELECT a.text FROM n a, n b; OPEN c; END")
	s.Exec("CREATE PROCEDURE writes() LOOP INSERT INTO wide VALUES (REPEAT('x', 50000)); END LOOP")
	s.Exec(`CREATE PROCEDURE defines(most INT) WHILE most > 0 DO
		SET most = most - 1, @text = CONCAT('CREATE TEMPORARY TABLE t', most, ' (a INT) COMMENT "', REPEAT('x', 2000), '"');
		PREPARE one FROM @text; EXECUTE one; END WHILE`)
	s.Exec("CREATE TEMPORARY TABLE wide (text TEXT)")
	s.Exec("SET matchdb_max_query_memory = 1000000, GLOBAL matchdb_max_total_memory = 3000000")
	s.Fails(sqlerr.QueryMemoryExceeded, "CALL doubles()")
	s.Fails(sqlerr.QueryMemoryExceeded, "CALL opens()")
	s.Fails(sqlerr.ServerMemoryExceeded, "INSERT INTO wide SELECT a.text FROM n a, (SELECT 1 FROM n LIMIT 200) b")
	s.Exec("BEGIN")
	s.Fails(sqlerr.ServerMemoryExceeded, "CALL writes()")
	s.Exec("ROLLBACK")
	for range 500 {
		s.Exec("CREATE TEMPORARY TABLE passing (a INT) COMMENT '" + strings.Repeat("x", 2000) + "'")
		s.Exec("DROP TEMPORARY TABLE passing")
	}
	s.Fails(sqlerr.ServerMemoryExceeded, "CALL defines(1000)")
}
