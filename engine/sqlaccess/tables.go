package sqlaccess

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"

	"matchdb/engine/sqlstore"
	"matchdb/storage/account"
)

// AccountTables returns a copy of the accounts in the shape of MySQL's grant tables. Nothing reads it back.
func (g *Guard) AccountTables(ctx *sql.Context) (sql.Database, error) {
	schema, err := g.accounts(ctx)
	if err == nil {
		err = g.Require(ctx, account.Select, account.Object{Database: sqlstore.AccountDatabase})
	}
	if err != nil {
		return nil, err
	}
	database := mysql_db.CreateEmptyMySQLDb()
	editor := database.Editor()
	defer editor.Close()
	for _, a := range schema.Accounts() {
		user := &mysql_db.User{
			User: a.User, Host: a.Host, Plugin: string(a.Plugin), AuthString: string(a.Hash), Locked: a.Locked, PrivilegeSet: stockSet(a.Grants),
		}
		if a.RequireTLS {
			user.SslType = "ANY"
		}
		editor.PutUser(user)
		for _, role := range a.Roles {
			editor.PutRoleEdge(&mysql_db.RoleEdge{
				FromUser: role.Role.User, FromHost: role.Role.Host, ToUser: a.User, ToHost: a.Host, WithAdminOption: role.Admin,
			})
		}
	}
	return database, nil
}

func stockSet(grants []account.Grant) mysql_db.PrivilegeSet {
	set := mysql_db.NewPrivilegeSet()
	for _, grant := range grants {
		switch on, types := grant.On, stockTypes(grant.Privileges); {
		case on.Database == "":
			set.AddGlobalStatic(types...)
			set.AddGlobalDynamic(grant.Privileges&account.GrantOption != 0, (grant.Privileges &^ (account.DropRole<<1 - 1)).Names()...)
		case on.Name == "":
			set.AddDatabase(on.Database, types...)
		case on.Procedure:
			set.AddRoutine(on.Database, on.Name, true, types...)
		default:
			set.AddTable(on.Database, on.Name, types...)
		}
	}
	return set
}

func stockTypes(privileges account.Privileges) (types []sql.PrivilegeType) {
	for typ := sql.PrivilegeType_Select; typ <= sql.PrivilegeType_DropRole; typ++ {
		if privileges&(1<<typ) != 0 {
			types = append(types, typ)
		}
	}
	return types
}
