package graph

import (
	"math/bits"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// measurer evaluates the arguments of the consumer's measures.
type measurer struct{ *columnReader }

func (s *stage) newMeasurer() measurer {
	return measurer{s.readerOf(logical.Map(s.query.Demand.Measures, func(m pattern.Measure) pattern.Expression { return m.Argument })...)}
}

func (m measurer) arguments(b *batch) (values []*vector.Vector, _ error) {
	columns, err := m.read(b)
	if err != nil {
		return nil, err
	}
	for _, measure := range m.query.Demand.Measures {
		values = append(values, measure.Argument.Eval(m.c, columns, vector.First(b.size)))
	}
	return values, m.c.Failure()
}

// ofEachMatch returns the measures' columns for rows that are each one match, with its multiplicity.
func (m measurer) ofEachMatch(b *batch) (out []*vector.Vector, _ error) {
	arguments, err := m.arguments(b)
	if err != nil {
		return nil, err
	}
	for at, measure := range m.query.Demand.Measures {
		v := arguments[at]
		if measure.Kind != pattern.Total {
			out = append(out, v)
			continue
		}
		totals := newTotalColumns(b.size)
		for row, value := range integersOf(v, measure.Argument.Type()) {
			if !v.IsNull(int32(row)) {
				totals.set(row, product128(value, b.count(row)), b.count(row))
			}
		}
		out = append(out, totals[:]...)
	}
	return out, nil
}

// integersOf returns the values of a Measurable type as a measure takes them.
func integersOf(v *vector.Vector, t types.Type) []int64 {
	if v.Class() == types.Integers {
		return vector.Data[int64](v)
	}
	integers := make([]int64, v.Len())
	for row, decimal := range vector.Data[types.Exact](v) {
		integers[row], _ = decimal.Round(int(t.Scale), types.TowardZero).Small()
	}
	return integers
}

// int128 is a sum that no number of matches overflows, in two's complement.
type int128 struct{ low, high uint64 }

func product128(value int64, times uint64) int128 {
	high, low := bits.Mul64(uint64(value), times)
	return int128{low, high - times&uint64(value>>63)}
}

func (a int128) plus(b int128) int128 {
	low, carry := bits.Add64(a.low, b.low, 0)
	high, _ := bits.Add64(a.high, b.high, carry)
	return int128{low, high}
}

// totalColumns are those of a Total.
type totalColumns [3]*vector.Vector

func newTotalColumns(rows int) totalColumns {
	return totalColumns{vector.New(types.Integers, rows), vector.New(types.Integers, rows), vector.New(types.Integers, rows)}
}

func (t totalColumns) set(row int, sum int128, values uint64) {
	vector.Data[uint64](t[0])[row], vector.Data[uint64](t[1])[row], vector.Data[uint64](t[2])[row] = sum.low, sum.high, values
}
