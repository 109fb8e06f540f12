package cypher

import (
	"reflect"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/function"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/internal/limit"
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
}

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
	countsVertices := len(keys) == 0 && len(calls) == 1 && p.demandVertexCount(calls[0])
	for _, call := range calls {
		if countsVertices {
			g.aggregations = append(g.aggregations, p.aggregation(before, &syntax.Call{Name: "count", Star: true}))
		} else {
			g.aggregations = append(g.aggregations, p.aggregation(before, call))
		}
		bind(call, g.aggregations[len(g.aggregations)-1].shape())
	}
	p.demandGroups(g, j, keys)
	input := p.rows
	p.needEveryRow()
	p.single, p.scope = len(keys) == 0, after
	p.then("Aggregation", "", func(emit func() error) error { return g.run(input, emit) })
	for _, item := range j.items {
		checkGrouped(item.Expr, before, keys)
	}
	p.compute(j.items, false)
	p.scope.computed = after.computed
	for _, key := range j.Order {
		checkSortKey(key.Expr, keys)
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

func (p *pipeline) aggregation(s *scope, call *syntax.Call) *aggregation {
	a := &aggregation{Aggregate: function.Aggregates[call.Name], call: call, distinct: call.Distinct}
	for _, arg := range call.Args {
		if len(aggregatesIn(arg)) > 0 {
			fail("NestedAggregation", "An aggregate cannot stand inside %s()", call.Name)
		}
		if contains(arg, func(e syntax.Expr) bool { return reflect.DeepEqual(e, &syntax.Call{Name: "rand"}) }) {
			fail("NonConstantExpression", "rand() cannot stand inside %s(). Compute it in a WITH before", call.Name)
		}
	}
	switch counted := s.variableFor(argumentOf(call, "count")); {
	case call.Star && call.Name == "count":
		a.args = []expression{constant(true, boolean)}
	case counted != nil && counted.element != nil && !call.Distinct:
		a.args = []expression{{eval: counted.element.match.ifMatched(constant(true, boolean).eval)}}
	default:
		a.args = p.arguments(s, call.Name, call.Args, a.Takes, 0)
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

type group struct {
	// row has the keys, and room for the results.
	row          []any
	accumulators []function.Accumulator
}

// groups is one run of a grouping.
type groups struct {
	*grouping
	account limit.Account
	all     []*group
	byKey   map[string]*group
	// seen has, after a group's key, the number of each DISTINCT aggregation and the values that it has taken.
	seen      map[string]struct{}
	key       []byte
	keyValues []any
}

func (g *grouping) run(input source, emit func() error) error {
	r := &groups{grouping: g, account: g.Memory.Account(), byKey: map[string]*group{}, seen: map[string]struct{}{}, keyValues: make([]any, len(g.keys))}
	defer r.account.Release()
	if len(g.keys) == 0 {
		if _, err := r.find(); err != nil {
			return err
		}
	}
	if err := input(r.add); err != nil {
		return err
	}
	rows := make([][]any, len(r.all))
	for i, each := range r.all {
		for _, accumulator := range each.accumulators {
			result, err := accumulator.Result()
			if err != nil {
				return err
			}
			each.row = append(each.row, result)
		}
		rows[i] = each.row
	}
	r.all, r.byKey, r.seen = nil, nil, nil
	return g.replay(rows, g.variables, g.cells, emit)
}

// find returns the group of the present row, and leaves its key in key.
func (r *groups) find() (*group, error) {
	if r.key = r.key[:0]; len(r.keys) == 0 && len(r.all) > 0 {
		return r.all[0], nil
	}
	if err := evalAll(r.keys, r.keyValues); err != nil {
		return nil, err
	}
	for _, v := range r.keyValues {
		r.key = value.AppendKey(r.key, v)
	}
	if found := r.byKey[string(r.key)]; found != nil {
		return found, nil
	}
	added := &group{row: append(make([]any, 0, len(r.cells)), r.keyValues...), accumulators: make([]function.Accumulator, len(r.aggregations))}
	for i, a := range r.aggregations {
		added.accumulators[i] = a.New(&r.account)
	}
	r.all, r.byKey[string(r.key)] = append(r.all, added), added
	return added, r.account.Grow(len(r.key) + value.Size(added.row) + (2+len(r.aggregations))*bytesPerMapEntry)
}

func (r *groups) add() error {
	found, err := r.find()
	if err != nil {
		return err
	}
	weight, err := r.weight()
	for i := 0; i < len(r.aggregations) && err == nil; i++ {
		err = r.accumulate(i, found.accumulators[i], weight)
	}
	return err
}

func (r *groups) accumulate(index int, into function.Accumulator, weight int64) error {
	a := r.aggregations[index]
	if err := evalAll(a.args, a.values); err != nil || a.values[0] == nil {
		return err
	}
	for i, v := range a.values {
		if given := value.TypeOf(v); !given.Within(a.Takes[i]) {
			return fault.WrongType("%s() takes a %v, not a %v", a.call.Name, a.Takes[i], given)
		}
	}
	if a.distinct {
		key := value.AppendKey(value.AppendKey(r.key, int64(index)), a.values[0])
		r.key = key[:len(r.key)]
		if _, repeated := r.seen[string(key)]; repeated {
			return nil
		}
		r.seen[string(key)], weight = struct{}{}, 1
		if err := r.account.Grow(len(key) + bytesPerMapEntry); err != nil {
			return err
		}
	}
	return into.Add(a.values, weight)
}
