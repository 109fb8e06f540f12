package function

import (
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// Cast converts a value as MySQL does where one of another type is wanted, with its warnings. The result has the
// type to, apart from its nullability. If nothing needs to change, it is e itself.
func Cast(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	from := e.Type()
	switch {
	case from.OrNull() == to.OrNull():
		return e
	case from.Code == types.Null:
		return expr.Null(to)
	case to.Code == types.JSON || from.Code == types.JSON:
		e = castJSON(c, e, to)
	case to.IsTemporal():
		e = castToTemporal(c, e, to)
	default:
		e = castScalar(c, e, to)
	}
	return expr.Fold(c, e)
}

// ToSigned converts an argument that is wanted as a whole number.
func ToSigned(c *expr.Context, e expr.Expr) expr.Expr { return Cast(c, e, types.SignedType) }

// ToUnsigned is ToSigned for a BIGINT UNSIGNED, in which a negative number becomes its complement.
func ToUnsigned(c *expr.Context, e expr.Expr) expr.Expr { return Cast(c, e, types.UnsignedType) }

// ToDouble converts an argument that is wanted as a floating-point number.
func ToDouble(c *expr.Context, e expr.Expr) expr.Expr { return Cast(c, e, types.DoubleType) }

// ToFloating is ToDouble, but leaves a FLOAT or a DOUBLE as it is.
func ToFloating(c *expr.Context, e expr.Expr) expr.Expr {
	if e.Type().Class() == types.Floats {
		return e
	}
	return ToDouble(c, e)
}

// ToDecimal converts an argument that is wanted as a DECIMAL, without losing digits. A DECIMAL keeps its type.
func ToDecimal(c *expr.Context, e expr.Expr) expr.Expr {
	switch t := NumberType(e.Type()); {
	case t.Code == types.Decimal:
		return Cast(c, e, t)
	case t.IsInteger():
		return Cast(c, e, DecimalType(int(t.Length), 0))
	case e.Type().Code == types.Null || e.Type().Code == types.JSON:
		return Cast(c, e, widestDecimal)
	}
	return expr.Fold(c, expr.NewCall("exact", widestDecimal, exactKernel(e.Type()), asNumeral(e)))
}

var widestDecimal = DecimalType(types.MaxPrecision, types.MaxScale)

// DecimalType returns DECIMAL(precision, scale), or the nearest that there is.
func DecimalType(precision, scale int) types.Type {
	scale = min(scale, types.MaxScale)
	return types.Of(types.Decimal, uint32(min(max(precision, scale, 1), types.MaxPrecision)), uint8(scale))
}

// IntegerType returns a BIGINT of so many digits.
func IntegerType(digits int, isUnsigned bool) types.Type {
	t := types.Of(types.BigInt, uint32(min(max(digits, 1), types.MaxPrecision)), 0)
	t.Unsigned = isUnsigned
	return t
}

// WholeDigits returns the most digits before the point of an integer or a DECIMAL.
func WholeDigits(t types.Type) int { return int(t.Length) - int(t.Scale) }

// ToNumber converts a value to the type in which arithmetic takes it: an integer, a DECIMAL, a FLOAT or a DOUBLE.
func ToNumber(c *expr.Context, e expr.Expr) expr.Expr { return Cast(c, e, NumberType(e.Type())) }

// ToSoleNumber is ToNumber for a function of one number, such as ABS, which takes whatever is no number as a DOUBLE.
func ToSoleNumber(c *expr.Context, e expr.Expr) expr.Expr {
	if t := e.Type(); t.IsTemporal() || t.IsBitLiteral {
		return Cast(c, e, DoubleWithScale(int(t.Scale)))
	}
	return ToNumber(c, e)
}

// NumberType returns the type that ToNumber converts to.
func NumberType(t types.Type) types.Type {
	number := types.DoubleType
	switch {
	case t.Code == types.Bit:
		number = IntegerType(min(int(t.Length), 20), true)
	case t.Code == types.Year:
		number = IntegerType(4, true)
	case t.IsNumber():
		return t.Plain()
	case t.IsBitLiteral:
		number = IntegerType(len(types.ExactOfInteger(1<<(8*t.Length)-1, true).String()), true)
	case t.Code == types.Date:
		number = IntegerType(8, false)
	case t.IsTemporal():
		digits := 14
		if t.Code == types.Time {
			digits = 7
		}
		if number = IntegerType(digits, false); t.Scale > 0 {
			number = DecimalType(digits+int(t.Scale), int(t.Scale))
		}
	case t.Code == types.Null:
		number = types.Of(types.Double, 0, 0)
	}
	return number.WithNullable(t.Nullable)
}

// ToCondition returns an expression of the class Integers that is 0 where e counts as false.
func ToCondition(c *expr.Context, e expr.Expr) expr.Expr {
	switch e.Type().Class() {
	case types.Integers:
		return e
	case types.Documents: // Whatever is no number differs from 0, even false.
		c.Warnf(sqlerr.JSONAsCondition, "Evaluating a JSON value in SQL boolean context does an implicit comparison "+
			"against JSON integer 0; if this is not what you want, consider converting JSON to a SQL numeric type with "+
			"JSON_VALUE RETURNING")
		return expr.Fold(c, compare(c, "<>", e, IntegerLiteral("0")))
	}
	switch e = ToNumber(c, e); e.Type().Class() {
	case types.Floats:
		e = expr.NewCall("nonzero", types.BooleanType, expr.Map1(func(_ *expr.Context, f float64) (int64, bool) {
			return truth(f != 0), true
		}), e)
	case types.Decimals:
		e = expr.NewCall("nonzero", types.BooleanType, expr.Map1(func(_ *expr.Context, d types.Exact) (int64, bool) {
			return truth(d.Sign() != 0), true
		}), e)
	}
	return expr.Fold(c, e)
}

func truth(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// ToString converts an argument that is wanted as text or bytes. A string keeps its type.
func ToString(c *expr.Context, e expr.Expr) expr.Expr { return Cast(c, e, stringType(c, e.Type())) }

func stringType(c *expr.Context, t types.Type) types.Type {
	length := uint64(types.DisplayLength(t))
	switch {
	case t.IsString():
		return t.Plain()
	case t.HasCollation() || t.Code == types.JSON:
		return types.String(length, t.Collation, t.Coercibility)
	case t.Code == types.Null:
		return types.String(0, c.Collation, types.Ignorable)
	case t.Code == types.Bit:
		return types.String((length+7)/8, collation.Binary, types.Implicit)
	case t.Class() == types.Strings:
		return types.String(length, collation.Binary, types.Implicit)
	}
	return types.String(length, c.Collation, types.Numeric)
}

// RoundToScale drops the digits that a division keeps beyond its type's scale. MySQL does so wherever it stores a
// value: in a derived table, and in the keys of DISTINCT, UNION and GROUP BY.
func RoundToScale(c *expr.Context, e expr.Expr) expr.Expr { return rescale(c, e, e.Type().Plain()) }

// RoundToShown is RoundToScale for a value that goes to the client without being stored.
func RoundToShown(c *expr.Context, e expr.Expr) expr.Expr { return rescale(c, e, e.Type()) }

func rescale(c *expr.Context, e expr.Expr, t types.Type) expr.Expr {
	if t.Code != types.Decimal {
		return e
	}
	return expr.Fold(c, expr.NewCall("rescale", t, expr.Map1(func(_ *expr.Context, d types.Exact) (types.Exact, bool) {
		return t.Shown(d), true
	}), e))
}

func convertAll(c *expr.Context, args []expr.Expr, convert func(*expr.Context, expr.Expr) expr.Expr) []expr.Expr {
	converted := make([]expr.Expr, len(args))
	for at, arg := range args {
		converted[at] = convert(c, arg)
	}
	return converted
}

func castAll(c *expr.Context, args []expr.Expr, to types.Type) []expr.Expr {
	return convertAll(c, args, func(c *expr.Context, e expr.Expr) expr.Expr { return Cast(c, e, to) })
}

func typesOf(args []expr.Expr) []types.Type {
	all := make([]types.Type, len(args))
	for at, arg := range args {
		all[at] = arg.Type()
	}
	return all
}
