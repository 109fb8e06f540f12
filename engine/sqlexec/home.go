package sqlexec

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// inTriggersDatabase wraps the rule that loads the triggers to drop. It looks for their tables in the
// session's database, and passes over those whose table it does not find there.
func inTriggersDatabase(apply analyzer.RuleFunc) analyzer.RuleFunc {
	return func(ctx *sql.Context, a *analyzer.Analyzer, node sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		if database := triggersDatabase(node); database != "" {
			defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
			ctx.SetCurrentDatabase(database)
		}
		return apply(ctx, a, node, scope, rules, flags)
	}
}

// triggersDatabase returns the database whose triggers a plan drops, if there is one.
func triggersDatabase(root sql.Node) (name string) {
	transform.Inspect(root, func(node sql.Node) bool {
		if drop, ok := node.(*plan.DropTrigger); ok && drop.Database() != nil {
			name = drop.Database().Name()
		}
		return true
	})
	return name
}
