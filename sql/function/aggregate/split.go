package aggregate

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Split returns the aggregates to take of parts of a group, and what makes the whole of their results. They are nil if that could
// give another answer, as a sum of floating-point numbers would. The aggregate must not be Distinct.
func Split(c *expr.Context, a *function.Aggregate) (parts []*function.Aggregate, whole func(results []expr.Expr) *function.Aggregate) {
	of := func(name string, args ...expr.Expr) *function.Aggregate { return Bind(c, Call{Name: name, Args: args}) }
	switch isExact := a.T.Class() == types.Decimals; {
	case a.Name == "count":
		return []*function.Aggregate{a}, func(counts []expr.Expr) *function.Aggregate { return Weighted(of("count"), counts[0]) }
	case a.Name == "sum" && isExact:
		return []*function.Aggregate{a}, func(sums []expr.Expr) *function.Aggregate { return of("sum", sums...) }
	case a.Name == "avg" && isExact:
		parts = []*function.Aggregate{of("sum", a.Args...), of("count", a.Args...)}
		return parts, func(results []expr.Expr) *function.Aggregate { return ofSums(a, results) }
	case a.Name == "min" || a.Name == "max" || slices.Contains([]string{"bit_and", "bit_or", "bit_xor"}, a.Name) && a.T.IsInteger():
		return []*function.Aggregate{a}, func(results []expr.Expr) *function.Aggregate { return WithArgs(a, results) }
	}
	return nil, nil
}

// WithArgs returns an aggregate with other arguments, which have the same types.
func WithArgs(a *function.Aggregate, args []expr.Expr) *function.Aggregate {
	changed := *a
	changed.Args = args
	return &changed
}

// ofSums returns an AVG of exact numbers as one that takes sums, and how many values each is of.
func ofSums(a *function.Aggregate, args []expr.Expr) *function.Aggregate {
	return &function.Aggregate{Name: a.Name + "_of_sums", Args: args, T: a.T, New: func(c *expr.Context) function.Accumulator {
		plain := a.New(c)
		if integers, ok := plain.(*integerSum); ok {
			return &partialSums{decimalSum{finish: integers.finish}}
		}
		return &partialSums{*plain.(*decimalSum)}
	}}
}

type partialSums struct{ decimalSum }

func (a *partialSums) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	sums, counts := vector.Data[types.Exact](args[0]), vector.Data[int64](args[1])
	for _, row := range known(args, rows) {
		state := &a.states[groups[row]]
		state.sum, state.count = state.sum.Add(sums[row]), state.count+counts[row]
	}
}
