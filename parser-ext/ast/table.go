package ast

// TableExpr is a source of rows in FROM: *Table, *Derived, *Join, *JSONTable, *TableFunction, *Algorithm or *Match.
type TableExpr interface {
	Node
	tableExpr()
}

// TableName is [database.]name.
type TableName struct{ Database, Name string }

// Table names a table, a view or a common table expression.
type Table struct {
	Database, Name string
	Alias          string
	Partitions     []string
	IndexHints     []IndexHint
}

// IndexHintKind is USE, FORCE or IGNORE.
type IndexHintKind uint8

// The kinds of index hint.
const (
	UseIndex IndexHintKind = iota
	ForceIndex
	IgnoreIndex
)

// IndexHint is USE INDEX (...) or its like.
type IndexHint struct {
	Kind IndexHintKind
	// For is "join", "order by" or "group by", if it was given.
	For     string
	Indexes []string
}

// Derived is a query in FROM. It always has an alias.
type Derived struct {
	Query   *Query
	Alias   string
	Columns []string
	Lateral bool
}

// JoinKind says which rows without a partner a join keeps.
type JoinKind uint8

// The kinds of join. JOIN, INNER JOIN and CROSS JOIN are all InnerJoin, with or without a condition.
const (
	InnerJoin JoinKind = iota
	// CommaJoin is a cross join written with a comma. It has no condition.
	CommaJoin
	// StraightJoin is an inner join that reads its left side first.
	StraightJoin
	LeftJoin
	RightJoin
	FullJoin
)

// Join joins two sources. It has at most one of Natural, On and Using.
type Join struct {
	Kind        JoinKind
	Natural     bool
	Left, Right TableExpr
	On          Expr
	Using       []string
}

// JSONTable is JSON_TABLE(document, path COLUMNS (...)) AS alias.
type JSONTable struct {
	Document Expr
	Path     string
	Columns  []*JSONColumn
	Alias    string
}

// JSONColumnKind is the form of a column of JSON_TABLE.
type JSONColumnKind uint8

// The kinds of column of JSON_TABLE.
const (
	JSONPath JSONColumnKind = iota
	JSONExists
	JSONOrdinality
	// JSONNested has only Path and Columns.
	JSONNested
)

// JSONColumn is one entry of COLUMNS (...).
type JSONColumn struct {
	Kind             JSONColumnKind
	Name             string
	Type             Type
	Path             string
	OnEmpty, OnError JSONFallback
	Columns          []*JSONColumn
}

// JSONFallback is what stands before ON EMPTY or ON ERROR. The zero value is NULL.
type JSONFallback struct {
	Error bool
	// Default is a *Literal, or the "neg" of one.
	Default Expr
}

// TableFunction is name(arguments) [AS alias] in FROM.
type TableFunction struct {
	// Name is in lower case.
	Name  string
	Args  []Expr
	Alias string
}

// Algorithm is a graph algorithm in FROM.
type Algorithm struct {
	// Name is in lower case, and Text is the call as typed.
	Name, Text string
	Graph      *Match
	// IsByName says that Graph was written as the name of its edge.
	IsByName bool
	Options  []NamedArgument
	Alias    string
}

// NamedArgument is name => value.
type NamedArgument struct {
	Name  string
	Value Expr
}

func (*Table) node()         {}
func (*Derived) node()       {}
func (*Join) node()          {}
func (*JSONTable) node()     {}
func (*TableFunction) node() {}
func (*Algorithm) node()     {}
func (*Match) node()         {}

func (*Table) tableExpr()         {}
func (*Derived) tableExpr()       {}
func (*Join) tableExpr()          {}
func (*JSONTable) tableExpr()     {}
func (*TableFunction) tableExpr() {}
func (*Algorithm) tableExpr()     {}
func (*Match) tableExpr()         {}
