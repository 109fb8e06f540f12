package sqlstore

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	infoschema "github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/catalog"
)

// graphTables are our additions to information_schema.
var graphTables = []infoschema.InformationSchemaTable{
	newGraphTable("graph_cache", readGraphCache, "KIND COLUMNS STATE", &sql.Column{Name: "BYTES", Type: types.Int64}),
	newGraphTable("graph_edges", readGraphEdges, `SOURCE_COLUMNS SOURCE_SCHEMA SOURCE_TABLE SOURCE_ON_DELETE SOURCE_ON_UPDATE
		DESTINATION_COLUMNS DESTINATION_SCHEMA DESTINATION_TABLE DESTINATION_ON_DELETE DESTINATION_ON_UPDATE LABELS
		SOURCE_INCLUDE DESTINATION_INCLUDE FOREIGN_KEY`),
}

func newGraphTable(name string, read func(*sql.Context, sql.Catalog) (sql.RowIter, error), textColumns string, others ...*sql.Column) infoschema.InformationSchemaTable {
	var schema sql.Schema
	text := types.MustCreateString(sqltypes.VarChar, 4096, sql.Collation_Information_Schema_Default)
	for _, column := range strings.Fields("TABLE_SCHEMA TABLE_NAME " + textColumns) {
		schema = append(schema, &sql.Column{Name: column, Type: text})
	}
	schema = append(schema, others...)
	for _, column := range schema {
		column.Source = name
	}
	return infoschema.InformationSchemaTable{TableName: name, TableSchema: schema, Reader: read}
}

// WithGraphTables returns information_schema with our tables added.
func WithGraphTables(stock sql.Database) sql.Database { return informationSchema{stock} }

type informationSchema struct{ sql.Database }

func (s informationSchema) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	for _, t := range graphTables {
		if strings.EqualFold(name, t.TableName) {
			return &t, true, nil
		}
	}
	return s.Database.GetTableInsensitive(ctx, name)
}

func (s informationSchema) GetTableNames(ctx *sql.Context) ([]string, error) {
	names, err := s.Database.GetTableNames(ctx)
	for _, t := range graphTables {
		names = append(names, t.TableName)
	}
	return names, err
}

func readGraphCache(ctx *sql.Context, _ sql.Catalog) (sql.RowIter, error) {
	var rows []sql.Row
	for _, part := range ScopeOf(ctx).GraphCache.Statuses() {
		if sees(ctx, part.Table.TableName) {
			rows = append(rows, sql.Row{part.Table.Database, part.Table.Name, part.Kind, part.Columns, string(part.State), part.Bytes})
		}
	}
	return sql.RowsToRowIter(rows...), nil
}

func readGraphEdges(ctx *sql.Context, _ sql.Catalog) (sql.RowIter, error) {
	schema, err := ScopeOf(ctx).Schema(ctx)
	if err != nil {
		return nil, err
	}
	var rows []sql.Row
	for _, database := range schema.Databases() {
		for _, def := range database.Tables() {
			if !sees(ctx, def.TableName) {
				continue
			}
			if def.IsEdge() {
				rows = append(rows, append(graphEdgeRow(def), ""))
			}
			for _, edge := range schema.KeyEdges(def) {
				rows = append(rows, append(graphEdgeRow(edge), edge.Via.Name))
			}
		}
	}
	return sql.RowsToRowIter(rows...), nil
}

func graphEdgeRow(def *catalog.Table) sql.Row {
	row := sql.Row{def.Database, def.Name}
	for _, link := range def.Links() {
		if link.IsEdgeKey() {
			onDelete, onUpdate := link.Actions()
			row = append(row, strings.Join(def.Stored().ColumnNames(link.Columns), ","), link.Parent.Database, link.Parent.Name, string(onDelete), string(onUpdate))
		}
	}
	return append(row, strings.Join(def.Labels, ","),
		strings.Join(def.Edge.Source.IncludedNames(), ","), strings.Join(def.Edge.Destination.IncludedNames(), ","))
}
