// Package pattern is the bound pattern: what a query language hands to the planner once its names are
// resolved.
package pattern

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/storage/catalog"
)

// Slot is the index of an element in its pattern. A vertex that appears several times has one slot.
type Slot int

// NoSlot stands where there is no element.
const NoSlot Slot = -1

// NoPath stands where there is no path.
const NoPath = -1

// Pattern is the shape of a MATCH.
type Pattern struct {
	Elements []Element
	Paths    []Path
	// Columns are what expressions can read. An expression is evaluated on the outer query's row followed
	// by one value for each column.
	Columns []Column
}

// Element is a vertex or an edge.
type Element struct {
	// Name is how messages and plans call it.
	Name   string
	IsEdge bool
	// Tables are those it can lie in.
	Tables []*catalog.Table
	// Repeated is set for an element of a quantified step, which has a value at every repeat.
	Repeated bool
}

// Ref names one vertex or edge outside a run of a plan.
type Ref struct {
	Table *catalog.Table
	// Key is a vertex's key, or an edge's record key.
	Key    string
	IsEdge bool
}

// Bytes are equal for two vertices, or for two edges, exactly if they are the same one.
func (r Ref) Bytes() []byte {
	foreignKey := ""
	if r.Table.Via != nil {
		foreignKey = r.Table.Via.Name
	}
	return fmt.Appendf(nil, "%d%q%s", r.Table.ID, foreignKey, r.Key)
}

// ColumnKind tells what a column holds.
type ColumnKind uint8

// The kinds of column. Those from Hops on belong to a path.
const (
	// Property is the table column of the same name, or NULL where the element's table has none.
	Property ColumnKind = iota
	// Label is the name of the element's table.
	Label
	// TableID is the ID of the element's table.
	TableID
	// Multiplicity is the number of matches that a row stands for. See Counted.
	Multiplicity
	// Identity is the element itself, as a Ref.
	Identity
	Hops
	Cost
	Vertices
	Edges
	VertexTables
	EdgeTables
	// PathSum, PathMin, PathMax, PathArray and PathList fold an expression over the repeats of a step.
	// PathArray is JSON, and PathList a []any of the values as they are.
	PathSum
	PathMin
	PathMax
	PathArray
	PathList
)

// OfPath reports whether the column needs the whole of a path.
func (k ColumnKind) OfPath() bool { return k >= Hops }

// Column is a value that a match gives.
type Column struct {
	Kind ColumnKind
	Name string
	Type sql.Type
	// Slot is the element that the column belongs to. For a fold, it is the first edge of the step.
	Slot Slot
	// Only, if set, is the one of the element's tables in which a property is not NULL.
	Only *catalog.Table
	// AsBytes has an Identity come as its Ref's Bytes, which SQL can compare.
	AsBytes bool
	// Path is the index of the path that a column of a path belongs to.
	Path int
}
