// Package graph shows a database's tables as a property graph to one Cypher statement: which tables a label
// or a type means, what a row's properties are, and how nodes and relationships are written as rows.
package graph

import (
	"context"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// Host is the statement's way to privileges and to the write path.
type Host interface {
	Require(privilege account.Privileges, def *catalog.Table) error
	// IsVisible applies row policies to a row that no pattern has found.
	IsVisible(def *catalog.Table, row types.Row) (bool, error)
	// Insert gives the columns that are NULL their defaults, and returns the row's record key.
	Insert(def *catalog.Table, row types.Row) ([]byte, error)
	Update(def *catalog.Table, recordKey []byte, old, changed types.Row, assigned []int) error
	Delete(def *catalog.Table, recordKey []byte, old types.Row) error
	PrefetchDeletes(defs []*catalog.Table, rows []types.Row) error
	// SearchWords runs a full-text search in boolean mode, under the user's policies.
	SearchWords(def *catalog.Table, ordinals []int, text string, visit func(recordKey []byte, score float64) error) error
	// Rows estimates how many a table has. It is 0 if a policy restricts them.
	Rows(def *catalog.Table) int64
	SeesDatabase(name string) bool
}

// Graph serves one attempt at one statement. It is not safe for concurrent use.
type Graph struct {
	// gone has the record keys of the adopted entities that are no longer there.
	gone     map[string]bool
	Counters Counters
	// Trial is set if the schema is a draft.
	Trial *Trial

	ctx    context.Context
	host   Host
	txn    *kv.Txn
	schema *catalog.Schema
	// database is nil if none is selected.
	database *catalog.Database
	// nodes and relationships are what a pattern without a label or a type ranges over, once known.
	nodes, relationships []*catalog.Table
	layouts              map[layoutKey]*layout
	// writes counts the rows written, so that an entity can tell whether its row may be stale.
	writes int
	// changed is nil until ChangedNodes is first called.
	changed []pattern.Ref
	// createdIn has the tables that got new rows, each with the error, if any, that reading one gives.
	createdIn map[*catalog.Table]error
	// deleted has the ends of deleted relationships.
	deleted map[relationshipKey][2]pattern.Ref
	ends    map[*catalog.Endpoint]*table.End
}

// New returns the graph of a database, which may be nil.
func New(ctx context.Context, host Host, txn *kv.Txn, schema *catalog.Schema, database *catalog.Database) *Graph {
	return &Graph{ctx: ctx, host: host, txn: txn, schema: schema, database: database, createdIn: map[*catalog.Table]error{}}
}

// Writes returns how many rows the statement has written.
func (g *Graph) Writes() int { return g.writes }

// Require fails unless the user has a privilege on all the tables.
func (g *Graph) Require(privilege account.Privileges, tables ...*catalog.Table) error {
	for _, def := range tables {
		if err := g.host.Require(privilege, def.Stored()); err != nil {
			return err
		}
	}
	return nil
}

func (g *Graph) mayRead(def *catalog.Table) bool { return g.Require(account.Select, def) == nil }

func (g *Graph) readable(tables []*catalog.Table) []*catalog.Table {
	return Filter(tables, g.mayRead)
}

// Filter returns the tables that pass a test.
func Filter(tables []*catalog.Table, keep func(*catalog.Table) bool) (kept []*catalog.Table) {
	for _, def := range tables {
		if keep(def) {
			kept = append(kept, def)
		}
	}
	return kept
}

// NeedDatabase fails if none is selected.
func (g *Graph) NeedDatabase() error {
	if g.database == nil {
		return sqlerr.New(sqlerr.NoDatabaseSelected, "No database selected")
	}
	return nil
}

func (g *Graph) tables() []*catalog.Table {
	if g.database == nil {
		return nil
	}
	return g.database.Tables()
}

// Ends returns the tables that a relationship table leads from and to. Either is nil if it does not exist.
func (g *Graph) Ends(edges *catalog.Table) (source, destination *catalog.Table) {
	return g.schema.Ends(edges)
}

// survey finds the tables of nodes and of relationships. An edge table's rows are nodes too only if something
// refers to them, and a table of another database belongs to the graph if a relationship ends in it.
func (g *Graph) survey() {
	if g.nodes != nil {
		return
	}
	g.nodes = []*catalog.Table{}
	for _, def := range g.tables() {
		if own := g.schema.OwnEdge(def); own != nil {
			g.relationships = append(g.relationships, own)
		}
		if def.IsVertex() && (!def.IsEdge() || len(g.schema.ReferencesTo(def.TableName)) > 0) {
			g.nodes = append(g.nodes, def)
			g.relationships = append(g.relationships, Filter(g.schema.KeyEdges(def), func(key *catalog.Table) bool { return !key.RepeatsEdgeKey() })...)
		}
	}
	g.relationships = Filter(g.relationships, g.hasEnds)
	for _, edges := range g.relationships {
		source, destination := g.Ends(edges)
		for _, end := range []*catalog.Table{source, destination} {
			if !strings.EqualFold(end.Database, g.database.Name) && !slices.Contains(g.nodes, end) {
				g.nodes = append(g.nodes, end)
			}
		}
	}
}

func (g *Graph) hasEnds(edges *catalog.Table) bool {
	source, destination := g.Ends(edges)
	return source != nil && destination != nil
}

// AllNodes returns the tables of nodes that the user may read.
func (g *Graph) AllNodes() []*catalog.Table {
	g.survey()
	return g.readable(g.nodes)
}

// AllRelationships returns the tables of relationships that the user may read, with both their ends.
func (g *Graph) AllRelationships() []*catalog.Table {
	g.survey()
	return Filter(g.relationships, g.mayFollow)
}

func (g *Graph) mayFollow(edges *catalog.Table) bool {
	source, destination := g.Ends(edges)
	return g.mayRead(edges) && g.mayRead(source) && g.mayRead(destination)
}

// NamedOnlyRelationships returns those that AllRelationships leaves out since only their type reaches them:
// the link tables with a primary key.
func (g *Graph) NamedOnlyRelationships() (tables []*catalog.Table) {
	for _, def := range g.tables() {
		if link := g.schema.LinkEdge(def); link != nil && def.IsVertex() && g.mayFollow(link) {
			tables = append(tables, link)
		}
	}
	return tables
}

// EveryNodeTable is AllNodes whatever the user's rights, for the ends of relationships that were asked for by name.
func (g *Graph) EveryNodeTable() []*catalog.Table {
	g.survey()
	return g.nodes
}

// Labelled returns the tables whose nodes have a label.
func (g *Graph) Labelled(label string) []*catalog.Table {
	if g.database == nil {
		return nil
	}
	tables := Filter(g.EveryNodeTable(), func(def *catalog.Table) bool { return HasLabel(def, label) })
	if named := g.database.Table(label); named != nil && named.IsVertex() && HasLabel(named, label) && !slices.Contains(tables, named) {
		tables = append(tables, named)
	}
	return tables
}

// OfType returns the tables whose relationships have a type.
func (g *Graph) OfType(name string) (tables []*catalog.Table) {
	for _, def := range g.tables() {
		if def.IsEdge() && HasLabel(def, name) {
			tables = append(tables, def)
		}
		if key := g.schema.KeyEdge(def, name); key != nil {
			tables = append(tables, key)
		}
	}
	if tables == nil {
		tables = g.schema.ImpliedEdgesNamed(g.tables(), name)
	}
	return Filter(tables, g.hasEnds)
}

// GoesBy is HasLabel that also knows a foreign key by its column, where that names it.
func (g *Graph) GoesBy(def *catalog.Table, label string) bool {
	return HasLabel(def, label) || def.IsKeyOn(label) && slices.Contains(g.OfType(label), def)
}

// IsView reports whether a name is a view's.
func (g *Graph) IsView(name string) bool { return g.database != nil && g.database.View(name) != nil }

// IsKeyless reports whether a name is that of a table without a primary key, which the user may read.
func (g *Graph) IsKeyless(name string) bool {
	def := g.database.Table(name)
	return def != nil && !def.IsVertex() && g.mayRead(def)
}

// A table whose name starts with an underscore is known by its labels alone.
func isAnonymous(def *catalog.Table) bool {
	return !def.IsForeignKey() && strings.HasPrefix(def.Name, "_")
}

// HasLabel reports whether a table's nodes have a label, or its relationships a type.
func HasLabel(def *catalog.Table, label string) bool {
	return def.HasLabel(label) || strings.EqualFold(def.EdgeName(), label) && (!isAnonymous(def) || def.IsEdge() && len(def.Labels) == 0)
}

// Labels returns the labels of a table's nodes.
func Labels(def *catalog.Table) []string {
	if isAnonymous(def) || def.HasLabel(def.Name) {
		return def.Labels
	}
	return append([]string{def.Name}, def.Labels...)
}

// Type returns the type of a table's relationships.
func Type(def *catalog.Table) string {
	if isAnonymous(def) && len(def.Labels) > 0 {
		return def.Labels[0]
	}
	return def.EdgeName()
}
