package cypher

import (
	"reflect"
	"slices"

	"matchdb/cypher/function"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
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
	// integers, unless nil, is the one argument for a batch of rows.
	integers *formula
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
	// feedsPattern says that a MATCH is next, which may get the values of the one key in any order.
	feedsPattern bool
	// batched is nil unless the keys have formulas for its batches. isWeighted says that their multiplicities count.
	batched     *matcher
	keyFormulas []*formula
	isWeighted  bool
}

// aggregateCall is an aggregate as it is written, and as it is computed.
type aggregateCall struct{ written, computed *syntax.Call }

// keysAndCalls takes the items of a grouping apart.
func keysAndCalls(items []syntax.Item) (keys []syntax.Expr, calls []aggregateCall) {
	for _, item := range items {
		found := aggregatesIn(item.Expr)
		if len(found) == 0 {
			keys = append(keys, item.Expr)
		}
		for _, call := range found {
			if !slices.ContainsFunc(calls, func(other aggregateCall) bool { return reflect.DeepEqual(call, other.written) }) {
				calls = append(calls, aggregateCall{call, call})
			}
		}
	}
	return keys, calls
}

// group compiles the aggregates and the keys of a projection, and leaves them as computed.
func (p *pipeline) group(j *projection, following []syntax.Clause) {
	before, after := p.scope, newScope(p.scope.parent)
	keys, calls := keysAndCalls(j.items)
	for i, call := range calls {
		if call.written.Name == "collect" && j.readsOnlySize(call.written, following) {
			calls[i].computed = &syntax.Call{Name: "count", Distinct: call.written.Distinct, Args: call.written.Args}
		}
		calls[i].computed = withoutCountedValues(before, calls[i].computed)
	}
	computedCalls := logical.Map(calls, func(call aggregateCall) *syntax.Call { return call.computed })
	var variables []*variable
	rows, batched := p.rows, p.batched
	if byNode := p.groupingByNode(keys, computedCalls, p.deferred); byNode != nil {
		variables = byNode.compile(j)
	} else {
		g := p.newGrouping(j, keys, computedCalls)
		g.feedsPattern = !p.isOrdered && len(keys) == 1 && len(leading[*syntax.Match](following)) > 0
		variables, batched, rows = g.variables, nil, g.over(rows, p.operator)
	}
	for i, e := range slices.Concat(keys, logical.Map(calls, func(call aggregateCall) syntax.Expr { return call.written })) {
		name := p.hiddenName()
		after.variables[name], after.computed = variables[i], append(after.computed, computed{e, name})
		if v, plain := e.(*syntax.Variable); plain {
			after.variables[v.Name] = variables[i]
		} else if i >= len(keys) {
			call := calls[i-len(keys)]
			variables[i].isSize = call.computed.Name != call.written.Name
			variables[i].isUnordered = call.computed.Name == "collect" && !p.isOrdered
		}
	}
	p.unique = &uniqueRows{keys: variables[:len(keys)], variables: variables}
	p.needEveryRow()
	p.single, p.scope, p.driver, p.deferred = len(keys) == 0, after, nil, nil
	p.then("Aggregation", "", p.unique.watched(rows))
	p.batched = batched
	for _, item := range j.items {
		checkGrouped(item.Expr, before, keys)
	}
	for _, key := range j.Order {
		checkSortKey(key.Expr, keys)
	}
}

// withoutCountedValues has count(CASE ...) choose 1 in the place of what cannot be null, which then need not be read.
func withoutCountedValues(s *scope, call *syntax.Call) *syntax.Call {
	written, ok := argumentOf(call, "count").(*syntax.Case)
	if !ok || call.Distinct {
		return call
	}
	simplified := func(e syntax.Expr) syntax.Expr {
		if owner := neverNullIn(s, e); owner != nil && !owner.optional {
			return &syntax.Literal{Value: int64(1)}
		}
		return e
	}
	chosen := *written
	chosen.Thens, chosen.Else = logical.Map(written.Thens, simplified), simplified(written.Else)
	return &syntax.Call{Name: call.Name, Args: []syntax.Expr{&chosen}}
}

func (p *pipeline) newGrouping(j *projection, keys []syntax.Expr, calls []*syntax.Call) *grouping {
	g := &grouping{compiler: p.compiler, keys: p.expressions(p.scope, keys)}
	declare := func(s shape) {
		v, result := inCell(s)
		g.variables, g.cells = append(g.variables, v), append(g.cells, result)
	}
	for i, key := range g.keys {
		declare(key.shape)
		g.readInPlace(i)
	}
	if formulas, ok := p.batched.formulasFor(p.scope, keys); ok {
		g.batched, g.keyFormulas = p.batched, formulas
	}
	p.demandShortest(calls)
	countsNodes, duplicates := len(calls) == 1 && p.demandNodeCount(calls[0], keys), duplicatesFor(calls)
	for _, call := range calls {
		if countsNodes {
			call = &syntax.Call{Name: "count", Star: true}
		}
		a := p.aggregation(p.scope, call, duplicates)
		g.aggregations = append(g.aggregations, a)
		declare(a.shape())
	}
	p.demandGroups(g, j, keys, duplicates)
	if p.unique != nil && p.unique.areGroups(p.scope, keys) {
		g.unique = p.unique
	}
	return g
}

// over returns the source of the groups of some rows, which a step gives.
func (g *grouping) over(rows source, input *Operator) source {
	if g.batched != nil {
		g.batched.taker = &taker{input: input}
	}
	return func(emit func() error) error { return g.run(rows, emit) }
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
	if argument := p.summarisable().measuredBy(s, call); argument != nil && duplicates != pattern.Kept {
		a.measure = p.last.demandMeasure(call.Name, argument)
	}
	switch counted := neverNullIn(s, argumentOf(call, "count")); {
	case a.measure != nil:
		a.args = []expression{{shape: shape{types: value.Integers}}}
	case call.Star && call.Name == "count", counted != nil && !call.Distinct:
		a.args, a.isCount, a.counted = []expression{constant(true, boolean)}, true, counted
	default:
		a.args = p.arguments(s, call.Name, call.Args, a.Takes, 0)
		if f := p.batched.formulaFor(s, call.Args[0]); len(call.Args) == 1 && areAll(value.Integers, f) {
			a.integers = f
		}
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
