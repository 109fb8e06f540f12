package cypher

import (
	"errors"

	"matchdb/cypher/fault"
	"matchdb/cypher/function"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/internal/limit"
)

// source calls emit once for each of its rows.
type source func(emit func() error) error

// errEnough ends a source early. Whoever returns it from emit also catches it.
var errEnough = errors.New("enough rows")

// until runs a source while emit wants more.
func until(rows source, emit func() (more bool, err error)) error {
	stopped := false
	err := rows(func() error {
		more, err := emit()
		if stopped = !more && err == nil; stopped {
			return errEnough
		}
		return err
	})
	if stopped {
		return nil
	}
	return err
}

// iteration binds a variable to each item of a list.
type iteration struct {
	variable *variable
	cell     *cell
	// items gives no row for a null list, and then sets isNull.
	items  source
	isNull bool
}

// iterate takes a value that is no list as a list of one if lenient is set, as UNWIND does.
func (c *compiler) iterate(s *scope, e syntax.Expr, lenient bool) *iteration {
	list := c.expression(s, e)
	if !lenient && list.types.Excludes(value.Lists) {
		fail("InvalidArgumentType", "Type mismatch: expected a List, not a %v", list.types)
	}
	itemShape := list.item()
	if lenient && !list.types.Within(value.Lists) {
		itemShape = unknown
	}
	v, item := inCell(itemShape)
	it := &iteration{variable: v, cell: item}
	visit := func(next any, emit func() error) error {
		if err := c.interrupted(); err != nil {
			return err
		}
		item.value = next
		return emit()
	}
	if call, ok := e.(*syntax.Call); ok && call.Name == "range" && s.variableFor(e) == nil && !contains(e, isSubquery) {
		it.items = it.overRange(c.expressions(s, call.Args), visit)
		return it
	}
	it.items = func(emit func() error) error {
		v, err := list.eval()
		items, isList := v.([]any)
		if it.isNull = v == nil; !isList && !it.isNull && err == nil {
			if !lenient {
				return fault.WrongType("Expected a List, not a %v", value.TypeOf(v))
			}
			items = []any{v}
		}
		for i := 0; i < len(items) && err == nil; i++ {
			err = visit(items[i], emit)
		}
		return err
	}
	return it
}

// overRange counts without making the list.
func (it *iteration) overRange(bounds []expression, visit func(any, func() error) error) source {
	return func(emit func() error) error {
		args := make([]any, len(bounds))
		if err := evalAll(bounds, args); err != nil {
			return err
		}
		for _, arg := range args {
			if it.isNull = arg == nil; it.isNull {
				return nil
			}
		}
		numbers, _, err := function.Range(args)
		if err != nil {
			return err
		}
		for number := range numbers {
			if err := visit(number, emit); err != nil {
				return err
			}
		}
		return nil
	}
}

func filtered(rows source, condition eval) source {
	return around(rows, func(emit func() error) error {
		if passes, err := holds(condition); !passes || err != nil {
			return err
		}
		return emit()
	})
}

// collected makes a list of an expression's value in each row.
func (c *compiler) collected(rows source, item eval) eval {
	var account limit.Account
	var list []any
	add := func() error {
		v, err := item()
		if list = append(list, v); err != nil {
			return err
		}
		return value.Charge(&account, v)
	}
	return func() (any, error) {
		account, list = c.Memory.Account(), []any{}
		defer func() { account.Release(); list = nil }()
		err := rows(add)
		return list, err
	}
}

// orNull makes an expression over an iteration null if the list was.
func (it *iteration) orNull(s shape, compute eval) expression {
	return expression{shape: s, eval: func() (any, error) {
		v, err := compute()
		if it.isNull || err != nil {
			return nil, err
		}
		return v, nil
	}}
}

func (c *compiler) comprehension(s *scope, e *syntax.Comprehension) expression {
	it := c.iterate(s, e.List, false)
	inner, where := s.with(e.Name, it.variable), constant(true, boolean)
	if e.Where != nil {
		where = c.condition(inner, e.Where)
	}
	if e.Quantifier != "" {
		return it.orNull(boolean, quantified(e.Quantifier, it.items, where.eval))
	}
	item := expression{shape: it.variable.shape, eval: it.variable.read()}
	if e.Map != nil {
		item = c.expression(inner, e.Map)
	}
	return it.orNull(listOf(item.shape), c.collected(filtered(it.items, where.eval), item.eval))
}

// quantified counts the items that decide: for all() those that fail, and otherwise those that pass.
func quantified(quantifier string, items source, condition eval) eval {
	decisive, enough := quantifier != "all", 1
	if quantifier == "single" {
		enough = 2
	}
	return func() (any, error) {
		count, sawNull := 0, false
		err := until(items, func() (bool, error) {
			v, err := condition()
			if sawNull = sawNull || v == nil; v == decisive {
				count++
			}
			return count < enough, err
		})
		switch {
		case err != nil || sawNull && count < enough:
			return nil, err
		case quantifier == "any" || quantifier == "single":
			return count == 1, nil
		}
		return count == 0, nil
	}
}

func (c *compiler) reduce(s *scope, e *syntax.Reduce) expression {
	start, it := c.expression(s, e.Start), c.iterate(s, e.List, false)
	v, total := inCell(unknown)
	step := c.expression(s.with(e.Total, v).with(e.Name, it.variable), e.Step)
	return it.orNull(start.or(step.shape), func() (_ any, err error) {
		if total.value, err = start.eval(); err != nil {
			return nil, err
		}
		err = it.items(func() (err error) {
			total.value, err = step.eval()
			return err
		})
		return total.value, err
	})
}
