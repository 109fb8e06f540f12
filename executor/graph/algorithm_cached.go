package graph

import (
	"slices"

	"matchdb/executor/algo"
	"matchdb/executor/graphcache"
)

// cachedGraph returns nil unless the hop's matches are just the cache's edges between vertices that exist.
func (a *Analysis) cachedGraph() *algo.Graph {
	x := a.edges
	if len(x.plan.Stages) != 2 || len(x.query.Conditions) > 0 || x.plan.IsRestricted || a.Plan.Weight != nil {
		return nil
	}
	expand, isCached := x.stages[1].sink.(*cachedExpand)
	if !isCached || expand.op.Into {
		return nil
	}
	out, in := a.newPlacedLists(), a.newPlacedLists()
	for _, r := range expand.routes {
		out.add(r.from, r.to, r.lists, r.skipsLoops)
		in.add(r.to, r.from, r.reverse, r.skipsLoops)
	}
	g := &algo.Graph{Vertices: a.Len(), Out: out, In: in}
	if r := expand.routes; len(r) == 1 && !r[0].skipsLoops && a.vertices.isAsNumbered() {
		g.Out, g.In = numberedLists{r[0].lists}, numberedLists{r[0].reverse}
	}
	if expand.op.From != x.query.Paths[0].Start {
		g.Out, g.In = g.In, g.Out
	}
	a.Profile.noteListsTaken()
	return g
}

// numberedLists are the cache's, as they are.
type numberedLists struct{ lists *graphcache.Lists }

func (l numberedLists) Bound(vertex uint32) int { return int(l.lists.Degree(vertex)) }

func (l numberedLists) Of(vertex uint32, _ *[]uint32) []uint32 { return l.lists.Of(vertex) }

// placedLists are the cache's with places for numbers, and without the edges whose ends have none.
type placedLists struct {
	index *vertexIndex
	// ways has those from each of the index's tables.
	ways [][]placedWay
}

type placedWay struct {
	lists      *graphcache.Lists
	to         *indexedTable
	skipsLoops bool
}

func (a *Analysis) newPlacedLists() *placedLists {
	return &placedLists{&a.vertices, make([][]placedWay, len(a.vertices.tables))}
}

func (l *placedLists) add(from, to *space, lists *graphcache.Lists, skipsLoops bool) {
	position := slices.Index(l.index.tables, l.index.bySpace[from.base.space()])
	l.ways[position] = append(l.ways[position], placedWay{lists, l.index.bySpace[to.base.space()], skipsLoops})
}

func (l *placedLists) find(vertex uint32) (number uint32, ways []placedWay) {
	position := l.index.positionAt(vertex)
	t := l.index.tables[position]
	return t.numbers[vertex-t.first], l.ways[position]
}

func (l *placedLists) Bound(vertex uint32) (bound int) {
	number, ways := l.find(vertex)
	for _, way := range ways {
		bound += int(way.lists.Degree(number))
	}
	return bound
}

func (l *placedLists) Of(vertex uint32, room *[]uint32) []uint32 {
	number, ways := l.find(vertex)
	list := (*room)[:0]
	for _, way := range ways {
		for _, neighbour := range way.lists.Of(number) {
			if place, ok := way.to.placeOf(neighbour); ok && (!way.skipsLoops || place != vertex) {
				list = append(list, place)
			}
		}
	}
	if *room = list; !slices.IsSorted(list) {
		slices.Sort(list)
	}
	return list
}
