package scope

import (
	"slices"
	"strings"

	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/stats"
	"matchdb/storage/table"
)

// shape is what plans need to know of a definition. Its columns begin with the definition's, and end in the record key.
type shape struct {
	layout  *table.Table
	columns []logical.TableColumn
	indexes []logical.Index
	// stored has, for each of columns but the last, its ordinal in the definition.
	stored []int
}

const longestKey = 3072

func shapeOf(def *catalog.Table) *shape {
	s := &shape{layout: table.Of(def)}
	for _, column := range def.Columns {
		described := logical.TableColumn{Name: column.Name, Type: column.ValueType(), Default: column.Default, IsInvisible: column.Invisible}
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
	s.columns = append(s.columns, logical.TableColumn{Name: "key", Type: types.String(longestKey, collation.Binary, types.Implicit), IsHidden: true})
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

// ColumnsOf returns a definition's columns as the binder takes them, by ordinal.
func ColumnsOf(def *catalog.Table) []logical.TableColumn {
	return catalog.Derive(def, shapeOf).columns[:len(def.Columns)]
}

// KeyOrdinal returns that of the hidden column which has each row's record key.
func (s *shape) KeyOrdinal() int { return len(s.stored) }

// storedOrdinals leaves out the record key.
func (s *shape) storedOrdinals(ordinals []int) []int {
	stored := make([]int, 0, len(ordinals))
	for _, ordinal := range ordinals {
		if ordinal != s.KeyOrdinal() {
			stored = append(stored, s.stored[ordinal])
		}
	}
	return stored
}

// Table is a stored table as one user may read it. It holds no state of a run.
type Table struct {
	*shape
	stats stats.Provider
	// restriction is nil if all rows exist for the user.
	restriction *policy.Restriction
	// candidates, unless it is nil, returns the only rows to read.
	candidates func(*Statement) ([]kv.Range, error)
}

var (
	_ logical.Table      = (*Table)(nil)
	_ logical.Searchable = (*Table)(nil)
	_ logical.Cacheable  = (*Table)(nil)
)

// SourceOf returns a table under the user's policies. It checks no privilege.
func (st *Statement) SourceOf(def *catalog.Table) (source bind.Source, err error) {
	t := &Table{shape: catalog.Derive(def, shapeOf), stats: st.Stats}
	if t.restriction, err = st.Restriction(def); err != nil {
		return source, err
	}
	if st.Uses = append(st.Uses, def.ID); t.restriction != nil {
		source.Known = t.restriction.Plain
	}
	source.TableName, source.Table = ast.TableName(def.TableName), t
	return source, nil
}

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
func (t *Table) Rows() float64 { return t.stats.Table(t.Def()).Rows }

// Distinct implements logical.Table.
func (t *Table) Distinct(ordinal int) float64 {
	if ordinal == t.KeyOrdinal() {
		return t.Rows()
	}
	return t.stats.Table(t.Def()).Distinct(t.Def().Columns[t.stored[ordinal]].ID)
}

// Covers implements logical.Table.
func (t *Table) Covers(index int, ordinals []int) bool {
	return t.layout.AccessPaths()[index].Covers(t.storedOrdinals(ordinals))
}

// HasIndex implements logical.Searchable.
func (t *Table) HasIndex(name string) bool {
	return slices.ContainsFunc(t.Def().Indexes, func(index *catalog.Index) bool { return strings.EqualFold(index.Name, name) })
}

// Open implements logical.Table. It is the one place where SQL reads a table, so nothing above it meets a row that a
// policy hides.
func (t *Table) Open(c *expr.Context, read logical.Read) (logical.Cursor, error) {
	st, path, ordinals := Of(c), t.layout.Primary(), t.storedOrdinals(read.Ordinals)
	reader, err := st.Reader()
	if err != nil {
		return nil, err
	}
	if st.LockRefusal != nil && read.Locking != nil && !read.Locking.Shared && !t.Def().IsTemporary() {
		return nil, st.LockRefusal
	}
	scan := &cursor{Table: t, st: st, ordinals: read.Ordinals, width: len(ordinals)}
	if t.restriction != nil {
		ordinals = append(ordinals, t.restriction.Ordinals...)
	} else if err := st.requireUnrestricted(t.Def()); err != nil {
		return nil, err
	}
	var ranges []kv.Range
	if read.Index != logical.NoIndex {
		path = t.layout.AccessPaths()[read.Index]
	}
	if read.Index == logical.NoIndex && t.candidates != nil {
		ranges, err = t.candidates(st)
	} else {
		ranges, err = t.keyRanges(c.Zone, path, read.Ranges)
	}
	if err != nil {
		return nil, err
	}
	scan.rows = path.Scan(c, reader, ranges, kv.Order(read.Reverse), ordinals)
	if scan.width < len(read.Ordinals) {
		scan.rows.WithRecordKeys()
	}
	if st.judged == nil && (read.Locking != nil || slices.Contains(st.Targets, t.Def())) {
		scan.claim = func() { scan.claimAbsent(reader, path, read, ranges) }
	}
	return scan, nil
}
