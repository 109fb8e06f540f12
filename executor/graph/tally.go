package graph

import (
	"matchdb/planner/pattern"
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
	for i, r := range refs {
		if err := t.add(r, in.count(i)); err != nil {
			return err
		}
	}
	return nil
}

func (t *elementTally) addList(space *space, vertices []uint32, count uint64) error {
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

// drain passes the elements that are wanted on in batches, and empties the tally.
func (t *elementTally) drain(out *batch, slot pattern.Slot, wanted func(count uint64) bool, send func(*batch) error) error {
	for i, r := range t.elements {
		total := t.counts.at(r)
		if wanted == nil || wanted(*total) {
			out.size, out.counts, out.refs[slot] = out.size+1, append(out.counts, *total), append(out.refs[slot], r)
		}
		if *total = 0; out.size == maxBatch || out.size > 0 && i == len(t.elements)-1 {
			if err := send(out); err != nil {
				return err
			}
			out.truncate()
		}
	}
	t.elements = t.elements[:0]
	return nil
}
