package graph

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"matchdb/planner/pattern"
)

// This file has a pivot take the cache's lists.

func (p *pivotCells) takesLists(hop *cachedExpand) bool {
	p.hop, p.far, p.edge = hop.op, nil, nil
	for at := range p.axes {
		switch p.axes[at].slot {
		case p.hop.To:
			p.far = &p.axes[at]
		case p.hop.Hop.Edge:
			p.edge = &p.axes[at]
		}
	}
	return true
}

func (*pivotCells) endLists() error { return nil }

func (p *pivotCells) takeLists(in *batch, _ *space, lists []arcList) error {
	// bases has each list's place along the axes that the hop does not bind.
	bases := append(p.bases[:0], make([]uint32, len(lists))...)
	p.bases = bases
	for at := range p.axes {
		if a := &p.axes[at]; a != p.far && a != p.edge {
			refs := in.refs[a.slot]
			for i := range lists {
				bases[i] += a.offsetOf(refs[lists[i].parent].number())
			}
		}
	}
	for i := 0; i < len(lists) && len(in.counts) > 0; i++ {
		if high, all := bits.Mul64(in.counts[lists[i].parent], uint64(len(lists[i].neighbours))); high > 0 || all > math.MaxInt64 {
			return errTooManyMatches()
		}
	}
	switch {
	case p.far == nil && p.edge == nil:
		p.foldLists(in, lists, bases)
	case len(p.measures) == 0 && (p.far == nil || p.edge == nil):
		p.countAlong(cmp.Or(p.far, p.edge), in, lists, bases)
	case len(in.counts) == 0:
		p.spread(in, lists, bases, 1)
	default:
		for i := range lists {
			p.spread(in, lists[i:i+1], bases[i:], in.counts[lists[i].parent])
		}
	}
	return p.overflow()
}

// numbersIn returns those of the hop's vertices, or the codes of its edges.
func (l *arcList) numbersIn(isOfEdges bool) []uint32 {
	if isOfEdges {
		return l.codes
	}
	return l.neighbours
}

// foldLists is for lists of which each has one cell.
func (p *pivotCells) foldLists(in *batch, lists []arcList, places []uint32) {
	for i, place := range places {
		p.counts[place] += in.count(lists[i].parent) * uint64(len(lists[i].neighbours))
		p.allCounts |= p.counts[place]
	}
	for at := range p.measures {
		m, r := &p.measures[at], &p.results[at]
		switch isOfEdges := m.slot == p.hop.Hop.Edge; {
		case !isOfEdges && m.slot != p.hop.To:
			for i, list := range lists {
				r.add(m, places[i], in.refs[m.slot][list.parent].number(), in.count(list.parent)*uint64(len(list.neighbours)))
			}
		case m.isNull != nil || m.Kind == pattern.Total && !m.isNarrow:
			for i, list := range lists {
				for _, number := range list.numbersIn(isOfEdges) {
					r.add(m, places[i], number, in.count(list.parent))
				}
			}
		case m.Kind != pattern.Total && m.small != nil:
			foldLeast(r.least, m.small, lists, places, isOfEdges)
		case m.Kind != pattern.Total:
			foldLeast(r.least, m.values, lists, places, isOfEdges)
		default:
			p.foldTotals(r.sums, m, in, lists, places)
		}
	}
}

func foldLeast[T int16 | int64](results []int64, values []T, lists []arcList, places []uint32, isOfEdges bool) {
	for i := range lists {
		least := results[places[i]]
		for _, number := range lists[i].numbersIn(isOfEdges) {
			least = min(least, int64(values[number]))
		}
		results[places[i]] = least
	}
}

// adjoining returns how many of the first lists lie end to end in memory, as those of a scan do, and all their numbers. A
// loop over those spares the processor a wrong guess at the end of each list.
func adjoining(lists []arcList, isOfEdges bool) (count int, numbers []uint32) {
	numbers = lists[0].numbersIn(isOfEdges)
	for count = 1; count < len(lists); count++ {
		next := lists[count].numbersIn(isOfEdges)
		if len(numbers)+len(next) > min(cap(numbers), longestRun) || &numbers[:len(numbers)+1][len(numbers)] != &next[0] {
			break
		}
		numbers = numbers[:len(numbers)+len(next)]
	}
	return count, numbers
}

// longestRun keeps the running totals of adjoining lists in the processor's cache.
const longestRun = 2047

// foldTotals needs the sum of a list to fit 64 bits.
func (p *pivotCells) foldTotals(sums []int128, m *measured, in *batch, lists []arcList, places []uint32) {
	if p.running == nil {
		p.running = new([longestRun + 1]int64)
	}
	isOfEdges := m.slot == p.hop.Hop.Edge
	for first := 0; first < len(lists); {
		count, numbers := adjoining(lists[first:], isOfEdges)
		if m.small != nil {
			runningTotals(p.running, m.small, numbers)
		} else {
			runningTotals(p.running, m.values, numbers)
		}
		before, end := int64(0), 0
		for i := first; i < first+count; i++ {
			end += len(lists[i].neighbours)
			total := p.running[(end-1)&longestRun]
			sums[places[i]], before = sums[places[i]].plus(product128(total-before, in.count(lists[i].parent))), total
		}
		first += count
	}
}

// runningTotals goes round and round for a long list, of which only the last total counts.
//
//go:noinline
func runningTotals[T int16 | int64](totals *[longestRun + 1]int64, values []T, numbers []uint32) {
	var total int64
	for at, number := range numbers {
		total += int64(values[number])
		totals[at&longestRun] = total
	}
}

// countAlong is for lists whose places differ in one axis.
func (p *pivotCells) countAlong(a *axis, in *batch, lists []arcList, bases []uint32) {
	isAlike := len(p.axes) == 1 && len(in.counts) == 0
	for i, count := 0, 1; i < len(lists); i += count {
		counts, numbers, times := p.counts[bases[i]:], lists[i].numbersIn(a == p.edge), in.count(lists[i].parent)
		if isAlike {
			count, numbers = adjoining(lists[i:], a == p.edge)
		}
		if a.offsets != nil {
			p.allCounts |= countAt(counts, a.offsets, numbers, times)
		} else {
			p.allCounts |= countEvery(counts, a.stride, numbers, times)
		}
	}
}

// countAt and countEvery return the bits of all the counts that they change. As functions, they keep their state in registers.
//
//go:noinline
func countAt(counts []uint64, offsets, numbers []uint32, times uint64) (all uint64) {
	for _, number := range numbers {
		count := &counts[offsets[number]]
		*count += times
		all |= *count
	}
	return all
}

//go:noinline
func countEvery(counts []uint64, stride uint32, numbers []uint32, times uint64) (all uint64) {
	for _, number := range numbers {
		count := &counts[number*stride]
		*count += times
		all |= *count
	}
	return all
}

// spread is for any lists of one multiplicity. Their arcs go end to end, since a short loop costs a wrong guess at its end.
func (p *pivotCells) spread(in *batch, lists []arcList, bases []uint32, times uint64) {
	p.places = p.places[:0]
	for i := range lists {
		p.appendPlaces(bases[i], &lists[i])
	}
	p.count(p.places, times)
	for at := range p.measures {
		m, numbers := &p.measures[at], p.numbers[:0]
		for _, list := range lists {
			if m.slot == p.hop.To || m.slot == p.hop.Hop.Edge {
				numbers = append(numbers, list.numbersIn(m.slot != p.hop.To)...)
				continue
			}
			for range list.neighbours {
				numbers = append(numbers, in.refs[m.slot][list.parent].number())
			}
		}
		p.numbers = numbers
		p.results[at].addEach(m, p.places, numbers, times)
	}
}

func (p *pivotCells) appendPlaces(base uint32, list *arcList) {
	first, numbers, start := cmp.Or(p.far, p.edge), list.numbersIn(p.far == nil), len(p.places)
	p.places = slices.Grow(p.places, len(numbers))[:start+len(numbers)]
	places := p.places[start:][:len(numbers)]
	if offsets, stride := first.offsets, first.stride; offsets != nil {
		for i, number := range numbers {
			places[i] = base + offsets[number]
		}
	} else {
		for i, number := range numbers {
			places[i] = base + number*stride
		}
	}
	if p.far != nil && p.edge != nil {
		p.edge.addOffsets(places, list.codes)
	}
}
