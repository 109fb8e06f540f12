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
	if _, isRelabel := e.(*function.Relabel); isRelabel {
		inner := e.Operands()[0]
		if from, to := inner.Type(), e.Type(); from.Collation == to.Collation && (from.Unsigned == to.Unsigned || from.Code < types.BigInt) {
			return BareColumn(inner)
		}
	}
	return nil
}

// RejectsNull reports whether a condition cannot hold where all of some columns are NULL.
func RejectsNull(condition expr.Expr, isNull func(vector.ColumnID) bool) bool {
	rejects := func(e expr.Expr) bool { return RejectsNull(e, isNull) }
	switch e := condition.(type) {
	case *expr.Logical:
		if e.IsOr {
			return !slices.ContainsFunc(e.Args, func(e expr.Expr) bool { return !rejects(e) })
		}
		return slices.ContainsFunc(e.Args, rejects)
	case *expr.Call:
		if e.Name == "not" && CallOf(e.Args[0], "isnull") != nil {
			return yieldsNull(e.Args[0].Operands()[0], isNull)
		}
		if e.Name == "in" || e.Name == "between" {
			return yieldsNull(e.Args[0], isNull)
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
	if call, ok := e.(*expr.Call); ok && call.Name == name {
		return call.Args
	}
	return nil
}
