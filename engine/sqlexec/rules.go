package sqlexec

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlstore"
)

// Rewrite is a step of analysis that needs only the plan.
type Rewrite func(*sql.Context, sql.Node) (sql.Node, transform.TreeIdentity, error)

// ReplaceRule puts rewrite in the place of one of the analyser's rules. Most have no exported id, so it goes by name.
func ReplaceRule(a *analyzer.Analyzer, name string, rewrite Rewrite) {
	RuleNamed(a, name).Apply = func(ctx *sql.Context, _ *analyzer.Analyzer, n sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		return rewrite(ctx, n)
	}
}

// DropRules has some of the analyser's rules do nothing.
func DropRules(a *analyzer.Analyzer, names ...string) {
	for _, name := range names {
		ReplaceRule(a, name, func(_ *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
			return n, transform.SameTree, nil
		})
	}
}

// RuleNamed returns one of an analyser's rules, to be changed.
func RuleNamed(a *analyzer.Analyzer, name string) *analyzer.Rule {
	for _, batch := range a.Batches {
		if i := slices.IndexFunc(batch.Rules, func(r analyzer.Rule) bool { return r.Id.String() == name }); i >= 0 {
			batch.Rules = slices.Clone(batch.Rules) // Analysers share their lists of rules.
			return &batch.Rules[i]
		}
	}
	panic("go-mysql-server has no rule " + name)
}

// Install changes the analyser's rules and costs that give wrong or slow plans over our tables.
func Install(a *analyzer.Analyzer) {
	loadTriggers := RuleNamed(a, "loadTriggers")
	loadTriggers.Apply = inTriggersDatabase(loadTriggers.Apply)
	// The stock rule pushes an outer ORDER BY below a derived table's LIMIT.
	ReplaceRule(a, "replaceIdxSort", func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		return transform.Node(ctx, n, sortByIndex)
	})
	// The stock rule makes MAX of an empty table give no row.
	ReplaceRule(a, "replaceAgg", func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		return transform.Node(ctx, n, extremeByIndex)
	})
	// This only reports progress, and hides our tables behind wrappers.
	DropRules(a, "trackProcess")
	// These take a subquery apart without regard to its aggregates, limits and joins. Run for each row, it is right.
	DropRules(a, "hoistOutOfScopeFilters", "unnestExistsSubqueries", "unnestInSubqueries")
	joins := RuleNamed(a, "optimizeJoins")
	optimize := joins.Apply
	joins.Apply = func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		transform.InspectWithOpaque(ctx, n, tellAlias)
		n, err := noteJoinConditions(ctx, n)
		if err == nil {
			n, err = boundJoins(ctx, n)
		}
		if err != nil {
			return nil, transform.SameTree, err
		}
		n, same, err := optimize(ctx, a, n, scope, rules, flags)
		if err == nil {
			n, _, err = transform.Node(ctx, n, dropPadding)
		}
		if err != nil {
			return nil, transform.SameTree, err
		}
		n, restored, err := transform.Node(ctx, n, restoreJoinConditions)
		return n, same && restored, err
	}
	mendGroupCheck(a)
	mendFiltersFirst(a)
	mendWholeTables(a)
	a.Coster = coster{a.Coster}
}

// tellAlias lets a table tell its own columns in a filter from an outer query's.
func tellAlias(_ *sql.Context, node sql.Node) bool {
	if table := sqlstore.TableOf(node); table != nil {
		table.SetAlias(node.(sql.Nameable).Name())
		return false
	}
	return true
}

func sortByIndex(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
	if sort, ok := node.(*plan.Sort); ok {
		if ordered, err := inOrder(ctx, sort.Child, sort.SortConditions, ""); ordered != nil || err != nil {
			return ordered, transform.NewTree, err
		}
	}
	return node, transform.SameTree, nil
}

// extremeByIndex makes a lone MIN or MAX read one row.
func extremeByIndex(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
	group, ok := node.(*plan.GroupBy)
	if !ok || len(group.GroupByExprs) > 0 || len(group.SelectDeps) != 1 {
		return node, transform.SameTree, nil
	}
	var condition sql.SortCondition
	switch extreme := group.SelectDeps[0].(type) {
	case *aggregation.Max:
		condition = sql.SortCondition{Expr: extreme.Child, Order: sql.Descending}
	case *aggregation.Min:
		condition = sql.SortCondition{Expr: extreme.Child, Order: sql.Ascending}
	default:
		return node, transform.SameTree, nil
	}
	ordered, err := inOrder(ctx, group.Child, sql.SortConditions{condition}, "")
	if ordered == nil || err != nil {
		return node, transform.SameTree, err
	}
	notNull := plan.NewFilter(ctx, expression.NewNot(expression.NewIsNull(condition.Expr)), ordered)
	node, err = group.WithChildren(ctx, plan.NewLimit(expression.NewLiteral(int64(1), types.Int64), notNull))
	return node, transform.NewTree, err
}

// inOrder returns node changed to yield its rows in the given order by reading an index, or nil if it cannot.
func inOrder(ctx *sql.Context, node sql.Node, order sql.SortConditions, alias string) (sql.Node, error) {
	var lookup sql.IndexLookup
	var source sql.TableNode
	switch n := node.(type) {
	case *plan.Project, *plan.Filter, *plan.TableAlias:
		if named, ok := n.(*plan.TableAlias); ok {
			alias = named.Name()
		}
		child, err := inOrder(ctx, n.Children()[0], order, alias)
		if child == nil || err != nil {
			return nil, err
		}
		return n.WithChildren(ctx, child)
	case *plan.ResolvedTable:
		source = n
	case *plan.IndexedTableAccess:
		if n.IsStatic() {
			source, lookup = n.TableNode, plan.GetIndexLookup(n)
		}
	}
	table := sqlstore.TableOf(source)
	if table == nil {
		return nil, nil
	}
	if alias == "" {
		alias = table.Name()
	}
	var columns []string
	for _, condition := range order {
		field, ok := condition.Expr.(*expression.GetField)
		if !ok || !strings.EqualFold(field.Table(), alias) || condition.Order != order[0].Order {
			return nil, nil
		}
		columns = append(columns, field.Name())
	}
	lookup, ok := table.Ordered(ctx, lookup, columns)
	if !ok {
		return nil, nil
	}
	lookup.IsReverse = order[0].Order == sql.Descending
	return plan.NewStaticIndexedAccessForTableNode(ctx, source, lookup)
}
