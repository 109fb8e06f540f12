package graph

import (
	"cmp"
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// output is the last stage. It fetches the consumer's columns, for the matches that got this far.
type output struct {
	*stage
	fetcher   *fetcher
	shortlist *shortlist
	// measure returns the columns of the measures for some matches. It is nil if there are none.
	measure func(*batch) ([]*vector.Vector, error)
	ids     []vector.ColumnID
	yield   func(*vector.Batch) bool
	chosen  []int32
	few     *batch
	hopeful *batch
	// given is the number of matches so far. Once it reaches stopAt, if that is not 0, the run ends.
	given, stopAt int64
}

func newOutput(s *stage, yield func(*vector.Batch) bool) *output {
	s.live = s.plan.Stages[s.index-1].Live
	o := &output{stage: s, fetcher: newFetcher(s.newColumnReader(s.query.Output)), shortlist: newShortlist(s), yield: yield}
	if o.shortlist != nil {
		o.few = s.newBatch()
		if s.query.Demand.Duplicates == pattern.Kept && len(s.live.PathColumns) == 0 {
			o.shortlist.held = s.newBatch()
		}
	}
	if measures := s.query.Demand.Measures; len(measures) > 0 {
		o.measure, o.ids = s.newMeasurer().ofEachMatch, slices.Clone(o.fetcher.ids)
		for _, measure := range measures {
			for _, column := range measure.Output {
				o.ids = append(o.ids, column.ID)
			}
		}
	}
	if demand := s.query.Demand; len(demand.Order) == 0 && demand.Duplicates == pattern.Kept {
		o.stopAt = demand.Limit
	}
	return o
}

func (o *output) push(b *batch) (err error) {
	if o.stopAt > 0 && o.stopAt-o.given < int64(b.size) {
		b.size = int(o.stopAt - o.given)
		for slot, refs := range b.refs {
			b.refs[slot] = refs[:min(len(refs), b.size)]
		}
	}
	o.given += int64(b.size)
	if o.shortlist != nil && !o.shortlist.isGivenUp() {
		err = o.rank(b)
	} else {
		err = o.giveAll(b)
	}
	if err != nil || o.given != o.stopAt {
		return err
	}
	return cmp.Or(o.flush(), errEnough)
}

func (o *output) flush() error {
	if o.shortlist == nil {
		return nil
	}
	return o.shortlist.release(o.live.Slots, o.giveAll)
}

func (o *output) rank(b *batch) (err error) {
	const worthRulingOut = 16
	if b.size >= worthRulingOut && o.shortlist.canRuleOut() {
		if o.chosen, err = o.shortlist.mayRank(o.chosen, b); err != nil {
			return err
		}
		if o.hopeful == nil {
			o.hopeful = o.newBatch()
		}
		o.hopeful.truncate()
		if err := o.hopeful.inherit(b, o.chosen, o.live); err != nil {
			return err
		}
		b = o.hopeful
	}
	return o.shortlist.keys.each(b, o.giveBest)
}

func (o *output) giveBest(b *batch, keys *vector.Batch) (err error) {
	if o.shortlist.isGivenUp() {
		return o.giveAll(b)
	}
	if o.chosen, err = o.shortlist.choose(o.chosen, keys); err != nil {
		return err
	}
	if o.shortlist.held != nil {
		o.shortlist.hold(b, o.chosen, o.live.Slots)
		return nil
	}
	o.few.truncate()
	if err := o.few.inherit(b, o.chosen, o.live); err != nil {
		return err
	}
	return o.giveAll(o.few)
}

func (o *output) giveAll(b *batch) error {
	return o.fetcher.each(b, o.give)
}

func (o *output) give(b *batch, columns *vector.Batch) error {
	if o.counters.Rows += int64(b.size); o.measure != nil {
		measured, err := o.measure(b)
		if err != nil {
			return err
		}
		columns.IDs, columns.Vectors = o.ids, append(columns.Vectors, measured...)
	}
	return o.excludingTime(func() error {
		if !o.yield(columns) {
			return errEnough
		}
		return nil
	})
}
