package relational

import (
	"slices"

	"matchdb/internal/limit"
	"matchdb/planner/logical"
	"matchdb/sql/vector"
)

// joinTable holds right rows, and chains those of each key in their order.
type joinTable struct {
	*joinShape
	rows    store
	keys    keyTable
	account limit.Account
	// first and last are by key, and following by row. They are nil while each row has a key of its own, with its number.
	first, last, following []int32
	isPaired               []bool
}

func (t *joinTable) size() int {
	return t.rows.bytes + t.keys.size() + 8*len(t.first) + 4*len(t.following) + t.rows.Len
}

func (t *joinTable) isUnique() bool { return t.following == nil }

// after returns the next row with the same key, or absent.
func (t *joinTable) after(row int32) int32 {
	if t.isUnique() {
		return absent
	}
	return t.following[row]
}

// load reads rows until they end, or until memory is refused, which it returns.
func (t *joinTable) load(right operator) (refusal error) {
	for b := range t.batches(right) {
		keys, numbers := vectorsAt(b, t.rightKeys), make([]int32, b.Len)
		rows := t.matchable(keys, b.Len)
		if t.keys.addEach(t.c, keys, rows, numbers); t.failed() {
			break
		}
		if !t.isUnique() || t.keys.count < t.rows.Len+b.Len {
			t.chain(b.Len, rows, numbers)
		}
		t.rows.add(b)
		if refusal = t.reserve(&t.account, t.size()); refusal != nil {
			break
		}
	}
	if t.node.Kind == logical.FullJoin {
		t.isPaired = make([]bool, t.rows.Len)
	}
	return refusal
}

// chain takes in the rows of a batch that is about to be added, of which some have keys.
func (t *joinTable) chain(count int, rows vector.Rows, numbers []int32) {
	unset := func(n int) []int32 { return slices.Repeat([]int32{absent}, n) }
	start := int32(t.rows.Len)
	if t.isUnique() {
		t.first, t.last, t.following = slices.Clone(span(0, t.rows.Len)), slices.Clone(span(0, t.rows.Len)), unset(t.rows.Len)
	}
	fresh := unset(t.keys.count - len(t.first))
	t.first, t.last, t.following = vector.Doubling(t.first, fresh), vector.Doubling(t.last, fresh), vector.Doubling(t.following, unset(count))
	for _, row := range rows {
		if key := numbers[row]; t.first[key] == absent {
			t.first[key], t.last[key] = start+row, start+row
		} else {
			t.following[t.last[key]], t.last[key] = start+row, start+row
		}
	}
}

func (t *joinTable) clear() {
	t.account.Release()
	*t = joinTable{joinShape: t.joinShape, keys: newKeyTable(t.keyTypes), account: t.account}
}
