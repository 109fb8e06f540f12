package cypher

import (
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
)

// nodeGrouping is a grouping that a pattern does itself, by giving one row for each value of a node. That node stays the
// pattern's, and the later clauses still get batches.
type nodeGrouping struct {
	*pipeline
	match *matcher
	node  *element
	keys  []syntax.Expr
	calls []*syntax.Call
	// optional, unless nil, is a clause between the two, whose matches are all that the calls count.
	optional *syntax.Match
	// isRepeated says that the pattern has been grouped by the node before, so that each row is a group.
	isRepeated bool
}

// defersOptional leaves an OPTIONAL MATCH to the grouping after it, if that can count its matches for each node.
func (p *pipeline) defersOptional(clauses []syntax.Clause) bool {
	optional := clauses[0].(*syntax.Match)
	if len(clauses) < 2 || !optional.Optional {
		return false
	}
	if next, ok := clauses[1].(*syntax.Projection); ok && !next.Star &&
		!slices.ContainsFunc(next.Items, func(item syntax.Item) bool { return isVolatile(item.Expr) }) {
		keys, calls := keysAndCalls(next.Items)
		written := logical.Map(calls, func(call aggregateCall) *syntax.Call { return call.written })
		if len(calls) > 0 && p.groupingByNode(keys, written, optional) != nil {
			p.deferred = optional
		}
	}
	return p.deferred != nil
}

// groupingByNode returns nil unless the pattern can compute all the calls.
func (p *pipeline) groupingByNode(keys []syntax.Expr, calls []*syntax.Call, optional *syntax.Match) *nodeGrouping {
	m := p.batched
	if m == nil {
		return nil
	}
	g := &nodeGrouping{pipeline: p, match: m, keys: keys, calls: calls, optional: optional, isRepeated: m.grouped != nil}
	if g.isRepeated {
		g.node = m.nodeIdentifiedBy(p.scope, keys)
		if optional == nil || g.node != m.grouped ||
			slices.ContainsFunc(keys, func(key syntax.Expr) bool { return p.variableOrAlias(key) == nil }) {
			return nil
		}
	} else if g.node = m.nodeOfGroups(p.scope, keys); g.node == nil || len(g.node.tables) != 1 ||
		p.summarisable() != m || !m.givesOnly(g.node) {
		return nil
	}
	if !g.countsNodes() && slices.ContainsFunc(calls, func(call *syntax.Call) bool { return !g.canCompute(call) }) || !m.runInOne() {
		return nil
	}
	return g
}

// countsNodes tells whether the one call counts the distinct values of another node.
func (g *nodeGrouping) countsNodes() bool {
	if g.optional != nil || len(g.calls) != 1 || !g.calls[0].Distinct || argumentOf(g.calls[0], "count") == nil {
		return false
	}
	counted := g.match.nodeIdentifiedBy(g.scope, g.calls[0].Args)
	return counted != nil && counted != g.node
}

func (g *nodeGrouping) canCompute(call *syntax.Call) bool {
	if g.optional == nil {
		return g.countsRows(call) || g.valuesCounted(call) != nil || g.match.measuredBy(g.scope, call) != nil
	}
	counted, _ := argumentOf(call, "count").(*syntax.Variable)
	whole := g.optionalCount()
	return counted != nil && !call.Distinct && g.scope.find(counted.Name) == nil && slices.Contains(namesIn(g.optional), counted.Name) &&
		!isVolatile(whole) && !mentions(whole, func(name string) bool {
		v := g.scope.find(name)
		return v != nil && v.element != g.node
	})
}

func (g *nodeGrouping) optionalCount() syntax.Expr {
	return &syntax.Subquery{Kind: "COUNT", Query: queryOf(&syntax.Match{Patterns: g.optional.Patterns, Where: g.optional.Where})}
}

func (g *nodeGrouping) countsRows(call *syntax.Call) bool {
	return call.Name == "count" && !call.Distinct && (call.Star || neverNullIn(g.scope, argumentOf(call, "count")) == g.match)
}

// valuesCounted returns, for a count of what may be null, a formula whose sum that is.
func (g *nodeGrouping) valuesCounted(call *syntax.Call) *formula {
	counted := argumentOf(call, "count")
	if counted == nil || call.Distinct {
		return nil
	}
	return g.match.measuredBy(g.scope, &syntax.Call{Name: "sum", Args: []syntax.Expr{&syntax.Case{
		Whens: []syntax.Expr{&syntax.Unary{Op: "IS NULL", Operand: counted}},
		Thens: []syntax.Expr{&syntax.Literal{Value: int64(0)}}, Else: &syntax.Literal{Value: int64(1)},
	}}})
}

// compile returns the variables of the keys, and then of the calls.
func (g *nodeGrouping) compile(j *projection) []*variable {
	m, variables := g.match, logical.Map(g.keys, g.variableOrAlias)
	var optionalCount *variable
	if g.optional != nil {
		optionalCount = g.countOptional()
	}
	for _, call := range g.calls {
		switch {
		case g.optional != nil:
			copied := *optionalCount
			variables = append(variables, &copied)
		case g.countsNodes() || g.countsRows(call):
			variables = append(variables, m.countVariable())
		case call.Name == "count":
			variables = append(variables, m.demandMeasure("sum", g.valuesCounted(call)).variable())
		default:
			variables = append(variables, m.demandMeasure(call.Name, m.measuredBy(g.scope, call)).variable())
		}
	}
	if g.isRepeated {
		return variables
	}
	m.grouped, m.isWatched = g.node, true
	m.query.Demand.Summary = pattern.Summary{Kind: pattern.EachVertex, Vertex: g.node.slot, By: g.node.slot}
	switch {
	case g.countsNodes():
		g.demandNodeCount(g.calls[0], g.keys)
		m.countMatches()
		g.ignoreDuplicates()
	case duplicatesFor(g.calls) == pattern.Ignored:
		g.ignoreDuplicates()
	default:
		if m.measures == 0 && g.optional == nil {
			g.demandLeaders(m, j, g.keys)
		}
		g.countDuplicates()
	}
	return variables
}

// countOptional returns the number of the optional clause's matches, for all rows of a group together.
func (g *nodeGrouping) countOptional() *variable {
	s, e := g.scope, g.optionalCount()
	if !g.isRepeated {
		name := g.hiddenName()
		s, e = s.with(name, g.match.countVariable()), &syntax.Binary{Op: "*", Left: &syntax.Variable{Name: name}, Right: e}
	}
	compiled := g.expression(s, e)
	f := g.match.formulaFor(s, e)
	return &variable{shape: compiled.shape, formula: f, read: func() eval { return compiled.eval }}
}

// countVariable returns one for the number of matches that a row stands for.
func (m *matcher) countVariable() *variable {
	return &variable{
		shape: shape{types: value.Integers}, formula: m.made(m.multiplicity().field, value.Integers, anyBits),
		read: func() eval { return func() (any, error) { return m.count, nil } },
	}
}

func (s *measure) variable() *variable {
	return &variable{shape: shape{types: s.formula.types}, formula: s.formula, read: func() eval { return s.result }}
}
