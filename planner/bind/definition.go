package bind

import (
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// OfTable binds an expression over one row of a table, such as a check or a policy. It reads the column of ordinal n
// by the ID n+1, and nextID is above all the IDs in it.
func OfTable(c *expr.Context, written ast.Expr, name ast.TableName, columns []logical.TableColumn,
	options Options) (_ expr.Expr, nextID vector.ColumnID, _ error) {
	b := newBinder(c, written, options)
	s := &scope{catalog: options.Catalog, clause: inWhere}
	for at, column := range columns {
		value := b.newColumn(s, column.Name, column.Type)
		if !column.IsHidden {
			s.visible = append(s.visible, &field{database: name.Database, table: name.Name, name: column.Name, value: value, position: at})
		}
	}
	bound := b.expr(written, s)
	return bound, vector.ColumnID(len(b.owners)), c.Failure()
}
