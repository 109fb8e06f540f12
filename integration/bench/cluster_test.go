package bench

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"matchdb/coprocessor/service/servicetest"
	"matchdb/engine/enginetest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

const (
	storeDelay = 20 * time.Millisecond
	// longDelay dwarfs the time that the mock and the node spend computing.
	longDelay = 300 * time.Millisecond
	// Vertex 0 has an edge to each of the hubEdges others. Every hundredth of those, and the first thousand, have degree more.
	hubEdges = 100_000
	frontier = 1000
	degree   = 10
)

type weightedEdge struct{ from, to, weight int }

func insertAll[T any](s *enginetest.Session, table string, rows []T, tuple func(T) string) {
	for batch := range slices.Chunk(rows, 5000) {
		tuples := make([]string, len(batch))
		for i, row := range batch {
			tuples[i] = tuple(row)
		}
		s.Exec("INSERT INTO " + table + " VALUES " + strings.Join(tuples, ","))
	}
}

func loadHub(s *enginetest.Session) (edges []weightedEdge) {
	random := rand.New(rand.NewPCG(1, 1))
	vertices := []int{0}
	for id := 1; id <= hubEdges; id++ {
		vertices, edges = append(vertices, id), append(edges, weightedEdge{0, id, random.IntN(1 << 30)})
	}
	for _, id := range vertices[1:] {
		for i := 0; i < degree && (id <= frontier || isScattered(id)); i++ {
			edges = append(edges, weightedEdge{id, 1 + i*hubEdges/degree + random.IntN(hubEdges/degree), 0})
		}
	}
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, name VARCHAR(20))")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT, PRIMARY KEY (a, b))")
	insertAll(s, "v", vertices, func(id int) string { return fmt.Sprintf("(%d, 'v%[1]d')", id) })
	insertAll(s, "e", edges, func(e weightedEdge) string { return fmt.Sprintf("(%d, %d, %d)", e.from, e.to, e.weight) })
	s.Exec("ANALYZE TABLE v, e")
	return edges
}

func isScattered(id int) bool { return id > 0 && id%(hubEdges/frontier) == 0 }

// measure returns the median time of a query, and what it brings to its node. The rows may come in any order.
func measure(b *testing.B, s *enginetest.Session, query string, want []string) (time.Duration, kv.Traffic) {
	var traffic *kv.Meter
	var answer enginetest.Answer
	elapsed := median(5, func() {
		traffic, answer = &kv.Meter{}, enginetest.Answer{}
		_, err := s.Execute(kv.WithMeter(b.Context(), traffic), query, &answer)
		kvtest.Must(b, err)
	})
	if !slices.Equal(slices.Sorted(slices.Values(answer.Rows)), slices.Sorted(slices.Values(want))) {
		b.Fatalf("%s gives %d rows, which are not the %d wanted", query, len(answer.Rows), len(want))
	}
	return elapsed, traffic.Total()
}

// BenchmarkCluster delays each request to the mock cluster, whether it comes from a SQL node or from a coprocessor.
func BenchmarkCluster(b *testing.B) {
	cluster, options := tikvtest.Mock(b, mockcluster.Options{})
	alone := enginetest.OpenOn(b, enginetest.Store{Cluster: options})
	edges := loadHub(alone.Session())
	served := enginetest.OpenOn(b, enginetest.Store{Cluster: options, Coprocessors: servicetest.Addresses(b, options, mockcluster.DefaultStores)})
	for _, db := range []*enginetest.DB{alone, served} {
		db.Session().Exec("SET GLOBAL matchdb_graph_cache = OFF")
	}
	cluster.SetDelay(storeDelay)
	b.Run("filtered top 10 of a hub", func(b *testing.B) { benchmarkTop(b, alone, served, edges) })
	b.Run("grouped sum", func(b *testing.B) { benchmarkSum(b, served.Session(), edges) })
	var scattered []string
	for i := range frontier {
		scattered = append(scattered, fmt.Sprint((i+1)*hubEdges/frontier))
	}
	for _, c := range []struct {
		name, condition string
		holds           func(id int) bool
	}{
		{"dense", fmt.Sprint("id BETWEEN 1 AND ", frontier), func(id int) bool { return id >= 1 && id <= frontier }},
		{"scattered", "id IN (" + strings.Join(scattered, ",") + ")", isScattered},
	} {
		var ids, names []string
		for _, e := range edges {
			if c.holds(e.from) {
				ids, names = append(ids, fmt.Sprint(e.from, " | ", e.to)), append(names, fmt.Sprint(e.from, " | v", e.to))
			}
		}
		hop := " FROM MATCH (x WHERE " + c.condition + ").OUT(e).(y)"
		for i, db := range []*enginetest.DB{alone, served} {
			name := fmt.Sprintf("hop over 1000 %s vertices/%s", c.name, []string{"no service", "services"}[i])
			b.Run(name+"/ids", func(b *testing.B) { benchmarkHop(b, cluster, db, "SELECT x.id, y.id"+hop, ids) })
			b.Run(name+"/rows", func(b *testing.B) { benchmarkHop(b, cluster, db, "SELECT x.id, y.name"+hop, names) })
		}
	}
}

func benchmarkSum(b *testing.B, s *enginetest.Session, edges []weightedEdge) {
	const query, groups = "SELECT b % 100 AS k, SUM(w) FROM e WHERE a = 0 GROUP BY k ORDER BY k", 100
	var sums [groups]int
	for _, e := range edges[:hubEdges] {
		sums[e.to%groups] += e.weight
	}
	var want []string
	for group, sum := range sums {
		want = append(want, fmt.Sprint(group, " | ", sum))
	}
	pushedTime, pushed := measure(b, s, query, want)
	s.Exec("SET matchdb_pushdown = OFF")
	plainTime, plain := measure(b, s, query, want)
	b.ReportMetric(float64(pushed.Bytes), "pushed-bytes")
	b.ReportMetric(float64(plain.Bytes), "unpushed-bytes")
	b.ReportMetric(milliseconds(pushedTime), "pushed-ms")
	b.ReportMetric(milliseconds(plainTime), "unpushed-ms")
}

func benchmarkTop(b *testing.B, alone, served *enginetest.DB, edges []weightedEdge) {
	const query = "SELECT y.name FROM MATCH (x WHERE id = 0).OUT(e AS k WHERE w < 500000000).(y) ORDER BY k.w DESC LIMIT 10"
	passing := slices.DeleteFunc(slices.Clone(edges), func(e weightedEdge) bool { return e.from != 0 || e.weight >= 500000000 })
	slices.SortFunc(passing, func(a, b weightedEdge) int { return cmp.Compare(b.weight, a.weight) })
	var want []string
	for _, e := range passing[:10] {
		want = append(want, fmt.Sprint("v", e.to))
	}
	s := served.Session()
	pushedTime, pushed := measure(b, s, query, want)
	s.Exec("SET matchdb_pushdown = OFF")
	plainTime, plain := measure(b, s, query, want)
	aloneTime, direct := measure(b, alone.Session(), query, want)
	b.ReportMetric(float64(pushed.Bytes), "pushed-bytes")
	b.ReportMetric(float64(plain.Bytes), "unpushed-bytes")
	b.ReportMetric(float64(direct.Bytes), "no-service-bytes")
	b.ReportMetric(float64(plain.Bytes)/float64(pushed.Bytes), "times-fewer-bytes")
	b.ReportMetric(milliseconds(pushedTime), "pushed-ms")
	b.ReportMetric(milliseconds(plainTime), "unpushed-ms")
	b.ReportMetric(milliseconds(aloneTime), "no-service-ms")
}

// benchmarkHop divides the whole statement's time by that of one read of the store.
func benchmarkHop(b *testing.B, cluster *mockcluster.Cluster, db *enginetest.DB, query string, want []string) {
	var roundTrip time.Duration
	kvtest.Must(b, db.Store.Read(b.Context(), func(r kv.Reader) (err error) {
		roundTrip = median(9, func() { _, err = r.Get(b.Context(), []byte("absent")) })
		return err
	}))
	elapsed, traffic := measure(b, db.Session(), query, want)
	b.ReportMetric(float64(elapsed)/float64(roundTrip), "round-trips")
	b.ReportMetric(milliseconds(roundTrip), "round-trip-ms")
	b.ReportMetric(float64(traffic.Requests), "requests")
	b.ReportMetric(float64(traffic.Bytes), "bytes")

	s := db.Session()
	cluster.SetDelay(longDelay)
	defer cluster.SetDelay(storeDelay)
	start := time.Now()
	s.Exec(query)
	b.ReportMetric(float64(time.Since(start))/float64(longDelay), "long-round-trips")
}
