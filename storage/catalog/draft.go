package catalog

import (
	"maps"
	"slices"
	"strings"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
)

// Draft is a schema being edited. It checks names only; package ddl checks the rest, and brings the
// rows into line. It is not safe for concurrent use.
type Draft struct {
	base, schema *Schema
	// touched holds the keys of the definitions that were put or dropped.
	touched map[string]struct{}
	// Rebuilt has the ids of the tables whose rows are to be written again, whatever else changes.
	Rebuilt []int64
	// IsAdditive says that what a transaction writes under the base is still right under the draft, so that neither has to
	// wait for the other. That holds for new tables and for columns that are NULL in all rows, under AUTO_SCHEMA.
	IsAdditive bool
}

// Draft starts the next version of the schema.
func (s *Schema) Draft() *Draft {
	next := *s
	next.Version++
	return &Draft{base: s, schema: &next, touched: map[string]struct{}{}}
}

// Base returns the schema that the draft started from.
func (d *Draft) Base() *Schema { return d.base }

// Schema returns the draft as it stands. Later edits do not change the result.
func (d *Draft) Schema() *Schema { return d.schema }

// edit returns a private successor of the schema, in which the given definitions are about to change.
func (d *Draft) edit(keys ...string) *Schema {
	for _, key := range keys {
		d.touched[key] = struct{}{}
	}
	d.schema = new(*d.schema)
	return d.schema
}

// NewID allocates an id for a table, its storage, a counter or an edge.
func (d *Draft) NewID() int64 {
	s := d.edit()
	s.lastID++
	return s.lastID
}

// TouchedTables returns the IDs of the tables that were created, put or dropped, ascending.
func (d *Draft) TouchedTables() []int64 {
	var ids []int64
	for _, key := range slices.Sorted(maps.Keys(d.touched)) {
		if id, ok := strings.CutPrefix(key, string(tableSpace)); ok {
			ids = append(ids, graphcodec.DecodeID([]byte(id)))
		}
	}
	return ids
}

func (d *Draft) database(name string) (*Database, error) {
	if database := d.schema.Database(name); database != nil {
		return database, nil
	}
	return nil, sqlerr.New(sqlerr.UnknownDatabase, "Unknown database '%s'", name)
}

// CreateDatabase adds an empty database.
func (d *Draft) CreateDatabase(name string, id collation.ID) error {
	if d.schema.Database(name) != nil {
		return sqlerr.New(sqlerr.DatabaseExists, "Can't create database '%s'; database exists", name)
	}
	if err := checkName(name, "database", sqlerr.WrongDatabaseName); err != nil {
		return err
	}
	d.setDatabase(name, &Database{Name: name, Collation: id})
	return nil
}

// SetDatabaseCollation changes a database's default collation.
func (d *Draft) SetDatabaseCollation(name string, id collation.ID) error {
	return d.editDatabase(name, func(database *Database) { database.Collation = id })
}

// SetRequirePolicy closes a database's tables that have no policy, or opens them.
func (d *Draft) SetRequirePolicy(name string, required bool) error {
	return d.editDatabase(name, func(database *Database) { database.RequirePolicy = &required })
}

// SetAutoSchema lets Cypher's writes extend a database, or stops that.
func (d *Draft) SetAutoSchema(name string, isOn bool) error {
	if database := d.schema.Database(name); database != nil && isOn && !database.AutoSchema {
		// A transaction that has deleted a vertex without guarding it must not outlast this.
		for _, def := range database.Tables() {
			d.TouchTable(def.ID)
		}
	}
	return d.editDatabase(name, func(database *Database) { database.AutoSchema = isOn })
}

func (d *Draft) editDatabase(name string, edit func(*Database)) error {
	database, err := d.database(name)
	if err == nil {
		edit(database)
		d.setDatabase(name, database.within(nil))
	}
	return err
}

// DropDatabase removes a database and all that is in it.
func (d *Draft) DropDatabase(name string) error {
	database, err := d.database(name)
	if err != nil {
		return err
	}
	for _, def := range database.Tables() {
		d.setTable(def.ID, nil)
	}
	for _, view := range database.Views() {
		d.DropView(name, view.Name)
	}
	for _, program := range d.schema.programs.under(programKey(name)) {
		d.DropProgram(name, program.Kind, program.Name)
	}
	d.setDatabase(name, nil)
	return nil
}

func (d *Draft) setDatabase(name string, database *Database) {
	key := databaseKey(name)
	s := d.edit(key)
	s.databases = set(s.databases, key, database)
}

// PutView adds a view, or replaces the view of that name.
func (d *Draft) PutView(database string, view *View) error {
	in, err := d.database(database)
	if err != nil {
		return err
	}
	if in.Table(view.Name) != nil {
		return tableExists(view.Name)
	}
	if err := checkName(view.Name, "table", sqlerr.WrongTableName); err != nil {
		return err
	}
	key := viewKey(database, view.Name)
	s := d.edit(key)
	s.views = s.views.with(key, view)
	return nil
}

// DropView removes a view, if there is one.
func (d *Draft) DropView(database, name string) {
	key := viewKey(database, name)
	s := d.edit(key)
	s.views = s.views.without(key)
}

// PutProgram adds a trigger or procedure, or replaces the one of that kind and name.
func (d *Draft) PutProgram(database string, program *Program) error {
	if _, err := d.database(database); err != nil {
		return err
	}
	key := programKey(database, string(program.Kind), program.Name)
	s := d.edit(key)
	s.programs = s.programs.with(key, program)
	return nil
}

// DropProgram removes a trigger or procedure, if there is one.
func (d *Draft) DropProgram(database string, kind ProgramKind, name string) {
	key := programKey(database, string(kind), name)
	s := d.edit(key)
	s.programs = s.programs.without(key)
}

// checkName refuses the names that MySQL does for their bytes. A zero byte would also break our keys.
func checkName(name, what string, code sqlerr.Code) error {
	if name == "" || strings.HasSuffix(name, " ") || strings.ContainsRune(name, 0) {
		return sqlerr.New(code, "Incorrect %s name '%s'", what, name)
	}
	return nil
}

func tableExists(name string) error {
	return sqlerr.New(sqlerr.TableExists, "Table '%s' already exists", name)
}
