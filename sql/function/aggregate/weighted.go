package aggregate

import (
	"math/bits"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

const (
	weightedPrefix = "weighted_"
	totalsSuffix   = "_of_totals"
)

// TakesWeights reports whether an aggregate can take a row and its number in the place of equal rows.
func TakesWeights(a *function.Aggregate) bool {
	return a.Distinct == 0 && (a.Name == "count" || a.Name == "sum" || a.Name == "avg")
}

// Weighted returns one that TakesWeights with a last argument: how many rows each stands for, at least 1.
func Weighted(a *function.Aggregate, weight expr.Expr) *function.Aggregate {
	return &function.Aggregate{
		Name: weightedPrefix + a.Name, Args: append(slices.Clip(a.Args), weight), T: a.T,
		New: func(c *expr.Context) function.Accumulator {
			if a.Name == "count" {
				return &weightedCounter{c: c}
			}
			return &weighted{a.New(c).(repeating), c}
		},
	}
}

// CountsWeights reports whether an aggregate is a Weighted COUNT(*).
func CountsWeights(a *function.Aggregate) bool {
	return a.Name == weightedPrefix+"count" && len(a.Args) == 1
}

// Unweighted returns the name of the aggregate that one was Weighted of, and its one argument, or nil.
func Unweighted(a *function.Aggregate) (name string, arg expr.Expr) {
	if name, isWeighted := strings.CutPrefix(a.Name, weightedPrefix); isWeighted && len(a.Args) == 2 {
		return name, a.Args[0]
	}
	return "", nil
}

// OfTotals returns a Weighted SUM or AVG of exact numbers as one that takes partial sums: the low and the high 64 bits of
// their digits, and how many values each is of.
func OfTotals(a *function.Aggregate, low, high, count expr.Expr) *function.Aggregate {
	name, arg := Unweighted(a)
	unit := types.NewExact(1, int(arg.Type().Scale))
	return &function.Aggregate{
		Name: name + totalsSuffix, Args: []expr.Expr{low, high, count}, T: a.T,
		New: func(c *expr.Context) function.Accumulator {
			sum := &totalsSum{c: c}
			switch plain := a.New(c).(*weighted).repeating.(type) {
			case *integerSum:
				sum.finish = plain.finish
			case *decimalSum:
				sum.finish = func(digits types.Exact, count int64) types.Exact { return plain.finish(digits.Mul(unit), count) }
			}
			return sum
		},
	}
}

// OfOneRow returns an expression for an aggregate of weights, totals or extremes over groups of one row each, or nil for another.
func OfOneRow(c *expr.Context, a *function.Aggregate) expr.Expr {
	switch {
	case CountsWeights(a) && a.Args[0].Type().Nullable:
		return function.Operators["coalesce"].Bind(c, []expr.Expr{a.Args[0], function.IntegerLiteral("0")})
	case CountsWeights(a) || a.Name == "min" || a.Name == "max":
		return a.Args[0]
	case !strings.HasSuffix(a.Name, totalsSuffix):
		return nil
	}
	return expr.NewCall(a.Name, a.T, func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		sum, results := a.New(c).(*totalsSum), vector.Data[types.Exact](out)
		lows, highs, counts := vector.Data[uint64](args[0]), vector.Data[int64](args[1]), vector.Data[int64](args[2])
		for _, row := range rows {
			if counts[row] == 0 {
				out.SetNull(row)
			} else {
				results[row] = sum.finish(wideTotal{lows[row], highs[row], counts[row]}.exact(), counts[row])
			}
		}
	}, a.Args...)
}

type totalsSum struct {
	integerSum
	c *expr.Context
}

func (a *totalsSum) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	lows, highs, counts := vector.Data[uint64](args[0]), vector.Data[int64](args[1]), vector.Data[int64](args[2])
	for _, row := range known(args, rows) {
		state := &a.states[groups[row]]
		if state.add(wideTotal{lows[row], highs[row], counts[row]}); state.count < 0 {
			failTooMany(a.c)
			return
		}
	}
}

func failTooMany(c *expr.Context) {
	c.Failf(sqlerr.ValueOutOfRange, "BIGINT value is out of range in the number of matches")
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
			failTooMany(a.c)
			return
		}
	}
}

type weightedCounter struct {
	counter
	c *expr.Context
}

func (a *weightedCounter) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	weights := vector.Data[int64](args[len(args)-1])
	for _, row := range known(args, rows) {
		if a.states[groups[row]] += weights[row]; a.states[groups[row]] < 0 {
			failTooMany(a.c)
			return
		}
	}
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
