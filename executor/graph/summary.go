package graph

import (
	"slices"

	"matchdb/executor/graphcache"
	"matchdb/planner/pattern"
)

// newSummary returns what stands before the output, to give it no more than the consumer needs, or else the output.
func newSummary(o *output) sink {
	switch asked := o.query.Demand.Summary; asked.Kind {
	case pattern.CountVertices:
		return &vertexCount{output: o, seen: refSet{x: o.execution}}
	case pattern.CountVerticesBy:
		return newVertexCounts(o)
	case pattern.EachVertex:
		return newVertexGroups(o)
	case pattern.MostMatches, pattern.FewestMatches:
		return &leaders{
			multiplicities: multiplicities{stage: o.stage, slot: asked.Vertex, account: o.newAccount()},
			output:         o, wanted: asked.Count, wantsMost: asked.Kind == pattern.MostMatches,
		}
	}
	if counts := newValueCounts(o); counts != nil {
		return counts
	}
	return o
}

type vertexCount struct {
	output   *output
	seen     refSet
	distinct uint64
}

func (c *vertexCount) push(in *batch) error {
	var seen *bitset
	space := -1
	for _, vertex := range in.refs[c.output.query.Demand.Summary.Vertex] {
		if vertex.space() != space {
			space, seen = vertex.space(), c.seen.in(vertex.space())
		}
		if seen.add(vertex.number()) {
			c.distinct++
		}
	}
	return nil
}

func (*vertexCount) takesLists(hop *cachedExpand) bool { return hop.givesLists }

func (c *vertexCount) takeLists(_ *batch, to *space, lists []arcList) error {
	seen := c.seen.in(to.base.space())
	for _, list := range lists {
		c.distinct += uint64(seen.addCounting(list.neighbours))
	}
	return nil
}

func (*vertexCount) endLists() error { return nil }

func (c *vertexCount) flush() error {
	if c.distinct == 0 {
		return nil
	}
	out := c.output.newBatch()
	out.size, out.counts = 1, []uint64{c.distinct}
	return c.output.push(out)
}

// leaders gives the vertices with the most or the fewest matches.
type leaders struct {
	multiplicities
	output    *output
	wanted    int64
	wantsMost bool
	// best is a heap of the best counts so far, the worst of them first.
	best []uint64
}

func (l *leaders) worse(a, b uint64) bool {
	return a != b && (a < b) == l.wantsMost
}

// offer reports whether a vertex with this count may be among the leaders. All that tie with the last are,
// since further sort keys may decide among them.
func (l *leaders) offer(count uint64) bool {
	if int64(len(l.best)) == l.wanted {
		if !l.worse(l.best[0], count) {
			return l.best[0] == count
		}
		l.best = popHeap(l.best, l.worse)
	}
	l.best = append(l.best, count)
	siftUp(l.best, l.worse)
	return true
}

func (l *leaders) push(in *batch) error {
	if l.firstSlot() != l.slot || !l.comesOnce() {
		return l.multiplicities.push(in)
	}
	for i, vertex := range in.refs[l.slot] {
		if count := in.count(i); l.offer(count) {
			if err := l.tally.add(vertex, count); err != nil {
				return err
			}
		}
	}
	return l.endLists()
}

func (l *leaders) flush() error {
	l.best = l.best[:0]
	l.tally.keepIf(l.offer)
	l.tally.keepIf(func(count uint64) bool { return !l.worse(count, l.best[0]) })
	return l.tally.drain(l.newBatch(), l.slot, l.output.push)
}

// valueCounts adds up the matches that agree in the one cached column which a counting consumer reads.
type valueCounts struct {
	sums   multiplicities
	output *output
	column *graphcache.Column
	// standIns has, by code, the first vertex with that value, plus 1.
	standIns sparse[ref]
}

func newValueCounts(o *output) *valueCounts {
	slots := o.fetcher.slots
	if o.query.Demand.Duplicates != pattern.Counted || o.measure != nil || len(slots) != 1 || o.fetcher.readsPaths() ||
		len(slots[0].tables) != 1 || len(slots[0].tables[0].ordinals) != 1 {
		return nil
	}
	t := slots[0].tables[0]
	isIdentity := func(at int) bool { return o.query.Columns[o.fetcher.columns[at]].Kind == pattern.Identity }
	if !t.isCached || slices.ContainsFunc(slots[0].positions, isIdentity) {
		return nil
	}
	column := t.space.cached[t.ordinals[0]]
	if column.Codes() > int(column.Vertices())/2 {
		return nil
	}
	return &valueCounts{sums: multiplicities{stage: o.stage, slot: slots[0].slot, account: o.newAccount()}, output: o, column: column}
}

func (v *valueCounts) push(in *batch) error {
	for i, vertex := range in.refs[v.sums.slot] {
		standIn := v.standIns.at(v.column.Code(vertex.number()))
		if *standIn == 0 {
			*standIn = vertex + 1
		}
		in.refs[v.sums.slot][i] = *standIn - 1
	}
	if err := v.sums.tally.addBatch(in, in.refs[v.sums.slot]); err != nil {
		return err
	}
	return v.sums.endLists()
}

func (v *valueCounts) flush() error {
	return v.sums.tally.drain(v.sums.newBatch(), v.sums.slot, v.output.push)
}
