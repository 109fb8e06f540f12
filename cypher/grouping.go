package cypher

import (
	"reflect"
	"slices"

	"matchdb/cypher/function"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
)

// aggregatesIn returns the aggregates that an expression computes over its clause's rows.
func aggregatesIn(e syntax.Expr) (calls []*syntax.Call) {
	syntax.Walk(e, func(part syntax.Expr) bool {
		switch part := part.(type) {
		case *syntax.Comprehension:
			calls = append(calls, aggregatesIn(part.List)...)
		case *syntax.Reduce:
			calls = slices.Concat(calls, aggregatesIn(part.Start), aggregatesIn(part.List))
		default:
			if !isAggregate(part) {
				return !isSubquery(part)
			}
			calls = append(calls, part.(*syntax.Call))
		}
		return false
	})
	return calls
}

// aggregation is one call of an aggregate.
type aggregation struct {
	*function.Aggregate
	call     *syntax.Call
	args     []expression
	values   []any
	distinct bool
	// node, for count(DISTINCT node), is that one. measure, unless nil, stands in for the arguments.
	node    *element
	measure *measure
	// identity is set if it takes the distinct nodes of a running pattern.
	identity *column
	// counted is set for a count of the rows, or of the matches of this pattern.
	isCount bool
	counted *matcher
}

// grouping computes aggregates for each value of some keys.
type grouping struct {
	*compiler
	keys         []expression
	aggregations []*aggregation
	// weight is how many equal rows the present one stands for.
	weight func() (int64, error)
	// variables and cells are those of the keys, and then of the aggregations.
	variables []*variable
	cells     []*cell
	// driver is nil unless one run of it gives all the rows. node is nil unless the groups are those of its values.
	driver *matcher
	node   *element
	// unique is nil unless the groups are its rows.
	unique *uniqueRows
	// isStreaming says that each group is passed on while one of those two is still at its row.
	isStreaming bool
	// isDirect says, moreover, that each group is one row of the driver, which has all the results. canBeDirect says that it might.
	isDirect, canBeDirect bool
}

// group compiles the aggregates and the keys of a projection, and leaves them as computed.
func (p *pipeline) group(j *projection) {
	g, before, after := &grouping{compiler: p.compiler}, p.scope, newScope(p.scope.parent)
	bind := func(e syntax.Expr, s shape) {
		v, result := inCell(s)
		name := p.hiddenName()
		g.variables, g.cells = append(g.variables, v), append(g.cells, result)
		after.variables[name], after.computed = v, append(after.computed, computed{e, name})
	}
	var keys []syntax.Expr
	var calls []*syntax.Call
	for _, item := range j.items {
		found := aggregatesIn(item.Expr)
		if len(found) == 0 {
			keys, g.keys = append(keys, item.Expr), append(g.keys, p.expression(before, item.Expr))
			bind(item.Expr, g.keys[len(g.keys)-1].shape)
			g.readInPlace(len(keys) - 1)
			if v, plain := item.Expr.(*syntax.Variable); plain {
				after.variables[v.Name] = g.variables[len(g.variables)-1]
			}
		}
		for _, call := range found {
			if !slices.ContainsFunc(calls, func(other *syntax.Call) bool { return reflect.DeepEqual(call, other) }) {
				calls = append(calls, call)
			}
		}
	}
	p.demandShortest(calls)
	countsNodes, duplicates := len(calls) == 1 && p.demandNodeCount(calls[0], keys), duplicatesFor(calls)
	for _, call := range calls {
		compiled := call
		if countsNodes {
			compiled = &syntax.Call{Name: "count", Star: true}
		}
		a := p.aggregation(before, compiled, duplicates)
		g.aggregations = append(g.aggregations, a)
		bind(call, a.shape())
		g.readDirectly(a)
		g.variables[len(g.variables)-1].isUnordered = call.Name == "collect" && !p.isOrdered
	}
	p.demandGroups(g, j, keys, duplicates)
	if p.unique != nil && p.unique.areGroups(before, keys) {
		g.unique = p.unique
	}
	input := p.rows
	p.unique = &uniqueRows{keys: g.variables[:len(keys)], variables: g.variables}
	p.needEveryRow()
	p.single, p.scope, p.driver = len(keys) == 0, after, nil
	p.then("Aggregation", "", p.unique.watched(func(emit func() error) error { return g.run(input, emit) }))
	for _, item := range j.items {
		checkGrouped(item.Expr, before, keys)
	}
	for _, key := range j.Order {
		checkSortKey(key.Expr, keys)
	}
}

// readDirectly has the last aggregation of a direct grouping computed only if it is needed.
func (g *grouping) readDirectly(a *aggregation) {
	held := g.cells[len(g.cells)-1]
	g.variables[len(g.variables)-1].read = func() eval {
		return func() (any, error) {
			switch {
			case !g.isDirect:
				return held.value, nil
			case a.measure != nil:
				return a.measure.result()
			}
			return g.driver.count, nil
		}
	}
}

// readInPlace has a key of a streaming grouping read only if it is needed.
func (g *grouping) readInPlace(key int) {
	own, held := g.keys[key].eval, g.cells[key]
	g.variables[key].read = func() eval {
		return func() (any, error) {
			if g.isStreaming {
				return own()
			}
			return held.value, nil
		}
	}
}

// checkGrouped fails if, beside an aggregate, an expression reads what may differ within a group.
func checkGrouped(e syntax.Expr, before *scope, keys []syntax.Expr) {
	if len(aggregatesIn(e)) == 0 {
		return
	}
	var local []string
	syntax.Walk(e, func(part syntax.Expr) bool {
		switch part := part.(type) {
		case *syntax.Comprehension:
			local = append(local, part.Name)
		case *syntax.Reduce:
			local = append(local, part.Name, part.Total)
		case *syntax.Property:
			return !isAmong(part, keys)
		case *syntax.Variable:
			if before.variables[part.Name] != nil && !isAmong(part, keys) && !slices.Contains(local, part.Name) {
				failAmbiguous(part.Name)
			}
		}
		return !isAggregate(part)
	})
}

// checkSortKey fails if an aggregate is combined with a key that is more than a variable or its property.
func checkSortKey(e syntax.Expr, keys []syntax.Expr) {
	if len(aggregatesIn(e)) == 0 {
		return
	}
	syntax.Walk(e, func(part syntax.Expr) bool {
		if _, isCompound := part.(*syntax.Binary); isCompound && isAmong(part, keys) {
			failAmbiguous("a computed key")
		}
		return !isAggregate(part)
	})
}

func failAmbiguous(name string) {
	fail("AmbiguousAggregationExpression", "An expression with an aggregate reads %s, which is no grouping key. Compute it in a WITH before", name)
}

func isAmong(e syntax.Expr, list []syntax.Expr) bool {
	return slices.ContainsFunc(list, func(other syntax.Expr) bool { return reflect.DeepEqual(e, other) })
}

func (p *pipeline) aggregation(s *scope, call *syntax.Call, duplicates pattern.Duplicates) *aggregation {
	a := &aggregation{Aggregate: function.Aggregates[call.Name], call: call, distinct: call.Distinct}
	for _, arg := range call.Args {
		if len(aggregatesIn(arg)) > 0 {
			fail("NestedAggregation", "An aggregate cannot stand inside %s()", call.Name)
		}
		if contains(arg, func(e syntax.Expr) bool { return reflect.DeepEqual(e, &syntax.Call{Name: "rand"}) }) {
			fail("NonConstantExpression", "rand() cannot stand inside %s(). Compute it in a WITH before", call.Name)
		}
	}
	if duplicates != pattern.Kept {
		a.measure = p.demandMeasure(call)
	}
	switch counted := neverNullIn(s, argumentOf(call, "count")); {
	case a.measure != nil:
		a.args = []expression{{shape: shape{types: value.Integers}}}
	case call.Star && call.Name == "count", counted != nil && !call.Distinct:
		a.args, a.isCount, a.counted = []expression{constant(true, boolean)}, true, counted
	default:
		a.args = p.arguments(s, call.Name, call.Args, a.Takes, 0)
	}
	if a.distinct && len(call.Args) == 1 && !p.writes {
		if v := s.variableFor(call.Args[0]); v != nil && v.element != nil && !v.element.isEdge {
			a.identity = v.element.identity()
		}
	}
	a.values = make([]any, len(a.args))
	return a
}

func (a *aggregation) shape() shape {
	switch a.call.Name {
	case "collect":
		return listOf(a.args[0].shape)
	case "min", "max":
		return a.args[0].shape
	case "sum":
		if a.args[0].types == value.Integers {
			return a.args[0].shape
		}
	}
	if a.args[0].types&value.Durations == 0 {
		return shape{types: a.Returns &^ value.Durations}
	}
	return shape{types: a.Returns}
}
