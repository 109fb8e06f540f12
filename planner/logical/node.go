// Package logical holds the plan of a query. The binder makes one, rules rewrite it, and the executor runs it. A node
// never changes once it is in a plan, and holds no state of a run.
package logical

import (
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// Node is an operator. Every implementation is a pointer.
type Node interface {
	// Columns are those of its rows. The caller must not change them.
	Columns() []*expr.Column
	Inputs() []Node
}

// Scan reads a table.
type Scan struct {
	Table Table
	Alias string
	// Output has one column for each of Ordinals.
	Output   []*expr.Column
	Ordinals []int
	Index    int
	// Ranges hold at least the rows that a filter above wants. Their expressions read only outer columns. With an
	// index and no ranges, all rows are read in its order.
	Ranges  []Range
	Reverse bool
	// Barred are the indexes that the query's hints rule out.
	Barred []int
	// IsSearched says that Table has only the rows that a full-text search may match.
	IsSearched bool
	// Locking is set if the rows that the query keeps are to be locked.
	Locking *Locking
	// Sample, if set, was taken of the ranges that the filter above allows.
	Sample *Sample
}

// Sample is a count of the first entries in some ranges of an index.
type Sample struct {
	Index, Rows int
	// IsAll says that there were no more.
	IsAll bool
}

// Range is a KeyRange whose values are yet to be computed. One that is NULL leaves it empty, unless it MatchesNull.
type Range struct {
	Equal     []Key
	Low, High *Bound
}

// Keys asks for the values of its expressions. It returns false if a NULL leaves the range empty.
func (r Range) Keys(value func(expr.Expr) types.Value) (keys KeyRange, ok bool) {
	keys.Equal, ok = make([]types.Value, len(r.Equal)), true
	for at, key := range r.Equal {
		keys.Equal[at] = value(key.Value)
		ok = ok && (key.MatchesNull || !keys.Equal[at].IsNull())
	}
	keyBound := func(bound *Bound) *KeyBound {
		if bound == nil {
			return nil
		}
		result := &KeyBound{Value: value(bound.Value), Inclusive: bound.Inclusive}
		ok = ok && !result.Value.IsNull()
		return result
	}
	keys.Low, keys.High = keyBound(r.Low), keyBound(r.High)
	return keys, ok
}

// Key is the value of one of an index's leading columns.
type Key struct {
	Value       expr.Expr
	MatchesNull bool
}

// Bound is one end of a Range.
type Bound struct {
	Value     expr.Expr
	Inclusive bool
}

// Values yields rows of expressions, which read only outer columns. A query without FROM reads one without columns.
type Values struct {
	Output []*expr.Column
	Rows   [][]expr.Expr
}

// Generate yields the rows that a table function, such as JSON_TABLE, makes of its arguments.
type Generate struct {
	Name   string
	Output []*expr.Column
	// Args read only outer columns.
	Args []expr.Expr
	// Rows calls emit, which keeps no row, until it returns false. It reports an error by c.Fail.
	Rows func(c *expr.Context, args []types.Value, emit func(row []types.Value) bool)
}

// Filter keeps the rows for which all conditions hold.
type Filter struct {
	Input      Node
	Conditions []expr.Expr
}

// Project computes each of Output by one of Exprs. One that passes a column on may keep its ID.
type Project struct {
	Input  Node
	Output []*expr.Column
	Exprs  []expr.Expr
}

// JoinKind says what a join makes of the pairs that meet its conditions.
type JoinKind uint8

// The kinds of join. The last two yield only the left columns.
const (
	InnerJoin JoinKind = iota
	LeftJoin
	FullJoin
	SemiJoin
	AntiJoin
)

// JoinMethod is how a join finds its pairs. Each keeps the order of the left rows, unless it has to spill.
type JoinMethod uint8

// The methods.
const (
	// HashJoin holds the right rows by their keys. Without keys it tries every pair.
	HashJoin JoinMethod = iota
	// ApplyJoin runs the right side anew for each left row, whose columns are outer ones there.
	ApplyJoin
	// LookupJoin seeks the keys of many left rows at once. The right side is a Scan, or a Filter on one, with one
	// Range, which alone reads left columns. The rows that it finds are then paired as by HashJoin.
	LookupJoin
	// SeedJoin is a LookupJoin into a right side whose only sources are patterns that are IsSeeded, all by the same seeds.
	SeedJoin
	// PoolJoin is an inner SeedJoin for a consumer that ignores duplicates, and reads no key. Of consecutive left rows that agree
	// in Pooled it keeps one, which it pairs with what the pattern finds from the seeds of them all.
	PoolJoin
)

// Join pairs the rows of two inputs.
type Join struct {
	Kind        JoinKind
	Method      JoinMethod
	Left, Right Node
	// Keys and Conditions must all hold for a pair.
	Keys       []JoinKey
	Conditions []expr.Expr
	// Seeds give, of each left row, the keys of the vertices that a SeedJoin starts from. In a HashJoin they narrow the pattern
	// on the right if there turn out to be at most FewSeeds left rows.
	Seeds    []expr.Expr
	FewSeeds int
	// Pooled has the left columns that the consumer of a PoolJoin reads.
	Pooled []*expr.Column
	// IsStraight keeps the optimiser from reordering, and MustSeed from choosing another method.
	IsStraight, MustSeed bool
}

// JoinKey is an equality of two expressions whose values compare as those of the left one's type.
type JoinKey struct {
	Left, Right expr.Expr
	MatchesNull bool
}

// Group yields a row for each group of equal keys, in the order of their first rows unless it has to spill. Without
// keys it always yields one. DISTINCT is a Group without aggregates.
type Group struct {
	Input Node
	Keys  []expr.Expr
	// Carried are evaluated on each group's first row, and are NULL if it has none.
	Carried    []expr.Expr
	Aggregates []*function.Aggregate
	// Output has the keys, the carried values, the aggregates, and with Rollup a last column: how many of the keys,
	// from the end, have been rolled up and are NULL.
	Output []*expr.Column
	// Rollup has the groups sorted by their keys, with each total after its parts. There are none for no rows.
	Rollup bool
}

// SortKey is one expression of an order, in which NULL is lowest.
type SortKey struct {
	Expr       expr.Expr
	Descending bool
}

// Sort orders rows, and keeps the order of equal ones.
type Sort struct {
	Input Node
	Keys  []SortKey
	// Top, unless it is 0, says that only so many of the first rows are wanted.
	Top uint64
}

// Limit skips some rows and then yields up to Count.
type Limit struct {
	Input         Node
	Offset, Count uint64
	// Total, if set, has it read all its input, and is then told how many rows that had.
	Total func(rows uint64)
}

// SetKind is a set operation.
type SetKind uint8

// The set operations. Only ALL keeps duplicates; a plain UNION is a Group above UnionAll.
const (
	UnionAll SetKind = iota
	Intersect
	IntersectAll
	Except
	ExceptAll
)

// SetOp combines inputs, from left to right. Their columns stand for those of Output by position, and have their types.
type SetOp struct {
	Kind   SetKind
	Parts  []Node
	Output []*expr.Column
}

// Recursion yields the rows of Seed, and then those that Step makes of the last round's, until a round has none. The
// columns of both stand for those of Output by position.
type Recursion struct {
	// ID is that of the RoundScan within Step.
	ID         int
	Seed, Step Node
	Output     []*expr.Column
	Distinct   bool
	MaxRounds  int
	// Identity, unless it is nil, has the positions of some columns. Of the rows after the seed's that have the same bytes in
	// those, only the first is kept.
	Identity []int
}

// RoundScan reads the last round of a Recursion. Ordinals are positions among that node's columns.
type RoundScan struct {
	ID       int
	Output   []*expr.Column
	Ordinals []int
}

// Shared reads a query that is computed once for all who name its ID, as a common table that is not deterministic must
// be. Ordinals are positions among the query's columns. It reads no outer column.
type Shared struct {
	ID       int
	Query    Node
	Output   []*expr.Column
	Ordinals []int
}
