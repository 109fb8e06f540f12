// Package sqlaccess enforces privileges on SQL, and runs the statements on accounts.
//
// go-mysql-server's own checks are not used: they go by the names in the text, know no definers, and are off in
// triggers. Here every table that the binder opens needs SELECT, unless it turns out to be only written.
package sqlaccess

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"

	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// Guard knows who a session is, and on whose behalf it works at the moment.
type Guard struct {
	name account.Name
	// accounts returns the schema to take the accounts from, which can be newer than the transaction's.
	accounts func(*sql.Context) (*catalog.Schema, error)

	// roles are the active ones. They are chosen when the rights are first needed.
	roles       []account.Name
	rolesChosen bool
	own         *account.Rights
	ownIn       *catalog.Schema
	// holdsToken says that the session has claims.
	holdsToken bool
	// policyReads is shared by all sessions.
	policyReads *PolicyReads
	// foreignTrigger is the definer of the trigger that is being bound or has called a procedure, if that lacks BYPASS_POLICY.
	foreignTrigger *account.Rights
	// routine is whom the running procedure works for, or nil.
	routine *account.Rights
	// entering is the CALL that the next builder is about to be asked for.
	entering sql.Node
	// audit is nil except while a statement is bound.
	audit *audit
	views viewCount
}

var _ sqlstore.Guard = (*Guard)(nil)

// NewGuard returns the guard of a session of the named account.
func NewGuard(name account.Name, accounts func(*sql.Context) (*catalog.Schema, error), reads *PolicyReads) *Guard {
	return &Guard{name: name, accounts: accounts, policyReads: reads}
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

// GuardOf returns the guard of the running statement.
func GuardOf(ctx *sql.Context) *Guard { return sqlstore.ScopeOf(ctx).Guard.(*Guard) }

// SessionRights returns the rights of the session's own account.
func (g *Guard) SessionRights(ctx *sql.Context) (*account.Rights, error) {
	schema, err := g.accounts(ctx)
	if err != nil || schema == g.ownIn {
		return g.own, err
	}
	if g.holdsToken {
		if err := AdmitToken(schema, g.name); err != nil {
			return nil, err
		}
	}
	if own := schema.Account(g.name); own != nil && !g.rolesChosen {
		g.roles, g.rolesChosen = initialRoles(own), true
	}
	g.own, g.ownIn = account.RightsOf(schema, g.name, g.roles), schema
	return g.own, nil
}

func initialRoles(a *account.Account) []account.Name {
	if _, all, _ := sql.SystemVariables.GetGlobal("activate_all_roles_on_login"); all == int8(1) {
		return a.RoleNames()
	}
	return a.DefaultRoles
}

// Rights returns the rights that count now: those of a view's, a trigger's or a procedure's definer, or the session's.
func (g *Guard) Rights(ctx *sql.Context) (*account.Rights, error) {
	switch {
	case g.audit != nil && len(g.audit.definers) > 0:
		return g.audit.definers[len(g.audit.definers)-1], nil
	case g.routine != nil:
		return g.routine, nil
	}
	return g.SessionRights(ctx)
}

// Require fails unless the rights that count now include the privileges.
func (g *Guard) Require(ctx *sql.Context, privileges account.Privileges, on account.Object) error {
	rights, err := g.Rights(ctx)
	if err != nil {
		return err
	}
	return rights.Require(privileges, on)
}

// WithAllRights binds what a policy reads, which its users need no privilege for.
func (g *Guard) WithAllRights(bind func() error) error {
	routine, outer, trigger := g.routine, g.audit, g.foreignTrigger
	defer func() { g.routine, g.audit, g.foreignTrigger = routine, outer, trigger }()
	g.routine, g.audit, g.foreignTrigger = account.RightsOf(&catalog.Schema{}, account.Root, nil), nil, nil
	return bind()
}

// MayReusePlans reports whether a plan that was checked under the schema is still allowed.
func (g *Guard) MayReusePlans(ctx *sql.Context, schema *catalog.Schema) (bool, error) {
	newest, err := g.accounts(ctx)
	return g.routine == nil && err == nil && newest.Version == schema.Version, err
}

// rightsOfDefiner returns the rights of the account in a stored DEFINER clause. Only root's is left out.
func (g *Guard) rightsOfDefiner(ctx *sql.Context, clause string) (*account.Rights, error) {
	if clause == "" {
		return g.RightsOf(ctx, account.Root)
	}
	name, err := parserext.ParseAccountName(clause)
	if err != nil {
		return nil, err
	}
	return g.RightsOf(ctx, name)
}

// RightsOf returns the rights of a definer.
func (g *Guard) RightsOf(ctx *sql.Context, name account.Name) (*account.Rights, error) {
	schema, err := g.accounts(ctx)
	if err != nil {
		return nil, err
	}
	definer := findAccount(schema, name)
	if definer == nil {
		return nil, sqlerr.New(sqlerr.NoSuchDefiner, "The user specified as a definer (%s) does not exist", name)
	}
	return account.RightsOf(schema, definer.Name, initialRoles(definer)), nil
}

// findAccount lets root@localhost, as MySQL's dumps and habits have it, stand for our root.
func findAccount(schema *catalog.Schema, name account.Name) *account.Account {
	found := schema.Account(name)
	if found == nil && name == (account.Name{User: account.Root.User, Host: "localhost"}) {
		return schema.Account(account.Root)
	}
	return found
}

// StockPrivileges returns the session's rights as information_schema wants them.
func (g *Guard) StockPrivileges() sql.PrivilegeSet {
	set := mysql_db.NewPrivilegeSet()
	if g.ownIn != nil && g.audit == nil {
		set = stockSet(slices.DeleteFunc(slices.Clone(g.own.Grants()), func(grant account.Grant) bool { return grant.On.Database != "" && grant.On.Name == "" }))
		for _, database := range g.ownIn.Databases() {
			on := account.Object{Database: database.Name}
			if held := g.own.On(on) &^ g.own.On(account.Object{}); held != 0 {
				set.AddDatabase(database.Name, stockTypes(held)...)
			}
		}
	}
	return ownSet{set}
}

// ownSet marks what StockPrivileges returned.
type ownSet struct{ mysql_db.PrivilegeSet }

// SetStockPrivileges is how the binder tells that it enters a view, with a set of its own, and that it leaves
// it, with the set that it had before.
func (g *Guard) SetStockPrivileges(set sql.PrivilegeSet) (leaves bool) {
	_, leaves = set.(ownSet)
	g.views.cross(leaves)
	switch {
	case g.audit == nil:
	case leaves:
		g.audit.leaveView()
	default:
		g.audit.enterView()
	}
	return leaves
}
