package graph

import (
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
	"matchdb/storage/catalog"
)

func quote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

func refusal(format string, args ...any) error { return fault.Schema.New("", format, args...) }

// columnTypes are suggested for a property that has no column yet.
var columnTypes = map[value.Types]string{
	value.Booleans: "BOOLEAN", value.Integers: "BIGINT", value.Floats: "DOUBLE", value.Strings: "TEXT", value.Bytes: "BLOB", value.Dates: "DATE",
	value.LocalDateTimes: "DATETIME(6)", value.DateTimes: "TIMESTAMP(6)", value.LocalTimes: "TIME(6)", value.Lists: "JSON", value.Maps: "JSON",
}

// CheckProperty refuses a write of a property, with a value of the given types, that none of the tables allows.
func CheckProperty(tables []*catalog.Table, isEdge bool, key string, types value.Types) (first error) {
	for _, def := range tables {
		err := checkProperty(def, isEdge, key, types)
		if err == nil {
			return nil
		}
		if first == nil {
			first = err
		}
	}
	return first
}

// CheckAnyProperty is CheckProperty for an entity whose table is not known before the statement runs.
func (g *Graph) CheckAnyProperty(key string) error {
	if slices.ContainsFunc(slices.Concat(g.tables(), g.EveryNodeTable()), func(def *catalog.Table) bool { return Column(def, key) != nil }) {
		return nil
	}
	return refusal("No table has a column for the property %s. To add one: ALTER TABLE <table> ADD COLUMN %[1]s <type>", quote(key))
}

func checkProperty(def *catalog.Table, isEdge bool, key string, types value.Types) error {
	switch column := Column(def, key); {
	case def.IsForeignKey():
		return RefuseForeignKey(def)
	case column == nil && def.OrdinalOf(key) >= 0:
		return refusal("%s is the identity of a row of %s, and no property", quote(key), quote(def.Name))
	case column == nil:
		columnType, known := columnTypes[types]
		if !known {
			columnType = "<type>"
		}
		return refusal("Table %s has no column for the property %s. To add one: ALTER TABLE %[1]s ADD COLUMN %[2]s %s", quote(def.Name), quote(key), columnType)
	case isEdge && isEnd(def, column):
		return refusal("%s holds an end of the relationship, which cannot be set. Delete the relationship and create another", quote(column.Name))
	case column.Generated != "":
		return refusal("%s of table %s is a generated column, which cannot be set", quote(column.Name), quote(def.Name))
	}
	return nil
}

// RefuseForeignKey is the error for a write to a relationship that is a foreign key.
func RefuseForeignKey(edge *catalog.Table) error {
	child := edge.Stored()
	var assignments []string
	for _, name := range child.ColumnNames(edge.Edge.Destination.Columns) {
		assignments = append(assignments, quote(name)+" = ...")
	}
	return refusal("%s is a foreign key in a node's row, so Cypher cannot write it as a relationship. Set its column instead: UPDATE %s SET %s WHERE ...",
		quote(edge.EdgeName()), quote(child.Name), strings.Join(assignments, ", "))
}

// RefuseLabelChange is the error for giving a node a label, or taking one away.
func RefuseLabelChange(def *catalog.Table, label string, add bool) error {
	labels := slices.DeleteFunc(slices.Clone(def.Labels), func(other string) bool { return strings.EqualFold(other, label) })
	if add {
		labels = append(labels, label)
	}
	for i := range labels {
		labels[i] = quote(labels[i])
	}
	const rule = "A node's labels are those of its table, so the label %s cannot be changed for one node. " +
		"Move the row with INSERT ... SELECT and DELETE, or keep the mark in a column"
	if !add && strings.EqualFold(def.Name, label) {
		return refusal(rule, quote(label))
	}
	return refusal(rule+". For all rows: ALTER TABLE %s LABELS (%s)", quote(label), quote(def.Name), strings.Join(labels, ", "))
}

func (g *Graph) refuseName(name, kind, definition string) error {
	if err := g.NeedDatabase(); err != nil {
		return err
	}
	if g.IsView(name) {
		return refusal("%s is a view, which Cypher cannot write. Write to its tables instead: SHOW CREATE VIEW %[1]s names them", quote(name))
	}
	if def := g.database.Table(name); def != nil && g.mayRead(def) {
		return refusal("Table %s cannot hold a %s yet. To let it: ALTER TABLE %[1]s ADD %[3]s", quote(name), kind, definition)
	}
	return nil
}

// unlabelledTable takes the nodes that are created without a label.
const unlabelledTable = "_node"

// NodeTable returns the table that takes a new node with the given labels.
func (g *Graph) NodeTable(labels []string) (*catalog.Table, error) {
	const create = "CREATE TABLE %s (`_id` BIGINT AUTO_INCREMENT PRIMARY KEY, ...)"
	if len(labels) == 0 {
		if err := g.NeedDatabase(); err != nil {
			return nil, err
		}
		if def := g.database.Table(unlabelledTable); def != nil && def.IsVertex() {
			return def, nil
		}
		return nil, refusal("A new node needs a label that names its table, or else a table for nodes without one: "+create, quote(unlabelledTable))
	}
	tables := g.Labelled(labels[0])
	for _, label := range labels {
		if len(g.Labelled(label)) == 0 {
			if err := g.refuseName(label, "node", "PRIMARY KEY (...)"); err != nil {
				return nil, err
			}
			return nil, refusal("No table has the label %s. To make one: "+create, quote(label), quote(label))
		}
		rest := Filter(tables, func(def *catalog.Table) bool { return HasLabel(def, label) })
		if len(rest) == 0 {
			return nil, RefuseLabelChange(tables[0], label, true)
		}
		tables = rest
	}
	isAsked := func(name string) bool {
		return slices.ContainsFunc(labels, func(label string) bool { return strings.EqualFold(label, name) })
	}
	exact := Filter(tables, func(def *catalog.Table) bool {
		return !slices.ContainsFunc(Labels(def), func(label string) bool { return !isAsked(label) })
	})
	for _, choice := range [][]*catalog.Table{tables, exact, Filter(tables, func(def *catalog.Table) bool { return isAsked(def.Name) })} {
		if len(choice) == 1 {
			return choice[0], nil
		}
	}
	return nil, refusal("A new node with the label %s could go to %s or to %s. Add the name of its table as a label", quote(labels[0]), quote(tables[0].Name), quote(tables[1].Name))
}

// RelationshipTables returns the tables that take new relationships of a type.
func (g *Graph) RelationshipTables(name string) ([]*catalog.Table, error) {
	const keys = "SOURCE KEY (src) REFERENCES <table>, %sDESTINATION KEY (dst) REFERENCES <table>"
	all := g.OfType(name)
	if stored := Filter(all, func(def *catalog.Table) bool { return !isInNode(def) }); len(stored) > 0 {
		return stored, nil
	}
	if len(all) > 0 {
		return nil, RefuseForeignKey(all[0])
	}
	if err := g.refuseName(name, "relationship", strings.Replace(keys, "%s", "ADD ", 1)); err != nil {
		return nil, err
	}
	return nil, refusal("No table has the relationship type %s. To make one: CREATE TABLE %s (src BIGINT, dst BIGINT, "+keys+")", quote(name), quote(name), "")
}

// Joining returns those of the relationship tables that lead from one of some tables to one of others, or a refusal.
func (g *Graph) Joining(tables, from, to []*catalog.Table) ([]*catalog.Table, error) {
	joining := Filter(tables, func(edges *catalog.Table) bool {
		source, destination := g.Ends(edges)
		return slices.Contains(from, source) && slices.Contains(to, destination)
	})
	if len(joining) > 0 {
		return joining, nil
	}
	source, destination := g.Ends(tables[0])
	return nil, refusal("A relationship of type %s leads from %s to %s, not from %s to %s. For those, create another edge table with LABELS (%[1]s)",
		quote(Type(tables[0])), quote(source.Name), quote(destination.Name), quote(from[0].Name), quote(to[0].Name))
}
