package sqlexec

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// The names in a trigger or a procedure are in its own database. go-mysql-server looks for them in the
// session's, and passes over a trigger whose table it does not find there.

// The analyser's short cuts for simple writes use these lists themselves, and not an analyser's copies.
func init() {
	for _, rules := range [][]analyzer.Rule{analyzer.OnceAfterDefault, analyzer.OnceAfterAll} {
		for i, rule := range rules {
			if name := rule.Id.String(); name == "applyTriggers" || name == "loadTriggers" {
				rules[i].Apply = inTriggersDatabase(rule.Apply)
			}
		}
	}
}

func inTriggersDatabase(apply analyzer.RuleFunc) analyzer.RuleFunc {
	return func(ctx *sql.Context, a *analyzer.Analyzer, node sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		if database := triggersDatabase(node); database != "" {
			defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
			ctx.SetCurrentDatabase(database)
		}
		return apply(ctx, a, node, scope, rules, flags)
	}
}

// triggersDatabase returns the database whose triggers a plan fires or lists, if there is one.
func triggersDatabase(root sql.Node) (name string) {
	transform.Inspect(root, func(node sql.Node) bool {
		switch n := node.(type) {
		case *plan.Update:
			name = n.Database()
		case *plan.DeleteFrom:
			name = n.Database()
		case *plan.InsertInto, *plan.ShowTriggers, *plan.DropTrigger:
			if database := n.(sql.Databaser).Database(); database != nil {
				name = database.Name()
			}
		}
		return true
	})
	return name
}

// buildCall selects a procedure's database for the time of a call.
func (b Builder) buildCall(ctx *sql.Context, call *plan.Call, row sql.Row) (sql.RowIter, error) {
	if strings.EqualFold(call.Database().Name(), ctx.GetCurrentDatabase()) {
		return nil, nil
	}
	// The arguments belong to the caller. The node is not copied, since running it tells it its schema.
	arguments := call.Params
	defer func() { call.Params = arguments }()
	call.Params = slices.Clone(arguments)
	for i, argument := range arguments {
		if call.Procedure.Params[i].Direction == plan.ProcedureParamDirection_In {
			value, err := argument.Eval(ctx, row)
			if err != nil {
				return nil, err
			}
			call.Params[i] = expression.NewLiteral(value, argument.Type(ctx))
		}
	}
	defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
	ctx.SetCurrentDatabase(call.Database().Name())
	return b.All.Build(ctx, call, row)
}
