package graph

import (
	"slices"

	"matchdb/executor/graphcache"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

// cachedExpand follows the cache's lists, a whole list at a time.
type cachedExpand struct {
	extender
	op     *physical.Expand
	routes []*cachedRoute
	// counts tells that nothing reads the far end or the edge, so that a vertex's degree will do.
	counts bool
	// givesLists tells that nothing but the far end is read, and that a few matches would not do.
	givesLists bool
	closing    *closing
}

func newCachedExpand(s *stage, op *physical.Expand, routes []*cachedRoute) (*cachedExpand, error) {
	e := &cachedExpand{extender: newExtender(s), op: op, routes: routes}
	e.counts = s.query.Demand.Duplicates != pattern.Kept && !e.isLive[op.Hop.Edge] && (op.Into || !e.isLive[op.To])
	e.givesLists = !op.Into && slices.Equal(s.live.Slots, []pattern.Slot{op.To}) && len(s.live.PathColumns) == 0 &&
		(s.query.Demand.Limit == 0 || len(s.query.Demand.Order) > 0)
	var err error
	if !op.Into && !e.isLive[op.Hop.Edge] {
		e.closing, err = s.findClosing(op.To)
	}
	return e, err
}

func (e *cachedExpand) push(in *batch) error {
	if next, ok := e.stages[e.index+1].sink.(listSink); ok && e.givesLists {
		return e.pushLists(in, next)
	}
	if next, ok := e.stages[e.index+1].sink.(arcSink); ok && !e.op.Into && !e.counts && e.closing == nil && next.takesArcs(e.op) {
		return e.pushArcs(in, next)
	}
	if e.counts && !e.op.Into && !slices.ContainsFunc(e.routes, func(r *cachedRoute) bool { return !r.isPlain }) {
		return e.pushDegrees(in)
	}
	from, to := in.refs[e.op.From], in.refs[e.op.To]
	for i, vertex := range from {
		e.warm(from, i)
		degree := 0
		for _, r := range e.routes {
			if !r.from.holds(vertex) || e.op.Into && !r.to.holds(to[i]) {
				continue
			}
			var neighbours, codes []uint32
			var err error
			if e.op.Into {
				neighbours, codes, err = r.arcsTo(vertex.number(), to[i].number())
			} else {
				neighbours, codes, err = r.arcs(vertex.number())
			}
			if degree += len(neighbours); err == nil && !e.counts {
				each := 1
				if e.closing != nil {
					neighbours, each = e.closing.keep(in, i, r.to, neighbours)
				}
				if len(neighbours) > 0 {
					err = e.extend(in, i, r, neighbours, codes, each)
				}
			}
			if err != nil {
				return err
			}
		}
		if e.counts && degree > 0 {
			if e.query.Demand.Duplicates == pattern.Counted {
				e.out.counts = append(e.out.counts, uint64(degree))
			}
			if err := e.add(in, i); err != nil {
				return err
			}
		}
	}
	return e.send(in)
}

// warm is called for each position in turn.
func (e *cachedExpand) warm(vertices []ref, at int) {
	if at%graphcache.WarmSize == 0 {
		for _, r := range e.routes {
			r.warm(vertices[at:min(at+graphcache.WarmSize, len(vertices))])
		}
	}
}

func (e *cachedExpand) pushDegrees(in *batch) error {
	parents, counts := e.parents, e.out.counts
	for i, vertex := range in.refs[e.op.From] {
		var degree uint32
		for _, r := range e.routes {
			if r.from.holds(vertex) {
				degree += r.lists.Degree(vertex.number())
			}
		}
		if degree > 0 {
			parents, counts = append(parents, int32(i)), append(counts, uint64(degree))
		}
	}
	if e.parents = parents; e.query.Demand.Duplicates == pattern.Counted {
		e.out.counts = counts
	}
	return e.send(in)
}

func (e *cachedExpand) pushLists(in *batch, next listSink) error {
	for i, vertex := range in.refs[e.op.From] {
		e.warm(in.refs[e.op.From], i)
		for _, r := range e.routes {
			if !r.from.holds(vertex) {
				continue
			}
			neighbours, _, err := r.arcs(vertex.number())
			if e.counters.Rows += int64(len(neighbours)); err == nil {
				err = next.takeList(r.to, neighbours, in.count(i))
			}
			if err != nil {
				return err
			}
		}
	}
	return next.endLists()
}

func (e *cachedExpand) pushArcs(in *batch, next arcSink) error {
	from := in.refs[e.op.From]
	// A scan goes through the lists in the order in which they lie.
	isScattered := from[len(from)-1]-from[0] > 2*ref(len(from))
	for i, vertex := range from {
		if isScattered {
			e.warm(from, i)
		}
		for _, r := range e.routes {
			if !r.from.holds(vertex) {
				continue
			}
			neighbours, codes, err := r.arcs(vertex.number())
			if e.counters.Rows += int64(len(neighbours)); err == nil && len(neighbours) > 0 {
				err = next.takeArcs(in, i, neighbours, codes)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// extend adds a match for each neighbour, which stands for so many.
func (e *cachedExpand) extend(in *batch, parent int, r *cachedRoute, neighbours, codes []uint32, each int) error {
	weighs := e.closing != nil && e.closing.merges && e.query.Demand.Duplicates == pattern.Counted
	for done := 0; done < len(neighbours); {
		part := neighbours[done:min(done+e.want-len(e.parents), len(neighbours))]
		if !e.op.Into && e.isLive[e.op.To] {
			e.out.refs[e.op.To] = appendRefs(e.out.refs[e.op.To], r.to.base, part)
		}
		if edge := e.op.Hop.Edge; e.isLive[edge] {
			for i := range part {
				e.out.refs[edge] = append(e.out.refs[edge], r.edge(codes, done+i))
			}
		}
		for i := 0; weighs && i < len(part); i++ {
			e.out.counts = append(e.out.counts, uint64(each))
		}
		done += len(part)
		if err := e.addMany(in, parent, len(part)); err != nil {
			return err
		}
	}
	return nil
}

func appendRefs(refs []ref, base ref, numbers []uint32) []ref {
	start := len(refs)
	refs = slices.Grow(refs, len(numbers))[:start+len(numbers)]
	added := refs[start:]
	for i, number := range numbers {
		added[i] = base | ref(number)
	}
	return refs
}
