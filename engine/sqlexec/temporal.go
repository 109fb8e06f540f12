package sqlexec

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
)

// textFunctions read their arguments as text. They would print any date as a DATETIME, and fail on a TIME.
var textFunctions = strings.Fields(`concat concat_ws length char_length character_length octet_length bit_length left right substring substr mid
	substring_index replace reverse trim ltrim rtrim lower upper instr locate md5 sha1 sha2 to_base64 ascii quote`)

// datesAsText has an expression that reads text get each date as a client would see it.
func datesAsText(ctx *sql.Context, e sql.Expression) (sql.Expression, error) {
	switch e := e.(type) {
	case *expression.Like:
	case *expression.Convert:
		if !types.IsText(e.Type(ctx)) {
			return e, nil
		}
	case sql.FunctionExpression:
		if !slices.Contains(textFunctions, strings.ToLower(e.FunctionName())) {
			return e, nil
		}
	default:
		return e, nil
	}
	if !slices.ContainsFunc(e.Children(), func(argument sql.Expression) bool { return isDate(ctx, argument) }) {
		return e, nil
	}
	e, _, err := mapArguments(ctx, e, func(argument sql.Expression) sql.Expression {
		if isDate(ctx, argument) {
			return &asText{expression.UnaryExpressionStub{Child: argument}}
		}
		return argument
	})
	return e, err
}

func isDate(ctx *sql.Context, e sql.Expression) bool {
	return e != nil && (types.IsTime(e.Type(ctx)) || types.IsTimespan(e.Type(ctx)))
}

// withShiftedType gives a date plus or minus an interval the type that MySQL does. Any other expression stays.
func withShiftedType(ctx *sql.Context, e sql.Expression) sql.Expression {
	operands := e.Children()
	at := slices.IndexFunc(operands, func(operand sql.Expression) bool { _, is := operand.(*expression.Interval); return is })
	if at < 0 || len(operands) != 2 {
		return e
	}
	shifted, ok := operands[1-at].Type(ctx).(sql.DatetimeType)
	if !ok {
		return e
	}
	interval := operands[at].(*expression.Interval)
	// The operators would drop the fraction of a second.
	if sum, ok := e.(*expression.Arithmetic); ok && sum.Op == "-" {
		e = &function.DateSub{Date: operands[1-at], Interval: interval}
	} else if ok {
		e = &function.DateAdd{Date: operands[1-at], Interval: interval}
	}
	unit, digits := strings.ToUpper(interval.Unit), shifted.Precision()
	switch {
	case shifted == types.Date && slices.Contains([]string{"DAY", "WEEK", "MONTH", "QUARTER", "YEAR", "YEAR_MONTH"}, unit):
		return retype(e, types.Date)
	case strings.HasSuffix(unit, "MICROSECOND"), unit == "SECOND" && !types.IsInteger(interval.Child.Type(ctx)):
		digits = types.MaxDatetimePrecision
	}
	return retype(e, types.MustCreateDatetimeType(sqltypes.Datetime, digits))
}
