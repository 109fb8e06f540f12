package cluster

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"matchdb/integration/harness"
)

const (
	vertexCount = 200
	// edgeCount takes a conversion several batches.
	edgeCount = 14000
	convert   = "ALTER TABLE e MODIFY a INT SOURCE KEY REFERENCES v, MODIFY b INT DESTINATION KEY REFERENCES v"
	// midway matches a conversion that has committed a batch.
	midway = `^running 0/1 [1-9]`
)

// writer changes the table e through one node, and keeps the rows that it should hold, by id.
type writer struct {
	*node
	rows   map[int][2]int
	writes atomic.Int64
	stop   func()
}

func startWriter(n *node) *writer {
	w := &writer{node: n, rows: map[int][2]int{}}
	n.exec("CREATE TABLE v (id INT PRIMARY KEY)")
	n.exec("CREATE TABLE e (id INT PRIMARY KEY, a INT, b INT)")
	n.insert("v", vertexCount, func(id int) string { return fmt.Sprintf("(%d)", id) })
	n.insert("e", edgeCount, func(id int) string {
		w.rows[id] = [2]int{id % vertexCount, id * 7 % vertexCount}
		return fmt.Sprintf("(%d, %d, %d)", id, w.rows[id][0], w.rows[id][1])
	})
	var stopped atomic.Bool
	var writing sync.WaitGroup
	writing.Go(func() {
		for random := rand.New(rand.NewPCG(1, 2)); !stopped.Load(); w.writes.Add(1) {
			if err := w.write(random); err != nil {
				n.T.Error(err)
				return
			}
		}
	})
	w.stop = func() { stopped.Store(true); writing.Wait() }
	n.T.Cleanup(w.stop)
	return w
}

func (w *writer) write(random *rand.Rand) (err error) {
	id, ends := random.IntN(edgeCount+4000)-2000, [2]int{random.IntN(vertexCount), random.IntN(vertexCount)}
	switch _, exists := w.rows[id]; {
	case !exists:
		w.rows[id] = ends
		_, err = w.db.Exec("INSERT INTO e VALUES (?, ?, ?)", id, ends[0], ends[1])
	case random.IntN(2) == 0:
		w.rows[id] = ends
		_, err = w.db.Exec("UPDATE e SET a = ?, b = ? WHERE id = ?", ends[0], ends[1], id)
	default:
		delete(w.rows, id)
		_, err = w.db.Exec("DELETE FROM e WHERE id = ?", id)
	}
	return err
}

// verify stops the writer, and requires a node to find its rows by both edge keys.
func (w *writer) verify(n *node) {
	n.T.Helper()
	w.stop()
	n.exec("ADMIN CHECK TABLE e")
	var want []string
	for _, id := range slices.Sorted(maps.Keys(w.rows)) {
		want = append(want, fmt.Sprint(id, w.rows[id][0], w.rows[id][1]))
	}
	for _, pattern := range []string{"(x WHERE id >= 0).OUT(e AS k).(y)", "(y WHERE id >= 0).IN(e AS k).(x)"} {
		if got := n.rows("SELECT k.id, x.id, y.id FROM MATCH "+pattern+" ORDER BY k.id + 0", nil); !slices.Equal(got, want) {
			n.T.Errorf("%s gives %d edges, which are not the %d that were written", pattern, len(got), len(want))
		}
	}
}

func startConversion(n *node) <-chan error {
	ended := make(chan error, 1)
	go func() {
		_, err := n.db.Exec(convert)
		ended <- err
	}()
	return ended
}

func TestClusterConvertsATableBesideAWriter(t *testing.T) {
	c := newTopology(t, "--delay", "2ms", "--fault-rate", "0.01")
	w := startWriter(c.b)

	ended := startConversion(c.a)
	c.b.exec("ADMIN CANCEL DDL JOBS " + c.b.awaitJob(midway))
	if err := <-ended; harness.ErrorNumber(err) != 8214 || len(c.b.rows("SELECT * FROM information_schema.graph_edges", nil)) > 0 {
		t.Fatalf("the cancelled conversion gave %v", err)
	}

	ended = startConversion(c.a)
	c.b.awaitJob(midway)
	before := w.writes.Load()
	if err := <-ended; err != nil || w.writes.Load() < before+2 {
		t.Fatalf("the conversion gave %v, beside %d writes", err, w.writes.Load()-before)
	}
	w.verify(c.b)
	c.a.Stop()
}

func TestClusterFinishesTheConversionOfAKilledNode(t *testing.T) {
	c := newTopology(t, "--delay", "2ms")
	w := startWriter(c.b)
	ended := startConversion(c.a)
	c.b.awaitJob(midway)
	c.a.Kill()
	if err := <-ended; err == nil {
		t.Fatal("the conversion ended before its node did")
	}
	c.b.awaitJob(`^done 1/1 .*` + convert)
	w.verify(c.newNode(t))
}

func TestClusterLeavesNoEdgeOfADeletedVertexWithoutLocks(t *testing.T) {
	const rounds = 120
	c := newTopology(t, "--delay", "1ms")
	c.a.exec("CREATE TABLE v (id INT PRIMARY KEY)")
	c.a.exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v ON DELETE CASCADE, b INT DESTINATION KEY REFERENCES v)")
	c.a.insert("v", rounds+1, func(id int) string { return fmt.Sprintf("(%d)", id) })
	conflicts := 0
	for id := 1; id <= rounds; id++ {
		// Both statements have run before either commits, so neither has seen the other.
		ends := [2]int{id, 0}
		if id%2 == 0 {
			ends = [2]int{0, id}
		}
		insert, insertErr := c.a.db.Begin()
		remove, removeErr := c.b.db.Begin()
		if err := errors.Join(insertErr, removeErr); err != nil {
			t.Fatal(err)
		}
		harness.Must(insert.Exec("BEGIN OPTIMISTIC"))
		harness.Must(remove.Exec("BEGIN OPTIMISTIC"))
		_, insertErr = insert.Exec("INSERT INTO e VALUES (?, ?)", ends[0], ends[1])
		_, removeErr = remove.Exec("DELETE FROM v WHERE id = ?", id)
		if err := errors.Join(insertErr, removeErr); err != nil {
			t.Fatal(err)
		}
		commits := []func(){func() { insertErr = insert.Commit() }, func() { removeErr = remove.Commit() }}
		var racing sync.WaitGroup
		for i := range commits {
			if racing.Go(commits[(i+id/2)%2]); id%3 == 0 {
				racing.Wait()
			}
		}
		racing.Wait()
		for _, err := range []error{insertErr, removeErr} {
			if harness.ErrorNumber(err) == 1213 {
				conflicts++
			} else if err != nil {
				t.Fatal(err)
			}
		}
	}
	dangling := c.b.rows("SELECT a, b FROM e WHERE a NOT IN (SELECT id FROM v) OR b NOT IN (SELECT id FROM v)", nil)
	edges, vertices := len(c.a.rows("SELECT * FROM e", nil)), len(c.a.rows("SELECT * FROM v", nil))
	if len(dangling) > 0 || conflicts < rounds || edges == 0 || vertices > rounds {
		t.Errorf("after %d conflicts there are %d vertices and %d edges, and these dangle: %q", conflicts, vertices, edges, dangling)
	}
	c.b.exec("ADMIN CHECK TABLE e")
}

func TestClusterOutlivesItsCoprocessors(t *testing.T) {
	const size = 10000
	c := newTopology(t, "--region-keys", "1000")
	c.b.exec("SET GLOBAL matchdb_graph_cache_size = 0")
	c.a.exec("CREATE TABLE v (id INT PRIMARY KEY)")
	c.a.exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT, PRIMARY KEY (a, b))")
	c.a.insert("v", size, func(id int) string { return fmt.Sprintf("(%d)", id) })
	var want []string
	c.a.insert("e", size, func(id int) string {
		if id%7 > 0 {
			want = append(want, fmt.Sprint(id, id%7))
		}
		return fmt.Sprintf("(0, %d, %d)", id, id%7)
	})
	const hop = " FROM MATCH (x WHERE id = 0).OUT(e AS k WHERE w > 0).(y)"
	uses := func(s *harness.Server) bool {
		return strings.Contains(strings.Join(c.b.rows("EXPLAIN ANALYZE SELECT k.w"+hop, nil), "\n"), "from coprocessor "+s.Address)
	}
	// One is killed, and then the other freezes, which breaks no connection.
	for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGSTOP} {
		victim := c.coprocessors[i]
		if !uses(victim) {
			t.Fatalf("coprocessor %d is not in use", i)
		}
		// The padding fills the connection, so the query is still near its start when its first row is read.
		got := c.b.rows("SELECT y.id, k.w, REPEAT(' ', 20000)"+hop, func() {
			if err := victim.Process.Process.Signal(signal); err != nil {
				t.Error(err)
			}
		})
		if !slices.Equal(got, want) || uses(victim) {
			t.Errorf("after %v there are %d rows; want %d", signal, len(got), len(want))
		}
	}
}
