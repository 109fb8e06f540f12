package cypher

import (
	"math"
	"strings"

	"matchdb/cypher/value"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	sqlfunction "matchdb/sql/function"
)

// This file has the operators of formulas. Each takes nil for an operand that has no formula, and then returns nil.

func (m *matcher) ofUnary(op string, operand *formula) *formula {
	switch {
	case op == "-":
		return m.ofBinary("*", operand, m.ofLiteral(int64(-1)))
	case op == "NOT" && areAll(value.Booleans, operand):
		return m.applied("not", value.Booleans, 0, operand)
	case op == "IS NULL" && areAll(value.Anything&^value.Nodes, operand):
		return m.applied("isnull", value.Booleans, 0, operand)
	case op == "IS NOT NULL":
		return m.ofUnary("NOT", m.ofUnary("IS NULL", operand))
	}
	return nil
}

func (m *matcher) ofLogical(op string, operands []*formula) *formula {
	switch {
	case !areAll(value.Booleans, operands...):
	case op == "AND":
		return m.made(expr.And(exprsOf(operands)...), value.Booleans, 0, operands...)
	case op == "OR":
		return m.made(expr.Or(exprsOf(operands)...), value.Booleans, 0, operands...)
	}
	return nil
}

func (m *matcher) ofBinary(op string, a, b *formula) *formula {
	switch {
	case mirrored[op] != "" || op == "<>":
		return m.ofComparison(op, a, b)
	case comparisons[op] != nil && areAll(value.Strings, a, b):
		test := comparisons[op]
		return m.calling(op, value.Booleans, func(args []any) (any, error) { return test(args[0], args[1]), nil }, a, b)
	case areAll(value.Integers, a, b):
		return m.ofIntegers(op, a, b)
	case areAll(value.Numbers, a, b):
		return m.ofFloats(op, m.asFloat(a), m.asFloat(b))
	}
	return nil
}

func (m *matcher) ofComparison(op string, a, b *formula) *formula {
	if areAll(value.Numbers, a, b) && a.types != b.types {
		return m.ofComparison(op, m.asExactFloat(a), m.asExactFloat(b))
	}
	if !areAll(value.Anything&^value.Nodes, a, b) || a.types != b.types {
		return nil
	}
	return m.applied(op, value.Booleans, 0, a, b)
}

func (m *matcher) ofIn(item *formula, list []*formula) *formula {
	if len(list) == 0 {
		return nil
	}
	return m.ofLogical("OR", logical.Map(list, func(other *formula) *formula { return m.ofComparison("=", item, other) }))
}

func (m *matcher) asFloat(f *formula) *formula {
	if f.types == value.Floats {
		return f
	}
	return m.made(sqlfunction.ToDouble(m.ctx, f.Expr), value.Floats, 0, f)
}

func (m *matcher) asExactFloat(f *formula) *formula {
	if f.types == value.Floats || f.bits <= floatBits {
		return m.asFloat(f)
	}
	return m.computedBy("float", value.Floats, expr.Map1(func(c *expr.Context, n int64) (float64, bool) {
		if n > 1<<floatBits || n < -1<<floatBits {
			c.Fail(errRowByRow)
		}
		return float64(n), true
	}), f)
}

func (m *matcher) ofIntegers(op string, a, b *formula) *formula {
	bits := max(a.bits, b.bits) + 1
	switch op {
	case "*":
		bits = a.bits + b.bits
	case "+", "-":
	case "/", "%":
		return m.ofDivision(op, a, b)
	default:
		return nil
	}
	if bits >= anyBits { // An overflow has an error of Cypher's own.
		return notPlain(m.applied(op, value.Integers, bits, a, b))
	}
	return m.applied(op, value.Integers, bits, a, b)
}

func (m *matcher) ofDivision(op string, a, b *formula) *formula {
	if divisor, ok := b.Expr.(*expr.Constant); ok && divisor.Value.Int() > 0 {
		return m.applied(strings.Replace(op, "/", "div", 1), value.Integers, a.bits, a, b)
	}
	isRemainder := op == "%"
	return m.computedBy(op, value.Integers, expr.Map2(func(c *expr.Context, x, y int64) (int64, bool) {
		switch {
		case y == 0 || x == math.MinInt64:
			c.Fail(errRowByRow)
			return 0, true
		case isRemainder:
			return x % y, true
		}
		return x / y, true
	}), a, b)
}

// ofFloats fails at a result that SQL cannot compare.
func (m *matcher) ofFloats(op string, a, b *formula) *formula {
	if a == nil || b == nil || value.Operators[op] == nil || value.Operators[op].Floats == nil {
		return nil
	}
	compute := value.Operators[op].Floats
	return m.computedBy(op, value.Floats, expr.Map2(func(c *expr.Context, x, y float64) (float64, bool) {
		result := compute(x, y)
		if math.IsNaN(result) || math.IsInf(result, 0) {
			c.Fail(errRowByRow)
		}
		return result, true
	}), a, b)
}
