package cypher

import (
	"slices"

	"matchdb/cypher/function"
	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// This file has the patterns before a grouping do as much of it as they can.

// summarisable returns the last pattern if its rows are all that there are, and may come in one run.
func (p *pipeline) summarisable() *matcher {
	if p.last != nil && p.last == p.driver && !p.last.optional && len(p.feeders) == 1 {
		return p.last
	}
	return nil
}

// nodeFor returns the node of the pattern that an expression is, or nil.
func (m *matcher) nodeFor(s *scope, e syntax.Expr) *element {
	if v := s.variableFor(e); v != nil && v.element != nil && v.element.match == m && !v.element.isEdge {
		return v.element
	}
	return nil
}

// nodeIdentifiedBy returns a node of the pattern that is one of the expressions, or has its key among them.
func (m *matcher) nodeIdentifiedBy(s *scope, keys []syntax.Expr) *element {
	for _, key := range keys {
		if node := m.nodeFor(s, key); node != nil {
			return node
		}
		first := m.columnFor(s, key)
		if first == nil || first.element.isEdge || len(first.element.tables) != 1 {
			continue
		}
		def := first.element.tables[0]
		if !slices.ContainsFunc(def.ColumnNames(def.PrimaryKey), func(name string) bool {
			part := first.element.property(name)
			return part == nil || !pushdown.KeepsApart(part.Type) ||
				!slices.ContainsFunc(keys, func(e syntax.Expr) bool { return m.columnFor(s, e) == part })
		}) {
			return first.element
		}
	}
	return nil
}

// nodeOfGroups returns a node of the pattern if there is one group for each of its values.
func (m *matcher) nodeOfGroups(s *scope, keys []syntax.Expr) *element {
	node := m.nodeIdentifiedBy(s, keys)
	if node == nil || slices.ContainsFunc(keys, func(key syntax.Expr) bool {
		column := m.columnFor(s, key)
		return m.nodeFor(s, key) != node && (column == nil || column.element != node)
	}) {
		return nil
	}
	return node
}

func (m *matcher) givesOnly(node *element) bool {
	return !slices.ContainsFunc(m.outputs(), func(c *column) bool { return c.element != node })
}

// demandNodeCount has the pattern compute count(DISTINCT node) as the weight of its rows, if it can.
func (p *pipeline) demandNodeCount(call *syntax.Call, keys []syntax.Expr) bool {
	m := p.summarisable()
	if m == nil || !call.Distinct || argumentOf(call, "count") == nil {
		return false
	}
	counted, by := m.nodeIdentifiedBy(p.scope, call.Args), m.nodeOfGroups(p.scope, keys)
	if counted == nil || len(keys) > 0 && (by == nil || by == counted) || !m.givesOnly(by) || !m.runInOne() {
		return false
	}
	if m.query.Demand.Summary = (pattern.Summary{Kind: pattern.CountVertices, Vertex: counted.slot}); by != nil {
		m.query.Demand.Summary.Kind, m.query.Demand.Summary.By = pattern.CountVerticesBy, by.slot
	}
	return true
}

// duplicatesFor returns what some aggregates make of equal rows.
func duplicatesFor(calls []*syntax.Call) pattern.Duplicates {
	duplicates := pattern.Ignored
	for _, call := range calls {
		switch aggregate := function.Aggregates[call.Name]; {
		case call.Distinct || aggregate.Idempotent:
		case !aggregate.Weighted:
			return pattern.Kept
		default:
			duplicates = pattern.Counted
		}
	}
	return duplicates
}

// measure is an aggregate of which each row of a pattern has a part, in its measured columns from first on.
type measure struct {
	match *matcher
	kind  pattern.MeasureKind
	first int
	// own gives the result for one row, and formula for a batch.
	own     function.Accumulator
	formula *formula
	args    []any
}

func (s *measure) part(at int) int64 {
	return vector.Data[int64](s.match.measured[s.first+at])[s.match.row]
}

func (s *measure) extreme() any {
	if s.match.measured[s.first].IsNull(s.match.row) {
		return nil
	}
	return s.part(0)
}

func (s *measure) addTo(into function.Accumulator) error {
	if s.kind != pattern.Total {
		if s.args[0] = s.extreme(); s.args[0] != nil {
			return into.Add(s.args, 1)
		}
	} else if count := s.part(2); count > 0 {
		return into.(function.Summer).AddTotal(uint64(s.part(0)), s.part(1), count)
	}
	return nil
}

// result is the aggregate of the present row alone.
func (s *measure) result() (any, error) {
	if s.kind != pattern.Total {
		return s.extreme(), nil
	}
	s.own.Reset()
	if err := s.addTo(s.own); err != nil {
		return nil, err
	}
	return s.own.Result()
}

var measureKinds = map[string]pattern.MeasureKind{
	"sum": pattern.Total, "avg": pattern.Total, "min": pattern.Least, "max": pattern.Greatest,
}

// measuredBy returns the argument of an aggregate that the pattern can compute, or nil.
func (m *matcher) measuredBy(s *scope, call *syntax.Call) *formula {
	if _, isMeasure := measureKinds[call.Name]; !isMeasure || call.Distinct || len(call.Args) != 1 {
		return nil
	}
	f := m.formulaFor(s, call.Args[0])
	if !areAll(value.Integers, f) || !f.isPlain || len(m.query.Expression(f.Expr).Columns) == 0 {
		return nil
	}
	return f
}

// demandMeasure has the pattern compute one of the aggregates of measureKinds.
func (m *matcher) demandMeasure(name string, argument *formula) *measure {
	s := &measure{match: m, kind: measureKinds[name], first: m.measures, own: function.Aggregates[name].New(nil), args: make([]any, 1)}
	asked, width := pattern.Measure{Kind: s.kind, Argument: m.query.Expression(argument.Expr)}, 1
	if s.kind == pattern.Total {
		width = 3
	}
	var parts []*formula
	for range width {
		const firstID = 1 << 20 // Above those of the pattern's columns.
		part := &expr.Column{ID: vector.ColumnID(firstID + m.measures), T: types.SignedType.OrNull()}
		asked.Output, parts = append(asked.Output, part), append(parts, m.made(part, value.Integers, argument.bits))
		m.measures++
	}
	m.query.Demand.Measures = append(m.query.Demand.Measures, asked)
	switch name {
	case "sum":
		s.formula = m.computedBy(name, value.Integers, ofTotals(func(sum, _ int64) (int64, bool) { return sum, true }), parts...)
	case "avg":
		average := func(sum, count int64) (float64, bool) { return float64(sum) / float64(count), count > 0 }
		s.formula = m.computedBy(name, value.Floats, ofTotals(average), parts...)
	default:
		s.formula = parts[0]
	}
	return s
}

// ofTotals makes a kernel for the three columns of a total.
func ofTotals[R int64 | float64](result func(sum, count int64) (R, bool)) expr.Kernel {
	return func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		low, high, counts := vector.Data[int64](args[0]), vector.Data[int64](args[1]), vector.Data[int64](args[2])
		results, hasResult := vector.Data[R](out), false
		for _, row := range rows {
			if high[row] != low[row]>>63 {
				c.Fail(errRowByRow)
			}
			if results[row], hasResult = result(low[row], counts[row]); !hasResult {
				out.SetNull(row)
			}
		}
	}
}

// demandGroups tells the patterns what becomes of their equal rows.
func (p *pipeline) demandGroups(g *grouping, j *projection, keys []syntax.Expr, duplicates pattern.Duplicates) {
	m := p.summarisable()
	if m != nil && len(keys) > 0 && duplicates == pattern.Counted && m.measures == 0 {
		p.demandLeaders(m, j, keys)
	}
	if p.driver != nil && !p.driver.optional && p.driver.runInOne() {
		g.driver, g.node = p.driver, p.driver.nodeOfGroups(p.scope, keys)
		g.driver.isWatched = true
		if g.node != nil {
			g.driver.query.Demand.Grouped = []pattern.Slot{g.node.slot}
		}
		for _, a := range g.aggregations {
			if a.distinct && m != nil && a.call.Name == "count" {
				a.node = m.nodeIdentifiedBy(p.scope, a.call.Args)
			}
		}
	}
	g.isWeighted = duplicates == pattern.Counted && slices.Contains(p.feeders, p.batched)
	switch duplicates {
	case pattern.Kept:
		p.feeders = nil
	case pattern.Ignored:
		if m != nil && m.query.Demand.Summary.Kind != pattern.NoSummary && m.measures == 0 {
			m.countMatches()
			g.weight, g.isWeighted = func() (int64, error) { return m.count, nil }, true
		}
		p.ignoreDuplicates()
	}
	if g.weight == nil {
		g.weight = p.countDuplicates()
	}
}

// demandLeaders serves "node, count(*) ORDER BY count(*) LIMIT n".
func (p *pipeline) demandLeaders(m *matcher, j *projection, keys []syntax.Expr) {
	vertex := m.nodeIdentifiedBy(p.scope, keys)
	if vertex == nil || len(j.Order) == 0 || j.limit == noLimit || j.limit == 0 || !m.givesOnly(vertex) {
		return
	}
	first, _ := j.itemNamed(j.Order[0].Expr).(*syntax.Call)
	if first == nil || first.Name != "count" || first.Distinct {
		return
	}
	if (first.Star || neverNullIn(p.scope, argumentOf(first, "count")) == m) && m.runInOne() {
		m.query.Demand.Summary = pattern.Summary{Kind: pattern.FewestMatches, Vertex: vertex.slot, Count: j.wanted()}
		if j.Order[0].Descending {
			m.query.Demand.Summary.Kind = pattern.MostMatches
		}
	}
}

// neverNullIn returns the pattern in whose matches an expression has a value, if it is as simple as to tell.
func neverNullIn(s *scope, e syntax.Expr) *matcher {
	v := s.variableFor(e)
	if property, ok := e.(*syntax.Property); ok && v == nil {
		if owner := s.variableFor(property.Of); owner != nil && owner.element != nil {
			v = &variable{column: owner.element.property(property.Key)}
		}
	}
	switch {
	case v == nil:
	case v.element != nil:
		return v.element.match
	case v.chain != nil:
		return v.chain.match
	case v.step != nil:
		return v.step.edge.match
	case v.column != nil && !v.column.Type.Nullable && v.column.Type.Code != types.JSON:
		return v.column.match
	}
	return nil
}

// demandShortest has a pattern search for the shortest paths, if no more is read of a path than min(length(path)).
func (p *pipeline) demandShortest(calls []*syntax.Call) {
	if len(calls) != 1 {
		return
	}
	v := p.scope.variableFor(argumentOf(argumentOf(calls[0], "min"), "length"))
	if v == nil || v.chain == nil || v.chain.selector != syntax.EveryPath || len(v.chain.steps) != 1 ||
		!slices.Contains(p.feeders, v.chain.match) {
		return
	}
	m, st := v.chain.match, v.chain.steps[0]
	if st.Repeated && st.Min <= 1 && !slices.ContainsFunc(m.columns, func(c *column) bool { return c.Path == st.path }) {
		m.query.Paths[st.path].Selector = pattern.Selector{Kind: pattern.Shortest, Count: 1}
	}
}
