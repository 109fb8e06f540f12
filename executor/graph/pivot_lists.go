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
	default:
		for i := range lists {
			p.spread(in, &lists[i], bases[i])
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
		case m.small != nil:
			foldValues(r, m.small, in, lists, places, isOfEdges)
		default:
			foldValues(r, m.values, in, lists, places, isOfEdges)
		}
	}
}

// foldValues needs the sum of a list to fit 64 bits.
func foldValues[T int16 | int64](r *results, values []T, in *batch, lists []arcList, places []uint32, isOfEdges bool) {
	for i := 0; r.sums != nil && i < len(lists); i++ {
		sum := sumOf(values, lists[i].numbersIn(isOfEdges))
		r.sums[places[i]] = r.sums[places[i]].plus(product128(sum, in.count(lists[i].parent)))
	}
	for i := 0; r.least != nil && i < len(lists); i++ {
		r.least[places[i]] = min(r.least[places[i]], leastOf(values, lists[i].numbersIn(isOfEdges)))
	}
}

// The innermost loops are functions of their own, so that they keep their state in registers.
//
//go:noinline
func sumOf[T int16 | int64](values []T, numbers []uint32) (sum int64) {
	for _, number := range numbers {
		sum += int64(values[number])
	}
	return sum
}

//go:noinline
func leastOf[T int16 | int64](values []T, numbers []uint32) int64 {
	least := int64(math.MaxInt64)
	for _, number := range numbers {
		least = min(least, int64(values[number]))
	}
	return least
}

// countAlong is for lists whose places differ in one axis.
func (p *pivotCells) countAlong(a *axis, in *batch, lists []arcList, bases []uint32) {
	for i := range lists {
		counts, numbers, times := p.counts[bases[i]:], lists[i].numbersIn(a == p.edge), in.count(lists[i].parent)
		if a.offsets != nil {
			p.allCounts |= countAt(counts, a.offsets, numbers, times)
		} else {
			p.allCounts |= countEvery(counts, a.stride, numbers, times)
		}
	}
}

// countAt and countEvery return the bits of all the counts that they change.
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

// spread is for any list.
func (p *pivotCells) spread(in *batch, list *arcList, base uint32) {
	places, times := p.placesOf(base, list), in.count(list.parent)
	p.count(places, times)
	for at := range p.measures {
		m, r := &p.measures[at], &p.results[at]
		if m.slot == p.hop.To || m.slot == p.hop.Hop.Edge {
			r.addEach(m, places, list.numbersIn(m.slot != p.hop.To), times)
			continue
		}
		for _, place := range places {
			r.add(m, place, in.refs[m.slot][list.parent].number(), times)
		}
	}
}

func (p *pivotCells) placesOf(base uint32, list *arcList) []uint32 {
	first, numbers := cmp.Or(p.far, p.edge), list.numbersIn(p.far == nil)
	p.places = slices.Grow(p.places[:0], len(numbers))
	places := p.places[:len(numbers)]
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
	return places
}
