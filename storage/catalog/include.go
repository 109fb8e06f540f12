package catalog

import "slices"

// Included is a column of an edge key's parent that is copied into the g keys that lead to the parent.
type Included struct {
	// Name goes by name for the same reason as Reference.
	Name string `json:"name"`
	// ID tags the copies. It is new whenever they are made anew, so that older ones are invisible.
	ID    int64 `json:"id"`
	State State `json:"state,omitempty"`
}

// IncludedNames returns the columns whose copies are complete, as INCLUDE lists them.
func (r *Reference) IncludedNames() (names []string) {
	for _, included := range r.Include {
		if included.State == Public {
			names = append(names, included.Name)
		}
	}
	return names
}

// CopyID returns the tag of the complete copies of one of the parent's columns, or 0 if there are none.
func (r *Reference) CopyID(parent *Table, columnID int64) int64 {
	at := slices.IndexFunc(r.Include, func(included Included) bool {
		ordinal := parent.OrdinalOf(included.Name)
		return included.State == Public && ordinal >= 0 && parent.Columns[ordinal].ID == columnID
	})
	if at < 0 {
		return 0
	}
	return r.Include[at].ID
}

// Far returns the endpoint that the edge's inbound or outbound keys lead to.
func (e *Edge) Far(inbound bool) *Endpoint {
	if inbound {
		return &e.Source
	}
	return &e.Destination
}

// followIncluded has the list follow the parent's columns through a rename or a drop, and reports whether it changed.
func (r *Reference) followIncluded(old, parent *Table) bool {
	var followed []Included
	for _, included := range r.Include {
		if ordinal := old.OrdinalOf(included.Name); ordinal >= 0 {
			now := parent.Column(old.Columns[ordinal].ID)
			if now == nil {
				continue
			}
			included.Name = now.Name
		}
		followed = append(followed, included)
	}
	changed := !slices.Equal(followed, r.Include)
	r.Include = followed
	return changed
}
