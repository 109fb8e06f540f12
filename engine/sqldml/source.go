package sqldml

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlstore"
)

// mendTriggerQueries corrects the plan of INSERT ... SELECT in a trigger.
func mendTriggerQueries() {
	rule := lastRule("resolveInsertRows")
	apply := rule.Apply
	rule.Apply = func(ctx *sql.Context, a *analyzer.Analyzer, root sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		if flags != nil || scope.IsEmpty() {
			return apply(ctx, a, root, scope, rules, flags)
		}
		// A trigger's body has no flags. Without these, the query takes a short cut that plans no subqueries.
		flags = &sql.QueryFlags{}
		for _, flag := range []int{sql.QFlagScalarSubquery, sql.QFlagInnerJoin, sql.QFlagInsert} {
			flags.Set(flag)
		}
		root, _, err := apply(ctx, a, root, scope, rules, flags)
		if err == nil {
			root, _, err = transform.Node(ctx, root, alignSource)
		}
		return root, transform.NewTree, err
	}
}

// alignSource has the trigger's row lead every row within an INSERT's query, as its expressions expect, and none that
// comes out of it. go-mysql-server puts it before the rows of any projection that is not directly under another.
func alignSource(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
	insert, ok := n.(*plan.InsertInto)
	if !ok {
		return n, transform.SameTree, nil
	}
	columns, ok := insert.Source.(*plan.Project)
	if !ok {
		return n, transform.SameTree, nil
	}
	if _, listed := columns.Child.(*plan.Values); listed {
		return n, transform.SameTree, nil
	}
	query, _, err := transform.Node(ctx, columns.Child, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if upper, ok := n.(*plan.Project); ok {
			if lower, ok := upper.Child.(*plan.Project); ok {
				n, err := upper.WithChildren(ctx, plan.NewFilter(ctx, expression.NewTrue(), lower))
				return n, transform.NewTree, err
			}
		}
		return n, transform.SameTree, nil
	})
	if err != nil {
		return nil, transform.SameTree, err
	}
	source, err := columns.WithChildren(ctx, &ownColumns{plan.UnaryNode{Child: query}})
	return insert.WithSource(source), transform.NewTree, err
}

// ownColumns drops what stands before a query's columns in its rows.
type ownColumns struct{ plan.UnaryNode }

func (o *ownColumns) String() string   { return o.Child.String() }
func (o *ownColumns) IsReadOnly() bool { return o.Child.IsReadOnly() }

func (o *ownColumns) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	return &ownColumns{plan.UnaryNode{Child: children[0]}}, nil
}

func (b Builder) buildOwnColumns(ctx *sql.Context, n *ownColumns, outer sql.Row) (sql.RowIter, error) {
	width := len(n.Schema(ctx))
	return b.writeEach(ctx, n.Child, outer, sqlstore.ScopeOf(ctx).Subject, func(_ *sql.Context, row sql.Row) (sql.Row, error) {
		return row[len(row)-width:], nil
	})
}
