package ast

// Insert is INSERT or REPLACE. It has Rows or a Query. SET a = 1, b = 2 is (a, b) VALUES (1, 2).
type Insert struct {
	isCommand
	Replace, Ignore bool
	// Hints is what stands between /*+ and */ after the first word.
	Hints string
	// Table has no alias and no index hints.
	Table *Table
	// Columns is nil without a list, and for an empty one.
	Columns []*Column
	// Rows may be empty, or of unequal lengths. A value may be a *Default without a Column.
	Rows  [][]Expr
	Query *Query
	// RowAlias and ColumnAliases name the new row: VALUES (...) AS row (a, b).
	RowAlias      string
	ColumnAliases []string
	OnDuplicate   []Assignment
	Returning     []SelectItem
}

// Assignment is column = value. The value may be a *Default without a Column.
type Assignment struct {
	Column *Column
	Value  Expr
}

// Update is UPDATE, of one table or several.
type Update struct {
	isCommand
	With    *With
	Ignore  bool
	Hints   string
	From    TableExpr
	Set     []Assignment
	Where   Expr
	OrderBy []Order
	// Limit has no Offset.
	Limit *Limit
}

// Delete is DELETE, from one table or several.
type Delete struct {
	isCommand
	With   *With
	Ignore bool
	Hints  string
	// Targets are the names or aliases, among those in From, whose rows go. Without any, From is a *Table.
	Targets []TableName
	From    TableExpr
	Where   Expr
	// OrderBy, Limit and Returning are set only without Targets. Limit has no Offset.
	OrderBy   []Order
	Limit     *Limit
	Returning []SelectItem
}

// Duplicates says what becomes of a row whose key is taken.
type Duplicates uint8

// The ways with a duplicate.
const (
	RefuseDuplicates Duplicates = iota
	IgnoreDuplicates
	ReplaceDuplicates
)

// LoadData is LOAD DATA.
type LoadData struct {
	isCommand
	Local      bool
	File       string
	Duplicates Duplicates
	// Table has no alias and no index hints.
	Table *Table
	FileFormat
	IgnoreLines uint64
	// Fields holds a *Column or a *UserVariable for each field. It is nil without a list, and for an empty one.
	Fields []Expr
	Set    []Assignment
}

// FileFormat is the layout of a file of rows. An option is nil unless it was given.
type FileFormat struct {
	// Charset is in lower case.
	Charset                                   string
	FieldsTerminatedBy, EnclosedBy, EscapedBy *string
	LinesStartingBy, LinesTerminatedBy        *string
	OptionallyEnclosed                        bool
}

// Do is DO, which computes expressions and drops their values.
type Do struct {
	isCommand
	Exprs []Expr
}
