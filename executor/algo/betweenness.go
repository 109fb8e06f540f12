package algo

import (
	"math/rand/v2"

	"matchdb/internal/sqlerr"
	"matchdb/sql/algorithm"
)

// mostBlocks is the number of runs of sources whose scores are summed apart, and then added in order.
const mostBlocks = 256

// betweenness is Brandes' algorithm, with one search on each core.
func (r *Run) betweenness(g *Graph, s algorithm.Settings) ([]float64, error) {
	out, err := r.flatten(g.Vertices, g.Out)
	var in *lists
	if err == nil && !g.isWeighted() {
		in, err = r.flatInbound(g)
	}
	if err == nil {
		err = r.reserve(4 * g.Vertices)
	}
	if err != nil {
		return nil, err
	}
	sources := identity(g.Vertices)
	if s.Samples > 0 && s.Samples < int64(g.Vertices) {
		shuffle(sources, newRandom(s.Seed))
		sources = sources[:s.Samples]
	}
	blocks := min(len(sources), mostBlocks)
	workers, err := r.hire(blocks, bytesToSearch(out))
	if err != nil {
		return nil, err
	}
	scores, searches := make([]float64, g.Vertices), make([]*brandes, workers)
	turns := make([]chan struct{}, blocks+1)
	for at := range turns {
		turns[at] = make(chan struct{})
	}
	close(turns[0])
	err = r.each(workers, blocks, func(worker, block int) error {
		defer close(turns[block+1])
		if searches[worker] == nil {
			searches[worker] = r.newBrandes(out, in)
		}
		b := searches[worker]
		for _, source := range sources[block*len(sources)/blocks : (block+1)*len(sources)/blocks] {
			if err := b.addSource(source); err != nil {
				<-turns[block]
				return err
			}
		}
		<-turns[block]
		for vertex, score := range b.scores {
			scores[vertex] += score
		}
		clear(b.scores)
		return nil
	})
	r.Rounds = int64(len(sources))
	for vertex := range scores {
		scores[vertex] *= float64(g.Vertices) / float64(len(sources))
	}
	return scores, err
}

func newRandom(seed int64) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func shuffle(numbers []uint32, random *rand.Rand) {
	random.Shuffle(len(numbers), func(i, j int) { numbers[i], numbers[j] = numbers[j], numbers[i] })
}

// brandes is one worker's sum of scores.
type brandes struct {
	search searcher
	scores []float64
	counts []pathCount
	found  shortestPaths
}

// shortestPaths has those from one source, which comes first among the vertices. The edges into a vertex come before those
// out of it.
type shortestPaths struct {
	vertices []uint32
	edges    []pathEdge
}

type pathEdge struct{ from, to uint32 }

// searcher fills in the shortest paths, which have room for one more than all vertices and edges.
type searcher interface {
	search(source uint32, found *shortestPaths) error
}

type pathCount struct {
	// paths is the number of shortest paths to a vertex. Each carries share for the vertex itself, and beyond for those after it.
	paths, share, beyond float64
}

func bytesToSearch(out *lists) int { return (36+bytesPerLabel)*len(out.spans) + 8*len(out.neighbours) }

func (r *Run) newBrandes(out, in *lists) *brandes {
	n := len(out.spans)
	b := &brandes{scores: make([]float64, n), counts: make([]pathCount, n)}
	b.found = shortestPaths{make([]uint32, n+1), make([]pathEdge, len(out.neighbours)+1)}
	if out.weights == nil {
		b.search = newBreadthFirst(r, out, in)
	} else {
		b.search = newDijkstra(r, out)
	}
	return b
}

func (b *brandes) addSource(source uint32) error {
	found, counts := b.found, b.counts
	if err := b.search.search(source, &found); err != nil {
		return err
	}
	counts[source].paths = 1
	for _, e := range found.edges {
		counts[e.to].paths += counts[e.from].paths
	}
	for _, vertex := range found.vertices {
		if counts[vertex].share = 1 / counts[vertex].paths; counts[vertex].share == 0 {
			return sqlerr.New(sqlerr.ValueOutOfRange, "DOUBLE value is out of range in the number of shortest paths")
		}
	}
	for at := len(found.edges) - 1; at >= 0; at-- {
		e := found.edges[at]
		counts[e.from].beyond += counts[e.to].share + counts[e.to].beyond
	}
	counts[source] = pathCount{}
	for _, vertex := range found.vertices[1:] {
		b.scores[vertex] += counts[vertex].paths * counts[vertex].beyond
		counts[vertex] = pathCount{}
	}
	return nil
}
