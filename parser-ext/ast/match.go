package ast

import "math"

// Match is a graph pattern in FROM.
type Match struct {
	// Text is the pattern as typed, from the word MATCH on.
	Text  string
	Paths []*Path
	// Index numbers a statement's patterns from 0, in the order in which they begin.
	Index int
}

// Path is one of a MATCH's comma-separated paths.
type Path struct {
	Variable string
	Selector Selector
	Mode     PathMode
	Start    *Element
	Steps    []*Step
}

// SelectorKind is the order in which a selector prefers paths.
type SelectorKind uint8

// The kinds of selector.
const (
	AllPaths SelectorKind = iota
	AnyPath
	Shortest
	AllShortest
	Cheapest
)

// Selector chooses among the paths between a first and a last vertex.
type Selector struct {
	Kind SelectorKind
	// Count is how many paths AnyPath, Shortest and Cheapest keep.
	Count int
}

// PathMode says what a path may not repeat.
type PathMode uint8

// The modes of a path.
const (
	WalkMode PathMode = iota
	TrailMode
	AcyclicMode
	SimpleMode
)

// Step is a hop or a group of hops, and the vertex after it.
type Step struct {
	Hops []*Hop
	// Repeat is nil without a quantifier.
	Repeat *Repeat
	// Vertex is nil where it was omitted.
	Vertex *Element
}

// Unbounded is the Max of a quantifier with no upper bound.
const Unbounded = math.MaxInt32

// Repeat is a quantifier.
type Repeat struct{ Min, Max int }

// Direction is the way in which a hop follows an edge.
type Direction uint8

// The directions of a hop.
const (
	Out Direction = iota
	In
	Both
)

// Hop is OUT, IN or BOTH.
type Hop struct {
	Direction Direction
	Edge      Element
	Cost      Expr
	// Vertex is the vertex that follows the hop inside a group, if one was written.
	Vertex *Element
}

// Element is what stands in the parentheses of a vertex or a hop.
type Element struct {
	Names []TableName
	// Keys are the foreign keys that a hop names by their columns.
	Keys  []KeyName
	Alias string
	Where Expr
	// Text is the element as typed, for messages.
	Text string
}

// KeyName is table(column, ...).
type KeyName struct {
	Table   TableName
	Columns []string
}
