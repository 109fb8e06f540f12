package bind

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// changing is the FROM of a write, or of a view that it can write through.
type changing struct {
	// entries are its tables and such views, in the order in which they were bound.
	entries []*writable
	// view is nil for the statement's own.
	view *writable
}

// writable is a stored table in the FROM of a write, or a view that has been merged into it.
type writable struct {
	source  Source
	catalog Catalog
	alias   string
	// view is the one that it stands in, if any.
	view *writable
	// def, stored, key and places are a table's. stored has its columns, with each TIMESTAMP in UTC.
	def    *catalog.Table
	stored []*expr.Column
	key    *expr.Column
	places Places
	// inner, fields and conditions are a view's. The conditions are bound only if a CHECK OPTION may need them.
	inner      *changing
	fields     []*field
	conditions []expr.Expr
	isJoin     bool
	// isReadOnly marks a view that is merged, and yet cannot be written.
	isReadOnly bool
}

// subqueryRead is a table that a subquery of the write reads.
type subqueryRead struct {
	id    int64
	alias string
	// isView says that alias is a view of it.
	isView bool
}

func defOf(table logical.Table) *catalog.Table {
	if stored, isStored := table.(interface{ Def() *catalog.Table }); isStored {
		return stored.Def()
	}
	return nil
}

// open finds a table or a view of FROM. The one table of a write need not be readable.
func (b *binder) open(written *ast.Table, s *scope) (Source, error) {
	name := ast.TableName{Database: written.Database, Name: written.Name}
	if s.changing != nil && s.changing.view == nil && b.write.privileges != 0 {
		return s.catalog.OpenFor(name, b.write.privileges)
	}
	return s.catalog.Open(name)
}

// noteScan tells a write of a table in its FROM, or in a subquery.
func (b *binder) noteScan(source Source, scan *logical.Scan, s *scope) {
	def := defOf(source.Table)
	switch {
	case b.write == nil || def == nil:
	case s.changing != nil:
		table := &writable{source: source, catalog: s.catalog, alias: scan.Alias, view: s.changing.view, def: def, places: Places{}}
		table.stored, table.key = slices.Clone(scan.Output[:len(def.Columns)]), scan.Output[len(scan.Output)-1]
		for ordinal, column := range source.Table.Columns()[:len(def.Columns)] {
			if table.places[scan.Output[ordinal].ID] = ordinal; column.InUTC != 0 {
				table.stored[ordinal], table.places[scan.Output[column.InUTC].ID] = scan.Output[column.InUTC], ordinal
			}
		}
		s.changing.entries = append(s.changing.entries, table)
	case s.isSubqueryOfWrite():
		b.write.reads = append(b.write.reads, subqueryRead{id: def.ID, alias: scan.Alias})
	}
}

// isSubqueryOfWrite is false within a derived table, which MySQL reads before it writes.
func (s *scope) isSubqueryOfWrite() bool {
	for outer := s.parent; outer != nil && outer.clause != inFrom; outer = outer.parent {
		if outer.changing != nil {
			return outer.changing.view == nil
		}
	}
	return false
}

// viewInWrite binds a view that a write names anywhere.
func (b *binder) viewInWrite(source Source, alias string, s *scope, within joinContext) relation {
	block := mergeableBlock(source.View)
	if block != nil && s.changing != nil {
		return b.merged(source, block, alias, s, within)
	}
	bound := b.view(source, alias, s)
	if block != nil && s.isSubqueryOfWrite() {
		for _, id := range tablesOf(bound.plan) {
			b.write.reads = append(b.write.reads, subqueryRead{id, alias, true})
		}
	}
	return bound
}

func tablesOf(plan logical.Node) (ids []int64) {
	logical.Walk(plan, func(node logical.Node) {
		if scan, isScan := node.(*logical.Scan); isScan && defOf(scan.Table) != nil {
			ids = append(ids, defOf(scan.Table).ID)
		}
	})
	return ids
}

func (b *binder) refuseReadsOf(table *writable) {
	top := table.outermost()
	for _, read := range b.write.reads {
		switch {
		case read.id != table.def.ID:
		case read.isView != (top != table) || read.isView && !strings.EqualFold(read.alias, top.alias):
			if !read.isView {
				read.alias = top.alias
			}
			b.c.Failf(sqlerr.ViewPreventsWrite, "The definition of table '%s' prevents operation %s on table '%s'.", read.alias, b.write.Kind, top.alias)
		case b.write.Kind != Inserts || strings.EqualFold(read.alias, top.alias):
			b.c.Failf(sqlerr.TargetInSubquery, "You can't specify target table '%s' for update in FROM clause", top.alias)
		}
	}
}

// tables returns the stored ones, also those within views.
func (from *changing) tables() (all []*writable) {
	for _, entry := range from.entries {
		all = append(all, entry.tables()...)
	}
	return all
}

func (w *writable) tables() []*writable {
	if w.inner != nil {
		return w.inner.tables()
	}
	return []*writable{w}
}

func (w *writable) outermost() *writable {
	for w.view != nil {
		w = w.view
	}
	return w
}

func (w *writable) fullName() string { return w.source.Database + "." + w.source.Name }

func (w *writable) isWritable() bool { return !w.isReadOnly && (w.view == nil || w.view.isWritable()) }

// joins reports whether it is a view with a join, at any depth.
func (w *writable) joins() bool {
	return w.inner != nil && (w.isJoin || slices.ContainsFunc(w.inner.entries, (*writable).joins))
}

// named returns nil for a name that is no table and no merged view.
func (from *changing) named(database, alias string) *writable {
	for _, entry := range from.entries {
		if strings.EqualFold(entry.alias, alias) && (database == "" || strings.EqualFold(entry.source.Database, database)) {
			return entry
		}
	}
	return nil
}

// columnOf returns the table and the ordinal that a field shows as it is, or nil.
func (from *changing) columnOf(f *field) (*writable, int) {
	if column, isColumn := f.value.(*expr.Column); isColumn {
		for _, table := range from.tables() {
			if ordinal, isOwn := table.places[column.ID]; isOwn {
				return table, ordinal
			}
		}
	}
	return nil, 0
}

func (b *binder) notWritable(alias string) {
	if b.write.Kind == Inserts {
		b.c.Failf(sqlerr.NotInsertable, "The target table %s of the INSERT is not insertable-into", alias)
	}
	b.c.Failf(sqlerr.NotUpdatable, "The target table %s of the %s is not updatable", alias, b.write.Kind)
}

// assignedColumn finds the left side of an assignment. It returns nil after a mistake.
func (b *binder) assignedColumn(name *ast.Column, among []*field, s *scope) (*writable, int) {
	defer func(all []*field) { s.visible = all }(s.visible)
	s.visible = among
	f := b.findColumn(s, name)
	if f == nil {
		f = b.rowID(s, name)
	}
	if f == nil {
		b.c.Failf(sqlerr.UnknownColumn, "Unknown column '%s' in 'field list'", spelled(name))
		return nil, 0
	}
	table, ordinal := b.write.from.columnOf(f)
	_, isColumn := f.value.(*expr.Column)
	switch entry := b.write.from.named(f.database, f.table); {
	case !isColumn && entry != nil && !entry.isReadOnly:
		b.c.Failf(sqlerr.ColumnNotUpdatable, "Column '%s' is not updatable", f.name)
	case table == nil || !table.isWritable():
		b.notWritable(f.table)
	}
	if b.failed() {
		return nil, 0
	}
	return table, ordinal
}

// targetOf describes a table that is written.
func (b *binder) targetOf(table *writable) *Target {
	target := &Target{Def: table.def, Places: table.places, Key: table.key.ID}
	if top := table.outermost(); top != table {
		target.View = top.fullName()
		conditions := top.checked(false)
		if b.write.Kind == Inserts { // A new row is not joined to any.
			conditions = slices.DeleteFunc(conditions, func(e expr.Expr) bool {
				return slices.ContainsFunc(expr.NewFormula(e).Reads, func(read *expr.Column) bool { _, isOwn := table.places[read.ID]; return !isOwn })
			})
		}
		if len(conditions) > 0 && b.write.Kind != Deletes {
			target.Check = b.noted(expr.NewFormula(expr.And(conditions...)))
		}
	}
	return target
}
