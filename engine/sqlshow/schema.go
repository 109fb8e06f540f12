// Package sqlshow describes the catalog as MySQL 8 does, in information_schema and by SHOW. Migration tools
// compare these descriptions with their models, letter by letter.
package sqlshow

import (
	"maps"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	infoschema "github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/engine/sqlstore"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// catalogName is the only catalog that MySQL has.
const catalogName = "def"

var (
	nameType = types.MustCreateString(sqltypes.VarChar, 4096, sql.Collation_Information_Schema_Default)
	textType = types.CreateLongText(sql.Collation_utf8mb4_0900_bin)
)

// heading makes a schema of names. # before a name marks a number, @ a time, and + a text in which letter case counts.
func heading(names ...string) (schema sql.Schema) {
	for _, name := range names {
		column := &sql.Column{Name: name[1:], Nullable: true}
		switch name[0] {
		case '#':
			column.Type = types.Int64
		case '@':
			column.Type = types.Datetime
		case '+':
			column.Type = textType
		default:
			column.Name, column.Type = name, nameType
		}
		schema = append(schema, column)
	}
	return schema
}

// viewer is a statement that looks at the catalog, with the rights that decide what it sees.
type viewer struct {
	ctx    *sql.Context
	scope  *sqlstore.Scope
	schema *catalog.Schema
	rights *account.Rights
	// extended shows the columns behind indexes on expressions.
	extended bool
}

func viewerOf(ctx *sql.Context) (v viewer, err error) {
	v = viewer{ctx: ctx, scope: sqlstore.ScopeOf(ctx)}
	if v.schema, err = v.scope.Schema(ctx); err == nil {
		v.rights, err = v.scope.Guard.Rights(ctx)
	}
	return v, err
}

func (v viewer) tables(database *catalog.Database) []*catalog.Table {
	return slices.DeleteFunc(database.Tables(), func(def *catalog.Table) bool {
		return sqlstore.IsUnwanted(v.ctx, def.Name) || !v.rights.Sees(def.Object())
	})
}

// source is a table of information_schema.
type source struct {
	columns string
	// read gives the rows for one database.
	read func(viewer, *catalog.Database) ([]sql.Row, error)
	// readSystem, if set, gives the rows by which it describes a table of information_schema.
	readSystem func(viewer, sql.Table) []sql.Row
}

// perTable makes a source's read of a function of one table.
func perTable(rowsOf func(viewer, *catalog.Table) []sql.Row) func(viewer, *catalog.Database) ([]sql.Row, error) {
	return func(v viewer, database *catalog.Database) (rows []sql.Row, _ error) {
		for _, def := range v.tables(database) {
			rows = append(rows, rowsOf(v, def)...)
		}
		return rows, nil
	}
}

// sources stand in for go-mysql-server's tables of these names, or add to them.
var sources = map[string]source{
	"check_constraints": checkConstraints, "columns": columns, "graph_cache": graphCache, "graph_edges": graphEdges,
	"key_column_usage": keyColumnUsage, "parameters": parameters, "referential_constraints": referentialConstraints,
	"routines": routines, "statistics": statistics, "table_constraints": tableConstraints, "tables": tables,
	"triggers": triggers, "views": views,
}

// InformationSchema returns the stock database with our tables in it.
func InformationSchema(stock sql.Database) sql.Database { return informationSchema{stock} }

type informationSchema struct{ sql.Database }

func (s informationSchema) GetTableNames(ctx *sql.Context) ([]string, error) {
	names, err := s.Database.GetTableNames(ctx)
	names = slices.AppendSeq(names, maps.Keys(sources))
	slices.Sort(names)
	return slices.Compact(names), err
}

func (s informationSchema) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	name = strings.ToLower(name)
	if listing, ok := ctx.Value(listingKey{}).(*Listing); ok && name == listingName {
		return newTable(name, listing.Schema, func(*sql.Context) ([]sql.Row, error) { return listing.Rows, nil }), true, nil
	}
	source, ok := sources[name]
	if !ok {
		return s.Database.GetTableInsensitive(ctx, name)
	}
	return newTable(name, heading(strings.Fields(source.columns)...), source.readAll), true, nil
}

func newTable(name string, schema sql.Schema, read func(*sql.Context) ([]sql.Row, error)) sql.Table {
	for _, column := range schema {
		column.Source, column.DatabaseSource = name, sql.InformationSchemaDatabaseName
	}
	return &infoschema.InformationSchemaTable{TableName: name, TableSchema: schema, Reader: func(ctx *sql.Context, _ sql.Catalog) (sql.RowIter, error) {
		rows, err := read(ctx)
		return sql.RowsToRowIter(rows...), err
	}}
}

func (s source) readAll(ctx *sql.Context) (rows []sql.Row, err error) {
	v, err := viewerOf(ctx)
	if err != nil {
		return nil, err
	}
	if s.readSystem != nil {
		system, err := v.systemTables(sql.InformationSchemaDatabaseName)
		if err != nil {
			return nil, err
		}
		for _, table := range system {
			if !sqlstore.IsUnwanted(v.ctx, table.Name()) {
				rows = append(rows, s.readSystem(v, table)...)
			}
		}
	}
	for _, database := range v.schema.Databases() {
		more, err := s.read(v, database)
		if err != nil {
			return nil, err
		}
		rows = append(rows, more...)
	}
	return rows, nil
}

func (v viewer) systemTables(name string) (tables []sql.Table, err error) {
	database, err := v.scope.Catalog.Database(v.ctx, name)
	if err != nil {
		return nil, err
	}
	err = sql.DBTableIter(v.ctx, database, func(table sql.Table) (bool, error) {
		tables = append(tables, table)
		return true, nil
	})
	return tables, err
}

// either returns one of two values, as a row holds it.
func either(first bool, yes, no any) any {
	if first {
		return yes
	}
	return no
}
