package catalog

import "matchdb/internal/sqlerr"

// CreateTable adds a table, and fills in def's ID, StorageID and counter. Otherwise it is PutTable.
func (d *Draft) CreateTable(def *Table) error {
	def.ID = d.NewID()
	def.StorageID, def.AutoIncrement.ID = def.ID, def.ID
	return d.PutTable(def)
}

// PutTable stores a copy of def in place of the table with its ID. Columns and indexes whose ID is 0
// are given one, in def too. References follow a table or a column that has a new name.
func (d *Draft) PutTable(def *Table) error {
	database, err := d.database(def.Database)
	if err != nil {
		return err
	}
	if other := database.Table(def.Name); other != nil && other.ID != def.ID || database.View(def.Name) != nil {
		return tableExists(def.Name)
	}
	if err := checkName(def.Name, "table", sqlerr.WrongTableName); err != nil {
		return err
	}
	def.assignIDs()
	stored := def.Clone()
	stored.Database = database.Name
	if old := d.schema.TableByID(def.ID); old != nil {
		followRenames(stored, old, stored)
		for _, child := range d.schema.children.under(old.folded()) {
			if edited := child.Clone(); child.ID != def.ID && followRenames(edited, old, stored) {
				d.setTable(edited.ID, edited)
			}
		}
	}
	d.setTable(stored.ID, stored)
	return nil
}

func (t *Table) assignIDs() {
	for _, column := range t.Columns {
		t.LastColumnID = max(t.LastColumnID, column.ID)
	}
	for _, column := range t.Columns {
		if column.ID == 0 {
			column.ID = t.NewColumnID()
		}
	}
	for _, index := range t.Indexes {
		t.LastIndexID = max(t.LastIndexID, index.ID)
	}
	for _, index := range t.Indexes {
		if index.ID == 0 {
			index.ID = t.NewIndexID()
		}
	}
}

// followRenames points child's references to old at the names in renamed, and reports whether any changed.
func followRenames(child, old, renamed *Table) (changed bool) {
	for _, link := range child.Links() {
		if !link.Parent.Equal(old.TableName) {
			continue
		}
		if old.TableName != renamed.TableName {
			link.Parent, changed = renamed.TableName, true
		}
		changed = link.followIncluded(old, renamed) || changed
		for i, name := range link.ParentColumns {
			ordinal := old.OrdinalOf(name)
			if ordinal < 0 {
				continue
			}
			was := old.Columns[ordinal]
			if now := renamed.Column(was.ID); now != nil && now.Name != was.Name {
				link.ParentColumns[i], changed = now.Name, true
			}
		}
	}
	return changed
}

// EditTable calls edit on a copy of the named table, and puts the result.
func (d *Draft) EditTable(name TableName, edit func(*Table) error) error {
	def := d.schema.Table(name)
	if def == nil {
		return noSuchTable(name)
	}
	def = def.Clone()
	if err := edit(def); err != nil {
		return err
	}
	return d.PutTable(def)
}

// RenameTable gives a table a new name, which may be in another database.
func (d *Draft) RenameTable(from, to TableName) error {
	return d.EditTable(from, func(def *Table) error {
		def.TableName = to
		return nil
	})
}

// TruncateTable empties a table, by giving it new storage and a new counter.
func (d *Draft) TruncateTable(name TableName) error {
	return d.EditTable(name, func(def *Table) error {
		def.StorageID = d.NewID()
		def.AutoIncrement = Counter{ID: def.StorageID}
		return nil
	})
}

// SetAutoIncrement restarts a table's counter at next. Package ddl moves it past the values in use.
func (d *Draft) SetAutoIncrement(name TableName, next uint64) error {
	return d.EditTable(name, func(def *Table) error {
		def.AutoIncrement = Counter{ID: d.NewID(), Start: next}
		return nil
	})
}

// DropTable removes a table. References to it remain.
func (d *Draft) DropTable(name TableName) error {
	def := d.schema.Table(name)
	if def == nil {
		return noSuchTable(name)
	}
	d.setTable(def.ID, nil)
	return nil
}

// TouchTable has a definition stored again, so that the transactions that relied on it cannot commit.
func (d *Draft) TouchTable(id int64) { d.edit(tableKey(id)) }

func (d *Draft) setTable(id int64, def *Table) {
	key := tableKey(id)
	d.edit(key).setTable(key, def.published())
}

// published readies a definition that nobody else holds yet for use in a schema.
func (t *Table) published() *Table {
	if t != nil {
		t.derived = &derived{owner: t}
	}
	return t
}

func noSuchTable(name TableName) error {
	return sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
}
