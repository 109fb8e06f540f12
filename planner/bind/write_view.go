package bind

import (
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function/aggregate"
)

// IsMergeable reports whether each row of a view is one row of its FROM.
func IsMergeable(view *ast.View) bool { return mergeableBlock(view) != nil }

// mergeableBlock returns nil unless each row of a view is one row of its FROM.
func mergeableBlock(view *ast.View) *ast.Select {
	block, isBlock := unwrapped(view.Query.Body).(*ast.Select)
	if !isBlock || view.Algorithm == "temptable" || view.Query.Limit != nil || ast.Contains[*ast.Match](view.Query) ||
		block.From == nil || block.Distinct || block.GroupBy != nil || block.Having != nil {
		return nil
	}
	groups := false
	for _, item := range block.Items {
		ast.Walk(item.Expr, func(node ast.Node) bool {
			call, isCall := node.(*ast.Call)
			_, isQuery := node.(*ast.Query)
			groups = groups || isCall && call.Qualifier == "" && (call.Over != nil || aggregate.Has(call.Name))
			return !isQuery
		})
	}
	if groups {
		return nil
	}
	return block
}

// merged binds a view without a select list on top, so that all columns of its tables stay within reach.
func (b *binder) merged(source Source, block *ast.Select, alias string, s *scope, within joinContext) relation {
	defer b.enterView(source)()
	view := &writable{source: source, catalog: s.catalog, alias: alias, view: s.changing.view}
	_, view.isJoin = block.From.(*ast.Join)
	view.inner, s.changing.entries = &changing{view: view}, append(s.changing.entries, view)
	inside := b.with(source.View.Query.With, &scope{catalog: source.Inside}).child()
	inside.changing = view.inner
	bound := relation{plan: b.source(block, source.View.Query, inside), tables: 1}
	if view.mayBeChecked() {
		if view.conditions = joinConditions(bound.plan, view.isJoin); block.Where != nil {
			view.conditions = append(view.conditions, b.conjuncts(block.Where, inside)...)
		}
	}
	b.selectList(block, inside)
	if blameView(b.c, source.TableName); source.View.Columns != nil && len(source.View.Columns) != len(inside.items) {
		b.c.Failf(sqlerr.ViewColumnCount, "View's SELECT and view's field list have different column counts")
	}
	if b.failed() {
		return relation{plan: oneRow()}
	}
	view.isReadOnly = len(view.tables()) == 0 || hasOuterJoin(block.From) || readsItself(view, bound.plan, inside.items)
	for at, i := range inside.items {
		f := &field{database: source.Database, table: alias, name: i.name, value: i.value, position: at, isTitle: true}
		if source.View.Columns != nil {
			f.name = source.View.Columns[at]
		}
		if i.field != nil {
			f.origin = i.field.origin
		}
		// What is computed must be NULL too where an outer join finds no row.
		if _, isColumn := i.value.(*expr.Column); !isColumn && within.isOptional {
			column := b.newColumn(s, f.name, i.value.Type())
			bound.plan, f.value = logical.Extend(bound.plan, []*expr.Column{column}, []expr.Expr{i.value}), column
		}
		bound.fields = append(bound.fields, f)
	}
	view.fields = bound.fields
	return bound
}

func hasOuterJoin(from ast.TableExpr) bool {
	join, isJoin := from.(*ast.Join)
	return isJoin && (joinKinds[join.Kind] != logical.InnerJoin || hasOuterJoin(join.Left) || hasOuterJoin(join.Right))
}

func joinConditions(plan logical.Node, isJoin bool) (conditions []expr.Expr) {
	if filter, isFilter := plan.(*logical.Filter); isFilter {
		plan = filter.Input
	}
	if join, ok := plan.(*logical.Join); ok && isJoin {
		return slices.Concat(joinConditions(join.Left, true), joinConditions(join.Right, true), join.Conditions)
	}
	return nil
}

// readsItself reports whether a view has a subquery on one of its own tables, or among its items one that depends on the row.
func readsItself(view *writable, plan logical.Node, items []*item) (found bool) {
	isOwn := func(id int64) bool {
		return slices.ContainsFunc(view.tables(), func(table *writable) bool { return table.def.ID == id })
	}
	visit := func(e expr.Expr, isItem bool) {
		found = found || expr.Any(e, func(e expr.Expr) bool {
			subquery, is := e.(*logical.Subquery)
			return is && (isItem && len(subquery.Outer) > 0 || slices.ContainsFunc(tablesOf(subquery.Query), isOwn))
		})
	}
	if filter, isFilter := plan.(*logical.Filter); isFilter {
		logical.EachExpr(filter, func(e expr.Expr) { visit(e, false) })
	}
	for _, i := range items {
		visit(i.value, true)
	}
	return found
}

func (w *writable) mayBeChecked() bool {
	return w.source.View.CheckOption != "" || w.view != nil && w.view.mayBeChecked()
}

// checked returns the conditions that the check options of a view, and of those in it, hold a row to.
func (w *writable) checked(isCascaded bool) (conditions []expr.Expr) {
	if w.inner == nil {
		return nil
	}
	option := w.source.View.CheckOption
	for _, entry := range w.inner.entries {
		conditions = append(conditions, entry.checked(isCascaded || option == "cascaded")...)
	}
	if isCascaded || option != "" {
		conditions = append(conditions, w.conditions...)
	}
	return conditions
}

// isInsertable reports whether it is a table, or a view whose columns are all different ones of tables.
func (w *writable) isInsertable() bool {
	for at, f := range w.fields {
		table, _ := w.inner.columnOf(f)
		if table == nil || slices.ContainsFunc(w.fields[:at], func(other *field) bool { return expr.Equal(other.value, f.value) }) {
			return false
		}
	}
	return true
}
