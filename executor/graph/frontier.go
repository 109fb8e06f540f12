package graph

import (
	"matchdb/internal/limit"
	"matchdb/planner/pattern"
)

// frontier is a merge on one element for a consumer that ignores duplicates. It passes each on once.
type frontier struct {
	*stage
	slot  pattern.Slot
	seen  refSet
	out   *batch
	fresh []uint32
	// passed has the first of those that it has passed on.
	passed []ref
}

const mostPassed = 256

// restart takes a time that depends on the table's size only if it has seen many.
func (f *frontier) restart() {
	if len(f.passed) < mostPassed {
		f.seen.removeAll(f.passed)
	} else {
		f.seen.clear()
	}
	f.passed = f.passed[:0]
}

func (f *frontier) push(in *batch) error {
	for _, r := range in.refs[f.slot] {
		if f.seen.add(r) {
			f.out.refs[f.slot] = append(f.out.refs[f.slot], r)
		}
	}
	return f.endLists()
}

func (f *frontier) takesLists(hop *cachedExpand) bool { return hop.givesLists }

func (f *frontier) takeLists(_ *batch, to *space, lists []arcList) error {
	seen := f.seen.in(to.base.space())
	for _, list := range lists {
		f.fresh = seen.addAll(f.fresh[:0], list.neighbours)
		if f.out.refs[f.slot] = appendRefs(f.out.refs[f.slot], to.base, f.fresh); len(f.out.refs[f.slot]) >= maxBatch {
			if err := f.endLists(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *frontier) endLists() error {
	f.out.size = len(f.out.refs[f.slot])
	if f.input != nil {
		f.passed = append(f.passed, f.out.refs[f.slot][:min(f.out.size, mostPassed-len(f.passed))]...)
	}
	return f.emit(f.out)
}

// multiplicities is a merge on one element for a consumer that counts.
type multiplicities struct {
	*stage
	slot    pattern.Slot
	tally   elementTally
	account *limit.Account
}

func (m *multiplicities) push(in *batch) error {
	m.tally.expect(m.spaces[in.refs[m.slot][0].space()], in.size)
	if err := m.tally.addBatch(in, in.refs[m.slot]); err != nil {
		return err
	}
	return m.endLists()
}

func (m *multiplicities) takesLists(hop *cachedExpand) bool { return hop.givesLists }

func (m *multiplicities) takeLists(in *batch, to *space, lists []arcList) (err error) {
	for i := 0; i < len(lists) && err == nil; i++ {
		err = m.tally.addList(to, lists[i].neighbours, in.count(lists[i].parent))
	}
	return err
}

func (m *multiplicities) endLists() error {
	return m.account.Grow(bytesPerTally*len(m.tally.elements) - int(m.account.Held()))
}

// collect adds what a member of a team has summed up.
func (m *multiplicities) collect(other *multiplicities) error {
	for _, r := range other.tally.elements {
		if err := m.tally.add(r, other.tally.counts.get(r)); err != nil {
			return err
		}
	}
	return m.endLists()
}

func (m *multiplicities) flush() error {
	defer m.account.Release()
	return m.tally.drain(m.newBatch(), m.slot, m.emit)
}

// total is a merge on nothing for a consumer that counts.
type total struct {
	*stage
	count uint64
}

func (t *total) push(in *batch) (err error) {
	if len(in.counts) == 0 {
		t.count, err = addCounts(t.count, uint64(in.size))
	}
	for i := 0; i < len(in.counts) && err == nil; i++ {
		t.count, err = addCounts(t.count, in.counts[i])
	}
	return err
}

func (t *total) flush() error {
	if t.count == 0 {
		return nil
	}
	out := t.newBatch()
	out.size, out.counts, t.count = 1, []uint64{t.count}, 0
	return t.emit(out)
}

// first is a merge on nothing for a consumer that ignores duplicates. Nothing that earlier stages could find
// after one match would make a difference.
type first struct{ *stage }

func (f first) push(*batch) error {
	out := f.newBatch()
	out.size = 1
	if err := f.emit(out); err != nil {
		return err
	}
	if err := f.stages[f.index+1].drain(); err != nil {
		return err
	}
	return errEnough
}
