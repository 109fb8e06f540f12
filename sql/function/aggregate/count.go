package aggregate

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func bindCount(_ *expr.Context, call Call) *function.Aggregate {
	return &function.Aggregate{
		Name: "count", Args: call.Args, Distinct: call.distinctArgs(), T: function.IntegerType(20, false),
		New: func(*expr.Context) function.Accumulator { return &counter{} },
	}
}

// known returns the rows at which no argument is NULL.
func known(args []*vector.Vector, rows vector.Rows) vector.Rows {
	for _, arg := range args {
		if arg.MayHaveNulls() {
			rows = slices.DeleteFunc(slices.Clone(rows), arg.IsNull)
		}
	}
	return rows
}

type counter struct{ groups[int64] }

func (a *counter) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	for _, row := range known(args, rows) {
		a.states[groups[row]]++
	}
}

func (a *counter) Merge(into, from int32) { a.states[into] += a.states[from] }

func (a *counter) Result(group int32) types.Value { return types.IntValue(a.states[group]) }

func (a *counter) Counts() []int64 { return a.states }

var _ function.Counter = (*counter)(nil)
