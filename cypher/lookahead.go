package cypher

import (
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/sql/vector"
)

// lookahead counts a pattern's matches for rows that are yet to come. The pattern depends on one node alone, which another
// pattern gives in batches.
type lookahead struct {
	// outer is that node in the other pattern, and own in this one.
	outer, own *column
	// counts are for the rows of source from first on, of which so many have been asked for.
	source *vector.Vector
	first  int32
	counts []int64
	asked  int
}

// soleOuterNode returns the name of that node, or "" unless some clauses suit a lookahead.
func (p *pipeline) soleOuterNode(clauses []*syntax.Match) (name string) {
	whole := &syntax.Subquery{Query: &syntax.Query{Parts: [][]syntax.Clause{{clauses[0]}}}}
	isRepeated := func(r *syntax.Relationship) bool { return r.Repeated }
	if p.writes || !cannotFail(whole) || len(clauses) > 1 && !clauses[0].Optional || len(clauses[0].Patterns) > 1 ||
		slices.ContainsFunc(clauses[0].Patterns[0].Relationships, isRepeated) {
		return ""
	}
	readsSeveral := mentions(whole, func(mentioned string) bool {
		if p.scope.find(mentioned) != nil && name == "" {
			name = mentioned
		}
		return p.scope.find(mentioned) != nil && mentioned != name
	})
	isNamed := func(node *syntax.Node) bool { return node.Name == name }
	if v := p.scope.find(name); readsSeveral || v == nil || v.element == nil || v.element.isEdge || v.element.repeated || v.element.isPinned() ||
		!slices.ContainsFunc(clauses[0].Patterns[0].Nodes, isNamed) {
		return ""
	}
	return name
}

// readOwn has the conditions read a node from this pattern, and not from the row at hand.
func (m *matcher) readOwn(name string, outer *variable) {
	own := m.byVariable[outer].variable()
	for i := range m.conjuncts {
		m.conjuncts[i].scope = m.conjuncts[i].scope.with(name, own)
	}
}

func (a *lookahead) knowsRow() bool {
	return a != nil && a.source != nil && a.outer.source == a.source && uint32(a.outer.row-a.first) < uint32(len(a.counts))
}

func (a *lookahead) count() int64 {
	a.asked++
	return a.counts[a.outer.row-a.first]
}

// countAhead takes more rows each time, for as long as most of them are asked for.
func (m *matcher) countAhead() (int64, error) {
	a, size := m.ahead, 1
	if m.query.Demand.Limit > 0 && len(m.chains[0].steps) > 1 { // Its first match may come much sooner than all.
		return m.runner.Count(&m.input)
	}
	if a.source != nil && 2*a.asked >= len(a.counts) {
		size = 4 * len(a.counts)
	}
	handles := vector.Data[int64](a.outer.source)[a.outer.row:]
	size = min(size, len(handles))
	for _, handle := range handles[1:size] {
		m.input.Given[0] = append(m.input.Given[0], a.outer.match.runner.Vertex(handle))
	}
	a.source, a.first, a.counts, a.asked = nil, a.outer.row, slices.Grow(a.counts[:0], size)[:size], 0
	if err := m.runner.CountEach(&m.input, a.counts); err != nil {
		return 0, err
	}
	a.source = a.outer.source
	return a.count(), nil
}
