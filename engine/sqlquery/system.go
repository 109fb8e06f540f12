package sqlquery

import (
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlstore"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// systemTable is a table of information_schema or of mysql, whose rows are made when it is read.
type systemTable struct {
	ctx     *sql.Context
	table   sql.Table
	columns []logical.TableColumn
	indexes []logical.Index
}

func openSystemTable(ctx *sql.Context, database, name string) (*systemTable, error) {
	catalog := sqlstore.ScopeOf(ctx).Catalog
	table, _, err := catalog.Table(ctx, database, name)
	if err != nil {
		return nil, err
	}
	if described, ok := table.(sql.CatalogTable); ok {
		table = described.AssignCatalog(catalog)
	}
	t := &systemTable{ctx: ctx, table: table}
	isView := strings.EqualFold(database, sql.InformationSchemaDatabaseName) && !strings.EqualFold(name, "processlist") // As in MySQL.
	for at, column := range table.Schema(ctx) {
		t.columns = append(t.columns, logical.TableColumn{Name: column.Name, Type: TypeOf(column.Type).OrNull(), IsTitle: isView})
		// A tool that asks about one table after the other must not pay for all of them each time.
		if strings.EqualFold(column.Name, "table_name") && t.columns[at].Type.IsString() {
			t.indexes = []logical.Index{{Name: column.Name, Ordinals: []int{at}}}
		}
	}
	return t, nil
}

func (t *systemTable) Name() string                   { return t.table.Name() }
func (t *systemTable) Columns() []logical.TableColumn { return t.columns }
func (t *systemTable) Indexes() []logical.Index       { return t.indexes }
func (t *systemTable) Rows() float64                  { return 0 }
func (t *systemTable) Distinct(int) float64           { return 0 }
func (t *systemTable) Covers(int, []int) bool         { return true }

func (t *systemTable) Open(_ *expr.Context, read logical.Read) (logical.Cursor, error) {
	ctx := t.ctx
	if read.Ranges != nil && !slices.ContainsFunc(read.Ranges, func(r logical.KeyRange) bool { return r.Equal == nil }) {
		compare := t.columns[t.indexes[0].Ordinals[0]].Type.Collation.Comparer()
		ctx = sqlstore.WithUnwanted(ctx, func(name string) bool {
			return !slices.ContainsFunc(read.Ranges, func(r logical.KeyRange) bool { return compare(r.Equal[0].Text(), name) == 0 })
		})
	}
	partitions, err := t.table.Partitions(ctx)
	if err != nil {
		return nil, err
	}
	schema := t.table.Schema(ctx)
	rows := withoutBlanks{sql.NewTableRowIter(ctx, t.table, partitions)}
	c := &cursor{ctx: ctx, rows: rows, columns: t.columns, ordinals: read.Ordinals, values: make([]types.Value, len(read.Ordinals))}
	c.convert = func(row sql.Row, at int) (types.Value, error) {
		ordinal := read.Ordinals[at]
		if row[ordinal] == (time.Time{}) { // As when a password was changed, which is not kept.
			return types.Value{}, nil
		}
		return convertedValue(ctx, schema[ordinal].Type, t.columns[ordinal].Type, row[ordinal])
	}
	return c, nil
}

// withoutBlanks drops the row of no columns that go-mysql-server's empty tables have.
type withoutBlanks struct{ sql.RowIter }

func (w withoutBlanks) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		if row, err := w.RowIter.Next(ctx); err != nil || len(row) > 0 {
			return row, err
		}
	}
}
