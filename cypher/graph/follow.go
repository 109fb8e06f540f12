package graph

import (
	"slices"

	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// ChangedNodes lists the nodes that the statement has created or set since the first call, in order.
func (g *Graph) ChangedNodes() []pattern.Ref {
	if g.changed == nil {
		g.changed = []pattern.Ref{}
	}
	return g.changed
}

func (g *Graph) noteChange(e *value.Entity) {
	if g.changed != nil && !e.IsEdge {
		g.changed = append(g.changed, e.Ref)
	}
}

// CanFollow reports whether ChangedNodes tells of every node in the tables that comes to show a value for a property.
// A trigger, a cascade or a policy could do that unseen, and so could a write to the row as a relationship.
func (g *Graph) CanFollow(tables []*catalog.Table, key string) bool {
	hasTriggers := func(database *catalog.Database) bool { return len(database.Programs(catalog.Trigger)) > 0 }
	return !slices.ContainsFunc(g.schema.Databases(), hasTriggers) && !slices.ContainsFunc(tables, func(def *catalog.Table) bool {
		column := Column(def, key)
		isAlsoEdge := def.Edge != nil || g.schema.LinkEdge(def) != nil
		return isAlsoEdge || def.HasPolicies() || column != nil && slices.ContainsFunc(def.Links(), func(link catalog.Link) bool {
			return column.Generated != "" || column.OnUpdate != "" || slices.Contains(link.Columns, column.ID)
		})
	})
}
