package graph

import (
	"encoding/binary"

	"matchdb/internal/limit"
	"matchdb/planner/pattern"
)

// maxMergedTuples bounds a merge on several slots. It then starts afresh, which costs work, not correctness.
const maxMergedTuples = 1 << 18

// merge numbers the distinct tuples of two or more live slots.
type merge struct {
	extender
	counting bool
	account  *limit.Account
	// One of these has each tuple's number plus 1, by how many slots there are.
	pairs  map[[2]ref]int32
	tuples map[string]int32
	key    []byte
	// held has the tuples and their sums, when counting.
	held     *batch
	distinct int32
}

func (s *stage) openMerge() sink {
	counting := s.query.Demand.Duplicates == pattern.Counted
	switch slots := s.live.Slots; {
	case len(slots) == 0 && counting:
		return &total{stage: s}
	case len(slots) == 0:
		return first{s}
	case len(slots) == 1 && counting:
		return &multiplicities{stage: s, slot: slots[0], account: s.newAccount()}
	case len(slots) == 1:
		return &frontier{stage: s, slot: slots[0], seen: refSet{x: s.execution}, out: s.newBatch()}
	}
	return &merge{
		extender: newExtender(s), counting: counting, account: s.newAccount(),
		pairs: map[[2]ref]int32{}, tuples: map[string]int32{}, held: s.newBatch(),
	}
}

// number returns the number of the i-th match's tuple, and whether it is new.
func (m *merge) number(in *batch, i int) (int32, bool) {
	next := m.distinct + 1
	var n int32
	if slots := m.live.Slots; len(slots) == 2 {
		n = numberIn(m.pairs, [2]ref{in.refs[slots[0]][i], in.refs[slots[1]][i]}, next)
	} else {
		m.key = m.key[:0]
		for _, slot := range slots {
			m.key = binary.LittleEndian.AppendUint64(m.key, uint64(in.refs[slot][i]))
		}
		if n = m.tuples[string(m.key)]; n == 0 {
			n = numberIn(m.tuples, string(m.key), next)
		}
	}
	m.distinct = max(m.distinct, n)
	return n - 1, n == next
}

func numberIn[K comparable](numbers map[K]int32, key K, next int32) int32 {
	if n := numbers[key]; n != 0 {
		return n
	}
	numbers[key] = next
	return next
}

func (m *merge) push(in *batch) error {
	before := m.distinct
	var err error
	if m.counting {
		err = m.sum(in)
	} else {
		err = m.keepIf(in, func(i int) (bool, error) {
			_, isNew := m.number(in, i)
			return isNew, nil
		})
	}
	if err != nil {
		return err
	}
	if err := m.account.Grow(int(m.distinct-before) * bytesPerTally * len(m.live.Slots)); err != nil {
		return err
	}
	if m.distinct > maxMergedTuples || m.account.Held() > m.c.Memory.Limit()/8 {
		if err := m.flush(); err != nil {
			return err
		}
		m.forget()
	}
	return nil
}

func (m *merge) sum(in *batch) (err error) {
	for i := range in.size {
		n, isNew := m.number(in, i)
		if isNew {
			for _, slot := range m.live.Slots {
				m.held.refs[slot] = append(m.held.refs[slot], in.refs[slot][i])
			}
			m.held.counts = append(m.held.counts, 0)
		}
		if m.held.counts[n], err = addCounts(m.held.counts[n], in.count(i)); err != nil {
			return err
		}
	}
	return nil
}

func (m *merge) flush() error {
	if !m.counting {
		return nil
	}
	for i := range m.held.counts {
		if err := m.add(m.held, i); err != nil {
			return err
		}
	}
	err := m.send(m.held)
	m.forget()
	return err
}

func (m *merge) forget() {
	clear(m.pairs)
	clear(m.tuples)
	m.held.truncate()
	m.distinct = 0
	m.account.Release()
}
