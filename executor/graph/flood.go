package graph

import (
	"math/bits"
	"slices"

	"matchdb/executor/graphcache"
	physical "matchdb/planner/graph"
	"matchdb/storage/catalog"
)

// flood is a breadth-first search with a bit for each vertex. When the frontier is
// dense it looks back from the vertices not yet reached.
type flood struct {
	*stage
	space *space
	// It has either routes or stored.
	routes []*cachedRoute
	stored *storedFlood
	seen   *bitset
	// queue has the vertices reached, level after level.
	queue      []uint32
	inFrontier *bitset
}

// denseShare is the share of all vertices from which a frontier is worth looking back at.
const denseShare = 6

// soleMove returns nil unless a product is one repeated hop within one table.
func (p *product) soleMove() *productMove {
	if len(p.steps) != 1 || len(p.steps[0].moves) != 1 || len(p.guesses) > 0 {
		return nil
	}
	move := &p.steps[0].moves[0]
	routes := move.Hop.Routes
	if len(routes) == 0 || len(move.Carry) > 0 || move.SameEdge || p.steps[0].Max == 0 ||
		slices.ContainsFunc(routes, func(r physical.Route) bool { return r.From != routes[0].From || r.To != r.From }) {
		return nil
	}
	return move
}

// floodedMove is soleMove for one that tests no vertex on the way.
func (p *product) floodedMove() *productMove {
	move := p.soleMove()
	if move == nil || slices.ContainsFunc([]stop{p.steps[0].entry, move.arrive}, func(s stop) bool {
		return s.Same || s.tests(move.Hop.Routes[0].From)
	}) {
		return nil
	}
	return move
}

// newFlood returns nil unless the product has a floodedMove, on the cache.
func newFlood(p *product) *flood {
	move := p.floodedMove()
	if move == nil || move.lists.cached == nil {
		return nil
	}
	return p.floodOver(move)
}

func (p *product) floodOver(move *productMove) *flood {
	return &flood{stage: p.stage, space: move.lists.cached[0].from, routes: move.lists.cached, seen: p.newBitset(), inFrontier: p.newBitset()}
}

// tests tells whether a vertex of a table could fail the stop's conditions.
func (s *stop) tests(t *catalog.Table) bool {
	return s.mask != nil || s.reader != nil || s.Tables != nil && !slices.Contains(s.Tables, t)
}

func (f *flood) clear() {
	f.seen.removeAll(f.queue)
	f.queue = f.queue[:0]
}

// advance queues the unseen neighbours of a frontier.
func (f *flood) advance(frontier []uint32) error {
	if f.stored != nil {
		return f.advanceStored(frontier)
	}
	// Looking back stops at a vertex's first edge into the frontier, so it pays once that has a good share of the edges.
	if !slices.ContainsFunc(f.routes, (*cachedRoute).isFiltered) && len(frontier) > int(f.routes[0].lists.Vertices())/denseShare {
		return f.lookBack(frontier)
	}
	f.putInOrder(frontier)
	for part := range slices.Chunk(frontier, graphcache.WarmSize) {
		if err := f.interrupted(); err != nil {
			return err
		}
		for _, route := range f.routes {
			if len(part) > 1 {
				route.lists.Warm(part)
			}
			if route.isPlain {
				f.queue = f.seen.addNeighbours(f.queue, route, part)
				continue
			}
			for _, vertex := range part {
				neighbours, _, err := route.arcs(vertex)
				if err != nil {
					return err
				}
				f.queue = f.seen.addAll(f.queue, neighbours)
			}
		}
	}
	return nil
}

// putInOrder sorts a large frontier, whose lists are then read as they lie in memory.
func (f *flood) putInOrder(frontier []uint32) {
	const wordsPerVertex = 4
	if len(frontier) < maxBatch || wordsPerVertex*len(frontier) < int(f.routes[0].lists.Vertices()/64) {
		return
	}
	for _, vertex := range frontier {
		f.inFrontier.add(vertex)
	}
	f.inFrontier.moveTo(frontier[:0])
}

func (f *flood) lookBack(frontier []uint32) error {
	for _, vertex := range frontier {
		f.inFrontier.add(vertex)
	}
	defer clear(*f.inFrontier)
	for _, route := range f.routes {
		end := route.reverse.Vertices()
		f.seen.cover(end)
		seen, inFrontier := *f.seen, *f.inFrontier
		for word := range end / 64 {
			if err := f.interrupted(); err != nil {
				return err
			}
			var numbers [64]uint32
			unseen := numbers[:0]
			for rest := ^seen[word]; rest != 0; rest &= rest - 1 {
				unseen = append(unseen, word*64+uint32(bits.TrailingZeros64(rest)))
			}
			for _, vertex := range unseen {
				if inFrontier.skipOthers(route.reverse.Of(vertex)) != nil {
					seen[word] |= 1 << (vertex % 64)
					f.queue = append(f.queue, vertex)
				}
			}
		}
	}
	return nil
}
