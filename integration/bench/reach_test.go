package bench

import (
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"
)

// reach builds a graph and returns the time and the bytes allocated to find all that vertex 0 reaches.
func reach(b *testing.B, vertices int, edgesFrom string) (time.Duration, uint64) {
	s := onDisk(b)
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, PRIMARY KEY (a, b))")
	const batch = 100
	for first := 0; first < vertices; first += 100 * batch {
		var values []string
		for id := first; id < min(first+100*batch, vertices); id++ {
			values = append(values, fmt.Sprintf("(%d)", id))
		}
		s.Exec("INSERT INTO v VALUES " + strings.Join(values, ","))
	}
	step := max(vertices/batch, 1)
	for first := 0; first < vertices; first += step {
		s.Exec(fmt.Sprintf("INSERT INTO e %s AND x.id >= %d AND x.id < %d", edgesFrom, first, first+step))
	}
	s.Exec("ANALYZE TABLE v, e")
	run := func() {
		if got := s.Rows("SELECT COUNT(*) FROM MATCH ANY (x WHERE id = 0).OUT(e)*.(y)")[0]; got != strconv.Itoa(vertices) {
			b.Fatalf("reached %s of %d vertices", got, vertices)
		}
	}
	elapsed := median(3, run)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return elapsed, after.TotalAlloc - before.TotalAlloc
}

// BenchmarkReachability compares each graph with one that has a tenth of its edges.
func BenchmarkReachability(b *testing.B) {
	for _, shape := range []struct {
		name         string
		small, large int
		edges        func(vertices int) string
	}{
		{"clique", 317, 1000, func(int) string { return "SELECT x.id, y.id FROM v x, v y WHERE x.id <> y.id" }},
		{"chain", 100_000, 1_000_000, func(n int) string { return fmt.Sprint("SELECT x.id, x.id + 1 FROM v x WHERE x.id < ", n-1) }},
	} {
		b.Run(shape.name, func(b *testing.B) {
			smallTime, smallBytes := reach(b, shape.small, shape.edges(shape.small))
			largeTime, largeBytes := reach(b, shape.large, shape.edges(shape.large))
			b.ReportMetric(milliseconds(largeTime), "ms")
			b.ReportMetric(float64(largeBytes)/(1<<20), "MiB-allocated")
			b.ReportMetric(float64(largeTime)/float64(smallTime), "time-ratio")
			b.ReportMetric(float64(largeBytes)/float64(smallBytes), "memory-ratio")
		})
	}
}
