package sqlexec

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// The join optimizer can lose a condition when it reorders three or more tables whose equalities form a
// cycle. So the conditions are noted above the join beforehand, and those that went missing stay there.

// noted holds the conditions of the inner joins below its filter.
type noted struct{ expression.Tuple }

// outsideJoins keeps a walk from going below the top of a join.
func outsideJoins(_ *sql.Context, c transform.Context) bool {
	_, isJoin := c.Parent.(*plan.JoinNode)
	return !isJoin
}

func noteJoinConditions(ctx *sql.Context, root sql.Node) (sql.Node, error) {
	root, _, err := transform.NodeWithCtx(ctx, root, outsideJoins, func(ctx *sql.Context, c transform.Context) (sql.Node, transform.TreeIdentity, error) {
		if _, isJoin := c.Node.(*plan.JoinNode); isJoin {
			if conditions := innerJoinConditions(ctx, c.Node); len(conditions) > 2 {
				return &plan.Filter{UnaryNode: plan.UnaryNode{Child: c.Node}, Expression: noted{conditions}}, transform.NewTree, nil
			}
		}
		return c.Node, transform.SameTree, nil
	})
	return root, err
}

// innerJoinConditions returns the conditions that every row of a join satisfies.
func innerJoinConditions(ctx *sql.Context, node sql.Node) []sql.Expression {
	switch n := node.(type) {
	case *plan.Filter:
		return innerJoinConditions(ctx, n.Child)
	case *plan.JoinNode:
		switch {
		case n.Op.IsInner():
			conditions := slices.DeleteFunc(expression.SplitConjunction(ctx, n.Filter), func(e sql.Expression) bool { return !isRepeatable(ctx, e) })
			return slices.Concat(conditions, innerJoinConditions(ctx, n.Left()), innerJoinConditions(ctx, n.Right()))
		case !n.Op.IsFullOuter():
			return innerJoinConditions(ctx, n.Left())
		}
	}
	return nil
}

func isRepeatable(ctx *sql.Context, condition sql.Expression) bool {
	return !transform.InspectExpr(ctx, condition, func(_ *sql.Context, e sql.Expression) bool {
		volatile, ok := e.(sql.NonDeterministicExpression)
		return ok && volatile.IsNonDeterministic()
	})
}

func restoreJoinConditions(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
	filter, ok := node.(*plan.Filter)
	if !ok {
		return node, transform.SameTree, nil
	}
	conditions, ok := filter.Expression.(noted)
	if !ok {
		return node, transform.SameTree, nil
	}
	kept := map[string]bool{}
	transform.Inspect(filter.Child, func(n sql.Node) bool {
		if join, ok := n.(*plan.JoinNode); ok {
			for _, condition := range expression.SplitConjunction(ctx, join.Filter) {
				kept[condition.String()] = true
			}
		}
		return true
	})
	lost := slices.DeleteFunc(conditions.Tuple, func(e sql.Expression) bool { return kept[e.String()] })
	if len(lost) == 0 {
		return filter.Child, transform.NewTree, nil
	}
	return plan.NewFilter(ctx, expression.JoinAnd(lost...), filter.Child), transform.NewTree, nil
}
