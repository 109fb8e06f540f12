package ast

// AlterVerb is the statement that an AlterTable was written as.
type AlterVerb string

// The statements that change one table. All but the first have one clause: an *Index, a *Policy or a *Drop.
const (
	AlterTableVerb AlterVerb = "ALTER TABLE"
	CreateIndex    AlterVerb = "CREATE INDEX"
	DropIndex      AlterVerb = "DROP INDEX"
	CreatePolicy   AlterVerb = "CREATE POLICY"
	DropPolicy     AlterVerb = "DROP POLICY"
)

// AlterTable changes a table's definition.
type AlterTable struct {
	isCommand
	Verb  AlterVerb
	Table TableName
	// Clauses are in the order written. ADD gives the element itself, as in CreateTable.Elements.
	// The keys and checks among a column's attributes follow it, also after a *ChangeColumn.
	Clauses []TableClause
	Options TableOptions
	// Algorithm and Lock are in lower case, if they were given.
	Algorithm, Lock string
}

// ChangeColumn is CHANGE, or MODIFY, where Old is the column's name.
type ChangeColumn struct {
	isClause
	Old    string
	Column *ColumnDefinition
}

// PartKind is a kind of thing that a table has.
type PartKind string

// The kinds of part, as SQL spells them. A constraint is a unique key, a foreign key or a check.
const (
	ColumnPart         PartKind = "COLUMN"
	IndexPart          PartKind = "INDEX"
	PrimaryKeyPart     PartKind = "PRIMARY KEY"
	ForeignKeyPart     PartKind = "FOREIGN KEY"
	SourceKeyPart      PartKind = "SOURCE KEY"
	DestinationKeyPart PartKind = "DESTINATION KEY"
	CheckPart          PartKind = "CHECK"
	ConstraintPart     PartKind = "CONSTRAINT"
	PolicyPart         PartKind = "POLICY"
)

// Drop drops a part. The primary key and the edge keys have no Name.
type Drop struct {
	isClause
	Kind     PartKind
	Name     string
	IfExists bool
}

// Rename renames a ColumnPart or an IndexPart.
type Rename struct {
	isClause
	Kind     PartKind
	From, To string
}

// SetDefault is ALTER COLUMN ... SET DEFAULT, or DROP DEFAULT if Default is nil.
type SetDefault struct {
	isClause
	Column  string
	Default *ColumnDefault
}

// SetVisibility hides or shows a ColumnPart or an IndexPart.
type SetVisibility struct {
	isClause
	Kind      PartKind
	Name      string
	Invisible bool
}

// SetEnforcement turns a CheckPart or a ConstraintPart on or off.
type SetEnforcement struct {
	isClause
	Kind        PartKind
	Name        string
	NotEnforced bool
}

// RenameTo gives the table another name.
type RenameTo struct {
	isClause
	Name TableName
}

// ConvertTo is CONVERT TO CHARACTER SET. Both names are in lower case, and Charset may be "default".
type ConvertTo struct {
	isClause
	Charset, Collation string
}

// OrderRows is ORDER BY. Each key is a *Column.
type OrderRows struct {
	isClause
	Keys []Order
}

// SwitchKeys is ENABLE KEYS or DISABLE KEYS.
type SwitchKeys struct {
	isClause
	Enable bool
}

// Rebuild is FORCE.
type Rebuild struct{ isClause }
