package resolve

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/catalog"
)

const keyEdgeRule = "a foreign key is an edge if both tables have a primary key, and it references a whole primary or unique key " +
	"in the same collation"

// inReach returns what find gives for the named database. Without a name that is the current one, or else one of those of
// the tables that the pattern has named so far.
func (m *resolver) inReach(database string, find func(database string) []*catalog.Table) []*catalog.Table {
	found := find(database)
	for _, e := range slices.Backward(m.Elements) {
		for i := 0; i < len(e.declared) && len(found) == 0 && database == ""; i++ {
			found = find(e.declared[i].Database)
		}
	}
	return found
}

// impliedEdgesNamed finds a foreign key by its constraint, or else link tables, or else foreign keys by their column.
// It returns nil if there is none.
func (m *resolver) impliedEdgesNamed(name ast.TableName) []*catalog.Table {
	hasKey := func(t *catalog.Table) bool {
		return slices.ContainsFunc(t.ForeignKeys, func(key *catalog.ForeignKey) bool { return strings.EqualFold(key.Name, name.Name) })
	}
	children := m.inReach(name.Database, func(database string) []*catalog.Table { return m.tablesIn(database, hasKey) })
	for _, child := range children {
		if edge := m.schema.KeyEdge(child, name.Name); edge != nil {
			return []*catalog.Table{edge}
		}
	}
	implied := m.inReach(name.Database, func(database string) []*catalog.Table {
		return m.schema.ImpliedEdgesNamed(m.tablesIn(database, func(*catalog.Table) bool { return true }), name.Name)
	})
	if implied == nil && len(children) > 0 {
		m.fail(sqlerr.WrongObject, "The foreign key '%s' is no edge: %s", spelled(name), keyEdgeRule)
	}
	return implied
}

// keyEdgesOn finds the foreign keys on some columns of a table, one for each table that they lead to.
func (m *resolver) keyEdgesOn(key ast.KeyName) []*catalog.Table {
	written := spelled(key.Table) + "(" + strings.Join(key.Columns, ", ") + ")"
	return m.lookUp("key "+written, func() (edges []*catalog.Table) {
		child := m.schema.Table(m.qualified(key.Table.Database, key.Table.Name))
		if child == nil {
			m.failUnknown(key.Table, "")
			return nil
		}
		for _, edge := range m.schema.KeyEdges(child) {
			end := edge.Edge.Destination
			names := child.ColumnNames(end.Columns)
			if len(names) == len(key.Columns) && !slices.ContainsFunc(names, func(name string) bool { return !containsFold(key.Columns, name) }) &&
				!slices.ContainsFunc(edges, func(other *catalog.Table) bool { return other.Edge.Destination.Parent.Equal(end.Parent) }) {
				edges = append(edges, edge)
			}
		}
		if edges == nil {
			m.fail(sqlerr.NoSuchTable, "The edge %s doesn't exist: %s", written, keyEdgeRule)
		}
		return edges
	})
}

// edgesOf returns all the edges that a table's rows are, but for those that repeat another.
func (m *resolver) edgesOf(t *catalog.Table) []*catalog.Table {
	edges := slices.DeleteFunc(m.schema.KeyEdges(t), (*catalog.Table).RepeatsEdgeKey)
	if own := m.schema.OwnEdge(t); own != nil {
		edges = append(edges, own)
	}
	return edges
}

// suggestKeyEdge helps one who has named a table with foreign keys as if it were an edge.
func (m *resolver) suggestKeyEdge(t *catalog.Table) (hint string) {
	for _, edge := range m.schema.KeyEdges(t) {
		columns := strings.Join(t.ColumnNames(edge.Edge.Destination.Columns), ", ")
		hint = cmp.Or(hint, ". Its foreign keys are edges, as in OUT("+t.Name+"("+columns+"))")
	}
	return hint
}

func containsFold(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}
