package graph

import (
	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/planner/pattern"
)

// output is the last stage. It fetches the consumer's columns, for the matches that got this far.
type output struct {
	*stage
	reader    *columnReader
	shortlist *shortlist
	yield     func([]sql.Row) bool
	chosen    []int32
	few       *batch
	rows      []sql.Row
	// given is the number of matches so far. Once it reaches stopAt, if that is not 0, the run ends.
	given, stopAt int64
}

func newOutput(s *stage, yield func([]sql.Row) bool) *output {
	s.live = s.plan.Stages[s.index-1].Live
	o := &output{stage: s, reader: s.newColumnReader(s.query.Output), shortlist: newShortlist(s), yield: yield, few: s.newBatch()}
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
	if o.shortlist != nil {
		if o.chosen, err = o.shortlist.choose(o.chosen[:0], b); err != nil {
			return err
		}
		o.few.truncate()
		if err := o.few.inherit(b, o.chosen, o.live); err != nil {
			return err
		}
		b = o.few
	}
	if err := o.fetch(b); err != nil {
		return err
	}
	for _, refs := range b.refs {
		o.lockElements(refs...)
	}
	o.counters.Rows += int64(b.size)
	return o.excludingTime(func() error {
		if len(o.rows) > 0 && !o.yield(o.rows) || o.given == o.stopAt {
			return errEnough
		}
		return nil
	})
}

func (o *output) fetch(b *batch) error {
	if err := o.reader.prefetch(b); err != nil {
		return err
	}
	outer := o.row[:o.query.OuterWidth]
	width := len(outer) + len(o.query.Output)
	values := make([]any, width*b.size)
	o.rows = o.rows[:0]
	for i := range b.size {
		if err := o.reader.fill(b, i); err != nil {
			return err
		}
		row := append(values[i*width:i*width:(i+1)*width], outer...)
		for _, column := range o.query.Output {
			if o.query.Columns[column].Kind == pattern.Multiplicity {
				row = append(row, int64(b.count(i)))
			} else {
				row = append(row, o.row[o.query.OuterWidth+column])
			}
		}
		o.rows = append(o.rows, row)
	}
	return nil
}

// lockElements makes the elements' rows conflict at commit, under FOR UPDATE.
func (x *execution) lockElements(refs ...ref) {
	if x.env.Lock == nil {
		return
	}
	for _, r := range refs {
		x.env.Lock(x.spaces[r.space()].recordKey(r))
	}
}
