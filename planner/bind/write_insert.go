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
	"matchdb/storage/catalog"
)

// Insertion is where new rows come from: the Input, a list or a file.
type Insertion struct {
	Replace bool
	// Given are the columns that get a value. Omitted are the others that are not generated, those with an
	// expression for a default last.
	Given, Omitted []int
	// Values make a row of one of the Input. For a file they are its SET.
	Values []Assignment
	List   *List
	File   *File
	// ReadsRow says that a value reads a column of the new row.
	ReadsRow bool
	// Proposed are the columns by which ON DUPLICATE KEY UPDATE reads the row that was refused.
	Proposed Places
	// ValuesCalls counts the uses of VALUES(), each of which is worth a warning.
	ValuesCalls int
}

// insertTable binds the table or the view of an insert.
func (b *binder) insertTable(written *ast.Table, privileges account.Privileges, root *scope) *scope {
	w, s := b.write, root.child()
	w.privileges, s.changing = privileges, w.from
	s.visible = b.table(written, s, joinContext{}).fields
	if s.clause = inSelect; !slices.ContainsFunc(w.from.tables(), (*writable).isWritable) {
		b.notWritable(written.Name)
	}
	return s
}

// shownColumns names those that an insert without a list fills.
func (b *binder) shownColumns(s *scope) (names []*ast.Column) {
	entry := b.write.from.entries[0]
	if entry.joins() {
		b.c.Failf(sqlerr.JoinViewFields, "Can not insert into join view '%s' without fields list", entry.fullName())
	}
	for _, f := range s.visible {
		if entry.def == nil || !entry.def.Columns[f.position].Invisible {
			names = append(names, &ast.Column{Name: f.name})
		}
	}
	return names
}

// insertInto makes the target of an insert that gives some columns. It returns nil after a mistake.
func (b *binder) insertInto(names []*ast.Column, s *scope) (table *writable) {
	w, entry := b.write, b.write.from.entries[0]
	isGiven := map[int]bool{}
	for _, name := range names {
		own, ordinal := b.assignedColumn(name, s.visible, s)
		switch {
		case own == nil:
			return nil
		case table != nil && own != table:
			b.c.Failf(sqlerr.JoinViewTables, "Can not modify more than one base table through a join view '%s'", entry.fullName())
		case isGiven[ordinal] && entry.isInsertable() && w.Insertion.File == nil:
			b.c.Failf(sqlerr.ColumnTwice, "Column '%s' specified twice", own.def.Columns[ordinal].Name)
		}
		table, isGiven[ordinal], w.Insertion.Given = own, true, append(w.Insertion.Given, ordinal)
	}
	switch {
	case entry.joins() && w.Insertion.Replace:
		b.c.Failf(sqlerr.JoinViewDelete, "Can not delete from join view '%s'", entry.fullName())
	case entry.joins() && table == nil:
		b.c.Failf(sqlerr.JoinViewFields, "Can not insert into join view '%s' without fields list", entry.fullName())
	case !entry.isInsertable():
		b.notWritable(entry.alias)
	}
	if b.failed() {
		return nil
	}
	table = cmp.Or(table, entry.tables()[0])
	w.Targets, w.Insertion.Omitted = []*Target{b.targetOf(table)}, Omitted(table.def, w.Insertion.Given)
	return table
}

// Omitted returns the columns that get their defaults where others are given, in the order in which these are computed.
func Omitted(def *catalog.Table, given []int) []int {
	var literal, computed []int
	for ordinal, column := range def.Columns {
		switch {
		case column.Generated != "" || slices.Contains(given, ordinal):
		case strings.HasPrefix(column.Default, "("):
			computed = append(computed, ordinal)
		default:
			literal = append(literal, ordinal)
		}
	}
	return append(literal, computed...)
}

func (b *binder) insert(written *ast.Insert, root *scope) {
	w, privileges := b.write, account.Insert
	if w.Ignore, w.Insertion = written.Ignore, (&Insertion{Replace: written.Replace}); written.Replace {
		privileges |= account.Delete
	} else if written.OnDuplicate != nil {
		privileges |= account.Update
	}
	s, names := b.insertTable(written.Table, privileges, root), written.Columns
	if b.failed() {
		return
	}
	if names == nil && (written.Query != nil || len(written.Rows[0]) > 0) {
		names = b.shownColumns(s)
	}
	table := b.insertInto(names, s)
	if table == nil {
		return
	}
	var selected *selection
	if written.Query != nil {
		selected = b.insertQuery(written.Query, table.def, root)
	} else {
		b.list(written.Rows, table, s)
	}
	own := s.visible
	if (written.OnDuplicate != nil || written.RowAlias != "") && !b.failed() {
		b.onDuplicate(written, names, table, selected, s)
	}
	b.returning(written.Returning, own, root)
	b.finishWrite([]*writable{table}, privileges)
}

// selection is the query of an insert.
type selection struct {
	// project is nil unless its rows are those of its FROM, whose columns are then fields.
	project *logical.Project
	fields  []*field
}

// pass has the query yield a column of its FROM too.
func (s *selection) pass(column *expr.Column) {
	isSame := func(other *expr.Column) bool { return other.ID == column.ID }
	if s.project != nil && !slices.ContainsFunc(s.project.Output, isSame) && slices.ContainsFunc(s.project.Input.Columns(), isSame) {
		s.project.Output, s.project.Exprs = append(s.project.Output, column), append(s.project.Exprs, column)
	}
}

func (b *binder) insertQuery(query *ast.Query, def *catalog.Table, root *scope) *selection {
	w, bound, selected := b.write, b.query(query, root), &selection{}
	if len(bound.Results) != len(w.Insertion.Given) {
		b.c.Failf(sqlerr.WrongValueCount, "Column count doesn't match value count at row 1")
	}
	if b.failed() {
		return selected
	}
	columns := bound.Plan.Columns()
	w.Input, w.Insertion.Values = bound.Plan, b.assigningAll(def, w.Insertion.Given, columns)
	if _, isBlock := unwrapped(query.Body).(*ast.Select); !isBlock {
		return selected
	}
	switch block := b.owners[columns[0].ID]; {
	case len(block.keys)+len(block.aggregates) > 0:
	case block.isDistinct:
		for at, i := range block.items {
			if i.field != nil {
				f := *i.field
				f.value, f.scan, selected.fields = columns[at], nil, append(selected.fields, &f)
			}
		}
	default:
		selected.project, selected.fields = bound.Plan.(*logical.Project), block.visible
		for at, i := range block.items {
			ordinal := w.Insertion.Given[at]
			if i.field != nil && i.field.scan != nil && isCopyOfTimestamp(i.value, def.Columns[ordinal]) {
				if instant, isTwin := b.inUTC(&ast.Column{Table: i.field.table, Name: i.field.name}, block).(*expr.Column); isTwin {
					selected.pass(instant)
					w.Insertion.Values[at] = b.copyingInstant(def, ordinal, instant)
				}
			}
		}
	}
	return selected
}

func (b *binder) assigningAll(def *catalog.Table, ordinals []int, columns []*expr.Column) (all []Assignment) {
	for at, ordinal := range ordinals {
		all = append(all, b.assigning(def, ordinal, columns[at]))
	}
	return all
}

// Fill returns an insert of a query's rows, whose columns go to those of some ordinals. It checks no privilege.
func Fill(c *expr.Context, def *catalog.Table, ordinals []int, query *Query, duplicates ast.Duplicates) (*Write, error) {
	b := newBinder(c, nil, Options{})
	b.write = &writing{Write: &Write{
		Ignore: duplicates == ast.IgnoreDuplicates, Input: query.Plan, Targets: []*Target{{Def: def}}, NextID: query.NextID,
		Insertion: &Insertion{Replace: duplicates == ast.ReplaceDuplicates, Given: ordinals, Omitted: Omitted(def, ordinals)},
	}}
	b.write.Insertion.Values = b.assigningAll(def, ordinals, query.Plan.Columns())
	return b.write.Write, c.Failure()
}

func (b *binder) onDuplicate(written *ast.Insert, names []*ast.Column, table *writable, selected *selection, s *scope) {
	w, own, target := b.write, s.visible, b.write.Targets[0]
	w.Insertion.Proposed = Places{}
	proposed := func(ordinal int) expr.Expr {
		column := b.newColumn(s, table.def.Columns[ordinal].Name, table.def.Columns[ordinal].ValueType())
		w.Insertion.Proposed[column.ID] = ordinal
		return column
	}
	w.proposed = func(name *ast.Column) expr.Expr {
		w.Insertion.ValuesCalls++
		if other, ordinal := b.assignedColumn(name, own, s); other == table {
			return proposed(ordinal)
		}
		return null()
	}
	defer func() { w.proposed = nil }()
	if selected != nil {
		s.visible = slices.Concat(own, selected.fields)
	} else if written.RowAlias != "" {
		s.visible = slices.Concat(own, b.rowAlias(written, names, proposed))
	}
	for _, one := range written.OnDuplicate {
		other, ordinal := b.assignedColumn(one.Column, own, s)
		if other != table {
			b.c.Failf(sqlerr.JoinViewTables, "Can not modify more than one base table through a join view '%s'", target.View)
			return
		}
		target.Set = append(target.Set, b.assignment(table.def, ordinal, one.Value, s))
	}
	b.noteReads(target.Set, target.Places)
	for _, formula := range target.formulas() {
		for _, read := range formula.Reads {
			if other, _ := w.from.columnOf(&field{value: read}); other != nil && other != table {
				b.c.Failf(sqlerr.JoinViewTables, "Can not modify more than one base table through a join view '%s'", target.View)
			} else if selected != nil {
				selected.pass(read)
			}
		}
	}
}

// rowAlias returns the columns of VALUES (...) AS row.
func (b *binder) rowAlias(written *ast.Insert, names []*ast.Column, proposed func(ordinal int) expr.Expr) (fields []*field) {
	titles := logical.Map(names, func(name *ast.Column) string { return name.Name })
	if strings.EqualFold(written.RowAlias, written.Table.Name) {
		b.c.Failf(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", written.RowAlias)
	}
	if written.ColumnAliases != nil {
		if titles = written.ColumnAliases; len(titles) != len(names) {
			b.c.Failf(sqlerr.ViewColumnCount,
				"In definition of view, derived table or common table expression, SELECT list and column names list have different column counts")
			return nil
		}
	}
	for at, title := range titles {
		if slices.ContainsFunc(titles[:at], func(other string) bool { return strings.EqualFold(other, title) }) {
			b.c.Failf(sqlerr.DuplicateColumn, "Duplicate column name '%s'", title)
		}
		fields = append(fields, &field{table: written.RowAlias, name: title, value: proposed(b.write.Insertion.Given[at]), position: at})
	}
	return fields
}

// valuesCall binds VALUES(column), which is NULL outside ON DUPLICATE KEY UPDATE.
func (b *binder) valuesCall(arg ast.Expr, s *scope) expr.Expr {
	if name, isName := arg.(*ast.Column); isName && b.write != nil && b.write.proposed != nil {
		return b.write.proposed(name)
	}
	return expr.Null(b.expr(arg, s).Type())
}
