package engine

import (
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
)

// Outside a stored program, these statements are ours to parse.
var errAccountsInProgram = sqlerr.Unsupported("statements on accounts in a stored program")

// refuse names the statements that go-mysql-server would accept, and then forget at a restart or not act on.
func refuse(statement sqlparser.Statement) error {
	switch s := statement.(type) {
	case *sqlparser.CreateUser, *sqlparser.RenameUser, *sqlparser.DropUser, *sqlparser.CreateRole, *sqlparser.DropRole,
		*sqlparser.GrantPrivilege, *sqlparser.GrantRole, *sqlparser.GrantProxy, *sqlparser.ShowGrants,
		*sqlparser.RevokePrivilege, *sqlparser.RevokeRole, *sqlparser.RevokeProxy:
		return errAccountsInProgram
	case *sqlparser.ChangeReplicationSource, *sqlparser.ChangeReplicationFilter, *sqlparser.StartReplica,
		*sqlparser.StopReplica, *sqlparser.ResetReplica, *sqlparser.Binlog:
		return sqlerr.Unsupported("replication")
	case *sqlparser.CreateSpatialRefSys:
		return sqlerr.Unsupported("CREATE SPATIAL REFERENCE SYSTEM")
	case *sqlparser.DDL:
		switch {
		case !s.User.IsEmpty():
			return errAccountsInProgram
		case s.EventSpec != nil:
			return sqlerr.Unsupported("events")
		case s.TriggerSpec != nil:
			return refuseWithin(s.TriggerSpec)
		}
	case *sqlparser.Analyze:
		if s.Action != "" {
			return sqlerr.Unsupported("histograms")
		}
	case *sqlparser.Flush:
		// Nothing is cached that FLUSH TABLES or FLUSH PRIVILEGES would have to drop, and no log is to be rotated.
		if name := strings.ToUpper(s.Option.Name); s.Option.ReadLock {
			return sqlerr.Unsupported("FLUSH TABLES WITH READ LOCK")
		} else if name != "TABLES" && name != "TABLE" && name != "PRIVILEGES" && !strings.HasSuffix(name, "LOGS") {
			return sqlerr.Unsupported("FLUSH %s", name)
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

// refuseWithin is for a trigger, whose statements do not come by one by one as a procedure's do.
func refuseWithin(trigger *sqlparser.TriggerSpec) (err error) {
	syntax.Inspect(trigger, func(node any) bool {
		if statement, ok := node.(sqlparser.Statement); ok && err == nil {
			err = refuse(statement)
		}
		return err == nil
	})
	return err
}
