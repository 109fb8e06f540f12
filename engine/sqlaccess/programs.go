package sqlaccess

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqldml"
	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// Builder is a priority builder that runs a procedure with its definer's rights.
type Builder struct {
	// All builds any node, and asks this builder first.
	All sql.NodeExecBuilder
}

// Build implements sql.NodeExecBuilder.
func (b Builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	if n, ok := node.(*plan.Call); ok {
		return b.call(ctx, n, row)
	}
	return nil, nil
}

func procedureObject(database, name string) account.Object {
	return account.Object{Database: strings.ToLower(database), Name: strings.ToLower(name), Procedure: true}
}

// call relies on the next builder running the whole procedure before it returns.
func (b Builder) call(ctx *sql.Context, n *plan.Call, row sql.Row) (sql.RowIter, error) {
	g, scope := GuardOf(ctx), sqlstore.ScopeOf(ctx)
	if g.entering == n {
		g.entering = nil
		return nil, nil
	}
	object := procedureObject(n.Database().Name(), n.Name)
	rights, err := g.Rights(ctx)
	if definer := scope.TriggerCalls[object]; definer != nil {
		rights = definer
		defer g.enterTrigger(definer)()
	}
	if err == nil {
		err = rights.Require(account.Execute, object)
	}
	if err == nil && n.Procedure.SecurityContext != plan.ProcedureSecurityContext_Invoker {
		rights, err = g.rightsOfDefiner(ctx, n.Procedure.Definer)
	}
	if err != nil {
		return nil, err
	}
	defer func(outer *account.Rights) { g.routine = outer }(g.routine)
	g.routine, g.entering = rights, n
	return b.All.Build(ctx, n, row)
}

// TriggerCheck returns the check that the definers of triggers have the privileges which these need.
func TriggerCheck(parser sql.Parser) sqldml.TriggerCheck {
	return func(ctx *sql.Context, def *catalog.Table, event plan.TriggerEvent) error {
		schema, err := sqlstore.ScopeOf(ctx).Schema(ctx)
		if err != nil {
			return err
		}
		for _, stored := range schema.Database(def.Database).Programs(catalog.Trigger) {
			tree, _, _, err := parser.ParseWithOptions(ctx, stored.Create, ';', false, sql.NewSqlModeFromString(stored.SQLMode).ParserOptions())
			create, ok := tree.(*sqlparser.DDL)
			if ok && err == nil && strings.EqualFold(create.Table.Name.String(), def.Name) && strings.EqualFold(create.TriggerSpec.Event, string(event)) {
				err = checkTrigger(ctx, create, stored.Create)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// checkTrigger binds a trigger once more, as its definer, since the analyser binds it unseen.
func checkTrigger(ctx *sql.Context, tree *sqlparser.DDL, text string) error {
	g, trigger := GuardOf(ctx), tree.TriggerSpec
	definer, err := g.rightsOfDefiner(ctx, trigger.Definer)
	if err != nil {
		return err
	}
	syntax.Inspect(trigger, func(node any) bool {
		if call, ok := node.(*sqlparser.Call); ok && err == nil {
			err = noteCall(ctx, call, definer)
		} else if err == nil {
			err = needs{ctx, definer}.of(node)
		}
		return err == nil
	})
	if err == nil && !definer.HasAll() {
		defer g.enterTrigger(definer)()
		_, err = g.follow(ctx, &audit{purpose: writing, definers: []*account.Rights{definer}}, tree, func() (sql.Node, error) {
			builder := planbuilder.New(ctx, sqlstore.ScopeOf(ctx).Catalog, nil)
			builder.TriggerCtx().Call = true
			node, _, err := builder.BindOnly(tree, text, nil)
			return node, err
		})
	}
	return err
}

// noteCall has a procedure that a trigger calls take the trigger's definer for its caller.
func noteCall(ctx *sql.Context, call *sqlparser.Call, definer *account.Rights) error {
	scope := sqlstore.ScopeOf(ctx)
	object := procedureObject(databaseOr(ctx, call.ProcName.Qualifier.String()), call.ProcName.Name.String())
	if other := scope.TriggerCalls[object]; other != nil && other.Name != definer.Name {
		return sqlerr.Unsupported("triggers of different definers that call one procedure in one statement")
	}
	if scope.TriggerCalls == nil {
		scope.TriggerCalls = map[account.Object]*account.Rights{}
	}
	scope.TriggerCalls[object] = definer
	return nil
}

// DefinerClause returns the account that a new view, trigger or procedure names, if it names one.
func DefinerClause(create *sqlparser.DDL) string {
	switch {
	case create.ViewSpec != nil:
		return create.ViewSpec.Definer
	case create.TriggerSpec != nil:
		return create.TriggerSpec.Definer
	case create.ProcedureSpec != nil:
		return create.ProcedureSpec.Definer
	}
	return ""
}
