package relational

import (
	"cmp"

	"matchdb/planner/logical"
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
	sign     int
	isSigned bool
}

func newOrder(keys []logical.SortKey, positions []int) order {
	o := make(order, len(keys))
	for at, key := range keys {
		t := key.Expr.Type()
		o[at] = orderKey{positions[at], vector.ComparerOf(t), 1, t.Class() == types.Integers && !t.Unsigned}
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

// within compares two rows of one batch, and is quick if the first key is a signed integer.
func (o order) within(b *vector.Batch) func(i, j int32) int {
	if len(o) == 0 || !o[0].isSigned || b.Vectors[o[0].position].MayHaveNulls() {
		return func(i, j int32) int { return o.compare(b, i, b, j) }
	}
	first, sign, rest := vector.Data[int64](b.Vectors[o[0].position]), o[0].sign, o[1:]
	return func(i, j int32) int {
		if first[i] != first[j] {
			return cmp.Compare(first[i], first[j]) * sign
		}
		return rest.compare(b, i, b, j)
	}
}

// sortRows is a stable merge sort that stops when the statement fails, which the library's sorts cannot.
func (r *run) sortRows(b *vector.Batch, o order) vector.Rows {
	if b.Len < 2 {
		return vector.First(b.Len)
	}
	from, to, compare := make(vector.Rows, b.Len), make(vector.Rows, b.Len), o.within(b)
	for at := range from {
		from[at] = int32(at)
	}
	for width := 1; width < b.Len; width *= 2 {
		for start := 0; start < b.Len; start += 2 * width {
			middle, end := min(start+width, b.Len), min(start+2*width, b.Len)
			left, right, at := start, middle, start
			isInOrder := middle == end || width > 2 && compare(from[middle-1], from[middle]) <= 0
			for ; !isInOrder && left < middle && right < end; at++ {
				if at%32 == 0 && r.failed() {
					return nil
				}
				if compare(from[left], from[right]) <= 0 {
					to[at], left = from[left], left+1
				} else {
					to[at], right = from[right], right+1
				}
			}
			at += copy(to[at:], from[left:middle])
			if copy(to[at:], from[right:end]); start%64 == 0 && r.failed() {
				return nil
			}
		}
		from, to = to, from
	}
	return from
}
