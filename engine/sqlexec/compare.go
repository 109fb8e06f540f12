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
			*side = sqlparser.InjectedExpr{Expression: wideDecimal(literal.Val)}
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
	if l, r := elements(left), elements(right); len(l) > 1 && len(l) == len(r) {
		return compareRows(ctx, e, l, r), transform.NewTree, nil
	}
	if fitted := fitConstant(ctx, e); fitted != nil {
		e, err := e.WithChildren(ctx, fitted...)
		return e, transform.NewTree, err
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

// compareRows spells out a comparison of two rows, column by column.
func compareRows(ctx *sql.Context, comparison sql.Expression, left, right []sql.Expression) sql.Expression {
	// A comparison takes any two children, so there are no errors.
	column := func(kind sql.Expression, i int) sql.Expression {
		e, _ := kind.WithChildren(ctx, left[i], right[i])
		e, _, _ = finishComparison(ctx, e)
		return e
	}
	var decides sql.Expression
	switch comparison.(type) {
	case *expression.LessThan, *expression.LessThanOrEqual:
		decides = &expression.LessThan{}
	case *expression.GreaterThan, *expression.GreaterThanOrEqual:
		decides = &expression.GreaterThan{}
	}
	rest := column(comparison, len(left)-1)
	for i := len(left) - 2; i >= 0; i-- {
		if decides == nil {
			rest = expression.NewAnd(column(comparison, i), rest)
		} else {
			rest = expression.NewOr(column(decides, i), expression.NewAnd(column(&expression.Equals{}, i), rest))
		}
	}
	return rest
}

func allEqual(ctx *sql.Context, left, right []sql.Expression) sql.Expression {
	return compareRows(ctx, &expression.Equals{}, left, right)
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

// retyped has a value compared as one of another type, whose comparison converts it.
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

func (r *retyped) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, r.Child)
}

func (r *retyped) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return retype(children[0], r.typ), nil
}
