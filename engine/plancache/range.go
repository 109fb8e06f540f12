package plancache

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/coprocessor"
	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlvalue"
)

// ScanByParameters has a finished query whose filter only bounds the first column of a primary key read that range.
// With any other condition, the best index could depend on the values.
func ScanByParameters(ctx *sql.Context, root sql.Node) (sql.Node, error) {
	root, _, err := transform.Node(ctx, root, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		filter, ok := node.(*plan.Filter)
		if !ok {
			return node, transform.SameTree, nil
		}
		child := filter.Child
		if alias, ok := child.(*plan.TableAlias); ok {
			child = alias.Child
		}
		table := sqlstore.TableOf(child)
		if _, scans := child.(*plan.ResolvedTable); !scans || table == nil || !table.Layout.Def.IsVertex() {
			return node, transform.SameTree, nil
		}
		def, bounds := table.Layout.Def, expression.SplitConjunction(ctx, filter.Expression)
		for _, bound := range bounds {
			if !isBound(bound, def.Column(def.PrimaryKey[0]).Name) {
				return node, transform.SameTree, nil
			}
		}
		return &keyRange{Filter: filter, table: table, bounds: bounds}, transform.NewTree, nil
	})
	return root, err
}

func isBound(condition sql.Expression, column string) bool {
	switch condition.(type) {
	case *expression.LessThan, *expression.LessThanOrEqual, *expression.GreaterThan, *expression.GreaterThanOrEqual:
		field, isField := condition.Children()[0].(*expression.GetField)
		_, isConstant := coprocessor.ConstantOf(condition.Children()[1])
		return isField && isConstant && strings.EqualFold(field.Name(), column)
	}
	return false
}

// keyRange is a filter that makes its table's range from the values of each run.
type keyRange struct {
	*plan.Filter
	table  *sqlstore.Table
	bounds []sql.Expression
}

var _ sql.ExecSourceRel = (*keyRange)(nil)

func (r *keyRange) RowIter(ctx *sql.Context, _ sql.Row) (sql.RowIter, error) {
	fixed, exact := make([]sql.Expression, len(r.bounds)), true
	for i, bound := range r.bounds {
		column, key := bound.Children()[0], bound.Children()[1]
		value, err := key.Eval(ctx, nil)
		if err == nil {
			fixed[i], err = bound.WithChildren(ctx, column, expression.NewLiteral(value, key.Type(ctx)))
		}
		if err != nil {
			return nil, err
		}
		if exact = exact && value != nil && types.IsInteger(column.Type(ctx)) && types.IsInteger(key.Type(ctx)); exact {
			_, fit := sqlvalue.SeekValue(ctx, column, key, value)
			exact = fit == sqlvalue.Exact
		}
	}
	lookup, _, _, _, err := r.table.LookupForExpressions(ctx, fixed...)
	if err != nil {
		return nil, err
	}
	var partitions sql.PartitionIter
	if lookup.IsEmpty() {
		partitions, err = r.table.Partitions(ctx)
	} else {
		partitions, err = r.table.LookupPartitions(ctx, lookup)
	}
	if err != nil {
		return nil, err
	}
	rows := sql.NewTableRowIter(ctx, r.table, partitions)
	if exact && !lookup.IsEmpty() {
		return rows, nil
	}
	return plan.NewFilterIter(r.Expression, rows), nil
}
