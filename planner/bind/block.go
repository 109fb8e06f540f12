package bind

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// stages are a block's expressions from HAVING on. Those of its windows are in the scope.
type stages struct {
	having, items []expr.Expr
	order         []logical.SortKey
}

func (t *stages) rewrite(s *scope, change func(expr.Expr) expr.Expr) {
	t.having, t.items = logical.Map(t.having, change), logical.Map(t.items, change)
	for at := range t.order {
		t.order[at].Expr = change(t.order[at].Expr)
	}
	for at, window := range s.windows {
		s.windows[at] = logical.MapExprs(window, change).(*logical.Window)
	}
}

func (t *stages) orderExprs() []expr.Expr {
	return logical.Map(t.order, func(key logical.SortKey) expr.Expr { return key.Expr })
}

// block binds a SELECT with the ORDER BY and the LIMIT of its query.
func (b *binder) block(block *ast.Select, q *ast.Query, outer *scope) *Query {
	if block.CalcFoundRows {
		b.checkCountsRows(block)
		b.c.IsOneOff = true
		WarnDeprecated(b.c, "SQL_CALC_FOUND_ROWS", "Consider using two separate queries instead.")
	}
	s := outer.child()
	s.isRollup, s.isDistinct = block.Rollup, block.Distinct
	plan := b.source(block, q, s)
	b.defineWindows(block.Windows, s)
	b.selectList(block, s)
	b.groupKeys(block.GroupBy, s)
	t := &stages{items: logical.Map(s.items, func(i *item) expr.Expr { return i.value })}
	if s.clause = inHaving; block.Having != nil {
		t.having = b.conjuncts(block.Having, s)
	}
	isGrouped := len(s.keys)+len(s.aggregates) > 0
	s.clause = inOrder
	t.order = b.orderKeys(q.OrderBy, s)
	if !isGrouped && len(s.aggregates) > 0 {
		b.c.Failf(sqlerr.OrderOnAggregate, "Expression #1 of ORDER BY contains aggregate function and applies to the result of a non-aggregated query")
	}
	if b.failed() {
		return b.placeholder()
	}
	isDistinct := block.Distinct && (!isGrouped || !s.selectsItsKeys())
	if b.unordered[block] {
		t.order = nil
	}
	// Where only the set of rows counts, MySQL drops these clauses, and so lets a GROUP BY keep rows that it would merge.
	if b.tested[block] {
		if t.order, isDistinct = nil, false; len(s.aggregates)+len(s.windows) == 0 && block.Having == nil && !block.Rollup {
			isGrouped = false
		}
	}
	var looseOrder error
	if isDistinct {
		looseOrder = b.checkDistinctOrder(s, t)
	}
	if isGrouped {
		plan = b.group(plan, s, t)
	}
	if looseOrder != nil {
		b.c.Fail(looseOrder)
	}
	plan = logical.Where(b.computeOnce(plan, s, t, t.having), t.having)
	for _, window := range s.windows {
		window.Input, plan = plan, window
	}
	if isDistinct {
		plan = b.distinct(plan, s, t)
	}
	if len(t.order) > 0 {
		plan = &logical.Sort{Input: b.computeOnce(plan, s, t, t.orderExprs()), Keys: t.order}
	}
	return b.output(b.limited(plan, q), s, t)
}

// checkCountsRows admits SQL_CALC_FOUND_ROWS only in a statement's first block.
func (b *binder) checkCountsRows(block *ast.Select) {
	own, _ := b.root.(*ast.Query)
	if insert, inserts := b.root.(*ast.Insert); inserts {
		own = insert.Query
	}
	if b.viewDepth == 0 && (own == nil || ast.FirstSelect(own) != block) {
		b.c.Failf(sqlerr.MisplacedOption, "Incorrect usage/placement of 'SQL_CALC_FOUND_ROWS'")
	}
}

// source binds FROM and WHERE.
func (b *binder) source(block *ast.Select, q *ast.Query, s *scope) logical.Node {
	plan := oneRow()
	if s.clause, s.locks = inFrom, q.Locks; block.From != nil {
		from := b.from(block.From, s, joinContext{isStraight: block.StraightJoin})
		plan, s.visible = from.plan, from.fields
	}
	for _, lock := range q.Locks {
		b.lock(lock, plan, s)
	}
	if s.clause = inWhere; block.Where != nil {
		conditions := b.where(block.Where, s)
		s.narrowBySearch(conditions)
		plan = logical.Where(plan, b.withIndexedColumns(conditions, s))
	}
	return plan
}

func (b *binder) conjuncts(condition ast.Expr, s *scope) []expr.Expr {
	return expr.Conjuncts(nil, function.ToCondition(b.c, b.expr(condition, s)))
}

func (b *binder) selectList(block *ast.Select, s *scope) {
	s.clause, s.wholeList = inSelect, block.Items
	if b.Meanings != nil { // A common table is bound for each use.
		delete(b.Meanings.Items, block)
	}
	for _, written := range block.Items {
		first := len(s.items)
		if written.Star {
			b.star(written, block.From != nil, s)
		} else {
			b.item(written, s)
		}
		if b.Meanings != nil {
			b.Meanings.noteItem(block, written, s.items[first:])
		}
	}
}

func (b *binder) item(written ast.SelectItem, s *scope) {
	aggregates, windows, params := s.aggregateUses, s.windowUses, b.paramUses
	i := &item{name: titleOf(written), hasAlias: written.HasAlias}
	if name, ok := written.Expr.(*ast.Column); ok {
		if i.value, i.field = b.resolve(s, name); i.field != nil && i.field.isTitle && !i.hasAlias {
			i.name = i.field.name
		}
	} else {
		i.value = b.expr(written.Expr, s)
	}
	i.hasAggregate, i.hasWindow = s.aggregateUses > aggregates, s.windowUses > windows
	s.items = append(s.items, i)
	// The placeholder may stand for a literal, which the title would show.
	b.c.IsOneOff = b.c.IsOneOff || b.paramUses > params && !i.hasAlias
}

func (b *binder) star(written ast.SelectItem, hasFrom bool, s *scope) {
	if fields, isElement := b.starredElement(written, s); isElement {
		b.listFields(fields, s)
		return
	}
	fields := slices.DeleteFunc(listed(s.visible), func(f *field) bool {
		return written.Table == "" && f.isQualifiedOnly || written.Table != "" && !f.isIn(written.Database, written.Table)
	})
	switch {
	case written.Table != "" && len(fields) == 0:
		b.c.Failf(sqlerr.UnknownTable, "Unknown table '%s'", written.Table)
	case !hasFrom:
		b.c.Failf(sqlerr.NoTablesUsed, "No tables used")
	case written.Table != "": // USING moves columns to the front of the join, but not of their table.
		slices.SortStableFunc(fields, func(x, y *field) int { return x.position - y.position })
	}
	b.listFields(fields, s)
}

func (b *binder) listFields(fields []*field, s *scope) {
	for _, f := range fields {
		if !f.isInvisible {
			s.items = append(s.items, &item{name: f.name, value: b.valueOf(f, s), field: f})
		}
	}
}

const longestTitle = 255

func titleOf(written ast.SelectItem) string {
	title := written.Text
	switch e := written.Expr.(type) {
	case *ast.Column:
		title = e.Name
	case *ast.Literal:
		switch e.Kind {
		case ast.String:
			title = e.First
		case ast.Null:
			title = "NULL"
		}
	case *ast.Call:
		if e.Name == nameConst && len(e.Args) > 0 {
			if name, ok := e.Args[0].(*ast.Literal); ok {
				title = name.Text
			}
		}
	}
	if written.HasAlias {
		title = written.Alias
	}
	title = strings.TrimLeft(title, " \t\r\n")
	return strings.ToValidUTF8(title[:min(len(title), longestTitle)], "?")
}

// computeOnce makes columns of the items that a stage reads by their aliases, where a second evaluation could give
// another value or would cost much.
func (b *binder) computeOnce(plan logical.Node, s *scope, t *stages, stage []expr.Expr) logical.Node {
	if len(stage) == 0 {
		return plan
	}
	for at := range t.items {
		value := t.items[at]
		isValue := func(e expr.Expr) bool { return e == value }
		if !expr.IsVolatile(value) && !logical.HasSubquery(value) || !slices.ContainsFunc(stage, func(e expr.Expr) bool { return expr.Any(e, isValue) }) {
			continue
		}
		column := b.newColumn(s, s.items[at].name, value.Type())
		plan = logical.Extend(plan, []*expr.Column{column}, []expr.Expr{value})
		t.rewrite(s, replacing([]expr.Expr{value}, []*expr.Column{column}))
	}
	return plan
}

// replacing returns a function that puts columns in the places of the largest expressions that equal their values.
// What was one expression stays one.
func replacing(values []expr.Expr, columns []*expr.Column) func(expr.Expr) expr.Expr {
	done := map[expr.Expr]expr.Expr{}
	var replace func(expr.Expr) expr.Expr
	replace = func(e expr.Expr) expr.Expr {
		if _, isConstant := e.(*expr.Constant); isConstant && !slices.Contains(values, e) {
			return e
		}
		if done[e] == nil {
			if at := slices.IndexFunc(values, func(value expr.Expr) bool { return expr.Equal(value, e) }); at >= 0 {
				done[e] = columns[at]
			} else {
				done[e] = expr.MapOperands(e, replace)
			}
		}
		return done[e]
	}
	return replace
}

func (b *binder) distinct(plan logical.Node, s *scope, t *stages) logical.Node {
	group := &logical.Group{Input: plan, Keys: b.rounded(t.items)}
	for at, value := range t.items {
		group.Output = append(group.Output, b.newColumn(s, s.items[at].name, value.Type()))
	}
	replace := replacing(t.items, group.Output)
	t.items = logical.AsExprs(group.Output)
	for at := range t.order {
		t.order[at].Expr = replace(t.order[at].Expr)
	}
	carry(group, t.orderExprs())
	return group
}

// rounded gives values the digits that their types show, as they must have wherever they are kept.
func (b *binder) rounded(values []expr.Expr) []expr.Expr {
	return logical.Map(values, func(e expr.Expr) expr.Expr { return function.RoundToScale(b.c, e) })
}

// carry has a group pass on the columns of its input that later expressions read. They keep their IDs.
func carry(group *logical.Group, later []expr.Expr) {
	var read logical.ColumnSet
	read.AddReadBy(later...)
	var carried []*expr.Column
	for _, column := range group.Input.Columns() {
		if read.Has(column.ID) {
			carried = append(carried, column)
		}
	}
	group.Carried, group.Output = logical.AsExprs(carried), slices.Insert(group.Output, len(group.Keys), carried...)
}

func (b *binder) output(plan logical.Node, s *scope, t *stages) *Query {
	project := &logical.Project{Input: plan, Exprs: t.items, Output: make([]*expr.Column, len(t.items))}
	bound := &Query{Plan: project, Results: make([]Result, len(t.items))}
	for at, i := range s.items {
		result := Result{Name: i.name, Type: t.items[at].Type()}
		// Totals have NULL for their keys, and an aggregate over no rows has it for every column.
		if _, isConstant := t.items[at].(*expr.Constant); !isConstant && !i.hasAggregate && (s.isRollup || len(s.aggregates) > 0 && len(s.keys) == 0) {
			result.Type.Nullable = true
		}
		if i.field != nil && !s.isRollup {
			result.Origin = i.field.origin
		}
		project.Output[at], bound.Results[at] = b.newColumn(s, i.name, result.Type), result
	}
	return bound
}
