package graph

import (
	"math"
	"slices"

	"matchdb/internal/limit"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// vertexGroups makes one row of the matches of each vertex. It is a pivot that gains a cell for each vertex that comes, and
// reads the measures of each batch.
type vertexGroups struct {
	*stage
	groups   *pivotCells
	measurer measurer
	// cellOf has each vertex's, plus 1.
	cellOf  sparse[uint32]
	account *limit.Account
}

func newVertexGroups(o *output) *vertexGroups {
	slot := o.query.Demand.Summary.By
	layout := &pivotLayout{axes: []axis{{slot: slot, space: o.space(o.query.Elements[slot].Tables[0], false)}}}
	for _, measure := range o.query.Demand.Measures {
		layout.measures = append(layout.measures, measured{Measure: measure})
	}
	cells := &pivotCells{pivotLayout: layout, results: make([]results, len(layout.measures))}
	return &vertexGroups{stage: o.stage, groups: cells, measurer: o.newMeasurer(), account: o.newAccount()}
}

// streams tells whether each vertex comes once anyway.
func (g *vertexGroups) streams() bool { return g.firstSlot() == g.groups.axes[0].slot && g.comesOnce() }

func (g *vertexGroups) push(in *batch) error {
	if g.streams() {
		return g.output.push(in)
	}
	p, by := g.groups, &g.groups.axes[0]
	p.places = p.places[:0]
	for _, vertex := range in.refs[by.slot] {
		cell := g.cellOf.at(vertex.number())
		if *cell == 0 {
			by.standIns = append(by.standIns, vertex.number())
			*cell = uint32(len(by.standIns))
		}
		p.places = append(p.places, *cell-1)
	}
	if err := g.grow(len(by.standIns) - p.cells); err != nil {
		return err
	}
	for i, place := range p.places {
		p.counts[place] += in.count(i)
		p.allCounts |= p.counts[place]
	}
	arguments, err := g.measurer.arguments(in)
	if err != nil {
		return err
	}
	for at := range p.measures {
		m := &p.measures[at]
		m.values, m.isNull = slices.Grow(m.values[:0], in.size)[:in.size], nil
		m.take(arguments[at], vector.First(in.size))
		for i, place := range p.places {
			p.results[at].add(m, place, uint32(i), in.count(i))
		}
	}
	return p.overflow()
}

func (g *vertexGroups) grow(cells int) error {
	p := g.groups
	p.cells, p.counts = p.cells+cells, vector.Doubling(p.counts, make([]uint64, cells))
	for at, m := range p.measures {
		r := &p.results[at]
		if r.nulls = vector.Doubling(r.nulls, make([]uint64, cells)); m.Kind == pattern.Total {
			r.sums = vector.Doubling(r.sums, make([]int128, cells))
		} else {
			r.least = vector.Doubling(r.least, slices.Repeat([]int64{math.MaxInt64}, cells))
		}
	}
	return g.account.Grow(cells * bytesPerTally * (1 + len(p.measures)))
}

func (g *vertexGroups) flush() error {
	p, by := g.groups, &g.groups.axes[0]
	if p.cells == 0 {
		return nil
	}
	err := g.pivotOver(p).flush()
	for _, vertex := range by.standIns {
		*g.cellOf.at(vertex) = 0
	}
	for at, r := range p.results {
		p.results[at] = results{r.sums[:0], r.least[:0], r.nulls[:0]}
	}
	p.cells, p.counts, by.standIns = 0, p.counts[:0], by.standIns[:0]
	g.account.Release()
	return err
}
