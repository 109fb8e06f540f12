package function

import (
	"cmp"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/google/uuid"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
)

func defineMath() {
	for name, f := range map[string]func(float64) float64{
		"ceil": math.Ceil, "floor": math.Floor, "sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"cot":      func(x float64) float64 { return 1 / math.Tan(x) },
		"haversin": func(x float64) float64 { return (1 - math.Cos(x)) / 2 },
		"degrees":  func(x float64) float64 { return x * 180 / math.Pi },
		"radians":  func(x float64) float64 { return x / 180 * math.Pi },
	} {
		define(name, value.Floats, unary(func(x any) float64 { return f(value.Float(x)) }), value.Numbers)
	}
	define("atan2", value.Floats, func(_ *Environment, args []any) (any, error) {
		return math.Atan2(value.Float(args[0]), value.Float(args[1])), nil
	}, value.Numbers, value.Numbers)
	define("abs", value.Numbers, func(_ *Environment, args []any) (any, error) {
		if math.Signbit(value.Float(args[0])) {
			return value.Negate(args[0])
		}
		return args[0], nil
	}, value.Numbers)
	define("sign", value.Integers, unary(func(x any) int64 {
		if math.IsNaN(value.Float(x)) {
			return 0
		}
		return int64(cmp.Compare(value.Float(x), 0))
	}), value.Numbers)
	define("isNaN", value.Booleans, unary(func(x any) bool { return math.IsNaN(value.Float(x)) }), value.Numbers)
	define("round", value.Floats, round, value.Numbers, value.Integers, value.Strings).Optional = 2
	define("pi", value.Floats, nullary(func() any { return math.Pi }))
	define("e", value.Floats, nullary(func() any { return math.E }))
	define("rand", value.Floats, nullary(func() any { return rand.Float64() })).Volatile = true
	define("randomUUID", value.Strings, nullary(func() any { return uuid.NewString() })).Volatile = true
	define("timestamp", value.Integers, func(env *Environment, _ []any) (any, error) {
		return env.Began.Round(time.Millisecond).UnixMilli(), nil
	})
}

func nullary(f func() any) body { return func(*Environment, []any) (any, error) { return f(), nil } }

var roundings = map[string]apd.Rounder{
	"UP": apd.RoundUp, "DOWN": apd.RoundDown, "CEILING": apd.RoundCeiling, "FLOOR": apd.RoundFloor,
	"HALF_UP": apd.RoundHalfUp, "HALF_DOWN": apd.RoundHalfDown, "HALF_EVEN": apd.RoundHalfEven,
}

// round takes a tie towards positive infinity when it rounds to a whole number, and otherwise away from zero,
// as Neo4j does. It rounds the decimal that a float is written as.
func round(_ *Environment, args []any) (any, error) {
	x, digits, mode := value.Float(args[0]), int64(0), apd.RoundHalfUp
	if len(args) > 1 {
		digits = args[1].(int64)
	}
	switch {
	case len(args) > 2:
		if mode = roundings[strings.ToUpper(args[2].(string))]; mode == "" {
			return nil, fault.WrongArgument("round() knows the modes UP, DOWN, CEILING, FLOOR, HALF_UP, HALF_DOWN and HALF_EVEN, not %q", args[2])
		}
	case digits == 0 && x < 0:
		mode = apd.RoundHalfDown
	}
	if digits < 0 {
		return nil, fault.WrongArgument("The precision of round() cannot be negative")
	}
	if rounded, ok := roundFarFromTie(x, digits); ok && len(args) < 3 {
		return rounded, nil
	}
	number, _, err := apd.NewFromString(strconv.FormatFloat(x, 'e', -1, 64))
	if err != nil || number.Form != apd.Finite || int64(-number.Exponent) <= digits {
		return x, nil //nolint:nilerr // An infinity stays as it is.
	}
	// Adding a leading digit keeps a number that is far below the last place from being taken for zero.
	lead := apd.New(int64(math.Copysign(10, x)), 0)
	exact := apd.MakeErrDecimal(&apd.Context{Precision: 1000, MaxExponent: apd.MaxExponent, MinExponent: apd.MinExponent, Rounding: mode})
	exact.Sub(number, exact.Quantize(number, exact.Add(number, number, lead), -int32(digits)), lead)
	if err := exact.Err(); err != nil {
		return nil, err
	}
	return number.Float64()
}

// roundFarFromTie rounds to the nearest, unless the errors of floats could decide which that is.
func roundFarFromTie(x float64, digits int64) (_ float64, ok bool) {
	const mostDigits, largest, margin = 15, 1e9, 1e-4
	if digits > mostDigits {
		return 0, false
	}
	scale := math.Pow10(int(digits))
	nearest := math.Round(x * scale)
	return nearest / scale, nearest != 0 && math.Abs(nearest) < largest && math.Abs(x*scale-nearest) < 0.5-margin
}
