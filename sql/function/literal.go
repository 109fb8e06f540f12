package function

import (
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// IntegerLiteral returns a BIGINT, a BIGINT UNSIGNED or a DECIMAL, whichever first holds the digits.
func IntegerLiteral(digits string) *expr.Constant {
	length := len(strings.TrimPrefix(digits, "-"))
	if n, err := strconv.ParseInt(digits, 10, 64); err == nil {
		return expr.NewConstant(IntegerType(length, false), types.IntValue(n))
	}
	if n, err := strconv.ParseUint(digits, 10, 64); err == nil {
		return expr.NewConstant(IntegerType(length, true), types.IntValue(n))
	}
	return DecimalLiteral(digits)
}

// DecimalLiteral returns the DECIMAL of a numeral without an exponent. One that is too large becomes the largest.
func DecimalLiteral(text string) *expr.Constant {
	d, _ := leadingExact(text).Bounded()
	whole := d.WholeDigits()
	if strings.HasPrefix(text, "0") {
		whole = max(whole, 1)
	}
	return expr.NewConstant(unboundedDecimal(whole, d.Scale()), types.DecimalValue(d))
}

// unboundedDecimal returns a type that shows all the digits of a literal's fraction, even if no column could hold them.
func unboundedDecimal(whole, scale int) types.Type {
	t := DecimalType(whole+scale, scale)
	if scale > types.MaxScale {
		t.Length, t.Scale = uint32(whole+scale), uint8(scale)
	}
	return t
}

// FloatLiteral returns the DOUBLE of a numeral with an exponent.
func FloatLiteral(c *expr.Context, text string) *expr.Constant {
	f, isClean := types.LeadingFloat(text)
	if !isClean {
		c.Failf(sqlerr.IllegalValue, "Illegal double '%.192s' value found during parsing", text)
	}
	return expr.NewConstant(types.Of(types.Double, uint32(len(text)), types.FloatingScale), types.FloatValue(f))
}
