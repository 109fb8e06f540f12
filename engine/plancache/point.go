package plancache

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/coprocessor"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
)

// SeekByParameters has a filter that gives all of a unique key read its table by that key. The analyser
// cannot, as it makes a key's ranges from values.
func SeekByParameters(ctx *sql.Context, root sql.Node) (sql.Node, error) {
	root, _, err := transform.Node(ctx, root, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		filter, ok := node.(*plan.Filter)
		if !ok || sqlstore.TableOf(filter.Child) == nil {
			return node, transform.SameTree, nil
		}
		child, same, err := transform.Node(ctx, filter.Child, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
			if table, ok := node.(*plan.ResolvedTable); ok {
				return seek(ctx, table, expression.SplitConjunction(ctx, filter.Expression))
			}
			return node, transform.SameTree, nil
		})
		return plan.NewFilter(ctx, filter.Expression, child), same, err
	})
	return root, err
}

func seek(ctx *sql.Context, table *plan.ResolvedTable, conditions []sql.Expression) (sql.Node, transform.TreeIdentity, error) {
	indexes, err := sqlstore.TableOf(table).GetIndexes(ctx)
	for _, index := range indexes {
		keys := make([]sql.Expression, len(index.Expressions()))
		for i := range keys {
			keys[i] = valueOf(ctx, index.(*sqlstore.Index).Column(i).Name(), conditions)
		}
		if index.IsUnique() && !slices.Contains(keys, nil) {
			access, err := plan.NewIndexedAccessForTableNode(ctx, table, plan.NewLookupBuilder(ctx, index, keys, make([]bool, len(keys))))
			return access, transform.NewTree, err
		}
	}
	return table, transform.SameTree, err
}

// valueOf returns the constant that a condition gives a column, as the finished filter will read it, or nil.
func valueOf(ctx *sql.Context, column string, conditions []sql.Expression) sql.Expression {
	for _, condition := range conditions {
		if equals, ok := condition.(*expression.Equals); ok {
			field, isField := equals.Left().(*expression.GetField)
			if _, isConstant := coprocessor.ConstantOf(equals.Right()); isField && isConstant && strings.EqualFold(field.Name(), column) {
				return sqlexec.FitToColumn(ctx, field, equals.Right())
			}
		}
	}
	return nil
}
