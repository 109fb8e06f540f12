package sqlmatch

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/storage/catalog"
)

// Reading records how the names of one MATCH were resolved, so that a view keeps its meaning when tables
// and labels come later.
type Reading struct {
	// Names has, for each name looked up, the tables that it stood for. A variable has none.
	Names map[string][]storedName `json:"names"`
}

// storedName is a table, or one of its foreign keys.
type storedName struct {
	catalog.TableName
	ForeignKey string `json:"foreign_key,omitempty"`
}

// lookUp returns the tables that a name stands for. key tells the kinds of name apart.
func (m *match) lookUp(key string, find func() []*catalog.Table) []*catalog.Table {
	key = strings.ToLower(key)
	var tables []*catalog.Table
	if names, known := m.storedNames(key); !known {
		tables = find()
	} else {
		for _, name := range names {
			if t := m.findStored(name); t != nil {
				tables = append(tables, t)
			}
		}
	}
	names := []storedName{}
	for _, t := range tables {
		name := storedName{TableName: t.TableName}
		if t.Via != nil {
			name.ForeignKey = t.Via.Name
		}
		// The view's own database is left out, so that a copy of the view reads the copy's tables.
		if names = append(names, name); strings.EqualFold(t.Database, m.home) {
			names[len(names)-1].Database = ""
		}
	}
	if m.reading.Names == nil {
		m.reading.Names = map[string][]storedName{}
	}
	if m.reading.Names[key] = names; len(tables) == 0 {
		return nil
	}
	return tables
}

func (m *match) findStored(stored storedName) *catalog.Table {
	name := m.qualified(stored.Database, stored.Name)
	t := m.Schema.Table(name)
	if t == nil {
		m.result.Tables = append(m.result.Tables, name)
		m.fail(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
	} else if stored.ForeignKey != "" {
		if t = m.Schema.KeyEdge(t, stored.ForeignKey); t == nil {
			m.fail(sqlerr.NoSuchTable, "The foreign key '%s' of '%s' doesn't exist, or is no edge", stored.ForeignKey, name)
		}
	}
	return t
}

func (m *match) storedNames(key string) ([]storedName, bool) {
	if m.stored == nil {
		return nil, false
	}
	names, known := m.stored.Names[key]
	return names, known
}

func (m *match) tablesIn(database string, keep func(*catalog.Table) bool) []*catalog.Table {
	db := m.Schema.Database(cmp.Or(database, m.Database))
	if db == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(db.Tables()), func(t *catalog.Table) bool { return !keep(t) })
}

func (m *match) vertexName(name parserext.TableName) []*catalog.Table {
	return m.lookUp("vertex "+name.String(), func() []*catalog.Table {
		if t := m.Schema.Table(m.qualified(name.Database, name.Name)); t != nil {
			return []*catalog.Table{t}
		}
		return m.tablesIn(name.Database, func(t *catalog.Table) bool { return t.IsVertex() && t.HasLabel(name.Name) })
	})
}

func (m *match) readsAsVariable(parsed *parserext.Element, name string) bool {
	return name != "" && parsed.Alias == "" && m.vertexName(parsed.Names[0]) == nil
}

func (m *match) vertexTables(names []parserext.TableName) []*catalog.Table {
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

func (m *match) edgeTables(names []parserext.TableName) []*catalog.Table {
	var all []*catalog.Table
	for _, name := range names {
		named := m.Schema.Table(m.qualified(name.Database, name.Name))
		tables := m.lookUp("edge "+name.String(), func() []*catalog.Table {
			if named != nil && named.IsEdge() {
				return []*catalog.Table{named}
			}
			if labelled := m.tablesIn(name.Database, func(t *catalog.Table) bool { return t.IsEdge() && t.HasLabel(name.Name) }); len(labelled) > 0 {
				return labelled
			}
			return m.keyEdgeNamed(name)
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

func (m *match) requireEdge(t *catalog.Table) {
	if !t.IsEdge() {
		m.fail(sqlerr.NoSuchTable, "Edge table '%s' doesn't exist: the table has no SOURCE KEY and DESTINATION KEY%s", t.TableName, m.suggestKeyEdge(t))
		return
	}
	for _, end := range []catalog.Endpoint{t.Edge.Source, t.Edge.Destination} {
		if m.Schema.Table(end.Parent) == nil {
			m.fail(sqlerr.NoSuchTable, "Table '%s', which the edge table '%s' references, doesn't exist", end.Parent, t.Name)
		}
	}
}

func (m *match) failUnknown(name parserext.TableName, hint string) {
	full := m.qualified(name.Database, name.Name)
	switch db := m.Schema.Database(full.Database); {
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
func (m *match) anyEdge() []*catalog.Table {
	found := m.lookUp("any edge", func() []*catalog.Table {
		every := func(*catalog.Table) bool { return true }
		tables := m.tablesIn("", every)
		for _, e := range m.elements {
			for _, t := range e.declared {
				tables = union(tables, m.tablesIn(t.Database, every))
				for _, link := range m.Schema.ReferencesTo(t.TableName) {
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
			return !m.mayRead(t) || !m.mayRead(source) || !m.mayRead(destination)
		})
	})
	for _, t := range found {
		m.requireEdge(t)
	}
	return found
}

func (m *match) isWholeEdge(t *catalog.Table) bool {
	return m.Schema.Table(t.Edge.Source.Parent) != nil && m.Schema.Table(t.Edge.Destination.Parent) != nil
}

func (m *match) anyVertex() []*catalog.Table {
	return m.lookUp("any vertex", func() []*catalog.Table {
		return m.tablesIn("", func(t *catalog.Table) bool { return t.IsVertex() && m.mayRead(t) })
	})
}

func (m *match) mayRead(t *catalog.Table) bool { return m.MayRead == nil || m.MayRead(t) }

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
