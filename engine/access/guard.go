// Package access knows whose privileges count in a session, and runs the statements on accounts.
package access

import (
	"cmp"
	"context"

	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// AccountDatabase shows the accounts in the shape of MySQL's grant tables.
const AccountDatabase = "mysql"

// InformationSchema shows each account the definitions that it may know of.
const InformationSchema = "information_schema"

// Guard knows who a session is, and on whose behalf it works at the moment.
type Guard struct {
	name account.Name
	// Accounts returns the schema to take the accounts from, which can be newer than the transaction's.
	Accounts func(context.Context) (*catalog.Schema, error)
	globals  *setting.Globals
	// roles are the active ones. They are chosen when the rights are first needed.
	roles       []account.Name
	rolesChosen bool
	own         *account.Rights
	ownIn       *catalog.Schema
	// holdsToken says that the session has claims.
	holdsToken bool
	// policyReads is shared by all sessions.
	policyReads *PolicyReads
	actor       Actor
}

// Actor is on whose behalf a stored program works. The zero Actor is the session itself.
type Actor struct {
	definer *account.Rights
	// foreignTrigger is the definer of a trigger that is at work, if that lacks BYPASS_POLICY. A trigger runs with the
	// claims of whoever fires it, who never chose to trust it.
	foreignTrigger *account.Rights
	// foreignView is the same for a view that has called a function.
	foreignView account.Name
}

// NewGuard returns the guard of a session of the named account.
func NewGuard(name account.Name, accounts func(context.Context) (*catalog.Schema, error), globals *setting.Globals, reads *PolicyReads) *Guard {
	return &Guard{name: name, Accounts: accounts, globals: globals, policyReads: reads}
}

// SetHoldsToken tells whether the session has a token. If so, it loses all rights once its account takes none.
func (g *Guard) SetHoldsToken(holds bool) { g.holdsToken, g.ownIn = holds, nil }

// AdmitToken fails for an account that takes no tokens.
func AdmitToken(schema *catalog.Schema, name account.Name) error {
	if !account.TakesTokens(schema, name) {
		return sqlerr.New(sqlerr.AccessDenied, "Access denied: %s takes no token, because it has BYPASS_POLICY or CREATE USER", name)
	}
	return nil
}

// SessionRights returns the rights of the session's own account. They decide on row policies, whoever defined the running code.
func (g *Guard) SessionRights(ctx context.Context) (*account.Rights, error) {
	schema, err := g.Accounts(ctx)
	if err != nil || schema == g.ownIn {
		return g.own, err
	}
	if g.holdsToken {
		if err := AdmitToken(schema, g.name); err != nil {
			return nil, err
		}
	}
	if own := schema.Account(g.name); own != nil && !g.rolesChosen {
		g.roles, g.rolesChosen = g.initialRoles(own), true
	}
	g.own, g.ownIn = account.RightsOf(schema, g.name, g.roles), schema
	return g.own, nil
}

func (g *Guard) initialRoles(a *account.Account) []account.Name {
	if g.globals.Int(setting.ActivateAllRoles) != 0 {
		return a.RoleNames()
	}
	return a.DefaultRoles
}

// Rights returns the rights that count now: those of the running program's definer, or the session's.
func (g *Guard) Rights(ctx context.Context) (*account.Rights, error) {
	if g.actor.definer != nil {
		return g.actor.definer, nil
	}
	return g.SessionRights(ctx)
}

// Actor returns on whose behalf the session works.
func (g *Guard) Actor() Actor { return g.actor }

// Enter has a program's rights count, until leave is called.
func (g *Guard) Enter(rights *account.Rights, isTrigger bool) (leave func()) {
	outer := g.actor
	if g.actor.definer = rights; isTrigger && !rights.BypassesPolicies() {
		g.actor.foreignTrigger = rights
	}
	return func() { g.actor = outer }
}

// EnterView notes, until leave is called, that a function works for a view whose definer lacks BYPASS_POLICY. The zero
// name changes nothing.
func (g *Guard) EnterView(definer account.Name) (leave func()) {
	outer := g.actor
	g.actor.foreignView = cmp.Or(definer, outer.foreignView)
	return func() { g.actor = outer }
}

// Require fails unless the rights that count now include the privileges.
func (g *Guard) Require(ctx context.Context, privileges account.Privileges, on account.Object) error {
	rights, err := g.Rights(ctx)
	if err != nil {
		return err
	}
	return rights.Require(privileges, on)
}

// RequireBypass fails unless the session's own account has BYPASS_POLICY.
func (g *Guard) RequireBypass(ctx context.Context) error {
	rights, err := g.SessionRights(ctx)
	if err != nil {
		return err
	}
	return rights.RequireAny(account.BypassPolicy)
}

// AllRights are those of what a policy reads, which its users need no privilege for.
var AllRights = account.RightsOf(&catalog.Schema{}, account.Root, nil)

// RightsOf returns the rights of a definer. Stored text leaves out only root's name.
func (g *Guard) RightsOf(ctx context.Context, name account.Name) (*account.Rights, error) {
	schema, err := g.Accounts(ctx)
	if err != nil {
		return nil, err
	}
	if name == (account.Name{}) {
		name = account.Root
	}
	definer := findAccount(schema, name)
	if definer == nil {
		return nil, sqlerr.New(sqlerr.NoSuchDefiner, "The user specified as a definer (%s) does not exist", name)
	}
	return account.RightsOf(schema, definer.Name, g.initialRoles(definer)), nil
}

// Definer returns the account that a new view or program belongs to, given the one that it names, which may be zero.
func (g *Guard) Definer(ctx context.Context, named account.Name) (_ account.Name, isMissing bool, _ error) {
	rights, err := g.Rights(ctx)
	if err != nil {
		return named, false, err
	}
	if named == (account.Name{}) || named == rights.Name {
		return rights.Name, false, nil
	}
	schema, err := g.Accounts(ctx)
	if err != nil {
		return named, false, err
	}
	return named, findAccount(schema, named) == nil, rights.RequireAny(account.Super | account.SetUserID)
}

// DefinerClause returns what names a definer in the text of a view or a program.
func DefinerClause(name account.Name) string { return "DEFINER=" + quoted(name) }

// findAccount lets root@localhost, as MySQL's dumps and habits have it, stand for our root.
func findAccount(schema *catalog.Schema, name account.Name) *account.Account {
	found := schema.Account(name)
	if found == nil && name == (account.Name{User: account.Root.User, Host: "localhost"}) {
		return schema.Account(account.Root)
	}
	return found
}

// Names tells actors apart.
func (a Actor) Names() (names [3]account.Name) {
	names[2] = a.foreignView
	for at, rights := range [...]*account.Rights{a.definer, a.foreignTrigger} {
		if rights != nil {
			names[at] = rights.Name
		}
	}
	return names
}
