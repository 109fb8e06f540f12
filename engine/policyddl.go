package engine

import (
	"context"
	"slices"

	"matchdb/ddl"
	"matchdb/engine/access"
	"matchdb/engine/diagnostic"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/catalog"
)

// admitChangeOfSchema keeps a draft from lifting a policy without the privilege, and from leaving one broken.
func admitChangeOfSchema(st *scope.Statement, command ast.Command) error {
	ctx, draft := st.Context, st.Draft
	if err := st.Guard.AdmitReferences(ctx, draft); err != nil {
		return err
	}
	if setsRequirePolicy(command) || touchesPolicies(draft) {
		if err := st.Guard.RequireBypass(ctx); err != nil {
			return err
		}
	}
	if err := st.Guard.AdmitChangeOfPolicyReads(ctx, draft); err != nil {
		return err
	}
	var changed []*catalog.Table
	for _, id := range draft.TouchedTables() {
		before, after := draft.Base().TableByID(id), draft.Schema().TableByID(id)
		if err := st.Guard.AdmitToClosed(ctx, draft.Base(), before); err != nil {
			return err
		}
		if after.HasPolicies() {
			if err := validatePolicies(st, after); err != nil {
				return err
			}
			changed = append(changed, after)
		}
	}
	if _, isView := command.(*ast.View); isView {
		changed = draft.Schema().Tables() // Any policy may read the view.
	}
	return requirePolicies(draft, changed)
}

func setsRequirePolicy(command ast.Command) bool {
	create, creates := command.(*ast.CreateDatabase)
	alter, alters := command.(*ast.AlterDatabase)
	return creates && create.Options.RequirePolicy != nil || alters && alter.Options.RequirePolicy != nil
}

// touchesPolicies reports whether a change concerns a protected table.
func touchesPolicies(draft *catalog.Draft) bool {
	return slices.ContainsFunc(draft.TouchedTables(), func(id int64) bool {
		before, after := draft.Base().TableByID(id), draft.Schema().TableByID(id)
		return draft.Base().IsProtected(before) || draft.Schema().IsProtected(after) || gainsLinkToPolicies(draft.Schema(), before, after)
	})
}

func validatePolicies(st *scope.Statement, after *catalog.Table) error {
	tablesToCome := !st.Settings.IsOn(setting.ForeignKeyChecks)
	if err := st.CheckPolicies(after); err != nil && (!tablesToCome || diagnostic.Classify(err).Code != sqlerr.NoSuchTable) {
		return sqlerr.New(diagnostic.Classify(err).Code, "The policies of %s cannot be evaluated after this change: %s",
			after.Name, diagnostic.Classify(err).Message)
	}
	return nil
}

// requirePolicies sets REQUIRE_POLICY where one of the tables has a database's first policy that calls CLAIM().
func requirePolicies(draft *catalog.Draft, tables []*catalog.Table) error {
	for _, def := range tables {
		schema := draft.Schema()
		if def.HasPolicies() && schema.Database(def.Database).RequirePolicy == nil && access.CallsClaim(schema, def) {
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
	edit := func(draft *catalog.Draft) error { return requirePolicies(draft, draft.Schema().Tables()) }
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
				old.OnUpdate == link.OnUpdate && old.OnDelete == link.OnDelete && old.NotEnforced == link.NotEnforced
		}))
	})
}
