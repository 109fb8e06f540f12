package algo

import (
	"cmp"
	"math"
	"slices"
)

// Edges gathers those of a graph, in any order.
type Edges struct {
	run        *Run
	isWeighted bool
	blocks     []edgeBlock
	heaviest   float64
	bytes      int
}

type edgeBlock struct {
	ends    [][2]uint32
	weights []float64
}

// NewEdges returns an empty set.
func (r *Run) NewEdges(isWeighted bool) *Edges { return &Edges{run: r, isWeighted: isWeighted} }

// Add takes some edges, each from its first end to its second. If they have weights, those are finite and not negative.
func (e *Edges) Add(ends [][2]uint32, weights []float64) error {
	bytes := 8*len(ends) + 8*len(weights) + 48
	if err := e.run.reserve(bytes); err != nil {
		return err
	}
	for _, weight := range weights {
		e.heaviest = max(e.heaviest, weight)
	}
	e.blocks, e.bytes = append(e.blocks, edgeBlock{slices.Clone(ends), slices.Clone(weights)}), e.bytes+bytes
	return nil
}

// Graph returns the same for any order of the edges, which are then forgotten.
func (e *Edges) Graph(vertices int) (*Graph, error) {
	r := e.run
	if err := r.reserve(4 * vertices); err != nil {
		return nil, err
	}
	degrees := make([]uint32, vertices)
	for _, block := range e.blocks {
		for _, ends := range block.ends {
			degrees[ends[0]]++
		}
	}
	out, err := r.newLists(vertices, e.isWeighted, func(vertex uint32) int { return int(degrees[vertex]) })
	if err != nil {
		return nil, err
	}
	// No result depends on the unit of the weights. With none above 2, no sum of them overflows.
	_, exponent := math.Frexp(e.heaviest)
	scale := math.Ldexp(1, min(1-exponent, 1023))
	for _, block := range e.blocks {
		for at, ends := range block.ends {
			out.add(ends[0], ends[1], weightAt(block.weights, at)*scale)
		}
		if err := r.cancelled(); err != nil {
			return nil, err
		}
	}
	e.blocks = nil
	r.releaseDownTo(r.account.Held() - int64(e.bytes+4*vertices))
	return &Graph{Vertices: vertices, Out: out}, r.inParts(vertices, func(_ int, first, end uint32) { out.sort(first, end) })
}

func (l *lists) sort(first, end uint32) {
	type edge struct {
		neighbour uint32
		weight    float64
	}
	var edges []edge
	for vertex := first; vertex < end; vertex++ {
		neighbours, weights := l.of(vertex), l.weightsOf(vertex)
		if weights == nil {
			if !slices.IsSorted(neighbours) {
				slices.Sort(neighbours)
			}
			continue
		}
		if isAscending(neighbours) {
			continue
		}
		edges = edges[:0]
		for at, neighbour := range neighbours {
			edges = append(edges, edge{neighbour, weights[at]})
		}
		slices.SortFunc(edges, func(a, b edge) int {
			if a.neighbour != b.neighbour {
				return cmp.Compare(a.neighbour, b.neighbour)
			}
			return cmp.Compare(a.weight, b.weight)
		})
		for at, e := range edges {
			neighbours[at], weights[at] = e.neighbour, e.weight
		}
	}
}

// isAscending is false if two numbers are equal.
func isAscending(numbers []uint32) bool {
	for at := 1; at < len(numbers); at++ {
		if numbers[at-1] >= numbers[at] {
			return false
		}
	}
	return true
}
