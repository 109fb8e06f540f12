package aggregate

import (
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

const longestBitString = 511

func bitwise(neutral uint64, combine func(a, b uint64) uint64) definition {
	return definition{1, 1, func(c *expr.Context, call Call) *function.Aggregate {
		t := call.Args[0].Type()
		bound := &function.Aggregate{Name: call.Name, Args: call.Args}
		state := bitFold{neutral: types.IntValue(neutral), combine: func(_ *expr.Context, a, b types.Value) types.Value {
			return types.IntValue(combine(a.Uint(), b.Uint()))
		}}
		switch {
		case !function.HasBytewiseBits(t):
			bound.Args, bound.T = []expr.Expr{function.ToBits(c, call.Args[0])}, function.IntegerType(21, true)
		case t.Length > longestBitString:
			c.Failf(sqlerr.BitwiseAggregateSize, "Aggregate bitwise functions cannot accept arguments longer than %d "+
				"bytes; consider using the SUBSTRING() function", longestBitString)
			return nil
		default:
			bound.T = types.String(uint64(t.Length), collation.Binary, types.Coercible)
			state.neutral = types.StringValue(strings.Repeat(string([]byte{byte(neutral)}), int(t.Length)))
			state.combine = func(c *expr.Context, a, b types.Value) types.Value {
				return types.StringValue(function.CombineBytes(c, a.Text(), b.Text(), combine))
			}
		}
		bound.New = func(c *expr.Context) function.Accumulator {
			return &bitFold{c: c, neutral: state.neutral, combine: state.combine}
		}
		return bound
	}}
}

type bitFold struct {
	groups[types.Value]
	c       *expr.Context
	neutral types.Value
	combine func(c *expr.Context, a, b types.Value) types.Value
}

func (a *bitFold) offer(group int32, x types.Value) {
	if state := &a.states[group]; state.IsNull() {
		*state = x
	} else if !x.IsNull() {
		*state = a.combine(a.c, *state, x)
	}
}

func (a *bitFold) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	for _, row := range rows {
		a.offer(groups[row], args[0].Get(row))
	}
}

func (a *bitFold) Merge(into, from int32) { a.offer(into, a.states[from]) }

func (a *bitFold) Result(group int32) types.Value {
	if a.states[group].IsNull() {
		return a.neutral
	}
	return a.states[group]
}

func (a *bitFold) Size() int { return a.groups.Size() + len(a.states)*len(a.neutral.Text()) }
