package engine

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlddl"
	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
)

// writeThroughView turns a write to one view into a write to the table under it. The user needs the
// privileges on both, since the table's are checked as for any statement.
func (s *Session) writeThroughView(ctx *sql.Context, statement sqlparser.Statement) error {
	var tables sqlparser.TableExprs
	var where **sqlparser.Where
	privileges := account.Delete
	switch write := statement.(type) {
	case *sqlparser.Insert:
		return s.insertThroughView(ctx, write)
	case *sqlparser.Update:
		tables, where, privileges = write.TableExprs, &write.Where, account.Update
	case *sqlparser.Delete:
		if len(write.Targets) == 0 {
			tables, where = write.TableExprs, &write.Where
		}
	}
	from, name := onlyTable(tables)
	if from == nil {
		return nil
	}
	alias := cmp.Or(from.As.String(), name.Name.String())
	view, err := s.openView(ctx, name, alias, privileges)
	if view == nil {
		return err
	}
	if update, ok := statement.(*sqlparser.Update); ok {
		if err := view.retarget(update.Exprs, alias); err != nil {
			return err
		}
	}
	if err := view.substitute(statement, alias); err != nil {
		return err
	}
	from.Expr, from.As = view.table, sqlparser.NewTableIdent(alias)
	if condition := both(view.condition, *where); condition != nil {
		*where = sqlparser.NewWhere(sqlparser.WhereStr, condition)
	}
	return nil
}

func (s *Session) insertThroughView(ctx *sql.Context, insert *sqlparser.Insert) error {
	name := insert.Table.Name.String()
	view, err := s.openView(ctx, insert.Table, "", account.Insert)
	if view == nil {
		return err
	}
	if len(insert.OnDup)+len(insert.Returning) > 0 {
		return sqlerr.Unsupported("ON DUPLICATE KEY UPDATE or RETURNING in a write to a view")
	}
	if insert.Action == sqlparser.ReplaceStr && view.condition != nil {
		return sqlerr.Unsupported("REPLACE into a view with WHERE, since it could delete rows outside the view")
	}
	if len(insert.Columns) == 0 {
		for _, column := range view.columns {
			insert.Columns = append(insert.Columns, column.name)
		}
	}
	if slices.ContainsFunc(view.columns, func(c viewColumn) bool { return c.stored() == nil }) {
		return sqlerr.New(sqlerr.NotInsertable, "The target table %s of the INSERT is not insertable-into", name)
	}
	for i, listed := range insert.Columns {
		column, ok := view.column(listed)
		if !ok {
			return sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s' in '%s'", listed, name)
		}
		insert.Columns[i] = column.stored().Name
	}
	insert.Table = view.table
	return nil
}

func onlyTable(tables sqlparser.TableExprs) (*sqlparser.AliasedTableExpr, sqlparser.TableName) {
	if len(tables) == 1 {
		if from, ok := tables[0].(*sqlparser.AliasedTableExpr); ok {
			if name, ok := from.Expr.(sqlparser.TableName); ok {
				return from, name
			}
		}
	}
	return nil, sqlparser.TableName{}
}

func both(condition sqlparser.Expr, where *sqlparser.Where) sqlparser.Expr {
	if where == nil {
		return condition
	}
	if condition == nil {
		return where.Expr
	}
	return &sqlparser.AndExpr{Left: condition, Right: where.Expr}
}

// openView returns nil if the name is not a view's. The expressions of the result know the table as alias.
func (s *Session) openView(ctx *sql.Context, written sqlparser.TableName, alias string, privileges account.Privileges) (*mergedView, error) {
	schema, err := sqlstore.ScopeOf(ctx).Schema(ctx)
	name, unqualified := sqlddl.Qualify(ctx, written)
	if err != nil || unqualified != nil || schema.View(name) == nil {
		return nil, err
	}
	if err := s.guard.Require(ctx, privileges, name.Object()); err != nil {
		return nil, err
	}
	return merge(ctx, schema, name, alias, privileges != account.Delete, 0)
}
