package ast

import "matchdb/storage/account"

// CreateDatabase is CREATE DATABASE.
type CreateDatabase struct {
	isCommand
	Name        string
	IfNotExists bool
	Options     DatabaseOptions
}

// AlterDatabase is ALTER DATABASE. Name is empty for the session's database.
type AlterDatabase struct {
	isCommand
	Name    string
	Options DatabaseOptions
	// Converts is set by CONVERT TO, which gives the options to all the tables too.
	Converts bool
}

// DatabaseOptions are those that have an effect.
type DatabaseOptions struct {
	// Charset and Collation are in lower case.
	Charset, Collation string
	RequirePolicy      *bool
	AutoSchema         *bool
}

// DropDatabase is DROP DATABASE.
type DropDatabase struct {
	isCommand
	Name     string
	IfExists bool
}

// CreateTable is CREATE TABLE. With Like, it has no Elements, Options or Query.
type CreateTable struct {
	isCommand
	Name                   TableName
	Temporary, IfNotExists bool
	// Elements are each a *ColumnDefinition, *Index, *ForeignKey, *Check or *Policy, in the order written.
	// A key or a check that is written as a column's attribute is an element of its own, after that column.
	Elements   []TableClause
	Options    TableOptions
	Like       *TableName
	Query      *Query
	Duplicates Duplicates
}

// TableOptions are the options of a CREATE TABLE or an ALTER TABLE. Of one that is given twice, the last counts.
type TableOptions struct {
	// Charset and Collation are in lower case. Either may be "default", for the database's.
	Charset, Collation            string
	Comment                       *string
	AutoIncrement, AutoRandomBase *uint64
	// SetLabels tells that LABELS (...) was given, perhaps empty.
	SetLabels bool
	Labels    []string
	// Storage has the options that tune a storage engine, such as ENGINE, ROW_FORMAT and STATS_PERSISTENT.
	Storage []StorageOption
}

// StorageOption is NAME = value. Name is in upper case, and Value has no quotes.
type StorageOption struct{ Name, Value string }

// DropTable is DROP TABLE.
type DropTable struct {
	isCommand
	Tables              []TableName
	Temporary, IfExists bool
}

// RenameTables is RENAME TABLE.
type RenameTables struct {
	isCommand
	Renames []TableRename
}

// TableRename is from TO to.
type TableRename struct{ From, To TableName }

// Truncate is TRUNCATE TABLE.
type Truncate struct {
	isCommand
	Table TableName
}

// View is CREATE VIEW or ALTER VIEW.
type View struct {
	isCommand
	Name                          TableName
	Alter, OrReplace, IfNotExists bool
	// Algorithm is "undefined", "merge" or "temptable", if it was given.
	Algorithm string
	// Definer is zero without DEFINER, and for CURRENT_USER.
	Definer account.Name
	// Security is "definer" or "invoker", if it was given.
	Security string
	Columns  []string
	Query    *Query
	// QueryText is the query as typed.
	QueryText string
	// CheckOption is "cascaded" or "local" after WITH CHECK OPTION.
	CheckOption string
}

// DropView is DROP VIEW.
type DropView struct {
	isCommand
	Views    []TableName
	IfExists bool
}
