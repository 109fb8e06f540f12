package cypher

import (
	"maps"
	"math"
	"slices"
	"strings"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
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

// project compiles a projection, and returns the names of its columns.
func (p *pipeline) project(clause *syntax.Projection) (names []string) {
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
		p.group(j)
	case clause.Distinct:
		p.demandDistinct(j)
		p.compute(j.items, true)
	default:
		p.demandRows(j)
		p.compute(j.items, false)
	}
	if len(clause.Order) > 0 {
		p.sort(j)
	}
	if j.skip > 0 || j.limit < noLimit {
		p.slice(j.skip, j.limit)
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
		if len(items) == 0 && clause.Returns && p.scope.parent == nil {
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
		v := p.scope.variableFor(item.Expr)
		if v == nil {
			e := p.expression(p.scope, item.Expr)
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
		columns := make([]expression, len(items))
		for i, item := range items {
			columns[i].eval = after.variables[item.Name].read()
		}
		p.then("Distinct", "", p.distinct(p.rows, columns))
	}
}

func (p *pipeline) slice(skip, limit int64) {
	input := p.rows
	p.needEveryRow()
	p.single = p.single || limit <= 1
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

func (p *pipeline) sort(j *projection) {
	keys := make([]expression, len(j.Order))
	for i, key := range j.Order {
		keys[i] = p.expression(p.scope, key.Expr)
	}
	input, b, wanted := p.rows, p.newBuffer(), j.wanted()
	// The keys stand at the end of a saved row.
	compare := func(a, b []any) int {
		a, b = a[len(a)-len(keys):], b[len(b)-len(keys):]
		for i := range keys {
			if order := value.Order(a[i], b[i]); order != 0 && j.Order[i].Descending {
				return -order
			} else if order != 0 {
				return order
			}
		}
		return 0
	}
	p.then("Sort", "", func(emit func() error) error {
		account, rank := p.Memory.Account(), make([]any, len(keys))
		defer account.Release()
		var rows [][]any
		// worst is the last of the best rows, once there are enough.
		var worst []any
		err := input(func() (err error) {
			if err := evalAll(keys, rank); err != nil || worst != nil && compare(rank, worst) >= 0 {
				return err
			}
			if rows, err = b.save(&account, rows, rank); err != nil || int64(len(rows))/2 <= max(wanted, 8) {
				return err
			}
			if err := p.sortRows(rows, compare); err != nil {
				return err
			}
			rows = slices.Delete(rows, int(max(wanted, 1)), len(rows))
			worst = rows[len(rows)-1]
			account.Release()
			size := 0
			for i := range rows {
				size += addedSize(rows, i)
			}
			return account.Grow(size)
		})
		if err == nil {
			err = p.sortRows(rows, compare)
		}
		if err != nil {
			return err
		}
		return b.replay(rows[:min(int64(len(rows)), wanted)], emit)
	})
}

// sortRows keeps rows that tie in their order, and gives up if the statement is interrupted.
func (c *compiler) sortRows(rows [][]any, compare func(a, b []any) int) (err error) {
	type numbered struct {
		row    []any
		number int
	}
	all := make([]numbered, len(rows))
	for i, row := range rows {
		all[i] = numbered{row, i}
	}
	slices.SortFunc(all, func(a, b numbered) int {
		if err == nil {
			err = c.interrupted()
		}
		if err != nil {
			return 0
		}
		if order := compare(a.row, b.row); order != 0 {
			return order
		}
		return a.number - b.number
	})
	for i := range all {
		rows[i] = all[i].row
	}
	return err
}
