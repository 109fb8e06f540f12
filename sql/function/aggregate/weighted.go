package aggregate

import (
	"math/bits"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

const weightedPrefix = "weighted_"

// TakesWeights reports whether an aggregate can take a row and its number in the place of equal rows.
func TakesWeights(a *function.Aggregate) bool {
	return a.Distinct == 0 && (a.Name == "count" || a.Name == "sum" || a.Name == "avg")
}

// Weighted returns one that TakesWeights with a last argument: how many rows each stands for, at least 1.
func Weighted(a *function.Aggregate, weight expr.Expr) *function.Aggregate {
	return &function.Aggregate{
		Name: weightedPrefix + a.Name, Args: append(slices.Clip(a.Args), weight), T: a.T,
		New: func(c *expr.Context) function.Accumulator { return &weighted{a.New(c).(repeating), c} },
	}
}

// CountsWeights reports whether an aggregate is a Weighted COUNT(*).
func CountsWeights(a *function.Aggregate) bool {
	return a.Name == weightedPrefix+"count" && len(a.Args) == 1
}

// repeating is an accumulator that can take a value many times at once.
type repeating interface {
	function.Accumulator
	// addTimes returns the group's count, which is negative if it has overflowed.
	addTimes(args []*vector.Vector, row, group int32, times int64) int64
}

type weighted struct {
	repeating
	c *expr.Context
}

func (a *weighted) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	weights := vector.Data[int64](args[len(args)-1])
	for _, row := range known(args, rows) {
		if a.addTimes(args, row, groups[row], weights[row]) < 0 {
			a.c.Failf(sqlerr.ValueOutOfRange, "BIGINT value is out of range in the number of matches")
			return
		}
	}
}

func (a *counter) addTimes(_ []*vector.Vector, _, group int32, times int64) int64 {
	a.states[group] += times
	return a.states[group]
}

func (a *integerSum) addTimes(args []*vector.Vector, row, group int32, times int64) int64 {
	value := vector.Data[int64](args[0])[row]
	high, low := bits.Mul64(uint64(value), uint64(times))
	if value < 0 && !a.isUnsigned {
		high -= uint64(times)
	}
	a.states[group].add(wideTotal{low, int64(high), times})
	return a.states[group].count
}

func (a *decimalSum) addTimes(args []*vector.Vector, row, group int32, times int64) int64 {
	state := &a.states[group]
	state.sum, state.count = state.sum.Add(vector.Data[types.Exact](args[0])[row].Mul(types.NewExact(times, 0))), state.count+times
	return state.count
}

func (a *floatSum) addTimes(args []*vector.Vector, row, group int32, times int64) int64 {
	state := &a.states[group]
	state.sum, state.count = state.sum+vector.Data[float64](args[0])[row]*float64(times), state.count+times
	return state.count
}
