package sqlshow

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/storage/catalog"
)

var graphCache = source{
	columns: "TABLE_SCHEMA TABLE_NAME KIND COLUMNS STATE #BYTES",
	read: func(v viewer, database *catalog.Database) (rows []sql.Row, _ error) {
		for _, part := range v.scope.GraphCache.Statuses() {
			if part.Table.Database == database.Name && v.rights.Sees(part.Table.Object()) && !v.countsHiddenRows(part.Table) {
				rows = append(rows, sql.Row{part.Table.Database, part.Table.Name, part.Kind, part.Columns, string(part.State), part.Bytes})
			}
		}
		return rows, nil
	},
}

// countsHiddenRows reports whether the size of a table's part of the cache depends on rows that the user cannot see.
func (v viewer) countsHiddenRows(cached *catalog.Table) bool {
	tables := []*catalog.Table{v.schema.TableByID(cached.ID)}
	for _, end := range cached.EdgeKeys() {
		tables = append(tables, v.schema.Table(end.Parent))
	}
	return slices.ContainsFunc(tables, func(def *catalog.Table) bool { return def == nil || v.scope.IsRestricted(v.ctx, def) })
}

var graphEdges = source{
	columns: `TABLE_SCHEMA TABLE_NAME SOURCE_COLUMNS SOURCE_SCHEMA SOURCE_TABLE SOURCE_ON_DELETE SOURCE_ON_UPDATE
		DESTINATION_COLUMNS DESTINATION_SCHEMA DESTINATION_TABLE DESTINATION_ON_DELETE DESTINATION_ON_UPDATE LABELS
		SOURCE_INCLUDE DESTINATION_INCLUDE FOREIGN_KEY`,
	read: perTable(func(v viewer, def *catalog.Table) (rows []sql.Row) {
		if def.IsEdge() {
			rows = append(rows, append(graphEdgeRow(def), ""))
		}
		for _, edge := range v.schema.KeyEdges(def) {
			rows = append(rows, append(graphEdgeRow(edge), edge.Via.Name))
		}
		return rows
	}),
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
