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
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// floatDigits is how many decimal digits a float always tells apart.
const floatDigits = 15

func isInteger(t types.Type) bool { return t.IsInteger() && !graph.IsBoolean(t) }

func isText(t types.Type) bool { return t.IsString() && t.Collation != collation.Binary }

func sortsByCodePoint(id collation.ID) bool {
	return id.IsBytewise() || id.IsBin() && !id.Pads() && id.Charset() == collation.ASCII
}

// SortsAlike reports whether SQL and Cypher agree on the order and the equality of a column's values, null aside.
func SortsAlike(t types.Type) bool {
	switch t.Code {
	case types.Float, types.Double, types.Date, types.Datetime, types.Timestamp:
		return true
	case types.Decimal:
		return function.WholeDigits(t)+int(t.Scale) <= floatDigits
	}
	return isInteger(t) || isText(t) && sortsByCodePoint(t.Collation)
}

func hasExactForm(t types.Type) bool {
	return isText(t) && t.Collation.Charset() == collation.Exact.Charset()
}

// Sortable returns a column in a form on whose order and equality SQL and Cypher agree, null aside, or nil.
func Sortable(c *expr.Context, column *expr.Column) expr.Expr {
	switch {
	case SortsAlike(column.T):
		return column
	case hasExactForm(column.T):
		return function.Collate(c, column, collation.Exact)
	}
	return nil
}

// ExactText returns a column of text in the collation of ExactString, or nil.
func ExactText(c *expr.Context, column *expr.Column) expr.Expr {
	if !hasExactForm(column.T) {
		return nil
	}
	return function.Collate(c, column, collation.Exact)
}

// ExactString returns a constant that SQL compares as Cypher does, or nil.
func ExactString(text string) *expr.Constant {
	if !utf8.ValidString(text) {
		return nil
	}
	return stringIn(collation.Exact, text)
}

// IsInteger reports whether all values of a type are Cypher's integers.
func IsInteger(t types.Type) bool { return isInteger(t) && graph.TypesOf(t) == value.Integers }

// KeepsApart reports whether values that differ in SQL differ in Cypher too.
func KeepsApart(t types.Type) bool { return isText(t) || SortsAlike(t) }

// literalFor returns what to compare a column with in the place of a value, for equality or else for order.
func literalFor(t types.Type, v any, order bool) (*expr.Constant, Fidelity) {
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
		if t.IsString() && !order {
			return stringIn(collation.Binary, string(v)), Covering
		}
	case temporal.Instant:
		if v.Kind == temporal.LocalTime || v.T.Year() < 2 || v.T.Year() > 9998 || v.T.Nanosecond()%1000 != 0 {
			break
		}
		literal := graph.ToSQL(v)
		if t.Code == types.Date {
			literal.T = t.WithNullable(false)
		}
		return literal, Exact
	}
	return nil, Untranslated
}

func numberFor(t types.Type, v any, order bool) (*expr.Constant, Fidelity) {
	approximate := value.Float(v)
	whole, isWhole := v.(int64)
	if !isWhole {
		whole, isWhole = value.Integral(approximate)
	}
	switch {
	case math.IsNaN(approximate) || math.IsInf(approximate, 0):
	case isWhole && (isInteger(t) || t.Code == types.Decimal && t.Scale == 0):
		return graph.ToSQL(whole), Exact
	case isInteger(t) && !order && approximate != math.Trunc(approximate):
		return nil, Never
	case t.Code == types.Double && t.Scale >= types.FloatingScale && value.Equal(v, approximate) == true:
		return graph.ToSQL(approximate), Exact
	case t.Code == types.Decimal && SortsAlike(t) && math.Abs(approximate) < 1e15:
		digits := strconv.FormatFloat(approximate, 'f', -1, 64)
		if _, fraction, _ := strings.Cut(digits, "."); len(fraction) <= int(t.Scale) {
			return expr.NewConstant(function.DecimalType(floatDigits+int(t.Scale), int(t.Scale)), function.DecimalLiteral(digits).Value), Exact
		} else if !order {
			return nil, Never
		}
	}
	return nil, Untranslated
}

// stringIn gives all its results in a collation the same type, so that one plan serves them.
func stringIn(id collation.ID, text string) *expr.Constant {
	return expr.NewConstant(types.String(types.TextLength, id, types.Coercible), types.StringValue(text))
}

func canHold(t types.Type, text string) bool {
	if !isText(t) || !utf8.ValidString(text) {
		return false
	}
	_, isWhole := t.Collation.Charset().Encode(text)
	return isWhole
}

func textFor(t types.Type, text string, order bool) (*expr.Constant, Fidelity) {
	switch {
	case !canHold(t, text):
	case sortsByCodePoint(t.Collation):
		return stringIn(t.Collation, text), Exact
	case !order:
		return stringIn(t.Collation, text), Covering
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
