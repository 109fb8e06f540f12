package graph

import "matchdb/planner/pattern"

// Among drops the matches that fail the query's Among with the index.
type Among struct {
	pattern.Among
	Index int
}

func (op *Among) describe(q describer) (string, []string) {
	if op.IsNegated {
		return "NotAmong " + q.Elements[op.Vertex].Name, nil
	}
	return "Among " + q.Elements[op.Vertex].Name, nil
}

// listed returns the vertices that an Among tests.
func (p *planner) listed() (vertices variables) {
	for _, among := range p.query.Among {
		vertices.Add(int(among.Vertex))
	}
	return vertices
}

// amongShare guesses the share of matches that pass the tests of some vertices.
func (p *planner) amongShare(vertices variables) float64 {
	share := 1.0
	for _, among := range p.query.Among {
		if vertices.Contains(int(among.Vertex)) && !among.IsNegated {
			share *= boundShare
		}
	}
	return share
}

func (b *builder) draftAmong(m move) {
	for index, among := range b.query.Among {
		if m.binds().Difference(m.bound).Contains(int(among.Vertex)) {
			op := &Among{Among: among, Index: index}
			b.drafts = append(b.drafts, draft{
				reads: setOf(among.Vertex), rows: m.rows, isCheapTest: !among.IsNegated, build: func(variables) Operator { return op },
			})
		}
	}
}
