package bind

import (
	"slices"
	"strconv"

	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function/builtin"
	"matchdb/sql/types"
)

// A plan that is kept for reuse stays within these.
const (
	mostKeptColumns = 1024
	mostKeptBytes   = 16 << 10
	// longestFreeList is the longest IN list of free parameters. One of constants is searched faster.
	longestFreeList = 16
)

// Freedom is which other values a plan serves in place of the one that a parameter had when it was bound.
type Freedom uint8

const (
	unmet Freedom = iota
	fixed
	anyAlike
	// anyDigits is for a whole number in quotes, which the plan takes as the number.
	anyDigits
)

// Admits reports whether a value can take the place of the one that the plan was bound with.
func (f Freedom) Admits(value, bound *expr.Constant) bool {
	switch f {
	case anyAlike:
		return isLike(value, bound)
	case anyDigits:
		_, isNumber := quotedNumber(value)
		return isNumber
	}
	return expr.Equal(value, bound)
}

// ValueOf returns what the plan runs with, for a value that it admits.
func (f Freedom) ValueOf(value *expr.Constant) types.Value {
	if f == anyDigits {
		number, _ := quotedNumber(value)
		return number
	}
	return value.Value
}

// quotedNumber reads plain digits, if they are few enough to mean the same as an integer and as a double.
func quotedNumber(e *expr.Constant) (types.Value, bool) {
	if !e.T.IsString() || e.T.Collation.Charset() != collation.UTF8MB4 {
		return types.Value{}, false
	}
	number, err := strconv.ParseUint(e.Value.Text(), 10, 53)
	return types.IntValue(number), err == nil
}

// meet notes how a parameter is used. One that is bound twice, in different ways, leaves the plan to this statement.
func (b *binder) meet(index int, freedom Freedom) {
	if b.IsForReuse {
		b.c.IsOneOff = b.c.IsOneOff || b.freedoms[index] != unmet && b.freedoms[index] != freedom
		b.freedoms[index] = freedom
	}
}

// parameters is what the binder notes for the reuse of a plan.
type parameters struct {
	freedoms []Freedom
	// paramUses counts the placeholders so far, and constantBytes the text that the plan holds.
	paramUses, constantBytes int
}

func (b *binder) param(written *ast.Param) expr.Expr {
	if b.paramUses++; written.Index < len(b.Params) {
		b.meet(written.Index, fixed)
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
	if !isParam || !b.IsForReuse || s.clause != inWhere && s.clause != inOn {
		return b.expr(written, s)
	}
	given, column := b.Params[param.Index], beside.Type()
	free := &expr.Parameter{Index: param.Index, T: types.SignedType}
	switch number, isQuoted := quotedNumber(given); {
	case isCounting(given) && (column.IsInteger() || column.Code == types.Decimal):
		free.T.Unsigned = column.Unsigned
	case isColumn && isQuoted && column.IsInteger():
		free.T.Unsigned, b.c.Params[param.Index] = column.Unsigned, number
		return b.freed(free, anyDigits)
	case isColumn && given.T.IsString() && !given.Value.IsNull() && column.IsString() &&
		column.Collation.Charset() == given.T.Collation.Charset():
		free.T = types.String(expr.MaxString, given.T.Collation, given.T.Coercibility)
	default:
		return b.expr(written, s)
	}
	return b.freed(free, anyAlike)
}

func (b *binder) freed(free *expr.Parameter, freedom Freedom) expr.Expr {
	b.paramUses, b.constantBytes = b.paramUses+1, b.constantBytes+len(b.Params[free.Index].Value.Text())
	b.meet(free.Index, freedom)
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
	if call, isCall := written.(*ast.Call); isCall && b.IsForReuse && (call.Name == "now" || call.Name == "current_timestamp") {
		if now, _ := builtin.Find(call.Name); len(call.Args) == 1 { // Folded, its fraction would tie the plan to one execution.
			return now.Bind(b.c, b.exprs(call.Args, s))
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
	return b.freed(free, anyAlike)
}

func isPlainDecimal(e *expr.Constant) bool {
	return e.T.Code == types.Decimal && !e.Value.IsNull() && e.Value.Decimal().Scale() == int(e.T.Scale) && e.T.Scale <= types.MaxScale
}

// comparands leaves placeholders free only if all are alike, since the operands decide together how they are compared.
func (b *binder) comparands(written []ast.Expr, beside expr.Expr, s *scope) []expr.Expr {
	first, isParam := written[0].(*ast.Param)
	if !isParam || !b.IsForReuse || len(written) > longestFreeList || slices.ContainsFunc(written, func(e ast.Expr) bool {
		param, ok := e.(*ast.Param)
		return !ok || !areAlike(b.Params[param.Index], b.Params[first.Index], beside.Type())
	}) {
		return b.exprs(written, s)
	}
	return logical.Map(written, func(e ast.Expr) expr.Expr { return b.comparand(e, beside, s) })
}

func areAlike(a, b *expr.Constant, beside types.Type) bool {
	_, isQuotedA := quotedNumber(a)
	_, isQuotedB := quotedNumber(b)
	return isLike(a, b) && isLike(b, a) && (isQuotedA == isQuotedB || !beside.IsInteger())
}

// isCounting reports whether a value is an integer that is the same with and without a sign.
func isCounting(e *expr.Constant) bool {
	return e.T.IsInteger() && !e.Value.IsNull() && e.Value.Int() >= 0
}

// isLike reports whether a value can take another's place in a free parameter.
func isLike(value, bound *expr.Constant) bool {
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
