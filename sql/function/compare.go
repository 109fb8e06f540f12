package function

import (
	"cmp"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// outcomes has a comparison's result where the first operand is less than, equal to and greater than the second.
type outcomes [3]int64

var comparisons = map[string]outcomes{
	"=": {0, 1, 0}, "<>": {1, 0, 1}, "<": {1, 0, 0}, "<=": {1, 1, 0}, ">": {0, 0, 1}, ">=": {0, 1, 1},
}

func comparison(name string) Function {
	return Function{2, 2, func(c *expr.Context, args []expr.Expr) expr.Expr { return compare(c, name, args[0], args[1]) }}
}

func compare(c *expr.Context, name string, a, b expr.Expr) expr.Expr {
	results := comparisons[name]
	if results[0] != results[2] {
		isStrictBelow := results[0] != results[1]
		a, b = wholeBound(a, b, !isStrictBelow), wholeBound(b, a, isStrictBelow)
	}
	args := Comparable(c, name, a, b)
	return expr.NewCall(name, types.BooleanType, comparisonKernel(ComparisonType(args), results), args...)
}

// wholeBound rounds a fraction that bounds an integer, so that the integer need not be converted.
func wholeBound(bound, other expr.Expr, isUpward bool) expr.Expr {
	constant, ok := bound.(*expr.Constant)
	if !ok || constant.T.Code != types.Decimal || constant.Value.IsNull() || !other.Type().IsInteger() {
		return bound
	}
	rounding := types.Floor
	if isUpward {
		rounding = types.Ceiling
	}
	return IntegerLiteral(constant.Value.Decimal().Round(0, rounding).String())
}

func comparisonKernel(t types.Type, results outcomes) expr.Kernel {
	switch class := t.Class(); {
	case class == types.Integers && t.Unsigned:
		return compareOrdered[uint64](results)
	case class == types.Integers:
		return compareOrdered[int64](results)
	case class == types.Floats:
		return compareOrdered[float64](results)
	case class == types.Decimals:
		return compareBy(types.Exact.Cmp, results)
	case class == types.Strings:
		return compareBy(t.Collation.Comparer(), results)
	}
	return compareBy(types.Document.Cmp, results)
}

// compareOrdered is not inlined, since the calls in its kernel then would not be.
//
//go:noinline
func compareOrdered[T int64 | uint64 | float64](results outcomes) expr.Kernel {
	return func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		a, b, truths := vector.Data[T](args[0]), vector.Data[T](args[1]), vector.Data[int64](out)
		for _, row := range rows {
			truths[row] = results[truth(a[row] >= b[row])+truth(a[row] > b[row])]
		}
	}
}

//go:noinline
func compareBy[T vector.Element](order func(a, b T) int, results outcomes) expr.Kernel {
	return func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		a, b, truths := vector.Data[T](args[0]), vector.Data[T](args[1]), vector.Data[int64](out)
		for _, row := range rows {
			truths[row] = results[1+cmp.Compare(order(a[row], b[row]), 0)]
		}
	}
}

// nullAware returns a condition whose kernel sees NULLs.
func nullAware(name string, isNullable bool, kernel expr.Kernel, args ...expr.Expr) *expr.Call {
	return &expr.Call{Name: name, Args: args, T: types.BooleanType.WithNullable(isNullable), Kernel: kernel, TakesNull: true}
}

func bindNullSafeEqual(c *expr.Context, args []expr.Expr) expr.Expr {
	args = Comparable(c, "<=>", args...)
	order := vector.ComparerOf(ComparisonType(args))
	return nullAware("<=>", false, func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		truths := vector.Data[int64](out)
		for _, row := range rows {
			truths[row] = truth(order(args[0], row, args[1], row) == 0)
		}
	}, args...)
}

func bindBetween(c *expr.Context, args []expr.Expr) expr.Expr {
	if domainOf(typesOf(args)...) == asDocuments {
		c.Warnf(sqlerr.NotSupportedYet, "This version of MySQL doesn't yet support 'comparison of JSON in the BETWEEN operator'")
		args = withoutDocuments(c, args)
	}
	args = Comparable(c, "between", args[0], wholeBound(args[1], args[0], true), wholeBound(args[2], args[0], false))
	t := ComparisonType(args)
	atMost, order := comparisonKernel(t, comparisons["<="]), vector.ComparerOf(t)
	kernel := func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		value, low, high, truths := args[0], args[1], args[2], vector.Data[int64](out)
		if !value.MayHaveNulls() && !low.MayHaveNulls() && !high.MayHaveNulls() {
			atMost(c, []*vector.Vector{low, value}, rows, out)
			above := make(vector.Rows, 0, len(rows))
			for _, row := range rows {
				if truths[row] != 0 {
					above = append(above, row)
				}
			}
			atMost(c, []*vector.Vector{value, high}, above, out)
			return
		}
		for _, row := range rows {
			switch {
			case value.IsNull(row):
				out.SetNull(row)
			case order(value, row, low, row) < 0 || !high.IsNull(row) && order(value, row, high, row) > 0:
			case low.IsNull(row) || high.IsNull(row):
				out.SetNull(row)
			default:
				truths[row] = 1
			}
		}
	}
	return nullAware("between", expr.AnyNullable(args), kernel, args...)
}

func hasDocument(args []expr.Expr) bool {
	return slices.ContainsFunc(args, func(e expr.Expr) bool { return e.Type().Code == types.JSON })
}

// withoutDocuments converts the operands of BETWEEN and CASE, which compare JSON as a number or as text.
func withoutDocuments(c *expr.Context, args []expr.Expr) []expr.Expr {
	if slices.ContainsFunc(typesOf(args), types.Type.IsNumber) {
		return convertAll(c, args, ToDouble)
	}
	return convertAll(c, args, func(c *expr.Context, e expr.Expr) expr.Expr {
		if e.Type().Code == types.JSON {
			return ToString(c, e)
		}
		return e
	})
}

func bindStrcmp(c *expr.Context, args []expr.Expr) expr.Expr {
	args = ToComparableString(c, "strcmp", args)
	return expr.NewCall("strcmp", IntegerType(1, false), comparisonKernel(args[0].Type(), outcomes{-1, 0, 1}), args...)
}

func bindIsNull(_ *expr.Context, args []expr.Expr) expr.Expr {
	return nullAware("isnull", false, func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		truths := vector.Data[int64](out)
		for _, row := range rows {
			truths[row] = truth(args[0].IsNull(row))
		}
	}, args...)
}

func truthTest(name string, wanted bool) Function {
	kernel := func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		values, truths := vector.Data[int64](args[0]), vector.Data[int64](out)
		for _, row := range rows {
			truths[row] = truth((values[row] != 0) == wanted && !args[0].IsNull(row))
		}
	}
	return Function{1, 1, func(c *expr.Context, args []expr.Expr) expr.Expr {
		if name == "not" {
			return expr.NewCall(name, types.BooleanType, kernel, ToCondition(c, args[0]))
		}
		return nullAware(name, false, kernel, ToCondition(c, args[0]))
	}}
}

func bindXor(c *expr.Context, args []expr.Expr) expr.Expr {
	return expr.NewCall("xor", types.BooleanType, expr.Map2(func(_ *expr.Context, a, b int64) (int64, bool) {
		return truth((a != 0) != (b != 0)), true
	}), convertAll(c, args, ToCondition)...)
}
