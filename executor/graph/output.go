package graph

import (
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
	"matchdb/storage/kv"
)

// output is the last stage. It fetches the consumer's columns, for the matches that got this far.
type output struct {
	*stage
	reader    *columnReader
	shortlist *shortlist
	yield     func(*vector.Batch) bool
	chosen    []int32
	few       *batch
	// part is some matches of a batch, and most how many are fetched at once, which is fewer the wider they are.
	part *batch
	most int
	// given is the number of matches so far. Once it reaches stopAt, if that is not 0, the run ends.
	given, stopAt int64
}

func newOutput(s *stage, yield func(*vector.Batch) bool) *output {
	s.live = s.plan.Stages[s.index-1].Live
	o := &output{stage: s, reader: s.newColumnReader(s.query.Output), shortlist: newShortlist(s), yield: yield, most: maxDistantBatch}
	if o.shortlist != nil {
		o.few = s.newBatch()
	}
	if width := widthOf(s.query); width > 0 {
		o.part, o.most = s.newBatch(), int(max(min(s.c.Memory.Limit()/4/width, firstWideFetch), 1))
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
	if o.shortlist != nil {
		if o.chosen, err = o.shortlist.choose(o.chosen, b); err != nil {
			return err
		}
		o.few.truncate()
		if err := o.few.inherit(b, o.chosen, o.live); err != nil {
			return err
		}
		b = o.few
	}
	o.lock(b)
	if err := o.fetchInParts(b); err != nil || o.given != o.stopAt {
		return err
	}
	return errEnough
}

const (
	firstWideFetch = 64
	// maxFetchBytes is what the columns of one batch may take if they are wide.
	maxFetchBytes = 4 << 20
)

// widthOf returns the most bytes that the wide columns of one match can take.
func widthOf(query *pattern.Query) (bytes int64) {
	const narrow = 1 << 10
	for _, index := range query.Output {
		if column := &query.Columns[index]; column.Kind == pattern.Property && column.Type.Length > narrow {
			bytes += min(int64(column.Type.Length), kv.MaxEntrySize)
		}
	}
	return bytes
}

func (o *output) fetchInParts(b *batch) error {
	for first := 0; first < b.size; {
		part := b
		if count := min(o.most, b.size-first); count < b.size {
			part = o.part
			part.truncate()
			if err := part.inherit(b, vector.First(first + count)[first:], o.live); err != nil {
				return err
			}
		}
		if err := o.fetch(part); err != nil {
			return err
		}
		first += part.size
	}
	return nil
}

func (o *output) fetch(b *batch) error {
	columns, err := o.reader.read(b)
	if err != nil {
		return err
	}
	if o.counters.Rows += int64(b.size); o.part != nil {
		o.most = max(min(maxFetchBytes*b.size/columns.Size(), maxDistantBatch), 1)
		if o.values.Held() > o.elementAllowance() {
			o.forgetValues()
		}
	}
	return o.excludingTime(func() error {
		if !o.yield(columns) {
			return errEnough
		}
		return nil
	})
}

// lock locks the elements of all the matches.
func (x *execution) lock(b *batch) {
	for slot := 0; x.env.Lock != nil && slot < len(b.refs); slot++ {
		x.lockElements(b.refs[slot]...)
	}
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
