package logical

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// BareColumn returns the column whose values and order an expression has unchanged, or nil.
func BareColumn(e expr.Expr) *expr.Column {
	if column, ok := e.(*expr.Column); ok {
		return column
	}
	if args := CallOf(e, "relabel"); args != nil {
		inner := args[0]
		if from, to := inner.Type(), e.Type(); from.Collation == to.Collation && (from.Unsigned == to.Unsigned || from.Code < types.BigInt) {
			return BareColumn(inner)
		}
	}
	return nil
}

// RejectsNull reports whether a condition cannot hold where all of some columns are NULL.
func RejectsNull(condition expr.Expr, isNull func(vector.ColumnID) bool) bool {
	rejects := func(e expr.Expr) bool { return RejectsNull(e, isNull) }
	if all, ok := condition.(*expr.Logical); ok && all.IsOr {
		return !slices.ContainsFunc(all.Args, func(e expr.Expr) bool { return !rejects(e) })
	} else if ok {
		return slices.ContainsFunc(all.Args, rejects)
	}
	if call, ok := function.CallOf(condition); ok {
		if call.Name == "not" && CallOf(call.Args[0], "isnull") != nil {
			return yieldsNull(call.Args[0].Operands()[0], isNull)
		}
		if call.Name == "in" || call.Name == "between" {
			return yieldsNull(call.Args[0], isNull)
		}
	}
	return yieldsNull(condition, isNull)
}

func yieldsNull(e expr.Expr, isNull func(vector.ColumnID) bool) bool {
	if column := BareColumn(e); column != nil {
		return isNull(column.ID)
	}
	call, ok := e.(*expr.Call)
	return ok && !call.TakesNull && slices.ContainsFunc(call.Args, func(arg expr.Expr) bool { return yieldsNull(arg, isNull) })
}

// CallOf returns the arguments of an expression that is a call of that name, or nil.
func CallOf(e expr.Expr, name string) []expr.Expr {
	if call, ok := function.CallOf(e); ok && call.Name == name {
		return call.Args
	}
	return nil
}
