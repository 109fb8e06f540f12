package catalog

import "slices"

// LinkKind tells the three kinds of reference apart.
type LinkKind string

// The kinds, as SQL spells them.
const (
	ForeignKeyLink  LinkKind = "FOREIGN KEY"
	SourceLink      LinkKind = "SOURCE KEY"
	DestinationLink LinkKind = "DESTINATION KEY"
)

// Link is a foreign key or an edge key, together with the table that has it.
type Link struct {
	// Reference points into Child.
	*Reference
	Child *Table
	Kind  LinkKind
	// Name is a foreign key's name, and empty for an edge key.
	Name  string
	State State
}

// Links returns the table's foreign keys, and then its source and destination keys.
func (t *Table) Links() []Link {
	var links []Link
	for _, key := range t.ForeignKeys {
		links = append(links, Link{Reference: &key.Reference, Child: t, Kind: ForeignKeyLink, Name: key.Name, State: key.State})
	}
	if edge := t.Edge; edge != nil {
		links = append(links,
			Link{Reference: &edge.Source.Reference, Child: t, Kind: SourceLink, State: edge.State},
			Link{Reference: &edge.Destination.Reference, Child: t, Kind: DestinationLink, State: edge.State})
	}
	return links
}

// IsEdgeKey reports whether the link is a source key or a destination key.
func (l Link) IsEdgeKey() bool { return l.Kind != ForeignKeyLink }

// Label is what messages call the link: a foreign key's name, or an edge key's kind.
func (l Link) Label() string {
	if l.IsEdgeKey() {
		return string(l.Kind)
	}
	return l.Name
}

// CollationsDiffer reports whether the two sides encode text differently. A foreign key is so between the conversion of
// one of its tables and that of the other, and cannot be followed meanwhile.
func (l Link) CollationsDiffer(parent *Table) bool {
	for at, ordinal := range l.ParentOrdinals(parent) {
		if own := l.Child.Column(l.Columns[at]).Type; ordinal >= 0 && own.IsString() && own.Collation != parent.Columns[ordinal].Type.Collation {
			return true
		}
	}
	return false
}

// Actions returns what a delete and a re-key of the parent do: Restrict, Cascade or SetNull.
// An edge key that names no action takes that of a foreign key on the same columns.
func (l Link) Actions() (onDelete, onUpdate Action) {
	onDelete, onUpdate = l.OnDelete, l.OnUpdate
	for _, key := range l.Child.ForeignKeys {
		if !l.IsEdgeKey() || key.State != Public || !key.Parent.Equal(l.Parent) || !sameSet(key.Columns, l.Columns) {
			continue
		}
		if onDelete == Unspecified {
			onDelete = key.OnDelete
		}
		if onUpdate == Unspecified {
			onUpdate = key.OnUpdate
		}
	}
	return onDelete.effect(), onUpdate.effect()
}

func (a Action) effect() Action {
	if a == Cascade || a == SetNull {
		return a
	}
	return Restrict
}

func sameSet(a, b []int64) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(id int64) bool { return !slices.Contains(b, id) })
}
