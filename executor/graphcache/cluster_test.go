package graphcache_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/coprocessor/service/servicetest"
	"matchdb/engine/diagnostic"
	"matchdb/engine/enginetest"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

var seeds = flag.Int("seeds", 3, "how many histories of a cluster to try")

// cluster is a mock with several nodes, each with its own cache.
type cluster struct {
	*mockcluster.Cluster
	options tikv.Options
	nodes   []*enginetest.DB
}

func openCluster(t *testing.T, nodes int, notice time.Duration, regionKeys int) *cluster {
	c := &cluster{}
	c.Cluster, c.options = tikvtest.Mock(t, mockcluster.Options{RegionKeys: regionKeys})
	for c.options.Notice = notice; len(c.nodes) < nodes; {
		c.nodes = append(c.nodes, enginetest.OpenOn(t, enginetest.Store{Cluster: c.options}))
	}
	t.Cleanup(func() { c.SetHook(nil) })
	return c
}

const graphSize = 140

var graphQueries = []string{
	"SELECT x.id, y.id FROM MATCH (x).OUT(e).(y)", "SELECT x.id, y.n FROM MATCH (x).IN(e).(y)",
	"SELECT x.id, y.id FROM MATCH (v AS x).OUT(v(parent)).(y)", "SELECT x.id, k.w, k.c, y.id FROM MATCH (x).OUT(e AS k).(y)",
	"SELECT v.n, COUNT(*), SUM(e.c) FROM e JOIN v ON v.id = e.b GROUP BY v.n",
	"CYPHER MATCH (x:v)-[:e]->(y:v) RETURN x.id, y.n, count(*)",
}

func createEdges(key string) string {
	return "CREATE TABLE e (a INT SOURCE KEY REFERENCES v ON DELETE CASCADE, b INT DESTINATION KEY REFERENCES v ON DELETE CASCADE, " +
		"w INT, c INT" + key + ")"
}

const fillEdges = "INSERT IGNORE INTO e (a, b, w, c) SELECT id, id * 7 % 140, id, 0 FROM v WHERE id % 3 = 0"

// loadGraph has every node cache what the queries read.
func (c *cluster) loadGraph(edgeKey string) {
	s := c.nodes[0].Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT, parent INT, pad TEXT, " +
		"FOREIGN KEY (parent) REFERENCES v (id) ON DELETE SET NULL)")
	s.Exec(createEdges(edgeKey))
	s.Exec("INSERT INTO v " + numbers(graphSize) + " SELECT i, i % 7, NULLIF(i DIV 2, i), '' FROM r")
	s.Exec(fillEdges)
	for _, db := range c.nodes {
		s := eagerSession(db)
		for range 2 {
			for _, query := range graphQueries {
				s.Exec(query)
			}
			db.SettleGraphCache()
		}
	}
}

func eagerSession(db *enginetest.DB) *enginetest.Session {
	s := db.Session()
	s.Tune(scope.Tuning{PrefersCache: true})
	return s
}

// compare runs a query with the cache and without, in a transaction that must be open. It tells whether the cache served it.
func compare(s *enginetest.Session, query string) (isServed bool, difference string, _ error) {
	var answers [4]enginetest.Answer
	for i, statement := range []string{"SET matchdb_graph_cache = OFF", query, "SET matchdb_graph_cache = ON", query} {
		var err error
		if answers[i], err = s.Try(statement); err != nil {
			_, _ = s.Try("SET matchdb_graph_cache = ON")
			return false, "", err
		}
		slices.Sort(answers[i].Rows)
	}
	if want, got := answers[1].Rows, answers[3].Rows; !slices.Equal(got, want) {
		only := func(a, b []string) []string {
			return slices.DeleteFunc(slices.Clone(a), func(row string) bool { return slices.Contains(b, row) })
		}
		return true, fmt.Sprintf("%s\nonly the cache gives %q, and only the store %q", query, only(got, want), only(want, got)), nil
	}
	if !strings.Contains(query, "FROM MATCH") {
		return false, "", nil
	}
	plan, err := s.Try("EXPLAIN " + query)
	return !strings.Contains(strings.Join(plan.Rows, ""), "coprocessor:"), "", err
}

func randomWrite(random *rand.Rand) string {
	// A few vertices, in several blocks, make the writes meet.
	vertex := func() int { return random.IntN(12) * 12 }
	return []string{
		fmt.Sprintf("INSERT IGNORE INTO e (a, b, w, c) VALUES (%d, %d, %d, 1)", vertex(), vertex(), vertex()),
		fmt.Sprintf("INSERT IGNORE INTO e (a, b, w, c) SELECT id, %d, id + 1, 2 FROM v WHERE id %% 37 = %d",
			vertex(), random.IntN(37)),
		fmt.Sprintf("UPDATE e SET c = c + 1 WHERE a = %d", vertex()),
		fmt.Sprintf("UPDATE IGNORE e SET b = %d WHERE a = %d", vertex(), vertex()),
		fmt.Sprintf("DELETE FROM e WHERE a = %d AND c %% 2 = 1", vertex()),
		fmt.Sprintf("UPDATE IGNORE v SET n = n + 1, parent = %d WHERE id = %d", vertex(), vertex()),
		fmt.Sprintf("UPDATE v SET n = n + 1, pad = REPEAT('x', %d) WHERE id = %d", random.IntN(1000), vertex()),
		fmt.Sprintf("INSERT IGNORE INTO v (id, n) VALUES (%d, 1), (%d, 2)", vertex(), vertex()),
		fmt.Sprintf("DELETE FROM v WHERE id = %d", vertex()),
	}[random.IntN(9)]
}

// actor is a session of a history.
type actor struct {
	*enginetest.Session
	t      *testing.T
	random *rand.Rand
	served *atomic.Int64
}

// ofRaces are the errors that other sessions can cause.
var ofRaces = []sqlerr.Code{
	sqlerr.Conflict, sqlerr.SchemaChanged, sqlerr.LockWaitTimeout, sqlerr.NoSuchTable, sqlerr.NoReferencedRow,
}

func (a actor) stands(statement string, err error) bool {
	if err != nil && !slices.Contains(ofRaces, diagnostic.Classify(err).Code) {
		a.t.Errorf("%s: error %d: %v", statement, diagnostic.Classify(err).Code, err)
	}
	return err == nil
}

func (a actor) try(statement string) bool {
	_, err := a.Try(statement)
	return a.stands(statement, err)
}

// transact reads and writes in one transaction, whose snapshot so grows old.
func (a actor) transact() {
	defer a.try([]string{"ROLLBACK", "COMMIT", "COMMIT"}[a.random.IntN(3)])
	a.try([]string{"BEGIN PESSIMISTIC", "BEGIN OPTIMISTIC"}[a.random.IntN(2)])
	writes := a.random.IntN(2) == 0
	for range 1 + a.random.IntN(4) {
		if writes && a.random.IntN(2) == 0 && !a.try(randomWrite(a.random)) {
			return
		}
		query := graphQueries[a.random.IntN(len(graphQueries))]
		isServed, difference, err := compare(a.Session, query)
		if difference != "" {
			a.t.Error(difference)
		} else if !a.stands(query, err) {
			return
		} else if isServed {
			a.served.Add(1)
		}
	}
}

func (a actor) changeSchema() {
	for _, statement := range [][]string{
		{"ALTER TABLE v ADD COLUMN extra INT", "ALTER TABLE v DROP COLUMN extra"},
		{"CREATE INDEX by_c ON e (c)", "DROP INDEX by_c ON e"},
		{"ALTER TABLE e MODIFY c DECIMAL(9)", "ALTER TABLE e MODIFY c INT"},
		{"TRUNCATE e", fillEdges},
		{"RENAME TABLE e TO f, f TO e"},
	}[a.random.IntN(5)] {
		for !a.try(statement) && !a.t.Failed() {
			time.Sleep(time.Millisecond)
		}
	}
}

// All nodes read through their caches, while they write, overtake each other, die in mid-commit and change the schema.
func TestEveryNodeSeesWhatTheClusterHas(t *testing.T) {
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			c := openCluster(t, 2, []time.Duration{tikvtest.ShortNotice, 100 * time.Millisecond}[seed%2], 256)
			edgeKey := edgeKeys[seed%uint64(len(edgeKeys))]
			c.loadGraph(edgeKey)
			tikvtest.Upset(c.Cluster, seed)
			var served, rounds atomic.Int64
			var acting sync.WaitGroup
			const allRounds = 90
			seeder := rand.New(rand.NewPCG(seed, 0))
			act := func(node int, role func(actor)) {
				a := actor{eagerSession(c.nodes[node]), t, rand.New(rand.NewPCG(seed, seeder.Uint64())), &served}
				a.Exec("SET innodb_lock_wait_timeout = 1")
				acting.Go(func() {
					for rounds.Load() < allRounds && !t.Failed() {
						role(a)
					}
				})
			}
			for node := range c.nodes {
				writes := int64(0)
				act(node, func(a actor) {
					// They keep pace with the readers, so that a slow machine does not get a longer history.
					if time.Sleep(time.Millisecond); writes < 2*(rounds.Load()+1) {
						a.try(randomWrite(a.random))
						writes++
					}
				})
				act(node, func(a actor) { a.transact(); rounds.Add(1) })
			}
			changes := int64(0)
			act(1, func(a actor) {
				if time.Sleep(10 * time.Millisecond); rounds.Load() > (changes+1)*allRounds/3 {
					a.changeSchema()
					changes++
				}
			})
			acting.Wait()
			if served.Load() < allRounds/5 {
				t.Errorf("the cache served only %d queries", served.Load())
			}
		})
	}
}

// The node hears of many commits at once, and not of which snapshots lie between them.
func TestSnapshotsBetweenCommitsThatAreHeardTogether(t *testing.T) {
	c, random := openCluster(t, 2, tikvtest.ShortNotice, 0), rand.New(rand.NewPCG(1, 1))
	c.loadGraph(", PRIMARY KEY (a, b)")
	writer, readers := c.nodes[0].Session(), make([]*enginetest.Session, 5)
	for i := range readers {
		readers[i] = eagerSession(c.nodes[1])
	}
	for round := range 6 {
		for i, s := range readers {
			writer.Exec("UPDATE e SET c = c + 1 WHERE a IN (0, ?)", 3*(round+i))
			if s.Exec("START TRANSACTION WITH CONSISTENT SNAPSHOT"); i == 0 {
				s.Exec("SELECT COUNT(*) FROM MATCH (v AS x)") // A stretch begins here, where the edges have no version yet.
			}
		}
		// The last is first in every other round, which leaves all the others within one stretch.
		for _, i := range slices.Concat([]int{4}[round%2:], random.Perm(5), random.Perm(5)) {
			if isServed, difference, err := compare(readers[i], graphQueries[3]); !isServed || difference != "" || err != nil {
				t.Fatalf("round %d, snapshot %d: served %t, %v %s", round, i, isServed, err, difference)
			}
		}
	}
}

func TestALostLogEntryIsCaught(t *testing.T) {
	c := openCluster(t, 2, tikvtest.ShortNotice, 0)
	c.loadGraph("")
	writer, reader := c.nodes[0].Session(), eagerSession(c.nodes[1])
	differs := func() bool {
		reader.Exec("BEGIN")
		defer reader.Exec("COMMIT")
		isServed, difference, err := compare(reader, graphQueries[0])
		if !isServed || err != nil {
			t.Fatalf("the cache is not used: %v", err)
		}
		return difference != ""
	}
	if writer.Exec("INSERT INTO e VALUES (1, 2, 0, 0)"); differs() {
		t.Error("a logged edge makes a difference")
	}
	tikvtest.OnLogEntries(c.Cluster, func(m *kvrpcpb.Mutation) { m.Op = kvrpcpb.Op_Lock })
	if writer.Exec("INSERT INTO e VALUES (2, 3, 0, 0)"); !differs() {
		t.Error("an edge that is not logged makes no difference")
	}
}

// Two nodes swap neighbours on a ring, and die at it, while the caches are dropped and built again.
func TestTraversalsOfAllNodesSeeAWholeRing(t *testing.T) {
	c := openCluster(t, 2, tikvtest.ShortNotice, 256)
	s := eagerSession(c.nodes[0])
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	s.Exec(createEdges(", PRIMARY KEY (a, b)"))
	s.Exec("INSERT INTO v " + numbers(60) + " SELECT i FROM r")
	s.Exec("INSERT INTO e SELECT id, (id + 1) % 60, 1, 0 FROM v")
	tikvtest.Upset(c.Cluster, 0)
	var writers sync.WaitGroup
	var swaps atomic.Int64
	defer writers.Wait()
	for node, db := range c.nodes {
		session, random := db.Session(), rand.New(rand.NewPCG(uint64(node), 0))
		writers.Go(func() {
			for swaps.Add(1) < int64(30**seeds) {
				if err := swapNeighbours(session, random.IntN(60)); err != nil && diagnostic.Classify(err).Code != sqlerr.Conflict {
					t.Error(err)
				}
			}
		})
	}
	readers, served := []*enginetest.Session{s, eagerSession(c.nodes[1])}, 0
	for round := 0; swaps.Load() < int64(30**seeds) || round < 10; round++ {
		if round%50 == 25 {
			s.Exec("SET GLOBAL matchdb_graph_cache_size = 0")
			c.nodes[0].SettleGraphCache()
			s.Exec("SET GLOBAL matchdb_graph_cache_size = DEFAULT")
		}
		query := "SELECT COUNT(*) FROM MATCH ANY (x WHERE id = 0)." + []string{"OUT", "IN"}[round/2%2] + "(e WHERE w = 1)+.(y)"
		if got := readers[round%2].Rows(query); got[0] != "60" {
			t.Fatalf("%s gives %s", query, got)
		}
		if round < 4 {
			c.nodes[round%2].SettleGraphCache()
		} else if isCached(readers[round%2], query) {
			served++
		}
	}
	if served == 0 {
		t.Error("the cache served no query")
	}
}

// The schema's version, the marks of dangling edges and the log's shards are all that a statement reads.
func TestAWarmNodeReadsOnlyTheLog(t *testing.T) {
	c := openCluster(t, 2, tikvtest.ShortNotice, 0)
	c.loadGraph(", PRIMARY KEY (a, b)")
	writer, reader := c.nodes[0].Session(), eagerSession(c.nodes[1])
	var rowReads atomic.Int64
	c.SetHook(func(request *tikvrpc.Request, serve func()) error {
		var first []byte
		switch request.Type {
		case tikvrpc.CmdGet:
			first = request.Get().Key
		case tikvrpc.CmdBatchGet:
			first = request.BatchGet().Keys[0]
		case tikvrpc.CmdScan:
			first = request.Scan().StartKey
		}
		rest, _ := strings.CutPrefix(string(first), "/"+tikv.DefaultPrefix+"/")
		if strings.HasPrefix(rest, "t") || strings.HasPrefix(rest, "g") {
			rowReads.Add(1)
		}
		serve()
		return nil
	})
	// Statistics and upkeep read too, now and then.
	for _, query := range graphQueries[:5] {
		fewest := int64(100)
		for round := range 5 {
			writer.Exec("REPLACE INTO e VALUES (1, ?, 1, 1)", round)
			writer.Exec("UPDATE v SET n = n + 1, parent = ? WHERE id = 1", round)
			writer.Exec("UPDATE v SET n = n + 1 WHERE id = 1")
			before := rowReads.Load()
			reader.Exec(query)
			fewest = min(fewest, rowReads.Load()-before)
		}
		if fewest > 0 {
			t.Errorf("%s reads rows or edges %d times", query, fewest)
		}
	}
}

func TestAnotherNodesLargeCommitDropsTheTable(t *testing.T) {
	c := openCluster(t, 2, tikvtest.ShortNotice, 0)
	writer, reader := c.nodes[0].Session(), eagerSession(c.nodes[1])
	writer.Exec("CREATE TABLE v (id VARBINARY(2000) PRIMARY KEY, n INT)")
	writer.Exec("INSERT INTO v VALUES ('a', 1)")
	const query = "SELECT COUNT(*), SUM(x.n) FROM MATCH (v AS x)"
	warm(c.nodes[1], reader, query)
	writer.Exec("INSERT INTO v " + numbers(600) + " SELECT RPAD(i, 2000, '.'), 1 FROM r")
	for range 2 {
		if got := reader.Rows(query); got[0] != "601 | 601" {
			t.Errorf("got %s", got)
		}
		c.nodes[1].SettleGraphCache()
	}
	if !isCached(reader, query) {
		t.Error("the table is not built again")
	}
}

func TestAnotherNodesDanglingEdgeIsNoticed(t *testing.T) {
	c := openCluster(t, 2, tikvtest.ShortNotice, 0)
	c.loadGraph("")
	writer, reader := c.nodes[0].Session(), eagerSession(c.nodes[1])
	const query = "SELECT COUNT(*) FROM MATCH (x WHERE id = 3).OUT(e).()"
	for _, s := range []*enginetest.Session{reader, writer} {
		s.Exec("BEGIN")
		s.Exec("SET foreign_key_checks = 0")
		s.Exec("INSERT INTO e VALUES (3, 999, 0, 0)")
		if s == writer {
			s.Exec("COMMIT")
		}
		if got := reader.Rows(query); got[0] != "1" {
			t.Errorf("got %s", got)
		}
		reader.Exec("ROLLBACK")
	}
}

func TestAGraphOverTheBudgetIsLeftToTheCoprocessors(t *testing.T) {
	c := openCluster(t, 0, tikvtest.ShortNotice, 256)
	db := enginetest.OpenOn(t, enginetest.Store{Cluster: c.options, Coprocessors: servicetest.Addresses(t, c.options, 1)})
	s := db.Session()
	s.Exec("SET GLOBAL matchdb_graph_cache_size = 20000")
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	s.Exec(createEdges(""))
	s.Exec("INSERT INTO v " + numbers(40) + " SELECT i FROM r")
	s.Exec("INSERT INTO e SELECT x.id, y.id, 1, 1 FROM v x, v y")
	if plan := warm(db, s, "SELECT y.id FROM MATCH (x WHERE id = 1).OUT(e).(y)"); !strings.Contains(plan, "from coprocessor") {
		t.Errorf("no coprocessor is used:\n%s", plan)
	}
	var entries atomic.Int64
	tikvtest.OnLogEntries(c.Cluster, func(*kvrpcpb.Mutation) { entries.Add(1) })
	if s.Exec("INSERT INTO e VALUES (1, 2, 2, 2)"); entries.Load() > 0 {
		t.Error("the edges are logged, though they are not cached")
	}
}
