package catalog

import (
	"slices"
	"strings"
)

// Policy is a condition, as SQL text, without which a row does not exist for a user.
type Policy struct {
	Name  string `json:"name"`
	Using string `json:"using"`
}

// HasPolicies reports whether the table, which may be nil, has policies of its own.
func (t *Table) HasPolicies() bool { return t != nil && len(t.Policies) > 0 }

// EdgeKeys returns the source key and the destination key, if the table is an edge.
func (t *Table) EdgeKeys() []Link {
	if !t.IsEdge() {
		return nil
	}
	return t.Links()[len(t.ForeignKeys):]
}

// IsProtected reports whether policies decide on the rows of a table, which may be nil: its own, or those of its ends.
func (s *Schema) IsProtected(def *Table) bool {
	return def.HasPolicies() || def != nil && slices.ContainsFunc(def.EdgeKeys(), func(end Link) bool {
		return s.Table(end.Parent).HasPolicies()
	})
}

// HidesRows is IsProtected, except for a table that has been opened to all.
func (s *Schema) HidesRows(def *Table) bool {
	return def != nil && (def.HasCondition() || slices.ContainsFunc(def.EdgeKeys(), func(end Link) bool {
		return s.Table(end.Parent).HasCondition()
	}))
}

// IsOpen reports whether the policy admits every row.
func (p Policy) IsOpen() bool { return strings.EqualFold(p.Using, "TRUE") }

// HasCondition reports whether the table, which may be nil, has a policy that is not open.
func (t *Table) HasCondition() bool {
	return t != nil && slices.ContainsFunc(t.Policies, func(p Policy) bool { return !p.IsOpen() })
}

// IsClosed reports whether a table, which may be nil, lacks the policy that its database requires.
func (s *Schema) IsClosed(def *Table) bool {
	if def == nil || def.IsTemporary() {
		return false
	}
	database := s.databases.get(databaseKey(def.Database))
	return database != nil && database.RequirePolicy != nil && *database.RequirePolicy && !s.IsProtected(def)
}
