package coprocessor_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"matchdb/coprocessor"
	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/coprocessor/service"
	"matchdb/coprocessor/service/servicetest"
	"matchdb/engine/diagnostic"
	"matchdb/engine/enginetest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

const hubSize = 6000

type edge struct{ to, weight int }

func weightOf(id int) int { return id * 7919 % 1500 }

// hub is vertex 0 with an edge to each other one, in several regions.
type hub struct {
	*enginetest.Session
	t        *testing.T
	db       *enginetest.DB
	cluster  *mockcluster.Cluster
	services []string
	edges    []edge
}

func newHub(t *testing.T) *hub {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{RegionKeys: 2500})
	h := &hub{t: t, cluster: cluster, services: servicetest.Addresses(t, options, 2)}
	h.db = enginetest.OpenOn(t, enginetest.Store{Cluster: options, Coprocessors: h.services})
	h.Session = h.db.Session()
	h.Exec("SET GLOBAL matchdb_graph_cache_size = 0")
	h.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT, KEY (n))")
	h.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT, PRIMARY KEY (a, b))")
	vertices, edges := []string{"(0, 0)"}, []string{}
	for id := 1; id <= hubSize; id++ {
		vertices, edges = append(vertices, fmt.Sprintf("(%d, %d)", id, id%10)), append(edges, fmt.Sprintf("(0, %d, %d)", id, weightOf(id)))
		h.edges = append(h.edges, edge{id, weightOf(id)})
	}
	h.Exec("INSERT INTO v VALUES " + strings.Join(vertices, ","))
	h.Exec("INSERT INTO e VALUES " + strings.Join(edges, ","))
	h.Exec("ANALYZE TABLE v, e")
	return h
}

// check compares an answer for each kind of plan with what the list of edges gives.
func (h *hub) check() {
	h.t.Helper()
	const hop = " FROM MATCH (x WHERE id = 0).OUT(e AS k).(y) "
	ids := func(keep func(edge) bool, order func(a, b edge) int, count int) (rows []string) {
		for _, e := range slices.SortedStableFunc(slices.Values(h.edges), order) {
			if keep(e) && len(rows) < count {
				rows = append(rows, fmt.Sprint(e.to))
			}
		}
		return rows
	}
	all, byID := func(edge) bool { return true }, func(a, b edge) int { return cmp.Compare(a.to, b.to) }
	heaviest := func(a, b edge) int { return cmp.Or(cmp.Compare(b.weight, a.weight), byID(a, b)) }
	var counts []string
	var byWeight [1500]int
	for _, e := range h.edges {
		byWeight[e.weight]++
	}
	for weight, n := range byWeight {
		if n > 0 {
			counts = append(counts, fmt.Sprint(weight, " | ", n))
		}
	}
	for query, want := range map[string][]string{
		"SELECT y.id" + hop + "ORDER BY y.id":                                             ids(all, byID, 2*hubSize),
		"SELECT y.id" + hop + "WHERE k.w < 2 ORDER BY y.id LIMIT 5":                       ids(func(e edge) bool { return e.weight < 2 }, byID, 5),
		"SELECT y.id" + hop + "WHERE y.n <> 3 ORDER BY k.w DESC, y.id LIMIT 10":           ids(func(e edge) bool { return e.to%10 != 3 }, heaviest, 10),
		"SELECT y.id" + hop + "ORDER BY k.w DESC, y.id LIMIT 3000":                        ids(all, heaviest, 3000),
		"SELECT COUNT(*) FROM (SELECT y.id" + hop + "LIMIT 4000) t":                       {"4000"},
		"SELECT COUNT(*) FROM MATCH (x WHERE id = 0).OUT(e).()":                           {fmt.Sprint(len(h.edges))},
		"SELECT k.w, COUNT(*)" + hop + "GROUP BY k.w ORDER BY k.w":                        counts,
		"SELECT DISTINCT x.id" + hop + "WHERE k.w = 7":                                    {"0"},
		"SELECT x.id FROM MATCH (x).IN(e).(y WHERE id = 0) ORDER BY x.id DESC LIMIT 2000": ids(all, func(a, b edge) int { return byID(b, a) }, 2000),
	} {
		if got := h.Rows(query); !slices.Equal(got, want) {
			h.t.Errorf("%s\ngives %d rows, from %q; want %d, from %q", query, len(got), got[:min(len(got), 10)], len(want), want[:min(len(want), 10)])
		}
	}
}

// breaking ends each stream after so many responses.
type breaking struct {
	*service.Pool
	after int
}

func (b breaking) Run(ctx context.Context, near kv.Region, request *pb.Request, receive func(*pb.Response) error) error {
	left := b.after
	return b.Pool.Run(ctx, near, request, func(response *pb.Response) error {
		if left--; left < 0 {
			return errors.New("broken by the test")
		}
		return receive(response)
	})
}

var _ coprocessor.Services = breaking{}

func TestHubOverSeveralRegions(t *testing.T) {
	h := newHub(t)
	run := func(name string, test func(t *testing.T)) {
		t.Run(name, func(t *testing.T) { h.t = t; test(t) })
	}
	const top = "EXPLAIN ANALYZE SELECT y.id FROM MATCH (x WHERE id = 0).OUT(e AS k).(y) ORDER BY k.w LIMIT 3"
	run("committed", func(t *testing.T) {
		h.check()
		_, plan, _ := strings.Cut(strings.Join(h.Rows(top), "\n"), "TopN(3")
		plan, _, _ = strings.Cut(plan, "ScanVertices")
		if !strings.Contains(plan, "from coprocessor 127.0.0.1:") || strings.Contains(plan, "from store") {
			t.Errorf("the hop did not run on the services alone:\n%s", plan)
		}
	})
	run("a thin selection fills its batches", func(t *testing.T) {
		var traffic kv.Meter
		var answer enginetest.Answer
		_, err := h.Execute(kv.WithMeter(t.Context(), &traffic), "SELECT y.n FROM MATCH (x WHERE n + 0 = 3).BOTH(e).(y WHERE id + 0 >= 0)", &answer)
		if kvtest.Must(t, err); len(answer.Rows) != hubSize/10 || traffic.Total().Requests > 40 {
			t.Errorf("%d rows cost %v", len(answer.Rows), traffic.Total())
		}
	})
	run("moving leaders", func(*testing.T) {
		h.cluster.SetFaultRate(0.05)
		defer h.cluster.SetFaultRate(0)
		h.check()
	})
	run("own writes", func(*testing.T) {
		defer func(edges []edge) { h.edges = edges }(slices.Clone(h.edges))
		defer h.Exec("ROLLBACK")
		h.Exec("BEGIN")
		// This changes no edge key, only a row that one leads to.
		h.Exec("UPDATE e SET w = 1499 WHERE a = 0 AND b = 1")
		h.edges[0].weight = 1499
		h.check()
		h.Exec("DELETE FROM e WHERE w = 1499 AND b > 1")
		h.edges = slices.DeleteFunc(h.edges, func(e edge) bool { return e.weight == 1499 && e.to > 1 })
		h.Exec("INSERT INTO v VALUES (-10, 0)")
		h.Exec("INSERT INTO e VALUES (0, -10, 1498)")
		h.edges = append(h.edges, edge{-10, 1498})
		h.check()
	})
	run("broken streams", func(t *testing.T) {
		pool, err := service.Dial(h.services, h.db.Store.Cluster(), service.TLS{})
		kvtest.Must(t, err)
		defer func() { kvtest.Must(t, pool.Close()) }()
		for after := range 3 {
			h.db.UseCoprocessors(breaking{pool, after})
			h.check()
		}
	})
}

func TestServicesAgreeWithTheEmbeddedStoreOnEveryType(t *testing.T) {
	t.Setenv(enginetest.StoreVariable, "")
	options := tikvtest.Empty(t)
	embedded := enginetest.Open(t).Session()
	remote := enginetest.OpenOn(t, enginetest.Store{Cluster: options, Coprocessors: servicetest.Addresses(t, options, 1)}).Session()
	outcome := func(s *enginetest.Session, statement string) string {
		answer, err := s.Try(statement)
		if err != nil {
			return fmt.Sprint("error ", diagnostic.Classify(err).Code)
		}
		return fmt.Sprint(answer.Rows, len(s.Rows("SHOW WARNINGS")) > 0)
	}
	for _, s := range []*enginetest.Session{embedded, remote} {
		s.Exec(`CREATE TABLE v (id INT PRIMARY KEY, i TINYINT, u BIGINT UNSIGNED, f FLOAT, d DOUBLE, m DECIMAL(6,2), y YEAR, bits BIT(4),
			s VARCHAR(9) COLLATE utf8mb4_0900_ai_ci, b VARBINARY(9), day DATE, at DATETIME(3), t TIME, choice ENUM('a', 'b'), j JSON)`)
		s.Exec(`INSERT INTO v VALUES (1, 1, 18446744073709551615, 0.1, 1.5, 1.50, 2020, 3, 'É', x'00ff', '2020-01-02', '2020-01-02 03:04:05.678', '-01:02:03', 'b', '{"a": [1]}'),
			(2, -128, 0, -2, 0, 0, 1999, 0, '', '', '1999-12-31', '1999-12-31', '10:00', 'a', '""')`)
		s.Exec("INSERT INTO v (id) VALUES (3)")
	}
	columns := strings.Fields("i u f d m y bits s b day at t choice")
	queries := []string{"SELECT * FROM MATCH (v) ORDER BY id", "SELECT id FROM MATCH (v WHERE u + u > 0) ORDER BY id"}
	for _, column := range columns {
		for _, constant := range []string{"TRUE", "1", "-128", "18446744073709551615", "1.50", "1e-1", "'e'", "'b'", "x'00ff'", "'2020-01-02'", "'10:00'"} {
			queries = append(queries, fmt.Sprintf("SELECT id, %s >= %s FROM MATCH (v WHERE %[1]s >= %[2]s) ORDER BY id", column, constant))
		}
		queries = append(queries, fmt.Sprintf("SELECT (SELECT COUNT(*) FROM MATCH (v AS x WHERE x.%s >= o.%[1]s)) FROM v o ORDER BY o.id", column))
	}
	failures := 0
	for _, query := range queries {
		want := outcome(embedded, query)
		if got := outcome(remote, query); got != want {
			t.Errorf("%s\ngives %s; want %s", query, got, want)
		}
		if strings.HasPrefix(want, "error") {
			failures++
		}
	}
	if failures == 0 || failures > len(queries)/3 {
		t.Errorf("%d of %d queries fail on both", failures, len(queries))
	}
}
