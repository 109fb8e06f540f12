package graph

import (
	"slices"

	"matchdb/planner/pattern"
)

// This file has the hops on the cache whose edges are only counted.

// countsOnce tells whether it makes one match at most of each. A self-loop that must be told apart gets one of its own.
func (e *cachedExpand) countsOnce() bool { return e.counts && !e.op.OnlyLoops }

func (e *cachedExpand) pushDegrees(in *batch) error {
	from := in.refs[e.op.From]
	if e.hasPlainDegrees(in) {
		e.addPlainDegrees(e.routes[0], from)
		return e.sendDegrees(in)
	}
	readsLists := areScattered(from) && slices.ContainsFunc(e.routes, (*cachedRoute).isFiltered)
	for i, vertex := range from {
		if readsLists {
			e.warm(from, i)
		}
		degree, err := e.degree(in, i, vertex)
		if err != nil {
			return err
		}
		if degree > 0 {
			e.parents, e.out.counts = append(e.parents, int32(i)), append(e.out.counts, uint64(degree))
			if e.op.OnlyLoops {
				e.bind(e.op.Hop.Edge, noRef)
			}
		}
	}
	return e.sendDegrees(in)
}

// hasPlainDegrees tells whether no match of a batch has an edge to leave out, or one to tell apart.
func (e *cachedExpand) hasPlainDegrees(in *batch) bool {
	if len(e.routes) != 1 || !e.routes[0].isPlain {
		return false
	}
	r := e.routes[0]
	for at := 0; r.Avoids && at < len(e.op.Avoid); at++ {
		if slices.ContainsFunc(in.refs[e.op.Avoid[at]], r.placed.holds) {
			return false
		}
	}
	return !e.op.OnlyLoops || !slices.ContainsFunc(in.refs[e.op.From], func(vertex ref) bool { return r.lists.MayLoop(vertex.number()) })
}

// addPlainDegrees does not branch on them, as the processor could not guess.
func (e *cachedExpand) addPlainDegrees(r *cachedRoute, from []ref) {
	parents, counts := slices.Grow(e.parents[:0], len(from))[:len(from)], slices.Grow(e.out.counts[:0], len(from))[:len(from)]
	size, spent, lists := 0, int64(e.op.Spent), r.lists
	for i, vertex := range from {
		if r.from.holds(vertex) {
			degree := int64(lists.Degree(vertex.number())) - spent
			parents[size], counts[size] = int32(i), uint64(degree)
			size += int(uint64(-degree) >> 63)
		}
	}
	e.parents, e.out.counts = parents[:size], counts[:size]
	for i := 0; e.op.OnlyLoops && i < size; i++ {
		e.bind(e.op.Hop.Edge, noRef)
	}
}

// pushTables is pushDegrees for edges of which only the table is read.
func (e *cachedExpand) pushTables(in *batch) error {
	for i, vertex := range in.refs[e.op.From] {
		for _, r := range e.routes {
			if r.from.holds(vertex) && r.lists.Degree(vertex.number()) > 0 {
				e.bind(e.op.Hop.Edge, r.edge(nil, 0))
				e.parents, e.out.counts = append(e.parents, int32(i)), append(e.out.counts, uint64(r.lists.Degree(vertex.number())))
			}
		}
	}
	return e.sendDegrees(in)
}

func (e *cachedExpand) sendDegrees(in *batch) error {
	if e.query.Demand.Duplicates != pattern.Counted {
		e.out.counts = e.out.counts[:0]
	}
	return e.send(in)
}

// degree counts the edges for the i-th match. Self-loops that must be told apart get matches of their own instead.
func (e *cachedExpand) degree(in *batch, i int, vertex ref) (int, error) {
	total := -e.op.Spent
	for _, r := range e.routes {
		if !r.from.holds(vertex) {
			continue
		}
		if r.isPlain && !r.Avoids && !e.op.OnlyLoops {
			total += int(r.lists.Degree(vertex.number()))
			continue
		}
		if r.Avoids {
			r.avoid(in, i, e.op.Avoid, vertex.number())
		}
		degree, err := r.degree(vertex.number())
		if total += degree; err == nil && e.op.OnlyLoops && r.from == r.to && r.lists.MayLoop(vertex.number()) {
			var loops, labels []uint32
			loops, labels, err = r.arcsTo(vertex.number(), vertex.number())
			for at := range loops {
				e.bind(e.op.Hop.Edge, r.edge(labels, at))
				e.parents, e.out.counts, total = append(e.parents, int32(i)), append(e.out.counts, 1), total-1
			}
		}
		if err != nil {
			return 0, err
		}
	}
	return total, nil
}
