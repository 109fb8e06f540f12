package coprocessor

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/graphcodec"
)

// Ordering compares rows as ORDER BY does.
type Ordering struct {
	ctx   *sql.Context
	keys  []SortKey
	types []graphcodec.Comparator
	err   error
}

// NewOrdering returns the ordering by the given keys.
func NewOrdering(ctx *sql.Context, keys []SortKey) *Ordering {
	o := &Ordering{ctx: ctx, keys: keys}
	for _, key := range keys {
		o.types = append(o.types, graphcodec.ComparatorOf(key.Expression.Type(ctx)))
	}
	return o
}

// Rank puts the row's value for each key in rank.
func (o *Ordering) Rank(row, rank sql.Row) (err error) {
	for i, key := range o.keys {
		if rank[i], err = key.Expression.Eval(o.ctx, row); err != nil {
			return err
		}
	}
	return nil
}

// Compare orders two ranks. A failure is kept for Err.
func (o *Ordering) Compare(a, b sql.Row) int {
	for i, key := range o.keys {
		var order int
		switch {
		case a[i] == nil && b[i] == nil:
		case a[i] == nil:
			order = -1
		case b[i] == nil:
			order = 1
		default:
			var err error
			order, err = o.types[i].Compare(o.ctx, a[i], b[i])
			o.err = cmp.Or(o.err, err)
		}
		if order != 0 && key.Descending {
			return -order
		} else if order != 0 {
			return order
		}
	}
	return 0
}

// Err returns the first failure of Compare.
func (o *Ordering) Err() error { return o.err }
