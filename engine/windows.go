package engine

import (
	"slices"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
)

// groupedName is the derived table that groups for a query with window functions.
const groupedName = "grouped"

// callsIn tells which kinds of function a part of a query calls outside its subqueries.
func callsIn(parts ...any) (aggregates, windows bool) {
	for _, part := range parts {
		syntax.Inspect(part, func(node any) bool {
			switch call := node.(type) {
			case *sqlparser.FuncExpr:
				isAggregate, _ := planbuilder.IsMySQLAggregateFuncName(nil, call.Name.Lowered())
				aggregates, windows = aggregates || isAggregate && call.Over == nil, windows || call.Over != nil
			case *sqlparser.GroupConcatExpr:
				aggregates = true
			case *sqlparser.Subquery:
				return false
			}
			return true
		})
	}
	return aggregates, windows
}

// groupBeforeWindows moves the grouping of a query with window functions into a derived table, since the binder
// takes only one of the two at a time.
func groupBeforeWindows(query *sqlparser.Select) error {
	aggregates, windows := callsIn(query.SelectExprs, query.OrderBy, query.Window)
	if !windows || !aggregates && len(query.GroupBy) == 0 {
		return nil
	}
	// The items keep their places and aliases, by which GROUP BY and HAVING may name them.
	g := grouping{&sqlparser.Select{
		SelectExprs: slices.Clone(query.SelectExprs), From: query.From, Where: query.Where, GroupBy: query.GroupBy, Having: query.Having,
	}}
	for i, item := range query.SelectExprs {
		named, ok := item.(*sqlparser.AliasedExpr)
		if !ok {
			return sqlerr.Unsupported("* in a query that groups and has window functions")
		}
		outer := &sqlparser.AliasedExpr{Expr: groupedColumn(i), As: titleOf(named)}
		if _, windows := callsIn(named.Expr); windows {
			g.SelectExprs[i], outer.Expr = &sqlparser.AliasedExpr{Expr: &sqlparser.NullVal{}}, named.Expr
			g.takeOver(&outer.Expr)
		}
		query.SelectExprs[i] = outer
	}
	g.takeOver(&query.Window)
	for _, order := range query.OrderBy {
		if column, ok := order.Expr.(*sqlparser.ColName); !ok || !column.Qualifier.IsEmpty() || !slices.ContainsFunc(query.SelectExprs, func(item sqlparser.SelectExpr) bool {
			return item.(*sqlparser.AliasedExpr).As.Equal(column.Name)
		}) {
			g.takeOver(&order.Expr)
		}
	}
	derived := &sqlparser.Subquery{Select: g.Select}
	for i := range g.SelectExprs {
		derived.Columns = append(derived.Columns, groupedColumn(i).Name)
	}
	query.From = sqlparser.TableExprs{&sqlparser.AliasedTableExpr{Expr: derived, As: sqlparser.NewTableIdent(groupedName)}}
	query.Where, query.GroupBy, query.Having = nil, nil, nil
	return nil
}

type grouping struct{ *sqlparser.Select }

// takeOver has the derived table compute the largest parts of an expression that need no window.
func (g grouping) takeOver(root any) {
	syntax.Rewrite(root, func(e sqlparser.Expr) sqlparser.Expr {
		switch e.(type) {
		case *sqlparser.SQLVal, *sqlparser.NullVal, *sqlparser.IntervalExpr, sqlparser.ValTuple:
			return e
		}
		if _, windows := callsIn(e); windows {
			return e
		}
		g.SelectExprs = append(g.SelectExprs, &sqlparser.AliasedExpr{Expr: e})
		return groupedColumn(len(g.SelectExprs) - 1)
	}, func(node any) bool {
		_, isFrame := node.(*sqlparser.Frame)
		return !isFrame
	})
}

func groupedColumn(i int) *sqlparser.ColName {
	return &sqlparser.ColName{
		Qualifier: sqlparser.TableName{Name: sqlparser.NewTableIdent(groupedName)}, Name: sqlparser.NewColIdent("#" + strconv.Itoa(i+1)),
	}
}

func titleOf(item *sqlparser.AliasedExpr) sqlparser.ColIdent {
	switch column, isColumn := item.Expr.(*sqlparser.ColName); {
	case !item.As.IsEmpty():
		return item.As
	case isColumn:
		return column.Name
	case item.InputExpression != "":
		return sqlparser.NewColIdent(item.InputExpression)
	}
	return sqlparser.NewColIdent(sqlparser.String(item.Expr))
}
