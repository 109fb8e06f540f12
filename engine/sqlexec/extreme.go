package sqlexec

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// extreme is GREATEST or LEAST. go-mysql-server's rounds numbers to doubles, truncates them to compare
// with an integer, ignores collations, and gives 0 for a date and a string.
type extreme struct {
	sql.FunctionExpression
	// order is how the result compares with the other arguments.
	order int
	typ   sql.Type
}

// comparedType returns the type in which numbers, or strings, or dates and strings are compared, and nil for any other mix.
func comparedType(ctx *sql.Context, values []sql.Expression) sql.Type {
	var moment sql.Type
	collation, coercibility := sql.GetCoercibility(ctx, values[0])
	for _, value := range values {
		switch typ := value.Type(ctx); {
		case types.IsTime(typ) && (moment == nil || moment.Equals(typ)):
			moment = typ
		case types.IsTime(typ):
			moment = types.DatetimeMaxPrecision
		case types.IsTextOnly(typ):
			other, otherCoercibility := sql.GetCoercibility(ctx, value)
			collation, coercibility = sql.ResolveCoercibility(collation, coercibility, other, otherCoercibility)
		default:
			return commonNumberType(ctx, values)
		}
	}
	if moment != nil {
		return moment
	}
	return types.CreateLongText(collation)
}

// commonNumberType returns a type that holds the values of all the expressions, or nil unless they are numbers.
func commonNumberType(ctx *sql.Context, numbers []sql.Expression) sql.Type {
	var scale uint8
	var hasFloat, hasDecimal, hasUnsigned, hasSigned bool
	for _, number := range numbers {
		switch typ := number.Type(ctx); {
		case types.IsFloat(typ):
			hasFloat = true
		case types.IsDecimal(typ):
			hasDecimal, scale = true, max(scale, typ.(sql.DecimalType).Scale())
		case types.IsInteger(typ):
			hasUnsigned, hasSigned = hasUnsigned || typ == types.Uint64, hasSigned || types.IsSigned(typ)
		default:
			return nil
		}
	}
	switch {
	case hasFloat:
		return types.Float64
	case hasDecimal, hasUnsigned && hasSigned:
		return types.MustCreateDecimalType(types.DecimalTypeMaxPrecision, scale)
	case hasUnsigned:
		return types.Uint64
	}
	return types.Int64
}

func (e *extreme) Type(*sql.Context) sql.Type { return e.typ }

func (e *extreme) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	stock, err := e.FunctionExpression.WithChildren(ctx, children...)
	if err != nil {
		return nil, err
	}
	return &extreme{FunctionExpression: stock.(sql.FunctionExpression), order: e.order, typ: e.typ}, nil
}

func (e *extreme) Eval(ctx *sql.Context, row sql.Row) (best any, err error) {
	for _, argument := range e.Children() {
		value, err := argument.Eval(ctx, row)
		if value == nil || err != nil {
			return nil, err
		}
		if value, _, err = e.typ.Convert(ctx, value); err != nil {
			return nil, err
		}
		order := e.order
		if best != nil {
			if order, err = e.typ.Compare(ctx, value, best); err != nil {
				return nil, err
			}
		}
		if order == e.order {
			best = value
		}
	}
	return best, nil
}
