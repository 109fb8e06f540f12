package sqlmatch

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// columnsRead returns the columns that expressions read, those read by their subqueries included.
func columnsRead(ctx *sql.Context, expressions ...sql.Expression) sql.ColSet {
	var read sql.ColSet
	for _, root := range expressions {
		sql.Inspect(ctx, root, func(_ *sql.Context, e sql.Expression) bool {
			switch e := e.(type) {
			case *expression.GetField:
				read.Add(e.Id())
			case *plan.Subquery:
				read.UnionWith(e.Correlated())
			}
			return true
		})
	}
	return read
}

// eachNode visits the nodes under root, through derived tables and subqueries.
func eachNode(ctx *sql.Context, root sql.Node, visit func(sql.Node)) {
	transform.InspectWithOpaque(ctx, root, func(_ *sql.Context, n sql.Node) bool {
		if n == nil {
			return false
		}
		visit(n)
		eachExpression(ctx, n, func(e sql.Expression) {
			if subquery, ok := e.(*plan.Subquery); ok {
				eachNode(ctx, subquery.Query, visit)
			}
		})
		return true
	})
}

func expressionsOf(n sql.Node) []sql.Expression {
	if holder, ok := n.(sql.Expressioner); ok {
		return holder.Expressions()
	}
	return nil
}

func eachExpression(ctx *sql.Context, n sql.Node, visit func(sql.Expression)) {
	for _, root := range expressionsOf(n) {
		sql.Inspect(ctx, root, func(_ *sql.Context, e sql.Expression) bool {
			visit(e)
			return true
		})
	}
}

// fieldsIn returns every column reference under root.
func fieldsIn(ctx *sql.Context, root sql.Node) (fields []*expression.GetField) {
	eachNode(ctx, root, func(n sql.Node) {
		eachExpression(ctx, n, func(e sql.Expression) {
			if field, ok := e.(*expression.GetField); ok {
				fields = append(fields, field)
			}
		})
	})
	return fields
}

// columnsGiven returns the columns of the tables in a FROM clause, or in a part of one.
func (r *rewriter) columnsGiven(n sql.Node) sql.ColSet {
	var given sql.ColSet
	switch n := n.(type) {
	case *node:
		given.UnionWith(n.all.set)
	case plan.TableIdNode:
		given.UnionWith(n.Columns())
		if isRecursion(n) {
			// Each use of a recursive table gets new column ids, which its node is not told.
			for _, field := range fieldsIn(r.ctx, r.root) {
				if strings.EqualFold(field.Table(), n.Name()) {
					given.Add(field.Id())
				}
			}
		}
	default:
		for _, child := range n.Children() {
			given.UnionWith(r.columnsGiven(child))
		}
	}
	return given
}

func isRecursion(n sql.Node) bool {
	if alias, ok := n.(*plan.TableAlias); ok {
		n = alias.Child
	}
	_, ok := n.(*plan.RecursiveTable)
	return ok
}

func isDeterministic(ctx *sql.Context, expressions ...sql.Expression) bool {
	deterministic := true
	for _, root := range expressions {
		sql.Inspect(ctx, root, func(_ *sql.Context, e sql.Expression) bool {
			switch e := e.(type) {
			case *plan.Subquery:
				// All subqueries say that they are not deterministic.
				deterministic = deterministic && e.WithCorrelated(sql.ColSet{}).CanCacheResults()
			case sql.NonDeterministicExpression:
				deterministic = deterministic && !e.IsNonDeterministic()
			}
			return true
		})
	}
	return deterministic
}

func isScalar(ctx *sql.Context, e sql.Expression) bool { return types.NumColumns(e.Type(ctx)) == 1 }

func hasSubquery(ctx *sql.Context, root sql.Expression) bool {
	return transform.InspectExpr(ctx, root, func(_ *sql.Context, e sql.Expression) bool {
		_, ok := e.(*plan.Subquery)
		return ok
	})
}

// substitute replaces references to a projection's aliases with what they stand for.
func (r *rewriter) substitute(e sql.Expression, project *plan.Project) sql.Expression {
	return r.mapExpression(e, func(e sql.Expression) sql.Expression {
		switch e := e.(type) {
		case *expression.Alias:
			return e.Child
		case *expression.GetField:
			for _, projected := range project.Projections {
				if alias, ok := projected.(*expression.Alias); ok && alias.Id() == e.Id() {
					return alias.Child
				}
			}
		}
		return nil
	})
}
