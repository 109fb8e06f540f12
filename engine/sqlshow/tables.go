package sqlshow

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/storage/catalog"
)

var tables = source{
	columns: `TABLE_CATALOG TABLE_SCHEMA TABLE_NAME TABLE_TYPE ENGINE #VERSION ROW_FORMAT #TABLE_ROWS #AVG_ROW_LENGTH #DATA_LENGTH #MAX_DATA_LENGTH
		#INDEX_LENGTH #DATA_FREE #AUTO_INCREMENT @CREATE_TIME @UPDATE_TIME @CHECK_TIME TABLE_COLLATION #CHECKSUM CREATE_OPTIONS +TABLE_COMMENT`,
	read: viewer.tableRows,
	readSystem: func(_ viewer, table sql.Table) []sql.Row {
		return []sql.Row{viewRow(sql.InformationSchemaDatabaseName, table.Name(), "SYSTEM VIEW", "")}
	},
}

func viewRow(database, name, kind, comment string) sql.Row {
	const unknown = 16
	return slices.Concat(sql.Row{catalogName, database, name, kind}, make(sql.Row, unknown), sql.Row{comment})
}

// tableRows gives 0 for sizes, which the store does not keep by table.
func (v viewer) tableRows(database *catalog.Database) (rows []sql.Row, _ error) {
	const formatVersion, none = int64(10), int64(0)
	for _, def := range v.tables(database) {
		var next any
		if def.AutoIncrementOrdinal() >= 0 {
			value, err := v.scope.Counters.PeekAutoIncrement(v.ctx, def)
			if err != nil {
				return nil, err
			}
			next = int64(min(value, 1<<63-1))
		}
		rows = append(rows, sql.Row{
			catalogName, def.Database, def.Name, "BASE TABLE", "InnoDB", formatVersion, "Dynamic", int64(v.scope.ShownStats(v.ctx, def).Rows), none, none, none,
			none, none, next, nil, nil, nil, def.Collation.Name(), nil, "", def.Comment,
		})
	}
	for _, view := range v.views(database) {
		rows = append(rows, viewRow(database.Name, view.Name, "VIEW", "VIEW"))
	}
	const name = 2
	slices.SortFunc(rows, func(a, b sql.Row) int { return strings.Compare(a[name].(string), b[name].(string)) })
	return rows, nil
}
