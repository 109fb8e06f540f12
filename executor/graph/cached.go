package graph

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/coprocessor"
	"matchdb/executor/graphcache"
	"matchdb/planner/pattern"
)

// vertexTest tests vertices on cached columns, in place of a pushed selection. A condition on one column
// is evaluated once for each of that column's values.
type vertexTest struct {
	*stage
	space   *space
	exists  *graphcache.Column
	columns []columnTest
	// others are the conditions on several columns, or on none.
	others   condition
	verdicts sparse[verdict]
}

type columnTest struct {
	condition
	column   *graphcache.Column
	verdicts sparse[verdict]
}

// condition is conjuncts on one element, with the reader of its columns.
type condition struct {
	conjuncts []sql.Expression
	reader    *columnReader
}

func (s *stage) newCondition(conjuncts []pattern.Expression) condition {
	if len(conjuncts) == 0 {
		return condition{}
	}
	c := condition{reader: s.readerOf(conjuncts...)}
	for _, conjunct := range conjuncts {
		c.conjuncts = append(c.conjuncts, coprocessor.Compile(s.ctx, conjunct.Expression))
	}
	return c
}

// judge evaluates the condition on the element, and on a second one if it reads two.
func (c *condition) judge(elements ...ref) (verdict, error) {
	if c.reader == nil {
		return passed, nil
	}
	if team := c.reader.team; team != nil {
		team.evaluating.Lock()
		defer team.evaluating.Unlock()
	}
	for i := range c.reader.slots {
		reader := &c.reader.slots[i]
		at := slices.IndexFunc(elements, func(r ref) bool {
			return c.reader.spaces[r.space()].isEdge == c.reader.query.Elements[reader.slot].IsEdge
		})
		if err := c.reader.fillSlot(reader, elements[at]); err != nil {
			return untested, err
		}
	}
	if holds, err := coprocessor.AllHold(c.reader.ctx, c.conjuncts, c.reader.row); !holds || err != nil {
		return failed, err
	}
	return passed, nil
}

// newVertexTest returns nil if the cache lacks something that the conditions read.
func (s *stage) newVertexTest(space *space, conditions []pattern.Expression) *vertexTest {
	if s.env.Cache == nil {
		return nil
	}
	t := &vertexTest{stage: s, space: space, exists: space.cachedVertices()}
	complete := t.exists != nil
	var others []pattern.Expression
	for _, c := range conditions {
		var column *graphcache.Column
		for _, index := range c.Columns {
			column = space.cachedColumn(space.table.Def.OrdinalOf(s.query.Columns[index].Name))
			complete = complete && column != nil
		}
		if len(c.Columns) == 1 {
			t.columns = append(t.columns, columnTest{condition: s.newCondition([]pattern.Expression{c}), column: column})
		} else {
			others = append(others, c)
		}
	}
	if t.others = s.newCondition(others); !complete {
		return nil
	}
	return t
}

// keep appends to kept the vertices that exist and pass. kept may be the start of vertices.
func (t *vertexTest) keep(kept, vertices []uint32) (_ []uint32, err error) {
	start := len(kept)
	if len(t.columns) == 0 {
		for _, vertex := range vertices {
			if t.exists.Code(vertex) != graphcache.Absent {
				kept = append(kept, vertex)
			}
		}
		vertices = kept[start:]
	}
	for i := range t.columns {
		if kept, err = t.columns[i].keep(kept[:start], vertices, t.space.base); err != nil {
			return nil, err
		}
		vertices = kept[start:]
	}
	if t.others.reader == nil {
		return kept, nil
	}
	kept = kept[:start]
	for _, vertex := range vertices {
		v := t.verdicts.at(vertex)
		if *v == untested {
			if *v, err = t.others.judge(t.space.base | ref(vertex)); err != nil {
				return nil, err
			}
		}
		if *v == passed {
			kept = append(kept, vertex)
		}
	}
	return kept, nil
}

func (t *columnTest) keep(kept, vertices []uint32, base ref) (_ []uint32, err error) {
	size := len(kept)
	kept = slices.Grow(kept, len(vertices))[:size+len(vertices)]
	column, known := t.column, t.verdicts.dense
	for _, vertex := range vertices {
		code, v := column.Code(vertex), untested
		if int(code) < len(known) {
			v = known[code]
		}
		if v == untested {
			if v, err = t.verdictOn(code, base|ref(vertex)); err != nil {
				return nil, err
			}
			known = t.verdicts.dense
		}
		kept[size] = vertex
		size += int(v / passed)
	}
	return kept[:size], nil
}

func (t *columnTest) verdictOn(code uint32, vertex ref) (_ verdict, err error) {
	v := t.verdicts.at(code)
	if code == graphcache.Absent {
		*v = failed
	} else if *v == untested {
		*v, err = t.judge(vertex)
	}
	return *v, err
}

func (t *vertexTest) passes(vertex ref) (bool, error) {
	one := [1]uint32{vertex.number()}
	kept, err := t.keep(one[:0], one[:])
	return len(kept) == 1, err
}

// cachedRoute is a route that follows the cache's lists.
type cachedRoute struct {
	*Route
	from, to *space
	// edges is nil unless the edges' columns are read.
	edges          *space
	lists, reverse *graphcache.Lists
	skipsLoops     bool
	// isPlain tells that a list is all there is to it.
	isPlain        bool
	onEdge, onBoth condition
	edgeVerdicts   sparse[verdict]
	onNeighbour    *vertexTest
	// neighbours and codes hold what is left of a list after the conditions.
	neighbours, codes []uint32
}

// openCachedRoutes returns nil unless the cache can serve every route of the hop.
func (s *stage) openCachedRoutes(hop *Hop) ([]*cachedRoute, error) {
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

func (s *stage) openCachedRoute(def *Route, edge pattern.Slot) (*cachedRoute, error) {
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
	r := &cachedRoute{Route: def, from: s.space(def.From, false), to: s.space(def.To, false)}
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
	r.onEdge, r.onBoth = s.newCondition(onEdge), s.newCondition(onBoth)
	r.isPlain = !r.skipsLoops && !r.isFiltered() && len(r.EdgeColumns) == 0
	return r, nil
}

func (r *cachedRoute) isFiltered() bool {
	return r.onEdge.reader != nil || r.onBoth.reader != nil || r.onNeighbour != nil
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
	case !hasLoop && codes == nil && r.onEdge.reader == nil:
		r.neighbours, err = r.onNeighbour.keep(r.neighbours[:0], neighbours)
		return r.neighbours, nil, err
	}
	r.neighbours, r.codes = r.neighbours[:0], r.codes[:0]
	for i, neighbour := range neighbours {
		code := uint32(graphcache.Absent)
		if codes != nil {
			code = codes[i]
		}
		passes, err := r.passes(neighbour, code)
		if err != nil {
			return nil, nil, err
		}
		if passes && (!hasLoop || neighbour != vertex) {
			r.neighbours, r.codes = append(r.neighbours, neighbour), append(r.codes, code)
		}
	}
	if codes == nil {
		return r.neighbours, nil, nil
	}
	return r.neighbours, r.codes, nil
}

func (r *cachedRoute) passes(neighbour, code uint32) (_ bool, err error) {
	v := r.edgeVerdicts.at(code)
	if *v == untested {
		*v, err = r.onEdge.judge(r.edges.base | ref(code))
	}
	if *v != passed || err != nil {
		return false, err
	}
	if r.onNeighbour != nil {
		if passes, err := r.onNeighbour.passes(r.to.base | ref(neighbour)); !passes || err != nil {
			return false, err
		}
	}
	if r.onBoth.reader == nil {
		return true, nil
	}
	both, err := r.onBoth.judge(r.edges.base|ref(code), r.to.base|ref(neighbour))
	return both == passed, err
}

// edge returns the index-th of the edges that arcs gave.
func (r *cachedRoute) edge(codes []uint32, index int) ref {
	if codes == nil {
		return r.edges.base
	}
	return r.edges.base | ref(codes[index])
}
