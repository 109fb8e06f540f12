package graph

import (
	"slices"

	"matchdb/planner/pattern"
)

// Among drops the matches that fail the query's Among with the index.
type Among struct {
	pattern.Among
	Index int
	// Binds tells that it binds the vertex to each of the set instead.
	Binds bool
}

func (op *Among) describe(q describer) (string, []string) {
	if op.Binds {
		return "ListedVertices " + q.Elements[op.Vertex].Name, nil
	}
	if op.IsNegated {
		return "NotAmong " + q.Elements[op.Vertex].Name, nil
	}
	return "Among " + q.Elements[op.Vertex].Name, nil
}

// manyGiven returns the given vertex of which there are so many that a plan may rather arrive at it, or NoSlot.
func (p *planner) manyGiven() pattern.Slot {
	if len(p.query.Given) > 0 && p.query.GivenRows > 1 && !p.query.IsSeeded {
		return p.query.Given[0]
	}
	return pattern.NoSlot
}

// listed returns the vertices that are looked for in a list, once they are bound.
func (p *planner) listed() (vertices variables) {
	if slot := p.manyGiven(); slot != pattern.NoSlot {
		vertices.Add(int(slot))
	}
	for _, among := range p.query.Among {
		vertices.Add(int(among.Vertex))
	}
	return vertices
}

// amongShare guesses the share of matches that pass the tests of the vertices that a move binds.
func (p *planner) amongShare(m *move) float64 {
	vertices := m.binds().Difference(m.bound)
	share := 1.0
	if slot := p.manyGiven(); vertices.Contains(int(slot)) && m.scan != slot {
		share = p.query.GivenRows / p.domain(slot)
	}
	for _, among := range p.query.Among {
		switch {
		case !vertices.Contains(int(among.Vertex)) || among.IsNegated || m.set != nil && *m.set == among:
		case among.Size > 0:
			share *= min(float64(among.Size)/p.domain(among.Vertex), 1)
		default:
			share *= boundShare
		}
	}
	return share
}

// listedStarts returns the moves that bind a vertex to the members of a small set.
func (p *planner) listedStarts() (starts []move) {
	for index, among := range p.query.Among {
		if among.Size > 0 && !slices.Contains(p.query.Given, among.Vertex) {
			starts = append(starts, move{scan: among.Vertex, set: &p.query.Among[index]})
		}
	}
	return starts
}

func (b *builder) draftListed(m move, ready *[]*condition) {
	op := &Among{Among: *m.set, Binds: true}
	for &b.query.Among[op.Index] != m.set {
		op.Index++
	}
	b.drafts = append(b.drafts, draft{binds: m.binds(), rows: m.rows, build: func(variables) Operator { return op }})
	if pushed := b.takePushable(ready, m.scan, pattern.NoSlot); len(pushed) > 0 {
		b.draftCheck(m.scan, pushed, m.rows)
	}
}

func (b *builder) draftAmong(m move) {
	if slot := b.manyGiven(); m.binds().Difference(m.bound).Contains(int(slot)) && m.scan != slot {
		op := &Given{Slot: slot, IsBound: true}
		b.drafts = append(b.drafts, draft{reads: setOf(slot), rows: m.rows, isCheapTest: true, build: func(variables) Operator { return op }})
	}
	for index, among := range b.query.Among {
		if m.binds().Difference(m.bound).Contains(int(among.Vertex)) && m.set != &b.query.Among[index] {
			op := &Among{Among: among, Index: index}
			b.drafts = append(b.drafts, draft{
				reads: setOf(among.Vertex), rows: m.rows, isCheapTest: !among.IsNegated, build: func(variables) Operator { return op },
			})
		}
	}
}
