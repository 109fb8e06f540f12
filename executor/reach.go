package executor

import (
	"slices"

	"matchdb/pattern"
)

// reach is the search for the commonest question, whom one repeated hop reaches, on the cache's lists.
// It keeps a bit for each vertex, and when the frontier is dense looks back from the vertices not yet reached.
type reach struct {
	*search
	routes []*cachedRoute
	space  *space
	step   *productStep
	seen   bitset
	// queue has the vertices reached, level after level.
	queue, frontier []uint32
	inFrontier      bitset
	// pool has the sources of a pooled search, until it runs.
	pool []ref
}

// newReach returns nil for a search that it does not serve.
func newReach(s *search) *reach {
	if s.op.Selector.Kind != pattern.Any || s.isRestricted() || s.needsWalks || s.op.ToBound || len(s.forward.steps) != 1 ||
		len(s.forward.steps[0].moves) != 1 || len(s.forward.guesses) > 0 {
		return nil
	}
	step := &s.forward.steps[0]
	move := &step.moves[0]
	routes := move.lists.cached
	if len(routes) == 0 || len(move.Carry) > 0 || move.SameEdge || step.Max == 0 ||
		slices.ContainsFunc([]stop{step.entry, move.arrive}, func(s stop) bool { return s.Same || s.mask != nil || s.reader != nil }) ||
		slices.ContainsFunc(routes, func(r *cachedRoute) bool { return r.from != routes[0].from || r.to != r.from }) ||
		step.entry.Tables != nil && !slices.Contains(step.entry.Tables, routes[0].From) ||
		move.Arrive.Tables != nil && !slices.Contains(move.Arrive.Tables, routes[0].From) {
		return nil
	}
	return &reach{search: s, routes: routes, space: routes[0].from, step: step}
}

// run searches from some vertices at once.
func (r *reach) run(sources ...ref) (err error) {
	r.queue = r.queue[:0]
	defer func() { r.seen.removeAll(r.queue) }()
	for _, source := range sources {
		switch {
		case r.space.holds(source):
			if r.seen.add(source.number()) {
				r.queue = append(r.queue, source.number())
			}
		case r.step.Min == 0:
			if err := r.giveIfPasses(source); err != nil {
				return err
			}
		}
	}
	for hops, start := 0, 0; start < len(r.queue); hops++ {
		if err := r.checkHops(hops); err != nil {
			return err
		}
		if hops >= r.step.Min {
			if err := r.giveLevel(r.queue[start:]); err != nil || hops == r.step.Max {
				return err
			}
			r.frontier, start = append(r.frontier[:0], r.queue[start:]...), len(r.queue)
		} else {
			// Below the lower bound, a vertex has to be reached again.
			r.seen.removeAll(r.queue)
			r.frontier, r.queue = append(r.frontier[:0], r.queue...), r.queue[:0]
		}
		if err := r.advance(); err != nil {
			return err
		}
	}
	return nil
}

func (r *reach) advance() error {
	// Looking back stops at a vertex's first edge into the frontier, so it pays once that has a good share of the edges.
	const denseShare = 10
	if !slices.ContainsFunc(r.routes, (*cachedRoute).isFiltered) && len(r.frontier) > int(r.routes[0].lists.Vertices())/denseShare {
		return r.lookBack()
	}
	seen, queue := r.seen, r.queue
	defer func() { r.seen, r.queue = seen, queue }()
	for _, vertex := range r.frontier {
		if err := r.interrupted(); err != nil {
			return err
		}
		for _, route := range r.routes {
			neighbours, _, err := route.arcs(vertex)
			if err != nil {
				return err
			}
			for _, neighbour := range neighbours {
				if !seen.has(neighbour) {
					seen.add(neighbour)
					queue = append(queue, neighbour)
				}
			}
		}
	}
	return nil
}

func (r *reach) lookBack() error {
	for _, vertex := range r.frontier {
		r.inFrontier.add(vertex)
	}
	defer func() { r.inFrontier.removeAll(r.frontier) }()
	for _, route := range r.routes {
		for vertex := range route.reverse.Vertices() {
			if r.seen.has(vertex) {
				continue
			}
			if err := r.interrupted(); err != nil {
				return err
			}
			for _, neighbour := range route.reverse.Of(vertex) {
				if r.inFrontier.has(neighbour) {
					r.seen.add(vertex)
					r.queue = append(r.queue, vertex)
					break
				}
			}
		}
	}
	return nil
}

func (r *reach) giveLevel(vertices []uint32) error {
	exit := &r.step.exit
	if exit.mask != nil || exit.reader != nil || exit.Tables != nil && !slices.Contains(exit.Tables, r.space.table.Def) {
		targets := appendRefs(nil, r.space.base, vertices)
		if err := exit.prefetch(targets); err != nil {
			return err
		}
		for _, target := range targets {
			if err := r.giveIfPasses(target); err != nil {
				return err
			}
		}
		return nil
	}
	return r.addNumbers(r.in, r.parent, r.op.To, r.space, vertices)
}

func (r *reach) giveIfPasses(target ref) error {
	if passes, err := r.forward.pass(&r.step.exit, target); !passes || err != nil {
		return err
	}
	return r.give(nil, target, 1)
}
