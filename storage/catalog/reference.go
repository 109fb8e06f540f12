package catalog

import (
	"slices"
	"strings"
)

// ParentOrdinals returns the positions of the referenced columns in parent, with -1 for one that it lacks.
func (r *Reference) ParentOrdinals(parent *Table) []int {
	if len(r.ParentColumns) == 0 {
		return parent.Ordinals(parent.PrimaryKey)
	}
	ordinals := make([]int, len(r.ParentColumns))
	for i, name := range r.ParentColumns {
		ordinals[i] = parent.OrdinalOf(name)
	}
	return ordinals
}

// NamesPrimaryKey reports whether the referenced columns are the parent's primary key, in its order.
func (r *Reference) NamesPrimaryKey(parent *Table) bool {
	return len(r.ParentColumns) == 0 || slices.EqualFunc(r.ParentColumns, parent.PrimaryKey, parent.isNamed)
}

func (t *Table) isNamed(name string, columnID int64) bool {
	column := t.Column(columnID)
	return column != nil && strings.EqualFold(column.Name, name)
}

// UniqueKey returns the parent's unique index whose whole columns are the referenced ones, in its order, or nil.
func (r *Reference) UniqueKey(parent *Table) *Index {
	for _, index := range parent.Indexes {
		if index.IsWholeUniqueKey() &&
			slices.EqualFunc(r.ParentColumns, index.Columns, func(name string, part IndexColumn) bool { return parent.isNamed(name, part.ID) }) {
			return index
		}
	}
	return nil
}

// NamesVertex reports whether the referenced columns tell one of the parent's vertices from all others.
func (r *Reference) NamesVertex(parent *Table) bool {
	return parent.IsVertex() && (r.NamesPrimaryKey(parent) || r.UniqueKey(parent) != nil)
}

// HoldsVertexKey reports whether the child's columns, as a key, are the very bytes of the parent's vertex key.
// They are not if they name a unique key, or differ in sign.
func (r *Reference) HoldsVertexKey(child, parent *Table) bool {
	return r.NamesPrimaryKey(parent) && (!r.NotEnforced || slices.EqualFunc(r.Columns, parent.PrimaryKey, func(own, referenced int64) bool {
		t := child.Column(own).Type
		return !t.IsInteger() || t.Unsigned == parent.Column(referenced).Type.Unsigned
	}))
}

// HoldsVertexKeys reports whether HoldsVertexKey is true of both ends of an edge table.
func (t *Table) HoldsVertexKeys(source, destination *Table) bool {
	return t.Edge.Source.HoldsVertexKey(t, source) && t.Edge.Destination.HoldsVertexKey(t, destination)
}

// IsStoredByVertex reports whether an edge table has g keys, and they lead straight from one vertex key to another.
func (t *Table) IsStoredByVertex(source, destination *Table) bool {
	return t.Via == nil && t.HoldsVertexKeys(source, destination)
}

// Ends returns the tables that an edge table leads from and to. Either is nil if it does not exist.
func (s *Schema) Ends(edges *Table) (source, destination *Table) {
	return s.Table(edges.Edge.Source.Parent), s.Table(edges.Edge.Destination.Parent)
}
