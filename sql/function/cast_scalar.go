package function

import (
	"math"
	"strings"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// castScalar converts from any type but JSON to one that is neither temporal nor JSON.
func castScalar(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	from := e.Type()
	to.Nullable = false
	switch {
	case to.IsTemporal() || to.Code == types.JSON || from.Code == types.JSON:
		c.Fail(sqlerr.Unsupported("this conversion"))
		return expr.Null(to)
	case to.Class() == types.Strings:
		return castToString(c, e, to)
	case to.Code == types.Enum || to.Code == types.Set:
		return castToMembers(c, e, to)
	case to.Code == types.Year:
		return castToYear(c, e, to)
	case from.IsBitLiteral:
		return Cast(c, expr.Fold(c, expr.NewCall("number", NumberType(from), expr.Map1(bytesAsInteger), e)), to)
	case to.Class() == types.Floats:
		return castToFloat(c, asNumeral(e), to)
	case to.Class() == types.Decimals:
		return castToDecimal(asNumeral(e), to)
	}
	return castToInteger(asNumeral(e), to)
}

func passOn(_ *expr.Context, args []*vector.Vector, _ vector.Rows, out *vector.Vector) {
	*out = *args[0]
}

// retype gives the same bits another type.
func retype(name string, e expr.Expr, to types.Type) *expr.Call {
	to.Nullable = e.Type().Nullable
	return &expr.Call{Name: name, Args: []expr.Expr{e}, T: to, Kernel: passOn, TakesNull: true}
}

// relabel gives the same value another type.
func relabel(e expr.Expr, to types.Type) expr.Expr {
	if inner, ok := e.(*expr.Call); ok && inner.Name == "relabel" {
		e = inner.Args[0]
	}
	return retype("relabel", e, to)
}

func warnTruncated(c *expr.Context, typeName, value string) {
	c.Warnf(sqlerr.WrongTemporalValue, "Truncated incorrect %s value: '%.128s'", typeName, value)
}

func bytesAsInteger(_ *expr.Context, bytes string) (n uint64, ok bool) {
	for _, b := range []byte(bytes[max(len(bytes)-8, 0):]) {
		n = n<<8 | uint64(b)
	}
	return n, true
}

// isUnsigned reports whether the bits of a value of the class Integers have no sign.
func isUnsigned(t types.Type) bool {
	return t.Unsigned || t.Code == types.Bit || t.Code == types.Year || t.Code == types.Enum || t.Code == types.Set
}

// mayExceedSigned reports whether a value of the class Integers can be 2^63 or more.
func mayExceedSigned(e expr.Expr) bool {
	t := e.Type()
	if constant, ok := e.(*expr.Constant); ok {
		return isUnsigned(t) && constant.Value.Int() < 0
	}
	return t.Code == types.BigInt && t.Unsigned || t.Code == types.Bit && t.Length == 64 ||
		t.Code == types.Set && len(*t.Members) == 64
}

func mayBeNegative(e expr.Expr) bool {
	constant, isConstant := e.(*expr.Constant)
	return !isUnsigned(e.Type()) && !e.Type().IsBoolean && (!isConstant || constant.Value.Int() < 0)
}

func castToInteger(e expr.Expr, to types.Type) expr.Expr {
	var kernel expr.Kernel
	switch from := e.Type(); {
	case from.IsTemporal():
		kernel = expr.Map1(func(_ *expr.Context, bits int64) (int64, bool) {
			n, _ := temporalDigits(from, roundToSecond(from, bits)).Integer(false)
			return n, true
		})
	case from.Class() == types.Floats:
		kernel = expr.Map1(func(c *expr.Context, f float64) (int64, bool) {
			if math.Abs(f) > math.MaxInt64 {
				reportBeyondIntegers(c, e, f)
			}
			if f >= math.MaxInt64 {
				return math.MaxInt64, true
			}
			return int64(math.RoundToEven(max(f, math.MinInt64))), true
		})
	case from.Class() == types.Decimals:
		kernel = expr.Map1(func(c *expr.Context, d types.Exact) (int64, bool) {
			n, fits := d.Integer(isUnsigned(to) && d.Sign() >= 0)
			if !fits {
				warnTruncated(c, "DECIMAL", d.String())
			}
			return n, true
		})
	case from.Class() == types.Strings:
		kernel = expr.Map1(func(c *expr.Context, text string) (int64, bool) {
			n, _ := readInteger(c, text)
			return n, true
		})
	case isUnsigned(to) && mayBeNegative(e) || !isUnsigned(to) && mayExceedSigned(e):
		return retype("complement", e, to)
	default:
		return relabel(e, to)
	}
	return expr.NewCall("integer", to, kernel, e)
}

// reportBeyondIntegers warns of a column and fails at a computed value. Any other is cut to size in silence.
func reportBeyondIntegers(c *expr.Context, e expr.Expr, f float64) {
	_, isCall := e.(*expr.Call)
	switch constant, isConstant := e.(*expr.Constant); {
	case isColumn(e):
		warnTruncated(c, "INTEGER", string(types.AppendFloat(nil, e.Type(), f)))
	case isCall || isConstant && constant.IsFolded:
		c.Failf(sqlerr.ValueOutOfRange, "BIGINT value is out of range in '%.192s'", e)
	}
}

func readInteger(c *expr.Context, text string) (bits int64, isNegative bool) {
	bits, isNegative, isClean := types.LeadingInteger(text)
	if !isClean {
		warnTruncated(c, "INTEGER", text)
	}
	return bits, isNegative
}

func roundToSecond(t types.Type, bits int64) int64 {
	if t.Code == types.Time {
		return int64((time.Duration(bits) * time.Microsecond).Round(time.Second) / time.Microsecond)
	}
	p := types.Moment(bits).Parts()
	if p.Microsecond < 5e5 || p.Second < 59 || p.Month == 0 || p.Day == 0 {
		return bits
	}
	next := time.Date(p.Year, time.Month(p.Month), p.Day, p.Hour, p.Minute+1, 0, 0, time.UTC)
	p = types.Parts{Year: next.Year(), Month: int(next.Month()), Day: next.Day(), Hour: next.Hour(), Minute: next.Minute()}
	return int64(p.Moment())
}

// temporalDigits returns YYYYMMDD, hhmmss.ffffff or both as a number.
func temporalDigits(t types.Type, bits int64) types.Exact {
	var whole, microseconds int64
	if t.Code == types.Time {
		seconds := bits / 1e6
		whole, microseconds = seconds/3600*1e4+seconds/60%60*100+seconds%60, bits%1e6
	} else {
		p := types.Moment(bits).Parts()
		if whole = int64(p.Year*1e4 + p.Month*100 + p.Day); t.Code != types.Date {
			whole, microseconds = whole*1e6+int64(p.Hour*1e4+p.Minute*100+p.Second), int64(p.Microsecond)
		}
	}
	return types.NewExact(whole, 0).Add(types.NewExact(microseconds, 6).Round(int(min(t.Scale, 6)), types.TowardZero))
}

func castToFloat(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	var kernel expr.Kernel
	switch from := e.Type(); {
	case to.Code == types.Float && from.Code != types.Float:
		return expr.NewCall("float", to, expr.Map1(func(c *expr.Context, f float64) (float64, bool) {
			if math.Abs(f) > math.MaxFloat32 {
				c.Failf(sqlerr.ValueOutOfRange, "DOUBLE value is out of range in 'cast(%s as float)'", e)
			}
			return float64(float32(f)), true
		}), ToFloating(c, e))
	case from.Class() == types.Floats:
		return relabel(e, to)
	case from.IsTemporal():
		return castToFloat(c, ToDecimal(c, e), to)
	case from.Class() == types.Decimals:
		kernel = expr.Map1(func(_ *expr.Context, d types.Exact) (float64, bool) { return d.Float(), true })
	case from.Class() == types.Strings:
		// MySQL reads a column of TEXT, BLOB or VARBINARY without a warning.
		isQuiet := isColumn(e) && (from.Code == types.Text || from.Code == types.Varchar && isBinaryString(from))
		kernel = expr.Map1(func(c *expr.Context, text string) (float64, bool) {
			f, isClean := types.LeadingFloat(text)
			if !isClean && !isQuiet {
				warnTruncated(c, "DOUBLE", text)
			}
			return f, true
		})
	case isUnsigned(from):
		kernel = integersAsFloats[uint64]
	default:
		kernel = integersAsFloats[int64]
	}
	return expr.NewCall("double", to, kernel, e)
}

func integersAsFloats[T int64 | uint64](_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
	integers, floats := vector.Data[T](args[0]), vector.Data[float64](out)
	for _, row := range rows {
		floats[row] = float64(integers[row])
	}
}

// exactKernel converts to a DECIMAL with all digits.
func exactKernel(from types.Type) expr.Kernel {
	switch {
	case from.IsTemporal():
		return expr.Map1(func(_ *expr.Context, n int64) (types.Exact, bool) { return temporalDigits(from, n), true })
	case from.Class() == types.Floats:
		return expr.Map1(func(c *expr.Context, f float64) (types.Exact, bool) {
			d, fits := types.ExactOfFloat(f).Bounded()
			if !fits {
				warnTruncated(c, "DECIMAL", string(types.AppendFloat(nil, types.DoubleType, f)))
				d = types.LargestExact(types.MaxPrecision, 0).Mul(types.NewExact(int64(d.Sign()), 0))
			}
			return d, true
		})
	case from.Class() == types.Strings:
		return expr.Map1(func(c *expr.Context, text string) (types.Exact, bool) {
			d, isClean := types.LeadingExact(text)
			if !isClean {
				warnTruncated(c, "DECIMAL", text)
			}
			return d, true
		})
	}
	unsigned := isUnsigned(from)
	return expr.Map1(func(_ *expr.Context, n int64) (types.Exact, bool) { return types.ExactOfInteger(n, unsigned), true })
}

func castToDecimal(e expr.Expr, to types.Type) expr.Expr {
	from := NumberType(e.Type())
	isWidening := from.Class() != types.Floats && to.Scale >= from.Scale &&
		(WholeDigits(to) >= WholeDigits(from) || to.Length == types.MaxPrecision)
	switch isDecimal := e.Type().Code == types.Decimal; {
	case isDecimal && isWidening:
		return relabel(e, to)
	case isDecimal:
		return clampDecimal(e, to)
	case isWidening:
		return expr.NewCall("exact", to, exactKernel(e.Type()), e)
	}
	return clampDecimal(expr.NewCall("exact", widestDecimal, exactKernel(e.Type()), e), to)
}

// clampDecimal rounds a DECIMAL to a type's scale, and keeps it within that type's range.
func clampDecimal(e expr.Expr, to types.Type) expr.Expr {
	largest := types.LargestExact(int(to.Length), int(to.Scale))
	return expr.NewCall("decimal", to, expr.Map1(func(c *expr.Context, d types.Exact) (types.Exact, bool) {
		if d = d.Round(int(to.Scale), types.HalfAway); d.Abs().Cmp(largest) <= 0 {
			return d, true
		}
		c.Warnf(sqlerr.ColumnOutOfRange, "Out of range value for column 'cast(%s as decimal(%d,%d))' at row 1",
			e, to.Length, to.Scale)
		return largest.Mul(types.NewExact(int64(d.Sign()), 0)), true
	}), e)
}

// fullYear returns the YEAR that a number stands for.
func fullYear(n int64) (year int64, isValid bool) {
	switch {
	case 0 < n && n < 70:
		return n + 2000, true
	case 70 <= n && n < 100:
		return n + 1900, true
	}
	return n, n == 0 || 1901 <= n && n <= 2155
}

func castToYear(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	checked := func(c *expr.Context, n int64) (int64, bool) {
		year, isValid := fullYear(n)
		if !isValid {
			warnTruncated(c, "YEAR", types.NewExact(n, 0).String())
		}
		return year, isValid
	}
	kernel := expr.Map1(checked)
	switch from := e.Type(); {
	case from.Code == types.Year:
		return relabel(e, to)
	case from.Code == types.Time:
		return castToYear(c, Cast(c, e, types.Of(types.Datetime, 0, 0)), to)
	case from.IsMoment():
		kernel = expr.Map1(func(_ *expr.Context, m types.Moment) (int64, bool) { return int64(m.Parts().Year), true })
	case from.IsString() && !from.IsBitLiteral:
		kernel = expr.Map1(func(c *expr.Context, text string) (int64, bool) {
			n, _, isClean := types.LeadingInteger(text)
			if n == 0 && !strings.HasPrefix(strings.TrimSpace(text), "0") {
				c.Warnf(sqlerr.IncorrectValue, "Incorrect YEAR value: '%.128s'", text)
				return 0, false
			}
			if !isClean {
				warnTruncated(c, "YEAR", text)
			}
			if n == 0 {
				return 2000, true
			}
			return checked(c, n)
		})
	default:
		e = ToSigned(c, e)
	}
	return expr.NewCall("to_year", to.OrNull(), kernel, e)
}
