package algo

import (
	"math"
	"math/rand/v2"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/algorithm"
)

// mostBlocks is the number of runs of sources whose scores are summed apart, and then added in order.
const mostBlocks = 256

// betweenness is Brandes' algorithm, with one search on each core.
func (r *Run) betweenness(g *Graph, s algorithm.Settings) ([]float64, error) {
	out, err := r.flatten(g.Vertices, g.Out)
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
			searches[worker] = newBrandes(r, out)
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

// brandes is one worker's search. It lists the vertices by their distance, and for each the edges that lie on shortest paths.
type brandes struct {
	run    *Run
	out    *lists
	scores []float64
	order  []uint32
	// onward has those edges' far ends. The ones of the vertex at some place in order begin at that place of starts.
	onward, starts []uint32
	// paths has the number of shortest paths to each vertex.
	paths []float64
	// depths has, for a graph without weights, the number of hops to each vertex plus 1, or 0.
	depths []uint32
	*dijkstra
}

func bytesToSearch(out *lists) int {
	return (28+bytesPerLabel*oneIf(out.weights != nil))*len(out.spans) + 4*len(out.neighbours)
}

func newBrandes(r *Run, out *lists) *brandes {
	n := len(out.spans)
	b := &brandes{
		run: r, out: out, scores: make([]float64, n), order: make([]uint32, 0, n+1), paths: make([]float64, n),
		onward: make([]uint32, len(out.neighbours)+1), starts: make([]uint32, n+1),
	}
	if out.weights == nil {
		b.depths = make([]uint32, n)
	} else {
		b.dijkstra = newDijkstra(n)
	}
	return b
}

func (b *brandes) addSource(source uint32) (err error) {
	if b.dijkstra == nil {
		err = b.searchByHops(source)
	} else {
		err = b.searchByWeight(source)
	}
	if err != nil {
		return err
	}
	paths := b.paths
	paths[source] = 1
	for at, vertex := range b.order {
		count := paths[vertex]
		if math.IsInf(count, 0) {
			return sqlerr.New(sqlerr.ValueOutOfRange, "DOUBLE value is out of range in the number of shortest paths")
		}
		for _, next := range b.onward[b.starts[at]:b.starts[at+1]] {
			paths[next] += count
		}
	}
	// On the way back, a vertex's count gives way to what each path to it carries.
	for at, vertex := range slices.Backward(b.order[1:]) {
		beyond := sumAt(paths, b.onward[b.starts[at+1]:b.starts[at+2]])
		b.scores[vertex] += paths[vertex] * beyond
		paths[vertex] = 1/paths[vertex] + beyond
	}
	for _, vertex := range b.order {
		paths[vertex] = 0
	}
	return nil
}

func (b *brandes) searchByHops(source uint32) error {
	order, depths, size, edges := b.order[:cap(b.order)], b.depths, 1, 0
	order[0], depths[source] = source, 1
	for at := 0; at < size; at++ {
		if err := b.run.interrupted(at); err != nil {
			return err
		}
		size, edges = b.visit(order[at], order, size, edges)
		b.starts[at+1] = uint32(edges)
	}
	b.order = order[:size]
	for _, vertex := range b.order {
		depths[vertex] = 0
	}
	return nil
}

// visit adds a vertex's new neighbours to order, and its edges on shortest paths to onward. It returns their new lengths.
func (b *brandes) visit(vertex uint32, order []uint32, size, edges int) (_, _ int) {
	depths, onward := b.depths, b.onward
	next := depths[vertex] + 1
	for _, neighbour := range b.out.of(vertex) {
		depth := depths[neighbour]
		if depth == 0 {
			depths[neighbour], order[size], depth = next, neighbour, next
			size++
		}
		onward[edges] = neighbour
		edges += oneIf(depth == next)
	}
	return size, edges
}

// sameLength is how much longer a path may be than another, and count as equal. Sums such as 0.1 + 0.2 and 0.3 differ by less.
const sameLength = 1 + 1e-12

func (b *brandes) searchByWeight(source uint32) (err error) {
	if b.order, err = b.settleAll(b.run, b.out, source, b.order[:0]); err != nil {
		return err
	}
	edges := 0
	for at, vertex := range b.order {
		distance, weights := b.labels[vertex].distance, b.out.weightsOf(vertex)
		// From here on the vertex is out of reach, so that no edge leads back to it, however light.
		b.labels[vertex] = label{distance: math.NaN()}
		for i, neighbour := range b.out.of(vertex) {
			b.onward[edges] = neighbour
			edges += oneIf(distance+weights[i] <= b.labels[neighbour].distance*sameLength)
		}
		b.starts[at+1] = uint32(edges)
	}
	for _, vertex := range b.order {
		b.labels[vertex].distance = math.Inf(1)
	}
	return nil
}
