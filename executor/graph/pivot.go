package graph

import (
	"math"
	"slices"

	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// pivot adds up matches in an array, by the values that are read of them. Conditions are then tested, and the consumer's
// expressions evaluated, once for each cell.
type pivot struct {
	*pivotCells
	*stage
	// test is nil unless it has conditions.
	test *condition
	out  *batch
}

// pivotCells is the part of a pivot of which each member of a team has its own.
type pivotCells struct {
	*pivotLayout
	counts []uint64
	// allCounts has the bits of all counts so far, to tell an overflow.
	allCounts uint64
	results   []results
	// hop is the one whose lists it takes. far and edge are its axes, or nil.
	hop       *physical.Expand
	far, edge *axis
	// These are scratch.
	places, numbers, bases []uint32
}

// results has one measure for each cell.
type results struct {
	sums  []int128
	least []int64
	// nulls counts the matches whose value is NULL.
	nulls []uint64
}

// newPivot returns nil if memory is short, or the layout cannot be prepared.
func (s *stage) newPivot(layout *pivotLayout) *pivot {
	bytes := layout.cells * (8 + 24*len(layout.measures))
	if !layout.isByFirst || layout.isByPart {
		bytes *= s.teamSize()
	}
	bytes += layout.size()
	if account := s.newAccount(); int64(bytes) > s.c.Memory.Limit()/4 || account.Grow(bytes) != nil || !layout.prepare(s) {
		account.Release()
		return nil
	}
	return s.pivotOver(newPivotCells(layout))
}

func (s *stage) pivotOver(cells *pivotCells) *pivot {
	out := &batch{refs: make([][]ref, len(s.query.Elements))}
	return &pivot{pivotCells: cells, stage: s, test: s.newCondition(cells.conditions), out: out}
}

func newPivotCells(layout *pivotLayout) *pivotCells {
	p := &pivotCells{pivotLayout: layout, counts: make([]uint64, layout.cells), results: make([]results, len(layout.measures))}
	for at, m := range layout.measures {
		if m.Kind == pattern.Total {
			p.results[at].sums = make([]int128, layout.cells)
		} else {
			p.results[at].least = slices.Repeat([]int64{math.MaxInt64}, layout.cells)
		}
		if m.isNull != nil {
			p.results[at].nulls = make([]uint64, layout.cells)
		}
	}
	return p
}

func (a *axis) offsetOf(number uint32) uint32 {
	if a.offsets != nil {
		return a.offsets[number]
	}
	return number &^ a.outside * a.stride
}

// addOffsets moves each of some places along the axis.
func (a *axis) addOffsets(places, numbers []uint32) {
	numbers = numbers[:len(places)]
	if offsets := a.offsets; offsets != nil {
		for i, number := range numbers {
			places[i] += offsets[number]
		}
		return
	}
	for i, number := range numbers {
		places[i] += number &^ a.outside * a.stride
	}
}

func (p *pivotCells) numbersOf(refs []ref) []uint32 {
	p.numbers = slices.Grow(p.numbers[:0], len(refs))[:len(refs)]
	for i, r := range refs {
		p.numbers[i] = r.number()
	}
	return p.numbers
}

func (p *pivotCells) push(in *batch) error {
	places := append(p.places[:0], make([]uint32, in.size)...)
	p.places = places
	for at := range p.axes {
		p.axes[at].addOffsets(places, p.numbersOf(in.refs[p.axes[at].slot]))
	}
	if len(in.counts) == 0 {
		p.count(places, 1)
		for at := range p.measures {
			p.results[at].addEach(&p.measures[at], places, p.numbersOf(in.refs[p.measures[at].slot]), 1)
		}
		return p.overflow()
	}
	for i, place := range places {
		p.counts[place] += in.counts[i]
		p.allCounts |= p.counts[place]
	}
	for at := range p.measures {
		m := &p.measures[at]
		for i, r := range in.refs[m.slot] {
			p.results[at].add(m, places[i], r.number(), in.counts[i])
		}
	}
	return p.overflow()
}

func (p *pivotCells) count(places []uint32, times uint64) {
	counts, all := p.counts, p.allCounts
	for _, place := range places {
		counts[place] += times
		all |= counts[place]
	}
	p.allCounts = all
}

func (p *pivotCells) overflow() error {
	if p.allCounts > math.MaxInt64 {
		return errTooManyMatches()
	}
	return nil
}

// add takes one element's value.
func (r *results) add(m *measured, place, number uint32, times uint64) {
	if m.Kind == pattern.Total {
		r.sums[place] = r.sums[place].plus(product128(m.values[number], times))
	} else {
		r.least[place] = min(r.least[place], m.values[number])
	}
	if m.isNull != nil && m.isNull[number] {
		r.nulls[place] += times
	}
}

// addEach takes an element's value for each of some places.
func (r *results) addEach(m *measured, places, numbers []uint32, times uint64) {
	values, sums, least := m.values, r.sums, r.least
	numbers = numbers[:len(places)]
	switch {
	case m.isNull != nil:
		for i, place := range places {
			r.add(m, place, numbers[i], times)
		}
	case m.Kind == pattern.Total && times == 1:
		for i, place := range places {
			value := values[numbers[i]]
			sums[place] = sums[place].plus(int128{uint64(value), uint64(value >> 63)})
		}
	case m.Kind == pattern.Total:
		for i, place := range places {
			sums[place] = sums[place].plus(product128(values[numbers[i]], times))
		}
	default:
		for i, place := range places {
			least[place] = min(least[place], values[numbers[i]])
		}
	}
}

func (p *pivot) share(_ *stage, isFirst bool) sink {
	if isFirst || p.isByFirst {
		return &pivotCells{pivotLayout: p.pivotLayout, counts: p.counts, results: p.results}
	}
	return newPivotCells(p.pivotLayout)
}

func (p *pivot) collect(part sink) error {
	other := part.(*pivotCells)
	if &other.counts[0] == &p.counts[0] {
		return nil
	}
	for place, count := range other.counts {
		p.counts[place] += count
		p.allCounts |= p.counts[place]
	}
	for at, r := range p.results {
		for place, sum := range other.results[at].sums {
			r.sums[place] = r.sums[place].plus(sum)
		}
		for place, least := range other.results[at].least {
			r.least[place] = min(r.least[place], least)
		}
		for place, nulls := range other.results[at].nulls {
			r.nulls[place] += nulls
		}
	}
	return p.overflow()
}

// flush gives a match for each cell that passes the conditions.
func (p *pivot) flush() error {
	out, test, places := p.out, p.test, slices.Grow(p.places[:0], min(p.cells, maxBatch))
	var unmeasured []uint32
	if p.places = places; p.isByPart {
		defer p.clear()
	}
	if len(p.measures) > 0 && p.cells > 0 {
		p.output.measure = func(part *batch) ([]*vector.Vector, error) {
			own := unmeasured[:part.size]
			unmeasured = unmeasured[part.size:]
			return p.measureCells(own), nil
		}
	}
	for cell := 0; cell < p.cells; {
		for places = places[:0]; cell < p.cells && len(places) < maxBatch; cell++ {
			if p.counts[cell] > 0 {
				places = append(places, uint32(cell))
			}
		}
		if p.fill(out, places); test != nil && len(places) > 0 {
			columns, err := test.reader.read(out)
			if err != nil {
				return err
			}
			rows, err := p.holding(columns, test.conjuncts)
			if err != nil {
				return err
			}
			places = gather(places[:0], places, rows)
			p.fill(out, places)
		}
		if p.counters.Rows += int64(len(places)); len(places) > 0 {
			unmeasured = places
			if err := p.output.push(out); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *pivotCells) clear() {
	clear(p.counts)
	for _, r := range p.results {
		clear(r.sums)
		clear(r.nulls)
		for place := range r.least {
			r.least[place] = math.MaxInt64
		}
	}
}

// fill makes a batch of matches that stand in for those of some cells.
func (p *pivot) fill(out *batch, places []uint32) {
	out.truncate()
	out.size = len(places)
	for _, place := range places {
		out.counts = append(out.counts, p.counts[place])
	}
	for _, a := range p.axes {
		refs := out.refs[a.slot]
		for _, number := range places {
			if len(p.axes) > 1 {
				number = number / a.stride % a.size
			}
			if a.standIns != nil {
				number = a.standIns[number]
			}
			refs = append(refs, a.space.base|ref(p.partStart&a.outside|number))
		}
		out.refs[a.slot] = refs
	}
}

func (p *pivot) measureCells(places []uint32) (columns []*vector.Vector) {
	for at, m := range p.measures {
		r := &p.results[at]
		present := func(place uint32) uint64 {
			if r.nulls != nil {
				return p.counts[place] - r.nulls[place]
			}
			return p.counts[place]
		}
		if m.Kind == pattern.Total {
			totals := newTotalColumns(len(places))
			for row, place := range places {
				totals.set(row, r.sums[place], present(place))
			}
			columns = append(columns, totals[:]...)
			continue
		}
		v := vector.New(types.Integers, len(places))
		values := vector.Data[int64](v)
		for row, place := range places {
			if values[row] = r.least[place]; m.Kind == pattern.Greatest {
				values[row] = ^values[row]
			}
			if present(place) == 0 {
				v.SetNull(int32(row))
			}
		}
		columns = append(columns, v)
	}
	return columns
}
