package cypher

import (
	"maps"
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

// group is what a quantified path pattern repeats. Its step's edge is that of the first hop, and its inner the end of the last.
type group struct {
	first *element
	hops  []*step
}

// hops returns the single relationships of one repeat.
func (st *step) hops() []*step {
	if st.group != nil {
		return st.group.hops
	}
	return []*step{st}
}

// arrival is the node after one of a step's hops.
func (st *step) arrival() *element {
	if st.Repeated {
		return st.inner
	}
	return st.to
}

// bindGroup declares each variable of a quantified path pattern as a list. Inside, it is one node or relationship.
func (m *matcher) bindGroup(s *scope, r *syntax.Relationship, from *element) *step {
	for _, e := range r.Group.Elements() {
		if s.find(e.Name) != nil {
			fail("VariableAlreadyBound", "Variable `%s` already declared, and cannot stand in a quantified path pattern", e.Name)
		}
	}
	st, inside := &step{Relationship: r, from: from, group: &group{}}, newScope(s)
	m.within = st
	st.group.first = m.bindNode(inside, r.Group.Nodes[0])
	st.inner = st.group.first
	for i, written := range r.Group.Relationships {
		hop := m.bindRelationship(inside, s, written, st.inner)
		hop.to = m.bindNode(inside, r.Group.Nodes[i+1])
		st.group.hops, st.inner = append(st.group.hops, hop), hop.to
	}
	m.within, st.edge = nil, st.group.hops[0].edge
	for _, name := range slices.Sorted(maps.Keys(inside.variables)) {
		s.declare(name, st.listVariable(inside.variables[name]))
	}
	return st
}

// listVariable returns the list of the values of a repeated element's variable.
func (st *step) listVariable(each *variable) *variable {
	return &variable{
		shape: shape{types: value.Lists, items: &each.shape}, step: st, listed: each.element,
		read: func() eval { return st.list(each.element).read() },
	}
}

func (m *matcher) inferGroup(st *step) {
	for _, hop := range st.group.hops {
		m.inferStep(hop)
	}
	m.inferEnds(st, st.group.first.tables, st.inner.tables)
}
