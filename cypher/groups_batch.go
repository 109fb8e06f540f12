package cypher

import (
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
	if others, err := r.weight(); r.isStreaming || others != 1 || err != nil {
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
		for i := 0; i < len(b.rows) && err == nil; i++ {
			err = accumulators[int(b.groups[i])*stride].AddInteger(0, 1)
		}
	case a.isCount:
		for i := 0; i < len(b.rows) && err == nil && (a.counted == nil || a.counted.matched); i++ {
			err = accumulators[int(b.groups[i])*stride].AddInteger(0, b.weight(b.rows[i]))
		}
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
