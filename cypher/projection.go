package cypher

import (
	"maps"
	"math"
	"slices"
	"strings"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
	"matchdb/sql/vector"
)

const noLimit = math.MaxInt64

// projection is a WITH or a RETURN with its star spelled out and its counts known.
type projection struct {
	*syntax.Projection
	items       []syntax.Item
	skip, limit int64
}

// wanted returns how many rows count, those that are skipped included.
func (j *projection) wanted() int64 { return j.skip + min(j.limit, noLimit-j.skip) }

// project compiles a projection, which some clauses follow, and returns the names of its columns.
func (p *pipeline) project(clause *syntax.Projection, following []syntax.Clause) (names []string) {
	j := &projection{Projection: clause, items: p.itemsOf(clause), skip: p.count(clause.Skip, "SKIP", 0), limit: p.count(clause.Limit, "LIMIT", noLimit)}
	aggregates := false
	for _, item := range j.items {
		names, aggregates = append(names, item.Name), aggregates || len(aggregatesIn(item.Expr)) > 0
		if isVolatile(item.Expr) {
			p.needEveryRow()
		}
	}
	outer := p.scope.parent
	switch {
	case aggregates:
		p.group(j, following)
	case clause.Distinct:
		p.demandDistinct(j)
	default:
		p.demandRows(j)
	}
	early, late := p.postpone(j)
	known := p.scope.computed
	if p.compute(early, clause.Distinct && !aggregates); aggregates {
		p.scope.computed = known
	}
	if len(clause.Order) > 0 {
		p.sort(j, following)
	}
	if j.skip > 0 || j.limit < noLimit {
		p.slice(j.skip, j.limit)
	}
	if late != nil {
		late()
	}
	p.where(clause.Where)
	projected := newScope(outer)
	for _, item := range j.items {
		if _, plain := item.Expr.(*syntax.Variable); !clause.Returns && !item.Aliased && !plain {
			fail("NoExpressionAlias", "An expression in WITH needs a name: %s AS ...", item.Name)
		}
		projected.variables[item.Name] = p.scope.variables[item.Name]
	}
	p.scope = projected
	return names
}

func (p *pipeline) itemsOf(clause *syntax.Projection) (items []syntax.Item) {
	if clause.Star {
		for _, name := range p.scope.visibleNames() {
			items = append(items, syntax.Item{Expr: &syntax.Variable{Name: name}, Name: name})
		}
		if len(items)+len(clause.Items) == 0 && clause.Returns && p.scope.parent == nil {
			fail("NoVariablesInScope", "RETURN * needs a variable to return")
		}
	}
	items = append(items, clause.Items...)
	taken := map[string]bool{}
	for i := range items {
		if v, plain := items[i].Expr.(*syntax.Variable); plain && !items[i].Aliased {
			items[i].Name = v.Name
		}
		if taken[items[i].Name] {
			fail("ColumnNameConflict", "Two columns have the name `%s`", items[i].Name)
		}
		taken[items[i].Name] = true
	}
	return items
}

// count evaluates a SKIP or a LIMIT.
func (p *pipeline) count(e syntax.Expr, clause string, absent int64) int64 {
	if e == nil {
		return absent
	}
	refuse := func(string) { fail("NonConstantExpression", "%s cannot depend on the rows or on the graph", clause) }
	if contains(e, isSubquery) {
		refuse("")
	}
	p.reuse.pinning = true
	v, err := p.expression(&scope{missing: refuse}, e).eval()
	p.reuse.pinning = false
	if contains(e, func(part syntax.Expr) bool { _, isCall := part.(*syntax.Call); return isCall }) { // It may be random.
		p.reuse.isPossible = false
	}
	if err != nil && p.mode == syntax.Explain {
		return absent
	}
	check(err)
	count, isWhole := v.(int64)
	if number, isFloat := v.(float64); isFloat {
		count, isWhole = value.Integral(number)
	}
	if !isWhole {
		fail("InvalidArgumentType", "%s takes an integer, not this %v", clause, value.TypeOf(v))
	} else if count < 0 {
		fail("NegativeIntegerArgument", "%s cannot be negative", clause)
	}
	return count
}

// compute binds the items' names. Unless the rows are made distinct, the variables so far stay visible.
func (p *pipeline) compute(items []syntax.Item, distinct bool) {
	after := newScope(p.scope.parent)
	if !distinct {
		maps.Copy(after.variables, p.scope.variables)
	}
	var computedItems []expression
	var cells []*cell
	var names []string
	for _, item := range items {
		v := p.variableOrAlias(item.Expr)
		var e expression
		if v == nil {
			v, e = p.computedOnDemand(item.Expr)
		}
		if v == nil {
			var result *cell
			v, result = inCell(e.shape)
			computedItems, cells, names = append(computedItems, e), append(cells, result), append(names, item.Name)
		}
		if after.variables[item.Name] = v; distinct {
			after.computed = append(after.computed, computed{item.Expr, item.Name})
		}
	}
	if p.scope = after; len(cells) > 0 {
		p.eachRow("Projection", func() (err error) {
			for i := 0; i < len(cells) && err == nil; i++ {
				cells[i].value, err = computedItems[i].eval()
			}
			return err
		}).Details = []string{strings.Join(names, ", ")}
	}
	if distinct {
		p.makeDistinct(logical.Map(items, func(item syntax.Item) *variable { return after.variables[item.Name] }))
	}
}

func (p *pipeline) makeDistinct(keys []*variable) {
	columns := logical.Map(keys, func(v *variable) expression { return expression{eval: v.read()} })
	m := p.batched
	at := slices.IndexFunc(keys, func(v *variable) bool { return v.element != nil && v.element.match == m && !v.element.isEdge })
	var areDistinct func() bool
	if at >= 0 && m.runsOnce {
		m.isWatched, areDistinct = true, func() bool { return m.runner.GivesOnce(keys[at].element.slot) }
		p.addSieve(func(_ *vector.Batch, rows vector.Rows) (vector.Rows, bool) { return rows, areDistinct() })
	}
	p.unique = &uniqueRows{keys: keys, variables: keys}
	if p.then("Distinct", "", p.unique.watched(p.distinct(p.rows, columns, areDistinct))); areDistinct != nil {
		p.batched = m
	}
}

// computedOnDemand returns a variable for an expression that has a formula. It returns any other compiled.
func (p *pipeline) computedOnDemand(e syntax.Expr) (*variable, expression) {
	s := p.scope
	f := p.batched.formulaFor(s, e)
	if f != nil && len(p.batched.query.Expression(f.Expr).Columns)+p.batched.measures > 0 {
		return &variable{shape: shape{types: f.types}, formula: f, read: func() eval { return p.expression(s, e).eval }}, expression{}
	}
	compiled := p.expression(s, e)
	if contains(e, isSubquery) {
		if f = p.batched.formulaFor(s, e); f != nil {
			return &variable{shape: compiled.shape, formula: f, read: func() eval { return compiled.eval }}, compiled
		}
	}
	return nil, compiled
}

// variableOrAlias is variableFor, but also makes one for a property that a running pattern gives.
func (p *pipeline) variableOrAlias(e syntax.Expr) *variable {
	if v := p.scope.variableFor(e); v != nil {
		return v
	}
	property, ok := e.(*syntax.Property)
	if !ok {
		return nil
	}
	owner := p.scope.variableFor(property.Of)
	if owner == nil || owner.element == nil || owner.element.property(property.Key) == nil {
		return nil
	}
	column := owner.element.property(property.Key)
	return &variable{shape: propertyShape(owner.shape, property.Key), read: column.read, column: column}
}

// postpone leaves the items that the order does not need until it has chosen its few rows. late, unless nil, computes those.
func (p *pipeline) postpone(j *projection) (early []syntax.Item, late func()) {
	const fewRows = 1000
	if len(j.Order) == 0 || j.wanted() > fewRows || j.Distinct || p.writes {
		return j.items, nil
	}
	var postponed []syntax.Item
	for _, item := range j.items {
		if p.canPostpone(j, item) {
			postponed = append(postponed, item)
		} else {
			early = append(early, item)
		}
	}
	if postponed == nil {
		return early, nil
	}
	// The items' names may hide the variables that they read, so those cross the sort under others.
	before, hidden := p.scope, map[string]string{}
	p.scope = before.clone()
	for _, name := range slices.Sorted(maps.Keys(before.variables)) {
		hidden[name] = p.hiddenName()
		p.scope.variables[hidden[name]] = before.variables[name]
	}
	return early, func() {
		sorted := p.scope.clone()
		p.scope = before.clone()
		for name, alias := range hidden {
			p.scope.variables[name] = sorted.variables[alias]
		}
		p.compute(postponed, false)
		for _, item := range postponed {
			sorted.variables[item.Name] = p.scope.variables[item.Name]
		}
		p.scope = sorted
	}
}

func (p *pipeline) canPostpone(j *projection, item syntax.Item) bool {
	isSortedBy := func(key syntax.SortItem) bool {
		return mentions(key.Expr, func(name string) bool { return name == item.Name })
	}
	// What a pattern can give of a relationship would later take its row.
	isTied := func(name string) bool {
		v := p.scope.find(name)
		return v != nil && (v.element != nil && v.element.isEdge || v.step != nil || v.chain != nil)
	}
	isRanked := p.last != nil && p.last.query.Demand.Limit > 0 && p.last.readsPattern(p.scope, item.Expr)
	return p.scope.variableFor(item.Expr) == nil && !isVolatile(item.Expr) && !slices.ContainsFunc(j.Order, isSortedBy) &&
		!mentions(item.Expr, isTied) && (!isRanked || contains(item.Expr, isSubquery))
}

func (p *pipeline) slice(skip, limit int64) {
	input := p.rows
	p.needEveryRow()
	p.single, p.driver, p.unique = p.single || limit <= 1, nil, nil
	p.then("Limit", "", func(emit func() error) error {
		// Even for no rows the input starts, so that the writes before it are made.
		toSkip, left := skip, limit
		return until(input, func() (bool, error) {
			if toSkip--; toSkip >= 0 || left == 0 {
				return left > 0, nil
			}
			left--
			return left > 0, emit()
		})
	})
}
