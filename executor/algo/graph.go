package algo

import (
	"math"

	"matchdb/internal/sqlerr"
)

// Graph has vertices that are numbered from 0, and may have loops and parallel edges.
type Graph struct {
	Vertices int
	Out      Adjacency
	// In is nil unless it comes for free.
	In Adjacency
}

// Adjacency has each vertex's neighbours in one direction. It is safe for concurrent use.
type Adjacency interface {
	// Bound returns the number of a vertex's edges, or more.
	Bound(vertex uint32) int
	// Of returns a neighbour for each edge, ascending. They must not be changed, and may lie in room, which it grows as it needs.
	Of(vertex uint32, room *[]uint32) []uint32
}

// lists is an adjacency in one array.
type lists struct {
	spans      []span
	neighbours []uint32
	// weights, unless nil, is parallel to neighbours. Parallel edges lie in the order of their weights.
	weights []float64
}

type span struct{ first, end uint32 }

func (l *lists) Bound(vertex uint32) int { return int(l.spans[vertex].end - l.spans[vertex].first) }

func (l *lists) Of(vertex uint32, _ *[]uint32) []uint32 { return l.of(vertex) }

func (l *lists) of(vertex uint32) []uint32 {
	s := l.spans[vertex]
	return l.neighbours[s.first:s.end]
}

// weightsOf returns nil if there are none.
func (l *lists) weightsOf(vertex uint32) []float64 {
	if l.weights == nil {
		return nil
	}
	s := l.spans[vertex]
	return l.weights[s.first:s.end]
}

// warmSize is how many lists are worth warming at once.
const warmSize = 32

// warm reads the starts of some scattered lists, so that the processor waits for them all together, and not for each in its turn.
//
//go:noinline
func (l *lists) warm(vertices []uint32) (sum uint32) {
	const cacheLine, most = 64, 64
	for _, vertex := range vertices {
		s := l.spans[vertex]
		end := min(s.end, s.first+most)
		for at := s.first; at < end; at += cacheLine / 4 {
			sum += l.neighbours[at]
		}
		for at := s.first; at < end && l.weights != nil; at += cacheLine / 8 {
			sum += uint32(math.Float64bits(l.weights[at]))
		}
	}
	return sum
}

// warmAhead is called for each position in a list of vertices in turn.
func (l *lists) warmAhead(vertices []uint32, at int) {
	if at%warmSize == 0 {
		l.warm(vertices[at:min(at+warmSize, len(vertices))])
	}
}

func (l *lists) bytes() int { return 8*len(l.spans) + 4*len(l.neighbours) + 8*len(l.weights) }

func (g *Graph) isWeighted() bool {
	l, ok := g.Out.(*lists)
	return ok && l.weights != nil
}

// newLists returns empty lists, each with room for so many edges.
func (r *Run) newLists(vertices int, isWeighted bool, room func(vertex uint32) int) (*lists, error) {
	if err := r.reserve(8 * vertices); err != nil {
		return nil, err
	}
	l, total := &lists{spans: make([]span, vertices)}, 0
	for vertex := range l.spans {
		l.spans[vertex] = span{uint32(total), uint32(total)}
		total += room(uint32(vertex))
	}
	if total > math.MaxUint32 {
		return nil, sqlerr.New(sqlerr.ValueOutOfRange, "The graph has too many edges for an algorithm")
	}
	weights := 0
	if isWeighted {
		weights = total
	}
	if err := r.reserve(4*total + 8*weights); err != nil {
		return nil, err
	}
	if l.neighbours = make([]uint32, total); isWeighted {
		l.weights = make([]float64, total)
	}
	return l, nil
}

// add appends an edge to a list that has room for it.
func (l *lists) add(vertex, neighbour uint32, weight float64) {
	s := &l.spans[vertex]
	if l.neighbours[s.end] = neighbour; l.weights != nil {
		l.weights[s.end] = weight
	}
	s.end++
}

// addAll is add for edges without weights.
func (l *lists) addAll(vertex uint32, neighbours []uint32) {
	s := &l.spans[vertex]
	s.end += uint32(copy(l.neighbours[s.end:], neighbours))
}

// rooms is what one worker lends to adjacencies. Each lies in a cache line of its own.
type rooms struct {
	out, in []uint32
	_       [80]byte
}

// flatten returns an adjacency in one array, for an algorithm that reads it many times.
func (r *Run) flatten(vertices int, a Adjacency) (*lists, error) {
	if l, ok := a.(*lists); ok {
		return l, nil
	}
	l, err := r.newLists(vertices, false, a.Bound)
	if err != nil {
		return nil, err
	}
	all := make([]rooms, r.workers)
	return l, r.inParts(vertices, func(worker int, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			l.addAll(vertex, a.Of(vertex, &all[worker].out))
		}
	})
}

// inbound returns the graph's In, which it makes if need be.
func (r *Run) inbound(g *Graph) (Adjacency, error) {
	if g.In != nil {
		return g.In, nil
	}
	out, err := r.flatten(g.Vertices, g.Out)
	if err == nil {
		err = r.reserve(4 * g.Vertices)
	}
	if err != nil {
		return nil, err
	}
	degrees := make([]uint32, g.Vertices)
	for vertex := range uint32(g.Vertices) {
		for _, neighbour := range out.of(vertex) {
			degrees[neighbour]++
		}
	}
	in, err := r.newLists(g.Vertices, out.weights != nil, func(vertex uint32) int { return int(degrees[vertex]) })
	for vertex := uint32(0); int(vertex) < g.Vertices && err == nil; vertex++ {
		weights := out.weightsOf(vertex)
		for at, neighbour := range out.of(vertex) {
			in.add(neighbour, vertex, weightAt(weights, at))
		}
		err = r.interrupted(int(vertex))
	}
	return in, err
}

func (r *Run) flatInbound(g *Graph) (*lists, error) {
	in, err := r.inbound(g)
	if err != nil {
		return nil, err
	}
	return r.flatten(g.Vertices, in)
}

// weightAt takes an edge without a weight as one of 1.
func weightAt(weights []float64, at int) float64 {
	if weights == nil {
		return 1
	}
	return weights[at]
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
