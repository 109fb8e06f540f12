package value

import (
	"math"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/temporal"
)

// Operator is a binary arithmetic operator.
type Operator struct {
	symbol   string
	integers func(a, b int64) (any, error)
	// Floats is nil unless it takes numbers.
	Floats func(a, b float64) float64
	// others takes the pairs that are not two numbers, and that Result allows.
	others func(a, b any) (any, error)
}

// Operators has them by symbol.
var Operators = map[string]*Operator{
	"+":  {"+", addIntegers, func(a, b float64) float64 { return a + b }, add},
	"-":  {"-", subtractIntegers, func(a, b float64) float64 { return a - b }, func(a, b any) (any, error) { return shift(a, b, -1) }},
	"*":  {"*", multiplyIntegers, func(a, b float64) float64 { return a * b }, multiply},
	"/":  {"/", divideIntegers, func(a, b float64) float64 { return a / b }, divide},
	"%":  {"%", remainder, math.Mod, nil},
	"^":  {"^", func(a, b int64) (any, error) { return math.Pow(float64(a), float64(b)), nil }, math.Pow, nil},
	"||": {"||", nil, nil, add},
}

// Apply computes a op b.
func (op *Operator) Apply(a, b any) (any, error) {
	if x, ok := a.(int64); ok && op.integers != nil {
		if y, ok := b.(int64); ok {
			return op.integers(x, y)
		}
	}
	switch ta, tb := TypeOf(a), TypeOf(b); {
	case a == nil || b == nil:
		return nil, nil
	case op.result(ta, tb) == 0:
		return nil, fault.WrongType("Cannot compute %s %s %s", ta, op.symbol, tb)
	case (ta | tb).Within(Numbers):
		return op.Floats(Float(a), Float(b)), nil
	}
	return op.others(a, b)
}

// Result returns the types that operands of the given types can give. It is empty if none fit.
func (op *Operator) Result(a, b Types) (all Types) {
	for left := a; left != 0; left &= left - 1 {
		for right := b; right != 0; right &= right - 1 {
			all |= op.result(left&-left, right&-right)
		}
	}
	return all
}

func (op *Operator) result(a, b Types) Types {
	switch both, symbol := a|b, op.symbol; {
	case symbol == "||":
		if both == Strings || both == Lists {
			return both
		}
	case both == Integers && symbol != "^":
		return Integers
	case both.Within(Numbers):
		return Floats
	case symbol == "+" && both&Lists != 0:
		return Lists
	case symbol == "+" && both.Within(Strings|Numbers|Booleans) && both&Strings != 0:
		return Strings
	case (symbol == "+" || symbol == "-") && b == Durations && a.Within(Instants|Durations):
		return a
	case symbol == "+" && a == Durations && b.Within(Instants):
		return b
	case (symbol == "*" || symbol == "/") && a == Durations && b.Within(Numbers), symbol == "*" && a.Within(Numbers) && b == Durations:
		return Durations
	}
	return 0
}

// Float returns a number as a float.
func Float(number any) float64 {
	if n, ok := number.(int64); ok {
		return float64(n)
	}
	return number.(float64)
}

var (
	errOverflow = fault.Overflow("a 64-bit integer")
	errByZero   = fault.Arithmetic.New("DivisionByZero", "/ by zero")
)

func addIntegers(a, b int64) (any, error) {
	if (a+b > a) != (b > 0) {
		return nil, errOverflow
	}
	return a + b, nil
}

func subtractIntegers(a, b int64) (any, error) {
	if (a-b < a) != (b > 0) {
		return nil, errOverflow
	}
	return a - b, nil
}

func multiplyIntegers(a, b int64) (any, error) {
	if a != 0 && (a*b/a != b || a == -1 && b == math.MinInt64) {
		return nil, errOverflow
	}
	return a * b, nil
}

func divideIntegers(a, b int64) (any, error) {
	switch {
	case b == 0:
		return nil, errByZero
	case a == math.MinInt64 && b == -1:
		return nil, errOverflow
	}
	return a / b, nil
}

func remainder(a, b int64) (any, error) {
	if b == 0 {
		return nil, errByZero
	}
	return a % b, nil
}

func add(a, b any) (any, error) {
	asList := func(v any) []any {
		if list, ok := v.([]any); ok {
			return list
		}
		return []any{v}
	}
	switch both := TypeOf(a) | TypeOf(b); {
	case both&Lists != 0:
		return slices.Concat(asList(a), asList(b)), nil
	case both&Strings != 0:
		return Text(a) + Text(b), nil
	case TypeOf(b) != Durations:
		a, b = b, a
	}
	return shift(a, b, 1)
}

func shift(a, duration any, sign int64) (any, error) {
	if instant, ok := a.(temporal.Instant); ok {
		return instant.Add(duration.(temporal.Duration), sign)
	}
	return a.(temporal.Duration).Add(duration.(temporal.Duration), sign)
}

func multiply(a, b any) (any, error) {
	if TypeOf(b) == Durations {
		a, b = b, a
	}
	return a.(temporal.Duration).Scale(b, false)
}

func divide(a, b any) (any, error) { return a.(temporal.Duration).Scale(b, true) }

// Negate computes -v.
func Negate(v any) (any, error) { return Operators["*"].Apply(v, int64(-1)) }
