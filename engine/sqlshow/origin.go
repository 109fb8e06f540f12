package sqlshow

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlstore"
	"matchdb/storage/catalog"
)

// Origin says where a result's column comes from. Drivers update rows and choose their types by it.
type Origin struct {
	// Column is nil unless the values are those of a stored column. Alias is the query's name for its Table.
	Table  *catalog.Table
	Column *catalog.Column
	Alias  string
	// Computed is set for an expression's values, for which MySQL has no narrow types.
	Computed bool
}

// Origins returns one for each column of a plan, analysed or not.
func Origins(ctx *sql.Context, node sql.Node) []Origin {
	children := node.Children()
	var origins []Origin
	switch n := node.(type) {
	case *plan.TableAlias:
		origins = Origins(ctx, n.Child)
		for i := range origins {
			origins[i].Alias = n.Name()
		}
		return origins
	case *plan.SetOp:
		origins = Origins(ctx, n.Left())
		for i, other := range Origins(ctx, n.Right()) {
			if i < len(origins) {
				origins[i] = Origin{Computed: origins[i].Computed || other.Computed}
			}
		}
		return origins
	case sql.Projector:
		if len(children) == 1 {
			schema, below := children[0].Schema(ctx), Origins(ctx, children[0])
			for _, e := range n.ProjectedExprs() {
				origins = append(origins, originOf(e, schema, below))
			}
			return origins
		}
	}
	schema := node.Schema(ctx)
	if def := storedTable(node); def != nil {
		for _, column := range schema {
			if at := def.OrdinalOf(column.Name); at >= 0 {
				origins = append(origins, Origin{Table: def, Column: def.Columns[at], Alias: def.Name})
			}
		}
	} else {
		for _, child := range children {
			origins = append(origins, Origins(ctx, child)...)
		}
	}
	// A semi-join has only the columns of its left side.
	if _, joins := node.(*plan.JoinNode); len(origins) == len(schema) || joins && len(origins) > len(schema) {
		return origins[:len(schema)]
	}
	return make([]Origin, len(schema))
}

// storedTable returns the table of ours that a node scans or seeks in, or nil.
func storedTable(node sql.Node) *catalog.Table {
	if access, ok := node.(*plan.IndexedTableAccess); ok {
		node = access.TableNode
	}
	if table := sqlstore.TableOf(node); table != nil {
		return table.Layout.Def
	}
	return nil
}

func originOf(e sql.Expression, schema sql.Schema, below []Origin) Origin {
	switch e := e.(type) {
	case *expression.Alias:
		return originOf(e.Child, schema, below)
	case *expression.GetField:
		at := schema.IndexOf(e.Name(), e.Table())
		if at < 0 { // A short cut of the analyser's drops the alias of a lone table.
			at = schema.IndexOfColName(e.Name())
		}
		if at < 0 || at >= len(below) {
			return Origin{}
		}
		origin := below[at]
		if e.Table() != "" && !strings.EqualFold(origin.Alias, e.Table()) {
			origin.Alias = e.Table()
		}
		return origin
	case *aggregation.Min, *aggregation.Max, *plan.Subquery:
		return Origin{}
	}
	return Origin{Computed: true}
}
