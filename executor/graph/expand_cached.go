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
	// countsByTable tells the same for each route, since only the table of the edge is read.
	countsByTable bool
	// givesLists tells that nothing but the far end is read, and that a few matches would not do.
	givesLists bool
	// givesNeighbours tells that it has one route, and that nothing but the far end of each edge counts.
	givesNeighbours bool
	closing         *closing
	lists           []arcList
}

func newCachedExpand(s *stage, op *physical.Expand, routes []*cachedRoute) (*cachedExpand, error) {
	e := &cachedExpand{extender: newExtender(s), op: op, routes: routes}
	e.counts = s.query.Demand.Duplicates != pattern.Kept && (op.OnlyLoops || !e.isLive[op.Hop.Edge]) && (op.Into || !e.isLive[op.To])
	e.countsByTable = s.query.Demand.Duplicates != pattern.Kept && !e.counts && !op.Into && !e.isLive[op.To] && op.Spent == 0 &&
		!slices.ContainsFunc(routes, func(r *cachedRoute) bool { return !r.isPlain || r.Identity || r.Avoids })
	e.givesLists = !op.Into && slices.Equal(s.live.Slots, []pattern.Slot{op.To}) && len(s.live.PathColumns) == 0 &&
		(s.query.Demand.Limit == 0 || len(s.query.Demand.Order) > 0)
	var err error
	if !op.Into && !e.counts {
		e.closing, err = s.findClosing(op.To, e.isLive[op.Hop.Edge])
	}
	e.givesNeighbours = len(routes) == 1 && routes[0].isPlain && !routes[0].Avoids && !op.Into && e.closing == nil &&
		e.isLive[op.To] && !e.isLive[op.Hop.Edge]
	return e, err
}

func (e *cachedExpand) push(in *batch) error {
	if next, ok := e.stages[e.index+1].sink.(listSink); ok && !e.op.Into && !e.counts && e.closing == nil && next.takesLists(e) {
		return e.pushLists(in, next)
	}
	if e.counts && !e.op.Into {
		return e.pushDegrees(in)
	}
	if e.countsByTable {
		return e.pushTables(in)
	}
	if e.givesNeighbours {
		return e.pushNeighbours(in, e.routes[0])
	}
	from, to := in.refs[e.op.From], in.refs[e.op.To]
	isScattered := areScattered(from)
	for i, vertex := range from {
		if isScattered {
			e.warm(from, i)
		}
		if e.closing != nil && i%graphcache.WarmSize == 0 {
			e.closing.warm(in.refs[e.closing.with][i:min(i+graphcache.WarmSize, in.size)])
		}
		degree := 0
		for _, r := range e.routes {
			if !r.from.holds(vertex) || e.op.Into && !r.to.holds(to[i]) {
				continue
			}
			if r.Avoids {
				r.avoid(in, i, e.op.Avoid, vertex.number())
			}
			var neighbours, labels []uint32
			var err error
			if e.op.Into {
				neighbours, labels, err = r.arcsTo(vertex.number(), to[i].number())
			} else {
				neighbours, labels, err = r.arcs(vertex.number())
			}
			if degree += len(neighbours); err == nil && !e.counts {
				each := 1
				switch {
				case e.closing == nil:
				case !e.isLive[e.op.Hop.Edge]:
					neighbours, each = e.closing.keep(in, i, r.to, neighbours)
				case e.closing.isMarked(in, i, r.to, len(neighbours)):
					neighbours, labels = r.keepMarked(*e.closing.marked, neighbours, labels)
				}
				if len(neighbours) > 0 {
					err = e.extend(in, i, r, neighbours, labels, each)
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

func (e *cachedExpand) pushNeighbours(in *batch, r *cachedRoute) error {
	const shortList = 8
	from, far := in.refs[e.op.From], &e.out.refs[e.op.To]
	isScattered := areScattered(from)
	for i, vertex := range from {
		if isScattered {
			e.warm(from, i)
		}
		if !r.from.holds(vertex) {
			continue
		}
		list := r.lists.Of(vertex.number())
		if len(list) > shortList || len(e.parents)+len(list) >= e.want {
			if err := e.addNumbers(in, i, e.op.To, r.to, list); err != nil {
				return err
			}
			continue
		}
		for _, neighbour := range list {
			*far, e.parents = append(*far, r.to.base|ref(neighbour)), append(e.parents, int32(i))
		}
	}
	return e.send(in)
}

// areScattered is false for the vertices of a scan, which goes through the lists in the order in which they lie.
func areScattered(vertices []ref) bool {
	return len(vertices) > 0 && vertices[len(vertices)-1]-vertices[0] > 2*ref(len(vertices))
}

// warm is called for each position in turn.
func (e *cachedExpand) warm(vertices []ref, at int) {
	if at%graphcache.WarmSize == 0 {
		for _, r := range e.routes {
			r.warm(vertices[at:min(at+graphcache.WarmSize, len(vertices))])
		}
	}
}

func (e *cachedExpand) pushLists(in *batch, next listSink) error {
	from := in.refs[e.op.From]
	isScattered, size := areScattered(from), graphcache.WarmSize
	if len(e.routes) > 1 { // The lists of one match must come together.
		size = 1
	}
	for first := 0; first < len(from); first += size {
		if isScattered {
			e.warm(from, first)
		}
		for _, r := range e.routes {
			if err := e.pushPart(in, first, min(first+size, len(from)), r, next); err != nil {
				return err
			}
		}
	}
	return next.endLists()
}

// pushPart gives the lists of some matches together, as far as they are the cache's own.
func (e *cachedExpand) pushPart(in *batch, first, end int, r *cachedRoute, next listSink) (err error) {
	lists, rows := slices.Grow(e.lists[:0], end-first), 0
	isFiltered, isCoded := r.isFiltered(), len(r.EdgeColumns) > 0
	for i, vertex := range in.refs[e.op.From][first:end] {
		if !r.from.holds(vertex) {
			continue
		}
		list, number := arcList{parent: first + i}, vertex.number()
		if r.Avoids {
			r.avoid(in, list.parent, e.op.Avoid, number)
		}
		isScratch := isFiltered || len(r.avoided) > 0 || r.mayDropLoop(number)
		if isScratch {
			list.neighbours, list.codes, err = r.arcs(number)
		} else if list.neighbours = r.lists.Of(number); isCoded {
			list.codes = r.lists.CodesOf(number)
		}
		if rows += len(list.neighbours); len(list.neighbours) > 0 && err == nil {
			if lists = append(lists, list); isScratch {
				err, lists = next.takeLists(in, r.to, lists), lists[:0]
			}
		}
		if err != nil {
			return err
		}
	}
	e.lists, e.counters.Rows = lists, e.counters.Rows+int64(rows)
	return next.takeLists(in, r.to, lists)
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
			e.out.refs[edge] = r.appendEdges(e.out.refs[edge], codes, done, done+len(part))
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
