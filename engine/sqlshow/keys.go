package sqlshow

import (
	"cmp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/storage/catalog"
)

const primaryName = "PRIMARY"

// keysOf leaves out the edge keys, so that a migration tool sees no change when a table becomes an edge.
func keysOf(def *catalog.Table) (keys []*catalog.Index) {
	if len(def.PrimaryKey) > 0 {
		keys = []*catalog.Index{{Name: primaryName, Unique: true}}
		for _, id := range def.PrimaryKey {
			keys[0].Columns = append(keys[0].Columns, catalog.IndexColumn{ID: id})
		}
	}
	for _, index := range def.Indexes {
		if index.State == catalog.Public {
			keys = append(keys, index)
		}
	}
	return keys
}

func foreignKeysOf(def *catalog.Table) (keys []*catalog.ForeignKey) {
	for _, key := range def.ForeignKeys {
		if key.State == catalog.Public {
			keys = append(keys, key)
		}
	}
	return keys
}

var statistics = source{
	columns: `TABLE_CATALOG TABLE_SCHEMA TABLE_NAME #NON_UNIQUE INDEX_SCHEMA INDEX_NAME #SEQ_IN_INDEX COLUMN_NAME COLLATION #CARDINALITY
		#SUB_PART PACKED NULLABLE INDEX_TYPE COMMENT +INDEX_COMMENT IS_VISIBLE +EXPRESSION`,
	read: perTable(viewer.indexRows),
}

func (v viewer) indexRows(def *catalog.Table) (rows []sql.Row) {
	known := v.scope.ShownStats(v.ctx, def)
	for _, key := range keysOf(def) {
		distinct := 1.0
		for i, part := range key.Columns {
			if distinct = min(distinct*known.Distinct(part.ID), known.Rows); key.Unique && i == len(key.Columns)-1 {
				distinct = known.Rows
			}
			column := def.Column(part.ID)
			rows = append(rows, sql.Row{
				catalogName, def.Database, def.Name, either(key.Unique, int64(0), int64(1)), def.Database, key.Name, int64(i + 1),
				either(column.Hidden(), nil, column.Name), either(key.Fulltext, nil, "A"), int64(distinct),
				either(part.PrefixLength > 0, int64(part.PrefixLength), nil), nil, either(column.Nullable, "YES", ""),
				either(key.Fulltext, "FULLTEXT", either(key.Spatial, "SPATIAL", "BTREE")), "", key.Comment,
				either(key.Invisible, "NO", "YES"), either(column.Hidden(), unenclosed(column.Generated), nil),
			})
		}
	}
	return rows
}

const constraintColumns = "CONSTRAINT_CATALOG CONSTRAINT_SCHEMA CONSTRAINT_NAME "

var tableConstraints = source{
	columns: constraintColumns + "TABLE_SCHEMA TABLE_NAME CONSTRAINT_TYPE ENFORCED",
	read: perTable(func(_ viewer, def *catalog.Table) (rows []sql.Row) {
		add := func(name string, kind any, enforced bool) {
			rows = append(rows, sql.Row{catalogName, def.Database, name, def.Database, def.Name, kind, either(enforced, "YES", "NO")})
		}
		for _, key := range keysOf(def) {
			if key.Unique {
				add(key.Name, either(key.Name == primaryName, "PRIMARY KEY", "UNIQUE"), true)
			}
		}
		for _, key := range foreignKeysOf(def) {
			add(key.Name, "FOREIGN KEY", true)
		}
		for _, check := range def.Checks {
			add(check.Name, "CHECK", check.Enforced)
		}
		return rows
	}),
}

var checkConstraints = source{
	columns: constraintColumns + "+CHECK_CLAUSE",
	read: perTable(func(_ viewer, def *catalog.Table) (rows []sql.Row) {
		for _, check := range def.Checks {
			rows = append(rows, sql.Row{catalogName, def.Database, check.Name, check.Expression})
		}
		return rows
	}),
}

var keyColumnUsage = source{
	columns: constraintColumns + `TABLE_CATALOG TABLE_SCHEMA TABLE_NAME COLUMN_NAME #ORDINAL_POSITION #POSITION_IN_UNIQUE_CONSTRAINT
		REFERENCED_TABLE_SCHEMA REFERENCED_TABLE_NAME REFERENCED_COLUMN_NAME`,
	read: perTable(func(_ viewer, def *catalog.Table) (rows []sql.Row) {
		add := func(name string, i int, column int64, referenced ...any) {
			rows = append(rows, append(sql.Row{catalogName, def.Database, name, catalogName, def.Database, def.Name, def.Column(column).Name, int64(i + 1)}, referenced...))
		}
		for _, key := range keysOf(def) {
			for i := 0; key.Unique && i < len(key.Columns); i++ {
				if id := key.Columns[i].ID; !def.Column(id).Hidden() {
					add(key.Name, i, id, nil, nil, nil, nil)
				}
			}
		}
		for _, key := range foreignKeysOf(def) {
			for i, column := range key.Columns {
				add(key.Name, i, column, int64(i+1), key.Parent.Database, key.Parent.Name, key.ParentColumns[i])
			}
		}
		return rows
	}),
}

var referentialConstraints = source{
	columns: constraintColumns + `UNIQUE_CONSTRAINT_CATALOG UNIQUE_CONSTRAINT_SCHEMA UNIQUE_CONSTRAINT_NAME MATCH_OPTION UPDATE_RULE DELETE_RULE
		TABLE_NAME REFERENCED_TABLE_NAME`,
	read: perTable(func(v viewer, def *catalog.Table) (rows []sql.Row) {
		for _, key := range foreignKeysOf(def) {
			rows = append(rows, sql.Row{
				catalogName, def.Database, key.Name, catalogName, key.Parent.Database, referencedKey(v.schema.Table(key.Parent), key.ParentColumns), "NONE",
				string(cmp.Or(key.OnUpdate, catalog.NoAction)), string(cmp.Or(key.OnDelete, catalog.NoAction)), def.Name, key.Parent.Name,
			})
		}
		return rows
	}),
}

// referencedKey returns the name of the key that begins with the columns, or nil.
func referencedKey(parent *catalog.Table, columns []string) any {
	if parent == nil {
		return nil
	}
	for _, key := range keysOf(parent) {
		leads := len(key.Columns) >= len(columns)
		for i := 0; leads && i < len(columns); i++ {
			leads = strings.EqualFold(parent.Column(key.Columns[i].ID).Name, columns[i])
		}
		if leads {
			return key.Name
		}
	}
	return nil
}
