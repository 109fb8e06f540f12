package bind

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// clause is the part of a query block that is being bound, as messages name it.
type clause string

const (
	inFrom   clause = "from clause"
	inOn     clause = "on clause"
	inWhere  clause = "where clause"
	inGroup  clause = "group statement"
	inSelect clause = "field list"
	inHaving clause = "having clause"
	inOrder  clause = "order clause"
	inWindow clause = "window order by"
)

// scope is a query block, or a WITH around one.
type scope struct {
	// repeatOf is set in a WHERE or a COST of a quantified step, but not in the scopes within.
	repeatOf *match
	parent   *scope
	catalog  Catalog
	// common is a table of a WITH, each of which has a scope to itself.
	common *commonTable

	// changing is set if a write can change the tables of its FROM.
	changing *changing
	clause   clause
	// visible are the columns of FROM that names can mean now.
	visible []*field
	// inLateral says that the derived table which is being bound is LATERAL.
	inLateral bool
	// items is the select list, as far as it is bound.
	items []*item
	// wholeList is the select list as it was written.
	wholeList []ast.SelectItem
	// groupFields are the columns that GROUP BY names.
	groupFields []*field
	// isDistinct says that the block has SELECT DISTINCT.
	isDistinct bool
	grouping
	windowing
	// inAggregate and inWindowCall say that the arguments of one are being bound.
	inAggregate, inWindowCall bool
	// indexed are the expressions that the tables have indexes on, and searches the full-text conditions.
	indexed  []indexedExpression
	searches []search
	// joins are those of its FROM, and locks its locking clauses.
	joins []*logical.Join
	locks []ast.Lock
}

// field is a column of something in FROM.
type field struct {
	database, table, name string
	value                 expr.Expr
	origin                *Origin
	// position is its place in its table.
	position int
	// scan is set for a column of a table.
	scan *logical.Scan
	// isQualifiedOnly marks a column that USING has merged with another, and isMerged what stands for both.
	isQualifiedOnly, isMerged bool
	// isInvisible leaves it out of * and of a natural join.
	isInvisible bool
	// isTitle says that a result spells its name this way, however the query does.
	isTitle bool
	// isAlias says that table is an alias, and not the name of a table.
	isAlias bool
	// of is set for a column of a pattern, and isUnlisted then keeps it out of *.
	of         *element
	isUnlisted bool
}

// item is an entry of a select list.
type item struct {
	name  string
	value expr.Expr
	// field is set if it is just a column, and hasAlias if it has a name of its own.
	field                   *field
	hasAlias                bool
	hasAggregate, hasWindow bool
}

func (s *scope) child() *scope { return &scope{parent: s, catalog: s.catalog} }

func (f *field) answersTo(name *ast.Column) bool {
	if !strings.EqualFold(f.name, name.Name) {
		return false
	}
	if name.Table == "" {
		return !f.isQualifiedOnly
	}
	return f.isIn(name.Database, name.Table)
}

func (f *field) isIn(database, table string) bool {
	return !f.isMerged && strings.EqualFold(f.table, table) && (database == "" || strings.EqualFold(f.database, database))
}

func spelled(name *ast.Column) string {
	parts := slices.DeleteFunc([]string{name.Database, name.Table}, func(part string) bool { return part == "" })
	return strings.Join(append(parts, name.Name), ".")
}

func (b *binder) ambiguous(s *scope, name *ast.Column) {
	b.c.Failf(sqlerr.AmbiguousName, "Column '%s' in %s is ambiguous", spelled(name), s.clause)
}

func (b *binder) findField(s *scope, among []*field, name *ast.Column) (found *field) {
	for _, f := range among {
		if f.answersTo(name) {
			if found != nil && !expr.Equal(found.value, f.value) {
				b.ambiguous(s, name)
			}
			found = f
		}
	}
	return found
}

// findItem looks in the select list: for a title, or else for a column that stands there under another.
func (b *binder) findItem(s *scope, name *ast.Column) (found *item) {
	for _, matches := range []func(*item) bool{
		func(i *item) bool { return name.Table == "" && strings.EqualFold(i.name, name.Name) },
		func(i *item) bool { return i.field != nil && i.field.answersTo(name) },
	} {
		for _, i := range s.items {
			if !matches(i) {
				continue
			}
			if found != nil && found.field != nil && i.field != nil && !expr.Equal(found.value, i.value) {
				if s.clause == inOrder && (found.field.of != nil || i.field.of != nil) {
					return nil // It means the last vertex that has the name.
				}
				b.ambiguous(s, name)
			}
			if found == nil || found.field != nil && i.field == nil {
				found = i
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// lookUp finds a name in one block, by the rules of the clause that the block is at. inAggregate says that the name
// stands in an aggregate's arguments, where HAVING sees the tables too.
func (b *binder) lookUp(s *scope, name *ast.Column, isOuter, inAggregate bool) (*field, *item) {
	if s.clause == inHaving && !inAggregate {
		if f := b.findField(s, s.groupFields, name); f != nil {
			return f, nil
		}
		// A subquery also sees the tables, as long as their rows are not grouped.
		if i := b.findItem(s, name); i != nil || !isOuter || len(s.keys)+len(s.aggregates) > 0 {
			return nil, i
		}
	}
	if f := b.findColumn(s, name); f != nil {
		return f, nil
	}
	if f := b.rowID(s, name); f != nil {
		return f, nil
	}
	if s.clause == inFrom || s.clause == inOn || s.clause == inWhere || s.clause == inSelect && !isOuter {
		return nil, nil
	}
	return nil, b.findItem(s, name)
}

// rowID finds _rowid, which is another name for a table's first key if that is one integer column.
func (b *binder) rowID(s *scope, name *ast.Column) (found *field) {
	if !strings.EqualFold(name.Name, "_rowid") {
		return nil
	}
	for _, f := range s.visible {
		if f.scan == nil || name.Table != "" && !f.isIn(name.Database, name.Table) {
			continue
		}
		indexes, t := f.scan.Table.Indexes(), f.scan.Table.Columns()[f.position].Type
		if len(indexes) > 0 && indexes[0].IsUnique && slices.Equal(indexes[0].Ordinals, []int{f.position}) && t.IsInteger() && !t.Nullable {
			if found != nil {
				b.ambiguous(s, name)
			}
			found = f
		}
	}
	return found
}

// seesNoTable reports whether a block has no FROM, and is no subquery of an expression.
func (s *scope) seesNoTable() bool {
	for outer := s.parent; outer != nil; outer = outer.parent {
		if len(outer.visible) > 0 || outer.inLateral || outer.clause != "" && outer.clause != inFrom {
			return false
		}
	}
	return len(s.visible) == 0
}

// resolve returns a name's value, and its field if it is a column of FROM.
func (b *binder) resolve(from *scope, name *ast.Column) (expr.Expr, *field) {
	if local := b.local(name); local != nil {
		return local, nil
	}
	inAggregate := false
	for s := from; s != nil; s = s.parent {
		inAggregate = inAggregate || s.inAggregate
		switch f, i := b.lookUp(s, name, s != from, inAggregate); {
		case f != nil:
			if b.Meanings != nil && s.clause != inHaving && (f.scan != nil || f.isTitle) {
				b.Meanings.Columns[name] = f.fullName()
			}
			return b.valueOf(f, s), f
		case i != nil:
			return b.useItem(s, from, i), i.field
		case s != from && s.isAliasAhead(name):
			b.c.Failf(sqlerr.InvalidReference, "Reference '%s' not supported (forward reference in item list)", name.Name)
		}
	}
	where := from.clause
	if where == "" {
		where = inSelect
	}
	if name.Table != "" && from.seesNoTable() {
		b.c.Failf(sqlerr.UnknownTableInClause, "Unknown table '%s' in %s", name.Table, where)
	}
	b.c.Failf(sqlerr.UnknownColumn, "Unknown column '%s' in '%s'", spelled(name), where)
	return null(), nil
}

// isAliasAhead reports whether a name is that of an item which is not bound yet.
func (s *scope) isAliasAhead(name *ast.Column) bool {
	return s.clause == inSelect && name.Table == "" && slices.ContainsFunc(s.wholeList, func(i ast.SelectItem) bool {
		return i.HasAlias && strings.EqualFold(i.Alias, name.Name)
	})
}

// valueOf returns a field as a block reads it. A view that is written through keeps its columns as they are.
func (b *binder) valueOf(f *field, s *scope) expr.Expr {
	t := f.value.Type()
	isStored := f.scan != nil || f.of != nil
	if b.c.Mode&expr.PadCharToFullLength == 0 || !isStored || t.Code != types.Char || s.changing != nil && s.changing.view != nil {
		return f.value
	}
	length := expr.NewConstant(types.SignedType, types.IntValue(int(t.Length)))
	return function.Cast(b.c, b.call("rpad", f.value, length, StringConstant(" ", t.Collation)), t)
}

// useItem returns what stands in one block for an item of its own select list, or of one around it.
func (b *binder) useItem(owner, from *scope, i *item) expr.Expr {
	switch {
	case owner.clause == inGroup && (i.hasAggregate || i.hasWindow):
		b.c.Failf(sqlerr.CannotGroupOn, "Can't group on '%s'", i.name)
	case i.hasWindow && owner.clause != inOrder:
		b.c.Failf(sqlerr.MisusedWindowAlias, "You cannot use the alias '%s' of an expression containing a window function in this context.'", i.name)
	case i.hasAggregate && owner == from && owner.inAggregate:
		b.c.Failf(sqlerr.MisusedAggregate, "Invalid use of group function")
	case i.hasAggregate && owner != from && (owner.clause == inSelect || owner.inAggregate):
		b.c.Failf(sqlerr.InvalidReference, "Reference '%s' not supported (reference to group function)", i.name)
	}
	if _, isColumn := i.value.(*expr.Column); isColumn && !from.inAggregate || owner == from {
		return i.value
	}
	column := b.newColumn(owner, i.name, i.value.Type())
	if b.aliased == nil {
		b.aliased = map[vector.ColumnID]expr.Expr{}
	}
	b.aliased[column.ID] = i.value
	return column
}
