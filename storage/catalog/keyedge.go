package catalog

import (
	"slices"
	"strings"
)

// KeyEdge marks a definition that is not stored, and that presents a foreign key or a link table as an edge table. Its
// rows and ids are the child's, and it has no g keys.
//
// A foreign key's source is the child's primary key, and its destination the foreign key. Its columns have names that
// no statement can spell, since such an edge has none of its own. A link table's ends are its two foreign keys.
type KeyEdge struct {
	Child *Table
	// Name is the constraint's, and empty for a link table.
	Name string
}

// IsForeignKey reports whether the definition stands for a foreign key.
func (t *Table) IsForeignKey() bool { return t.Via != nil && t.Via.Name != "" }

// IsLinkTable reports whether the definition stands for a link table.
func (t *Table) IsLinkTable() bool { return t.Via != nil && t.Via.Name == "" }

// Stored returns the definition that holds the table's rows.
func (t *Table) Stored() *Table {
	if t.Via != nil {
		return t.Via.Child
	}
	return t
}

// EdgeName is what patterns call an edge table.
func (t *Table) EdgeName() string {
	if t.IsForeignKey() {
		return t.Via.Name
	}
	return t.Name
}

// IsKeyOn reports whether the definition stands for a foreign key on the named column alone.
func (t *Table) IsKeyOn(column string) bool {
	return t.IsForeignKey() && len(t.Edge.Destination.Columns) == 1 && t.Via.Child.isNamed(column, t.Edge.Destination.Columns[0])
}

func (t *Table) impliedEdges() *derived {
	t.derived.edgesOnce.Do(func() {
		keys := slices.DeleteFunc(slices.Clone(t.ForeignKeys), func(key *ForeignKey) bool { return key.State != Public })
		if t.IsVertex() {
			for _, key := range keys {
				t.derived.keys = append(t.derived.keys, asEdge(t, key))
			}
		}
		if len(keys) == 2 && !t.IsEdge() {
			t.derived.link = asLink(t, keys[0].Reference, keys[1].Reference)
		}
	})
	return t.derived
}

func (s *Schema) leadsToVertex(child *Table, end *Endpoint) bool {
	parent := s.Table(end.Parent)
	return parent != nil && end.NamesVertex(parent) && !Link{Reference: &end.Reference, Child: child}.CollationsDiffer(parent)
}

// KeyEdges returns the table's foreign keys that lead from a vertex to a vertex, as edge tables.
func (s *Schema) KeyEdges(child *Table) (edges []*Table) {
	for _, edge := range child.impliedEdges().keys {
		if s.leadsToVertex(child, &edge.Edge.Destination) {
			edges = append(edges, edge)
		}
	}
	return edges
}

// LinkEdge returns a link table as an edge table, and nil for any other.
func (s *Schema) LinkEdge(t *Table) *Table {
	if link := t.impliedEdges().link; link != nil && s.leadsToVertex(t, &link.Edge.Source) && s.leadsToVertex(t, &link.Edge.Destination) {
		return link
	}
	return nil
}

// OwnEdge returns the edge table that has one edge for each of a table's rows and that a hop without a name takes, or nil.
// A link table with a primary key has none, since its rows are vertices, which its foreign keys lead from.
func (s *Schema) OwnEdge(t *Table) *Table {
	if t.IsEdge() {
		return t
	} else if t.IsVertex() {
		return nil
	}
	return s.LinkEdge(t)
}

// ImpliedEdgesNamed returns what a name stands for in some tables if no edge table, label of one or constraint has it:
// link tables by their names or labels, or else foreign keys by their columns.
func (s *Schema) ImpliedEdgesNamed(tables []*Table, name string) []*Table {
	var links, keys []*Table
	for _, t := range tables {
		if link := s.LinkEdge(t); link != nil && strings.EqualFold(t.Name, name) {
			return []*Table{link}
		} else if link != nil && t.HasLabel(name) {
			links = append(links, link)
		}
		for _, edge := range s.KeyEdges(t) {
			if edge.IsKeyOn(name) && !slices.ContainsFunc(keys, edge.repeatsKey) {
				keys = append(keys, edge)
			}
		}
	}
	if links != nil {
		return links
	}
	return keys
}

func (t *Table) repeatsKey(other *Table) bool {
	return t.ID == other.ID && t.Edge.Destination.Parent.Equal(other.Edge.Destination.Parent)
}

// Current returns this schema's version of a table or an implied edge of another, or nil.
func (s *Schema) Current(t *Table) *Table {
	switch stored := s.TableByID(t.ID); {
	case stored == nil || t.Via == nil:
		return stored
	case t.IsForeignKey():
		return s.KeyEdge(stored, t.Via.Name)
	default:
		return s.LinkEdge(stored)
	}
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

// asLink returns nil if the table has a primary key other than the columns of the two keys.
func asLink(t *Table, source, destination Reference) *Table {
	both := slices.Compact(slices.Sorted(slices.Values(slices.Concat(source.Columns, destination.Columns))))
	if t.IsVertex() && !sameSet(t.PrimaryKey, both) || slices.ContainsFunc(t.Indexes, (*Index).IsPrimary) {
		return nil
	}
	places := func(end Reference) []int { return slices.Sorted(slices.Values(t.Ordinals(end.Columns))) }
	if slices.Compare(places(destination), places(source)) < 0 {
		source, destination = destination, source
	}
	link := *t
	link.ForeignKeys, link.Via = nil, &KeyEdge{Child: t}
	link.Edge = &Edge{Source: Endpoint{Reference: source}, Destination: Endpoint{Reference: destination}}
	return link.published()
}

// RepeatsEdgeKey reports whether a foreign key's edge only says again what a key of its edge table does.
func (t *Table) RepeatsEdgeKey() bool {
	own := &t.Edge.Destination
	return t.IsForeignKey() && slices.ContainsFunc(t.Via.Child.Links(), func(link Link) bool {
		return link.IsEdgeKey() && link.Parent.Equal(own.Parent) && sameSet(link.Columns, own.Columns)
	})
}
