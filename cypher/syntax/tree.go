// Package syntax turns Cypher text into a tree. The tree holds no positions, so two expressions that read
// alike are deeply equal.
package syntax

// Mode says what to do with a statement.
type Mode uint8

// The modes.
const (
	Run Mode = iota
	Explain
	Profile
)

// Statement is one whole text.
type Statement struct {
	Mode  Mode
	Query *Query
	// Placeholders counts the question marks. They are the parameters "1", "2" and so on.
	Placeholders int
	// Database is that of USE, or "".
	Database string
}

// Query is one list of clauses, or several joined by UNION.
type Query struct {
	Parts [][]Clause
	All   bool
}

// Writes reports whether any clause changes the graph.
func (q *Query) Writes() bool {
	for _, part := range q.Parts {
		for _, c := range part {
			if IsWrite(c) {
				return true
			}
		}
	}
	return false
}

// Clause is a pointer to Match, Unwind, Projection, ProcedureCall, SubqueryCall, LoadCSV, Finish, Create, Merge, Set or Delete.
type Clause interface{ isClause() }

// IsWrite reports whether c changes the graph.
func IsWrite(c Clause) bool {
	switch c := c.(type) {
	case *Create, *Merge, *Set, *Delete, *SchemaCommand:
		return true
	case *ProcedureCall:
		return ProcedureWrites(c.Name)
	case *SubqueryCall:
		return c.Query.Writes()
	}
	return false
}

type clause struct{}

func (clause) isClause() {}

// Match is MATCH or OPTIONAL MATCH.
type Match struct {
	clause
	Optional bool
	Patterns []*Pattern
	Where    Expr
}

// Unwind is UNWIND List AS Name.
type Unwind struct {
	clause
	List Expr
	Name string
}

// Projection is WITH or RETURN.
type Projection struct {
	clause
	Returns, Distinct, Star bool
	Items                   []Item
	Order                   []SortItem
	Skip, Limit, Where      Expr
}

// Item is one column of a projection. Without an alias, its name is the expression's text.
type Item struct {
	Expr    Expr
	Name    string
	Aliased bool
}

// SortItem is one key of ORDER BY.
type SortItem struct {
	Expr       Expr
	Descending bool
}

// ProcedureCall is CALL.
type ProcedureCall struct {
	clause
	Name string
	Args []Expr
	// Implicit is set without parentheses: the arguments are the parameters of the same names.
	Implicit bool
	Yields   []Yield
	YieldAll bool
	Where    Expr
}

// Yield binds one output of a procedure to a variable.
type Yield struct{ Output, Name string }

// SubqueryCall is CALL { }. FOREACH is two of them, one within the other.
type SubqueryCall struct {
	clause
	Query    *Query
	Optional bool
	// HasScope says that it has parentheses, which list Imports or have a star. Without, a first WITH imports.
	HasScope, ImportsAll bool
	Imports              []string
	// BatchSize is nil unless it runs IN TRANSACTIONS.
	BatchSize Expr
}

// LoadCSV is LOAD CSV FROM URL AS Name.
type LoadCSV struct {
	clause
	URL        Expr
	Name       string
	HasHeaders bool
	Separator  rune
}

// Finish is FINISH, which ends a query without a result.
type Finish struct{ clause }

// Create is CREATE.
type Create struct {
	clause
	Patterns []*Pattern
}

// Merge is MERGE.
type Merge struct {
	clause
	Pattern           *Pattern
	OnCreate, OnMatch []Change
}

// Set is SET or REMOVE.
type Set struct {
	clause
	Changes []Change
}

// ChangeKind tells the items of SET and REMOVE apart.
type ChangeKind uint8

// The kinds. REMOVE of a property sets it to null.
const (
	SetProperty ChangeKind = iota
	ReplaceProperties
	AddProperties
	AddLabels
	RemoveLabels
)

// Change is one item of SET or REMOVE.
type Change struct {
	Kind   ChangeKind
	Target Expr
	// Key is the name of the property, as an expression since n[key] may compute it.
	Key    Expr
	Value  Expr
	Labels []string
	// WithPrevious says that it takes effect together with the item before it, so neither reads what the other sets.
	WithPrevious bool
}

// LiteralKey returns the name of the property, if the statement spells it out.
func (c Change) LiteralKey() (key string, ok bool) {
	if literal, isLiteral := c.Key.(*Literal); isLiteral {
		key, ok = literal.Value.(string)
	}
	return key, ok
}

// Delete is DELETE or DETACH DELETE.
type Delete struct {
	clause
	Detach  bool
	Targets []Expr
}

// Selector says which of a pattern's paths count.
type Selector uint8

// The selectors.
const (
	EveryPath Selector = iota
	ShortestPath
	AllShortestPaths
	// The keywords choose before the WHERE of their MATCH, unlike those two functions.
	Shortest
	AllShortest
	Any
)

// IsKeyword reports whether it is written as one.
func (s Selector) IsKeyword() bool { return s >= Shortest }

// Pattern is a chain of nodes. Relationship i joins nodes i and i+1.
type Pattern struct {
	Name     string
	Selector Selector
	// Count is how many paths Shortest and Any keep.
	Count         int
	Nodes         []*Node
	Relationships []*Relationship
}

// Labels lists alternatives. Each is a list of labels that must all be there.
type Labels [][]string

// Element is what nodes and relationships have in common.
type Element struct {
	Name   string
	Labels Labels
	// Properties is a *Map, a *Parameter or nil.
	Properties Expr
	Where      Expr
}

// Node is (name:Label {key: value}).
type Node struct{ Element }

// Direction is the way an arrow points, read from left to right.
type Direction uint8

// The directions.
const (
	Either Direction = iota
	Right
	Left
)

// Unbounded is the Max of a relationship with no upper bound.
const Unbounded = -1

// Relationship is -[name:TYPE*min..max {key: value}]->.
type Relationship struct {
	Element
	Direction Direction
	Repeated  bool
	Min, Max  int
	// Group is set for a quantified path pattern, which is what is then repeated. Its WHERE stands with its last node.
	Group *Pattern
}
