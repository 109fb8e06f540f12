package cypher

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/function"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/storage/catalog"
)

// expression is a compiled one.
type expression struct {
	shape
	eval eval
	// constant says that it has one value throughout a run of the statement. If another run may give it
	// another, run is the number of the present one.
	constant bool
	run      *int
}

func constant(v any, s shape) expression {
	return expression{shape: s, eval: func() (any, error) { return v, nil }, constant: true}
}

// derived returns an expression over some operands. If all are constant, it is computed only once.
func derived(s shape, compute eval, operands ...expression) expression {
	if slices.ContainsFunc(operands, func(e expression) bool { return !e.constant }) {
		return expression{shape: s, eval: compute}
	}
	result, computedIn := expression{shape: s, constant: true}, -1
	for _, operand := range operands {
		result.run = cmp.Or(result.run, operand.run)
	}
	run := cmp.Or(result.run, new(int))
	var v any
	result.eval = func() (_ any, err error) {
		if computedIn != *run {
			if v, err = compute(); err == nil {
				computedIn = *run
			}
		}
		return v, err
	}
	return result
}

// applied is derived for a function of the operands' values, which it must not keep in their slice.
func applied(s shape, f func(args []any) (any, error), operands ...expression) expression {
	args := make([]any, len(operands))
	return derived(s, func() (any, error) {
		if err := evalAll(operands, args); err != nil {
			return nil, err
		}
		return f(args)
	}, operands...)
}

// paired is applied for two operands.
func paired(s shape, f func(a, b any) (any, error), left, right expression) expression {
	first, second := left.eval, right.eval
	return derived(s, func() (any, error) {
		a, err := first()
		if err != nil {
			return nil, err
		}
		b, err := second()
		if err != nil {
			return nil, err
		}
		return f(a, b)
	}, left, right)
}

func evalAll(expressions []expression, into []any) (err error) {
	for i := range expressions {
		if into[i], err = expressions[i].eval(); err != nil {
			return err
		}
	}
	return nil
}

func (c *compiler) expressions(s *scope, list []syntax.Expr) []expression {
	compiled := make([]expression, len(list))
	for i, e := range list {
		compiled[i] = c.expression(s, e)
	}
	return compiled
}

// typed compiles an expression that must be able to have one of some types.
func (c *compiler) typed(s *scope, e syntax.Expr, wanted value.Types, user string) expression {
	compiled := c.expression(s, e)
	if compiled.types.Excludes(wanted) {
		fail("InvalidArgumentType", "Type mismatch: %s takes a %v, not a %v", user, wanted, compiled.types)
	}
	return compiled
}

func (c *compiler) expression(s *scope, e syntax.Expr) expression {
	if v := s.variableFor(e); v != nil {
		return expression{shape: v.shape, eval: v.read()}
	}
	switch e := e.(type) {
	case *syntax.Literal:
		return constant(e.Value, shape{types: value.TypeOf(e.Value)})
	case *syntax.Parameter:
		return c.parameter(e.Name)
	case *syntax.Variable:
		s.need(e.Name)
	case *syntax.Property:
		return c.property(s, e)
	case *syntax.Index:
		return c.index(s, e)
	case *syntax.Slice:
		return c.slice(s, e)
	case *syntax.List:
		return c.list(s, e)
	case *syntax.Map:
		return c.mapOf(s, e)
	case *syntax.Unary:
		return c.unary(s, e)
	case *syntax.Binary:
		return c.binary(s, e)
	case *syntax.Logical:
		return c.logical(s, e)
	case *syntax.HasLabels:
		return c.hasLabels(s, e)
	case *syntax.Case:
		return c.caseOf(s, e)
	case *syntax.Call:
		return c.call(s, e)
	case *syntax.Comprehension:
		return c.comprehension(s, e)
	case *syntax.Reduce:
		return c.reduce(s, e)
	case *syntax.PatternComprehension:
		return c.patternComprehension(s, e)
	case *syntax.Subquery:
		return c.subquery(s, e, e)
	}
	fail("UnexpectedSyntax", "A pattern can stand only where a condition does. Use EXISTS { }, COUNT { } or a pattern comprehension")
	return expression{}
}

func (c *compiler) parameter(name string) expression {
	v, given := c.Parameters[name]
	if !given {
		err := fault.ParameterMissing.New("MissingParameter", "Expected a parameter named %s", name)
		if c.mode != syntax.Explain {
			check(err)
		}
		return expression{shape: unknown, eval: func() (any, error) { return nil, err }}
	}
	return c.givenParameter(name, v)
}

func (c *compiler) property(s *scope, e *syntax.Property) expression {
	v := s.variableFor(e.Of)
	if v != nil && v.element != nil {
		c.noteProperty(v.tables, e.Key)
		if column := v.element.property(e.Key); column != nil {
			return expression{shape: propertyShape(v.shape, e.Key), eval: column.read()}
		}
	}
	of := c.expression(s, e.Of)
	if of.types == value.Paths {
		fail("InvalidArgumentType", "Type mismatch: a path has no property %s", e.Key)
	} else if of.types.Excludes(function.HasProperties) {
		check(fault.WrongType("A %v has no property %s", of.types, e.Key))
	}
	reader := &propertyReader{compiler: c, key: e.Key}
	if c.noteProperty(of.tables, e.Key); v != nil && of.types&(value.Entities|value.Maps) != 0 {
		v.properties = append(v.properties, reader)
	}
	return derived(propertyShape(of.shape, e.Key), func() (any, error) {
		owner, err := of.eval()
		if err != nil {
			return nil, err
		}
		return reader.read(owner)
	}, of)
}

func hasColumn(key string) func(*catalog.Table) bool {
	return func(def *catalog.Table) bool { return graph.Column(def, key) != nil }
}

func (c *compiler) noteProperty(tables []*catalog.Table, key string) {
	if len(tables) > 0 && !slices.ContainsFunc(tables, hasColumn(key)) {
		c.warn("UnknownPropertyKey", "%s has no property %s, so it is null", tables[0].EdgeName(), key)
	}
}

func propertyShape(owner shape, key string) shape {
	if owner.tables == nil || !owner.types.Within(value.Entities) {
		return unknown
	}
	var types value.Types
	for _, def := range graph.Filter(owner.tables, hasColumn(key)) {
		types |= graph.TypesOf(graph.Column(def, key).Type)
	}
	return shape{types: types}
}

func (c *compiler) index(s *scope, e *syntax.Index) expression {
	of, at := c.expression(s, e.Of), c.expression(s, e.At)
	result := unknown
	if of.types == value.Lists {
		result = of.item()
	}
	return applied(result, func(args []any) (any, error) {
		list, isList := args[0].([]any)
		position, isInteger := args[1].(int64)
		key, isString := args[1].(string)
		switch owner := value.TypeOf(args[0]); {
		case args[0] == nil || args[1] == nil:
			return nil, nil
		case isList && isInteger:
			return function.At(list, position), nil
		case isList:
			return nil, fault.WrongType("A list is indexed by an integer, not a %v", value.TypeOf(args[1]))
		case !owner.Within(function.Keyed):
			return nil, fault.WrongType("A %v cannot be indexed", owner)
		case !isString:
			return nil, fault.Type.New("MapElementAccessByNonString", "A %v is indexed by a string, not a %v", owner, value.TypeOf(args[1]))
		}
		return c.functions.Property(args[0], key)
	}, of, at)
}

func (c *compiler) slice(s *scope, e *syntax.Slice) expression {
	operands := []expression{c.typed(s, e.Of, value.Lists, "a slice"), constant(int64(0), unknown), constant(int64(math.MaxInt64), unknown)}
	for i, bound := range []syntax.Expr{e.From, e.To} {
		if bound != nil {
			operands[i+1] = c.expression(s, bound)
		}
	}
	return applied(listOf(operands[0].item()), func(args []any) (any, error) {
		if args[0] == nil || args[1] == nil || args[2] == nil {
			return nil, nil
		}
		list, isList := args[0].([]any)
		from, hasFrom := args[1].(int64)
		to, hasTo := args[2].(int64)
		if !isList || !hasFrom || !hasTo {
			return nil, fault.WrongType("A slice takes a list and two integers")
		}
		return function.Slice(list, from, to), nil
	}, operands...)
}

func (c *compiler) list(s *scope, e *syntax.List) expression {
	items := c.expressions(s, e.Items)
	var all shape
	for _, item := range items {
		all = all.or(item.shape)
	}
	return derived(listOf(all), func() (any, error) {
		list := make([]any, len(items))
		if err := evalAll(items, list); err != nil {
			return nil, err
		}
		return c.functions.Bound(list)
	}, items...)
}

func (c *compiler) mapOf(s *scope, e *syntax.Map) expression {
	operands := c.expressions(s, e.Values)
	if e.Of != nil {
		operands = append(operands, c.typed(s, e.Of, function.Keyed, "a map projection"))
	}
	return applied(shape{types: value.Maps}, func(args []any) (any, error) {
		entries := make(map[string]any, len(e.Keys))
		if e.Of != nil && args[len(e.Keys)] == nil {
			return nil, nil
		}
		if e.AllProperties {
			all, err := c.functions.Properties(args[len(e.Keys)])
			if err != nil {
				return nil, err
			}
			maps.Copy(entries, all)
		}
		for i, key := range e.Keys {
			entries[key] = args[i]
		}
		return c.functions.Bound(entries)
	}, operands...)
}

func (c *compiler) hasLabels(s *scope, e *syntax.HasLabels) expression {
	return applied(boolean, func(args []any) (any, error) {
		entity, ok := args[0].(*value.Entity)
		switch {
		case ok:
			return c.fitsLabels(entity.Table, e.Labels), nil
		case args[0] == nil:
			return nil, nil
		}
		return nil, fault.WrongType("A %v has no labels", value.TypeOf(args[0]))
	}, c.typed(s, e.Of, value.Entities, "a test of labels"))
}

func (c *compiler) fitsLabels(def *catalog.Table, labels syntax.Labels) bool {
	return slices.ContainsFunc(labels, func(all []string) bool {
		return !slices.ContainsFunc(all, func(label string) bool { return !c.Graph.GoesBy(def, label) })
	})
}
