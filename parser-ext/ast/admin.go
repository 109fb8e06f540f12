package ast

// Kill is KILL, of a connection or only of its statement.
type Kill struct {
	isCommand
	Query bool
	ID    Expr
}

// Flush is FLUSH TABLES, PRIVILEGES or LOGS.
type Flush struct {
	isCommand
	// Targets are "TABLES" alone, or any of "PRIVILEGES" and "LOGS", which also stands for each single kind of log.
	Targets []string
	// Tables is nil for all of them.
	Tables []TableName
	// ReadLock is set by WITH READ LOCK.
	ReadLock bool
}

// Maintenance is ANALYZE, CHECK, CHECKSUM, OPTIMIZE or REPAIR TABLE.
type Maintenance struct {
	isCommand
	// Verb is the first word, in upper case.
	Verb   string
	Tables []TableName
	// Options are words in upper case, such as QUICK, EXTENDED and FOR UPGRADE.
	Options []string
}

// Admin is an ADMIN statement. One field is set.
type Admin struct {
	isCommand
	// CheckTables are those of ADMIN CHECK TABLE.
	CheckTables []TableName
	// ShowJobs is how many schema changes ADMIN SHOW DDL JOBS lists.
	ShowJobs int64
	// CancelJobs are the ids of ADMIN CANCEL DDL JOBS.
	CancelJobs []int64
	// Backup is set by ADMIN BACKUP.
	Backup bool
}

// ShowKind is what a SHOW lists, as SQL spells it.
type ShowKind string

// The kinds of SHOW, and what each may have. A filter is Like or Where. Those on accounts are an AccountStatement.
const (
	ShowDatabases       ShowKind = "DATABASES"        // a filter
	ShowTables          ShowKind = "TABLES"           // Extended, Full, Database, a filter
	ShowTableStatus     ShowKind = "TABLE STATUS"     // Database, a filter
	ShowOpenTables      ShowKind = "OPEN TABLES"      // Database, a filter
	ShowTriggers        ShowKind = "TRIGGERS"         // Full, Database, a filter
	ShowEvents          ShowKind = "EVENTS"           // Database, a filter
	ShowColumns         ShowKind = "COLUMNS"          // Extended, Full, Database, Name, a filter
	ShowIndex           ShowKind = "INDEX"            // Extended, Database, Name, Where
	ShowEdgeSuggestions ShowKind = "EDGE SUGGESTIONS" // Database, a filter
	ShowPolicies        ShowKind = "POLICIES"         // Database and Name, after ON
	ShowCreateDatabase  ShowKind = "CREATE DATABASE"  // IfNotExists, Database
	ShowCreateTable     ShowKind = "CREATE TABLE"     // Database, Name
	ShowCreateView      ShowKind = "CREATE VIEW"      // Database, Name
	ShowCreateProcedure ShowKind = "CREATE PROCEDURE" // Database, Name
	ShowCreateFunction  ShowKind = "CREATE FUNCTION"  // Database, Name
	ShowCreateTrigger   ShowKind = "CREATE TRIGGER"   // Database, Name
	ShowProcedureStatus ShowKind = "PROCEDURE STATUS" // a filter
	ShowFunctionStatus  ShowKind = "FUNCTION STATUS"  // a filter
	ShowVariables       ShowKind = "VARIABLES"        // Scope, a filter
	ShowStatus          ShowKind = "STATUS"           // Scope, a filter
	ShowCharacterSet    ShowKind = "CHARACTER SET"    // a filter
	ShowCollation       ShowKind = "COLLATION"        // a filter
	ShowWarnings        ShowKind = "WARNINGS"         // Count or Limit
	ShowErrors          ShowKind = "ERRORS"           // Count or Limit
	ShowProcessList     ShowKind = "PROCESSLIST"      // Full
	ShowEngines         ShowKind = "ENGINES"
	ShowPlugins         ShowKind = "PLUGINS"
	ShowPrivileges      ShowKind = "PRIVILEGES"
	ShowBinaryLogs      ShowKind = "BINARY LOGS"
	ShowBinaryLogStatus ShowKind = "BINARY LOG STATUS" // also for MASTER STATUS
	ShowReplicaStatus   ShowKind = "REPLICA STATUS"    // also for SLAVE STATUS
)

// Show is SHOW. DESCRIBE t c is SHOW COLUMNS FROM t LIKE 'c'.
type Show struct {
	isCommand
	Kind                        ShowKind
	Full, Extended, IfNotExists bool
	// Count is set for SHOW COUNT(*) WARNINGS and ERRORS.
	Count bool
	Scope Scope
	// Database is empty for the session's. Name is that of a table, a view or a program in it.
	Database, Name string
	Like           *string
	Where          Expr
	Limit          *Limit
}
