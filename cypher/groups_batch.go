package cypher

import (
	"cmp"

	"matchdb/cypher/value"
	"matchdb/sql/vector"
)

// addBatch is add for some rows of the batched pattern.
func (r *groups) addBatch(b *vector.Batch, rows vector.Rows) (isTaken bool, _ error) {
	if !r.hasBegun {
		r.begin()
	}
	m := r.batched
	m.count = 1
	if others, err := r.weight(); r.isStreaming || r.recent.isResting() || others != 1 || err != nil {
		return false, err
	}
	arguments := make([]*vector.Vector, len(r.aggregations))
	for index, a := range r.aggregations {
		if a.integers != nil && !r.ctx.Try(func() { arguments[index] = a.integers.Eval(r.ctx, b, rows) }) {
			return false, nil
		}
	}
	numbers, err := r.recent.number(m, b, rows, r.find)
	if numbers == nil || err != nil {
		return false, err
	}
	batch := groupedRows{rows: rows, groups: numbers}
	if r.isWeighted {
		batch.weights = m.counts
	}
	for index := 0; index < len(r.aggregations) && err == nil; index++ {
		err = r.accumulateAll(&batch, index, arguments[index])
	}
	return true, err
}

// groupedRows are some rows of a batch, with the number of each one's group.
type groupedRows struct {
	rows   vector.Rows
	groups []int32
	// weights is nil if each stands for one.
	weights []int64
}

func (b *groupedRows) weight(row int32) int64 {
	if b.weights == nil {
		return 1
	}
	return b.weights[row]
}

func (r *groups) accumulateAll(b *groupedRows, index int, argument *vector.Vector) (err error) {
	a, m, accumulators, stride := r.aggregations[index], r.batched, r.accumulators[index:], len(r.aggregations)
	switch {
	case a.measure != nil:
		for i := 0; i < len(b.rows) && err == nil; i++ {
			m.row = b.rows[i]
			err = a.measure.addTo(accumulators[int(b.groups[i])*stride])
		}
	case r.isNew[index]:
		return r.countAll(&groupedRows{rows: b.rows, groups: b.groups}, index)
	case a.isCount && (a.counted == nil || a.counted.matched):
		return r.countAll(b, index)
	case a.isCount:
	case a.identity != nil && a.identity.match == m && a.call.Name == "count":
		return r.countNodes(b, index)
	case argument != nil:
		return r.accumulateIntegers(b, index, argument)
	default:
		for i := 0; i < len(b.rows) && err == nil; i++ {
			m.pointAt(b.rows[i])
			err = r.accumulate(int(b.groups[i]), index, b.weight(b.rows[i]))
		}
	}
	return err
}

// countAll first adds up by group, if those are few.
func (r *groups) countAll(b *groupedRows, index int) (err error) {
	accumulators, stride := r.accumulators[index:], len(r.aggregations)
	if count := max(r.table.Len(), 1); count < len(b.rows)/2 {
		totals, all := make([]int64, count), int64(0)
		for i, group := range b.groups {
			totals[group] += b.weight(b.rows[i])
			all |= totals[group]
		}
		for group := 0; all >= 0 && group < count && err == nil; group++ {
			err = accumulators[group*stride].AddInteger(0, totals[group])
		}
		if all >= 0 {
			return err
		}
	}
	for i := 0; i < len(b.rows) && err == nil; i++ {
		err = accumulators[int(b.groups[i])*stride].AddInteger(0, b.weight(b.rows[i]))
	}
	return err
}

// countNodes is for count(DISTINCT node).
func (r *groups) countNodes(b *groupedRows, index int) (err error) {
	m, identity := r.batched, r.aggregations[index].identity
	m.pointAt(b.rows[0])
	handles, fresh := vector.Data[int64](identity.source), 0
	for i := 0; i < len(b.rows) && err == nil; i++ {
		place := int(b.groups[i])*len(r.aggregations) + index
		if number, isNumbered := m.runner.Number(handles[b.rows[i]]); !isNumbered || r.unnumbered != nil {
			m.pointAt(b.rows[i])
			err = r.accumulate(int(b.groups[i]), index, 1)
		} else if r.integers[place].Add(number) {
			fresh, err = fresh+1, r.accumulators[place].AddInteger(0, 1)
		}
	}
	return cmp.Or(err, r.account.Grow(fresh*value.BytesPerInteger))
}

func (r *groups) accumulateIntegers(b *groupedRows, index int, argument *vector.Vector) error {
	values, isDistinct := vector.Data[int64](argument), r.aggregations[index].distinct
	for i, row := range b.rows {
		place, weight := int(b.groups[i])*len(r.aggregations)+index, b.weight(row)
		if argument.IsNull(row) || isDistinct && !r.integers[place].Add(values[row]) {
			continue
		}
		if isDistinct {
			weight = 1
			if err := r.account.Grow(value.BytesPerInteger); err != nil {
				return err
			}
		}
		if err := r.accumulators[place].AddInteger(values[row], weight); err != nil {
			return err
		}
	}
	return nil
}
