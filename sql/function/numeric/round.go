package numeric

import (
	"math"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// toWhole returns CEILING or FLOOR.
func toWhole(name string, how types.Rounding, ofFloat func(float64) float64) function.Function {
	const digitsOfBigInt = 18
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		e := function.ToSoleNumber(c, args[0])
		t := e.Type()
		digits := function.WholeDigits(t) + min(int(t.Scale), 1)
		switch {
		case t.IsInteger():
			return function.Cast(c, e, function.IntegerType(20, t.Unsigned))
		case t.Class() == types.Floats:
			round := expr.Map1(func(_ *expr.Context, x float64) (float64, bool) { return ofFloat(x), true })
			return expr.NewCall(name, doubleType, round, e)
		case digits > digitsOfBigInt:
			round := expr.Map1(func(_ *expr.Context, d types.Exact) (types.Exact, bool) { return d.Round(0, how), true })
			return expr.NewCall(name, function.DecimalType(digits, 0), round, e)
		}
		round := expr.Map1(func(_ *expr.Context, d types.Exact) (int64, bool) { return d.Round(0, how).Integer(false) })
		return expr.NewCall(name, function.IntegerType(20, false), round, e)
	}}
}

// rounder is ROUND or TRUNCATE.
type rounder struct {
	name    string
	how     types.Rounding
	ofFloat func(float64) float64
}

func (r rounder) bind(c *expr.Context, args []expr.Expr) expr.Expr {
	e, places := function.ToSoleNumber(c, args[0]), expr.Expr(function.IntegerLiteral("0"))
	if len(args) > 1 {
		places = function.ToBits(c, args[1])
	}
	t, isUnsigned := e.Type(), places.Type().Unsigned
	// No number has digits further than this from its point.
	const furthest = 400
	clamp := func(n int64) int {
		if isUnsigned && n < 0 {
			return furthest
		}
		return int(min(max(n, -furthest), furthest))
	}
	switch t.Class() {
	case types.Floats:
		call := expr.NewCall(r.name, doubleType, nil, e, places)
		call.Kernel = expr.Map2(func(c *expr.Context, x float64, places int64) (float64, bool) {
			if x = r.float(x, clamp(places)); math.IsInf(x, 0) {
				function.FailOutOfRange(c, call)
				return 0, false
			}
			return x, true
		})
		return call
	case types.Decimals:
		whole, scale := function.WholeDigits(t), min(int(t.Scale), types.MaxScale)
		if _, isConstant := args[len(args)-1].(*expr.Constant); isConstant || len(args) == 1 {
			if scale = min(max(clamp(expr.EvalAlone(c, places).Int()), 0), scale); r.how == types.HalfAway && scale < int(t.Scale) {
				whole++
			}
		}
		round := expr.Map2(func(_ *expr.Context, d types.Exact, places int64) (types.Exact, bool) {
			return d.Round(min(clamp(places), scale), r.how), true
		})
		return expr.NewCall(r.name, function.DecimalType(whole+scale, scale), round, e, places)
	}
	call := expr.NewCall(r.name, function.IntegerType(20, t.Unsigned), nil, e, places)
	call.Kernel = expr.Map2(func(c *expr.Context, n, places int64) (int64, bool) {
		return function.IntegerResult(c, call, types.ExactOfInteger(n, t.Unsigned).Round(min(clamp(places), 0), r.how)), true
	})
	return call
}

func (r rounder) float(x float64, places int) float64 {
	unit := powerOfTen(max(places, -places))
	switch {
	case places < 0 && math.IsInf(unit, 0):
		return 0
	case places < 0:
		return r.ofFloat(x/unit) * unit
	case math.IsInf(unit, 0) || math.IsInf(x*unit, 0):
		return x
	}
	return r.ofFloat(x*unit) / unit
}

// powerOfTen is the nearest DOUBLE, which math.Pow10 gives only for small powers.
func powerOfTen(n int) float64 {
	if n < 32 {
		return math.Pow10(n)
	}
	return types.NewExact(1, 0).Add(types.LargestExact(n, 0)).Float()
}
