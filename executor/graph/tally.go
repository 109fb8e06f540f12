package graph

import (
	"slices"
	"sync"

	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// listSink is a sink that can take a hop's matches straight from the cache's lists, without batches in between.
type listSink interface {
	// takesLists comes before each batch.
	takesLists(hop *cachedExpand) bool
	takeLists(in *batch, to *space, lists []arcList) error
	// endLists comes where a push would end.
	endLists() error
}

// arcList is the matches that a hop makes of one of its batch.
type arcList struct {
	parent int
	// neighbours ascend, and are not empty. codes are those of the edges, if their columns are read.
	neighbours, codes []uint32
}

// elementTally adds up multiplicities by element.
type elementTally struct {
	counts byRef[uint64]
	// elements are those with a count, in the order that they came in.
	elements []ref
	// lent is an array from the pool, which the counts of the space lentTo are in.
	lent   *[]uint64
	lentTo int
}

// tallies has arrays of zeros, which spare a query that meets many of a table's vertices from hashing them.
var tallies = sync.Pool{New: func() any { return new([]uint64) }}

// expect readies the tally for so many more of a space's elements.
func (t *elementTally) expect(s *space, more int) {
	const many, mostVerticesPerElement = 512, 2048
	if t.lent != nil || len(t.elements)+more < many || s.shared == nil {
		return
	}
	counts, size := t.counts.in(s.base.space()), len(s.shared.Keys())
	if size <= len(counts.dense) || size > mostVerticesPerElement*(len(t.elements)+more) || int64(8*size) > s.x.c.Memory.Limit()/16 ||
		s.x.newAccount().Grow(8*size) != nil {
		return
	}
	t.lent, t.lentTo, s.x.tallies = tallies.Get().(*[]uint64), s.base.space(), append(s.x.tallies, t)
	if len(*t.lent) < size {
		*t.lent = make([]uint64, size+size/8)
	}
	before := *counts
	*counts = sparse[uint64]{dense: slices.Clip(*t.lent)}
	for _, r := range t.elements {
		if s.holds(r) {
			*counts.at(r.number()) = before.get(r.number())
		}
	}
}

// giveBack empties a tally that has an array from the pool.
func (t *elementTally) giveBack() {
	if dense := t.counts.in(t.lentTo).dense; len(dense) == len(*t.lent) { // Otherwise it has outgrown that.
		for _, r := range t.elements {
			*t.counts.at(r) = 0
		}
		tallies.Put(t.lent)
	}
	*t = elementTally{}
}

const bytesPerTally = 24

func (t *elementTally) add(r ref, count uint64) (err error) {
	total := t.counts.at(r)
	if *total == 0 {
		t.elements = append(t.elements, r)
	}
	*total, err = addCounts(*total, count)
	return err
}

func (t *elementTally) addBatch(in *batch, refs []ref) error {
	size, all := len(t.elements), uint64(0)
	elements := vector.Doubling(t.elements, refs)
	for i, r := range refs {
		// No branch tells whether it is new, as the processor could not guess.
		total := t.counts.at(r)
		elements[size] = r
		size += int((*total - 1) >> 63)
		*total += in.count(i)
		all |= *total
	}
	t.elements = elements[:size]
	_, err := addCounts(all, 0)
	return err
}

func (t *elementTally) addList(space *space, vertices []uint32, count uint64) error {
	t.expect(space, len(vertices))
	counts := t.counts.in(space.base.space())
	var all uint64
	for _, vertex := range vertices {
		total := counts.at(vertex)
		if *total == 0 {
			t.elements = append(t.elements, space.base|ref(vertex))
		}
		*total += count
		all |= *total
	}
	_, err := addCounts(all, 0)
	return err
}

// keepIf drops the elements whose count is not wanted.
func (t *elementTally) keepIf(isWanted func(count uint64) bool) {
	kept := t.elements[:0]
	for _, r := range t.elements {
		if total := t.counts.at(r); isWanted(*total) {
			kept = append(kept, r)
		} else {
			*total = 0
		}
	}
	t.elements = kept
}

// drain passes the elements on in batches, and empties the tally.
func (t *elementTally) drain(out *batch, slot pattern.Slot, send func(*batch) error) error {
	room := min(len(t.elements), maxBatch)
	out.counts, out.refs[slot] = slices.Grow(out.counts, room), slices.Grow(out.refs[slot], room)
	for i, r := range t.elements {
		total := t.counts.at(r)
		out.size, out.counts, out.refs[slot] = out.size+1, append(out.counts, *total), append(out.refs[slot], r)
		if *total = 0; out.size == maxBatch || i == len(t.elements)-1 {
			if err := send(out); err != nil {
				return err
			}
			out.truncate()
		}
	}
	t.elements = t.elements[:0]
	return nil
}
