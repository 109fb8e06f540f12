package access

import (
	"context"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

func noSuchGrant(name account.Name) error {
	return sqlerr.New(sqlerr.NoSuchGrant, "There is no such grant defined for user '%s' on host '%s'", name.User, name.Host)
}

// granted returns the object and the privileges of a GRANT or REVOKE.
func (c change) granted() (on account.Object, privileges account.Privileges) {
	if on, privileges = *c.On, c.Privileges; c.InCurrentDatabase {
		on.Database = c.database
	}
	on.Function = c.OnFunction
	if c.All {
		privileges |= on.Grantable() &^ account.GrantOption
	}
	return on, privileges
}

func (c change) admitGrant() error {
	on, privileges := c.granted()
	if c.InCurrentDatabase && on.Database == "" {
		return ErrNoDatabase
	}
	if wrong := privileges &^ on.Grantable(); wrong != 0 {
		return sqlerr.New(sqlerr.IllegalGrant, "Illegal GRANT/REVOKE command: %s cannot be given on %s", wrong, quotedObject(on))
	}
	if missing := (privileges | account.GrantOption) &^ c.rights.MayGrant(on); missing&account.GrantOption != 0 {
		return c.rights.Denial(account.GrantOption, on)
	} else if missing != 0 {
		return c.rights.Denial(missing, on)
	}
	return nil
}

func (c change) grant(a *account.Account) error {
	if c.On != nil {
		on, privileges := c.granted()
		a.SetGranted(on, a.Granted(on)|privileges)
		return requireObject(c.draft.Schema(), on, privileges)
	}
	for _, role := range c.Roles.Names {
		granted := c.draft.Schema().Account(role)
		if granted == nil {
			return sqlerr.New(sqlerr.UnknownAuthorization, "Unknown authorization ID %s", quoted(role))
		}
		if role == a.Name || slices.Contains(account.RightsOf(c.draft.Schema(), role, granted.RoleNames()).Roles, a.Name) {
			return sqlerr.New(sqlerr.RoleLoop, "%s is directly or indirectly granted to the role %s. The GRANT would create a loop", quoted(a.Name), quoted(role))
		}
		if at := slices.Index(a.RoleNames(), role); at >= 0 {
			a.Roles[at].Admin = a.Roles[at].Admin || c.Admin
		} else {
			a.Roles = append(a.Roles, account.RoleGrant{Role: role, Admin: c.Admin})
		}
	}
	return nil
}

// requireObject catches a misspelt name. A table may be missing if the grant lets the account create it.
func requireObject(schema *catalog.Schema, on account.Object, privileges account.Privileges) error {
	switch database := schema.Database(on.Database); {
	case on.Name == "":
	case on.Procedure:
		if database == nil || database.Program(routineKind(on), on.Name) == nil {
			return sqlerr.New(sqlerr.DoesNotExist, "%s %s.%s does not exist", routineKind(on).Keyword(), on.Database, on.Name)
		}
	case privileges&account.Create == 0 && (database == nil || database.Table(on.Name) == nil && database.View(on.Name) == nil):
		return sqlerr.New(sqlerr.NoSuchTable, "Table '%s.%s' doesn't exist", on.Database, on.Name)
	}
	return nil
}

func (c change) revoke(a *account.Account) error {
	switch {
	case c.Roles != nil:
		for _, role := range c.Roles.Names {
			if !slices.Contains(a.RoleNames(), role) {
				if err := c.excuse(notGranted(role, a)); err != nil {
					return err
				}
			}
			a.RemoveRole(role)
		}
	case c.On == nil:
		a.Grants = nil
	default:
		on, privileges := c.granted()
		// To pass in silence would let the user believe that a wider grant had been narrowed.
		if a.Granted(on) == 0 && on.Database != "" {
			return c.excuse(noSuchGrant(a.Name))
		}
		a.SetGranted(on, a.Granted(on)&^privileges)
	}
	return nil
}

func notGranted(role account.Name, a *account.Account) error {
	return sqlerr.New(sqlerr.RoleNotGranted, "%s is not granted to %s", quoted(role), quoted(a.Name))
}

func chooseRoles(a *account.Account, choice *ast.RoleChoice) ([]account.Name, error) {
	switch {
	case choice.Default:
		return a.DefaultRoles, nil
	case choice.All:
		return slices.DeleteFunc(a.RoleNames(), func(role account.Name) bool { return slices.Contains(choice.Names, role) }), nil
	}
	for _, role := range choice.Names {
		if !slices.Contains(a.RoleNames(), role) {
			return nil, notGranted(role, a)
		}
	}
	return choice.Names, nil
}

// SetRoles runs SET ROLE.
func (g *Guard) SetRoles(ctx context.Context, choice *ast.RoleChoice) error {
	schema, err := g.Accounts(ctx)
	if err != nil {
		return err
	}
	own := schema.Account(g.name)
	if own == nil {
		own = &account.Account{Name: g.name}
	}
	roles, err := chooseRoles(own, choice)
	if err == nil {
		g.roles, g.rolesChosen, g.ownIn = roles, true, nil
	}
	return err
}

func routineKind(on account.Object) catalog.ProgramKind {
	if on.Function {
		return catalog.Function
	}
	return catalog.Procedure
}

// RoutineObject returns a procedure or a function as privileges name it.
func RoutineObject(kind catalog.ProgramKind, name catalog.TableName) account.Object {
	return account.Object{Database: name.Database, Name: name.Name, Procedure: true, Function: kind == catalog.Function}
}
