package logical

import (
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Table is a table as one statement may read it. Its rows are only those that exist for the user.
type Table interface {
	Name() string
	Columns() []TableColumn
	// Indexes lists the orders in which the rows can be sought, the primary key first.
	Indexes() []Index
	// Rows estimates the number of rows.
	Rows() float64
	// Distinct estimates the number of values in a column, or is 0.
	Distinct(ordinal int) float64
	// Covers reports whether an index gives the columns without a second read for each row.
	Covers(index int, ordinals []int) bool
	// Open reads at least the rows that are asked for, each once. The cursor must be closed.
	Open(c *expr.Context, read Read) (Cursor, error)
}

// Prefetcher is a Table whose reads may be round trips.
type Prefetcher interface {
	IsDistant(c *expr.Context) bool
	// Prefetch says that each of the ranges is about to be read by itself. It is only a hint.
	Prefetch(c *expr.Context, read Read) error
}

// TableColumn is a column of a Table.
type TableColumn struct {
	Name string
	Type types.Type
	// Indexed is the text of an expression whose values the column holds for an index.
	Indexed string
	// InUTC is, for a TIMESTAMP, the ordinal of the hidden column that has its values in UTC. Otherwise it is 0.
	InUTC int
	// IsHidden keeps statements from naming it.
	IsHidden bool
	// IsInvisible leaves it out of *.
	IsInvisible bool
	// IsTitle says that a result spells its name as the table does, and not as the query does.
	IsTitle bool
	// Default is the text of its default, if it has one.
	Default string
}

// Index is an order of a table's rows, with NULL first.
type Index struct {
	Name     string
	Ordinals []int
	// Further are columns whose equalities narrow a range that pins all of Ordinals, such as an edge's other end.
	Further []int
	// Tiebreak are the columns by which rows with equal values come, if that is known.
	Tiebreak []int
	IsUnique bool
	// IsOrdered is false if it holds only the beginnings of some values.
	IsOrdered bool
	// NeedsRange says that reading all of it costs far more than reading the table.
	NeedsRange bool
	// IsInvisible keeps the optimiser from reading it.
	IsInvisible bool
}

// NoIndex stands for all of a table's rows, in any order.
const NoIndex = -1

// Read says what to read of a table.
type Read struct {
	Ordinals []int
	Index    int
	// Ranges may overlap and be in any order. The rows come in that of the index. Nil stands for all of it.
	Ranges  []KeyRange
	Reverse bool
	// Locking is that of the Scan.
	Locking *Locking
}

// KeyRange has the rows whose leading index columns are Equal, with NULL for IS NULL, and whose next is within the
// bounds. Each value is of its column's class and signedness, but need not fit the column. A bound is not NULL.
type KeyRange struct {
	Equal     []types.Value
	Low, High *KeyBound
}

// KeyBound is one end of a KeyRange.
type KeyBound struct {
	Value     types.Value
	Inclusive bool
}

// Cursor yields the rows of a Read.
type Cursor interface {
	// Next returns up to so many rows, as one vector for each ordinal. At the end there are none.
	Next(most int) (columns []*vector.Vector, rows int, err error)
	Close()
}

// Searchable is a Table that may have full-text indexes.
type Searchable interface {
	// Search returns the kernel that scores the values of some columns, and the table with only the rows that may
	// score above zero.
	Search(c *expr.Context, ordinals []int, text string, isBoolean bool) (score expr.Kernel, candidates Table, err error)
	// HasIndex reports whether there is an index of that name, of any kind.
	HasIndex(name string) bool
}
