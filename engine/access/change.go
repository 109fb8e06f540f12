package access

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// MySQL's limits on the two parts of a name.
const maxUserLength, maxHostLength = 32, 255

// change applies one statement on accounts to a draft.
type change struct {
	*ast.AccountStatement
	// database is the selected one.
	database string
	session  expr.Session
	draft    *catalog.Draft
	rights   *account.Rights
}

// Change applies a statement that changes accounts. After an error the draft is to be discarded.
func (g *Guard) Change(ctx *expr.Context, database string, draft *catalog.Draft, statement *ast.AccountStatement) error {
	rights, err := g.Rights(ctx)
	if err != nil {
		return err
	}
	c := change{statement, database, ctx.Session, draft, rights}
	for _, clause := range statement.Accounts {
		clause.Name = cmp.Or(clause.Name, rights.Name)
		if err := c.apply(clause); err != nil {
			return err
		}
	}
	return nil
}

func (c change) apply(clause ast.AccountClause) error {
	if c.Verb == ast.CreateUser || c.Verb == ast.CreateRole {
		return c.create(clause)
	}
	found := findAccount(c.draft.Schema(), clause.Name)
	// root@localhost stands for root, but scripts that drop it mean to keep the other.
	if found != nil && found.Name != clause.Name && (c.Verb == ast.DropUser || c.Verb == ast.DropRole) {
		found = nil
	}
	if err := c.admit(found); err != nil {
		return err
	}
	switch {
	case found != nil:
	case c.Verb == ast.Grant:
		return sqlerr.New(sqlerr.GrantCreatesNoUser, "You are not allowed to create a user with GRANT: %s does not exist", clause.Name)
	case c.Verb == ast.Revoke:
		return c.excuse(noSuchGrant(clause.Name))
	default:
		return c.excuse(c.failure(clause.Name, "it does not exist"))
	}
	a := found.Clone()
	var err error
	switch c.Verb {
	case ast.DropUser, ast.DropRole:
		return c.drop(a)
	case ast.RenameUser:
		return c.rename(a, clause.NewName)
	case ast.Grant:
		err = c.grant(a)
	case ast.Revoke:
		err = c.revoke(a)
	default:
		err = c.alter(a, clause.Identity)
	}
	c.draft.PutAccount(a)
	return err
}

// admit checks that the user may do the statement to an account, which may not exist.
func (c change) admit(target *account.Account) error {
	switch isOwn := target != nil && target.Name == c.rights.Name; {
	case c.Verb == ast.DropRole && (target == nil || target.Locked):
		return c.rights.RequireAny(account.CreateUser | account.DropRole)
	case c.Verb == ast.SetDefaultRole && isOwn, c.Verb == ast.AlterUser && isOwn && c.Locked == nil && c.RequireTLS == nil:
		return nil
	case c.On != nil:
		return c.admitGrant()
	case (c.Verb == ast.Grant || c.Verb == ast.Revoke) && c.Roles != nil:
		if slices.ContainsFunc(c.Roles.Names, func(role account.Name) bool { return !c.rights.Administers(role) }) {
			return c.rights.Denial(account.Super|account.RoleAdmin, account.Object{})
		}
		return nil
	}
	return c.rights.RequireAny(account.CreateUser)
}

func (c change) failure(name account.Name, reason string) error {
	return sqlerr.New(sqlerr.AccountChangeFailed, "Operation %s failed for %s: %s", c.Verb, name, reason)
}

// excuse turns an error into a note under IF EXISTS or IF NOT EXISTS.
func (c change) excuse(err error) error {
	if !c.Lenient {
		return err
	}
	c.session.Warn(sqlerr.Note, err.(*sqlerr.Error).Code, err.Error())
	return nil
}

func (c change) checkNewName(name account.Name) error {
	switch {
	case utf8.RuneCountInString(name.User) > maxUserLength || len(name.Host) > maxHostLength:
		return sqlerr.New(sqlerr.AccountNameTooLong, "%s is too long: a user has up to %d characters, and a host %d", name, maxUserLength, maxHostLength)
	case name.User == "" || strings.ContainsRune(name.User+name.Host, 0):
		return c.failure(name, "that is no name")
	case !account.IsValidHost(name.Host):
		c.session.Warn(sqlerr.Warning, sqlerr.NotSupportedYet,
			fmt.Sprintf("MatchDB looks up no host names, so nobody can connect as %s; give an address, a network or a pattern", name))
	}
	return nil
}

func (c change) create(clause ast.AccountClause) error {
	needed := account.CreateUser
	if c.Verb == ast.CreateRole {
		needed |= account.CreateRole
	}
	if err := c.rights.RequireAny(needed); err != nil {
		return err
	}
	if c.draft.Schema().Account(clause.Name) != nil {
		return c.excuse(c.failure(clause.Name, "it exists"))
	}
	if err := c.checkNewName(clause.Name); err != nil {
		return err
	}
	a := &account.Account{Name: clause.Name, Password: account.Password{Plugin: account.NativePassword}, Locked: c.Verb == ast.CreateRole}
	if c.Roles != nil {
		// CREATE USER ... DEFAULT ROLE grants the roles too.
		granting := change{&ast.AccountStatement{Verb: ast.Grant, Roles: c.Roles}, c.database, c.session, c.draft, c.rights}
		if err := cmp.Or(granting.admit(nil), granting.grant(a)); err != nil {
			return err
		}
	}
	err := c.alter(a, clause.Identity)
	c.draft.PutAccount(a)
	return err
}

func (c change) alter(a *account.Account, identity *ast.Identity) (err error) {
	if identity != nil {
		switch plugin := cmp.Or(identity.Plugin, a.Plugin); {
		case plugin == account.NoLogin && (identity.Secret != "" || identity.Plugin == ""):
			err = c.failure(a.Name, "with mysql_no_login it takes no password; name another plugin, as in IDENTIFIED WITH plugin BY")
		case plugin == account.NoLogin:
			a.Password = account.NoPassword()
		case plugin != account.NativePassword && plugin != account.CachingSHA2:
			err = sqlerr.New(sqlerr.UnknownPlugin, "Plugin '%s' is not loaded; there are %s, %s and %s",
				plugin, account.NativePassword, account.CachingSHA2, account.NoLogin)
		case identity.Hashed:
			a.Password, err = account.PasswordFromHash(plugin, identity.Secret)
		default:
			a.Password, err = account.NewPassword(plugin, identity.Secret)
		}
	}
	a.Locked, a.RequireTLS = *cmp.Or(c.Locked, &a.Locked), *cmp.Or(c.RequireTLS, &a.RequireTLS)
	if c.Roles != nil && err == nil {
		a.DefaultRoles, err = chooseRoles(a, c.Roles)
	}
	return err
}

func (c change) drop(a *account.Account) error {
	if !c.draft.DropAccount(a.Name) {
		return c.failure(a.Name, "it is the last account")
	}
	c.editHolders(a.Name, func(holder *account.Account) { holder.RemoveRole(a.Name) })
	return nil
}

func (c change) rename(a *account.Account, to account.Name) error {
	if c.draft.Schema().Account(to) != nil {
		return c.failure(a.Name, to.String()+" exists")
	}
	if err := c.checkNewName(to); err != nil {
		return err
	}
	from := a.Name
	a.Name = to
	c.draft.PutAccount(a)
	c.draft.DropAccount(from)
	c.editHolders(from, func(holder *account.Account) {
		holder.Roles[slices.Index(holder.RoleNames(), from)].Role = to
		if at := slices.Index(holder.DefaultRoles, from); at >= 0 {
			holder.DefaultRoles[at] = to
		}
	})
	return nil
}

// editHolders edits the accounts that have a role.
func (c change) editHolders(role account.Name, edit func(*account.Account)) {
	for _, holder := range c.draft.Schema().Accounts() {
		if slices.Contains(holder.RoleNames(), role) {
			holder = holder.Clone()
			edit(holder)
			c.draft.PutAccount(holder)
		}
	}
}
