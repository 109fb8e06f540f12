package graph

import (
	"math"
	"slices"

	"matchdb/executor/graphcache"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

// cachedRoute is a route that follows the cache's lists.
type cachedRoute struct {
	*physical.Route
	from, to *space
	// edges numbers the edges that it gives, by their positions if those must be told apart, and otherwise by their codes.
	// placed is the space of positions, if the route gives such or avoids some.
	edges, placed  *space
	all            *graphcache.Edges
	lists, reverse *graphcache.Lists
	skipsLoops     bool
	// isPlain tells that a list is all there is to it.
	isPlain bool
	// Each of these is nil if there is no such condition.
	onEdge      *codeTest
	onNeighbour *vertexTest
	onBoth      *condition
	edgeSlot    pattern.Slot
	// sought, unless nil, has the only neighbours that can pass, in ascending order.
	sought []uint32
	// within, unless nil, has all that can pass. wanted, unless 0, is how many of each vertex's count, by the order of their keys.
	within *numberRange
	wanted int
	// avoided are the places in the next list that are to be left out.
	avoided []int

	// vertex is that of the last list, of which neighbours and codes hold what is left after the conditions.
	vertex                     uint32
	neighbours, codes, passing []uint32
}

// openCachedRoutes returns nil unless the cache can serve every route of the hop.
func (s *stage) openCachedRoutes(hop *physical.Hop) ([]*cachedRoute, error) {
	tellsApart := slices.ContainsFunc(hop.Routes, func(r physical.Route) bool { return r.Identity || r.Avoids })
	if s.env.Cache == nil || tellsApart && !s.placesEdges {
		return nil, nil
	}
	routes := []*cachedRoute{}
	for i := range hop.Routes {
		r, err := s.openCachedRoute(&hop.Routes[i], hop.Edge)
		if err != nil {
			return nil, err
		}
		routes = append(routes, r)
	}
	// All were asked for first, so that all get built.
	if slices.Contains(routes, nil) {
		s.lacksPlaces = s.lacksPlaces || tellsApart
		return nil, nil
	}
	for _, r := range routes {
		s.noteCached(r.Program)
	}
	return routes, nil
}

func (s *stage) openCachedRoute(def *physical.Route, edge pattern.Slot) (*cachedRoute, error) {
	if !canCache(def.Table, def.EdgeColumns...) {
		return nil, nil
	}
	source, destination := def.From, def.To
	if def.Inbound {
		source, destination = destination, source
	}
	edges, err := s.env.Cache.Edges(s.ctx, def.Table, source, destination, def.EdgeColumns)
	if err != nil {
		return nil, err
	}
	r := &cachedRoute{Route: def, from: s.space(def.From, false), to: s.space(def.To, false), all: edges, edgeSlot: edge}
	var onEdge, onNeighbour, onBoth []pattern.Expression
	for _, c := range def.Conditions {
		readsEdge := func(index int) bool { return s.query.Columns[index].Slot == edge }
		switch {
		case !slices.ContainsFunc(c.Columns, func(index int) bool { return !readsEdge(index) }):
			onEdge = append(onEdge, c)
		case slices.ContainsFunc(c.Columns, readsEdge):
			onBoth = append(onBoth, c)
		default:
			onNeighbour = append(onNeighbour, c)
		}
	}
	mayDangle, err := s.mayDangle(def.Table)
	if mayDangle || len(onNeighbour) > 0 {
		if r.onNeighbour = s.newVertexTest(r.to, onNeighbour); r.onNeighbour == nil {
			return nil, err
		}
	}
	if edges == nil || err != nil {
		return nil, err
	}
	if r.lists, r.reverse = &edges.Out, &edges.In; def.Inbound {
		r.lists, r.reverse = r.reverse, r.lists
	}
	if r.edges = s.codedSpace(def.Table); len(def.EdgeColumns) > 0 {
		r.edges.coded = &edges.Values
	}
	if def.Identity || def.Avoids {
		if r.placed = s.placedSpace(def.Table); r.placed.placed == nil {
			r.placed.placed = &placedEdges{Edges: edges, source: s.space(source, false), destination: s.space(destination, false)}
		}
	}
	if def.Identity {
		r.edges = r.placed
	}
	if !s.isForecast() {
		if err := s.narrowByKey(r); err != nil {
			return nil, err
		}
	}
	r.skipsLoops = def.Program.Plan.Scan.GetEdges().SkipSelfLoops
	if r.onBoth = s.newCondition(onBoth); len(onEdge) > 0 {
		r.onEdge = s.newCodeTest(onEdge, def.Table, &edges.Values)
	}
	r.isPlain = !r.skipsLoops && !r.isFiltered() && len(r.EdgeColumns) == 0
	return r, nil
}

// narrowByKey has a route look only at the part of a list that the neighbours' keys allow, or that comes first by them.
func (s *stage) narrowByKey(r *cachedRoute) (err error) {
	if r.Neighbours.Path != nil && isByKey(&r.Neighbours) {
		numbers, ok, err := s.numbersByKey(&r.Neighbours, r.to, noColumns)
		if slices.Sort(numbers); ok {
			r.sought = append([]uint32{}, numbers...)
		}
		return err
	}
	if demand := &s.query.Demand; r.Program.Plan.GetLimit() != nil && len(demand.Order) > 0 && demand.Duplicates == pattern.Kept {
		r.wanted = int(min(demand.Limit, math.MaxInt32))
	}
	if r.Neighbours.Path != nil || r.wanted > 0 {
		r.within, err = s.numberRangeOf(&r.Neighbours, r.to)
	}
	return err
}

func (r *cachedRoute) isFiltered() bool {
	return r.onEdge != nil || r.onBoth != nil || r.onNeighbour != nil || r.sought != nil || r.within != nil
}

// arcs returns the neighbours of a vertex, in ascending order, over the edges that pass the conditions. labels are for
// edge: the edges' codes if their columns are read, but their places in the list if they are told apart, and nil where
// that says nothing. Both are valid until the next call.
func (r *cachedRoute) arcs(vertex uint32) (neighbours, labels []uint32, err error) {
	if r.vertex, neighbours = vertex, r.lists.Of(vertex); r.isPlain && len(r.avoided) == 0 {
		return neighbours, nil, nil
	}
	// Testing a neighbour costs a fraction of seeking one.
	const testsPerSeek = 8
	switch {
	case r.within != nil && len(neighbours) > max(2*testsPerSeek, r.wanted):
		return r.arcsInRange(neighbours)
	case r.sought == nil || len(r.sought) > 1 && len(neighbours) < testsPerSeek*len(r.sought):
		return r.filter(neighbours, 0, len(neighbours))
	}
	r.neighbours, r.codes = r.neighbours[:0], r.codes[:0]
	for _, neighbour := range r.sought {
		first, end := placesOf(neighbours, neighbour)
		if first == end {
			continue
		}
		if err := r.admit(neighbours, first, end); err != nil {
			return nil, nil, err
		}
	}
	return r.testAdmitted()
}

// placesOf returns the part of a list that has a neighbour.
func placesOf(list []uint32, neighbour uint32) (first, end int) {
	first, _ = slices.BinarySearch(list, neighbour)
	for end = first; end < len(list) && list[end] == neighbour; {
		end++
	}
	return first, end
}

// avoid has the lists of a vertex leave out the edges that the i-th match has in some slots.
func (r *cachedRoute) avoid(in *batch, i int, slots []pattern.Slot, vertex uint32) {
	r.avoided = r.avoided[:0]
	degree := r.lists.Degree(vertex)
	for _, slot := range slots {
		switch edge := in.refs[slot][i]; {
		case degree == 0 || !r.placed.holds(edge):
		case !r.Inbound:
			if at := edge.number() - r.lists.First(vertex); at < degree && !slices.Contains(r.avoided, int(at)) {
				r.avoided = append(r.avoided, int(at))
			}
		default:
			if at, ok := r.all.InboundIndex(vertex, edge.number()); ok && !slices.Contains(r.avoided, at) {
				r.avoided = append(r.avoided, at)
			}
		}
	}
}

// warm readies the lists of up to graphcache.WarmSize vertices.
func (r *cachedRoute) warm(vertices []ref) {
	var numbers [graphcache.WarmSize]uint32
	if len(vertices) > 8 {
		r.lists.Warm(r.from.numbersOf(numbers[:0], vertices))
	}
}

// arcsTo is arcs for one neighbour.
func (r *cachedRoute) arcsTo(vertex, neighbour uint32) (neighbours, labels []uint32, err error) {
	if vertex == neighbour && !r.lists.MayLoop(vertex) {
		return nil, nil, nil
	}
	r.vertex, neighbours = vertex, r.lists.Of(vertex)
	first, end := placesOf(neighbours, neighbour)
	return r.filter(neighbours, first, end)
}

// degree is the length of what arcs gives.
func (r *cachedRoute) degree(vertex uint32) (int, error) {
	if !r.isFiltered() && !(r.skipsLoops && r.lists.MayLoop(vertex)) {
		return int(r.lists.Degree(vertex)) - len(r.avoided), nil
	}
	neighbours, _, err := r.arcs(vertex)
	return len(neighbours), err
}

func (r *cachedRoute) isLabelled() bool { return r.Identity || len(r.EdgeColumns) > 0 }

// filter applies the conditions to a part of the last vertex's list.
func (r *cachedRoute) filter(list []uint32, first, end int) (neighbours, labels []uint32, err error) {
	dropsSome := len(r.avoided) > 0 || r.skipsLoops && r.lists.MayLoop(r.vertex)
	switch neighbours = list[first:end]; {
	case first == end:
		return nil, nil, nil
	case len(r.avoided) == 1 && !r.isFiltered() && !r.Identity && end-first == len(list) && !(r.skipsLoops && r.lists.MayLoop(r.vertex)):
		at := r.avoided[0]
		if r.neighbours = append(append(r.neighbours[:0], list[:at]...), list[at+1:]...); !r.isLabelled() {
			return r.neighbours, nil, nil
		}
		codes := r.lists.CodesOf(r.vertex)
		r.codes = append(append(r.codes[:0], codes[:at]...), codes[at+1:]...)
		return r.neighbours, r.codes, nil
	case dropsSome:
	case !r.isFiltered() && !r.Identity && len(r.EdgeColumns) > 0:
		return neighbours, r.lists.CodesOf(r.vertex)[first:end], nil
	case !r.isFiltered() && (!r.Identity || first == 0):
		return neighbours, nil, nil
	case !r.isLabelled() && r.onNeighbour != nil:
		r.neighbours, err = r.onNeighbour.keep(r.neighbours[:0], neighbours)
		return r.neighbours, nil, err
	}
	r.neighbours, r.codes = r.neighbours[:0], r.codes[:0]
	if err := r.admit(list, first, end); err != nil {
		return nil, nil, err
	}
	return r.testAdmitted()
}

// admit adds to neighbours and codes the edges in a part of the list that are not ruled out by themselves.
func (r *cachedRoute) admit(list []uint32, first, end int) error {
	var codes []uint32
	if len(r.EdgeColumns) > 0 {
		codes = r.lists.CodesOf(r.vertex)
	}
	dropsSome := len(r.avoided) > 0 || r.skipsLoops && r.lists.MayLoop(r.vertex)
	if r.onEdge != nil && r.onEdge.isComplete && codes != nil && !dropsSome && !r.Identity {
		r.admitPassed(list[first:end], codes[first:end])
		return nil
	}
	for at := first; at < end; at++ {
		label := uint32(graphcache.Absent)
		if codes != nil {
			label = codes[at]
		}
		if r.onEdge != nil {
			verdict := r.onEdge.verdicts.get(label)
			if verdict == untested {
				if err := r.settleEdges(label, codes); err != nil {
					return err
				}
				verdict = r.onEdge.verdicts.get(label)
			}
			if verdict != passed {
				continue
			}
		}
		if dropsSome && (r.skipsLoops && list[at] == r.vertex || slices.Contains(r.avoided, at)) {
			continue
		}
		if r.Identity {
			label = uint32(at)
		}
		r.neighbours, r.codes = append(r.neighbours, list[at]), append(r.codes, label)
	}
	return nil
}

// admitPassed is admit where every code has its verdict. It does not branch on them, as the processor could not guess.
func (r *cachedRoute) admitPassed(list, codes []uint32) {
	size, verdicts := len(r.neighbours), r.onEdge.verdicts.dense
	neighbours, kept := slices.Grow(r.neighbours, len(list))[:size+len(list)], slices.Grow(r.codes, len(list))[:size+len(list)]
	for at, code := range codes {
		neighbours[size], kept[size] = list[at], code
		size += int(verdicts[code] / passed)
	}
	r.neighbours, r.codes = neighbours[:size], kept[:size]
}

func (r *cachedRoute) testAdmitted() (neighbours, labels []uint32, err error) {
	if r.onNeighbour != nil && len(r.neighbours) > 0 {
		err = r.testNeighbours()
	}
	if r.onBoth != nil && len(r.neighbours) > 0 && err == nil {
		err = r.testBoth()
	}
	if !r.isLabelled() {
		return r.neighbours, nil, err
	}
	return r.neighbours, r.codes, err
}

// keepMarked narrows what arcs gave to the neighbours in a set.
func (r *cachedRoute) keepMarked(marked bitset, neighbours, labels []uint32) (_, _ []uint32) {
	r.neighbours, r.codes = r.neighbours[:0], r.codes[:0]
	for at, neighbour := range neighbours {
		if !marked.has(neighbour) {
			continue
		}
		label := uint32(at)
		if labels != nil {
			label = labels[at]
		}
		r.neighbours, r.codes = append(r.neighbours, neighbour), append(r.codes, label)
	}
	if !r.isLabelled() {
		return r.neighbours, nil
	}
	return r.neighbours, r.codes
}

func (r *cachedRoute) settleEdges(code uint32, others []uint32) error {
	r.onEdge.ask(code)
	for _, other := range others {
		r.onEdge.ask(other)
	}
	return r.onEdge.settle()
}

func (r *cachedRoute) testNeighbours() (err error) {
	r.passing, err = r.onNeighbour.keep(r.passing[:0], r.neighbours)
	kept := 0
	for i, neighbour := range r.neighbours {
		if kept < len(r.passing) && r.passing[kept] == neighbour {
			r.neighbours[kept], r.codes[kept] = neighbour, r.codes[i]
			kept++
		}
	}
	r.neighbours, r.codes = r.neighbours[:kept], r.codes[:kept]
	return err
}

func (r *cachedRoute) testBoth() error {
	arcs := r.onBoth.reader.scratch()
	for _, read := range r.onBoth.reader.slots {
		if arcs.size = len(r.neighbours); read.slot == r.edgeSlot {
			arcs.refs[read.slot] = r.appendEdges(arcs.refs[read.slot], r.codes, 0, len(r.codes))
		} else {
			arcs.refs[read.slot] = appendRefs(arcs.refs[read.slot], r.to.base, r.neighbours)
		}
	}
	rows, err := r.onBoth.holdingGathered()
	r.neighbours, r.codes = gather(r.neighbours[:0], r.neighbours, rows), gather(r.codes[:0], r.codes, rows)
	return err
}

// edge returns the index-th of the edges that arcs last gave.
func (r *cachedRoute) edge(labels []uint32, index int) ref {
	switch {
	case labels != nil:
		index = int(labels[index])
	case !r.Identity:
		index = 0
	}
	switch {
	case !r.Identity:
		return r.edges.base | ref(index)
	case r.Inbound:
		return r.edges.base | ref(r.all.InboundPosition(r.vertex, index))
	}
	return r.edges.base | ref(r.lists.First(r.vertex)+uint32(index))
}

// appendEdges appends those from first up to end.
func (r *cachedRoute) appendEdges(edges []ref, labels []uint32, first, end int) []ref {
	if !r.Identity && labels != nil {
		return appendRefs(edges, r.edges.base, labels[first:end])
	}
	for index := first; index < end; index++ {
		edges = append(edges, r.edge(labels, index))
	}
	return edges
}
