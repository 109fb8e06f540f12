package graph

import (
	"slices"

	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

// given binds a vertex to each of those that the outer query has found.
type given struct {
	extender
	vertexFinder
	slot pattern.Slot
	// place is its own in the input. A run with seeds has seeded instead, or for the second vertex pairs.
	place  int
	seeded []ref
	pairs  seedPairs
}

func (s *stage) openGiven(op *physical.Given) (_ sink, err error) {
	if op.IsBound {
		return s.openGivenJoin(op.Slot), nil
	}
	g := &given{extender: newExtender(s), vertexFinder: s.newVertexFinder(op.Slot), slot: op.Slot, place: slices.Index(s.query.Given, op.Slot)}
	for _, space := range g.spaces {
		space.cachedVertices() // Once the cache has them, the outer query knows their numbers.
	}
	switch {
	case !s.query.IsSeeded || s.isForecast():
	case g.place == 0:
		g.seeded, err = s.seededVertices(op.Slot)
	default:
		g.pairs, err = s.seededPairs()
	}
	return g, err
}

func (g *given) push(in *batch) error {
	for i := range in.size {
		if g.pairs != nil {
			g.seeded = g.pairs.appendPartners(g.seeded[:0], in.refs[g.query.Given[0]][i])
		}
		for _, vertex := range g.seeded {
			g.bind(g.slot, vertex)
			if err := g.add(in, i); err != nil {
				return err
			}
		}
		if g.input != nil {
			if err := g.extend(in, i, g.input.Given[g.place]); err != nil {
				return err
			}
		}
	}
	return g.send(in)
}

func (g *given) extend(in *batch, parent int, vertices []Vertex) error {
	for at := range vertices {
		vertex, err := g.find(&vertices[at])
		if err != nil {
			return err
		}
		if vertex == noRef {
			continue
		}
		if g.bind(g.slot, vertex); vertices[at].Count > 0 {
			g.out.counts = append(g.out.counts, uint64(vertices[at].Count))
		}
		if err := g.add(in, parent); err != nil {
			return err
		}
	}
	return nil
}

// givenJoin keeps each match as often as its vertex is among the first of the given ones.
type givenJoin struct {
	extender
	vertexFinder
	slot    pattern.Slot
	counts  *byRef[uint64]
	account *limit.Account
}

func (s *stage) openGivenJoin(slot pattern.Slot) sink {
	return &givenJoin{extender: newExtender(s), vertexFinder: s.newVertexFinder(slot), slot: slot, account: s.newAccount()}
}

func (g *givenJoin) count() error {
	g.counts = &byRef[uint64]{}
	for at := range g.input.Given[0] {
		found := &g.input.Given[0][at]
		vertex, err := g.find(found)
		if vertex != noRef && err == nil {
			total := g.counts.at(vertex)
			*total, err = addCounts(*total, uint64(max(found.Count, 1)))
		}
		if err != nil {
			return err
		}
	}
	return g.account.Resize(int64(bytesPerTally * len(g.input.Given[0])))
}

func (g *givenJoin) push(in *batch) error {
	if g.counts == nil {
		if err := g.count(); err != nil {
			return err
		}
	}
	duplicates := g.query.Demand.Duplicates
	for i, vertex := range in.refs[g.slot] {
		times := g.counts.get(vertex)
		if times > 0 && duplicates == pattern.Counted {
			g.out.counts = append(g.out.counts, times)
		}
		if duplicates != pattern.Kept {
			times = min(times, 1)
		}
		for range times {
			if err := g.add(in, i); err != nil {
				return err
			}
		}
	}
	return g.send(in)
}
