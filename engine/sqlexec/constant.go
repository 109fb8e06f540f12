package sqlexec

import (
	"fmt"
	"math"
	"strconv"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/coprocessor"
)

// fitConstant returns the operands of a comparison of a column with a number, with that in the
// column's own type. The result needs no correction, so it can be pushed down and can seek a key.
func fitConstant(ctx *sql.Context, comparison sql.Expression) (fitted []sql.Expression) {
	left, right := comparison.Children()[0], comparison.Children()[1]
	// x > 1.5 is x > 1 for a whole number, and x >= 1.5 is x >= 2.
	var rounding, mirrored apd.Rounder
	switch comparison.(type) {
	case *expression.GreaterThan, *expression.LessThanOrEqual:
		rounding, mirrored = apd.RoundFloor, apd.RoundCeiling
	case *expression.LessThan, *expression.GreaterThanOrEqual:
		rounding, mirrored = apd.RoundCeiling, apd.RoundFloor
	}
	if constant := inTypeOf(ctx, left, right, rounding); constant != nil {
		return []sql.Expression{left, constant}
	}
	if constant := inTypeOf(ctx, right, left, mirrored); constant != nil {
		return []sql.Expression{constant, right}
	}
	return nil
}

// FitToColumn returns what a constant stands for when it is tested for equality with a column.
func FitToColumn(ctx *sql.Context, column, constant sql.Expression) sql.Expression {
	if fitted := inTypeOf(ctx, column, constant, ""); fitted != nil {
		return fitted
	}
	return constant
}

// inTypeOf returns nil unless the constant fits the column, exactly if there is no rounding.
func inTypeOf(ctx *sql.Context, column, constant sql.Expression, rounding apd.Rounder) sql.Expression {
	literal, isLiteral := coprocessor.ConstantOf(constant)
	if !isColumn(column) || !isLiteral || literal.Val == nil {
		return nil
	}
	isDate := types.IsTime(column.Type(ctx)) && types.IsInteger(literal.Typ)
	if !isDate && !types.IsDecimal(literal.Typ) && !wouldRound(ctx, column, literal) && !isDoubleFor(ctx, column, literal) {
		return nil
	}
	if parameter, ok := constant.(*coprocessor.Parameter); ok && IsCounting(literal) {
		if typ := column.Type(ctx); typ == types.Int64 || typ == types.Uint64 {
			parameter.As = typ
			return parameter
		}
	}
	// Evaluating a parameter marks the plan as one for this value only.
	if value, err := constant.Eval(ctx, nil); err != nil || isDate && fmt.Sprint(value) == "0" {
		return nil
	} else if isDate {
		return expression.NewLiteral(fmt.Sprint(value), types.LongText) // 20200131 is a date.
	}
	typ, scale := column.Type(ctx), 0
	wanted, err := types.InternalDecimalType.ConvertToDecimal(literal.Val)
	switch {
	case err != nil:
		return nil
	case types.IsFloat(typ):
		if double, err := wanted.Float64(); err == nil {
			return expression.NewLiteral(double, types.Float64)
		}
		return nil
	case types.IsDecimal(typ):
		scale = int(typ.(sql.DecimalType).Scale())
		if double, ok := literal.Val.(float64); ok && math.Abs(double) >= math.Pow10(doubleDigits-1-scale) {
			return nil
		}
	case !types.IsInteger(typ):
		return nil
	}
	arithmetic := apd.BaseContext.WithPrecision(types.DecimalTypeMaxPrecision)
	arithmetic.Rounding = rounding
	var rounded apd.Decimal
	if _, err := arithmetic.Quantize(&rounded, wanted, int32(-scale)); err != nil || !roundedAsAsked(&rounded, wanted, rounding) {
		return nil
	}
	value, inRange, err := typ.Convert(ctx, &rounded)
	if err != nil || inRange != sql.InRange {
		return nil
	}
	if stored, err := types.InternalDecimalType.ConvertToDecimal(value); err != nil || stored.Cmp(&rounded) != 0 {
		return nil
	}
	return expression.NewLiteral(value, typ)
}

// doubleDigits is how many digits a double tells apart. Decimals with no more compare as their doubles do.
const doubleDigits = 15

// isDoubleFor reports whether a decimal column meets a double, as which some drivers send every number.
func isDoubleFor(ctx *sql.Context, column sql.Expression, literal *expression.Literal) bool {
	double, ok := literal.Val.(float64)
	return ok && types.IsDecimal(column.Type(ctx)) && !math.IsNaN(double) && !math.IsInf(double, 0)
}

// IsCounting reports whether a literal is a whole number that both kinds of BIGINT hold, as most keys are.
func IsCounting(literal *expression.Literal) bool {
	switch value := literal.Val.(type) {
	case int64:
		return value >= 0
	case string:
		_, err := strconv.ParseUint(value, 10, 63)
		return err == nil
	}
	return false
}

// roundedAsAsked is needed because Quantize turns a tiny number into zero, whatever the rounding.
func roundedAsAsked(rounded, exact *apd.Decimal, rounding apd.Rounder) bool {
	order := rounded.Cmp(exact)
	return order == 0 || order < 0 && rounding == apd.RoundFloor || order > 0 && rounding == apd.RoundCeiling
}

// PlainList returns the items of "value IN (list)" such that go-mysql-server's own "=" is right for each,
// or false if it cannot.
func PlainList(ctx *sql.Context, value sql.Expression, list []sql.Expression) ([]sql.Expression, bool) {
	plain := make([]sql.Expression, len(list))
	for i, item := range list {
		finished, _, err := finishComparison(ctx, expression.NewEquals(value, item))
		equals, ok := finished.(*expression.Equals)
		if err != nil || !ok {
			return nil, false
		}
		_, corrected := equals.Left().(*retyped)
		_, valueIsConstant := coprocessor.ConstantOf(value)
		if corrected || valueIsConstant {
			return nil, false
		}
		plain[i] = equals.Right()
	}
	return plain, true
}
