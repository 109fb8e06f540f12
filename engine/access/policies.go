package access

import (
	"cmp"
	"context"
	"slices"

	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

const writePrivileges = account.Insert | account.Update | account.Delete

// RequireOnRows fails unless some rights allow reading or writing a table's rows.
func (g *Guard) RequireOnRows(ctx context.Context, rights *account.Rights, privileges account.Privileges, def *catalog.Table) error {
	if err := rights.Require(privileges, def.Object()); err != nil {
		return err
	}
	schema, err := g.Accounts(ctx)
	if err != nil {
		return err
	}
	// An open transaction must not keep a table open, so the newest definition counts.
	newest := cmp.Or(schema.TableByID(def.ID), def)
	if err := g.AdmitToClosed(ctx, schema, newest); err != nil {
		return err
	}
	wanted := privileges & writePrivileges
	if wanted == 0 {
		return nil
	}
	if err := g.admitWriteOfView(schema); err != nil || rights.BypassesPolicies() || rights.Named(def.Object())&wanted == wanted {
		return err
	}
	if reads := g.policyReads.in(schema); reads.has(def.TableName) || reads.has(newest.TableName) {
		return readByPolicy(def.TableName, wanted)
	}
	return nil
}

// RequireThroughView fails unless some rights allow writing to a view of a table. The view's definer does not lend the
// right to change what a policy reads, unless the view is granted by name.
func (g *Guard) RequireThroughView(
	ctx context.Context, rights *account.Rights, privileges account.Privileges, view catalog.TableName, def *catalog.Table,
) error {
	wanted := privileges & writePrivileges
	if err := rights.Require(privileges, view.Object()); err != nil || rights.BypassesPolicies() || rights.Named(view.Object())&wanted == wanted {
		return err
	}
	schema, err := g.Accounts(ctx)
	if err != nil || rights.Named(def.Object())&wanted == wanted {
		return err
	}
	if reads := g.policyReads.in(schema); reads.has(def.TableName) || reads.has(cmp.Or(schema.TableByID(def.ID), def).TableName) {
		return readByPolicy(def.TableName, wanted)
	}
	return nil
}

func readByPolicy(name catalog.TableName, wanted account.Privileges) error {
	return sqlerr.New(sqlerr.TableAccessDenied,
		"A policy reads %s, so changing it takes BYPASS_POLICY, or a grant of %s on it by name", name, wanted)
}

// AdmitToClosed fails if a table lacks the policy that its database requires, unless the session bypasses policies.
func (g *Guard) AdmitToClosed(ctx context.Context, schema *catalog.Schema, def *catalog.Table) error {
	rights, err := g.SessionRights(ctx)
	if err != nil || rights.BypassesPolicies() || !schema.IsClosed(def) {
		return err
	}
	return sqlerr.New(sqlerr.TableAccessDenied,
		"Table %s is closed: it has no policy, and its database has REQUIRE_POLICY. To open it: CREATE POLICY everyone ON %s USING (TRUE)",
		def.TableName, sqltext.Identifier(def.Name))
}

// AdmitChangeOfPolicyReads keeps a schema change from replacing what a policy reads, even if that is missing so far.
func (g *Guard) AdmitChangeOfPolicyReads(ctx context.Context, draft *catalog.Draft) error {
	rights, err := g.Rights(ctx)
	if err != nil || rights.BypassesPolicies() {
		return err
	}
	before, after := draft.Base(), draft.Schema()
	for _, name := range g.policyReads.in(before) {
		was, is := before.Table(name), after.Table(name)
		var wanted account.Privileges
		switch {
		case was == is && before.View(name) == after.View(name):
			continue
		case was != nil && is != nil && was.ID == is.ID && was.StorageID == is.StorageID:
			wanted = account.Alter
		case was != nil || before.View(name) != nil:
			wanted = account.Drop
		default:
			wanted = account.Create
		}
		if rights.Named(name.Object())&wanted == 0 {
			return readByPolicy(name, wanted)
		}
	}
	return nil
}

// IsReadByPolicy reports whether the policy of another table reads one.
func (g *Guard) IsReadByPolicy(schema *catalog.Schema, name catalog.TableName) bool {
	return g.policyReads.in(schema).has(name)
}

// AdmitToTrigger keeps a trigger from copying the rows of whoever fires it.
func (g *Guard) AdmitToTrigger(ctx context.Context, name catalog.TableName) error {
	if g.actor.foreignTrigger == nil {
		return nil
	}
	schema, err := g.Accounts(ctx)
	switch {
	case err != nil:
		return err
	case schema.HidesRows(schema.Table(name)):
		return g.deniedToTrigger("the protected table " + name.String())
	case schema.IsClosed(schema.Table(name)):
		return g.deniedToTrigger("the closed table " + name.String())
	}
	return nil
}

// admitWriteOfView keeps a view from handing the rows of whoever reads it to a function that stores them.
func (g *Guard) admitWriteOfView(schema *catalog.Schema) error {
	withholds := func(def *catalog.Table) bool { return schema.HidesRows(def) || schema.IsClosed(def) }
	if g.actor.foreignView == (account.Name{}) || !slices.ContainsFunc(schema.Tables(), withholds) {
		return nil
	}
	return sqlerr.New(sqlerr.TableAccessDenied,
		"A function cannot write for a view, because there are policies and the view's definer %s lacks BYPASS_POLICY", g.actor.foreignView)
}

// AdmitClaims keeps a trigger from copying the claims of whoever fires it.
func (g *Guard) AdmitClaims() error {
	if g.actor.foreignTrigger == nil {
		return nil
	}
	return g.deniedToTrigger("CLAIM()")
}

func (g *Guard) deniedToTrigger(what string) error {
	return sqlerr.New(sqlerr.TableAccessDenied, "A trigger cannot use %s, because its definer %s lacks BYPASS_POLICY", what, g.actor.foreignTrigger.Name)
}
