package coprocessor

import (
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// Ordering compares rows as ORDER BY does.
type Ordering struct {
	keys      []SortKey
	comparers []vector.Comparer
}

// Rank is a row's values for the keys of an Ordering.
type Rank struct {
	Keys []*vector.Vector
	Row  int32
}

// NewOrdering returns the ordering by the given keys.
func NewOrdering(keys []SortKey) *Ordering {
	o := &Ordering{keys: keys, comparers: make([]vector.Comparer, len(keys))}
	for at, key := range keys {
		o.comparers[at] = vector.ComparerOf(key.Expression.Type())
	}
	return o
}

// Keys evaluates the keys on some rows of a batch.
func (o *Ordering) Keys(c *expr.Context, b *vector.Batch, rows vector.Rows) ([]*vector.Vector, error) {
	keys := make([]*vector.Vector, len(o.keys))
	for at, key := range o.keys {
		keys[at] = key.Expression.Eval(c, b, rows)
	}
	return keys, c.Failure()
}

// Compare orders two ranks.
func (o *Ordering) Compare(a, b Rank) int {
	for at, compare := range o.comparers {
		if order := compare(a.Keys[at], a.Row, b.Keys[at], b.Row); order != 0 && o.keys[at].Descending {
			return -order
		} else if order != 0 {
			return order
		}
	}
	return 0
}
