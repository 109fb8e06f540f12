package algo

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"matchdb/executor/algo/algotest"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/sql/algorithm"
)

// randomGraph has hubs, loops, parallel edges and vertices without any.
func randomGraph(random *rand.Rand, vertices, edges int, isWeighted bool) algotest.Graph {
	g := algotest.Graph{Vertices: vertices}
	for range edges {
		e := algotest.Edge{From: random.IntN(vertices), To: int(float64(vertices) * math.Pow(random.Float64(), 2)), Weight: 1}
		if isWeighted {
			e.Weight += float64(random.IntN(3))
		}
		g.Edges = append(g.Edges, e)
	}
	return g
}

// way is how a graph reaches an algorithm.
type way struct {
	workers int
	// isLent hides the lists behind the interface and gives both directions, as the cache does.
	isWeighted, isLent bool
	ctx                context.Context
	memory             *limit.Memory
}

type lent struct{ Adjacency }

func (w way) compute(name string, naive algotest.Graph, s algorithm.Settings, sources ...uint32) (columns [][]float64, err error) {
	account := w.memory.Account()
	defer account.Release()
	r := &Run{ctx: context.Background(), account: &account, workers: w.workers}
	edges := r.NewEdges(w.isWeighted)
	for part := range slices.Chunk(naive.Edges, 100) {
		var ends [][2]uint32
		var weights []float64
		for _, e := range part {
			if ends = append(ends, [2]uint32{uint32(e.From), uint32(e.To)}); w.isWeighted {
				weights = append(weights, e.Weight)
			}
		}
		if err := edges.Add(ends, weights); err != nil {
			return nil, err
		}
	}
	g, err := edges.Graph(naive.Vertices)
	if err == nil && w.isLent && !w.isWeighted {
		g.In, err = r.inbound(g)
		g.Out, g.In = lent{g.Out}, lent{g.In}
	}
	if err != nil {
		return nil, err
	}
	if w.ctx != nil {
		r.ctx = w.ctx
	}
	found, err := r.Compute(algorithm.Named(name), g, s, sources)
	for _, column := range found {
		for _, value := range column.Integers {
			column.Floats = append(column.Floats, float64(value))
		}
		columns = append(columns, column.Floats)
	}
	return columns, err
}

func (w way) must(t *testing.T, name string, g algotest.Graph, s algorithm.Settings, sources ...uint32) [][]float64 {
	t.Helper()
	columns, err := w.compute(name, g, s, sources...)
	if err != nil {
		t.Fatal(name, err)
	}
	return columns
}

func TestAlgorithmsEqualNaive(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		w, vertices := way{workers: 1 + random.IntN(2*fewestPeelers), isWeighted: seed%3 == 0, isLent: seed%2 == 0}, 1+random.IntN(30)
		edges := random.IntN(3 * vertices)
		if seed < 4 { // Several parts, and waves that are worth sharing.
			vertices, w.workers = 20*partSize, fewestPeelers
			edges = vertices/2 + int(seed/2)*5*vertices
		}
		g := randomGraph(random, vertices, edges, w.isWeighted)
		s := algorithm.Settings{Damping: random.Float64(), Iterations: random.Int64N(20), Resolution: 2 * random.Float64()}
		check := func(name string, want ...[]float64) {
			for at, got := range w.must(t, name, g, s) {
				if err := algotest.Compare(got, want[at], 1e-12); err != nil {
					t.Errorf("seed %d: %s: %v", seed, name, err)
				}
			}
		}
		counts, clustering := g.Triangles()
		check("pagerank", g.PageRank(s.Damping, int(s.Iterations), nil))
		check("components", g.Components())
		check("strong_components", g.StrongComponents())
		check("core_numbers", g.CoreNumbers())
		if check("triangles", counts, clustering); vertices < partSize {
			check("betweenness", g.Betweenness())
		}
		source := random.IntN(vertices)
		personal := w.must(t, "pagerank", g, algorithm.Defaults(), uint32(source))[0]
		s.Seed = int64(seed)
		if err := errors.Join(
			algotest.Compare(personal, g.PageRank(0.85, 200, []int{source}), 1e-8),
			g.CheckCommunities(w.must(t, "communities", g, s)[0], s.Resolution),
		); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func TestResultsDependOnNothingButTheGraph(t *testing.T) {
	random, s := rand.New(rand.NewPCG(1, 2)), algorithm.Defaults()
	s.Samples = 300
	for _, a := range algorithm.All() {
		for _, isWeighted := range slices.Compact([]bool{false, a.Weights != algorithm.Unweighted}) {
			g := randomGraph(random, 8*partSize, 20*partSize, false)
			for at := 0; at < len(g.Edges) && isWeighted; at++ {
				g.Edges[at].Weight = 0.01 + random.Float64()
			}
			want := way{workers: 1, isWeighted: isWeighted}.must(t, a.Name, g, s)
			for _, workers := range []int{2, 9} {
				random.Shuffle(len(g.Edges), reflect.Swapper(g.Edges))
				w := way{workers: workers, isWeighted: isWeighted, isLent: workers > 2}
				if !reflect.DeepEqual(w.must(t, a.Name, g, s), want) {
					t.Errorf("%s differs on %d cores (weighted: %v)", a.Name, workers, isWeighted)
				}
			}
		}
	}
}

func TestCommunitiesFindARingOfCliques(t *testing.T) {
	const cliques, size = 12, 6
	g, want := algotest.Graph{Vertices: cliques * size}, []float64{}
	for v := range g.Vertices {
		for other := v + 1; other <= (v/size+1)*size && (other%size > 0 || v%size == 0); other++ {
			g.Edges = append(g.Edges, algotest.Edge{From: v, To: other % g.Vertices, Weight: 1})
		}
		want = append(want, float64(v/size+1))
	}
	for seed := range int64(10) {
		got := way{workers: 2}.must(t, "communities", g, algorithm.Settings{Resolution: 1, Seed: seed})[0]
		if err := algotest.Compare(got, want, 0); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

// On a cycle every source adds the same total, so a sample's estimate of it is exact.
func TestSamplesEstimateAllSources(t *testing.T) {
	const n = 50
	g := chain(n, 1)
	g.Edges = append(g.Edges, algotest.Edge{From: n - 1, Weight: 1})
	total := 0.0
	for _, score := range (way{workers: 2}).must(t, "betweenness", g, algorithm.Settings{Samples: 5, Seed: 3})[0] {
		total += score
	}
	if total != n*(n-1)*(n-2)/2 {
		t.Errorf("the scores add up to %v", total)
	}
}

// chain joins each vertex to the next by so many edges.
func chain(vertices, parallel int) algotest.Graph {
	g := algotest.Graph{Vertices: vertices}
	for v := range vertices - 1 {
		g.Edges = append(g.Edges, slices.Repeat([]algotest.Edge{{From: v, To: v + 1, Weight: 1}}, parallel)...)
	}
	return g
}

func TestTooManyShortestPaths(t *testing.T) {
	if _, err := (way{workers: 2}).compute("betweenness", chain(1100, 2), algorithm.Defaults()); !sqlerr.Is(err, sqlerr.ValueOutOfRange) {
		t.Errorf("got %v", err)
	}
}

func TestTheUnitOfWeightsDoesNotCount(t *testing.T) {
	g, w := randomGraph(rand.New(rand.NewPCG(5, 6)), 30, 100, true), way{workers: 2, isWeighted: true}
	for _, name := range []string{"pagerank", "communities", "betweenness"} {
		for _, exponent := range []int{1022, -1070} {
			scaled := algotest.Graph{Vertices: g.Vertices, Edges: slices.Clone(g.Edges)}
			for at := range scaled.Edges {
				scaled.Edges[at].Weight = math.Ldexp(scaled.Edges[at].Weight, exponent)
			}
			s := algorithm.Defaults()
			if err := algotest.Compare(w.must(t, name, scaled, s)[0], w.must(t, name, g, s)[0], 1e-12); err != nil {
				t.Errorf("%s by 2^%d: %v", name, exponent, err)
			}
		}
	}
}

// dying is a context that ends once it has been asked so often.
type dying struct {
	context.Context
	asked chan struct{}
}

func (d dying) Err() error {
	select {
	case d.asked <- struct{}{}:
		return nil
	default:
		return context.Canceled
	}
}

func TestLimitsEndARunOrLeaveItsResult(t *testing.T) {
	g, s := randomGraph(rand.New(rand.NewPCG(3, 4)), 3*partSize, 9*partSize, false), algorithm.Defaults()
	s.Samples = 20
	pool := limit.NewPool(func() int64 { return 1 << 40 })
	for _, a := range algorithm.All() {
		want := way{workers: 3}.must(t, a.Name, g, s)
		// More and more is allowed, until it is enough.
		allow := func(limited func(allowed int) way, isRefusal func(error) bool) (err error) {
			for allowed := 1; ; allowed += 1 + allowed/4 {
				switch got, err := limited(allowed).compute(a.Name, g, s); {
				case isRefusal(err):
				case err != nil:
					return err
				case allowed == 1 || !reflect.DeepEqual(got, want):
					return fmt.Errorf("it gave a result within %d", allowed)
				default:
					return nil
				}
			}
		}
		if err := errors.Join(
			allow(func(checks int) way {
				return way{workers: 3, isLent: true, ctx: dying{context.Background(), make(chan struct{}, checks)}}
			}, func(err error) bool { return errors.Is(err, context.Canceled) }),
			allow(func(units int) way { return way{workers: 3, memory: pool.NewMemory(int64(units) << 12)} },
				func(err error) bool { return sqlerr.Is(err, sqlerr.QueryMemoryExceeded) }),
		); err != nil {
			t.Errorf("%s: %v", a.Name, err)
		}
	}
}
