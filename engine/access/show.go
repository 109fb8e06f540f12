package access

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"matchdb/engine/sqltext"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
)

func quoted(name account.Name) string {
	return sqltext.Identifier(name.User) + "@" + sqltext.Identifier(name.Host)
}

func quotedList(names []account.Name) string {
	list := make([]string, len(names))
	for i, name := range names {
		list[i] = quoted(name)
	}
	slices.Sort(list)
	return strings.Join(list, ",")
}

func quotedObject(on account.Object) string {
	switch {
	case on.Database == "":
		return "*.*"
	case on.Name == "":
		return sqltext.Identifier(on.Database) + ".*"
	case on.Procedure:
		return routineKind(on).Keyword() + " " + sqltext.Identifier(on.Database) + "." + sqltext.Identifier(on.Name)
	}
	return sqltext.Identifier(on.Database) + "." + sqltext.Identifier(on.Name)
}

// ActiveRoles is what CURRENT_ROLE() gives.
func (g *Guard) ActiveRoles(ctx context.Context) (string, error) {
	rights, err := g.SessionRights(ctx)
	if err != nil {
		return "", err
	}
	active := slices.DeleteFunc(slices.Clone(g.roles), func(role account.Name) bool { return !slices.Contains(rights.Roles, role) })
	return cmp.Or(quotedList(active), "NONE"), nil
}

// Show answers SHOW GRANTS and SHOW CREATE USER with statements that make the account again.
func (g *Guard) Show(ctx context.Context, statement *ast.AccountStatement) (title string, lines []string, err error) {
	rights, err := g.SessionRights(ctx)
	if err != nil {
		return "", nil, err
	}
	schema, asked := g.ownIn, cmp.Or(statement.Accounts[0].Name, g.name)
	a := findAccount(schema, asked)
	denial := rights.Require(account.Select, account.Object{Database: AccountDatabase})
	if denial != nil && (a == nil || a.Name != g.name) {
		return "", nil, denial
	} else if a == nil {
		return "", nil, noSuchGrant(asked)
	}
	title = " for " + a.User + "@" + a.Host
	if statement.Verb == ast.ShowCreateUser {
		return "CREATE USER" + title, []string{createUser(a, denial == nil)}, nil
	}
	var roles []account.Name
	if statement.Roles != nil {
		roles, err = chooseRoles(a, statement.Roles)
	} else if statement.Accounts[0].User == "" {
		roles = g.roles
	}
	return "Grants" + title, grants(a, account.RightsOf(schema, a.Name, roles)), err
}

func createUser(a *account.Account, withHash bool) string {
	text := fmt.Sprintf("CREATE USER %s IDENTIFIED WITH '%s'", quoted(a.Name), a.Plugin)
	switch {
	case !a.IsSet() || a.Plugin == account.NoLogin:
	case !withHash:
		text += " AS '<secret>'"
	case a.Plugin == account.CachingSHA2:
		text += fmt.Sprintf(" AS 0x%X", a.Hash)
	default:
		text += " AS " + sqltext.String(string(a.Hash))
	}
	if len(a.DefaultRoles) > 0 {
		text += " DEFAULT ROLE " + quotedList(a.DefaultRoles)
	}
	return text + map[bool]string{false: " REQUIRE NONE", true: " REQUIRE SSL"}[a.RequireTLS] +
		map[bool]string{false: " ACCOUNT UNLOCK", true: " ACCOUNT LOCK"}[a.Locked]
}

func grants(a *account.Account, rights *account.Rights) (lines []string) {
	var merged account.Account
	for _, grant := range rights.Grants() {
		merged.SetGranted(grant.On, merged.Granted(grant.On)|grant.Privileges)
	}
	if merged.Granted(account.Object{}) == 0 {
		merged.Grants = slices.Insert(merged.Grants, 0, account.Grant{})
	}
	for _, grant := range merged.Grants {
		list := cmp.Or((grant.Privileges &^ account.GrantOption).String(), "USAGE")
		if grant.Privileges|account.GrantOption == grant.On.Grantable() && !grant.On.Procedure {
			list = "ALL PRIVILEGES"
		}
		lines = append(lines, fmt.Sprintf("GRANT %s ON %s TO %s", list, quotedObject(grant.On), quoted(a.Name)))
		if grant.Privileges&account.GrantOption != 0 {
			lines[len(lines)-1] += " WITH GRANT OPTION"
		}
	}
	var plain, administered []account.Name
	for _, role := range a.Roles {
		if role.Admin {
			administered = append(administered, role.Role)
		} else {
			plain = append(plain, role.Role)
		}
	}
	if plain != nil {
		lines = append(lines, fmt.Sprintf("GRANT %s TO %s", quotedList(plain), quoted(a.Name)))
	}
	if administered != nil {
		lines = append(lines, fmt.Sprintf("GRANT %s TO %s WITH ADMIN OPTION", quotedList(administered), quoted(a.Name)))
	}
	return lines
}
