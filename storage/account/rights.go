package account

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
)

// Directory finds accounts by their exact name.
type Directory interface{ Account(Name) *Account }

// Rights are the privileges of an account and its active roles, together. They never change.
type Rights struct {
	Name Name
	// Roles are those that are active, with the roles that these have in turn.
	Roles []Name

	global Privileges
	grants []Grant
	admin  []Name
}

// RightsOf gathers the privileges of an account with some of its roles. An account that is gone has none,
// and a role that it no longer has adds none.
func RightsOf(directory Directory, name Name, active []Name) *Rights {
	r := &Rights{Name: name}
	own := directory.Account(name)
	if own == nil {
		return r
	}
	r.add(own)
	for _, role := range own.RoleNames() {
		if slices.Contains(active, role) {
			r.Roles = append(r.Roles, role)
		}
	}
	for at := 0; at < len(r.Roles); at++ {
		role := directory.Account(r.Roles[at])
		if role == nil {
			continue
		}
		r.add(role)
		for _, inner := range role.RoleNames() {
			if !slices.Contains(r.Roles, inner) {
				r.Roles = append(r.Roles, inner)
			}
		}
	}
	return r
}

func (r *Rights) add(a *Account) {
	r.global |= a.Granted(Object{})
	r.grants = append(r.grants, a.Grants...)
	for _, grant := range a.Roles {
		if grant.Admin {
			r.admin = append(r.admin, grant.Role)
		}
	}
}

// Grants returns the grants that make up the rights. An object may come more than once.
func (r *Rights) Grants() []Grant { return r.grants }

// HasAll reports whether nothing can be denied.
func (r *Rights) HasAll() bool { return r.global&All == All }

// On returns the privileges that hold for an object.
func (r *Rights) On(object Object) (held Privileges) {
	for _, grant := range r.grants {
		if grant.On.covers(object) {
			held |= grant.Privileges
		}
	}
	return held
}

// Named returns the privileges that were granted on a table by its name.
func (r *Rights) Named(table Object) (held Privileges) {
	for _, grant := range r.grants {
		if grant.On.equal(table) {
			held |= grant.Privileges
		}
	}
	return held
}

// BypassesPolicies reports whether the account sees all rows.
func (r *Rights) BypassesPolicies() bool { return r.global&BypassPolicy != 0 }

// TakesTokens reports whether a token may stand for an account. Whoever signs tokens must not gain by that what would
// lift every policy, also through a role that is not active yet.
func TakesTokens(directory Directory, name Name) bool {
	a := directory.Account(name)
	return a == nil || RightsOf(directory, name, a.RoleNames()).global&(BypassPolicy|CreateUser) == 0
}

// Sees reports whether the account may know of an object: it has some privilege on it, or on something in it.
func (r *Rights) Sees(object Object) bool {
	if r.On(object)&object.Grantable()&^GrantOption != 0 {
		return true
	}
	return object.Name == "" && slices.ContainsFunc(r.grants, func(grant Grant) bool {
		return grant.On.Name != "" && strings.EqualFold(grant.On.Database, object.Database)
	})
}

// MayGrant returns the privileges that the account may grant on an object, whose database may be a pattern.
func (r *Rights) MayGrant(object Object) Privileges {
	held := r.global
	for _, grant := range r.grants {
		if grant.On.equal(object) {
			held |= grant.Privileges
		}
	}
	// One pattern may match the text of a wider one, so only a plain name is matched.
	if object.Name != "" {
		held |= r.On(object)
	} else if name, ok := literalOf(object.Database); ok {
		held |= r.On(Object{Database: name})
	}
	if held&GrantOption == 0 {
		return 0
	}
	return held
}

// Administers reports whether the account may grant and revoke a role.
func (r *Rights) Administers(role Name) bool {
	return r.global&(Super|RoleAdmin) != 0 || slices.Contains(r.admin, role)
}

// Require fails unless the account has all of the privileges on an object.
func (r *Rights) Require(privileges Privileges, on Object) error {
	if r.global&privileges == privileges {
		return nil
	}
	if missing := privileges &^ r.On(on); missing != 0 {
		return r.Denial(missing, on)
	}
	return nil
}

// RequireAny fails unless the account has one of the privileges on the server.
func (r *Rights) RequireAny(privileges Privileges) error {
	if r.global&privileges == 0 {
		return r.Denial(privileges, Object{})
	}
	return nil
}

// RequireSight fails unless the account sees an object.
func (r *Rights) RequireSight(object Object) error {
	if !r.Sees(object) {
		return r.Denial(Select, object)
	}
	return nil
}

// Denial returns MySQL's error for privileges that are missing.
func (r *Rights) Denial(missing Privileges, on Object) error {
	switch on.level() {
	case serverLevel:
		return sqlerr.New(sqlerr.PrivilegeNeeded, "Access denied; you need (at least one of) the %s privilege(s) for this operation",
			strings.Join(missing.Names(), " or "))
	case databaseLevel:
		return sqlerr.New(sqlerr.DatabaseAccessDenied, "Access denied for user %s to database '%s'", r.Name, on.Database)
	case procedureLevel:
		return sqlerr.New(sqlerr.ProcedureAccessDenied, "%s command denied to user %s for routine '%s.%s'",
			strings.ToLower(missing.String()), r.Name, on.Database, on.Name)
	default:
		return sqlerr.New(sqlerr.TableAccessDenied, "%s command denied to user %s for table '%s'", missing, r.Name, on.Name)
	}
}
