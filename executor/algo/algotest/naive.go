// Package algotest has the graph algorithms as their definitions say them, for tests to compare with.
package algotest

import (
	"fmt"
	"math"
	"slices"
)

// Graph has vertices that are numbered from 0.
type Graph struct {
	Vertices int
	Edges    []Edge
}

// Edge has a Weight of 1 in a graph without weights.
type Edge struct {
	From, To int
	Weight   float64
}

// PageRank makes so many rounds. sources is nil for all vertices.
func (g Graph) PageRank(damping float64, rounds int, sources []int) []float64 {
	restart, totals := make([]float64, g.Vertices), make([]float64, g.Vertices)
	for v := range restart {
		if sources == nil {
			restart[v] = 1 / float64(g.Vertices)
		} else if slices.Contains(sources, v) {
			restart[v] = 1 / float64(len(sources))
		}
	}
	for _, e := range g.Edges {
		totals[e.From] += e.Weight
	}
	scores := restart
	for range rounds {
		next, dangling := make([]float64, g.Vertices), 0.0
		for _, e := range g.Edges {
			if e.Weight > 0 {
				next[e.To] += damping * scores[e.From] * e.Weight / totals[e.From]
			}
		}
		for v, total := range totals {
			if total == 0 {
				dangling += scores[v]
			}
		}
		for v := range next {
			next[v] += (1 - damping + damping*dangling) * restart[v]
		}
		scores = next
	}
	return scores
}

// reached returns whom a vertex reaches by some lists.
func reached(lists [][]int, start int) map[int]bool {
	seen := map[int]bool{start: true}
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		for _, next := range lists[queue[0]] {
			if !seen[next] {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return seen
}

// StrongComponents numbers them from 1, in the order of their first vertices.
func (g Graph) StrongComponents() []float64 {
	out, in := make([][]int, g.Vertices), make([][]int, g.Vertices)
	for _, e := range g.Edges {
		out[e.From], in[e.To] = append(out[e.From], e.To), append(in[e.To], e.From)
	}
	names, last := make([]float64, g.Vertices), 0.0
	for v := range names {
		if names[v] != 0 {
			continue
		}
		if last++; len(out[v]) == 0 || len(in[v]) == 0 {
			names[v] = last
			continue
		}
		before := reached(in, v)
		for other := range reached(out, v) {
			if before[other] {
				names[other] = last
			}
		}
	}
	return names
}

// Components is StrongComponents without direction.
func (g Graph) Components() []float64 {
	both := Graph{g.Vertices, slices.Clone(g.Edges)}
	for _, e := range g.Edges {
		both.Edges = append(both.Edges, Edge{e.To, e.From, e.Weight})
	}
	return both.StrongComponents()
}

func (g Graph) neighbours() []map[int]bool {
	sets := make([]map[int]bool, g.Vertices)
	for v := range sets {
		sets[v] = map[int]bool{}
	}
	for _, e := range g.Edges {
		if e.From != e.To {
			sets[e.From][e.To], sets[e.To][e.From] = true, true
		}
	}
	return sets
}

// CoreNumbers deletes, for each k, the vertices with fewer neighbours until there are none.
func (g Graph) CoreNumbers() []float64 {
	sets, cores := g.neighbours(), make([]float64, g.Vertices)
	for k := 1; slices.Contains(cores, float64(k-1)); k++ {
		for isChanged := true; isChanged; {
			isChanged = false
			for v, set := range sets {
				if len(set) == 0 || len(set) >= k {
					continue
				}
				for other := range set {
					delete(sets[other], v)
				}
				sets[v], isChanged = nil, true
			}
		}
		for v, set := range sets {
			if len(set) > 0 {
				cores[v] = float64(k)
			}
		}
	}
	return cores
}

// Triangles counts the edges among each vertex's neighbours.
func (g Graph) Triangles() (counts, clustering []float64) {
	sets := g.neighbours()
	counts, clustering = make([]float64, g.Vertices), make([]float64, g.Vertices)
	for v, set := range sets {
		for a := range set {
			for b := range sets[a] {
				if a < b && set[b] {
					counts[v]++
				}
			}
		}
		if pairs := len(set) * (len(set) - 1) / 2; pairs > 0 {
			clustering[v] = counts[v] / float64(pairs)
		}
	}
	return counts, clustering
}

// Betweenness tries all triples of vertices. The weights must be whole numbers.
func (g Graph) Betweenness() []float64 {
	n := g.Vertices
	distances, paths, scores := make([][]float64, n), make([][]float64, n), make([]float64, n)
	for s := range n {
		d, count := slices.Repeat([]float64{math.Inf(1)}, n), make([]float64, n)
		d[s] = 0
		for range n {
			for _, e := range g.Edges {
				d[e.To] = min(d[e.To], d[e.From]+e.Weight)
			}
		}
		for range n {
			next := make([]float64, n)
			next[s] = 1
			for _, e := range g.Edges {
				if d[e.From]+e.Weight == d[e.To] {
					next[e.To] += count[e.From]
				}
			}
			count = next
		}
		distances[s], paths[s] = d, count
	}
	for s := range n {
		for t := range n {
			for v := range n {
				if v != s && v != t && paths[s][t] > 0 && distances[s][v]+distances[v][t] == distances[s][t] {
					scores[v] += paths[s][v] * paths[v][t] / paths[s][t]
				}
			}
		}
	}
	return scores
}

// Modularity is that of some communities, without direction.
func (g Graph) Modularity(communities []float64, resolution float64) (modularity float64) {
	strengths, total := map[float64]float64{}, 0.0
	for _, e := range g.Edges {
		strengths[communities[e.From]] += e.Weight
		strengths[communities[e.To]] += e.Weight
		if total += e.Weight; communities[e.From] == communities[e.To] {
			modularity += e.Weight
		}
	}
	if total == 0 {
		return 0
	}
	for _, strength := range strengths {
		modularity -= resolution * strength * strength / (4 * total)
	}
	return modularity / total
}

// CheckCommunities fails unless each is connected, and merging two that touch would not raise the modularity.
func (g Graph) CheckCommunities(communities []float64, resolution float64) error {
	inside, between := Graph{Vertices: g.Vertices}, map[[2]float64]float64{}
	strengths, total := map[float64]float64{}, 0.0
	for _, e := range g.Edges {
		a, b := communities[e.From], communities[e.To]
		strengths[a] += e.Weight
		strengths[b] += e.Weight
		if total += e.Weight; a == b {
			inside.Edges = append(inside.Edges, e)
		} else {
			between[[2]float64{min(a, b), max(a, b)}] += e.Weight
		}
	}
	for pair, weight := range between {
		if weight > resolution*strengths[pair[0]]*strengths[pair[1]]/(2*total)+1e-6 {
			return fmt.Errorf("the communities %v had better be one", pair)
		}
	}
	return Compare(communities, inside.Components(), 0)
}

// Compare fails unless two columns differ by at most a share of each value, or of 1 for a smaller one.
func Compare(got, want []float64, tolerance float64) error {
	if len(got) != len(want) {
		return fmt.Errorf("got %d vertices, want %d", len(got), len(want))
	}
	for v := range want {
		if difference := math.Abs(got[v] - want[v]); difference > tolerance*max(want[v], 1) || math.IsNaN(difference) {
			return fmt.Errorf("vertex %d has %v, want %v", v, got[v], want[v])
		}
	}
	return nil
}
