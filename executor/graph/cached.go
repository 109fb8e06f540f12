package graph

import (
	"slices"

	"matchdb/executor/graphcache"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

// cachedRoute is a route that follows the cache's lists.
type cachedRoute struct {
	*physical.Route
	from, to *space
	// edges is nil unless the edges' columns are read.
	edges          *space
	lists, reverse *graphcache.Lists
	skipsLoops     bool
	// isPlain tells that a list is all there is to it.
	isPlain bool
	// Each of these is nil if there is no such condition.
	onEdge      *codeTest
	onNeighbour *vertexTest
	onBoth      *condition
	edgeSlot    pattern.Slot
	// neighbours and codes hold what is left of a list after the conditions.
	neighbours, codes, passing []uint32
}

// openCachedRoutes returns nil unless the cache can serve every route of the hop.
func (s *stage) openCachedRoutes(hop *physical.Hop) ([]*cachedRoute, error) {
	if s.env.Cache == nil {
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
		return nil, nil
	}
	for _, r := range routes {
		s.noteCached(r.Program)
	}
	return routes, nil
}

func (s *stage) openCachedRoute(def *physical.Route, edge pattern.Slot) (*cachedRoute, error) {
	// The cache tells edges apart only by their values, and the store finds a few neighbours faster by key.
	if def.Identity || def.Neighbours.Path != nil || !canCache(def.Table, def.EdgeColumns...) {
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
	r := &cachedRoute{Route: def, from: s.space(def.From, false), to: s.space(def.To, false), edgeSlot: edge}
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
	r.skipsLoops = def.Program.Plan.Scan.GetEdges().SkipSelfLoops
	if r.onBoth = s.newCondition(onBoth); len(onEdge) > 0 {
		r.onEdge = s.newCodeTest(onEdge, def.Table, &edges.Values)
	}
	r.isPlain = !r.skipsLoops && !r.isFiltered() && len(r.EdgeColumns) == 0
	return r, nil
}

func (r *cachedRoute) isFiltered() bool {
	return r.onEdge != nil || r.onBoth != nil || r.onNeighbour != nil
}

// arcs returns the neighbours of a vertex, in ascending order, over the edges that pass the conditions.
// codes is nil unless the edges' columns are read. Both are valid until the next call.
func (r *cachedRoute) arcs(vertex uint32) (neighbours, codes []uint32, err error) {
	if neighbours = r.lists.Of(vertex); r.isPlain {
		return neighbours, nil, nil
	} else if len(r.EdgeColumns) > 0 {
		codes = r.lists.CodesOf(vertex)
	}
	return r.filter(vertex, neighbours, codes)
}

// warm readies the lists of up to graphcache.WarmSize vertices.
func (r *cachedRoute) warm(vertices []ref) {
	var numbers [graphcache.WarmSize]uint32
	if len(vertices) > 1 {
		r.lists.Warm(r.from.numbersOf(numbers[:0], vertices))
	}
}

// arcsTo is arcs for one neighbour.
func (r *cachedRoute) arcsTo(vertex, neighbour uint32) (neighbours, codes []uint32, err error) {
	neighbours = r.lists.Of(vertex)
	first, _ := slices.BinarySearch(neighbours, neighbour)
	end := first
	for end < len(neighbours) && neighbours[end] == neighbour {
		end++
	}
	if len(r.EdgeColumns) > 0 {
		codes = r.lists.CodesOf(vertex)[first:end]
	}
	return r.filter(vertex, neighbours[first:end], codes)
}

func (r *cachedRoute) filter(vertex uint32, neighbours, codes []uint32) (_, _ []uint32, err error) {
	hasLoop := false
	if r.skipsLoops {
		_, hasLoop = slices.BinarySearch(neighbours, vertex)
	}
	switch {
	case len(neighbours) == 0, !hasLoop && !r.isFiltered():
		return neighbours, codes, nil
	case !hasLoop && codes == nil && r.onEdge == nil:
		r.neighbours, err = r.onNeighbour.keep(r.neighbours[:0], neighbours)
		return r.neighbours, nil, err
	}
	r.neighbours, r.codes = r.neighbours[:0], r.codes[:0]
	for i, neighbour := range neighbours {
		code := uint32(graphcache.Absent)
		if codes != nil {
			code = codes[i]
		}
		if r.onEdge != nil {
			if r.onEdge.verdicts.get(code) == untested {
				if err := r.settleEdges(code, codes); err != nil {
					return nil, nil, err
				}
			}
			if r.onEdge.verdicts.get(code) != passed {
				continue
			}
		}
		if !hasLoop || neighbour != vertex {
			r.neighbours, r.codes = append(r.neighbours, neighbour), append(r.codes, code)
		}
	}
	if r.onNeighbour != nil {
		err = r.testNeighbours()
	}
	if r.onBoth != nil && len(r.neighbours) > 0 && err == nil {
		err = r.testBoth()
	}
	if codes == nil {
		return r.neighbours, nil, err
	}
	return r.neighbours, r.codes, err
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
			arcs.refs[read.slot] = appendRefs(arcs.refs[read.slot], r.edges.base, r.codes)
		} else {
			arcs.refs[read.slot] = appendRefs(arcs.refs[read.slot], r.to.base, r.neighbours)
		}
	}
	rows, err := r.onBoth.holdingGathered()
	r.neighbours, r.codes = gather(r.neighbours[:0], r.neighbours, rows), gather(r.codes[:0], r.codes, rows)
	return err
}

// edge returns the index-th of the edges that arcs gave.
func (r *cachedRoute) edge(codes []uint32, index int) ref {
	if codes == nil {
		return r.edges.base
	}
	return r.edges.base | ref(codes[index])
}
