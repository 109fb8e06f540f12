package sqlexec

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqltime"
)

// Finish readies an analysed plan for Builder, and for one execution.
func Finish(ctx *sql.Context, node sql.Node) (sql.Node, error) {
	node, _, err := finishTree(ctx, node)
	return node, err
}

func finishTree(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeWithOpaque(ctx, node, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		node, sameExpressions, err := transform.OneNodeExpressions(ctx, node, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if search, ok := e.(*sqlstore.Search); ok {
				return placeSearch(ctx, node, search)
			}
			return FinishExpression(ctx, e)
		})
		if err != nil {
			return nil, transform.SameTree, err
		}
		node, sameNode, err := finishNode(ctx, node)
		return node, sameExpressions && sameNode, err
	})
}

func finishNode(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
	var child sql.Node
	switch n := node.(type) {
	case *plan.InsertInto:
		source, same, err := finishTree(ctx, n.Source)
		if same || err != nil {
			return node, transform.SameTree, err
		}
		return n.WithSource(source), transform.NewTree, nil
	case *plan.JSONTable:
		exact := *n
		exact.DataExpr = asDocument(ctx, n.DataExpr)
		return &exact, transform.NewTree, nil
	case *plan.Filter:
		if narrowed, err := narrowDescription(ctx, n); narrowed != nil || err != nil {
			return narrowed, transform.NewTree, err
		}
		return searchByIndex(ctx, n)
	case *plan.Window:
		child = hold(ctx, n.Child, false)
	case *plan.CachedResults:
		child = hold(ctx, n.Child, true)
	case *plan.HashLookup:
		if _, done := n.Child.(*hashedSide); done || readsRecursion(ctx, n.Child) {
			return node, transform.SameTree, nil
		}
		child = &hashedSide{UnaryNode: plan.UnaryNode{Child: hold(ctx, n.Child, true)}}
	default:
		return node, transform.SameTree, nil
	}
	node, err := node.WithChildren(ctx, child)
	return node, transform.NewTree, err
}

// readsRecursion reports whether a node's rows change with each round of a recursive CTE around it.
func readsRecursion(ctx *sql.Context, node sql.Node) (found bool) {
	transform.InspectWithOpaque(ctx, node, func(_ *sql.Context, node sql.Node) bool {
		_, reads := node.(*plan.RecursiveTable)
		_, whole := node.(*plan.RecursiveCte)
		found = found || reads
		return !whole
	})
	return found
}

// FinishExpression is Finish for one node of an expression, whose children are done.
func FinishExpression(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	mended, err := sqltime.Mend(ctx, e)
	if err != nil {
		return nil, transform.SameTree, err
	}
	if mended == nil {
		return finishOwn(ctx, e)
	}
	mended, _, err = finishOwn(ctx, mended)
	return mended, transform.NewTree, err
}

func finishOwn(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	switch e := e.(type) {
	case *expression.InTuple:
		return newIn(e.Left(), e.Right()), transform.NewTree, nil
	case *expression.HashInTuple:
		return newIn(e.Left(), e.Right()), transform.NewTree, nil
	case *plan.InSubquery:
		return newIn(e.Left(), e.Right()), transform.NewTree, nil
	case *expression.Equals, *expression.NullSafeEquals, *expression.LessThan, *expression.LessThanOrEqual,
		*expression.GreaterThan, *expression.GreaterThanOrEqual:
		return finishComparison(ctx, e)
	case *expression.Between:
		from, _, _ := finishComparison(ctx, expression.NewGreaterThanOrEqual(e.Val, e.Lower))
		to, _, err := finishComparison(ctx, expression.NewLessThanOrEqual(e.Val, e.Upper))
		return expression.NewAnd(from, to), transform.NewTree, err
	case *expression.Convert:
		mended, err := finishCast(ctx, e)
		return mended, mended == sql.Expression(e), err
	case *expression.Like:
		mended, err := datesAsText(ctx, e)
		return mended, mended == sql.Expression(e), err
	case *function.DateAdd, *function.DateSub:
		return withShiftedType(ctx, e), transform.NewTree, nil
	case *expression.Arithmetic:
		if shifted := withShiftedType(ctx, e); shifted != sql.Expression(e) {
			return shifted, transform.NewTree, nil
		}
		return finishArithmetic(ctx, e)
	case *expression.UnaryMinus:
		return finishMinus(ctx, e)
	case *expression.BitOp:
		return finishBitOp(ctx, e)
	case *expression.Case:
		return finishCase(ctx, e)
	case sql.FunctionExpression:
		return finishFunction(ctx, e)
	case *plan.Subquery:
		query, _, err := finishTree(ctx, e.Query)
		return e.WithQuery(hold(ctx, query, false)), transform.NewTree, err
	}
	return e, transform.SameTree, nil
}
