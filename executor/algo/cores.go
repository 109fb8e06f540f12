package algo

import (
	"math"
	"sync/atomic"
)

// peeling takes vertices out of a graph in waves, those with the fewest neighbours left first.
type peeling struct {
	*lists
	// degrees has the number of each vertex's neighbours that are left. It means nothing once the vertex is out.
	degrees []int32
	// order has the vertices that are out, up to size.
	order []uint32
	size  int
}

func (r *Run) coreNumbers(g *Graph) ([]int64, error) {
	p, err := r.newPeeling(g)
	if err != nil {
		return nil, err
	}
	cores, left := make([]int64, g.Vertices), identity(g.Vertices)
	for core := int32(0); p.size < g.Vertices; {
		done := p.size
		left, core = p.beginCore(left, core)
		for ; done < p.size; r.Rounds++ {
			wave := p.order[done:p.size]
			for _, vertex := range wave {
				cores[vertex] = int64(core)
			}
			if done = p.size; r.workers < fewestPeelers || len(wave) < 4*partSize {
				err = p.peel(r, wave, core)
			} else {
				err = p.peelTogether(r, wave, core)
			}
			if err != nil {
				return nil, err
			}
		}
		core++
	}
	return cores, nil
}

// fewestPeelers is the number of cores from which they make up for the cost of atomic counts.
const fewestPeelers = 8

func (r *Run) newPeeling(g *Graph) (*peeling, error) {
	s, err := r.simpleGraph(g)
	if err != nil {
		return nil, err
	}
	p := &peeling{}
	if p.lists, err = r.newLists(g.Vertices, false, s.bound); err == nil {
		err = r.reserve(12 * g.Vertices)
	}
	if err != nil {
		return nil, err
	}
	p.degrees, p.order = make([]int32, g.Vertices), make([]uint32, g.Vertices)
	return p, s.inParts(func(reader *simpleReader, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			p.addAll(vertex, reader.of(vertex))
			p.degrees[vertex] = int32(p.Bound(vertex))
		}
	})
}

// beginCore takes out the vertices of the lowest degree, which is the next core's number. It drops from the list of those
// left the ones that have gone out since, whose degrees are below least.
func (p *peeling) beginCore(left []uint32, least int32) (_ []uint32, core int32) {
	kept, core := left[:0], int32(math.MaxInt32)
	for _, vertex := range left {
		if degree := p.degrees[vertex]; degree >= least {
			kept, core = append(kept, vertex), min(core, degree)
		}
	}
	for _, vertex := range kept {
		if p.degrees[vertex] == core {
			p.order[p.size] = vertex
			p.size++
		}
	}
	return kept, core
}

// peel takes out the vertices that a wave leaves with no more neighbours than the core's number.
func (p *peeling) peel(r *Run, wave []uint32, core int32) error {
	degrees := p.degrees
	for at, vertex := range wave {
		if err := r.interrupted(at); err != nil || p.size == len(degrees) {
			return err
		}
		p.warmAhead(wave, at)
		for _, neighbour := range p.of(vertex) {
			if degrees[neighbour]--; degrees[neighbour] == core {
				p.order[p.size] = neighbour
				p.size++
			}
		}
	}
	return nil
}

func (p *peeling) peelTogether(r *Run, wave []uint32, core int32) error {
	var added atomic.Int64
	err := r.inParts(len(wave), func(_ int, first, end uint32) {
		for _, vertex := range wave[first:end] {
			for _, neighbour := range p.of(vertex) {
				if atomic.LoadInt32(&p.degrees[neighbour]) > core && atomic.AddInt32(&p.degrees[neighbour], -1) == core {
					p.order[p.size+int(added.Add(1))-1] = neighbour
				}
			}
		}
	})
	p.size += int(added.Load())
	return err
}
