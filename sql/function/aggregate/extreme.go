package aggregate

import (
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// bindExtreme binds MIN and MAX, which take an ENUM or a SET as text.
func bindExtreme(c *expr.Context, call Call) *function.Aggregate {
	arg, isMax := call.Args[0], call.Name == "max"
	if arg.Type().Members != nil {
		text := function.ToString(c, arg).Type()
		text.Code = types.Char
		arg = function.Cast(c, arg, text)
	}
	t := arg.Type().Plain().OrNull()
	t.IsBoolean, t.IsBitLiteral, t.Zerofill = false, false, false
	if t.Code == types.Year || arg.Type().IsTimeOfFormat1() {
		t.Spelling = types.Unpadded
	}
	return &function.Aggregate{
		Name: call.Name, Args: []expr.Expr{arg}, T: t,
		New: func(*expr.Context) function.Accumulator { return newExtreme(t, isMax) },
	}
}

func newExtreme(t types.Type, isMax bool) function.Accumulator {
	switch class := t.Class(); {
	case class == types.Integers && (t.Unsigned || t.Code == types.Bit):
		return &numberExtreme[uint64]{isMax: isMax, value: types.IntValue[uint64]}
	case class == types.Integers:
		return &numberExtreme[int64]{isMax: isMax, value: types.IntValue[int64]}
	case class == types.Floats:
		return &numberExtreme[float64]{isMax: isMax, value: types.FloatValue}
	case class == types.Decimals:
		keep := func(d types.Exact) (types.Exact, int) { return d, 0 }
		return &orderedExtreme[types.Exact]{isMax: isMax, order: types.Exact.Cmp, keep: keep, value: types.DecimalValue}
	case class == types.Strings:
		// A string may be part of a larger one, which it would keep alive.
		keep := func(s string) (string, int) { return strings.Clone(s), len(s) }
		return &orderedExtreme[string]{isMax: isMax, order: t.Collation.Comparer(), keep: keep, value: types.StringValue}
	}
	keep := func(d types.Document) (types.Document, int) { return d, d.Size() }
	return &orderedExtreme[types.Document]{isMax: isMax, order: types.Document.Cmp, keep: keep, value: types.DocumentValue}
}

type best[T any] struct {
	value T
	isSet bool
}

func (b best[T]) result(value func(T) types.Value) types.Value {
	if !b.isSet {
		return types.Value{}
	}
	return value(b.value)
}

type numberExtreme[T int64 | uint64 | float64] struct {
	groups[best[T]]
	isMax bool
	value func(T) types.Value
}

func (a *numberExtreme[T]) offer(group int32, x T) {
	if state := &a.states[group]; !state.isSet || a.isMax && x > state.value || !a.isMax && x < state.value {
		*state = best[T]{x, true}
	}
}

func (a *numberExtreme[T]) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	values := vector.Data[T](args[0])
	for _, row := range known(args, rows) {
		a.offer(groups[row], values[row])
	}
}

func (a *numberExtreme[T]) Merge(into, from int32) {
	if other := a.states[from]; other.isSet {
		a.offer(into, other.value)
	}
}

func (a *numberExtreme[T]) Result(group int32) types.Value { return a.states[group].result(a.value) }

type orderedExtreme[T vector.Element] struct {
	growingGroups[best[T]]
	isMax bool
	order func(a, b T) int
	keep  func(T) (kept T, bytes int)
	value func(T) types.Value
}

func (a *orderedExtreme[T]) offer(group int32, x T) {
	state := &a.states[group]
	if state.isSet {
		if order := a.order(x, state.value); order == 0 || (order > 0) != a.isMax {
			return
		}
	}
	kept, bytes := a.keep(x)
	*state = best[T]{kept, true}
	a.hold(group, bytes)
}

func (a *orderedExtreme[T]) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	values := vector.Data[T](args[0])
	for _, row := range known(args, rows) {
		a.offer(groups[row], values[row])
	}
}

func (a *orderedExtreme[T]) Merge(into, from int32) {
	if other := a.states[from]; other.isSet {
		a.offer(into, other.value)
	}
}

func (a *orderedExtreme[T]) Result(group int32) types.Value { return a.states[group].result(a.value) }
