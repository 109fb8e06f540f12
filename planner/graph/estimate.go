package graph

import (
	"maps"
	"math"
	"slices"

	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// Costs, in about microseconds on the embedded store.
const (
	rowCost   = 0.3
	getCost   = 2.5
	seekCost  = 1.5
	edgeCost  = 0.15
	matchCost = 0.05
	// maxEstimate keeps products finite.
	maxEstimate = 1e30
)

func (p *planner) rowsIn(t *catalog.Table) float64 { return max(p.Statistics.Table(t).Rows, 1) }

// domain is the number of rows that an element could be.
func (p *planner) domain(slot pattern.Slot) float64 {
	total := 0.0
	for _, t := range p.tables(slot) {
		total += p.rowsIn(t)
	}
	return max(total, 1)
}

// fanOut is the number of edges expected at a vertex. One that was reached over an edge of the same table
// and is left the way that it was entered is a hub more likely than not, by the square of its degree.
func (p *planner) fanOut(ways, arrivedBy []way) float64 {
	total, from := 0.0, map[*catalog.Table]bool{}
	for _, w := range ways {
		figures := p.Statistics.Table(w.edges)
		degrees := figures.Out
		if w.inbound {
			degrees = figures.In
		}
		edges := max(figures.Rows, 1)
		fan := edges / p.rowsIn(w.from)
		for _, arrival := range arrivedBy {
			if arrival.edges == w.edges && arrival.inbound != w.inbound {
				fan = max(fan, degrees.SumOfSquares/edges)
			} else if degrees.Vertices > 0 {
				fan = max(fan, math.Sqrt(fan*edges/degrees.Vertices))
			}
		}
		total, from[w.from] = total+fan, true
	}
	return total / float64(max(len(from), 1))
}

// searchEstimate is the expected work of a search from one vertex.
type searchEstimate struct {
	// walks counts all walks, reached the vertices that they end at, and visits the states on the way.
	walks, reached, visits, fan float64
}

// estimatedDepth is how far the estimate follows a quantifier.
const estimatedDepth = 32

func (p *planner) estimateSearch(l *link, reversed bool) searchEstimate {
	known := &l.estimates[0]
	if reversed {
		known = &l.estimates[1]
	}
	if *known == (searchEstimate{}) {
		*known = p.estimateSteps(l, reversed)
	}
	return *known
}

func (p *planner) estimateSteps(l *link, reversed bool) searchEstimate {
	e := searchEstimate{walks: 1, reached: 1}
	near, _ := l.ends(reversed)
	edges, visits := 0.0, 0.0
	// level has the walks by the table in which they stand, since a hop may lead out of those that it can go on from.
	level := map[*catalog.Table]float64{}
	for _, t := range p.tables(near) {
		level[t] = 1 / float64(len(p.tables(near)))
	}
	for i := range l.steps {
		if reversed {
			i = len(l.steps) - 1 - i
		}
		step, hops := l.steps[i], p.fansOf(l, i, reversed)
		vertices := p.domain(step.Hops[len(step.Hops)-1].Vertex)
		if reversed {
			vertices = max(vertices, p.domain(l.from))
		}
		ended, before, walks := map[*catalog.Table]float64{}, total(level), 0.0
		for repeat := 0; before > 0; repeat++ {
			if repeat >= min(step.Repeat.Min, estimatedDepth) {
				for t, count := range level {
					ended[t] += count
				}
				walks += before
			}
			if repeat == step.Repeat.Max {
				break
			}
			e.visits, visits = e.visits+min(before, vertices), visits+min(before, vertices)
			for _, fans := range hops {
				level = onward(level, fans)
			}
			after := total(level)
			if edges += min(before, vertices) * after / before; repeat == estimatedDepth {
				// Where each vertex has about one edge, as in a hierarchy, a walk is mostly short.
				if after > 1.1*before {
					walks, e.visits = max(walks, vertices), max(e.visits, vertices)
				}
				break
			}
			before = after
		}
		level, e.walks, e.reached = ended, min(walks, maxEstimate), min(walks, vertices)
		e.visits = min(e.visits, vertices*float64(len(l.steps)+min(step.Repeat.Min, estimatedDepth)))
	}
	e.fan = edges / max(visits, 1)
	return e
}

// fannedWay is a way with the number of its edges that are expected to pass at a vertex.
type fannedWay struct {
	way
	fan float64
}

// fansOf returns the ways of each hop of a step, in the order of the search.
func (p *planner) fansOf(l *link, step int, reversed bool) (hops [][]fannedWay) {
	for h, hop := range l.steps[step].Hops {
		share := 1.0
		for _, c := range p.conditions {
			if c.owner == l && c.class == 0 && (c.reads.Contains(int(hop.Edge)) || c.reads.Contains(int(hop.Vertex))) {
				share *= c.selectivity
			}
		}
		var fans []fannedWay
		for _, w := range p.waysOf(l, step, h, reversed) {
			fans = append(fans, fannedWay{w, share * p.fanOut([]way{w}, nil)})
		}
		hops = append(hops, fans)
	}
	if reversed {
		slices.Reverse(hops)
	}
	return hops
}

func onward(level map[*catalog.Table]float64, fans []fannedWay) map[*catalog.Table]float64 {
	next := make(map[*catalog.Table]float64, len(level))
	for _, w := range fans {
		next[w.to] = min(next[w.to]+level[w.from]*w.fan, maxEstimate)
	}
	return next
}

// total adds up in an order of its own, so that equal plans cost the same.
func total(level map[*catalog.Table]float64) (sum float64) {
	for _, count := range slices.Sorted(maps.Values(level)) {
		sum += count
	}
	return sum
}
