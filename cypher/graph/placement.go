package graph

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/storage/catalog"
)

// UnlabelledTable takes the nodes that are created without a label.
const UnlabelledTable = "_node"

// refuseName fails if the name that a new table would have is that of a view, or of a table that is more likely meant.
func (g *Graph) refuseName(name, kind, definition string) error {
	if err := g.NeedDatabase(); err != nil {
		return err
	}
	if g.IsView(name) {
		return refusal("%s is a view, which Cypher cannot write. Write to its tables instead: SHOW CREATE VIEW %[1]s names them",
			Quote(name))
	}
	def := g.database.Table(name)
	if def == nil || !g.mayRead(def) || AwaitsEnds(def) || g.Grows() && (def.IsVertex() || def.IsEdge()) {
		return nil
	}
	return refusal("Table %s cannot hold a %s yet. To let it: ALTER TABLE %[1]s ADD %[3]s", Quote(name), kind, definition)
}

// NodeTable returns the table that takes a new node with the given labels.
func (g *Graph) NodeTable(labels []string) (*catalog.Table, error) {
	const primaryKey = "PRIMARY KEY (...)"
	if len(labels) == 0 {
		if err := g.NeedDatabase(); err != nil {
			return nil, err
		}
		if def := g.database.Table(UnlabelledTable); def != nil && def.IsVertex() {
			return def, nil
		}
		return nil, cmp.Or(g.refuseName(UnlabelledTable, "node", primaryKey),
			lack(refusal("A new node needs a label that names its table, or else a table for nodes without one"), NodeNeed{}))
	}
	tables := g.Labelled(labels[0])
	for _, label := range labels {
		if len(g.Labelled(label)) == 0 {
			return nil, cmp.Or(g.refuseName(label, "node", primaryKey),
				lack(refusal("No table has the label %s", Quote(label)), NodeNeed{labels}))
		}
		tables = Filter(tables, func(def *catalog.Table) bool { return HasLabel(def, label) })
	}
	isAsked := func(name string) bool { return ContainsName(labels, name) }
	isExact := func(def *catalog.Table) bool {
		return !slices.ContainsFunc(Labels(def), func(label string) bool { return !isAsked(label) })
	}
	if g.HasAutoSchema() { // A table that was made for more labels must not give them to this node.
		tables = Filter(tables, func(def *catalog.Table) bool { return !isAnonymous(def) || isExact(def) })
	}
	if len(tables) == 0 {
		return nil, lack(refusal("No table has just the labels %s", QuoteAll(labels)), NodeNeed{labels})
	}
	isNamed := func(def *catalog.Table) bool { return isAsked(def.Name) }
	for _, choice := range [][]*catalog.Table{tables, Filter(tables, isExact), Filter(tables, isNamed)} {
		if len(choice) == 1 {
			return choice[0], nil
		}
	}
	return nil, refusal("A new node with the label %s could go to %s or to %s. Add the name of its table as a label",
		Quote(labels[0]), Quote(tables[0].Name), Quote(tables[1].Name))
}

// ContainsName is slices.Contains that ignores letter case.
func ContainsName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}

// RelationshipTables returns the tables that take new relationships of a type. Where the schema grows, there may be none yet.
func (g *Graph) RelationshipTables(name string) ([]*catalog.Table, error) {
	all := g.OfType(name)
	if stored := Filter(all, func(def *catalog.Table) bool { return !isInNode(def) }); len(stored) > 0 {
		return stored, nil
	}
	if len(all) > 0 {
		return nil, RefuseForeignKey(all[0])
	}
	err := g.refuseName(name, "relationship", "SOURCE KEY (src) REFERENCES <table>, ADD DESTINATION KEY (dst) REFERENCES <table>")
	if err == nil && !g.Grows() {
		err = lack(noType(name))
	}
	return nil, err
}

func noType(name string) error { return refusal("No table has the relationship type %s", Quote(name)) }

// Joining returns those of a type's tables that lead from one of some tables to one of others, or a Lack.
func (g *Graph) Joining(name string, tables, from, to []*catalog.Table) ([]*catalog.Table, error) {
	joining := Filter(tables, func(edges *catalog.Table) bool {
		source, destination := g.Ends(edges)
		return slices.Contains(from, source) && slices.Contains(to, destination)
	})
	if len(joining) > 0 {
		return joining, nil
	}
	misfit := &Lack{Refusal: noType(name)}
	if len(tables) > 0 && !g.mayRead(tables[0]) {
		misfit.Refusal = refusal("No relationship of type %s can lead from %s to %s", Quote(name), Quote(from[0].Name), Quote(to[0].Name))
	} else if len(tables) > 0 {
		source, destination := g.Ends(tables[0])
		misfit.Refusal = refusal("A relationship of type %s leads from %s to %s, not from %s to %s",
			Quote(Type(tables[0])), Quote(source.Name), Quote(destination.Name), Quote(from[0].Name), Quote(to[0].Name))
	}
	if len(from) == 1 && len(to) == 1 {
		misfit.Needs = []Need{RelationshipNeed{name, from[0].TableName, to[0].TableName}}
	}
	return nil, misfit
}

// SourceColumn and DestinationColumn hold the ends in a table that is made for relationships.
const SourceColumn, DestinationColumn = "_from", "_to"

// AwaitsEnds reports whether a table only keeps the indexes and constraints of a type that has no relationship yet.
// It can hold no row.
func AwaitsEnds(def *catalog.Table) bool {
	source := Column(def, SourceColumn)
	return def.Edge == nil && source != nil && !source.Nullable && def.IsUntyped(source)
}

// Holders returns the stored tables that an index on a label or a type concerns.
func (g *Graph) Holders(label string, isEdge bool) []*catalog.Table {
	if !isEdge {
		return g.Labelled(label)
	}
	return append(Filter(g.OfType(label), func(def *catalog.Table) bool { return !isInNode(def) }),
		Filter(g.tables(), func(def *catalog.Table) bool { return AwaitsEnds(def) && HasLabel(def, label) })...)
}
