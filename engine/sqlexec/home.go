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

// inTriggersDatabase wraps the rule that loads the triggers to list or drop. It looks for their tables in the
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

// triggersDatabase returns the database whose triggers a plan lists or drops, if there is one.
func triggersDatabase(root sql.Node) (name string) {
	transform.Inspect(root, func(node sql.Node) bool {
		switch node.(type) {
		case *plan.ShowTriggers, *plan.DropTrigger:
			if database := node.(sql.Databaser).Database(); database != nil {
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
