package sqlquery

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlzone"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// shape is what plans need to know of a definition.
type shape struct {
	layout  *table.Table
	columns []logical.TableColumn
	indexes []logical.Index
	// stored has, for each of columns, its ordinal in the definition.
	stored []int
}

func shapeOf(def *catalog.Table) *shape {
	s := &shape{layout: table.Of(def)}
	for _, column := range def.Columns {
		described := logical.TableColumn{Name: column.Name, Type: TypeOf(column.Type).WithNullable(column.Nullable), Default: column.Default}
		if column.Hidden() {
			described.Indexed, described.IsHidden = column.Generated, true
		}
		s.columns, s.stored = append(s.columns, described), append(s.stored, len(s.stored))
	}
	for at, column := range s.columns {
		if column.Type.Code == types.Timestamp && !column.IsHidden {
			column.Type.Code, column.IsHidden, s.columns[at].InUTC = types.Datetime, true, len(s.columns)
			s.columns, s.stored = append(s.columns, column), append(s.stored, at)
		}
	}
	key := s.layout.Primary().Ordinals
	for _, path := range s.layout.AccessPaths() {
		index := logical.Index{
			Name: path.Name, Ordinals: path.Ordinals, Further: path.Neighbour(), IsUnique: path.Unique, IsOrdered: slices.Max(path.PrefixLengths) == 0,
			// The keys of one edge table lie among those of all others at the same vertices.
			NeedsRange: path.Kind == table.Source || path.Kind == table.Destination, IsInvisible: path.Index != nil && path.Index.Invisible,
		}
		// The upper half of an unsigned handle is stored below the lower.
		if path.Kind == table.Secondary && (len(key) != 1 || s.columns[key[0]].Type.Code != types.BigInt || !s.columns[key[0]].Type.Unsigned) {
			index.Tiebreak = key
		}
		s.indexes = append(s.indexes, index)
	}
	return s
}

func (s *shape) storedOrdinals(ordinals []int) []int {
	if len(s.stored) == len(s.layout.Def.Columns) {
		return ordinals
	}
	return logical.Map(ordinals, func(ordinal int) int { return s.stored[ordinal] })
}

// Table is a stored table in one statement. It reads through package sqlstore, which applies the row policies.
type Table struct {
	*shape
	*Session
	// candidates, unless it is nil, returns the only rows to read.
	candidates func() ([]kv.Range, error)
}

var (
	_ logical.Table      = (*Table)(nil)
	_ logical.Searchable = (*Table)(nil)
)

// Def returns the definition.
func (t *Table) Def() *catalog.Table { return t.layout.Def }

// StoredColumn returns the column whose values a result has, or nil if it is computed or a system table's.
func StoredColumn(result bind.Result) (*catalog.Table, *catalog.Column) {
	if result.Origin != nil {
		if t, ok := result.Origin.Table.(*Table); ok {
			return t.Def(), t.Def().Columns[result.Origin.Ordinal]
		}
	}
	return nil, nil
}

// Name implements logical.Table.
func (t *Table) Name() string { return t.Def().Name }

// Columns implements logical.Table.
func (t *Table) Columns() []logical.TableColumn { return t.columns }

// Indexes implements logical.Table.
func (t *Table) Indexes() []logical.Index { return t.indexes }

// Rows implements logical.Table.
func (t *Table) Rows() float64 { return sqlstore.ScopeOf(t.ctx).Stats.Table(t.Def()).Rows }

// Distinct implements logical.Table.
func (t *Table) Distinct(ordinal int) float64 {
	return sqlstore.ScopeOf(t.ctx).Stats.Table(t.Def()).Distinct(t.Def().Columns[t.stored[ordinal]].ID)
}

// Covers implements logical.Table.
func (t *Table) Covers(index int, ordinals []int) bool {
	return t.layout.AccessPaths()[index].Covers(t.storedOrdinals(ordinals))
}

// HasIndex implements logical.Searchable.
func (t *Table) HasIndex(name string) bool {
	return slices.ContainsFunc(t.Def().Indexes, func(index *catalog.Index) bool { return strings.EqualFold(index.Name, name) })
}

// Search implements logical.Searchable.
func (t *Table) Search(ordinals []int, text string, isBoolean bool) (expr.Kernel, logical.Table, error) {
	search, err := sqlstore.NewTextSearch(t.ctx, t.layout, ordinals, text, isBoolean)
	if err != nil {
		return nil, nil, err
	}
	score := expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
		texts := make([]any, len(ordinals))
		for at := range texts {
			if !args[at].IsNull() {
				texts[at] = args[at].Text()
			}
		}
		return types.FloatValue(search.Score(texts))
	})
	narrowed := &Table{shape: t.shape, Session: t.Session, candidates: func() ([]kv.Range, error) { return search.Candidates(t.ctx) }}
	return score, narrowed, nil
}

// Open implements logical.Table.
func (t *Table) Open(_ *expr.Context, read logical.Read) (logical.Cursor, error) {
	asked := sqlstore.Read{Ordinals: t.storedOrdinals(read.Ordinals), Order: kv.Order(read.Reverse)}
	var err error
	switch {
	case read.Index != logical.NoIndex:
		asked.Path = t.layout.AccessPaths()[read.Index]
		asked.Ranges, err = t.keyRanges(asked.Path, read.Ranges)
	case t.candidates != nil:
		asked.Path = t.layout.Primary()
		asked.Ranges, err = t.candidates()
	}
	if err != nil {
		return nil, err
	}
	zone, values := sqlzone.Of(t.ctx), make([]types.Value, len(read.Ordinals))
	isTimestamp := func(ordinal int) bool { return t.columns[ordinal].Type.Code == types.Timestamp }
	into := values
	if zone != nil && slices.ContainsFunc(read.Ordinals, isTimestamp) {
		into = nil
	}
	rows, isInto, err := sqlstore.ReadRows(t.ctx, t.layout, asked, into)
	if err != nil {
		return nil, err
	}
	c := &cursor{ctx: t.ctx, rows: rows, columns: t.columns, ordinals: read.Ordinals, values: values}
	if !isInto {
		c.convert = func(row sql.Row, at int) (types.Value, error) {
			if isTimestamp(read.Ordinals[at]) {
				row[at] = zone.Clock(row[at])
			}
			return ValueOf(t.columns[read.Ordinals[at]].Type, row[at])
		}
	}
	return c, nil
}
