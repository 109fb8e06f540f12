package cypher

import (
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/function"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

var boolean = shape{types: value.Booleans}

// condition compiles an expression whose value is true, false or null.
func (c *compiler) condition(s *scope, e syntax.Expr) expression {
	if pattern, ok := e.(*syntax.PatternPredicate); ok {
		return c.patternPredicate(s, e, pattern)
	}
	compiled := c.typed(s, e, value.Booleans, "a condition")
	if compiled.types.Within(value.Booleans) {
		return compiled
	}
	return applied(boolean, func(args []any) (any, error) {
		if given := value.TypeOf(args[0]); !given.Within(value.Booleans) {
			return nil, fault.WrongType("A condition must be a Boolean, not a %v", given)
		}
		return args[0], nil
	}, compiled)
}

func holds(condition eval) (bool, error) {
	v, err := condition()
	truth, _ := v.(bool)
	return truth, err
}

func not(v any) any {
	if v == nil {
		return nil
	}
	return !v.(bool)
}

func (c *compiler) unary(s *scope, e *syntax.Unary) expression {
	switch e.Op {
	case "NOT":
		return applied(boolean, func(args []any) (any, error) { return not(args[0]), nil }, c.condition(s, e.Operand))
	case "IS NULL", "IS NOT NULL":
		wanted := e.Op == "IS NULL"
		if v := s.variableFor(e.Operand); v != nil && v.element != nil {
			return expression{shape: boolean, eval: func() (any, error) { return v.element.match.matched != wanted, nil }}
		}
		return applied(boolean, func(args []any) (any, error) { return (args[0] == nil) == wanted, nil }, c.expression(s, e.Operand))
	}
	const signed = value.Numbers | value.Durations
	operand := c.typed(s, e.Operand, signed, "a sign")
	return applied(shape{types: operand.types & signed}, func(args []any) (any, error) {
		if e.Op == "+" && value.TypeOf(args[0]).Within(signed) {
			return args[0], nil
		}
		return value.Negate(args[0])
	}, operand)
}

func (c *compiler) logical(s *scope, e *syntax.Logical) expression {
	operands := make([]expression, len(e.Operands))
	for i, operand := range e.Operands {
		operands[i] = c.condition(s, operand)
	}
	isXor, decisive := e.Op == "XOR", e.Op == "OR"
	return derived(boolean, func() (any, error) {
		result, isNull := !decisive && !isXor, false
		for i := range operands {
			switch v, err := operands[i].eval(); {
			case err != nil:
				return nil, err
			case v == nil:
				isNull = true
			case isXor:
				result = result != v.(bool)
			case v.(bool) == decisive:
				return decisive, nil
			}
		}
		if isNull {
			return nil, nil
		}
		return result, nil
	}, operands...)
}

var comparisons = map[string]func(a, b any) any{
	"=":           value.Equal,
	"<>":          func(a, b any) any { return not(value.Equal(a, b)) },
	"<":           func(a, b any) any { return value.Less(a, b, false) },
	"<=":          func(a, b any) any { return value.Less(a, b, true) },
	">":           func(a, b any) any { return value.Less(b, a, false) },
	">=":          func(a, b any) any { return value.Less(b, a, true) },
	"STARTS WITH": onStrings(strings.HasPrefix),
	"ENDS WITH":   onStrings(strings.HasSuffix),
	"CONTAINS":    onStrings(strings.Contains),
}

func onStrings(test func(a, b string) bool) func(a, b any) any {
	return func(a, b any) any {
		if value.TypeOf(a) != value.Strings || value.TypeOf(b) != value.Strings {
			return nil
		}
		return test(a.(string), b.(string))
	}
}

func (c *compiler) binary(s *scope, e *syntax.Binary) expression {
	left := c.expression(s, e.Left)
	if e.Op == "IN" {
		return in(left, c.typed(s, e.Right, value.Lists, "IN"))
	}
	right := c.expression(s, e.Right)
	if compare := comparisons[e.Op]; compare != nil {
		c.noteIncomparable(e.Left, left.types, right.types)
		c.noteIncomparable(e.Right, right.types, left.types)
		return paired(boolean, func(a, b any) (any, error) { return compare(a, b), nil }, left, right)
	}
	if e.Op == "=~" {
		var matcher function.Matcher
		return applied(boolean, func(args []any) (any, error) {
			if value.TypeOf(args[0]) != value.Strings || value.TypeOf(args[1]) != value.Strings {
				return nil, nil
			}
			return matcher.Matches(args[0].(string), args[1].(string))
		}, left, right)
	}
	op := value.Operators[e.Op]
	result := shape{types: op.Result(left.types, right.types)}
	if result.types == 0 && left.types != 0 && right.types != 0 {
		fail("InvalidArgumentType", "Type mismatch: %s does not take a %v and a %v", e.Op, left.types, right.types)
	}
	if result.types&(value.Strings|value.Lists) == 0 {
		return paired(result, op.Apply, left, right)
	}
	var appender value.Appender
	return applied(result, func(args []any) (any, error) {
		if list, ok := args[0].([]any); ok && e.Op == "+" && args[1] != nil {
			return appender.Add(c.Memory, list, args[1])
		}
		v, err := op.Apply(args[0], args[1])
		if err != nil || value.TypeOf(v)&(value.Strings|value.Lists) == 0 {
			return v, err
		}
		return c.functions.Bound(v)
	}, left, right)
}

// noteIncomparable warns of what SQL would convert, such as a date beside a string, and Cypher finds no row for.
func (c *compiler) noteIncomparable(e syntax.Expr, own, other value.Types) {
	alike := own
	if own&value.Numbers != 0 {
		alike |= value.Numbers
	}
	if property, ok := e.(*syntax.Property); ok && own != 0 && other != 0 && alike&other == 0 {
		c.warn("IncomparableTypes", "The property %s is a %v, which is never equal to a %v, nor less or greater", property.Key, own, other)
	}
}

func in(item, list expression) expression {
	// A long list that is searched again and again, as it is if it is constant or was collected, is hashed.
	const longList = 16
	var last []any
	var index *value.Set
	return applied(boolean, func(args []any) (any, error) {
		items, ok := args[1].([]any)
		switch {
		case args[1] == nil:
			return nil, nil
		case !ok:
			return nil, fault.WrongType("IN takes a List, not a %v", value.TypeOf(args[1]))
		case len(items) < longList:
			return value.In(args[0], items), nil
		case !value.IsSameList(items, last):
			last, index = items, nil
			return value.In(args[0], items), nil
		case index == nil:
			index = value.NewSet(items)
		}
		return index.In(args[0]), nil
	}, item, list)
}

func (c *compiler) caseOf(s *scope, e *syntax.Case) expression {
	subject, otherwise := constant(true, boolean), constant(nil, shape{})
	whens := make([]expression, len(e.Whens))
	for i, when := range e.Whens {
		if e.Subject == nil {
			whens[i] = c.condition(s, when)
		} else {
			whens[i] = c.expression(s, when)
		}
	}
	if e.Subject != nil {
		subject = c.expression(s, e.Subject)
	}
	if e.Else != nil {
		otherwise = c.expression(s, e.Else)
	}
	thens, result := c.expressions(s, e.Thens), otherwise.shape
	for _, then := range thens {
		result = result.or(then.shape)
	}
	return derived(result, func() (any, error) {
		wanted, err := subject.eval()
		for i := 0; i < len(whens) && err == nil; i++ {
			var v any
			if v, err = whens[i].eval(); err == nil && value.Equal(wanted, v) == true {
				return thens[i].eval()
			}
		}
		if err != nil {
			return nil, err
		}
		return otherwise.eval()
	}, append(append([]expression{subject, otherwise}, whens...), thens...)...)
}
