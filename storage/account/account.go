// Package account says who may connect and what they may do. It holds no state: the catalog stores the accounts.
package account

import (
	"cmp"
	"slices"
	"strings"
)

// Name names a user or a role. The user's letter case counts, and the host is in lower case.
type Name struct {
	User string `json:"user"`
	Host string `json:"host"`
}

// Root is the account that a new store has.
var Root = Name{User: "root", Host: AnyHost}

// AnyHost is the host of an account whose name gives none.
const AnyHost = "%"

// String quotes the name as messages do.
func (n Name) String() string { return "'" + n.User + "'@'" + n.Host + "'" }

// Account is a user or a role. A role is a locked account. Once stored, an account never changes.
type Account struct {
	Name
	Password
	Locked     bool        `json:"locked,omitempty"`
	RequireTLS bool        `json:"require_tls,omitempty"`
	Grants     []Grant     `json:"grants,omitempty"`
	Roles      []RoleGrant `json:"roles,omitempty"`
	// DefaultRoles are active when a session starts.
	DefaultRoles []Name `json:"default_roles,omitempty"`
}

// Grant is the privileges that an account has on one object.
type Grant struct {
	On         Object     `json:"on"`
	Privileges Privileges `json:"privileges"`
}

// RoleGrant is a role that an account has.
type RoleGrant struct {
	Role Name `json:"role"`
	// Admin lets the account grant the role to others.
	Admin bool `json:"admin,omitempty"`
}

// NewRoot returns root as a new store has it: with every privilege and no password.
func NewRoot() *Account {
	return &Account{Name: Root, Password: Password{Plugin: NativePassword}, Grants: []Grant{{Privileges: All | GrantOption}}}
}

// Clone returns a copy that can be edited.
func (a *Account) Clone() *Account {
	clone := *a
	clone.Grants, clone.Roles, clone.DefaultRoles = slices.Clone(a.Grants), slices.Clone(a.Roles), slices.Clone(a.DefaultRoles)
	return &clone
}

// Granted returns the privileges that were granted on exactly this object.
func (a *Account) Granted(on Object) Privileges {
	for _, grant := range a.Grants {
		if grant.On.equal(on) {
			return grant.Privileges
		}
	}
	return 0
}

// SetGranted replaces the privileges on an object.
func (a *Account) SetGranted(on Object, privileges Privileges) {
	a.Grants = slices.DeleteFunc(a.Grants, func(grant Grant) bool { return grant.On.equal(on) })
	if privileges != 0 {
		a.Grants = append(a.Grants, Grant{on, privileges})
	}
	slices.SortFunc(a.Grants, func(x, y Grant) int {
		return cmp.Or(cmp.Compare(x.On.level(), y.On.level()), strings.Compare(x.On.Database, y.On.Database), strings.Compare(x.On.Name, y.On.Name))
	})
}

// RoleNames returns the roles that were granted to the account itself.
func (a *Account) RoleNames() (names []Name) {
	for _, grant := range a.Roles {
		names = append(names, grant.Role)
	}
	return names
}

// RemoveRole takes a role away, also as a default.
func (a *Account) RemoveRole(role Name) {
	a.Roles = slices.DeleteFunc(a.Roles, func(grant RoleGrant) bool { return grant.Role == role })
	a.DefaultRoles = slices.DeleteFunc(a.DefaultRoles, func(name Name) bool { return name == role })
}

// IsOpenRoot reports whether anyone who reaches the account can use it as root.
func (a *Account) IsOpenRoot() bool { return a.User == Root.User && !a.Locked && !a.IsSet() }
