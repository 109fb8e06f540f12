package bench

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"matchdb/engine/enginetest"
)

const (
	cachedPeople, cachedEdges = 100_000, 2_000_000
	// Each person's n-th edge leads into the n-th band of people after them, so no two are the same.
	band = cachedPeople / 50

	oneHop    = "SELECT b.age FROM MATCH (person AS a WHERE a.id = ?).OUT(knows).(b)"
	threeHops = "SELECT COUNT(DISTINCT d.id) FROM MATCH (person AS a WHERE a.id = ?).OUT(knows).OUT(knows).OUT(knows).(d)"
)

// cacheRig has a graph, and a session with the adjacency cache and one without.
type cacheRig struct {
	*testing.B
	db              *enginetest.DB
	writer, on, off *enginetest.Session
	// edges is how many have been drawn.
	edges int
}

// insert adds edges that the graph lacks, between people all over it.
func (r *cacheRig) insert(s *enginetest.Session, count int) {
	values := make([]string, count)
	for i := range values {
		round, from := r.edges/cachedPeople, r.edges*7919%cachedPeople
		values[i] = fmt.Sprintf("(%d, %d)", from, (from+round*band+r.edges*104729%(band-1))%cachedPeople)
		r.edges++
	}
	s.Exec("INSERT INTO knows VALUES " + strings.Join(values, ", "))
}

func newCacheRig(b *testing.B) *cacheRig {
	r := &cacheRig{B: b, db: enginetest.OpenOn(b, enginetest.Store{Dir: b.TempDir(), CacheSize: 1 << 30}), edges: cachedEdges}
	s := r.db.Session()
	s.Exec("CREATE TABLE person (id INT PRIMARY KEY, age INT)")
	s.Exec("CREATE TABLE knows (a INT SOURCE KEY REFERENCES person, b INT DESTINATION KEY REFERENCES person, PRIMARY KEY (a, b))")
	s.Exec("SET matchdb_graph_cache = OFF, cte_max_recursion_depth = ?", cachedPeople)
	s.Exec("INSERT INTO person WITH RECURSIVE r (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM r WHERE i < ?) SELECT i, i % 80 FROM r",
		cachedPeople-1)
	s.Exec("INSERT INTO knows SELECT p.id, (p.id + n.id * ? + CRC32(p.id * 100 + n.id) % ?) % ? "+
		"FROM person p STRAIGHT_JOIN person n WHERE n.id < ?",
		band, band, cachedPeople, cachedEdges/cachedPeople)
	s.Exec("ANALYZE TABLE person, knows")
	r.db.Restart()
	r.writer, r.on, r.off = r.db.Session(), r.db.Session(), r.db.Session()
	r.off.Exec("SET matchdb_graph_cache = OFF")
	return r
}

func (r *cacheRig) warm() {
	r.on.Exec("EXPLAIN "+oneHop, 0)
	r.db.SettleGraphCache()
}

func timed(work func()) time.Duration {
	began := time.Now()
	work()
	return time.Since(began)
}

func (r *cacheRig) report(title string, times [2]time.Duration) {
	rounded := func(x float64) string {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
		return strconv.FormatFloat(short, 'f', -1, 64)
	}
	on, off := milliseconds(times[0]), milliseconds(times[1])
	fmt.Printf("| %s | %s | %s | %s |\n", title, rounded(on), rounded(off), rounded(on/off))
}

// ask has both sessions run a query by turns, each after its step, and reports their mean times.
func (r *cacheRig) ask(title, query string, rounds int, step func(*enginetest.Session)) {
	var times [2]time.Duration
	for round := range rounds {
		var answers [2][]string
		start, drawn := rand.IntN(cachedPeople), r.edges
		// The second finds the store's blocks warm, so each is that in turn.
		for _, i := range []int{round % 2, 1 - round%2} {
			s := []*enginetest.Session{r.on, r.off}[i]
			times[i] += timed(func() {
				if r.edges = drawn; step != nil {
					step(s)
				}
				answers[i] = s.Rows(query, start)
			}) / time.Duration(rounds)
			slices.Sort(answers[i])
		}
		if !slices.Equal(answers[0], answers[1]) {
			r.Fatalf("%s: from %d the answers are %v", title, start, answers)
		}
	}
	r.report(title, times)
}

// inTransactions has both sessions in a transaction, which they roll back afterwards.
func (r *cacheRig) inTransactions(work func()) {
	for _, s := range []*enginetest.Session{r.on, r.off} {
		s.Exec("BEGIN OPTIMISTIC")
		s.Exec("SELECT age FROM person WHERE id = 0")
		defer s.Exec("ROLLBACK")
	}
	work()
}

// BenchmarkCache prints, as Markdown, the cases in which following writes could make the cache slower than the store.
func BenchmarkCache(b *testing.B) {
	r := newCacheRig(b)
	build := timed(r.warm)
	bytes := r.db.SettleGraphCache()
	fmt.Print("\n| Case | Cache on, ms | Cache off, ms | On ÷ off |\n|---|--:|--:|--:|\n")
	r.ask("One hop", oneHop, 1000, nil)
	r.ask("Three hops", threeHops, 50, nil)
	r.inTransactions(func() {
		for range 2000 {
			r.insert(r.writer, 1)
		}
		r.db.SettleGraphCache()
		r.ask("One hop, from a snapshot 2,000 commits behind: the first 20", oneHop, 20, nil)
		r.ask("The next 1,000", oneHop, 1000, nil)
	})
	r.inTransactions(func() {
		insertOne := func(s *enginetest.Session) { r.insert(s, 1) }
		r.ask("An insert and a hop by turns, in one transaction: the first 1,000", oneHop, 1000, insertOne)
		r.ask("The next 9,000", oneHop, 9000, insertOne)
	})
	r.inTransactions(func() {
		drawn := r.edges
		r.insert(r.on, 5000)
		r.edges = drawn
		r.insert(r.off, 5000)
		r.ask("One hop, in a transaction that has inserted 5,000 edges", oneHop, 20, nil)
		r.ask("Three hops there", threeHops, 50, nil)
	})
	for _, bulk := range []struct {
		name  string
		edges int
	}{{"5,000", 5000}, {"500,000", 500_000}} {
		var inserts [2]time.Duration
		inserts[0] = timed(func() { r.insert(r.writer, bulk.edges) })
		r.ask("Three hops, right after an insert of "+bulk.name+" edges", threeHops, 10, nil)
		r.writer.Exec("SET GLOBAL matchdb_graph_cache_size = 0")
		r.db.SettleGraphCache()
		inserts[1] = timed(func() { r.insert(r.writer, bulk.edges) })
		r.report("That insert", inserts)
		r.writer.Exec("SET GLOBAL matchdb_graph_cache_size = DEFAULT")
		r.warm()
	}
	fmt.Printf("\nBuilding the cache of %d edges takes %.0f ms, and it takes %.1f bytes an edge with the vertex keys and one column.\n\n",
		cachedEdges, milliseconds(build), float64(bytes)/cachedEdges)
}
