package account

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// Privileges is a set of privileges. It is stored by their names.
type Privileges uint64

// The privileges. Those up to DropRole are in the order of MySQL's SHOW GRANTS. Their numbers are stored.
const (
	Select Privileges = 1 << iota
	Insert
	Update
	Delete
	Create
	Drop
	Reload
	Shutdown
	Process
	File
	GrantOption
	References
	Index
	Alter
	ShowDatabases
	Super
	CreateTemporaryTables
	LockTables
	Execute
	ReplicationSlave
	ReplicationClient
	CreateView
	ShowView
	CreateRoutine
	AlterRoutine
	CreateUser
	Event
	Trigger
	CreateTablespace
	CreateRole
	DropRole
	ConnectionAdmin
	RoleAdmin
	SetUserID
	SystemVariablesAdmin
	BypassPolicy
	BackupAdmin
	afterLast

	// All is ALL PRIVILEGES on the server.
	All = (afterLast - 1) &^ GrantOption
)

var privilegeNames = []string{
	"SELECT", "INSERT", "UPDATE", "DELETE", "CREATE", "DROP", "RELOAD", "SHUTDOWN", "PROCESS", "FILE", "GRANT OPTION",
	"REFERENCES", "INDEX", "ALTER", "SHOW DATABASES", "SUPER", "CREATE TEMPORARY TABLES", "LOCK TABLES", "EXECUTE",
	"REPLICATION SLAVE", "REPLICATION CLIENT", "CREATE VIEW", "SHOW VIEW", "CREATE ROUTINE", "ALTER ROUTINE", "CREATE USER",
	"EVENT", "TRIGGER", "CREATE TABLESPACE", "CREATE ROLE", "DROP ROLE",
	"CONNECTION_ADMIN", "ROLE_ADMIN", "SET_USER_ID", "SYSTEM_VARIABLES_ADMIN", "BYPASS_POLICY", "BACKUP_ADMIN",
}

// PrivilegeNamed returns the privilege of that name, or 0.
func PrivilegeNamed(name string) Privileges {
	if at := slices.Index(privilegeNames, strings.ToUpper(name)); at >= 0 {
		return 1 << at
	}
	return 0
}

// Names lists the set.
func (p Privileges) Names() (names []string) {
	for at, name := range privilegeNames {
		if p&(1<<at) != 0 {
			names = append(names, name)
		}
	}
	return names
}

func (p Privileges) String() string { return strings.Join(p.Names(), ", ") }

// MarshalJSON implements json.Marshaler.
func (p Privileges) MarshalJSON() ([]byte, error) { return json.Marshal(p.Names()) }

// UnmarshalJSON implements json.Unmarshaler.
func (p *Privileges) UnmarshalJSON(data []byte) error {
	var names []string
	err := json.Unmarshal(data, &names)
	*p = 0
	for _, name := range names {
		if *p |= PrivilegeNamed(name); PrivilegeNamed(name) == 0 {
			return fmt.Errorf("unknown privilege %q", name)
		}
	}
	return err
}

// Object is what privileges are granted on: the server if it is zero, a database, a table or view, or a procedure.
// In a grant on a database, its name is a pattern as for LIKE.
type Object struct {
	Database  string `json:"database,omitempty"`
	Name      string `json:"name,omitempty"`
	Procedure bool   `json:"procedure,omitempty"`
	// Function is set besides Procedure for a stored function.
	Function bool `json:"function,omitempty"`
}

type level int

const (
	serverLevel level = iota
	databaseLevel
	tableLevel
	procedureLevel
)

func (o Object) level() level {
	switch {
	case o.Database == "":
		return serverLevel
	case o.Name == "":
		return databaseLevel
	case o.Procedure:
		return procedureLevel
	}
	return tableLevel
}

// Grantable returns the privileges that mean something on the object.
func (o Object) Grantable() Privileges {
	const (
		onTable     = Select | Insert | Update | Delete | Create | Drop | GrantOption | References | Index | Alter | CreateView | ShowView | Trigger
		onProcedure = Execute | AlterRoutine | GrantOption
		onDatabase  = onTable | onProcedure | CreateTemporaryTables | LockTables | CreateRoutine | Event
	)
	return [...]Privileges{All | GrantOption, onDatabase, onTable, onProcedure}[o.level()]
}

func (o Object) equal(other Object) bool {
	return o.Procedure == other.Procedure && o.Function == other.Function &&
		strings.EqualFold(o.Database, other.Database) && strings.EqualFold(o.Name, other.Name)
}

// covers reports whether a grant on o holds for another object.
func (o Object) covers(other Object) bool {
	switch o.level() {
	case serverLevel:
		return true
	case databaseLevel:
		return other.Database != "" && like(o.Database, other.Database)
	default:
		return o.equal(other)
	}
}
