package sqlstore

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// Table is one use of a table in one statement. It has no foreign keys or checks, because package
// table and package sqldml enforce those, and its generated columns all look stored, as they are.
type Table struct {
	editors
	Layout *table.Table
	// alias is the name that the statement knows the table by, once the analyser has told.
	alias string
	// whole has all columns, and schema those that are read.
	whole, schema sql.Schema
	ordinals      []int
	projections   []string
	generatedID   uint64
	// search narrows a scan, unless it is nil.
	search *Search
}

// editors is what go-mysql-server's analysis wants to see on a table that is written. It is nil, because
// package sqldml replaces the execution that would call it.
type editors interface {
	Inserter(*sql.Context) sql.RowInserter
	Replacer(*sql.Context) sql.RowReplacer
	Updater(*sql.Context) sql.RowUpdater
	Deleter(*sql.Context) sql.RowDeleter
	AutoIncrementSetter(*sql.Context) sql.AutoIncrementSetter
}

var (
	_ sql.ProjectedTable       = (*Table)(nil)
	_ sql.PrimaryKeyTable      = (*Table)(nil)
	_ sql.IndexSearchableTable = (*Table)(nil)
	_ sql.IndexedTable         = (*Table)(nil)
	_ sql.StatisticsTable      = (*Table)(nil)
	_ sql.AutoIncrementTable   = (*Table)(nil)
	_ sql.CommentedTable       = (*Table)(nil)
	_ sql.UpdatableTable       = (*Table)(nil)
)

// NewTable returns a table that reads all of its columns.
func NewTable(def *catalog.Table) *Table {
	schema := make(sql.Schema, len(def.Columns))
	for i, column := range def.Columns {
		schema[i] = &sql.Column{
			Name: column.Name, Type: column.Type, Source: def.Name, DatabaseSource: def.Database,
			Nullable: column.Nullable, PrimaryKey: slices.Contains(def.PrimaryKey, column.ID), AutoIncrement: column.AutoIncrement,
			Default: unresolved(column.Computing(column.Default)), Generated: unresolved(column.Generated), Comment: column.Comment,
			HiddenSystem: column.Hidden(),
		}
	}
	layout := table.Of(def)
	return &Table{Layout: layout, whole: schema, schema: schema, ordinals: layout.AllColumns()}
}

func unresolved(text string) *sql.ColumnDefaultValue {
	if text == "" {
		return nil
	}
	return sql.NewUnresolvedColumnDefaultValue(text)
}

// TableOf returns our table behind a node that reads one, under an alias or not, or else nil.
func TableOf(node sql.Node) *Table {
	if alias, ok := node.(*plan.TableAlias); ok {
		node = alias.Child
	}
	if source, ok := node.(sql.TableNode); ok {
		ours, _ := source.UnderlyingTable().(*Table)
		return ours
	}
	return nil
}

// SetAlias tells the table its name in the statement.
func (t *Table) SetAlias(alias string) { t.alias = alias }

// Name implements sql.Table.
func (t *Table) Name() string { return t.Layout.Def.Name }

// Database implements sql.Databaseable.
func (t *Table) Database() string { return t.Layout.Def.Database }

func (t *Table) String() string { return t.Name() }

// Schema implements sql.Table.
func (t *Table) Schema(*sql.Context) sql.Schema { return t.schema }

// Collation implements sql.Table.
func (t *Table) Collation() sql.CollationID { return t.Layout.Def.Collation }

// Comment implements sql.CommentedTable.
func (t *Table) Comment() string { return t.Layout.Def.Comment }

// PrimaryKeySchema implements sql.PrimaryKeyTable.
func (t *Table) PrimaryKeySchema(*sql.Context) sql.PrimaryKeySchema {
	return sql.PrimaryKeySchema{Schema: t.whole, PkOrdinals: t.Layout.Def.Ordinals(t.Layout.Def.PrimaryKey)}
}

// Projections implements sql.ProjectedTable.
func (t *Table) Projections() []string { return t.projections }

// WithProjections implements sql.ProjectedTable.
func (t *Table) WithProjections(_ *sql.Context, names []string) (sql.Table, error) {
	projected := *t
	projected.projections = append([]string{}, names...)
	projected.schema, projected.ordinals = make(sql.Schema, len(names)), make([]int, len(names))
	for i, name := range names {
		ordinal := t.Layout.Def.OrdinalOf(name)
		if ordinal < 0 {
			return nil, sql.ErrTableColumnNotFound.New(t.Name(), name)
		}
		projected.schema[i], projected.ordinals[i] = t.whole[ordinal], ordinal
	}
	return &projected, nil
}

// RowCount is an estimate. Under a policy it is a fixed guess, since users can read it.
func (t *Table) RowCount(ctx *sql.Context) (rows uint64, exact bool, err error) {
	const guess = 1000
	if ScopeOf(ctx).IsRestricted(ctx, t.Layout.Def) {
		return guess, false, nil
	}
	return uint64(ScopeOf(ctx).Stats.Table(t.Layout.Def).Rows), false, nil
}

// DataLength is an estimate from the numbers of rows and columns.
func (t *Table) DataLength(ctx *sql.Context) (uint64, error) {
	const bytesPerValue = 16
	rows, _, err := t.RowCount(ctx)
	return rows * uint64(len(t.whole)) * bytesPerValue, err
}

// PeekNextAutoIncrementValue implements sql.AutoIncrementTable.
func (t *Table) PeekNextAutoIncrementValue(ctx *sql.Context) (uint64, error) {
	if t.Layout.Def.AutoIncrementOrdinal() < 0 {
		return 0, sql.ErrNoAutoIncrementCol
	}
	return ScopeOf(ctx).Counters.PeekAutoIncrement(ctx, t.Layout.Def)
}

// GetNextAutoIncrementValue makes a value if none is given. One that is given moves the counter when its row is stored.
func (t *Table) GetNextAutoIncrementValue(ctx *sql.Context, given any) (_ uint64, err error) {
	if given == nil {
		t.generatedID, err = ScopeOf(ctx).NextAutoValue(ctx, t.Layout.Def)
	}
	return t.generatedID, err
}

// ForgetGeneratedID readies the table for another run of its plan.
func (t *Table) ForgetGeneratedID() { t.generatedID = 0 }

// GeneratedID returns the last AUTO_INCREMENT value made through this table, or 0.
func (t *Table) GeneratedID() uint64 { return t.generatedID }
