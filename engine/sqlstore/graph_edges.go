package sqlstore

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	infoschema "github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/catalog"
)

const graphEdges = "graph_edges"

var graphEdgesSchema = func() (schema sql.Schema) {
	names := []string{"TABLE_SCHEMA", "TABLE_NAME"}
	for _, role := range []string{"SOURCE", "DESTINATION"} {
		for _, part := range []string{"COLUMNS", "SCHEMA", "TABLE", "ON_DELETE", "ON_UPDATE"} {
			names = append(names, role+"_"+part)
		}
	}
	text := types.MustCreateString(sqltypes.VarChar, 4096, sql.Collation_Information_Schema_Default)
	for _, name := range append(names, "LABELS") {
		schema = append(schema, &sql.Column{Name: name, Type: text, Source: graphEdges})
	}
	return schema
}()

// WithGraphEdges returns information_schema with the table GRAPH_EDGES added.
func WithGraphEdges(stock sql.Database) sql.Database { return informationSchema{stock} }

type informationSchema struct{ sql.Database }

func (s informationSchema) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	if strings.EqualFold(name, graphEdges) {
		return &infoschema.InformationSchemaTable{TableName: graphEdges, TableSchema: graphEdgesSchema, Reader: readGraphEdges}, true, nil
	}
	return s.Database.GetTableInsensitive(ctx, name)
}

func (s informationSchema) GetTableNames(ctx *sql.Context) ([]string, error) {
	names, err := s.Database.GetTableNames(ctx)
	return append(names, graphEdges), err
}

func readGraphEdges(ctx *sql.Context, _ sql.Catalog) (sql.RowIter, error) {
	schema, err := ScopeOf(ctx).Schema(ctx)
	if err != nil {
		return nil, err
	}
	var rows []sql.Row
	for _, database := range schema.Databases() {
		for _, def := range database.Tables() {
			if def.IsEdge() {
				rows = append(rows, graphEdgeRow(def))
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
			row = append(row, strings.Join(def.ColumnNames(link.Columns), ","), link.Parent.Database, link.Parent.Name, string(onDelete), string(onUpdate))
		}
	}
	return append(row, strings.Join(def.Labels, ","))
}
