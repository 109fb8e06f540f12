package show

import (
	"slices"
	"strings"

	"matchdb/engine/access"
	"matchdb/planner/logical"
	"matchdb/storage/account"
)

// The privileges that have a column in mysql.user before its other columns, and in mysql.db.
const (
	staticPrivileges   = account.DropRole<<1 - 1
	userColumns        = account.CreateTablespace<<1 - 1
	databasePrivileges = account.Select | account.Insert | account.Update | account.Delete | account.Create | account.Drop |
		account.GrantOption | account.References | account.Index | account.Alter | account.CreateTemporaryTables | account.LockTables |
		account.CreateView | account.ShowView | account.CreateRoutine | account.AlterRoutine
)

// accounts returns those that the viewer may know of: all, or only its own.
func (v *viewer) accounts(seesAll bool) []*account.Account {
	schema, err := v.st.Guard.Accounts(v.st.Context)
	if !v.succeeded(err) {
		return nil
	}
	seesAll = seesAll || v.rights.Require(account.Select, account.Object{Database: access.AccountDatabase}) == nil
	return slices.DeleteFunc(slices.Clone(schema.Accounts()), func(a *account.Account) bool { return !seesAll && a.Name != v.rights.Name })
}

func (v *viewer) eachGrant(seesAll bool, visit func(*account.Account, account.Grant)) {
	for _, a := range v.accounts(seesAll) {
		for _, grant := range a.Grants {
			visit(a, grant)
		}
	}
}

func globalPrivileges(a *account.Account) (held account.Privileges) {
	for _, grant := range a.Grants {
		if grant.On.Database == "" {
			held |= grant.Privileges
		}
	}
	return held
}

func flag(isSet bool) string { return either(isSet, "Y", "N") }

// flags returns a Y or an N for each of some privileges.
func flags(held account.Privileges, columns ...account.Privileges) (values []any) {
	for _, some := range columns {
		for _, name := range some.Names() {
			values = append(values, flag(held&account.PrivilegeNamed(name) != 0))
		}
	}
	return values
}

func (v *viewer) users() {
	for _, a := range v.accounts(true) {
		held := globalPrivileges(a)
		v.add(a.Host, a.User, flags(held, userColumns), either(a.RequireTLS, "ANY", ""), "", "", "", 0, 0, 0, 0, string(a.Plugin),
			string(a.Hash),
			"N", nil, nil, flag(a.Locked), flags(held, account.CreateRole|account.DropRole), nulls(4))
	}
}

func (v *viewer) globalGrants() {
	for _, a := range v.accounts(true) {
		for _, name := range (globalPrivileges(a) &^ staticPrivileges).Names() {
			v.add(a.User, a.Host, name, flag(globalPrivileges(a)&account.GrantOption != 0))
		}
	}
}

func isOnDatabase(grant account.Grant) bool { return grant.On.Database != "" && grant.On.Name == "" }
func isOnTable(grant account.Grant) bool    { return grant.On.Name != "" && !grant.On.Procedure }

func (v *viewer) databaseGrants() {
	v.eachGrant(true, func(a *account.Account, grant account.Grant) {
		if isOnDatabase(grant) {
			v.add(a.Host, grant.On.Database, a.User, flags(grant.Privileges, databasePrivileges, account.Execute|account.Event|account.Trigger))
		}
	})
}

var setSpellings = strings.NewReplacer("Grant option", "Grant", "Create view", "Create View", "Alter routine", "Alter Routine")

// asSet spells privileges as the members of the grant tables' sets.
func asSet(held account.Privileges) string {
	return setSpellings.Replace(strings.Join(logical.Map(held.Names(), capitalised), ","))
}

func capitalised(word string) string { return word[:1] + strings.ToLower(word[1:]) }

func (v *viewer) tableGrants() {
	v.eachGrant(true, func(a *account.Account, grant account.Grant) {
		if isOnTable(grant) {
			v.add(a.Host, grant.On.Database, a.User, grant.On.Name, "", nil, asSet(grant.Privileges), "")
		}
	})
}

func (v *viewer) routineGrants() {
	v.eachGrant(true, func(a *account.Account, grant account.Grant) {
		if grant.On.Procedure {
			v.add(a.Host, grant.On.Database, a.User, grant.On.Name, either(grant.On.Function, "FUNCTION", "PROCEDURE"), "",
				asSet(grant.Privileges), nil)
		}
	})
}

func (v *viewer) roleEdges() {
	for _, a := range v.accounts(true) {
		for _, role := range a.Roles {
			v.add(role.Role.Host, role.Role.User, a.Host, a.User, flag(role.Admin))
		}
	}
}

func (v *viewer) defaultRoles() {
	for _, a := range v.accounts(true) {
		for _, role := range a.DefaultRoles {
			v.add(a.Host, a.User, role.Host, role.User)
		}
	}
}

func (v *viewer) applicableRoles() {
	for _, a := range v.accounts(false) {
		for _, role := range a.Roles {
			if a.Name == v.rights.Name {
				v.add(a.User, a.Host, a.User, a.Host, role.Role.User, role.Role.Host, role.Admin, slices.Contains(a.DefaultRoles, role.Role), false)
			}
		}
	}
}

func (v *viewer) userAttributes() {
	for _, a := range v.accounts(false) {
		v.add(a.User, a.Host, nil)
	}
}

func (v *viewer) addPrivileges(a *account.Account, held account.Privileges, on ...any) {
	names := (held &^ account.GrantOption).Names()
	if names == nil {
		names = []string{"USAGE"}
	}
	for _, name := range names {
		v.add(a.String(), catalogName, on, name, held&account.GrantOption != 0)
	}
}

func (v *viewer) userPrivileges() {
	for _, a := range v.accounts(false) {
		v.addPrivileges(a, globalPrivileges(a))
	}
}

func (v *viewer) schemaPrivileges() {
	v.eachGrant(false, func(a *account.Account, grant account.Grant) {
		if isOnDatabase(grant) {
			v.addPrivileges(a, grant.Privileges, grant.On.Database)
		}
	})
}

func (v *viewer) tablePrivileges() {
	v.eachGrant(false, func(a *account.Account, grant account.Grant) {
		if isOnTable(grant) {
			v.addPrivileges(a, grant.Privileges, grant.On.Database, grant.On.Name)
		}
	})
}

func (v *viewer) privileges() {
	for _, name := range (account.All | account.GrantOption).Names() {
		v.add(either(account.PrivilegeNamed(name)&staticPrivileges != 0, capitalised(name), name), "", "")
	}
}
