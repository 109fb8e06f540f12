package sqlexec

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// mendWholeTables keeps the ids of a derived table's columns when the analyser puts the table that it
// reads in its place. Without them, a search by index loses track of the columns.
func mendWholeTables(a *analyzer.Analyzer) {
	rule := RuleNamed(a, "replaceSubqueries")
	replace := rule.Apply
	rule.Apply = func(ctx *sql.Context, a *analyzer.Analyzer, root sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		if _, defines := root.(*plan.CreateView); defines || !flags.SubqueryIsSet() {
			return root, transform.SameTree, nil
		}
		return transform.NodeWithOpaque(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
			derived, ok := n.(*plan.SubqueryAlias)
			if !ok {
				return n, transform.SameTree, nil
			}
			n, same, err := replace(ctx, a, n, scope, rules, flags)
			alias, replaced := n.(*plan.TableAlias)
			if !replaced || err != nil {
				return n, same, err
			}
			table := alias.Child.(plan.TableIdNode).WithId(derived.Id()).WithColumns(derived.Columns())
			return plan.NewTableAlias(derived.Name(), table).WithId(derived.Id()).WithColumns(derived.Columns()), transform.NewTree, nil
		})
	}
}
