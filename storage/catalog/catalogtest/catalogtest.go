// Package catalogtest builds table definitions for tests.
package catalogtest

import (
	"strings"

	"matchdb/storage/catalog"
)

// Database is the database of every table that is built here.
const Database = "db"

// Name returns the full name of a table.
func Name(table string) catalog.TableName { return catalog.TableName{Database: Database, Name: table} }

// Column parses a name and a type, which may end in " not null".
func Column(spec string) *catalog.Column {
	spec, notNull := strings.CutSuffix(spec, " not null")
	name, typeText, _ := strings.Cut(spec, " ")
	column := &catalog.Column{Name: name, Nullable: !notNull}
	if err := column.SetTypeText(typeText); err != nil {
		panic(err)
	}
	return column
}

// Table returns a definition whose columns have the ids 1, 2 and so on. A column that ends in " key"
// is part of the primary key.
func Table(name string, columns ...string) *catalog.Table {
	def := &catalog.Table{TableName: Name(name)}
	for _, spec := range columns {
		spec, inKey := strings.CutSuffix(spec, " key")
		column := Column(spec)
		column.ID = def.NewColumnID()
		if inKey {
			column.Nullable, def.PrimaryKey = false, append(def.PrimaryKey, column.ID)
		}
		def.Columns = append(def.Columns, column)
	}
	return def
}

// AddIndex adds an index on the columns with the given ids.
func AddIndex(def *catalog.Table, name string, unique bool, columnIDs ...int64) *catalog.Index {
	index := &catalog.Index{ID: def.NewIndexID(), Name: name, Unique: unique}
	for _, id := range columnIDs {
		index.Columns = append(index.Columns, catalog.IndexColumn{ID: id})
	}
	def.Indexes = append(def.Indexes, index)
	return index
}

// AddForeignKey adds a foreign key of one column, with the same action on delete and on update.
func AddForeignKey(def *catalog.Table, name string, columnID int64, parent, parentColumn string, action catalog.Action) {
	def.ForeignKeys = append(def.ForeignKeys, &catalog.ForeignKey{Name: name, Reference: catalog.Reference{
		Columns: []int64{columnID}, Parent: Name(parent), ParentColumns: []string{parentColumn}, OnDelete: action, OnUpdate: action,
	}})
}
