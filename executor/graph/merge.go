package graph

import (
	"math"
	"slices"

	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

const (
	// maxMergedTuples bounds a merge on several slots. It then starts afresh, which costs work, not correctness.
	maxMergedTuples = 1 << 18
	// nearTuples is as many as stay in the processor's cache.
	nearTuples = 1 << 11
	// A merge that has saved less than a fifth of trialMatches lets restMatches pass as they come.
	trialMatches, restMatches = 1 << 15, 1 << 20
)

// merge makes one of the matches that agree in two or more live slots.
type merge struct {
	extender
	counting bool
	account  *limit.Account
	tuples   tupleTable
	sums     []uint64
	// leading, unless it is NoSlot, has the first stage's element, which seldom comes again once another has. last is its value.
	leading pattern.Slot
	last    ref
	// taken and distinct count the matches of this trial, and resting those that are yet to pass unmerged.
	taken, distinct, resting int
	sinceAfresh              int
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
	m := &merge{extender: newExtender(s), counting: counting, account: s.newAccount(), tuples: newTupleTable(s.live.Slots...)}
	if m.leading = s.firstSlot(); !slices.Contains(s.live.Slots, m.leading) {
		m.leading = pattern.NoSlot
	}
	if s.isMergedSoon() {
		m.resting = math.MaxInt
	}
	return m
}

// isMergedSoon tells whether only tests of vertex numbers lie between a stage and another that merges.
func (s *stage) isMergedSoon() bool {
	for _, later := range s.plan.Stages[s.index+1:] {
		switch later.Operator.(type) {
		case *physical.Merge:
			return true
		case *physical.Differ:
		case *physical.Probe:
			if s.env.Cache == nil {
				return false
			}
		default:
			return false
		}
	}
	return s.query.Demand.Summary.Kind != pattern.NoSummary
}

func (m *merge) push(in *batch) error {
	if m.resting > 0 {
		m.resting -= in.size
		m.counters.Rows += int64(in.size)
		return m.excludingTime(func() error { return m.stages[m.index+1].take(in) })
	}
	for i := range in.size {
		if err := m.takeOne(in, i); err != nil {
			return err
		}
	}
	if err := m.send(in); err != nil {
		return err
	}
	if m.taken, m.sinceAfresh = m.taken+in.size, m.sinceAfresh+in.size; m.taken >= trialMatches {
		if 5*m.distinct > 4*m.taken && m.leading != pattern.NoSlot {
			m.resting = restMatches
		}
		m.taken, m.distinct = 0, 0
	}
	if err := m.account.Resize(m.tuples.size() + 8*int64(cap(m.sums))); err != nil {
		return err
	}
	if m.tuples.count > maxMergedTuples || int64(m.tuples.count*len(m.live.Slots))*bytesPerTally > m.c.Memory.Limit()/16 {
		if 3*m.tuples.count > 2*m.sinceAfresh {
			m.resting = 4 * restMatches
		}
		return m.startAfresh()
	}
	return nil
}

func (m *merge) takeOne(in *batch, i int) (err error) {
	if m.leading != pattern.NoSlot && in.refs[m.leading][i] != m.last {
		if m.last = in.refs[m.leading][i]; m.tuples.count > max(nearTuples, len(m.tuples.buckets)/32) {
			if err := m.startAfresh(); err != nil {
				return err
			}
		}
	}
	number, isNew := m.tuples.add(in, i)
	switch {
	case isNew && m.counting:
		m.distinct, m.sums = m.distinct+1, append(m.sums, in.count(i))
	case isNew:
		m.distinct, m.parents = m.distinct+1, append(m.parents, int32(i))
	case m.counting:
		m.sums[number], err = addCounts(m.sums[number], in.count(i))
	}
	return err
}

func (m *merge) flush() error {
	if !m.counting {
		return nil
	}
	return m.startAfresh()
}

// startAfresh passes on the sums, if there are any.
func (m *merge) startAfresh() error {
	for number, sum := range m.sums {
		for position, r := range m.tuples.tuple(number) {
			m.bind(m.live.Slots[position], r)
		}
		if m.out.size, m.out.counts = m.out.size+1, append(m.out.counts, sum); m.out.size == maxBatch || number == len(m.sums)-1 {
			if err := m.emit(m.out); err != nil {
				return err
			}
		}
	}
	m.sums, m.sinceAfresh = m.sums[:0], 0
	m.tuples.clear()
	return nil
}
