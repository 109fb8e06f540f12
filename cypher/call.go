package cypher

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/function"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
)

func isAggregate(e syntax.Expr) bool {
	call, ok := e.(*syntax.Call)
	return ok && function.Aggregates[call.Name] != nil
}

func isVolatile(e syntax.Expr) bool {
	return contains(e, func(part syntax.Expr) bool {
		call, ok := part.(*syntax.Call)
		return ok && function.Named(call.Name) != nil && function.Named(call.Name).Volatile
	})
}

// argumentOf returns the one argument of a call of the named function, or nil if e is anything else.
func argumentOf(e syntax.Expr, name string) syntax.Expr {
	if call, ok := e.(*syntax.Call); ok && call.Name == name && len(call.Args) == 1 {
		return call.Args[0]
	}
	return nil
}

func (c *compiler) call(s *scope, e *syntax.Call) expression {
	switch {
	case isAggregate(e):
		c.expressions(s, e.Args)
		fail("InvalidAggregation", "The aggregate %s() cannot stand here. Compute it in a WITH or RETURN", e.Name)
	case e.Distinct || e.Star:
		fail("UnexpectedSyntax", "%s() is no aggregate, and takes neither DISTINCT nor *", e.Name)
	case e.Name == "coalesce" && len(e.Args) > 0:
		return coalesce(c.expressions(s, e.Args))
	case argumentOf(e, "exists") != nil:
		if predicate, isPattern := e.Args[0].(*syntax.PatternPredicate); isPattern {
			return c.patternPredicate(s, e, predicate)
		}
		return c.unary(s, &syntax.Unary{Op: "IS NOT NULL", Operand: e.Args[0]})
	}
	if v := s.variableFor(argumentOf(e, "length")); v != nil && v.chain != nil {
		return v.chain.length()
	}
	if v := s.variableFor(argumentOf(e, "size")); v != nil && v.isSize {
		return expression{shape: shape{types: value.Integers}, eval: v.read()}
	}
	if ofTable, ok := c.ofTable(s, e); ok {
		return ofTable
	}
	if listed, ok := argumentOf(e, "size").(*syntax.PatternComprehension); ok && isBoundBy(listed.Pattern, listed.Map) {
		return c.subquery(s, e, &syntax.Subquery{Kind: "COUNT", Query: matching(listed.Pattern, listed.Where)})
	}
	if written, ok := argumentOf(e, "datetime").(*syntax.Map); ok && written.Of == nil && len(written.Keys) == 1 {
		if strings.EqualFold(written.Keys[0], "epochMillis") {
			return c.fromEpochMillis(s, e, written.Values[0])
		}
	}
	return c.functionCall(s, e)
}

// ofTable compiles type() or labels() of a running pattern's element, which need only its table.
func (c *compiler) ofTable(s *scope, call *syntax.Call) (_ expression, ok bool) {
	v := s.variableFor(cmp.Or(argumentOf(call, "type"), argumentOf(call, "labels")))
	if v == nil || v.element == nil || v.element.isEdge != (call.Name == "type") || c.writes {
		return expression{}, false
	}
	e, result, byTable := v.element, shape{types: value.Strings}, map[int64]any{}
	for _, def := range e.tables {
		if byTable[pattern.TableIDOf(def)] = graph.Type(def); !e.isEdge {
			result, byTable[pattern.TableIDOf(def)] = shape{types: value.Lists}, value.List(graph.Labels(def))
		}
	}
	if len(byTable) < len(e.tables) { // Two foreign keys of one table have the same ID.
		return expression{}, false
	}
	def := pattern.Column{Kind: pattern.TableID, Name: "table of " + e.name, Type: types.SignedType, Slot: e.slot, Path: pattern.NoPath}
	read := e.match.column(def, e).read()
	return expression{shape: result, eval: func() (any, error) {
		id, err := read()
		if id == nil {
			return nil, err
		}
		return byTable[id.(int64)], err
	}}, true
}

// fromEpochMillis is the usual way to read a stored number as a time. It spares an integer the map.
func (c *compiler) fromEpochMillis(s *scope, call *syntax.Call, written syntax.Expr) expression {
	millis, direct := c.expression(s, written), function.Named("datetime.fromepochmillis")
	return applied(shape{types: value.DateTimes}, func(args []any) (any, error) {
		if _, isInteger := args[0].(int64); isInteger {
			if v, err := direct.Call(&c.functions, args); err == nil {
				return v, nil
			}
		}
		return function.Named(call.Name).Call(&c.functions, []any{map[string]any{"epochMillis": args[0]}})
	}, millis)
}

func (c *compiler) functionCall(s *scope, e *syntax.Call) expression {
	f := function.Named(e.Name)
	if f == nil {
		if family, _, _ := strings.Cut(e.Name, "."); slices.Contains([]string{"point", "distance", "apoc", "gds", "vector"}, family) {
			check(fault.Refuse("the function %s()", e.Name))
		}
		fail("UnknownFunction", "Unknown function '%s'", e.Name)
	}
	args := c.arguments(s, f.Name, e.Args, f.Takes, f.Optional)
	result, count := resultShape(f, args), len(args)
	if f.Volatile {
		args = append(args, varying)
	} else if f.Returns&value.Instants != 0 || len(args) == 0 { // It may read the statement's clock.
		args = append(args, c.perRun(varying.eval))
	}
	return applied(result, func(values []any) (any, error) { return f.Call(&c.functions, values[:count]) }, args...)
}

// varying keeps an expression that takes it from being computed only once.
var varying = expression{eval: func() (any, error) { return nil, nil }}

func (c *compiler) arguments(s *scope, name string, given []syntax.Expr, takes []value.Types, optional int) []expression {
	if len(given) > len(takes) || len(given) < len(takes)-optional {
		fail("InvalidNumberOfArguments", "Wrong number of arguments for %s(): %d", name, len(given))
	}
	args := make([]expression, len(given))
	for i, arg := range given {
		args[i] = c.typed(s, arg, takes[i], name+"()")
	}
	return args
}

func resultShape(f *function.Function, args []expression) shape {
	switch f.Name {
	case "head", "last":
		return args[0].item()
	case "tail":
		return listOf(args[0].item())
	case "abs", "reverse":
		return shape{types: args[0].types & f.Returns, items: args[0].items}
	case "range":
		return listOf(shape{types: value.Integers})
	case "nodes":
		return listOf(shape{types: value.Nodes})
	case "relationships":
		return listOf(shape{types: value.Relationships})
	}
	return shape{types: f.Returns}
}

func coalesce(args []expression) expression {
	var result shape
	for _, arg := range args {
		result = result.or(arg.shape)
	}
	return derived(result, func() (v any, err error) {
		for i := 0; i < len(args) && v == nil && err == nil; i++ {
			v, err = args[i].eval()
		}
		return v, err
	}, args...)
}
