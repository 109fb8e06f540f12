package bind

import (
	"slices"

	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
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
	return b.freed(free)
}

func (b *binder) freed(free *expr.Parameter) expr.Expr {
	b.paramUses, b.constantBytes = b.paramUses+1, b.constantBytes+len(b.Params[free.Index].Value.Text())
	b.isFree[free.Index] = true
	return free
}

// anyDecimal is a type for values of any size, which shows each with its own digits.
var anyDecimal = types.Type{
	Code: types.Decimal, Length: types.MaxPrecision, Scale: types.MaxScale, Spelling: types.Unpadded,
	Coercibility: types.Numeric, Collation: collation.Binary,
}

// assignedValue binds what a write gives a column. A placeholder stays free if it is that, or is added to a column or
// taken from one.
func (b *binder) assignedValue(written ast.Expr, s *scope) expr.Expr {
	if call, isCall := written.(*ast.Call); isCall && b.IsForReuse && (call.Name == "+" || call.Name == "-") && len(call.Args) == 2 {
		_, isName := call.Args[0].(*ast.Column)
		if param, isParam := call.Args[1].(*ast.Param); isName && isParam && b.Params[param.Index].T.IsInteger() {
			return b.call(call.Name, b.expr(call.Args[0], s), b.assignedValue(param, s))
		}
	}
	param, isParam := written.(*ast.Param)
	if !isParam || !b.IsForReuse || b.Params[param.Index].Value.IsNull() {
		return b.expr(written, s)
	}
	given := b.Params[param.Index]
	free := &expr.Parameter{Index: param.Index, T: given.T}
	switch {
	case isCounting(given) || given.T.IsInteger() && !given.T.Unsigned:
		free.T = types.SignedType
	case given.T.IsString():
		free.T = types.String(expr.MaxString, given.T.Collation, given.T.Coercibility)
	case isPlainDecimal(given):
		free.T = anyDecimal
	case given.T.Code == types.Decimal:
		return b.expr(written, s)
	}
	return b.freed(free)
}

func isPlainDecimal(e *expr.Constant) bool {
	return e.T.Code == types.Decimal && !e.Value.IsNull() && e.Value.Decimal().Scale() == int(e.T.Scale) && e.T.Scale <= types.MaxScale
}

// comparands leaves placeholders free only if all are alike, since the operands decide together how they are compared.
func (b *binder) comparands(written []ast.Expr, beside expr.Expr, s *scope) []expr.Expr {
	first, isParam := written[0].(*ast.Param)
	if !isParam || !b.IsForReuse || len(written) > longestFreeList || slices.ContainsFunc(written, func(e ast.Expr) bool {
		param, ok := e.(*ast.Param)
		return !ok || !IsLike(b.Params[param.Index], b.Params[first.Index]) || !IsLike(b.Params[first.Index], b.Params[param.Index])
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
	switch {
	case value.Value.IsNull():
		return false
	case isCounting(bound):
		return isCounting(value)
	case bound.T.IsInteger() && !bound.T.Unsigned:
		return isCounting(value) || value.T.IsInteger() && !value.T.Unsigned
	case bound.T.IsString():
		return value.T.IsString() && value.T.Collation == bound.T.Collation
	case isPlainDecimal(bound):
		return isPlainDecimal(value)
	}
	return value.T == bound.T
}
