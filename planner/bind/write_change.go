package bind

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/storage/account"
)

// rowsToChange binds the FROM and the WHERE of an UPDATE or a DELETE.
func (b *binder) rowsToChange(with *ast.With, from ast.TableExpr, where ast.Expr, root *scope) (logical.Node, *scope) {
	s := b.with(with, root).child()
	s.changing = b.write.from
	plan := b.source(&ast.Select{From: from, Where: where}, &ast.Query{}, s)
	_, isOne := from.(*ast.Table)
	b.write.IsJoined = !isOne || slices.ContainsFunc(s.changing.entries, (*writable).joins)
	b.noteMentions(where)
	return plan, s
}

// noteMentions has the statement take SELECT if an expression names a column or has a subquery.
func (b *binder) noteMentions(written ast.Expr) {
	ast.Walk(written, func(node ast.Node) bool {
		name, isName := node.(*ast.Column)
		_, isQuery := node.(*ast.Query)
		b.write.readsTarget = b.write.readsTarget || isQuery || isName && b.local(name) == nil
		return !b.write.readsTarget
	})
}

func (b *binder) firstRows(plan logical.Node, order []ast.Order, limit *ast.Limit, s *scope) logical.Node {
	if s.clause = inOrder; order != nil {
		plan = &logical.Sort{Input: plan, Keys: b.orderKeys(order, s)}
		b.refuseGroupFunctions(s)
	}
	for _, key := range order {
		b.noteMentions(key.Expr)
	}
	return b.limited(plan, &ast.Query{Limit: limit})
}

func (b *binder) update(written *ast.Update, root *scope) {
	w := b.write
	w.Kind, w.Ignore = Updates, written.Ignore
	if _, isOne := written.From.(*ast.Table); isOne {
		w.privileges = account.Update
	}
	plan, s := b.rowsToChange(written.With, written.From, written.Where, root)
	s.clause = inSelect
	sets := map[*writable][]Assignment{}
	for _, one := range written.Set {
		table, ordinal := b.assignedColumn(one.Column, s.visible, s)
		if table == nil {
			return
		}
		sets[table] = append(sets[table], b.assignment(table.def, ordinal, one.Value, s))
	}
	if table, isOne := written.From.(*ast.Table); isOne && w.IsJoined && written.Limit != nil {
		b.notWritable(cmp.Or(table.Alias, table.Name))
	}
	plan = b.firstRows(plan, written.OrderBy, written.Limit, s)
	tables := slices.DeleteFunc(w.from.tables(), func(table *writable) bool { return sets[table] == nil })
	for at, table := range tables {
		target := b.targetOf(table)
		target.Set, w.Targets = sets[table], append(w.Targets, target)
		b.noteReads(target.Set, target.Places)
		for _, other := range tables[:at] {
			b.checkUpdatedTogether(other, table, slices.Concat(sets[other], target.Set))
		}
	}
	b.finishChange(plan, tables, account.Update)
}

func (b *binder) checkUpdatedTogether(first, second *writable, set []Assignment) {
	def := first.def
	isOfKey := func(one Assignment) bool { return slices.Contains(def.PrimaryKey, def.Columns[one.Ordinal].ID) }
	if view := first.outermost(); view == second.outermost() {
		b.c.Failf(sqlerr.JoinViewTables, "Can not modify more than one base table through a join view '%s'", view.fullName())
	} else if def.ID == second.def.ID && slices.ContainsFunc(set, isOfKey) {
		b.c.Failf(sqlerr.KeyUpdatedTwice, "Primary key/partition key update is not allowed since the table is updated both as '%s' and '%s'.",
			view.alias, second.outermost().alias)
	}
}

func (b *binder) delete(written *ast.Delete, root *scope) {
	w, names := b.write, written.Targets
	if w.Kind, w.Ignore = Deletes, written.Ignore; names == nil {
		table := written.From.(*ast.Table)
		w.privileges, names = account.Delete, []ast.TableName{{Name: cmp.Or(table.Alias, table.Name)}}
	}
	b.checkDeletedNames(written)
	plan, s := b.rowsToChange(written.With, written.From, written.Where, root)
	var named []*writable
	for _, name := range names {
		switch entry, isKnown := b.deleted(name, s); {
		case !isKnown:
			b.c.Failf(sqlerr.UnknownTableInClause, "Unknown table '%s' in MULTI DELETE", name.Name)
		case entry == nil || !slices.ContainsFunc(entry.tables(), (*writable).isWritable):
			b.notWritable(name.Name)
		case entry.joins():
			b.c.Failf(sqlerr.JoinViewDelete, "Can not delete from join view '%s'", entry.fullName())
		case slices.Contains(named, entry):
			b.c.Failf(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", name.Name)
		default:
			named = append(named, entry)
		}
	}
	plan = b.firstRows(plan, written.OrderBy, written.Limit, s)
	tables := slices.DeleteFunc(w.from.tables(), func(table *writable) bool { return !slices.Contains(named, table.outermost()) })
	w.Targets = logical.Map(tables, b.targetOf)
	b.returning(written.Returning, s.visible, s.parent)
	b.finishChange(plan, tables, account.Delete)
}

// checkDeletedNames matches the targets of a DELETE with the names in its FROM. As in MySQL, that comes before any table is opened.
func (b *binder) checkDeletedNames(written *ast.Delete) {
	if written.Targets == nil || ast.Contains[*ast.Match](written.From) {
		return
	}
	for _, name := range written.Targets {
		switch count := b.countNamed(written.From, name); {
		case count == 0:
			b.c.Failf(sqlerr.UnknownTableInClause, "Unknown table '%s' in MULTI DELETE", name.Name)
		case count > 1:
			b.c.Failf(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", name.Name)
		}
	}
}

func (b *binder) countNamed(from ast.TableExpr, name ast.TableName) int {
	selected, own := b.Catalog.Database(), ast.TableName{}
	switch from := from.(type) {
	case *ast.Join:
		return b.countNamed(from.Left, name) + b.countNamed(from.Right, name)
	case *ast.Derived:
		own.Name = from.Alias
	case *ast.JSONTable:
		own.Name = from.Alias
	case *ast.Table:
		if own.Name = cmp.Or(from.Alias, from.Name); from.Alias == "" || name.Database != "" {
			own.Database = from.Database
		}
	}
	if strings.EqualFold(own.Name, name.Name) && strings.EqualFold(cmp.Or(own.Database, selected), cmp.Or(name.Database, selected)) {
		return 1
	}
	return 0
}

// deleted finds a target of DELETE. It returns nil for one that is neither a table nor a merged view.
func (b *binder) deleted(name ast.TableName, s *scope) (_ *writable, isKnown bool) {
	if f := b.itemNamed(s.visible, name.Database, name.Name); f == nil || f.of == nil {
		return b.write.from.named(name.Database, name.Name), f != nil
	} else if at := slices.IndexFunc(s.visible, func(other *field) bool { return other.of == f.of && other.scan != nil }); at >= 0 {
		table, _ := b.write.from.columnOf(s.visible[at])
		return table, true
	}
	return nil, true
}

// finishChange makes the Input: each target's row and key, and then what formulas read of other tables.
func (b *binder) finishChange(plan logical.Node, tables []*writable, privileges account.Privileges) {
	if b.finishWrite(tables, privileges); b.failed() {
		return
	}
	w, all := b.write, b.write.from.tables()
	var columns []*expr.Column
	formulas := slices.Clone(w.Returning)
	for at, target := range w.Targets {
		target.Position, columns = len(columns), append(append(columns, tables[at].stored...), tables[at].key)
		formulas = append(formulas, target.formulas()...)
	}
	for _, formula := range formulas {
		for _, read := range formula.Reads {
			isHeld := slices.ContainsFunc(w.Targets, func(t *Target) bool { _, isOwn := t.Places[read.ID]; return isOwn })
			if !isHeld && !slices.ContainsFunc(columns, func(column *expr.Column) bool { return column.ID == read.ID }) {
				columns = append(columns, read)
			}
		}
	}
	if w.IsJoined {
		columns = logical.Map(columns, func(c *expr.Column) *expr.Column { return &expr.Column{ID: c.ID, Name: c.Name, T: c.T.OrNull()} })
	}
	w.Input = &logical.Project{Input: plan, Output: columns, Exprs: logical.AsExprs(columns)}
	// MySQL changes the first table of a join as it reads it, unless it reads that table twice.
	w.Targets[0].IsWrittenAtOnce = tables[0] == all[0] &&
		!slices.ContainsFunc(all[1:], func(other *writable) bool { return other.def.ID == all[0].def.ID })
}

func (t *Target) formulas() (all []*expr.Formula) {
	for _, one := range t.Set {
		if one.Value != nil {
			all = append(all, one.Value.Source)
		}
	}
	if t.Check != nil {
		all = append(all, t.Check)
	}
	return all
}
