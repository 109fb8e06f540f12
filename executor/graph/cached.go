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
	// testsOnlyEdges tells that the codes of a list's edges decide which count.
	testsOnlyEdges bool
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
	r.testsOnlyEdges = r.onEdge != nil && len(r.EdgeColumns) > 0 && !r.skipsLoops &&
		r.onBoth == nil && r.onNeighbour == nil && r.sought == nil && r.within == nil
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
