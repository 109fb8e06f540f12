package resolve

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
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
	// IsLink marks a link table that stood for its edges.
	IsLink bool `json:"link,omitempty"`
}

// Readings are those of a statement's patterns, by their Index.
type Readings []Reading

// ReadingsOf returns those that a view was created with.
func ReadingsOf(view *catalog.View) (readings Readings, err error) {
	if len(view.Readings) > 0 {
		err = json.Unmarshal(view.Readings, &readings)
	}
	return readings, err
}

// Stored returns the readings as a view in a database keeps them, or nil if there are none. That database is left out,
// so that a copy of the view reads the copy's tables.
func (all Readings) Stored(home string) (json.RawMessage, error) {
	if len(all) == 0 {
		return nil, nil
	}
	stored := make(Readings, len(all))
	for at, reading := range all {
		stored[at].Names = maps.Clone(reading.Names)
		for key, names := range reading.Names {
			names = slices.Clone(names)
			for i := range names {
				if strings.EqualFold(names[i].Database, home) {
					names[i].Database = ""
				}
			}
			stored[at].Names[key] = names
		}
	}
	return json.Marshal(stored)
}

// lookUp returns the tables that a name stands for. key tells the kinds of name apart.
func (m *resolver) lookUp(key string, find func() []*catalog.Table) (tables []*catalog.Table) {
	key = strings.ToLower(key)
	stored, isStored := m.stored.Names[key]
	if !isStored {
		tables = find()
	}
	for _, name := range stored {
		if t := m.findStored(name); t != nil {
			tables = append(tables, t)
		}
	}
	names := make([]storedName, len(tables))
	for at, t := range tables {
		if names[at].TableName = t.TableName; t.Via != nil {
			names[at].ForeignKey, names[at].IsLink = t.Via.Name, t.IsLinkTable()
		}
	}
	if m.Reading.Names == nil {
		m.Reading.Names = map[string][]storedName{}
	}
	if m.Reading.Names[key] = names; len(tables) == 0 {
		return nil
	}
	return tables
}

func (m *resolver) findStored(stored storedName) *catalog.Table {
	name := m.qualified(stored.Database, stored.Name)
	t := m.schema.Table(name)
	if t == nil {
		m.fail(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
	} else if stored.ForeignKey != "" {
		if t = m.schema.KeyEdge(t, stored.ForeignKey); t == nil {
			m.fail(sqlerr.NoSuchTable, "The foreign key '%s' of '%s' doesn't exist, or is no edge", stored.ForeignKey, name)
		}
	} else if stored.IsLink {
		t = cmp.Or(m.schema.LinkEdge(t), t)
	}
	return t
}

// TablesOf returns those that a pattern of a view can touch. If it does not resolve by itself, they are all that it
// was made for, missing or not, and the ends of its edges.
func TablesOf(written *ast.Match, schema *catalog.Schema, database string, readings Readings) (names []catalog.TableName) {
	var reading Reading
	if written.Index < len(readings) {
		reading = readings[written.Index]
	}
	m, err := Resolve(written, schema, database, readings, Alone{})
	for _, e := range m.Elements {
		for _, t := range e.Tables {
			names = append(names, t.TableName)
		}
	}
	// A name that the reading lacks is an alias from outside, which may have been taken for a table's here.
	if err == nil && !slices.ContainsFunc(slices.Collect(maps.Keys(m.Reading.Names)), func(key string) bool {
		return reading.Names[key] == nil && len(m.Reading.Names[key]) > 0
	}) {
		return names
	}
	for key, stored := range reading.Names {
		for _, one := range stored {
			name := catalog.TableName{Database: cmp.Or(one.Database, database), Name: one.Name}
			if names = append(names, name); schema.Table(name) != nil && !strings.Contains(key, "vertex") {
				for _, link := range schema.Table(name).Links() {
					names = append(names, link.Parent)
				}
			}
		}
	}
	return names
}

// Alone is the Outside of a pattern that stands in no statement, and may read all tables.
type Alone struct{}

// MayRead implements Outside.
func (Alone) MayRead(*catalog.Table) bool { return true }

// Alias implements Outside.
func (Alone) Alias(string) (*Alias, error) { return nil, nil }
