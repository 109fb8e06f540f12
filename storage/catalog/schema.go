package catalog

import (
	"encoding/json"
	"strings"
	"time"

	"matchdb/sql/collation"
	"matchdb/storage/account"
)

// Schema is one version of all definitions. It never changes, and is safe for concurrent use.
// The zero Schema is that of a new store.
type Schema struct {
	Version int64
	lastID  int64

	// These five are keyed as in the store.
	accounts  tree[*account.Account]
	databases tree[*Database]
	tables    tree[*Table]
	views     tree[*View]
	programs  tree[*Program]

	tablesByName tree[*Table]
	// children is keyed by a parent's name and then the key of a table that references it.
	children tree[*Table]
}

// Database is a database within one Schema.
type Database struct {
	Name      string       `json:"name"`
	Collation collation.ID `json:"collation"`
	// RequirePolicy is nil until a user sets it, or the first policy that calls CLAIM() does.
	RequirePolicy *bool `json:"require_policy,omitempty"`
	// AutoSchema has Cypher's writes create the tables and columns that they lack.
	AutoSchema bool `json:"auto_schema,omitempty"`
	schema     *Schema
}

// View is a stored query.
type View struct {
	Name    string `json:"name"`
	Select  string `json:"select"`
	Create  string `json:"create"`
	SQLMode string `json:"sql_mode,omitempty"`
	// Collation is that of the literals in its text, or 0 for collation.Exact.
	Collation collation.ID `json:"collation,omitempty"`
	// Readings records how the names in the view's patterns were read when it was created.
	Readings json.RawMessage `json:"readings,omitempty"`
}

// ProgramKind is a kind of stored program. Each has its own names.
type ProgramKind string

// The kinds of stored program.
const (
	Trigger   ProgramKind = "trigger"
	Procedure ProgramKind = "procedure"
	Function  ProgramKind = "function"
)

// Keyword returns the kind as SQL spells it.
func (k ProgramKind) Keyword() string { return strings.ToUpper(string(k)) }

// Program is a trigger, a procedure or a function, kept as the statement that created it.
type Program struct {
	Kind    ProgramKind `json:"kind"`
	Name    string      `json:"name"`
	Create  string      `json:"create"`
	SQLMode string      `json:"sql_mode,omitempty"`
	// Collation is that of the literals in its text, and DatabaseCollation that of its variables. 0 is collation.Exact.
	Collation         collation.ID `json:"collation,omitempty"`
	DatabaseCollation collation.ID `json:"database_collation,omitempty"`
	// Order places a trigger among those of the same table and moment. Those without one go by CreatedAt and their text.
	Order      int       `json:"order,omitempty"`
	CreatedAt  time.Time `json:"created_at"`
	ModifiedAt time.Time `json:"modified_at,omitzero"`
}

func databaseKey(name string) string       { return string(databaseSpace) + joinNames(name) }
func tableKey(id int64) string             { return string(tableSpace.Key(id)) }
func viewKey(names ...string) string       { return string(viewSpace) + joinNames(names...) }
func programKey(names ...string) string    { return string(programSpace) + joinNames(names...) }
func childKey(p TableName, c int64) string { return p.folded() + tableKey(c) }

// LastID returns the highest id that had been allocated by this version.
func (s *Schema) LastID() int64 { return s.lastID }

// Database returns the named database, or nil.
func (s *Schema) Database(name string) *Database {
	if stored := s.databases.get(databaseKey(name)); stored != nil {
		return stored.within(s)
	}
	return nil
}

// Databases returns all databases, sorted by name.
func (s *Schema) Databases() []*Database {
	databases := s.databases.under("")
	for i, stored := range databases {
		databases[i] = stored.within(s)
	}
	return databases
}

func (d *Database) within(s *Schema) *Database {
	placed := *d
	placed.schema = s
	return &placed
}

// Table returns the named table, or nil.
func (s *Schema) Table(name TableName) *Table { return s.tablesByName.get(name.folded()) }

// View returns the named view, or nil.
func (s *Schema) View(name TableName) *View { return s.views.get(viewKey(name.Database, name.Name)) }

// TableByID returns the table with the given ID, or nil.
func (s *Schema) TableByID(id int64) *Table { return s.tables.get(tableKey(id)) }

// Tables returns the tables of all databases, sorted by ID.
func (s *Schema) Tables() []*Table { return s.tables.under("") }

// ReferencesTo returns the foreign keys and edge keys that name the table, its own included.
// The table need not exist.
func (s *Schema) ReferencesTo(parent TableName) []Link {
	var links []Link
	for _, child := range s.children.under(parent.folded()) {
		for _, link := range child.Links() {
			if link.Parent.Equal(parent) {
				links = append(links, link)
			}
		}
	}
	return links
}

// Table returns the named table, or nil.
func (d *Database) Table(name string) *Table {
	return d.schema.Table(TableName{Database: d.Name, Name: name})
}

// Tables returns the database's tables, sorted by name.
func (d *Database) Tables() []*Table { return d.schema.tablesByName.under(joinNames(d.Name)) }

// View returns the named view, or nil.
func (d *Database) View(name string) *View { return d.schema.views.get(viewKey(d.Name, name)) }

// Views returns the database's views, sorted by name.
func (d *Database) Views() []*View { return d.schema.views.under(viewKey(d.Name)) }

// Program returns the named trigger or procedure, or nil.
func (d *Database) Program(kind ProgramKind, name string) *Program {
	return d.schema.programs.get(programKey(d.Name, string(kind), name))
}

// Programs returns the database's triggers or procedures, sorted by name.
func (d *Database) Programs(kind ProgramKind) []*Program {
	return d.schema.programs.under(programKey(d.Name, string(kind)))
}

// setTable replaces the table stored under key, or removes it if def is nil. The schema is not yet shared.
func (s *Schema) setTable(key string, def *Table) {
	if old := s.tables.get(key); old != nil {
		// When two tables swap names, the other may have taken this one's already.
		if s.Table(old.TableName) == old {
			s.tablesByName = s.tablesByName.without(old.folded())
		}
		for _, link := range old.Links() {
			s.children = s.children.without(childKey(link.Parent, old.ID))
		}
	}
	s.tables = set(s.tables, key, def)
	if def == nil {
		return
	}
	s.tablesByName = s.tablesByName.with(def.folded(), def)
	for _, link := range def.Links() {
		s.children = s.children.with(childKey(link.Parent, def.ID), def)
	}
}

func set[T any](t tree[*T], key string, value *T) tree[*T] {
	if value == nil {
		return t.without(key)
	}
	return t.with(key, value)
}
