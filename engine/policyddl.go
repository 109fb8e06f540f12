package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/ddl"
	"matchdb/engine/sqlaccess"
	"matchdb/engine/sqldml"
	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// admitPolicies keeps a schema change from lifting a policy without the privilege, and from leaving one broken.
func (s *Session) admitPolicies(ctx *sql.Context, statement *parserext.Statement, draft *catalog.Draft) error {
	if statement.Graph != nil && statement.Graph.RequirePolicy != nil || touchesPolicies(draft) {
		if err := s.requireBypass(ctx); err != nil {
			return err
		}
	}
	if err := s.guard.AdmitChangeOfPolicyReads(ctx, draft); err != nil {
		return err
	}
	var changed []*catalog.Table
	for _, id := range draft.TouchedTables() {
		before, after := draft.Base().TableByID(id), draft.Schema().TableByID(id)
		if err := s.guard.AdmitToClosed(ctx, draft.Base(), before); err != nil {
			return err
		}
		if after.HasPolicies() {
			if err := s.validatePolicies(ctx, before, after); err != nil {
				return err
			}
			changed = append(changed, after)
		}
	}
	if create, ok := statement.SQL.(*sqlparser.DDL); ok && create.ViewSpec != nil {
		changed = draft.Schema().Tables() // Any policy may read the view.
	}
	return requirePolicies(ctx, draft, changed)
}

// touchesPolicies reports whether a change concerns a protected table.
func touchesPolicies(draft *catalog.Draft) bool {
	return slices.ContainsFunc(draft.TouchedTables(), func(id int64) bool {
		before, after := draft.Base().TableByID(id), draft.Schema().TableByID(id)
		return draft.Base().IsProtected(before) || draft.Schema().IsProtected(after) || gainsLinkToPolicies(draft.Schema(), before, after)
	})
}

func (s *Session) validatePolicies(ctx *sql.Context, before, after *catalog.Table) error {
	// A policy is read in the default SQL mode, where || is OR and could open every row.
	if sql.LoadSqlMode(ctx).ParserOptions().PipesAsConcat && slices.ContainsFunc(after.Policies, func(p catalog.Policy) bool {
		return strings.Contains(p.Using, "||") && (before == nil || !slices.Contains(before.Policies, p))
	}) {
		return sqlerr.Unsupported("|| in a policy under PIPES_AS_CONCAT; use CONCAT()")
	}
	tablesToCome := !sqldml.ForeignKeyChecks(ctx)
	if _, err := s.bindPolicies(ctx, after, after.Policies); err != nil && (!tablesToCome || Classify(err).Code != sqlerr.NoSuchTable) {
		return sqlerr.New(Classify(err).Code, "The policies of %s cannot be evaluated after this change: %s", after.Name, Classify(err).Message)
	}
	return nil
}

// requirePolicies sets REQUIRE_POLICY where one of the tables has a database's first policy that calls CLAIM().
func requirePolicies(ctx context.Context, draft *catalog.Draft, tables []*catalog.Table) error {
	for _, def := range tables {
		schema := draft.Schema()
		if def.HasPolicies() && schema.Database(def.Database).RequirePolicy == nil && sqlaccess.CallsClaim(ctx, schema, def) {
			if err := draft.SetRequirePolicy(def.Database, true); err != nil {
				return err
			}
		}
	}
	return nil
}

// requirePolicies does the same for the policies of a store that was written before the option existed.
func (e *Engine) requirePolicies(ctx context.Context) error {
	schema, err := e.schemas.Latest(ctx, e.store)
	if err != nil {
		return err
	}
	edit := func(draft *catalog.Draft) error { return requirePolicies(ctx, draft, draft.Schema().Tables()) }
	// Most starts have nothing to change, and must not wait for another node's job.
	trial := schema.Draft()
	unchanged := trial.Schema()
	if err := edit(trial); err != nil || trial.Schema() == unchanged {
		return err
	}
	return e.changes.Change(ctx, edit, ddl.Options{Statement: "ALTER DATABASE ... REQUIRE_POLICY = ON"})
}

// gainsLinkToPolicies reports whether a table gets a key into one with policies. Such a key can keep hidden rows from
// being deleted, and its actions copy their new values.
func gainsLinkToPolicies(schema *catalog.Schema, before, after *catalog.Table) bool {
	return after != nil && slices.ContainsFunc(after.Links(), func(link catalog.Link) bool {
		parent := schema.Table(link.Parent)
		return (schema.IsProtected(parent) || schema.IsClosed(parent)) && (before == nil || !slices.ContainsFunc(before.Links(), func(old catalog.Link) bool {
			return old.Parent.Equal(link.Parent) && slices.Equal(old.Columns, link.Columns) && slices.Equal(old.ParentColumns, link.ParentColumns) &&
				old.OnUpdate == link.OnUpdate && old.OnDelete == link.OnDelete
		}))
	})
}

// admitTrigger guards the triggers of the tables that policies concern, since they meet the rows of all who write them.
func (s *Session) admitTrigger(ctx *sql.Context, statement *sqlparser.DDL) error {
	schema, name := sqlstore.ScopeOf(ctx).Draft.Schema(), statement.TriggerSpec.TrigName
	database := schema.Database(cmp.Or(statement.Table.DbQualifier.String(), name.Qualifier.String(), ctx.GetCurrentDatabase()))
	if database == nil {
		return nil
	}
	if stored := database.Program(catalog.Trigger, name.Name.String()); stored != nil && statement.Action == sqlparser.DropStr {
		create, _, err := parserext.Parse(ctx, stored.Create, sql.NewSqlModeFromString(stored.SQLMode).ParserOptions())
		if err != nil {
			return err
		}
		statement = create.SQL.(*sqlparser.DDL)
	}
	def := database.Table(statement.Table.Name.String())
	if def == nil || !schema.IsProtected(def) && !schema.IsClosed(def) && !s.guard.IsReadByPolicy(ctx, schema, def.TableName) {
		return nil
	}
	return s.requireBypass(ctx)
}

func (s *Session) requireBypass(ctx *sql.Context) error {
	rights, err := s.guard.SessionRights(ctx)
	if err != nil {
		return err
	}
	return rights.RequireAny(account.BypassPolicy)
}
