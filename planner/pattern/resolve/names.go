package resolve

import (
	"cmp"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/catalog"
)

func spelled(name ast.TableName) string {
	if name.Database == "" {
		return name.Name
	}
	return name.Database + "." + name.Name
}

func (m *resolver) qualified(database, name string) catalog.TableName {
	return catalog.TableName{Database: cmp.Or(database, m.database), Name: name}
}

func (m *resolver) tablesIn(database string, keep func(*catalog.Table) bool) []*catalog.Table {
	db := m.schema.Database(cmp.Or(database, m.database))
	if db == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(db.Tables()), func(t *catalog.Table) bool { return !keep(t) })
}

func (m *resolver) vertexName(name ast.TableName) []*catalog.Table {
	return m.lookUp("vertex "+spelled(name), func() []*catalog.Table {
		if t := m.schema.Table(m.qualified(name.Database, name.Name)); t != nil {
			return []*catalog.Table{t}
		}
		return m.tablesIn(name.Database, func(t *catalog.Table) bool { return t.IsVertex() && t.HasLabel(name.Name) })
	})
}

func (m *resolver) readsAsVariable(parsed *ast.Element, name string) bool {
	return name != "" && parsed.Alias == "" && m.vertexName(parsed.Names[0]) == nil
}

func (m *resolver) vertexTables(names []ast.TableName) []*catalog.Table {
	var all []*catalog.Table
	for _, name := range names {
		tables := m.vertexName(name)
		if tables == nil {
			m.failUnknown(name, "")
		}
		for _, t := range tables {
			if !t.IsVertex() {
				m.fail(sqlerr.WrongObject, "Table '%s' has no primary key, so its rows cannot be vertices", t.TableName)
			}
		}
		all = union(all, tables)
	}
	return all
}

func (m *resolver) edgeTables(names []ast.TableName) []*catalog.Table {
	var all []*catalog.Table
	for _, name := range names {
		named := m.schema.Table(m.qualified(name.Database, name.Name))
		tables := m.lookUp("edge "+spelled(name), func() []*catalog.Table {
			if named != nil && named.IsEdge() {
				return []*catalog.Table{named}
			}
			labelled := m.tablesIn(name.Database, func(t *catalog.Table) bool { return t.IsEdge() && t.HasLabel(name.Name) })
			if len(labelled) > 0 {
				return labelled
			}
			return m.impliedEdgesNamed(name)
		})
		switch {
		case tables != nil:
		case named != nil:
			tables = []*catalog.Table{named}
		default:
			m.failUnknown(name, "")
		}
		for _, t := range tables {
			m.requireEdge(t)
		}
		all = union(all, tables)
	}
	return all
}

func (m *resolver) requireEdge(t *catalog.Table) {
	if !t.IsEdge() {
		m.fail(sqlerr.NoSuchTable, "Edge table '%s' doesn't exist: the table has no SOURCE KEY and DESTINATION KEY%s",
			t.TableName, m.suggestKeyEdge(t))
		return
	}
	for _, end := range []catalog.Endpoint{t.Edge.Source, t.Edge.Destination} {
		if m.schema.Table(end.Parent) == nil {
			m.fail(sqlerr.NoSuchTable, "Table '%s', which the edge table '%s' references, doesn't exist", end.Parent, t.Name)
		}
	}
}

func (m *resolver) failUnknown(name ast.TableName, hint string) {
	full := m.qualified(name.Database, name.Name)
	switch db := m.schema.Database(full.Database); {
	case full.Database == "":
		m.fail(sqlerr.NoDatabaseSelected, "No database selected")
	case db != nil && db.View(name.Name) != nil:
		m.fail(sqlerr.WrongObject, "'%s' is a view, and only tables hold vertices and edges", full)
	default:
		m.fail(sqlerr.NoSuchTable, "Table '%s' doesn't exist%s", full, hint)
	}
}

// anyEdge lists what OUT() can stand for: the edges of the current database and of those that the
// pattern names, and any other that references a table that it names.
func (m *resolver) anyEdge() []*catalog.Table {
	found := m.lookUp("any edge", func() []*catalog.Table {
		every := func(*catalog.Table) bool { return true }
		tables := m.tablesIn("", every)
		for _, e := range m.Elements {
			for _, t := range e.declared {
				tables = union(tables, m.tablesIn(t.Database, every))
				for _, link := range m.schema.ReferencesTo(t.TableName) {
					tables = union(tables, []*catalog.Table{link.Child})
				}
			}
		}
		var edges []*catalog.Table
		for _, t := range tables {
			edges = append(edges, m.edgesOf(t)...)
		}
		return slices.DeleteFunc(edges, func(t *catalog.Table) bool {
			if !m.isWholeEdge(t) {
				return true
			}
			source, destination := m.endpoints(t)
			return !m.outside.MayRead(t) || !m.outside.MayRead(source) || !m.outside.MayRead(destination)
		})
	})
	for _, t := range found {
		m.requireEdge(t)
	}
	return found
}

func (m *resolver) isWholeEdge(t *catalog.Table) bool {
	return m.schema.Table(t.Edge.Source.Parent) != nil && m.schema.Table(t.Edge.Destination.Parent) != nil
}

func (m *resolver) anyVertex() []*catalog.Table {
	return m.lookUp("any vertex", func() []*catalog.Table {
		return m.tablesIn("", func(t *catalog.Table) bool { return t.IsVertex() && m.outside.MayRead(t) })
	})
}

func union(a, b []*catalog.Table) []*catalog.Table {
	all := slices.Clip(a)
	for _, t := range b {
		if !slices.Contains(a, t) {
			all = append(all, t)
		}
	}
	return all
}

func intersection(a, b []*catalog.Table) []*catalog.Table {
	return slices.DeleteFunc(slices.Clone(a), func(t *catalog.Table) bool { return !slices.Contains(b, t) })
}
