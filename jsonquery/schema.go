package jsonquery

import (
	"context"
	"slices"
	"strings"

	"matchdb/cypher/graph"
	"matchdb/engine"
	"matchdb/storage/catalog"
)

// view is the graph of one database as far as the caller may read it.
type view struct {
	database string
	// version changes with any definition, grant or policy.
	version       int64
	entities      []*catalog.Table
	relationships []link
	// namedOnly are the relationships that a query follows only by their type.
	namedOnly []link
}

// link is a table of relationships, with the tables at its ends.
type link struct{ edges, from, to *catalog.Table }

// openView selects a database, or the caller's only one.
func openView(ctx context.Context, session *engine.Session, database string) (*view, error) {
	names, err := session.Databases(ctx)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, database) || database == "" && len(names) == 1 })
	if at < 0 {
		m := unknownName("database", "database", database, names)
		if database == "" {
			m.Message = "is needed, unless you may read exactly one"
		}
		return nil, m
	}
	v := &view{database: names[at]}
	v.version, err = session.InspectGraph(ctx, v.database, func(g *graph.Graph) {
		v.entities = g.AllNodes()
		linksOf := func(tables []*catalog.Table) (links []link) {
			for _, edges := range tables {
				from, to := g.Ends(edges)
				links = append(links, link{edges, from, to})
			}
			return links
		}
		v.relationships, v.namedOnly = linksOf(g.AllRelationships()), linksOf(g.NamedOnlyRelationships())
	})
	return v, err
}

func namesOf(def *catalog.Table) []string { return append([]string{def.EdgeName()}, def.Labels...) }

// named prefers names to labels, and those to the column of a foreign key, as MATCH does.
func named(tables []*catalog.Table, name string) []*catalog.Table {
	if found := graph.Filter(tables, func(def *catalog.Table) bool { return strings.EqualFold(def.EdgeName(), name) }); found != nil {
		return found
	}
	if found := graph.Filter(tables, func(def *catalog.Table) bool { return def.HasLabel(name) }); found != nil {
		return found
	}
	return graph.Filter(tables, func(def *catalog.Table) bool { return def.IsKeyOn(name) })
}

func lookUp(field, kind string, tables []*catalog.Table, name string) ([]*catalog.Table, error) {
	if found := named(tables, name); found != nil {
		return found, nil
	}
	var known []string
	for _, def := range tables {
		known = append(known, namesOf(def)...)
	}
	return nil, unknownName(field, kind, name, known)
}

// Schema describes the databases that a caller may read.
type Schema struct {
	Databases []DatabaseSchema `json:"databases"`
}

// DatabaseSchema describes one.
type DatabaseSchema struct {
	Name          string  `json:"name"`
	Entities      []Table `json:"entities"`
	Relationships []Table `json:"relationships"`
}

// Table is an entity, which has a key, or a relationship, which has ends.
type Table struct {
	Name        string     `json:"name"`
	Description string     `json:"description,omitempty"`
	Labels      []string   `json:"labels,omitempty"`
	Key         []string   `json:"key,omitempty"`
	From        string     `json:"from,omitempty"`
	To          string     `json:"to,omitempty"`
	Properties  []Property `json:"properties"`
}

// Property is a column.
type Property struct {
	Name        string `json:"name"`
	Type        string `json:"type"`
	Nullable    bool   `json:"nullable"`
	Description string `json:"description,omitempty"`
}

// Describe returns one database, or all if none is named.
func Describe(ctx context.Context, session *engine.Session, database string) (_ *Schema, err error) {
	names, schema := []string{database}, &Schema{Databases: []DatabaseSchema{}}
	if database == "" {
		if names, err = session.Databases(ctx); err != nil {
			return nil, err
		}
	}
	for _, name := range names {
		v, err := openView(ctx, session, name)
		if err != nil {
			return nil, err
		}
		described := DatabaseSchema{Name: v.database, Entities: []Table{}, Relationships: []Table{}}
		for _, def := range v.entities {
			entity := describeTable(def, false)
			entity.Key = def.ColumnNames(def.PrimaryKey)
			described.Entities = append(described.Entities, entity)
		}
		for _, l := range slices.Concat(v.relationships, v.namedOnly) {
			relationship := describeTable(l.edges, true)
			relationship.From, relationship.To = l.from.Name, l.to.Name
			described.Relationships = append(described.Relationships, relationship)
		}
		schema.Databases = append(schema.Databases, described)
	}
	return schema, nil
}

func describeTable(def *catalog.Table, isEdge bool) Table {
	described := Table{Name: def.Name, Description: def.Comment, Labels: def.Labels, Properties: []Property{}}
	if isEdge {
		described.Name = def.EdgeName()
	}
	for _, key := range graph.PropertyKeys(def, isEdge) {
		column := graph.Column(def, key)
		described.Properties = append(described.Properties, Property{key, column.Type.Definition(), column.Nullable, column.Comment})
	}
	return described
}
