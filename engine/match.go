package engine

import (
	"encoding/json"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/coprocessor"
	"matchdb/engine/sqlaccess"
	"matchdb/engine/sqldml"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlmatch"
	"matchdb/engine/sqlstore"
	"matchdb/executor"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/planner"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// lowerMatches readies a client's statement for the binder.
func lowerMatches(ctx *sql.Context, statement *parserext.Statement) error {
	if len(statement.Matches) == 0 {
		return nil
	}
	guard := sqlaccess.GuardOf(ctx)
	mayRead := func(t *catalog.Table) bool {
		return guard.RequireOnRows(ctx, account.Select, t.Stored()) == nil
	}
	lowered, err := lower(ctx, statement, sqlmatch.Names{Database: ctx.GetCurrentDatabase(), MayRead: mayRead, TablesToCome: !sqldml.ForeignKeyChecks(ctx)})
	for _, warning := range lowered.Warnings {
		ctx.Warn(int(sqlerr.Internal), "%s", warning)
	}
	if err == nil && lowered.Readings != nil {
		sqlstore.ScopeOf(ctx).Readings, err = json.Marshal(lowered.Readings)
	}
	return err
}

// lowerStoredMatches does the same for the text of a view, trigger or procedure.
func lowerStoredMatches(ctx *sql.Context, statement *parserext.Statement) error {
	names := sqlmatch.Names{Database: ctx.GetCurrentDatabase()}
	if opened := sqlstore.ScopeOf(ctx).OpenedProcedure; opened.Create == statement.Text {
		names.Database = opened.Database
	}
	view, err := viewWithText(ctx, statement.Text)
	if err != nil {
		return err
	}
	if view.View != nil {
		names.Database = view.Database
		if err := json.Unmarshal(view.View.Readings, &names.Readings); err != nil {
			return err
		}
	}
	_, err = lower(ctx, statement, names)
	return err
}

// viewWithText finds the view that is being parsed, if one is. information_schema parses views without opening them.
func viewWithText(ctx *sql.Context, text string) (found sqlstore.OpenedView, err error) {
	scope := sqlstore.ScopeOf(ctx)
	if opened := scope.OpenedView; opened.View != nil && opened.View.Create == text {
		return opened, nil
	}
	schema, err := scope.Schema(ctx)
	if err != nil {
		return found, err
	}
	for _, database := range schema.Databases() {
		for _, view := range database.Views() {
			if view.Create == text && (found.View == nil || strings.EqualFold(database.Name, ctx.GetCurrentDatabase())) {
				found = sqlstore.OpenedView{Database: database.Name, View: view}
			}
		}
	}
	return found, nil
}

func lower(ctx *sql.Context, statement *parserext.Statement, names sqlmatch.Names) (_ sqlmatch.Lowered, err error) {
	if names.Schema, err = sqlstore.ScopeOf(ctx).Schema(ctx); err != nil {
		return sqlmatch.Lowered{}, err
	}
	ctx.Session.(*sessionState).hasMatch = true
	return sqlmatch.Lower(statement, names)
}

func rewriteMatches(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
	if !ctx.Session.(*sessionState).hasMatch {
		return node, transform.SameTree, nil
	}
	return sqlmatch.Rewrite(ctx, node, matchHost{})
}

// matchRule reaches the plans that the analyser binds itself, such as triggers', and the derived tables
// into which it has pushed filters.
func matchRule(ctx *sql.Context, _ *analyzer.Analyzer, node sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	return rewriteMatches(ctx, node)
}

// installMatch lets the join optimizer take a MATCH for a table.
func installMatch(a *analyzer.Analyzer) {
	joins := sqlexec.RuleNamed(a, "optimizeJoins")
	optimize := joins.Apply
	joins.Apply = func(ctx *sql.Context, a *analyzer.Analyzer, node sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		if !ctx.Session.(*sessionState).hasMatch {
			return optimize(ctx, a, node, scope, rules, flags)
		}
		return sqlmatch.OptimizeJoins(ctx, node, func(part sql.Node) (sql.Node, transform.TreeIdentity, error) {
			return optimize(ctx, a, part, scope, rules, flags)
		})
	}
}

// matchRuleID is above those of go-mysql-server's own rules.
const matchRuleID analyzer.RuleId = 1000

// matchHost gives a MATCH the statement that it runs in.
type matchHost struct{}

func (matchHost) PlanOptions(ctx *sql.Context) (planner.Options, error) {
	scope := sqlstore.ScopeOf(ctx)
	schema, err := scope.Schema(ctx)
	return planner.Options{
		Schema: schema, Statistics: scope.Stats, Policies: scope.Policies, Pushdown: IntegerVariable(ctx, PushdownVariable) != 0,
		KeepElements: scope.Locking != sqlstore.NoLocking, WholePaths: IntegerVariable(ctx, MaxHopsVariable) > 0,
	}, err
}

func (matchHost) Environment(ctx *sql.Context) (*executor.Environment, error) {
	return matchEnvironment(ctx, true)
}

func matchEnvironment(ctx *sql.Context, useCache bool) (*executor.Environment, error) {
	scope := sqlstore.ScopeOf(ctx)
	env := &executor.Environment{Memory: scope.Memory, MaxHops: int(IntegerVariable(ctx, MaxHopsVariable))}
	var err error
	if env.Reader, err = scope.Reader(ctx); err != nil {
		return nil, err
	}
	if env.Schema, err = scope.Schema(ctx); err != nil {
		return nil, err
	}
	env.Coprocessor = coprocessor.NewClient(coprocessor.Local{Reader: env.Reader, Schema: env.Schema, Memory: env.Memory}, coprocessorsOf(ctx))
	if useCache {
		env.Cache = cacheView(ctx, scope, env.Reader)
	}
	if scope.Locking != sqlstore.NoLocking {
		env.Lock = scope.LockRow
	}
	return env, nil
}

func (matchHost) Track(ctx *sql.Context, stop func()) (forget func()) {
	return sqlstore.ScopeOf(ctx).AtClose(stop)
}

func (matchHost) Profiling(ctx *sql.Context) bool { return sqlstore.ScopeOf(ctx).Profiling }
