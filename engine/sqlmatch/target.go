package sqlmatch

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

func (m *match) isTarget(e *element) bool {
	return slices.ContainsFunc(e.names, func(name *item) bool {
		if containsFold(m.scope.targets, name.name) {
			found, readable := m.qualifier(name.name, m.scope)
			return found == name && m.requireReadable(found, readable)
		}
		return e.step == nil && slices.ContainsFunc(m.scope.targetColumns, func(column string) bool { return containsFold(name.columns, column) })
	})
}

// joinTargets joins the real table of each element that an UPDATE or DELETE writes, under the element's name.
func (m *match) joinTargets(joined ast.TableExpr, kind string) ast.TableExpr {
	for _, e := range m.elements {
		if !e.isTarget || m.err != nil {
			continue
		}
		name := cmp.Or(e.names[0].name, m.generatedName("target"))
		if len(e.tables) != 1 {
			m.fail(sqlerr.NotUpdatable, "The target '%s' can lie in several tables; name one of them in the MATCH", name)
			break
		}
		t := e.tables[0]
		if t.Via != nil {
			m.fail(sqlerr.NotUpdatable, "The target '%s' is the foreign key %s; update or delete its row in %s", name, t.Via.Name, t.Name)
			break
		}
		table := ast.TableName{DbQualifier: ast.NewTableIdent(t.Database), Name: ast.NewTableIdent(t.Name)}
		joined = &ast.JoinTableExpr{
			LeftExpr: joined, RightExpr: &ast.AliasedTableExpr{Expr: table, As: ast.NewTableIdent(name)},
			Join: kind, Condition: ast.JoinCondition{On: sameRow(e, t, name)},
		}
	}
	return joined
}

// sameRow finds an element's row by its primary key or, lacking one, by all its values.
func sameRow(e *element, t *catalog.Table, alias string) (all ast.Expr) {
	and := func(operator string, left, right ast.Expr) {
		var next ast.Expr = &ast.ComparisonExpr{Operator: operator, Left: left, Right: right}
		if all != nil {
			next = &ast.AndExpr{Left: all, Right: next}
		}
		all = next
	}
	key := t.PrimaryKey
	if len(key) == 0 {
		key = slices.Concat(t.Edge.Source.Columns, t.Edge.Destination.Columns)
	}
	for _, column := range t.Columns {
		stored := func() ast.Expr {
			return &ast.ColName{Name: ast.NewColIdent(column.Name), Qualifier: ast.TableName{Name: ast.NewTableIdent(alias)}}
		}
		if slices.Contains(key, column.ID) {
			and(ast.EqualStr, stored(), e.column(column.Name))
		}
		switch {
		case len(t.PrimaryKey) > 0:
		case types.IsTextOnly(column.Type):
			and(ast.NullSafeEqualStr, &ast.UnaryExpr{Operator: ast.BinaryStr, Expr: stored()}, &ast.UnaryExpr{Operator: ast.BinaryStr, Expr: e.column(column.Name)})
		case !slices.Contains(key, column.ID):
			and(ast.NullSafeEqualStr, stored(), e.column(column.Name))
		}
	}
	return all
}
