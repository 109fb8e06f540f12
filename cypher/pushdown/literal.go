package pushdown

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"


	"matchdb/cypher/graph"
	"matchdb/cypher/temporal"
	"matchdb/cypher/value"
)

// floatDigits is how many decimal digits a float always tells apart.
const floatDigits = 15

var anyDecimal = types.MustCreateDecimalType(65, 30)

func isInteger(t types.Type) bool { return types.IsInteger(t) && !graph.IsBoolean(t) }

func isText(t types.Type) bool { return types.IsTextOnly(t) }

func collationOf(t types.Type) sql.CollationID { return t.(sql.StringType).Collation() }

func sortsByCodePoint(t types.Type) bool {
	collation := collationOf(t)
	return collation == sql.Collation_utf8mb4_0900_bin || collation == sql.Collation_utf8mb4_bin || collation == sql.Collation_ascii_bin
}

// SortsAlike reports whether SQL and Cypher agree on the order and the equality of a column's values, null aside.
func SortsAlike(t types.Type) bool {
	switch t.Type() {
	case sqltypes.Float32, sqltypes.Float64, sqltypes.Date, sqltypes.Datetime, sqltypes.Timestamp:
		return true
	case sqltypes.Decimal:
		return t.(sql.DecimalType).Precision() <= floatDigits
	}
	return isInteger(t) || isText(t) && sortsByCodePoint(t)
}

// literalFor returns what to compare a column with in the place of a value, for equality or else for order.
func literalFor(t types.Type, v any, order bool) (*expression.Literal, Fidelity) {
	holds := graph.TypesOf(t)
	if holds&value.Numbers != 0 {
		holds |= value.Numbers
	}
	if holds&value.TypeOf(v) == 0 {
		return nil, Never
	}
	switch v := v.(type) {
	case int64, float64:
		return numberFor(t, v, order)
	case string:
		return textFor(t, v, order)
	case []byte:
		if types.IsBinaryType(t) && !order {
			return expression.NewLiteral(v, types.LongBlob), Covering
		}
	case temporal.Instant:
		if v.Kind == temporal.LocalTime || v.T.Year() < 2 || v.T.Year() > 9998 || v.T.Nanosecond()%1000 != 0 {
			break
		}
		return expression.NewLiteral(v.T.UTC(), types.DatetimeMaxPrecision), Exact
	}
	return nil, Untranslated
}

func numberFor(t types.Type, v any, order bool) (*expression.Literal, Fidelity) {
	approximate := value.Float(v)
	whole, isWhole := v.(int64)
	if !isWhole {
		whole, isWhole = value.Integral(approximate)
	}
	switch {
	case math.IsNaN(approximate) || math.IsInf(approximate, 0):
	case isWhole && (isInteger(t) || types.IsDecimal(t) && t.(sql.DecimalType).Scale() == 0):
		return expression.NewLiteral(whole, types.Int64), Exact
	case isInteger(t) && !order && approximate != math.Trunc(approximate):
		return nil, Never
	case t.Type() == sqltypes.Float64 && value.Equal(v, approximate) == true:
		return expression.NewLiteral(approximate, types.Float64), Exact
	case types.IsDecimal(t) && SortsAlike(t) && math.Abs(approximate) < 1e15:
		// SQL's comparison would round a number with more decimals than the column has.
		if number, _, err := apd.NewFromString(strconv.FormatFloat(approximate, 'f', -1, 64)); err == nil && -number.Exponent <= int32(t.(sql.DecimalType).Scale()) {
			return expression.NewLiteral(number, anyDecimal), Exact
		} else if !order {
			return nil, Never
		}
	}
	return nil, Untranslated
}

func textFor(t types.Type, text string, order bool) (*expression.Literal, Fidelity) {
	if !isText(t) || !utf8.ValidString(text) {
		return nil, Untranslated
	}
	collation := collationOf(t)
	if collation.CharacterSet() != sql.CharacterSet_utf8mb4 && strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return nil, Untranslated
	}
	switch literal := expression.NewLiteral(text, types.CreateLongText(collation)); {
	case sortsByCodePoint(t):
		return literal, Exact
	case !order:
		return literal, Covering
	}
	return nil, Untranslated
}

// Example returns a likely operand for a column, to plan with where the real one is not known.
func Example(t types.Type, op string) (v any, ok bool) {
	moment := time.Unix(0, 0).In(temporal.Offset(0))
	for _, v := range []any{true, int64(1), 1.0, "a", temporal.Of(temporal.Date, moment), temporal.Of(temporal.LocalDateTime, moment), temporal.Of(temporal.DateTime, moment)} {
		switch {
		case graph.TypesOf(t)&value.TypeOf(v) == 0:
		case op == "IN":
			return []any{v}, true
		default:
			return v, true
		}
	}
	return nil, false
}
