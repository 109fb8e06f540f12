package bind

import (
	"cmp"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// targets is what an UPDATE or a DELETE writes: tables by their names, and columns that it names alone.
type targets struct{ tables, columns []string }

// targetsBeside returns none unless the MATCH stands in the FROM of the write that is being bound.
func (b *binder) targetsBeside(written *ast.Match) (found targets) {
	switch write := b.root.(type) {
	case *ast.Update:
		for at := 0; at < len(write.Set) && joins(write.From, written); at++ {
			if column := write.Set[at].Column; column.Table == "" {
				found.columns = append(found.columns, column.Name)
			} else {
				found.tables = append(found.tables, column.Table)
			}
		}
	case *ast.Delete:
		if joins(write.From, written) {
			found.tables = logical.Map(write.Targets, func(name ast.TableName) string { return name.Name })
		}
	}
	return found
}

func joins(from ast.TableExpr, written *ast.Match) bool {
	if join, ok := from.(*ast.Join); ok {
		return joins(join.Left, written) || joins(join.Right, written)
	}
	return from == ast.TableExpr(written)
}

// withTargets joins the table of each element that the statement writes, whose columns then take the element's place.
func (b *binder) withTargets(bound relation, m *match, written *ast.Match, within joinContext) relation {
	wanted := b.targetsBeside(written)
	var named []*field
	for _, table := range wanted.tables {
		if f := b.itemNamed(m.scope.visible, "", table); f != nil && !b.canRead(f) {
			b.c.Fail(resolve.ErrRepeated(table))
		} else if f != nil {
			named = append(named, f)
		}
	}
	for _, column := range wanted.columns {
		if f := b.findColumn(m.scope, &ast.Column{Name: column}); f != nil {
			named = append(named, f)
		}
	}
	for at, f := range named {
		isJoined := slices.ContainsFunc(named[:at], func(other *field) bool { return other.of == f.of })
		if f.of != nil && f.of.match == m && f.of.Element != nil && !isJoined && !b.failed() {
			bound = b.withTarget(bound, f, within)
		}
	}
	return bound
}

func (b *binder) withTarget(bound relation, named *field, within joinContext) relation {
	e, t := named.of, named.of.Tables[0]
	alias := cmp.Or(named.table, e.match.node.Query.Elements[e.Slot].Name)
	if len(e.Tables) > 1 {
		b.c.Failf(sqlerr.NotUpdatable, "The target '%s' can lie in several tables; name one of them in the MATCH", alias)
	} else if t.IsForeignKey() {
		b.c.Failf(sqlerr.NotUpdatable, "The target '%s' is the foreign key %s; update or delete its row in %s", alias, t.Via.Name, t.Name)
	}
	if b.failed() {
		return bound
	}
	rows := b.table(&ast.Table{Database: t.Database, Name: t.Name, Alias: alias}, e.match.block, within)
	if b.failed() {
		return bound
	}
	join := &logical.Join{Left: bound.plan, Right: rows.plan, Conditions: b.sameRow(e, rows.fields)}
	for _, f := range rows.fields {
		f.of, f.isAlias = e, named.isAlias
	}
	isReplaced := func(f *field) bool { return f.of == e && f.table == named.table && f.name != "" }
	at := slices.IndexFunc(bound.fields, isReplaced)
	bound.plan, bound.fields = join, slices.Insert(slices.DeleteFunc(slices.Clone(bound.fields), isReplaced), at, rows.fields...)
	return bound
}

// sameRow finds an element's row by its primary key or, lacking one, by its ends and its record key.
func (b *binder) sameRow(e *element, row []*field) (conditions []expr.Expr) {
	t := e.Tables[0]
	key := t.PrimaryKey
	if len(key) == 0 {
		key = slices.Concat(t.Edge.Source.Columns, t.Edge.Destination.Columns)
		stored := row[0].scan.Output
		prefix := expr.NewConstant(pattern.IdentityType, types.StringValue(pattern.IdentityPrefix(t)))
		conditions = append(conditions, b.call("=", b.call("concat", prefix, stored[len(stored)-1]), b.special(e, pattern.Identity)))
	}
	for _, name := range t.ColumnNames(key) {
		column := &ast.Column{Name: name}
		own, stored := b.findField(e.match.block, e.columns, column), b.findField(e.match.block, row, column)
		if stored == nil {
			b.c.Failf(sqlerr.NotUpdatable, "A temporary table hides the target %s", t.TableName)
			return nil
		}
		conditions = append(conditions, b.call("=", stored.value, own.value))
	}
	return conditions
}
