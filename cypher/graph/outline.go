package graph

import (
	"slices"
	"strings"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

func namesOf(tables []*catalog.Table, names func(*catalog.Table) []string) (all []string) {
	for _, def := range tables {
		all = append(all, names(def)...)
	}
	return distinctNames(all)
}

func distinctNames(names []string) []string {
	slices.SortStableFunc(names, func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) })
	return slices.CompactFunc(names, strings.EqualFold)
}

// AllLabels returns those of the tables that the user may read, as do AllTypes and AllPropertyKeys.
func (g *Graph) AllLabels() []string { return namesOf(g.AllNodes(), Labels) }

// AllTypes returns the relationship types.
func (g *Graph) AllTypes() []string {
	return namesOf(g.AllRelationships(), func(def *catalog.Table) []string { return append([]string{Type(def)}, def.Labels...) })
}

// AllPropertyKeys returns the names of the properties.
func (g *Graph) AllPropertyKeys() []string {
	return distinctNames(append(
		namesOf(g.AllNodes(), func(def *catalog.Table) []string { return PropertyKeys(def, false) }),
		namesOf(g.AllRelationships(), func(def *catalog.Table) []string { return PropertyKeys(def, true) })...))
}

// Outline returns the schema as a graph: a node for each table of nodes, and a relationship for each of relationships.
func (g *Graph) Outline() (nodes, relationships []any) {
	nodes, relationships = []any{}, []any{}
	for _, def := range g.AllNodes() {
		nodes = append(nodes, standIn(def, false))
	}
	for _, def := range g.AllRelationships() {
		relationships = append(relationships, standIn(def, true))
	}
	return nodes, relationships
}

// standIn returns an entity that stands for a whole table. It has no key, and no row to load.
func standIn(def *catalog.Table, isEdge bool) *value.Entity {
	return &value.Entity{Ref: pattern.Ref{Table: def, IsEdge: isEdge}, Row: types.Row{}}
}

func isStandIn(ref pattern.Ref) bool { return ref.Key == "" }

func outlineProperties(e *value.Entity) map[string]any {
	properties := map[string]any{"name": Type(e.Table), "properties": value.List(PropertyKeys(e.Table, e.IsEdge))}
	if !e.IsEdge {
		var indexes []string
		for _, index := range e.Table.Indexes {
			indexes = append(indexes, index.Name)
		}
		properties["indexes"], properties["constraints"] = value.List(indexes), []any{}
	}
	return properties
}

// Databases returns the names of those that the user may see, and that of the selected one.
func (g *Graph) Databases() (names []string, selected string) {
	for _, database := range g.schema.Databases() {
		if g.host.SeesDatabase(database.Name) {
			names = append(names, database.Name)
		}
	}
	if g.database != nil {
		selected = g.database.Name
	}
	return names, selected
}

// Rows estimates how many a table has. It is 0 if a policy restricts them.
func (g *Graph) Rows(def *catalog.Table) int64 { return g.host.Rows(def.Stored()) }

// PropertyOutline is what the catalog says of a property.
type PropertyOutline struct {
	Name                            string
	Types                           value.Types
	IsIndexed, IsUnique, IsRequired bool
}

// OutlineProperties returns those of a table's nodes or relationships that have a type.
func OutlineProperties(def *catalog.Table, isEdge bool) (properties []PropertyOutline) {
	if def.IsForeignKey() {
		return nil
	}
	rules := RulesOf(def, isEdge)
	for _, ordinal := range propertyOrdinals(def, isEdge) {
		column := def.Columns[ordinal]
		p := PropertyOutline{Name: column.Name, Types: PropertyTypes(column), IsRequired: isMandatory(def, column)}
		for _, rule := range rules {
			if rule.Kind != syntax.FulltextIndex && rule.Kind != syntax.ExistenceConstraint && rule.Properties[0] == column.Name {
				p.IsIndexed, p.IsUnique = true, p.IsUnique || rule.Kind.IsConstraint() && len(rule.Properties) == 1
			}
		}
		if !def.IsUntyped(column) {
			properties = append(properties, p)
		}
	}
	return properties
}
