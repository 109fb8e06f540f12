package relational

import (
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// order compares the rows of batches that hold their keys.
type order []orderKey

type orderKey struct {
	position int
	compare  vector.Comparer
	// sign is -1 for a descending key, and otherwise 1.
	sign       int
	isUnsigned bool
	collation  collation.ID
}

func newOrder(keys []logical.SortKey, positions []int) order {
	o := make(order, len(keys))
	for at, key := range keys {
		t := key.Expr.Type()
		o[at] = orderKey{positions[at], vector.ComparerOf(t), 1, t.Unsigned, t.Collation}
		if key.Descending {
			o[at].sign = -1
		}
	}
	return o
}

func sortExprs(keys []logical.SortKey) []expr.Expr {
	exprs := make([]expr.Expr, len(keys))
	for at, key := range keys {
		exprs[at] = key.Expr
	}
	return exprs
}

func ascending(exprs []expr.Expr) []logical.SortKey {
	keys := make([]logical.SortKey, len(exprs))
	for at, e := range exprs {
		keys[at].Expr = e
	}
	return keys
}

func (o order) compare(a *vector.Batch, i int32, b *vector.Batch, j int32) int {
	for _, key := range o {
		if result := key.compare(a.Vectors[key.position], i, b.Vectors[key.position], j); result != 0 {
			return result * key.sign
		}
	}
	return 0
}

// equalKeys returns how many of the leading keys of two rows are equal.
func (o order) equalKeys(a *vector.Batch, i int32, b *vector.Batch, j int32) int {
	for at, key := range o {
		if key.compare(a.Vectors[key.position], i, b.Vectors[key.position], j) != 0 {
			return at
		}
	}
	return len(o)
}

// notAfter returns at least the rows of a batch that do not sort after the one row of another.
func (key orderKey) notAfter(b, other *vector.Batch) (rows vector.Rows) {
	v, bound := b.Vectors[key.position], other.Vectors[key.position]
	if v.MayHaveNulls() || bound.MayHaveNulls() {
		return vector.First(b.Len)
	}
	ranks, last := key.ranksOf(v), key.ranksOf(bound)
	if ranks == nil || last == nil ||
		v.Class() == types.Decimals && vector.Data[types.Exact](v)[0].Scale() != vector.Data[types.Exact](bound)[0].Scale() {
		return vector.First(b.Len)
	}
	for row, rank := range ranks {
		if rank <= last[0] {
			rows = append(rows, int32(row))
		}
	}
	return rows
}
