package graph

import (
	"slices"

	"matchdb/coprocessor"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

func (s *stage) openExpand(op *physical.Expand) (sink, error) {
	cached, err := s.openCachedRoutes(&op.Hop)
	if err != nil {
		return nil, err
	}
	if cached != nil {
		return newCachedExpand(s, op, cached)
	}
	if op.Remember || op.Spent > 0 {
		lists, err := s.openAdjacency(&op.Hop, op.Into)
		return &rememberingExpand{extender: newExtender(s), op: op, lists: lists}, err
	}
	routes, err := s.openRoutes(&op.Hop)
	return &streamingExpand{extender: newExtender(s), op: op, routes: routes}, err
}

// streamingExpand reads the edges of a batch's vertices, each vertex once, and passes them on as they come.
type streamingExpand struct {
	extender
	op     *physical.Expand
	routes []*route
	// order lists the batch's matches so that those with the same vertices are together, and groups
	// has the position in it where each such run starts.
	order, groups []int
}

func (e *streamingExpand) push(in *batch) error {
	from, to := in.refs[e.op.From], in.refs[e.op.To]
	e.group(in.size, func(a, b int) int {
		if order := e.compareKeys(from[a], from[b]); order != 0 || !e.op.Into {
			return order
		}
		return e.compareKeys(to[a], to[b])
	})
	for _, r := range e.routes {
		for group, start := range e.groups[:len(e.groups)-1] {
			switch i := e.order[start]; {
			case !r.from.holds(from[i]):
			case !e.op.Into:
				r.addVertex(from[i], group)
			case r.to.holds(to[i]):
				r.addPair(from[i], to[i], group)
			}
		}
		err := r.readEdges(func() int { return e.want }, func(group int, entry *coprocessor.Entry) error {
			return e.extend(in, e.order[e.groups[group]:e.groups[group+1]], r, entry)
		})
		if err != nil {
			return err
		}
	}
	return e.send(in)
}

func (e *streamingExpand) group(size int, compare func(a, b int) int) {
	e.order, e.groups = e.order[:0], e.groups[:0]
	for i := range size {
		e.order = append(e.order, i)
	}
	slices.SortFunc(e.order, compare)
	for position, i := range e.order {
		if position == 0 || compare(e.order[position-1], i) != 0 {
			e.groups = append(e.groups, position)
		}
	}
	e.groups = append(e.groups, size)
}

func (e *streamingExpand) extend(in *batch, parents []int, r *route, entry *coprocessor.Entry) error {
	edge, err := r.edge(entry)
	neighbour := noRef
	if err == nil && !e.op.Into && e.isLive[e.op.To] {
		neighbour, err = r.neighbour(entry)
	}
	counted := r.Program.Plan.GetAggregate() != nil
	for _, parent := range parents {
		if err != nil {
			break
		}
		if repeats(in, parent, e.op.Avoid, edge) {
			continue
		}
		e.bind(e.op.Hop.Edge, edge)
		if !e.op.Into {
			e.bind(e.op.To, neighbour)
		}
		if counted {
			e.out.counts = append(e.out.counts, entry.Count)
		}
		err = e.add(in, parent)
	}
	return err
}

// rememberingExpand follows arcs that it keeps in memory.
type rememberingExpand struct {
	extender
	op    *physical.Expand
	lists *adjacency
}

func (e *rememberingExpand) push(in *batch) error {
	from := in.refs[e.op.From]
	if err := e.lists.load(from); err != nil {
		return err
	}
	for i, vertex := range from {
		arcs, err := e.lists.of(vertex)
		if err != nil {
			return err
		}
		if e.op.Into {
			arcs = between(arcs, in.refs[e.op.To][i])
		}
		if e.op.Spent > 0 && len(arcs) > e.op.Spent {
			if e.query.Demand.Duplicates == pattern.Counted {
				e.out.counts = append(e.out.counts, uint64(len(arcs)-e.op.Spent))
			}
			arcs = arcs[:1]
		} else if e.op.Spent > 0 {
			continue
		}
		for _, a := range arcs {
			if repeats(in, i, e.op.Avoid, a.edge) {
				continue
			}
			e.bind(e.op.Hop.Edge, a.edge)
			if !e.op.Into {
				e.bind(e.op.To, a.neighbour)
			}
			if err := e.add(in, i); err != nil {
				return err
			}
		}
	}
	return e.send(in)
}

// repeats tells whether the i-th match has an edge in one of some slots.
func repeats(in *batch, i int, slots []pattern.Slot, edge ref) bool {
	return slices.ContainsFunc(slots, func(slot pattern.Slot) bool { return in.refs[slot][i] == edge })
}
