package cypher

import (
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	executor "matchdb/executor/graph"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// This file has the conditions that the plan can test on the numbers of nodes.

// nodeSet is the list of "node IN list", or of its negation.
type nodeSet struct {
	list      eval
	isNegated bool
	// items is the list that vertices were last made from.
	items    []any
	hasNull  bool
	vertices executor.VertexSet
}

// withoutNot returns what an expression negates, or else the expression.
func withoutNot(e syntax.Expr) (_ syntax.Expr, isNegated bool) {
	if not, ok := e.(*syntax.Unary); ok && not.Op == "NOT" {
		inner, isTwice := withoutNot(not.Operand)
		return inner, !isTwice
	}
	return e, false
}

func (m *matcher) selectsPaths() bool {
	return slices.ContainsFunc(m.chains, func(ch *chain) bool { return ch.selector != syntax.EveryPath })
}

// addSet takes the test of a node against a list, unless the plan had better start from the list.
func (m *matcher) addSet(c conjunct) bool {
	inner, isNegated := withoutNot(c.expr)
	test, ok := inner.(*syntax.Binary)
	if !ok || test.Op != "IN" || c.repeats != nil || !m.isOperand(c.scope, test.Right) || m.selectsPaths() {
		return false
	}
	e := m.elementFor(c.scope, test.Left)
	if e == nil || e.isEdge || e.repeated || !isNegated && !m.isReachedFromStart(e) {
		return false
	}
	m.sets = append(m.sets, &nodeSet{list: m.typed(c.scope, test.Right, value.Lists, "IN").eval, isNegated: isNegated})
	const fewItems = 32
	among := pattern.Among{Vertex: e.slot, IsNegated: isNegated}
	if written, ok := test.Right.(*syntax.List); ok && !isNegated && len(written.Items) <= fewItems {
		among.Size = len(written.Items)
	}
	m.query.Among = append(m.query.Among, among)
	return true
}

// update reads the list, and reports whether any node can pass.
func (s *nodeSet) update(g *graph.Graph) (bool, error) {
	v, err := s.list()
	items, isList := v.([]any)
	switch {
	case v == nil || err != nil:
		return false, err
	case !isList:
		return false, fault.WrongType("IN takes a List, not a %v", value.TypeOf(v))
	case !value.IsSameList(items, s.items):
		s.items, s.hasNull, s.vertices.Members = items, false, s.vertices.Members[:0]
		for _, item := range items {
			if node, ok := item.(*value.Entity); ok && !node.IsEdge && g.IsStored(node) {
				s.vertices.Members = append(s.vertices.Members, vertexOf(node))
			}
			s.hasNull = s.hasNull || item == nil
		}
		s.vertices.Version++
	}
	if s.isNegated {
		return !s.hasNull, nil
	}
	return len(s.vertices.Members) > 0, nil
}

// soleHop returns the pattern of a test that one relationship exists, or nil if an expression is anything else.
func soleHop(e syntax.Expr) *syntax.Pattern {
	if argument := argumentOf(e, "exists"); argument != nil {
		e = argument
	}
	var found *syntax.Pattern
	switch e := e.(type) {
	case *syntax.PatternPredicate:
		found = e.Pattern
	case *syntax.Subquery:
		clause, ok := e.Query.Parts[0][0].(*syntax.Match)
		if !ok || e.Kind != "EXISTS" || len(e.Query.Parts)+len(e.Query.Parts[0]) > 2 ||
			clause.Optional || clause.Where != nil || len(clause.Patterns) > 1 {
			return nil
		}
		found = clause.Patterns[0]
	default:
		return nil
	}
	if len(found.Relationships) != 1 || found.Relationships[0].Repeated || found.Name != "" ||
		found.Selector != syntax.EveryPath ||
		slices.ContainsFunc(found.Elements(), func(e *syntax.Element) bool { return e.Properties != nil || e.Where != nil }) {
		return nil
	}
	return found
}

// addProbe takes the test that a relationship joins two of the pattern's nodes, or one of them to any, or that none does.
func (m *matcher) addProbe(c conjunct) bool {
	inner, isNegated := withoutNot(c.expr)
	hop := soleHop(inner)
	if hop == nil || m.selectsPaths() {
		return false
	}
	_, declares := inner.(*syntax.Subquery)
	if name := hop.Relationships[0].Name; name != "" && (!declares || c.scope.find(name) != nil) {
		return false
	}
	var ends [2]*element
	for i, node := range hop.Nodes {
		v := c.scope.find(node.Name)
		if ends[i] = m.byVariable[v]; ends[i] == nil && (v != nil || node.Name != "" && !declares) {
			return false
		}
		isUnfit := func(def *catalog.Table) bool { return node.Labels != nil && !m.fitsLabels(def, node.Labels) }
		if e := ends[i]; e != nil && (e.isEdge || e.repeated || slices.ContainsFunc(e.tables, isUnfit)) {
			return false
		}
	}
	if ends[0] == ends[1] {
		return false
	}
	st := m.inferHop(c.scope, hop, ends)
	if st == nil {
		return false
	}
	probe, far := pattern.Probe{IsNegated: isNegated, Hop: pattern.Hop{Direction: directions[st.Direction]}}, st.to
	if ends[0] == nil {
		ends[0], ends[1], far, probe.Hop.Direction = ends[1], nil, st.from, probe.Hop.Direction.Reverse()
	}
	if m.isRestricted(st.edge.tables) || ends[1] == nil && m.isRestricted(far.tables) {
		return false
	}
	adopt := func(e *element) pattern.Slot {
		return m.query.AddElement(pattern.Element{Name: e.name, IsEdge: e.isEdge, Tables: e.tables})
	}
	if probe.From, probe.Hop.Edge = ends[0].slot, adopt(st.edge); ends[1] != nil {
		probe.Hop.Vertex = ends[1].slot
	} else {
		probe.Hop.Vertex = adopt(far)
	}
	m.query.Probes = append(m.query.Probes, probe)
	return true
}

// inferHop finds the tables of a hop whose ends, where they are not nil, are the pattern's. It returns nil if none fit.
func (m *matcher) inferHop(s *scope, hop *syntax.Pattern, ends [2]*element) *step {
	own, known := m.newMatcher(), newScope(s)
	for i, e := range ends {
		if e != nil {
			known.variables[hop.Nodes[i].Name], _ = inCell(shape{types: value.Nodes, tables: e.tables})
		}
	}
	own.bind(known, &syntax.Match{Patterns: []*syntax.Pattern{hop}}, 0)
	if own.finish(); own.impossible {
		return nil
	}
	return own.chains[0].steps[0]
}

// isRestricted tells whether a row policy may hide rows of any of some tables.
func (m *matcher) isRestricted(tables []*catalog.Table) bool {
	return len(graph.Filter(tables, func(def *catalog.Table) bool {
		restriction, err := m.Planning.Policies(def.Stored())
		return restriction != nil || err != nil
	})) > 0
}
