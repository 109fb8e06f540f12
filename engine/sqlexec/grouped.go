package sqlexec

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// mendGroupCheck shows the check of ONLY_FULL_GROUP_BY just the columns that can vary within a group.
// On its own, it refuses subqueries, variables, and the columns of an outer query or a trigger.
func mendGroupCheck(a *analyzer.Analyzer) {
	rule := RuleNamed(a, "validateGroupBy")
	check := rule.Apply
	rule.Apply = func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		_, _, err := check(ctx, a, n, scope, rules, flags)
		if err == nil {
			return n, transform.SameTree, nil
		}
		shown, _, err := transform.NodeWithOpaque(ctx, n, showGroupedColumns)
		if err == nil {
			_, _, err = check(ctx, a, shown, scope, rules, flags)
		}
		return n, transform.SameTree, err
	}
}

func showGroupedColumns(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
	group := groupBelow(n)
	if group == nil {
		return n, transform.SameTree, nil
	}
	input := group.Child.Schema(ctx)
	isOuter := func(field *expression.GetField) bool {
		return field.Table() != "" && !input.Contains(field.Name(), field.Table())
	}
	var show transform.ExprFunc
	show = func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		switch e := e.(type) {
		case *expression.GetField:
			if isOuter(e) {
				return expression.NewTrue(), transform.NewTree, nil
			}
			return e, transform.SameTree, nil
		case *plan.ExistsSubquery:
			return show(ctx, e.Query)
		case *plan.Subquery:
			read := expression.Tuple{expression.NewTrue()}
			eachField(ctx, e.Query, func(field *expression.GetField) {
				if e.Correlated().Contains(field.Id()) && !isOuter(field) {
					read = append(read, field)
				}
			})
			return read, transform.NewTree, nil
		}
		children := slices.Clone(e.Children())
		if _, isAggregate := e.(sql.Aggregation); isAggregate {
			return e, transform.SameTree, nil
		}
		if len(children) == 0 { // A variable, or a function such as NOW().
			return expression.NewTrue(), transform.NewTree, nil
		}
		for i := range children {
			var err error
			if children[i], _, err = show(ctx, children[i]); err != nil {
				return nil, transform.SameTree, err
			}
		}
		e, err := e.WithChildren(ctx, children...)
		return e, transform.NewTree, err
	}
	// From the top down, because EXISTS takes nothing but a subquery for its child.
	holder, ok := n.(sql.Expressioner)
	if !ok {
		return n, transform.SameTree, nil
	}
	shown, _, err := show(ctx, expression.Tuple(holder.Expressions()))
	if err == nil {
		n, err = holder.WithExpressions(ctx, shown.Children()...)
	}
	return n, transform.NewTree, err
}

// groupBelow returns the aggregation whose rows a node of the same query works on, if there is one.
func groupBelow(n sql.Node) *plan.GroupBy {
	for {
		switch node := n.(type) {
		case *plan.GroupBy:
			return node
		case *plan.Project, *plan.Sort, *plan.Having, *plan.Distinct:
			n = n.Children()[0]
		default:
			return nil
		}
	}
}

// eachField visits the column references of a plan and of its subqueries.
func eachField(ctx *sql.Context, root sql.Node, visit func(*expression.GetField)) {
	transform.InspectWithOpaque(ctx, root, func(ctx *sql.Context, n sql.Node) bool {
		holder, ok := n.(sql.Expressioner)
		if !ok {
			return true
		}
		for _, e := range holder.Expressions() {
			sql.Inspect(ctx, e, func(ctx *sql.Context, e sql.Expression) bool {
				switch e := e.(type) {
				case *expression.GetField:
					visit(e)
				case *plan.Subquery:
					eachField(ctx, e.Query, visit)
				}
				return true
			})
		}
		return true
	})
}
