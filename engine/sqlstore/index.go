package sqlstore

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"matchdb/storage/table"
)

// Index is a primary key, a secondary index or an edge key. It does not declare an order, so that
// go-mysql-server plans no merge joins, which mishandle collations. Table.Ordered serves ORDER BY.
type Index struct {
	layout  *table.Table
	path    *table.AccessPath
	columns []*expression.GetField
}

var _ sql.Index = (*Index)(nil)

func newIndex(layout *table.Table, path *table.AccessPath) *Index {
	index := &Index{layout: layout, path: path, columns: make([]*expression.GetField, len(path.Ordinals))}
	for i, ordinal := range path.Ordinals {
		column := layout.Def.Columns[ordinal]
		index.columns[i] = expression.NewGetField(ordinal, column.Type, column.Name, column.Nullable)
	}
	return index
}

func (t *Table) indexes() []*Index {
	indexes := make([]*Index, 0, len(t.Layout.AccessPaths()))
	for _, path := range t.Layout.AccessPaths() {
		if path.Index == nil || !path.Index.Invisible {
			indexes = append(indexes, newIndex(t.Layout, path))
		}
	}
	return indexes
}

// GetIndexes implements sql.IndexAddressable.
func (t *Table) GetIndexes(*sql.Context) ([]sql.Index, error) {
	var indexes []sql.Index
	for _, index := range t.indexes() {
		indexes = append(indexes, index)
	}
	return indexes, nil
}

// IndexedAccess implements sql.IndexAddressable.
func (t *Table) IndexedAccess(*sql.Context, sql.IndexLookup) sql.IndexedTable { return t }

// PreciseMatch is false, so that filters stay in the plan and a scan may give more rows than they let through.
func (t *Table) PreciseMatch() bool { return false }

// Column returns the i-th column of the index.
func (x *Index) Column(i int) *expression.GetField { return x.columns[i] }

// The rest implements sql.Index.

func (x *Index) ID() string                                 { return x.path.Name }
func (x *Index) Database() string                           { return x.layout.Def.Database }
func (x *Index) Table() string                              { return x.layout.Def.Name }
func (x *Index) IsUnique() bool                             { return x.path.Unique }
func (x *Index) IsSpatial() bool                            { return false }
func (x *Index) IsFullText() bool                           { return false }
func (x *Index) IsVector() bool                             { return false }
func (x *Index) IsGenerated() bool                          { return false }
func (x *Index) IndexType() string                          { return "BTREE" }
func (x *Index) CanSupport(*sql.Context, ...sql.Range) bool { return true }
func (x *Index) CanSupportOrderBy(sql.Expression) bool      { return false }

func (x *Index) Comment() string {
	if x.path.Index == nil {
		return ""
	}
	return x.path.Index.Comment
}

func (x *Index) Expressions() []string {
	names := make([]string, len(x.columns))
	for i, column := range x.columns {
		names[i] = x.Table() + "." + column.Name()
	}
	return names
}

func (x *Index) ColumnExpressionTypes(ctx *sql.Context) []sql.ColumnExpressionType {
	columns := make([]sql.ColumnExpressionType, len(x.columns))
	for i, name := range x.Expressions() {
		columns[i] = sql.ColumnExpressionType{Expression: name, Type: x.rangeType(ctx, i)}
	}
	return columns
}

// rangeType is a column's type without a limit on length, since a bound may be longer than any value.
func (x *Index) rangeType(ctx *sql.Context, i int) sql.Type {
	typ := x.columns[i].Type(ctx)
	if _, ok := typ.(sql.StringType); ok {
		return typ.Promote()
	}
	return typ
}

func (x *Index) CoversColumns(names []string) bool {
	ordinals := make([]int, len(names))
	for i, name := range names {
		if ordinals[i] = x.layout.Def.OrdinalOf(name); ordinals[i] < 0 {
			return false
		}
	}
	return x.path.Covers(ordinals)
}

func (x *Index) PrefixLengths() []uint16 {
	if slices.Max(x.path.PrefixLengths) == 0 {
		return nil
	}
	lengths := make([]uint16, len(x.columns))
	for i, length := range x.path.PrefixLengths {
		lengths[i] = uint16(length)
	}
	return lengths
}

func (x *Index) position(column string) int {
	return slices.IndexFunc(x.columns, func(c *expression.GetField) bool { return strings.EqualFold(c.Name(), column) })
}
