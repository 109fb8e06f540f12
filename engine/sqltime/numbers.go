package sqltime

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlvalue"
)

// Mend has one node of an expression read dates and times as MySQL does. It returns nil if the node does so already.
func Mend(ctx *sql.Context, e sql.Expression) (sql.Expression, error) {
	if extract, ok := e.(*function.Extract); ok {
		return extractFromSpan(ctx, extract)
	}
	if !readsNumbers(ctx, e) {
		return nil, nil
	}
	operands, changed := slices.Clone(e.Children()), false
	for i, operand := range operands {
		if _, shifts := operand.(*expression.Interval); shifts {
			return nil, nil
		}
		if isTemporal(ctx, operand) {
			operands[i], changed = &call{&number, "digits", numberType(digitsOfValues(ctx, operand)), []sql.Expression{operand}}, true
		}
	}
	if !changed {
		return nil, nil
	}
	return e.WithChildren(ctx, operands...)
}

func readsNumbers(ctx *sql.Context, e sql.Expression) bool {
	switch e.(type) {
	case *expression.Arithmetic, *expression.Div, *expression.IntDiv, *expression.Mod, *expression.UnaryMinus, *expression.BitOp,
		*function.AbsVal, *function.Round, *function.Floor, *function.Ceil, *function.Truncate:
		return true
	case *expression.Convert:
		return types.IsNumber(e.Type(ctx)) && !types.IsYear(e.Type(ctx))
	}
	return false
}

func isTemporal(ctx *sql.Context, e sql.Expression) bool {
	c, ok := e.(*call)
	return ok && c.readsClock || types.IsTime(e.Type(ctx)) || types.IsTimespan(e.Type(ctx))
}

func digitsOfValues(ctx *sql.Context, e sql.Expression) int {
	if c, ok := e.(*call); ok && c.readsClock && len(c.arguments) == 0 {
		return 0
	}
	return digitsOf(e.Type(ctx))
}

func numberType(digits int) sql.Type {
	if digits == 0 {
		return types.Int64
	}
	return types.MustCreateDecimalType(20, uint8(digits))
}

// number gives the digits of a date or a time, as in 20240229.
var number = definition{eval: func(ctx *sql.Context, c *call, values []any) (any, error) {
	text, err := sqlvalue.Digits(ctx, c.arguments[0].Type(ctx), values[0])
	if err != nil {
		return nil, err
	}
	if types.IsInteger(c.typ) {
		whole, _, _ := strings.Cut(text, ".")
		return strconv.ParseInt(whole, 10, 64)
	}
	exact, _, err := apd.NewFromString(text)
	return exact, err
}}

// extractFromSpan is for a part of a TIME or of text, which the stock EXTRACT takes for a date.
func extractFromSpan(ctx *sql.Context, e *function.Extract) (sql.Expression, error) {
	unit, ok := e.LeftChild.(*expression.Literal)
	if !ok || types.IsTime(e.RightChild.Type(ctx)) {
		return nil, nil
	}
	of, ok := parts[strings.ToLower(textOf(unit.Val))]
	if !ok {
		return nil, nil
	}
	signed := ofSpan(of)
	return &call{&signed, "extract_" + textOf(unit.Val), types.Int64, []sql.Expression{e.RightChild}}, nil
}
