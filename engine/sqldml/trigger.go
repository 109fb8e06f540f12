package sqldml

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
)

// belowTriggers returns the node that gives BEFORE triggers their rows.
func belowTriggers(node sql.Node) sql.Node {
	for {
		switch n := node.(type) {
		case *plan.TriggerExecutor:
			node = n.Left()
		case *plan.PrependNode:
			node = n.Child
		default:
			return node
		}
	}
}

// subjectOf describes the rows of an UPDATE or DELETE, where newWidth values follow the old ones.
func subjectOf(targets []*target, newWidth int) sqlstore.Subject {
	if len(targets) != 1 {
		return sqlstore.Subject{}
	}
	t := targets[0]
	return sqlstore.Subject{Def: t.def, NewFromEnd: t.fromEnd, OldFromEnd: t.fromEnd + newWidth}
}

// withTriggerRow puts in the values of NEW and OLD, which the analyser leaves unresolved in a trigger's
// ON DUPLICATE KEY UPDATE.
func withTriggerRow(ctx *sql.Context, assignments []sql.Expression, row sql.Row) ([]sql.Expression, error) {
	if len(row) == 0 {
		return assignments, nil
	}
	subject := sqlstore.ScopeOf(ctx).Subject
	assignments, _, err := transform.Exprs(ctx, assignments, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		field, ok := e.(*expression.GetField)
		if !ok || field.Table() != "new" && field.Table() != "old" {
			return e, transform.SameTree, nil
		}
		if subject.Def == nil {
			return nil, transform.SameTree, sqlerr.Unsupported("NEW and OLD in ON DUPLICATE KEY UPDATE when a statement changes several tables")
		}
		start := len(row) - subject.NewFromEnd
		if field.Table() == "old" {
			start = len(row) - subject.OldFromEnd
		}
		return expression.NewLiteral(row[start+subject.Def.OrdinalOf(field.Name())], field.Type(ctx)), transform.NewTree, nil
	})
	return assignments, err
}

// outerRowOfValues returns the row to evaluate an INSERT's source on. In a trigger, the analyser has
// the subqueries in a list of values expect a place for each value after the trigger's row.
func outerRowOfValues(n *plan.InsertInto, row sql.Row) sql.Row {
	if projection, ok := belowTriggers(n.Source).(*plan.Project); ok && len(row) > 0 {
		if _, listed := projection.Child.(*plan.Values); listed {
			return slices.Concat(row, make(sql.Row, len(n.ColumnNames)))
		}
	}
	return row
}
