package locks

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"matchdb/integration/harness"
	"matchdb/storage/kv/kvtest"
)

const clients = 8

// run runs a statement that must succeed, and returns its first row, if it has one.
type run func(format string, arguments ...any) string

// together has each client do some work so many times, with no retry.
func together(t *testing.T, s *site, times int, work func(do run, number int)) {
	var group sync.WaitGroup
	for client := range clients {
		conn := harness.Must(s.pool(client).Conn(context.Background()))
		group.Go(func() {
			defer func() { _, _ = conn.ExecContext(context.Background(), "ROLLBACK; UNLOCK TABLES"); _ = conn.Close() }()
			for at := 0; at < times && !t.Failed(); at++ {
				work(runnerOn(t, conn), at*clients+client)
			}
		})
	}
	group.Wait()
}

func runnerOn(t *testing.T, db harness.Querier) run {
	return func(format string, arguments ...any) string {
		lines, err := harness.QueryLines(db, fmt.Sprintf(format, arguments...))
		if err != nil {
			t.Errorf("%s: %v", format, err)
		}
		return append(lines, "")[0]
	}
}

// These are the statements of programs that count on InnoDB's locks.
var programs = map[string]struct {
	schema      string
	times       int
	work        func(do run, number int)
	check, want string
}{
	"queue": {
		"CREATE TABLE job (id INT PRIMARY KEY, runs INT DEFAULT 0, KEY (runs)); INSERT INTO job (id) VALUES " + harness.ValuesOf(400, strconv.Itoa), 50,
		func(do run, _ int) {
			for id := ""; id == ""; do("COMMIT") {
				if id = do("BEGIN; SELECT id FROM job WHERE runs = 0 ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED"); id != "" {
					do("UPDATE job SET runs = runs + 1 WHERE id = %s", id)
				}
			}
		},
		"SELECT MIN(runs), MAX(runs) FROM job", "1 1",
	},
	"counter": {
		counter, 100, func(do run, _ int) { do("BEGIN; UPDATE counter SET n = n + 1 WHERE id = 1; COMMIT") }, "SELECT n FROM counter", "800",
	},
	"Rails' with_lock": {
		counter, 10,
		func(do run, _ int) {
			do("UPDATE counter SET n = %s + 1 WHERE id = 1; COMMIT", do("BEGIN; SELECT n FROM counter WHERE id = 1 LIMIT 1 FOR UPDATE"))
		},
		"SELECT n FROM counter", "80",
	},
	"MediaWiki's categories": {
		`CREATE TABLE link (page INT, category VARCHAR(20), PRIMARY KEY (page, category), KEY (category));
		CREATE TABLE category (id INT AUTO_INCREMENT PRIMARY KEY, title VARCHAR(20) UNIQUE, pages INT)`, 8,
		func(do run, page int) {
			do("BEGIN; SELECT COUNT(*) FROM link WHERE page = %d; INSERT IGNORE INTO link VALUES (%[1]d, 'Birds')", page)
			if do("SELECT title FROM category WHERE title = 'Birds'") == "" {
				do("INSERT INTO category (title, pages) VALUES ('Birds', 1) ON DUPLICATE KEY UPDATE pages = pages + 1; COMMIT")
			} else {
				do("UPDATE category SET pages = pages + 1 WHERE title = 'Birds'; COMMIT")
			}
		},
		"SELECT pages FROM category", "64",
	},
	"Laravel's queue": {
		`CREATE TABLE jobs (id BIGINT AUTO_INCREMENT PRIMARY KEY, queue VARCHAR(20), attempts INT DEFAULT 0, reserved_at INT, KEY (queue));
		CREATE TABLE done (id BIGINT PRIMARY KEY, attempts INT)`, 10,
		func(do run, _ int) {
			const next = "BEGIN; SELECT id FROM jobs WHERE queue = 'default' AND (reserved_at IS NULL OR reserved_at <= 0) ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED"
			do("INSERT INTO jobs (queue) VALUES ('default')")
			id := do(next)
			for ; id == ""; id = do(next) {
				do("COMMIT")
			}
			do("UPDATE jobs SET reserved_at = 1, attempts = attempts + 1 WHERE id = %s; COMMIT", id)
			attempts := do("BEGIN; SELECT attempts FROM jobs WHERE id = %s LIMIT 1 FOR UPDATE", id)
			do("DELETE FROM jobs WHERE id = %s; INSERT INTO done VALUES (%[1]s, %s); COMMIT", id, attempts)
		},
		"SELECT COUNT(*), MAX(attempts), (SELECT COUNT(*) FROM jobs) FROM done", "80 1 0",
	},
	"LOCK TABLES": {
		counter, 10,
		func(do run, number int) {
			if number%2 == 0 {
				do("UPDATE counter SET n = n + 1")
			} else {
				do("UPDATE counter SET n = %s + 1; UNLOCK TABLES", do("LOCK TABLES counter WRITE; SELECT n FROM counter"))
			}
		},
		"SELECT n FROM counter", "80",
	},
	"GET_LOCK": {
		counter, 10,
		func(do run, _ int) {
			do("UPDATE counter SET n = %s + 1; DO RELEASE_LOCK('m')", do("DO GET_LOCK('m', 100); SELECT n FROM counter"))
		},
		"SELECT n FROM counter", "80",
	},
	"children of one parent": {
		counter + "; CREATE TABLE child (id INT PRIMARY KEY, parent INT, FOREIGN KEY (parent) REFERENCES counter (id))", 20,
		func(do run, id int) { do("BEGIN; INSERT INTO child VALUES (%d, 1); COMMIT", id) }, "SELECT COUNT(*) FROM child", "160",
	},
}

const counter = "CREATE TABLE counter (id INT PRIMARY KEY, n INT); INSERT INTO counter VALUES (1, 0)"

func TestPrograms(t *testing.T) {
	for name, p := range programs {
		t.Run(name, func(t *testing.T) {
			everywhere(t, false, func(t *testing.T, s *site) {
				do := runnerOn(t, s.pools[0])
				do("%s", p.schema)
				together(t, s, p.times, p.work)
				if got := do("%s", p.check); got != p.want {
					t.Errorf("%s gave %s, want %s", p.check, got, p.want)
				}
			})
		})
	}
}

// beside does some work while the last node takes short transactions without a pause, and returns how many those were.
func beside(t *testing.T, s *site, short string, work func()) int64 {
	var isOver atomic.Bool
	var count atomic.Int64
	var writers sync.WaitGroup
	for range clients / 2 {
		writers.Go(func() {
			for !isOver.Load() && !t.Failed() {
				runnerOn(t, s.pools[len(s.pools)-1])(short, count.Add(1)*7919%1000)
			}
		})
	}
	for count.Load() < clients && !t.Failed() {
		runnerOn(t, s.pools[0])("DO SLEEP(0.001)")
	}
	work()
	isOver.Store(true)
	writers.Wait()
	return count.Load()
}

func TestLongWorkBesideShortTransactions(t *testing.T) {
	const increment = "UPDATE t SET n = n + 1 WHERE id = %d"
	for name, c := range map[string]struct {
		long, short string
		adds        int64
	}{
		"a large UPDATE": {"UPDATE t SET n = n + 1", increment, 1000},
		"schema changes": {"ALTER TABLE t ADD KEY (n); ALTER TABLE t MODIFY n DECIMAL(9)", "BEGIN; " + increment + "; COMMIT", 0},
	} {
		t.Run(name, func(t *testing.T) {
			everywhere(t, false, func(t *testing.T, s *site) {
				do := runnerOn(t, s.pools[0])
				do("CREATE TABLE t (id INT PRIMARY KEY, n INT DEFAULT 0); INSERT INTO t (id) VALUES %s", harness.ValuesOf(1000, strconv.Itoa))
				want := fmt.Sprint(c.adds + beside(t, s, c.short, func() { do("%s", c.long) }))
				if got := do("SELECT SUM(n) FROM t"); got != want || !strings.HasSuffix(do("CHECK TABLE t"), "OK") {
					t.Errorf("the sum is %s, want %s", got, want)
				}
			})
		})
	}
}

func TestIncrementsThroughBoltNeedNoRetry(t *testing.T) {
	everywhere(t, true, func(t *testing.T, s *site) {
		do := runnerOn(t, s.pools[0])
		do("%s", counter)
		var group sync.WaitGroup
		for client := range 20 {
			driver := harness.DialBolt(t, "bolt://"+s.servers[client%len(s.servers)].Bolt.Addr().String(), "root", "")
			group.Go(func() {
				session := driver.NewSession(t.Context(), neo4j.SessionConfig{})
				txn := harness.Must(session.BeginTransaction(t.Context()))
				_, err := txn.Run(t.Context(), "MATCH (c:counter {id: 1}) SET c.n = c.n + 1 MERGE (:counter {id: 2})", nil)
				if err = errors.Join(err, txn.Commit(t.Context()), session.Close(t.Context())); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		if got := do("SELECT COUNT(*), SUM(n) FROM counter"); got != "2 20" {
			t.Errorf("got %s", got)
		}
	})
}

func TestLocksCountAgainstMemory(t *testing.T) {
	everywhere(t, true, func(t *testing.T, s *site) {
		conn := harness.Must(s.pools[0].Conn(t.Context()))
		defer func() { kvtest.Must(t, conn.Close()) }()
		do := runnerOn(t, conn)
		do("CREATE TABLE t (id INT PRIMARY KEY); INSERT INTO t VALUES %s", harness.ValuesOf(10_000, strconv.Itoa))
		do("SET GLOBAL matchdb_max_total_memory = 500000; BEGIN; SELECT SUM(id) FROM t")
		if _, err := harness.QueryLines(conn, "SELECT SUM(id) FROM t FOR UPDATE"); harness.ErrorNumber(err) != 8176 {
			t.Errorf("got %v, want error 8176", err)
		}
		do("ROLLBACK")
	})
}

// The limit on memory shows whether a statement has taken locks.
func TestAnInsertUnderAutocommitTakesNoLocks(t *testing.T) {
	everywhere(t, true, func(t *testing.T, s *site) {
		conn := harness.Must(s.pools[0].Conn(t.Context()))
		defer func() { kvtest.Must(t, conn.Close()) }()
		do, insert := runnerOn(t, conn), "INSERT INTO t (id) VALUES "+harness.ValuesOf(4000, strconv.Itoa)
		do("CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, KEY (a), KEY (b), KEY (a, b), KEY (b, a))")
		do("SET GLOBAL matchdb_max_total_memory = 2000000; BEGIN")
		if _, err := harness.QueryLines(conn, insert); harness.ErrorNumber(err) != 8176 {
			t.Errorf("with locks it gave %v, want error 8176", err)
		}
		do("ROLLBACK; %s", insert)
	})
}
