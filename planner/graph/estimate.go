package graph

import (
	"math"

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
	e := searchEstimate{walks: 1, reached: 1}
	for i := range l.steps {
		if reversed {
			i = len(l.steps) - 1 - i
		}
		step, fan := l.steps[i], 1.0
		for h, hop := range step.Hops {
			fan *= p.fanOut(p.waysOf(l, i, h, reversed), nil)
			for _, c := range p.conditions {
				if c.owner == l && c.class == 0 && (c.reads.Contains(int(hop.Edge)) || c.reads.Contains(int(hop.Vertex))) {
					fan *= c.selectivity
				}
			}
		}
		vertices := p.domain(step.Hops[len(step.Hops)-1].Vertex)
		walks, level := 0.0, e.walks
		for repeat := 0; repeat <= min(step.Repeat.Max, estimatedDepth); repeat++ {
			if repeat >= min(step.Repeat.Min, estimatedDepth) {
				walks += level
			}
			if repeat < step.Repeat.Max {
				e.visits += min(level, vertices)
			}
			level = min(level*fan, maxEstimate)
		}
		// Where each vertex has about one edge, as in a hierarchy, a walk is mostly short.
		if step.Repeat.Max > estimatedDepth && fan > 1.1 {
			walks, e.visits = max(walks, vertices), max(e.visits, vertices)
		}
		e.walks, e.reached, e.fan = min(walks, maxEstimate), min(walks, vertices), max(e.fan, fan)
		e.visits = min(e.visits, vertices*float64(len(l.steps)+min(step.Repeat.Min, estimatedDepth)))
	}
	return e
}
