package bind

import (
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// Scalars binds expressions that stand in no query, as those of SET do, as one row. root is the statement that has them.
func Scalars(c *expr.Context, root ast.Node, written []ast.Expr, options Options) (*Query, error) {
	b := newBinder(c, root, options)
	s := &scope{catalog: options.Catalog, clause: inSelect}
	values := &logical.Values{Rows: [][]expr.Expr{b.exprs(written, s)}}
	b.refuseGroupFunctions(s)
	bound := &Query{Plan: values, Freedoms: b.freedoms}
	for _, value := range values.Rows[0] {
		values.Output = append(values.Output, b.newColumn(s, "", value.Type()))
		bound.Results = append(bound.Results, Result{Type: value.Type()})
	}
	bound.NextID = vector.ColumnID(len(b.owners))
	c.IsOneOff = c.IsOneOff || b.constantBytes > mostKeptBytes
	return bound, c.Failure()
}
