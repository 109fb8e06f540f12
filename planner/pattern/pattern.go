// Package pattern is the bound pattern: what a query language hands to the planner once its names are
// resolved.
package pattern

import (
	"encoding/binary"
	"slices"
	"strings"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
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
	// Columns are what expressions can read of a match.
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

// TableIDOf returns a table's ID. For a foreign key it is negative, since its table may hold edges too.
func TableIDOf(def *catalog.Table) int64 {
	if def.IsForeignKey() {
		return -def.ID
	}
	return def.ID
}

// IdentityPrefix begins the Identity of each of a table's elements. Their Key follows.
func IdentityPrefix(def *catalog.Table) string {
	prefix := binary.BigEndian.AppendUint64(make([]byte, 0, 16), uint64(def.ID))
	if def.Via != nil {
		prefix = append(prefix, def.Via.Name...)
	}
	return string(append(prefix, 0))
}

// Ref returns the vertex or the edge that a value of the element's Identity stands for.
func (e *Element) Ref(identity string) Ref {
	const idSize = 8
	id := int64(binary.BigEndian.Uint64([]byte(identity[:idSize])))
	foreignKey, key, _ := strings.Cut(identity[idSize:], "\x00")
	at := slices.IndexFunc(e.Tables, func(t *catalog.Table) bool {
		return t.ID == id && (t.Via == nil && foreignKey == "" || t.Via != nil && t.Via.Name == foreignKey)
	})
	return Ref{Table: e.Tables[at], Key: key, IsEdge: e.IsEdge}
}

// ColumnKind tells what a column holds.
type ColumnKind uint8

// The kinds of column. Those from Hops on belong to a path.
const (
	// Property is the table column of the same name, or NULL where the element's table has none. It is as stored, so a
	// TIMESTAMP is in UTC.
	Property ColumnKind = iota
	// Label is the name of the element's table.
	Label
	// TableID is TableIDOf the element's table.
	TableID
	// Multiplicity is the number of matches that a row stands for. See Counted.
	Multiplicity
	// Identity is bytes that are equal for two vertices, or for two edges, exactly if they are the same one.
	Identity
	Hops
	Cost
	Vertices
	Edges
	VertexTables
	EdgeTables
	// PathSum, PathProduct, PathMin, PathMax, PathArray and PathList fold an expression over the repeats of a step.
	// PathArray makes a JSON array of JSON values. PathList makes one of bytes, such as identities, which it has as strings.
	PathSum
	PathProduct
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
	// ID is how expressions read it.
	ID   vector.ColumnID
	Type types.Type
	// Slot is the element that the column belongs to. For a fold, it is the first edge of the step.
	Slot Slot
	// Only, if set, is the one of the element's tables in which a property is not NULL.
	Only *catalog.Table
	// Path is the index of the path that a column of a path belongs to.
	Path int
}

// The types of the columns that take theirs from no table and no expression.
var (
	LabelType    = types.String(64, collation.Exact, types.Implicit)
	IdentityType = types.String(types.TextLength, collation.Binary, types.Implicit)
	// HandleType is that of a vertex's Identity as a number, which only the run that gave it can resolve.
	HandleType = types.SignedType
)

// SameType reports whether two columns' types differ at most in their nullability.
func SameType(a, b types.Type) bool {
	if a.Members != nil && b.Members != nil && slices.Equal(*a.Members, *b.Members) {
		a.Members = b.Members
	}
	return a.OrNull() == b.OrNull()
}

// IsCacheable reports whether a type's values are worth keeping in memory, and safe to share between queries.
func IsCacheable(t types.Type) bool {
	return t.Code != types.JSON && t.Code != types.Geometry && (t.Code != types.Text || t.Collation != collation.Binary)
}

// WideRange returns how many of a table's rows cost as much to read by an index as all of them do in the cache.
func WideRange(rows float64) int { return int(max(rows/128, 64)) }

// AddElement returns the slot of a new one.
func (p *Pattern) AddElement(element Element) Slot {
	p.Elements = append(p.Elements, element)
	return Slot(len(p.Elements) - 1)
}

// IndexOf returns the index of the column with an ID, or -1.
func (p *Pattern) IndexOf(id vector.ColumnID) int {
	for index := range p.Columns {
		if p.Columns[index].ID == id {
			return index
		}
	}
	return -1
}

// Read returns the expression that reads a column.
func (p *Pattern) Read(index int) *expr.Column {
	column := &p.Columns[index]
	name := column.Name
	if column.Kind == Property {
		name = p.Elements[column.Slot].Name + "." + name
	}
	return &expr.Column{ID: column.ID, Name: name, T: column.Type}
}

// Key returns the columns that make up the primary key of an element in one table, or nil if it lacks any.
func (p *Pattern) Key(slot Slot) (columns []int) {
	tables := p.Elements[slot].Tables
	if len(tables) != 1 {
		return nil
	}
	for _, name := range tables[0].ColumnNames(tables[0].PrimaryKey) {
		index := slices.IndexFunc(p.Columns, func(c Column) bool {
			return c.Kind == Property && c.Slot == slot && strings.EqualFold(c.Name, name)
		})
		if columns = append(columns, index); index < 0 {
			return nil
		}
	}
	return columns
}
