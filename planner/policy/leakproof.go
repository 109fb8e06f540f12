package policy

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

var silentTests = []string{"=", "<>", "<", "<=", ">", ">=", "<=>", "between", "in", "isnull", "not", "nonzero", "istrue", "isfalse"}

// IsLeakproof reports whether evaluating a condition can show nothing of a row but its result: it raises no error
// and no warning, since it only compares values whose conversions cannot fail.
func IsLeakproof(e expr.Expr) bool {
	switch e.(type) {
	case *expr.Column, *expr.Constant, *expr.Parameter:
		return true
	case *expr.Logical, *pattern.Previous:
	default:
		if call, isCall := function.CallOf(e); !isCall || !slices.Contains(silentTests, call.Name) && !convertsSilently(call) {
			return false
		}
	}
	return !slices.ContainsFunc(e.Operands(), func(operand expr.Expr) bool { return !IsLeakproof(operand) })
}

func convertsSilently(call *expr.Call) bool {
	return call.Name == "relabel" || (call.Name == "exact" || call.Name == "double") && call.Args[0].Type().IsInteger()
}
