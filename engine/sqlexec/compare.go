package sqlexec

import (
	"context"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/coprocessor"
)

// KeepDigits keeps the binder from rounding a decimal literal to the scale of the column that it is compared with.
func KeepDigits(comparison *sqlparser.ComparisonExpr) {
	for _, side := range []*sqlparser.Expr{&comparison.Left, &comparison.Right} {
		literal, ok := (*side).(*sqlparser.SQLVal)
		if ok && literal.Type == sqlparser.FloatVal && !strings.ContainsAny(string(literal.Val), "eE") {
			*side = sqlparser.InjectedExpr{
				Expression: wideDecimal(literal.Val), Auth: sqlparser.AuthInformation{AuthType: sqlparser.AuthType_IGNORE},
			}
		}
	}
}

// wideDecimal binds to a literal whose type is wider than any column's.
type wideDecimal string

func (d wideDecimal) String() string { return string(d) }

func (d wideDecimal) WithResolvedChildren(context.Context, []any) (any, error) {
	value, err := types.InternalDecimalType.ConvertToDecimal(string(d))
	return expression.NewLiteral(value, types.InternalDecimalType), err
}

// finishComparison makes a comparison exact where go-mysql-server's would round an operand, and has
// rows and "<=>" follow collations.
func finishComparison(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	operands := e.Children()
	left, right := operands[0], operands[1]
	if _, equality := e.(*expression.Equals); equality {
		if l, r := elements(left), elements(right); len(l) > 1 && len(l) == len(r) {
			return allEqual(ctx, l, r), transform.NewTree, nil
		}
	}
	l, r := left.Type(ctx), right.Type(ctx)
	var common sql.Type
	switch _, nullSafe := e.(*expression.NullSafeEquals); {
	case nullSafe && types.IsTextOnly(l) && types.IsTextOnly(r) && !l.Equals(r):
		bothNull := expression.NewAnd(expression.NewIsNull(left), expression.NewIsNull(right))
		return expression.NewOr(bothNull, expression.NewIsTrue(expression.NewEquals(left, right))), transform.NewTree, nil
	case types.IsFloat(l) && types.IsDecimal(r), types.IsDecimal(l) && types.IsFloat(r):
		common = types.Float64
	case wouldRound(ctx, left, right), wouldRound(ctx, right, left):
		common = types.InternalDecimalType
	default:
		return e, transform.SameTree, nil
	}
	e, err := e.WithChildren(ctx, retype(left, common), retype(right, common))
	return e, transform.NewTree, err
}

func allEqual(ctx *sql.Context, left, right []sql.Expression) sql.Expression {
	equalities := make([]sql.Expression, len(left))
	for i := range left {
		// Equals takes any two children, so there is no error.
		equalities[i], _, _ = finishComparison(ctx, expression.NewEquals(left[i], right[i]))
	}
	return expression.JoinAnd(equalities...)
}

// wouldRound reports whether b would be rounded to a's scale, or both to doubles although they are whole numbers.
func wouldRound(ctx *sql.Context, a, b sql.Expression) bool {
	aType, bType := a.Type(ctx), b.Type(ctx)
	switch {
	case types.IsDecimal(aType):
		return types.IsDecimal(bType) && !aType.Equals(bType) || IsNumeral(b)
	case aType == types.Uint64 && bType == types.Int64:
		return true
	default:
		return (aType == types.Int64 || aType == types.Uint64) && IsNumeral(b)
	}
}

// IsNumeral reports whether e is a string literal that spells a number, as drivers send big and exact numbers.
func IsNumeral(e sql.Expression) bool {
	literal, ok := coprocessor.ConstantOf(e)
	if !ok {
		return false
	}
	text, _ := literal.Val.(string)
	_, err := strconv.ParseFloat(text, 64)
	return err == nil && strings.Trim(text, "-.0123456789") == ""
}

// retyped has a number compared as one of another type, whose comparison converts it.
type retyped struct {
	expression.UnaryExpressionStub
	typ sql.Type
}

func retype(e sql.Expression, typ sql.Type) sql.Expression {
	return &retyped{UnaryExpressionStub: expression.UnaryExpressionStub{Child: e}, typ: typ}
}

func (r *retyped) String() string                                  { return r.Child.String() }
func (r *retyped) Type(*sql.Context) sql.Type                      { return r.typ }
func (r *retyped) Eval(ctx *sql.Context, row sql.Row) (any, error) { return r.Child.Eval(ctx, row) }

func (r *retyped) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return retype(children[0], r.typ), nil
}
