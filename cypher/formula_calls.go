package cypher

import (
	"math"
	"math/bits"
	"unicode/utf8"

	"matchdb/cypher/function"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

const scalars = value.Numbers | value.Strings | value.Booleans

func (f formulator) ofCall(e *syntax.Call) *formula {
	if v := f.scope.variableFor(argumentOf(e, "size")); v != nil && v.isSize {
		return f.of(e.Args[0])
	}
	if e.Distinct || len(e.Args) == 0 || isAggregate(e) {
		return nil
	}
	switch args := f.all(e.Args...); {
	case e.Name == "coalesce":
		if t, bits := commonType(args); t != 0 {
			return f.applied("coalesce", t, bits, args...)
		}
	case len(args) > 1:
		return f.ofFunction(function.Named(e.Name), args)
	case e.Name == "abs" && areAll(value.Integers, args[0]):
		if negated := f.ofUnary("-", args[0]); negated != nil {
			return f.applied("greatest", value.Integers, args[0].bits, args[0], negated)
		}
	case e.Name == "tofloat" && areAll(value.Numbers, args[0]):
		return f.asFloat(args[0])
	case e.Name == "tointeger" && areAll(value.Integers, args[0]):
		return args[0]
	default:
		return f.ofFunction(function.Named(e.Name), args)
	}
	return nil
}

// ofFunction serves any function from scalars to one type of them.
func (m *matcher) ofFunction(f *function.Function, args []*formula) *formula {
	if f == nil || f.Volatile || len(args) > len(f.Takes) || len(args) < len(f.Takes)-f.Optional {
		return nil
	}
	for i, arg := range args {
		if !areAll(f.Takes[i]&scalars, arg) {
			return nil
		}
	}
	result := resultShape(f, []expression{{shape: shape{types: args[0].types}}}).types
	if !result.Within(scalars) || bits.OnesCount16(uint16(result)) != 1 {
		return nil
	}
	return m.calling(f.Name, result, func(values []any) (any, error) { return f.Call(&m.functions, values) }, args...)
}

// calling returns a formula that makes Cypher's values for each row. It spares nothing itself, but lets others be built on it.
func (m *matcher) calling(name string, result value.Types, call func([]any) (any, error), operands ...*formula) *formula {
	f := m.computedBy(name, result, func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		values := make([]any, len(args))
		for _, row := range rows {
			for i, arg := range args {
				values[i] = valueAt(arg, row, operands[i].types)
			}
			v, err := call(values)
			if err != nil || !value.TypeOf(v).Within(result) || !setValue(out, row, v) {
				c.Fail(errRowByRow)
				return
			}
		}
	}, operands...)
	if f != nil {
		f.Expr.(*expr.Call).TakesNull = true
	}
	return f
}

func valueAt(v *vector.Vector, row int32, t value.Types) any {
	switch {
	case v.IsNull(row):
		return nil
	case t == value.Strings:
		return vector.Data[string](v)[row]
	case t == value.Floats:
		return vector.Data[float64](v)[row]
	case t == value.Booleans:
		return vector.Data[int64](v)[row] != 0
	}
	return vector.Data[int64](v)[row]
}

// setValue returns false for a value that no formula can have, or that is too long to hold a batch of.
func setValue(out *vector.Vector, row int32, v any) bool {
	const longest = 1 << 10
	switch v := v.(type) {
	case string:
		vector.Data[string](out)[row] = v
		return len(v) <= longest && utf8.ValidString(v)
	case float64:
		vector.Data[float64](out)[row] = v
		return !math.IsNaN(v) && !math.IsInf(v, 0)
	case int64:
		vector.Data[int64](out)[row] = v
	case bool:
		out.Set(row, types.BoolValue(v))
	default:
		out.SetNull(row)
	}
	return true
}
