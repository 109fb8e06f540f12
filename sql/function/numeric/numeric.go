// Package numeric holds the mathematical functions.
package numeric

import (
	"math"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// Functions has them by name.
var Functions = function.Set{
	"abs":      {Min: 1, Max: 1, Bind: bindAbs},
	"sign":     {Min: 1, Max: 1, Bind: bindSign},
	"mod":      function.Operators["%"],
	"ceil":     toWhole("ceiling", types.Ceiling, math.Ceil),
	"ceiling":  toWhole("ceiling", types.Ceiling, math.Ceil),
	"floor":    toWhole("floor", types.Floor, math.Floor),
	"round":    {Min: 1, Max: 2, Bind: rounder{"round", types.HalfAway, math.RoundToEven}.bind},
	"truncate": {Min: 2, Max: 2, Bind: rounder{"truncate", types.TowardZero, math.Trunc}.bind},

	"pow":     {Min: 2, Max: 2, Bind: bindPower},
	"power":   {Min: 2, Max: 2, Bind: bindPower},
	"sqrt":    unary("sqrt", math.Sqrt),
	"exp":     unary("exp", exp),
	"ln":      logarithm("ln", ln),
	"log2":    logarithm("log2", log2),
	"log10":   logarithm("log10", log10),
	"log":     {Min: 1, Max: 2, Bind: bindLog},
	"pi":      {Bind: bindPi},
	"sin":     unary("sin", sin),
	"cos":     unary("cos", cos),
	"tan":     unary("tan", tan),
	"cot":     unary("cot", func(x float64) float64 { return 1 / tan(x) }),
	"asin":    unary("asin", asin),
	"acos":    unary("acos", acos),
	"atan":    {Min: 1, Max: 2, Bind: bindArcTangent},
	"atan2":   {Min: 1, Max: 2, Bind: bindArcTangent},
	"degrees": scaling("degrees", 180/math.Pi),
	"radians": scaling("radians", math.Pi/180),

	"rand":      {Max: 1, Bind: bindRand},
	"crc32":     {Min: 1, Max: 1, Bind: bindCRC32},
	"conv":      {Min: 3, Max: 3, Bind: bindConv},
	"bit_count": {Min: 1, Max: 1, Bind: bindBitCount},
}

var doubleType = function.DoubleWithScale(types.FloatingScale)

// floating binds a function of the first and the last of one or two DOUBLEs. What is no number becomes NULL, and
// what is infinite an error.
func floating(c *expr.Context, name string, args []expr.Expr, f func(c *expr.Context, x, y float64) float64) *expr.Call {
	call := expr.NewCall(name, doubleType.OrNull(), nil)
	for _, arg := range args {
		call.Args = append(call.Args, function.ToFloating(c, arg))
	}
	checked := func(c *expr.Context, x, y float64) (float64, bool) {
		result := f(c, x, y)
		if math.IsInf(result, 0) {
			function.FailOutOfRange(c, call)
			return 0, false
		}
		return result, !math.IsNaN(result)
	}
	if call.Kernel = expr.Map2(checked); len(args) == 1 {
		call.Kernel = expr.Map1(func(c *expr.Context, x float64) (float64, bool) { return checked(c, x, x) })
	}
	return call
}

func unary(name string, f func(float64) float64) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return floating(c, name, args, func(_ *expr.Context, x, _ float64) float64 { return f(x) })
	}}
}

func scaling(name string, factor float64) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		call := floating(c, name, args, func(_ *expr.Context, x, _ float64) float64 { return x*factor + 0 })
		call.T.Nullable = expr.AnyNullable(call.Args)
		return call
	}}
}

func invalidLogarithm(c *expr.Context) float64 {
	c.Warnf(sqlerr.InvalidLogarithm, "Invalid argument for logarithm")
	return math.NaN()
}

func logarithm(name string, f func(float64) float64) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return floating(c, name, args, func(c *expr.Context, x, _ float64) float64 {
			if x <= 0 {
				return invalidLogarithm(c)
			}
			return f(x)
		})
	}}
}

func bindLog(c *expr.Context, args []expr.Expr) expr.Expr {
	if len(args) == 1 {
		return logarithm("ln", ln).Bind(c, args)
	}
	return floating(c, "log", args, func(c *expr.Context, base, x float64) float64 {
		if base <= 0 || base == 1 || x <= 0 {
			return invalidLogarithm(c)
		}
		return ln(x) / ln(base)
	})
}

func bindPower(c *expr.Context, args []expr.Expr) expr.Expr {
	return floating(c, "pow", args, func(_ *expr.Context, x, y float64) float64 {
		if result := pow(x, y); !math.IsNaN(result) {
			return result
		}
		return math.Inf(1)
	})
}

func bindArcTangent(c *expr.Context, args []expr.Expr) expr.Expr {
	if len(args) == 1 {
		return unary("atan", func(y float64) float64 { return atan2(y, 1) }).Bind(c, args)
	}
	return floating(c, "atan", args, func(_ *expr.Context, y, x float64) float64 { return atan2(y, x) })
}

func bindPi(*expr.Context, []expr.Expr) expr.Expr {
	return expr.NewConstant(types.Of(types.Double, 8, 6), types.FloatValue(math.Pi))
}

func bindSign(c *expr.Context, args []expr.Expr) expr.Expr {
	return expr.NewCall("sign", function.IntegerType(20, false), expr.Map1(func(_ *expr.Context, x float64) (int64, bool) {
		if x == 0 {
			return 0, true
		}
		return int64(math.Copysign(1, x)), true
	}), function.ToFloating(c, args[0]))
}

func bindAbs(c *expr.Context, args []expr.Expr) expr.Expr {
	e := function.ToSoleNumber(c, args[0])
	t := e.Type()
	switch t.Class() {
	case types.Floats:
		abs := expr.Map1(func(_ *expr.Context, x float64) (float64, bool) { return math.Abs(x), true })
		return expr.NewCall("abs", function.DoubleWithScale(int(t.Scale)), abs, e)
	case types.Decimals:
		abs := expr.Map1(func(_ *expr.Context, d types.Exact) (types.Exact, bool) { return d.Abs(), true })
		return expr.NewCall("abs", t, abs, e)
	}
	call := expr.NewCall("abs", function.IntegerType(int(t.Length), t.Unsigned), nil, e)
	call.Kernel = expr.Map1(func(c *expr.Context, n int64) (int64, bool) {
		if t.Unsigned {
			return n, true
		}
		if n == math.MinInt64 {
			function.FailOutOfRange(c, call)
		}
		return max(n, -n), true
	})
	return call
}
