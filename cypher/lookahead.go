package cypher

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/cypher/syntax"
	executor "matchdb/executor/graph"
	"matchdb/internal/limit"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// lookahead finds or counts a pattern's matches for rows that are yet to come. The pattern depends on one node alone, which another
// pattern gives in batches.
type lookahead struct {
	// outer is that node in the other pattern, and own in this one.
	outer, own *column
	// It knows of size rows of source from first on, of which so many have been asked for.
	source      *vector.Vector
	first       int32
	size, asked int
	// It has the count of each, or else the pieces of batches that hold the matches of each node, in the order of those.
	counts []int64
	pieces []piece
	// next is the piece after those that were last asked for.
	next    int
	account limit.Account
}

type piece struct {
	node       pattern.Ref
	matches    *vector.Batch
	first, end int32
}

func compareNodes(a, b pattern.Ref) int {
	if a.Table != b.Table && a.Table.ID != b.Table.ID {
		return cmp.Compare(a.Table.ID, b.Table.ID)
	}
	return strings.Compare(a.Key, b.Key)
}

// piecesOf is quickest for nodes that come in order.
func (a *lookahead) piecesOf(node pattern.Ref) []piece {
	first := a.next
	if first > 0 && compareNodes(a.pieces[first-1].node, node) >= 0 || first < len(a.pieces) && compareNodes(a.pieces[first].node, node) < 0 {
		first, _ = slices.BinarySearchFunc(a.pieces, node, func(p piece, node pattern.Ref) int { return compareNodes(p.node, node) })
	}
	for a.next = first; a.next < len(a.pieces) && compareNodes(a.pieces[a.next].node, node) == 0; {
		a.next++
	}
	return a.pieces[first:a.next]
}

// soleOuterNode returns the name of that node, or "" unless some clauses suit a lookahead.
func (p *pipeline) soleOuterNode(clauses []*syntax.Match) (name string) {
	whole := &syntax.Subquery{Query: queryOf(clauses[0])}
	isRepeated := func(r *syntax.Relationship) bool { return r.Repeated }
	if p.writes || len(clauses) > 1 && !clauses[0].Optional || len(clauses[0].Patterns) > 1 ||
		slices.ContainsFunc(clauses[0].Patterns[0].Relationships, isRepeated) || !p.matchCannotFail(p.scope, clauses[0]) {
		return ""
	}
	readsSeveral := mentions(whole, func(mentioned string) bool {
		if p.scope.find(mentioned) != nil && name == "" {
			name = mentioned
		}
		return p.scope.find(mentioned) != nil && mentioned != name
	})
	isOuter := func(node *syntax.Node) bool { return node.Name == name }
	if v := p.scope.find(name); readsSeveral || v == nil || v.element == nil || v.element.isEdge || v.element.repeated || v.element.isPinned() ||
		!slices.ContainsFunc(clauses[0].Patterns[0].Nodes, isOuter) {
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

// mayLookAhead tells whether one run can serve several rows. The first match of several hops may come much sooner than all.
func (m *matcher) mayLookAhead(onlyCounts bool) bool {
	if m.ahead == nil {
		return false
	}
	demand, isOneHop := &m.query.Demand, len(m.chains[0].steps) == 1
	if onlyCounts {
		return demand.Limit == 0 || isOneHop
	}
	return isOneHop && demand.Limit == 0 && demand.Summary.Kind == pattern.NoSummary && m.measures == 0 && !m.isWatched &&
		!slices.ContainsFunc(m.outputs(), (*column).isLarge)
}

func (a *lookahead) knowsRow() bool {
	return a != nil && a.source != nil && a.outer.source == a.source && uint32(a.outer.row-a.first) < uint32(a.size)
}

func (a *lookahead) forget() {
	a.source, a.pieces = nil, nil
	a.account.Release()
}

// giveKnown gives the matches of a row that the lookahead knows.
func (m *matcher) giveKnown() error {
	a := m.ahead
	if a.asked++; m.chosen.onlyCounts {
		return m.giveCount(a.counts[a.outer.row-a.first], nil)
	}
	node, _ := a.outer.vertex()
	m.count = 1
	for _, p := range a.piecesOf(node.Ref) {
		m.show(p.matches)
		for row := p.first; row < p.end; row++ {
			m.pointAt(row)
			if err := m.give(); err != nil {
				return err
			}
		}
	}
	return nil
}

// lookAhead takes more rows each time, for as long as most of them are asked for. It reports false if memory is too short.
func (m *matcher) lookAhead() (knows bool, err error) {
	a, size := m.ahead, 1
	if a.source != nil && 2*a.asked >= a.size {
		size = 4 * a.size
	}
	handles := vector.Data[int64](a.outer.source)[a.outer.row:]
	size = min(size, len(handles))
	if a.source, a.first, a.size, a.asked = nil, a.outer.row, size, 0; m.chosen.onlyCounts {
		a.counts = slices.Grow(a.counts[:0], size)[:size]
		knows, err = true, m.runner.CountEach(&m.input, a.outer.match.runner, handles[:size], a.counts)
	} else {
		for _, handle := range handles[1:size] {
			m.input.Given[0] = append(m.input.Given[0], a.outer.match.runner.Vertex(handle))
		}
		knows, err = m.listAhead()
	}
	if knows && err == nil {
		a.source = a.outer.source
	}
	return knows, err
}

// countEach counts the matches for some handles of the outer node. The counts start as 0.
func (m *matcher) countEach(handles, counts []int64) error {
	if open, err := allHold(m.gates); m.impossible || !open || err != nil {
		return err
	}
	v, err := m.choose()
	switch {
	case v == nil || err != nil:
		return err
	case !v.looksAhead || !v.onlyCounts:
		return errRowByRow
	case m.input.Given == nil:
		m.input.Given = make([][]executor.Vertex, 1)
	}
	if err := m.open(v); err != nil {
		return err
	}
	return m.runner.CountEach(&m.input, m.ahead.outer.match.runner, handles, counts)
}

func (m *matcher) listAhead() (fits bool, _ error) {
	a, given := m.ahead, &m.input.Given[0]
	a.account.Release()
	clear(a.pieces)
	present := (*given)[0]
	a.pieces, a.next, a.account = a.pieces[:0], 0, m.Memory.Account()
	slices.SortFunc(*given, func(a, b executor.Vertex) int { return compareNodes(a.Ref, b.Ref) })
	*given = slices.CompactFunc(*given, func(a, b executor.Vertex) bool { return a.Ref == b.Ref })
	fits = true
	err := m.runner.Run(&m.input, func(matches *vector.Batch) bool {
		nodes := vector.Data[int64](matches.Vectors[len(matches.Vectors)-1])
		for first, end := 0, 0; first < matches.Len; first = end {
			for end < matches.Len && nodes[end] == nodes[first] {
				end++
			}
			a.pieces = append(a.pieces, piece{m.runner.Vertex(nodes[first]).Ref, matches, int32(first), int32(end)})
		}
		held := a.account.Held() + int64(matches.Size())
		fits = held < min(m.Memory.Limit()/16, 16<<20) && a.account.Resize(held) == nil
		return fits
	})
	slices.SortStableFunc(a.pieces, func(a, b piece) int { return compareNodes(a.node, b.node) })
	if *given = append((*given)[:0], present); !fits {
		a.forget()
	}
	return fits, err
}
