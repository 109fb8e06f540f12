package graph

import (
	"cmp"
	"slices"

	"matchdb/planner/pattern"
)

// A shortest walk is a trail, so trails reach all vertices whose distance is within a hop's bounds. Only those that lie nearer
// than the lower bound are in doubt.

// floodsTrails tells whether reach can settle those for less than a search that tells all its edges apart.
func floodsTrails(s *search, move *productMove) bool {
	if s.op.Mode != pattern.Trail || len(s.op.Conditions)+len(s.op.Columns) > 0 || move == nil || move.lists.cached == nil {
		return false
	}
	longest := 4
	if move.Hop.Direction == pattern.Both {
		longest--
	}
	return s.forward.steps[0].Max <= longest || seeksCycle(&s.forward.steps[0])
}

// seeksCycle tells whether only the source is in doubt, and each edge can be taken either way.
func seeksCycle(step *productStep) bool {
	move := &step.moves[0]
	return step.Min == 1 && move.Hop.Direction == pattern.Both &&
		!slices.ContainsFunc(move.lists.cached, func(r *cachedRoute) bool { return r.onNeighbour != nil || r.onBoth != nil })
}

func (r *reach) runTrails(source ref) error {
	if !r.space.holds(source) {
		return r.run(source)
	}
	f := r.flood
	defer f.clear()
	f.queue = f.seen.addAll(f.queue, []uint32{source.number()})
	near := 0
	for hops, start := 0, 0; start < len(f.queue); hops++ {
		frontier := f.queue[start:]
		err := r.checkHops(hops)
		if start = len(f.queue); hops < r.step.Min {
			near = start
		} else if err == nil {
			err = r.giveLevel(frontier, hops)
		}
		if hops < r.step.Max && err == nil {
			err = f.advance(frontier)
		}
		if err != nil {
			return err
		}
	}
	if near == 0 {
		return nil
	}
	if seeksCycle(r.step) {
		if closes, err := r.hasCycle(source); !closes || err != nil {
			return err
		}
		return r.giveLevel(f.queue[:1], 0)
	}
	doubt := doubt{reach: r, left: near, arcs: make([][]arc, r.step.Max)}
	for _, vertex := range f.queue[:near] {
		f.inFrontier.add(vertex)
	}
	defer f.inFrontier.removeAll(f.queue[:near])
	return doubt.settle(source, nil)
}

// doubt lists trails until it has seen each vertex of the flood's inFrontier at the end of one that is long enough.
type doubt struct {
	*reach
	left int
	// arcs has those to try after each number of hops.
	arcs [][]arc
}

func (d *doubt) settle(vertex ref, taken []ref) error {
	hops, unsettled, lists := len(taken), d.flood.inFrontier, d.step.moves[0].lists
	if hops >= d.step.Min && unsettled.has(vertex.number()) {
		(*unsettled)[vertex.number()>>6] &^= 1 << (vertex.number() & 63)
		d.left--
		if err := d.giveIfPasses(vertex, hops, 1); err != nil {
			return err
		}
	}
	if hops == d.step.Max {
		return nil
	}
	if hops == d.step.Max-1 {
		lists.only = unsettled
	}
	arcs, err := lists.of(vertex)
	lists.only, d.arcs[hops] = nil, append(d.arcs[hops][:0], arcs...)
	for _, a := range d.arcs[hops] {
		if err = cmp.Or(err, d.interrupted()); err != nil || d.left == 0 {
			break
		}
		if !slices.Contains(taken, a.edge) {
			err = d.settle(a.neighbour, append(taken, a.edge))
		}
	}
	return err
}

// hasCycle tells whether a short enough trail leads back to the source: two of its edges must lead to one vertex.
func (r *reach) hasCycle(source ref) (bool, error) {
	// via numbers the source's edge by which a vertex is first reached, from 1.
	type visit struct{ via, hops int32 }
	var visits sparse[visit]
	queue, edges := []uint32{source.number()}, int32(0)
	for next := 0; next < len(queue); next++ {
		from := visits.get(queue[next])
		if 2*int(from.hops)+1 > r.step.Max {
			break
		}
		before := len(queue)
		for _, route := range r.flood.routes {
			neighbours, _, err := route.arcs(queue[next])
			if err != nil {
				return false, err
			}
			for _, neighbour := range neighbours {
				if next == 0 {
					edges++
					from.via = edges
				}
				switch to := visits.at(neighbour); {
				case neighbour == source.number():
					if next == 0 {
						return true, nil
					}
				case to.via == 0:
					*to, queue = visit{from.via, from.hops + 1}, append(queue, neighbour)
				case to.via != from.via && int(from.hops+to.hops)+1 <= r.step.Max:
					return true, nil
				}
			}
		}
		if err := cmp.Or(r.account.Grow(bytesPerTally*(len(queue)-before)), r.interrupted()); err != nil {
			return false, err
		}
	}
	return false, nil
}
