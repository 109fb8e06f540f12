package aggregate

import (
	"math"
	"math/bits"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// bindSum binds SUM and AVG.
func bindSum(c *expr.Context, call Call) *function.Aggregate {
	const moreDigits = 22
	arg, isAverage, increment := function.ToNumber(c, call.Args[0]), call.Name == "avg", function.DivisionIncrement(c)
	t := arg.Type()
	precision, scale := int(t.Length)+moreDigits, int(t.Scale)
	if isAverage {
		precision, scale = int(t.Length)+increment, scale+increment
	}
	bound := &function.Aggregate{Name: call.Name, Args: []expr.Expr{arg}, Distinct: call.distinctArgs()}
	if t.Class() == types.Floats {
		bound.T = function.DoubleWithScale(scale).OrNull()
		bound.New = func(c *expr.Context) function.Accumulator { return &floatSum{c: c, isAverage: isAverage} }
		return bound
	}
	finish := func(sum types.Exact, count int64) types.Exact {
		if sum.Scale() < int(t.Scale) {
			sum = sum.Round(int(t.Scale), types.TowardZero)
		}
		if isAverage {
			return sum.Div(types.NewExact(count, 0), increment)
		}
		return sum
	}
	bound.T = function.DecimalType(precision, scale).OrNull()
	bound.New = func(*expr.Context) function.Accumulator {
		if t.IsInteger() {
			return &integerSum{isUnsigned: t.Unsigned, finish: finish}
		}
		return &decimalSum{finish: finish}
	}
	return bound
}

// finisher makes the result of a sum of at least one value.
type finisher func(sum types.Exact, count int64) types.Exact

func (f finisher) value(sum types.Exact, count int64) types.Value {
	if count == 0 {
		return types.Value{}
	}
	return types.DecimalValue(f(sum, count))
}

// wideTotal is a sum of 128 bits, which no count of rows overflows.
type wideTotal struct {
	low         uint64
	high, count int64
}

func (t *wideTotal) add(other wideTotal) {
	low, carry := bits.Add64(t.low, other.low, 0)
	*t = wideTotal{low, t.high + other.high + int64(carry), t.count + other.count}
}

func (t wideTotal) exact() types.Exact {
	if t.high == int64(t.low)>>63 {
		return types.NewExact(int64(t.low), 0)
	}
	half := types.NewExact(1<<32, 0)
	return types.NewExact(t.high, 0).Mul(half).Mul(half).Add(types.ExactOfInteger(int64(t.low), true))
}

type integerSum struct {
	groups[wideTotal]
	isUnsigned bool
	finish     finisher
}

func (a *integerSum) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	values, signs := vector.Data[int64](args[0]), int64(-1)
	if a.isUnsigned {
		signs = 0
	}
	for _, row := range known(args, rows) {
		a.states[groups[row]].add(wideTotal{uint64(values[row]), values[row] >> 63 & signs, 1})
	}
}

func (a *integerSum) Merge(into, from int32) { a.states[into].add(a.states[from]) }

func (a *integerSum) Result(group int32) types.Value {
	return a.finish.value(a.states[group].exact(), a.states[group].count)
}

type total[T any] struct {
	sum   T
	count int64
}

type decimalSum struct {
	groups[total[types.Exact]]
	finish finisher
}

func (a *decimalSum) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	values := vector.Data[types.Exact](args[0])
	for _, row := range known(args, rows) {
		state := &a.states[groups[row]]
		state.sum, state.count = state.sum.Add(values[row]), state.count+1
	}
}

func (a *decimalSum) Merge(into, from int32) {
	state, other := &a.states[into], a.states[from]
	state.sum, state.count = state.sum.Add(other.sum), state.count+other.count
}

func (a *decimalSum) Result(group int32) types.Value {
	return a.finish.value(a.states[group].sum, a.states[group].count)
}

type floatSum struct {
	groups[total[float64]]
	c         *expr.Context
	isAverage bool
}

func (a *floatSum) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	values := vector.Data[float64](args[0])
	for _, row := range known(args, rows) {
		state := &a.states[groups[row]]
		state.sum, state.count = state.sum+values[row], state.count+1
	}
}

func (a *floatSum) Merge(into, from int32) {
	state, other := &a.states[into], a.states[from]
	state.sum, state.count = state.sum+other.sum, state.count+other.count
}

func (a *floatSum) Result(group int32) types.Value {
	switch state := a.states[group]; {
	case state.count == 0:
		return types.Value{}
	case a.isAverage:
		return finite(a.c, state.sum/float64(state.count))
	default:
		return finite(a.c, state.sum)
	}
}

func finite(c *expr.Context, f float64) types.Value {
	if math.IsInf(f, 0) || math.IsNaN(f) {
		c.Failf(sqlerr.ValueOutOfRange, "DOUBLE value is out of range in an aggregate function")
		return types.Value{}
	}
	return types.FloatValue(f)
}
