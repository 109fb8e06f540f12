package graph

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
	"matchdb/storage/catalog"
)

// Quote returns a name as SQL and Cypher both read it.
func Quote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// QuoteAll returns names with commas between them.
func QuoteAll(names []string) string { return strings.Join(logical.Map(names, Quote), ", ") }

func refusal(format string, args ...any) error { return fault.Schema.New("", format, args...) }

// CheckProperty refuses a write of a property, with a value of the given types, that none of the tables allows.
func (g *Graph) CheckProperty(tables []*catalog.Table, isEdge bool, key string, types value.Types) (first error) {
	for _, def := range tables {
		err := checkProperty(def, isEdge, key)
		if err == nil {
			return nil
		}
		first = cmp.Or(first, err)
	}
	for _, def := range tables {
		if !def.IsForeignKey() && def.OrdinalOf(key) < 0 {
			return g.expect(def, key, types)
		}
	}
	return first
}

// CheckAnyProperty is CheckProperty for an entity whose table is not known before the statement runs.
func (g *Graph) CheckAnyProperty(key string) error {
	hasColumn := func(def *catalog.Table) bool { return Column(def, key) != nil }
	if g.Grows() || slices.ContainsFunc(slices.Concat(g.tables(), g.EveryNodeTable()), hasColumn) {
		return nil
	}
	return lack(refusal("No table has a column for the property %s", Quote(key)))
}

func checkProperty(def *catalog.Table, isEdge bool, key string) error {
	switch column := Column(def, key); {
	case def.IsForeignKey():
		return RefuseForeignKey(def)
	case column == nil && def.OrdinalOf(key) >= 0:
		return refusal("%s is the identity of a row of %s, and no property", Quote(key), Quote(def.Name))
	case column == nil:
		return noColumn(def, key)
	case isEdge && isEnd(def, column):
		return refusal("%s holds an end of the relationship, which cannot be set. Delete the relationship and create another", Quote(column.Name))
	case column.Generated != "":
		return refusal("%s of table %s is a generated column, which cannot be set", Quote(column.Name), Quote(def.Name))
	}
	return nil
}

// RefuseForeignKey is the error for a write to a relationship that is a foreign key.
func RefuseForeignKey(edge *catalog.Table) error {
	child := edge.Stored()
	var assignments []string
	for _, name := range child.ColumnNames(edge.Edge.Destination.Columns) {
		assignments = append(assignments, Quote(name)+" = ...")
	}
	return refusal("%s is a foreign key in a node's row, so Cypher cannot write it as a relationship. Set its column instead: UPDATE %s SET %s WHERE ...",
		Quote(edge.EdgeName()), Quote(child.Name), strings.Join(assignments, ", "))
}

// RefuseLabelChange is the error for giving a node a label, or taking one away.
func RefuseLabelChange(def *catalog.Table, label string, add bool) error {
	labels := slices.DeleteFunc(slices.Clone(def.Labels), func(other string) bool { return strings.EqualFold(other, label) })
	if add {
		labels = append(labels, label)
	}
	const rule = "A node's labels are those of its table, so the label %s cannot be changed for one node. " +
		"Move the row with INSERT ... SELECT and DELETE, or keep the mark in a column"
	if !add && strings.EqualFold(def.Name, label) {
		return refusal(rule, Quote(label))
	}
	return refusal(rule+". For all rows: ALTER TABLE %s LABELS (%s)", Quote(label), Quote(def.Name), QuoteAll(labels))
}

// CheckLabel refuses to give a node a label that no table has, or to take it away.
func (g *Graph) CheckLabel(label string, add bool) error {
	if len(g.Labelled(label)) > 0 || !add && g.Grows() {
		return nil
	}
	return cmp.Or(g.NeedDatabase(),
		refusal("No table has the label %s, and a node's labels are those of its table. Give the label in CREATE or MERGE", Quote(label)))
}
