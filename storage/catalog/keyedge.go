package catalog

import (
	"slices"
	"strings"
)

// KeyEdge marks a definition that is not stored, and that presents a foreign key as an edge table. Its rows and
// ids are the child's. Its source is the child's primary key, and its destination the foreign key. Its columns
// have names that no statement can spell, since such an edge has none of its own.
type KeyEdge struct {
	Child *Table
	// Name is the constraint's.
	Name string
}

// Stored returns the definition that holds the table's rows.
func (t *Table) Stored() *Table {
	if t.Via != nil {
		return t.Via.Child
	}
	return t
}

// EdgeName is what patterns call an edge table.
func (t *Table) EdgeName() string {
	if t.Via != nil {
		return t.Via.Name
	}
	return t.Name
}

// KeyEdges returns the table's foreign keys that lead from a vertex to a vertex, as edge tables.
func (s *Schema) KeyEdges(child *Table) (edges []*Table) {
	child.derived.keysOnce.Do(func() {
		for _, key := range child.ForeignKeys {
			if key.State == Public && child.IsVertex() {
				child.derived.keys = append(child.derived.keys, asEdge(child, key))
			}
		}
	})
	for _, edge := range child.derived.keys {
		end := Link{Reference: &edge.Edge.Destination.Reference, Child: child}
		if parent := s.Table(end.Parent); parent != nil && parent.IsVertex() &&
			slices.Equal(end.ParentOrdinals(parent), parent.Ordinals(parent.PrimaryKey)) && !end.CollationsDiffer(parent) {
			edges = append(edges, edge)
		}
	}
	return edges
}

// KeyEdge returns the one of KeyEdges with that constraint's name, or nil.
func (s *Schema) KeyEdge(child *Table, name string) *Table {
	for _, edge := range s.KeyEdges(child) {
		if strings.EqualFold(edge.Via.Name, name) {
			return edge
		}
	}
	return nil
}

func asEdge(child *Table, key *ForeignKey) *Table {
	edge := &Table{
		TableName: child.TableName, ID: child.ID, StorageID: child.StorageID, Columns: cloneEach(child.Columns), PrimaryKey: child.PrimaryKey,
		Edge: &Edge{
			// The source is the row itself, which goes with its edge.
			Source:      Endpoint{Reference: Reference{Columns: child.PrimaryKey, Parent: child.TableName, OnDelete: Cascade, OnUpdate: Cascade}},
			Destination: Endpoint{Reference: key.Reference},
		},
		Via: &KeyEdge{Child: child, Name: key.Name},
	}
	for _, column := range edge.Columns {
		column.Name = "\x00" + column.Name
	}
	return edge.published()
}

// RepeatsEdgeKey reports whether a foreign key's edge only says again what a key of its edge table does.
func (t *Table) RepeatsEdgeKey() bool {
	own := &t.Edge.Destination
	return t.Via != nil && slices.ContainsFunc(t.Via.Child.Links(), func(link Link) bool {
		return link.IsEdgeKey() && link.Parent.Equal(own.Parent) && sameSet(link.Columns, own.Columns)
	})
}
