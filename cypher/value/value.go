// Package value holds Cypher's values, and its rules for comparing them and computing with them.
//
// A value is nil, a bool, an int64, a float64, a string, a []byte, a []any, a map[string]any, a
// temporal.Instant, a temporal.Duration, an *Entity or a *Walk. Values are never changed once made. In results, a
// *Node, *Relationship or *Path stands in for the last two.
package value

import (
	"strings"

	"matchdb/cypher/temporal"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
)

// Entity is a node or a relationship within one statement.
type Entity struct {
	pattern.Ref
	// Row is nil until it is needed. ReadAt is the number of the statement's writes by then.
	Row    types.Row
	ReadAt int
	// Number is a node's in the adjacency cache plus 1, or 0 if that is not known.
	Number uint32
}

// Walk is a path within one statement. Relationship i joins nodes i and i+1.
type Walk struct{ Nodes, Relationships []*Entity }

// Identity names a node or a relationship for as long as its row has its key.
type Identity struct {
	ID        int64
	ElementID string
}

// Node is a node in a result.
type Node struct {
	Identity
	Labels     []string
	Properties map[string]any
}

// Relationship is a relationship in a result.
type Relationship struct {
	Identity
	Type       string
	Start, End Identity
	Properties map[string]any
}

// Path is a path in a result.
type Path struct {
	Nodes         []*Node
	Relationships []*Relationship
}

// Types is a set of types. Null belongs to every set, and is all that the empty one has.
type Types uint16

// The types, in the order in which ORDER BY puts them, except that it mixes integers and floats.
const (
	Maps Types = 1 << iota
	Nodes
	Relationships
	Lists
	Paths
	DateTimes
	LocalDateTimes
	Dates
	Times
	LocalTimes
	Durations
	Bytes
	Strings
	Booleans
	Integers
	Floats

	Anything = ^Types(0)
	Numbers  = Integers | Floats
	Entities = Nodes | Relationships
	Instants = DateTimes | LocalDateTimes | Dates | Times | LocalTimes
)

var typeNames = []string{
	"Map", "Node", "Relationship", "List", "Path", "DateTime", "LocalDateTime", "Date", "Time", "LocalTime", "Duration",
	"ByteArray", "String", "Boolean", "Integer", "Float",
}

func (t Types) String() string {
	var names []string
	for i, name := range typeNames {
		if t&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	if names == nil {
		return "Null"
	}
	return strings.Join(names, " or ")
}

// Within reports whether every value of t is one of others.
func (t Types) Within(others Types) bool { return t&^others == 0 }

// Excludes reports whether no value of t, null aside, is one of others.
func (t Types) Excludes(others Types) bool { return t != 0 && t&others == 0 }

// InstantType returns the type of the instants of a kind.
func InstantType(kind temporal.Kind) Types { return DateTimes << kind }

// TypeOf returns the set that holds only v's type.
func TypeOf(v any) Types {
	switch v := v.(type) {
	case int64:
		return Integers
	case string:
		return Strings
	case float64:
		return Floats
	case bool:
		return Booleans
	case []any:
		return Lists
	case map[string]any:
		return Maps
	case *Entity:
		if v.IsEdge {
			return Relationships
		}
		return Nodes
	case *Node:
		return Nodes
	case *Relationship:
		return Relationships
	case *Walk, *Path:
		return Paths
	case temporal.Instant:
		return InstantType(v.Kind)
	case temporal.Duration:
		return Durations
	case []byte:
		return Bytes
	}
	return 0
}

// List returns the items as a list value.
func List[T any](items []T) []any {
	list := make([]any, len(items))
	for i, item := range items {
		list[i] = item
	}
	return list
}
