package ast

// Set is SET, of variables and of the connection's character set.
type Set struct {
	isCommand
	Settings []Setting
}

// SettingKind is what a Setting sets.
type SettingKind uint8

// The kinds of setting, and the fields that each uses.
const (
	// SetUserVariable has Name and Value.
	SetUserVariable SettingKind = iota
	// SetSystemVariable has Scope, Name in lower case, and Value. Only @@name has DefaultScope.
	SetSystemVariable
	// SetBareName has Name, perhaps a Qualifier, and Value. It sets a program's variable, or a column as in NEW.x,
	// or else a system variable in Scope, which is the last that a word such as GLOBAL gave, or SessionScope.
	SetBareName
	// SetNames has Charset, and perhaps Collation.
	SetNames
	// SetCharacterSet has Charset.
	SetCharacterSet
)

// Setting is one item of a SET.
type Setting struct {
	Kind            SettingKind
	Scope           Scope
	Qualifier, Name string
	// Value is a *Default without a Column for DEFAULT, and a String for ON, ALL, BINARY, ROW and SYSTEM.
	// Another bare word, such as OFF, is a *Column, which a system variable takes as text unless it names a program's variable.
	Value Expr
	// Charset and Collation are in lower case. Charset may be "default".
	Charset, Collation string
}

// SetTransaction is SET TRANSACTION. DefaultScope is for the next transaction alone.
type SetTransaction struct {
	isCommand
	Scope Scope
	// Isolation is a value of transaction_isolation, such as "READ-COMMITTED", if it was given.
	Isolation string
	ReadOnly  *bool
}

// Use is USE.
type Use struct {
	isCommand
	Database string
}

// Begin is BEGIN or START TRANSACTION.
type Begin struct {
	isCommand
	ReadOnly           *bool
	ConsistentSnapshot bool
	// Optimistic is nil unless TiDB's word for the mode is given.
	Optimistic *bool
}

// EndTransaction is COMMIT or ROLLBACK.
type EndTransaction struct {
	isCommand
	Rollback bool
	// Chain and Release are nil unless AND [NO] CHAIN or [NO] RELEASE was given.
	Chain, Release *bool
}

// SavepointAction is what a statement does with a savepoint.
type SavepointAction uint8

// The actions on a savepoint.
const (
	SetSavepoint SavepointAction = iota
	RollbackToSavepoint
	ReleaseSavepoint
)

// Savepoint is SAVEPOINT, ROLLBACK TO or RELEASE SAVEPOINT.
type Savepoint struct {
	isCommand
	Action SavepointAction
	Name   string
}

// LockTables is LOCK TABLES.
type LockTables struct {
	isCommand
	Locks []TableLock
}

// TableLock is a table, perhaps with an alias, and READ or WRITE.
type TableLock struct {
	Table *Table
	Write bool
}

// UnlockTables is UNLOCK TABLES.
type UnlockTables struct{ isCommand }

// Prepare is PREPARE. Source is a String *Literal or a *UserVariable.
type Prepare struct {
	isCommand
	Name   string
	Source Expr
}

// Execute is EXECUTE. Using holds a *UserVariable for each placeholder. Stored text may also hold a *Column there.
type Execute struct {
	isCommand
	Name  string
	Using []Expr
}

// Deallocate is DEALLOCATE PREPARE or DROP PREPARE.
type Deallocate struct {
	isCommand
	Name string
}
