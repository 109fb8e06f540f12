package engine

import (
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/sqlerr"
)

// refuse names the statements that go-mysql-server would accept, and then forget at a restart or not act on.
func refuse(statement sqlparser.Statement) error {
	const accounts = "%s: the only account is root"
	switch s := statement.(type) {
	case *sqlparser.CreateUser, *sqlparser.RenameUser, *sqlparser.DropUser:
		return sqlerr.Unsupported(accounts, "CREATE, RENAME and DROP USER")
	case *sqlparser.CreateRole, *sqlparser.DropRole:
		return sqlerr.Unsupported(accounts, "roles")
	case *sqlparser.GrantPrivilege, *sqlparser.GrantRole, *sqlparser.GrantProxy:
		return sqlerr.Unsupported(accounts, "GRANT")
	case *sqlparser.RevokePrivilege, *sqlparser.RevokeRole, *sqlparser.RevokeProxy:
		return sqlerr.Unsupported(accounts, "REVOKE")
	case *sqlparser.ChangeReplicationSource, *sqlparser.ChangeReplicationFilter, *sqlparser.StartReplica,
		*sqlparser.StopReplica, *sqlparser.ResetReplica, *sqlparser.Binlog:
		return sqlerr.Unsupported("replication")
	case *sqlparser.CreateSpatialRefSys:
		return sqlerr.Unsupported("CREATE SPATIAL REFERENCE SYSTEM")
	case *sqlparser.DDL:
		switch {
		case !s.User.IsEmpty():
			return sqlerr.Unsupported(accounts, "ALTER USER")
		case s.EventSpec != nil:
			return sqlerr.Unsupported("events")
		}
	case *sqlparser.Analyze:
		if s.Action != "" {
			return sqlerr.Unsupported("histograms")
		}
	case *sqlparser.Flush:
		// Nothing is cached that FLUSH TABLES or FLUSH PRIVILEGES would have to drop.
		if name := strings.ToUpper(s.Option.Name); s.Option.ReadLock {
			return sqlerr.Unsupported("FLUSH TABLES WITH READ LOCK")
		} else if name != "TABLES" && name != "TABLE" && name != "PRIVILEGES" {
			return sqlerr.Unsupported("FLUSH %s", name)
		}
	case *sqlparser.Load:
		if !s.Local {
			return errServerFiles
		}
	case *sqlparser.Set:
		for _, setting := range s.Exprs {
			if setting.Scope == sqlparser.SetScope_Persist || setting.Scope == sqlparser.SetScope_PersistOnly {
				return sqlerr.Unsupported("SET PERSIST")
			}
		}
	}
	return nil
}
