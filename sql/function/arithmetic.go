package function

import (
	"math"
	"strconv"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// arithmetic is +, - or *. Its loops report whether all results are in range.
type arithmetic struct {
	name     string
	integers func(a, b, out []int64, rows vector.Rows) bool
	floats   func(a, b, out []float64, rows vector.Rows)
	exact    func(a, b types.Exact) types.Exact
}

var addition = arithmetic{
	name: "+",
	integers: func(a, b, out []int64, rows vector.Rows) bool {
		var overflows int64
		for _, row := range rows {
			sum := a[row] + b[row]
			overflows |= (sum ^ a[row]) & (sum ^ b[row])
			out[row] = sum
		}
		return overflows >= 0
	},
	floats: func(a, b, out []float64, rows vector.Rows) {
		for _, row := range rows {
			out[row] = a[row] + b[row]
		}
	},
	exact: types.Exact.Add,
}

var subtraction = arithmetic{
	name: "-",
	integers: func(a, b, out []int64, rows vector.Rows) bool {
		var overflows int64
		for _, row := range rows {
			difference := a[row] - b[row]
			overflows |= (a[row] ^ b[row]) & (a[row] ^ difference)
			out[row] = difference
		}
		return overflows >= 0
	},
	floats: func(a, b, out []float64, rows vector.Rows) {
		for _, row := range rows {
			out[row] = a[row] - b[row]
		}
	},
	exact: types.Exact.Sub,
}

var multiplication = arithmetic{
	name: "*",
	integers: func(a, b, out []int64, rows vector.Rows) bool {
		for _, row := range rows {
			x, y := a[row], b[row]
			out[row] = x * y
			isSmall := x == int64(int32(x)) && y == int64(int32(y))
			if !isSmall && x != 0 && (out[row]/x != y || x == -1 && y == math.MinInt64) {
				return false
			}
		}
		return true
	},
	floats: func(a, b, out []float64, rows vector.Rows) {
		for _, row := range rows {
			out[row] = a[row] * b[row]
		}
	},
	exact: types.Exact.Mul,
}

// FailOutOfRange reports that the result of a call does not fit its type.
func FailOutOfRange(c *expr.Context, call expr.Expr) {
	if c.Failure() != nil {
		return
	}
	name := "BIGINT"
	switch t := call.Type(); {
	case t.Class() == types.Floats:
		name = "DOUBLE"
	case t.Class() == types.Decimals:
		name = "DECIMAL"
	case t.Unsigned:
		name = "BIGINT UNSIGNED"
	}
	c.Failf(sqlerr.ValueOutOfRange, "%s value is out of range in '%.192s'", name, call)
}

// DoubleWithScale returns the type of a computed DOUBLE, whose point is fixed only if that of all its operands is.
func DoubleWithScale(scale int) types.Type {
	if scale >= types.FloatingScale {
		return types.Of(types.Double, 23, types.FloatingScale)
	}
	return types.Of(types.Double, uint32(17+scale), uint8(scale))
}

// DivisionIncrement returns how many more digits a quotient shows than its dividend.
func DivisionIncrement(c *expr.Context) int {
	if increment, err := strconv.Atoi(c.Session.Setting("div_precision_increment")); err == nil {
		return increment
	}
	return 4
}

// numericOperands converts two operands to one class. It also returns the types that they have as numbers.
func numericOperands(c *expr.Context, args []expr.Expr) (converted []expr.Expr, a, b types.Type) {
	a, b = NumberType(args[0].Type()), NumberType(args[1].Type())
	switch {
	case a.Class() == types.Floats || b.Class() == types.Floats:
		return convertAll(c, args, ToFloating), a, b
	case a.Class() == types.Decimals || b.Class() == types.Decimals:
		return convertAll(c, args, ToDecimal), a, b
	}
	return convertAll(c, args, ToNumber), a, b
}

func (op arithmetic) bind(c *expr.Context, args []expr.Expr) expr.Expr {
	args, a, b := numericOperands(c, args)
	whole, scale := max(WholeDigits(a), WholeDigits(b))+1, int(max(a.Scale, b.Scale))
	class := args[0].Type().Class()
	if op.name == "*" && class != types.Floats {
		whole, scale = WholeDigits(a)+WholeDigits(b), min(int(a.Scale+b.Scale), types.MaxScale)
	}
	var call *expr.Call
	switch class {
	case types.Floats:
		call = expr.NewCall(op.name, DoubleWithScale(scale), nil, args...)
		call.Kernel = op.floatKernel(call)
	case types.Decimals:
		call = expr.NewCall(op.name, unboundedDecimal(whole, scale), nil, args...)
		call.Kernel = op.decimalKernel(call)
	default:
		isUnsigned := (a.Unsigned || b.Unsigned) && (op.name != "-" || c.Mode&expr.NoUnsignedSubtraction == 0)
		call = expr.NewCall(op.name, IntegerType(whole, isUnsigned), nil, args...)
		call.Kernel = op.integerKernel(call)
	}
	return call
}

func (op arithmetic) floatKernel(call *expr.Call) expr.Kernel {
	return func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		results := vector.Data[float64](out)
		op.floats(vector.Data[float64](args[0]), vector.Data[float64](args[1]), results, rows)
		for _, row := range rows {
			if math.Abs(results[row]) > math.MaxFloat64 {
				results[row] = 0
				FailOutOfRange(c, call)
			}
		}
	}
}

func (op arithmetic) decimalKernel(call *expr.Call) expr.Kernel {
	return func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		a, b := vector.Data[types.Exact](args[0]), vector.Data[types.Exact](args[1])
		results := vector.Data[types.Exact](out)
		for _, row := range rows {
			var fits bool
			if results[row], fits = op.exact(a[row], b[row]).Bounded(); !fits {
				FailOutOfRange(c, call)
			}
		}
	}
}

func (op arithmetic) integerKernel(call *expr.Call) expr.Kernel {
	if call.Args[0].Type().Unsigned || call.Args[1].Type().Unsigned {
		exact := exactIntegerKernel(call, func(_ *expr.Context, a, b types.Exact) (types.Exact, bool) { return op.exact(a, b), true })
		return orExactly(exact, func(a, b, out []int64, rows vector.Rows) bool {
			var signs int64
			isInRange := op.integers(a, b, out, rows)
			for _, row := range rows {
				signs |= a[row] | b[row] | out[row]
			}
			return isInRange && signs >= 0
		})
	}
	return func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		if !op.integers(vector.Data[int64](args[0]), vector.Data[int64](args[1]), vector.Data[int64](out), rows) {
			FailOutOfRange(c, call)
		}
	}
}

// orExactly first tries a loop that gives up where signedness would matter.
func orExactly(exact expr.Kernel, plain func(a, b, out []int64, rows vector.Rows) bool) expr.Kernel {
	return func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		if !plain(vector.Data[int64](args[0]), vector.Data[int64](args[1]), vector.Data[int64](out), rows) {
			exact(c, args, rows, out)
		}
	}
}

type exactOperation func(c *expr.Context, a, b types.Exact) (result types.Exact, isKnown bool)

// exactIntegerKernel computes with two integers of any signedness, and checks the result's range.
func exactIntegerKernel(call *expr.Call, op exactOperation) expr.Kernel {
	first, second := call.Args[0].Type().Unsigned, call.Args[1].Type().Unsigned
	return expr.Map2(func(c *expr.Context, a, b int64) (int64, bool) {
		result, isKnown := op(c, types.ExactOfInteger(a, first), types.ExactOfInteger(b, second))
		return IntegerResult(c, call, result), isKnown
	})
}

// IntegerResult returns a number as the result of a call, and fails if it is out of that call's range.
func IntegerResult(c *expr.Context, call *expr.Call, d types.Exact) int64 {
	n, fits := d.Integer(call.T.Unsigned)
	if !fits {
		FailOutOfRange(c, call)
	}
	return n
}

// isDivisor warns of a division by zero.
func isDivisor(c *expr.Context, isZero bool) bool {
	if isZero && c.Mode&expr.ErrorForDivisionByZero != 0 {
		c.Warnf(sqlerr.DivisionByZero, "Division by 0")
	}
	return !isZero
}

func dividing(op func(a, b types.Exact) types.Exact) exactOperation {
	return func(c *expr.Context, a, b types.Exact) (types.Exact, bool) {
		if !isDivisor(c, b.Sign() == 0) {
			return types.Exact{}, false
		}
		return op(a, b), true
	}
}

func bindDivide(c *expr.Context, args []expr.Expr) expr.Expr {
	args, a, b := numericOperands(c, args)
	increment := DivisionIncrement(c)
	if args[0].Type().Class() == types.Floats {
		call := expr.NewCall("/", DoubleWithScale(int(max(a.Scale, b.Scale))+increment).OrNull(), nil, args...)
		call.Kernel = expr.Map2(func(c *expr.Context, a, b float64) (float64, bool) {
			if b != 0 && math.IsInf(a/b, 0) {
				FailOutOfRange(c, call)
				return 0, false
			}
			return a / b, isDivisor(c, b == 0)
		})
		return call
	}
	t := DecimalType(int(a.Length)+int(b.Scale)+increment, int(a.Scale)+increment)
	call := expr.NewCall("/", t.OrNull(), nil, convertAll(c, args, ToDecimal)...)
	call.Kernel = expr.Map2(func(c *expr.Context, dividend, divisor types.Exact) (types.Exact, bool) {
		if !isDivisor(c, divisor.Sign() == 0) {
			return types.Exact{}, false
		}
		// A value may lack the trailing zeros of its type, which count towards the digits of the quotient.
		dividend = dividend.Round(max(dividend.Scale(), int(a.Scale)), types.TowardZero)
		quotient, fits := dividend.Div(divisor, increment).Bounded()
		if !fits {
			FailOutOfRange(c, call)
		}
		return quotient, true
	})
	return call
}

func bindIntegerDivide(c *expr.Context, args []expr.Expr) expr.Expr {
	a, b := NumberType(args[0].Type()), NumberType(args[1].Type())
	digits := WholeDigits(a) + int(b.Scale)
	if a.Class() == types.Floats || b.Class() == types.Floats {
		digits = 21
	}
	t := IntegerType(min(digits, 21), a.Unsigned || b.Unsigned).OrNull()
	divide := dividing(func(a, b types.Exact) types.Exact { return a.Quotient(b, 0) })
	if a.IsInteger() && b.IsInteger() {
		call := expr.NewCall("div", t, nil, convertAll(c, args, ToNumber)...)
		call.Kernel = orExactly(exactIntegerKernel(call, divide), func(a, b, out []int64, rows vector.Rows) bool {
			for _, row := range rows {
				if a[row] < 0 || b[row] <= 0 {
					return false
				}
				out[row] = a[row] / b[row]
			}
			return true
		})
		return call
	}
	call := expr.NewCall("div", t, nil, convertAll(c, args, ToDecimal)...)
	call.Kernel = expr.Map2(func(c *expr.Context, a, b types.Exact) (int64, bool) {
		quotient, isKnown := divide(c, a, b)
		return IntegerResult(c, call, quotient), isKnown
	})
	return call
}

func bindModulo(c *expr.Context, args []expr.Expr) expr.Expr {
	args, a, b := numericOperands(c, args)
	whole, scale := max(WholeDigits(a), WholeDigits(b)), int(max(a.Scale, b.Scale))
	switch args[0].Type().Class() {
	case types.Floats:
		remainder := expr.Map2(func(c *expr.Context, a, b float64) (float64, bool) {
			return math.Mod(a, b), isDivisor(c, b == 0)
		})
		return expr.NewCall("%", DoubleWithScale(scale).OrNull(), remainder, args...)
	case types.Decimals:
		return expr.NewCall("%", unboundedDecimal(whole, scale).OrNull(), expr.Map2(dividing(types.Exact.Mod)), args...)
	}
	call := expr.NewCall("%", IntegerType(whole, a.Unsigned).OrNull(), nil, args...)
	call.Kernel = expr.Map2(func(c *expr.Context, a, b int64) (int64, bool) {
		if !isDivisor(c, b == 0) {
			return 0, false
		}
		return a % b, true
	})
	if mayExceedSigned(args[0]) || mayExceedSigned(args[1]) {
		call.Kernel = exactIntegerKernel(call, dividing(types.Exact.Mod))
	}
	return call
}

func bindNegate(c *expr.Context, args []expr.Expr) expr.Expr {
	e := ToSoleNumber(c, args[0])
	t := e.Type()
	// MySQL makes a DECIMAL of any constant whose top bit is set, but for the digits of the least BIGINT.
	if constant, ok := e.(*expr.Constant); ok && t.IsInteger() && constant.Value.Int() < 0 &&
		(!t.Unsigned || constant.Value.Int() != math.MinInt64) {
		e = ToDecimal(c, e)
	}
	switch e.Type().Class() {
	case types.Floats:
		return expr.NewCall("neg", DoubleWithScale(int(t.Scale)), expr.Map1(func(_ *expr.Context, f float64) (float64, bool) {
			return -f, true
		}), e)
	case types.Decimals:
		negate := expr.Map1(func(_ *expr.Context, d types.Exact) (types.Exact, bool) { return d.Neg(), true })
		return expr.NewCall("neg", DecimalType(int(t.Length), int(t.Scale)), negate, e)
	}
	call := expr.NewCall("neg", IntegerType(int(t.Length), false), nil, e)
	call.Kernel = expr.Map1(func(c *expr.Context, n int64) (int64, bool) {
		return IntegerResult(c, call, types.ExactOfInteger(n, t.Unsigned).Neg()), true
	})
	return call
}
