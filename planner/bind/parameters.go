package bind

import (
	"slices"

	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// A plan that is kept for reuse stays within these.
const (
	mostKeptColumns = 1024
	mostKeptBytes   = 16 << 10
	// longestFreeList is the longest IN list of free parameters. One of constants is searched faster.
	longestFreeList = 16
)

// parameters is what the binder notes for the reuse of a plan.
type parameters struct {
	isFree []bool
	// paramUses counts the placeholders so far, and constantBytes the text that the plan holds.
	paramUses, constantBytes int
}

func (b *binder) param(written *ast.Param) expr.Expr {
	if b.paramUses++; written.Index < len(b.Params) {
		return b.Params[written.Index]
	}
	// While a statement is prepared there are no values. Each execution binds it anew.
	const length = 16383
	return expr.Null(types.String(length, b.c.Collation, types.Ignorable))
}

// comparand binds what a condition compares a value with. A placeholder stays free if no value of it is converted.
func (b *binder) comparand(written ast.Expr, beside expr.Expr, s *scope) expr.Expr {
	param, isParam := written.(*ast.Param)
	_, isColumn := beside.(*expr.Column)
	if !isParam || !isColumn || !b.IsForReuse || s.clause != inWhere && s.clause != inOn {
		return b.expr(written, s)
	}
	given, column := b.Params[param.Index], beside.Type()
	free := &expr.Parameter{Index: param.Index, T: types.SignedType}
	switch {
	case isCounting(given) && (column.IsInteger() || column.Code == types.Decimal):
		free.T.Unsigned = column.Unsigned
	case given.T.IsString() && !given.Value.IsNull() && column.IsString() && column.Collation.Charset() == given.T.Collation.Charset():
		free.T = types.String(expr.MaxString, given.T.Collation, given.T.Coercibility)
	default:
		return b.expr(written, s)
	}
	b.paramUses, b.constantBytes = b.paramUses+1, b.constantBytes+len(given.Value.Text())
	b.isFree[param.Index] = true
	return free
}

// comparands leaves placeholders free only if all are alike, since the operands decide together how they are compared.
func (b *binder) comparands(written []ast.Expr, beside expr.Expr, s *scope) []expr.Expr {
	first, isParam := written[0].(*ast.Param)
	if !isParam || !b.IsForReuse || len(written) > longestFreeList || slices.ContainsFunc(written, func(e ast.Expr) bool {
		param, ok := e.(*ast.Param)
		return !ok || !IsLike(b.Params[param.Index], b.Params[first.Index])
	}) {
		return b.exprs(written, s)
	}
	return logical.Map(written, func(e ast.Expr) expr.Expr { return b.comparand(e, beside, s) })
}

// isCounting reports whether a value is an integer that is the same with and without a sign.
func isCounting(e *expr.Constant) bool {
	return e.T.IsInteger() && !e.Value.IsNull() && e.Value.Int() >= 0
}

// IsLike reports whether a value can take another's place in a free parameter.
func IsLike(value, bound *expr.Constant) bool {
	if isCounting(bound) {
		return isCounting(value)
	}
	return value.T.IsString() && !value.Value.IsNull() && value.T.Collation == bound.T.Collation
}
