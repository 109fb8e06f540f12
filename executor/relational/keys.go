package relational

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// absent stands for no key's number, and for no row.
const absent = vector.NoRow

// keyTable numbers distinct keys from 0, in the order in which they come. NULL equals itself.
type keyTable struct {
	types []types.Type

	count int
	// integers has the keys without a NULL, if all columns are of that class, and encoded has the others.
	integers integerTable
	encoded  encodedTable
	buffer   []byte
}

func newKeyTable(of []types.Type) keyTable {
	t := keyTable{types: of}
	if !slices.ContainsFunc(of, func(t types.Type) bool { return t.Class() != types.Integers }) {
		t.integers.width = len(of)
	}
	return t
}

func (t *keyTable) size() int { return t.integers.size() + t.encoded.size() }

func (t *keyTable) clear() { *t = newKeyTable(t.types) }

// leadingRun splits off the first of some rows whose keys all belong in integers, or all in encoded.
func (t *keyTable) leadingRun(keys []*vector.Vector, rows vector.Rows) (run, rest vector.Rows, areIntegers bool) {
	if t.integers.width == 0 || !slices.ContainsFunc(keys, (*vector.Vector).MayHaveNulls) {
		return rows, nil, t.integers.width > 0
	}
	hasNull := func(row int32) bool {
		return slices.ContainsFunc(keys, func(v *vector.Vector) bool { return v.IsNull(row) })
	}
	end, areIntegers := 1, !hasNull(rows[0])
	for end < len(rows) && hasNull(rows[end]) != areIntegers {
		end++
	}
	return rows[:end], rows[end:], areIntegers
}

func (t *keyTable) encode(keys []*vector.Vector, row int32) []byte {
	t.buffer = t.buffer[:0]
	for at, v := range keys {
		t.buffer = v.AppendKey(t.buffer, t.types[at], row)
	}
	return t.buffer
}

// findEach sets the numbers of some rows' keys, which are absent for those that it lacks.
func (t *keyTable) findEach(c *expr.Context, keys []*vector.Vector, rows vector.Rows, numbers []int32) {
	for len(rows) > 0 {
		run, rest, areIntegers := t.leadingRun(keys, rows)
		if rows = rest; areIntegers {
			t.integers.findEach(keys, run, numbers)
			continue
		}
		for _, row := range run {
			if numbers[row] = absent; !t.mustStop(c) {
				numbers[row] = t.encoded.find(t.encode(keys, row))
			}
		}
	}
}

// addEach is findEach, but gives new keys the next numbers, and returns the rows that had them first.
func (t *keyTable) addEach(c *expr.Context, keys []*vector.Vector, rows vector.Rows, numbers []int32) (fresh vector.Rows) {
	before := int32(t.count)
	for remaining := rows; len(remaining) > 0; {
		run, rest, areIntegers := t.leadingRun(keys, remaining)
		if remaining = rest; areIntegers {
			t.count = int(t.integers.addEach(keys, run, numbers, int32(t.count)))
		} else if !t.addEncoded(c, keys, run, numbers) {
			return nil
		}
	}
	if t.count-int(before) == len(rows) {
		return rows
	}
	fresh = make(vector.Rows, 0, t.count-int(before))
	for at := 0; len(fresh) < cap(fresh); at++ {
		if numbers[rows[at]] == before+int32(len(fresh)) {
			fresh = append(fresh, rows[at])
		}
	}
	return fresh
}

// addEncoded returns false if the statement has failed.
func (t *keyTable) addEncoded(c *expr.Context, keys []*vector.Vector, rows vector.Rows, numbers []int32) bool {
	var recent *recentTexts
	var texts []string
	if len(keys) == 1 && !keys[0].MayHaveNulls() {
		recent, texts = &recentTexts{}, vector.Data[string](keys[0])
	}
	for _, row := range rows {
		known := recent.slotOf(texts, row)
		if known != nil && known.text == texts[row] {
			numbers[row] = known.number
			continue
		}
		if t.mustStop(c) {
			return false
		}
		if numbers[row] = t.encoded.add(t.encode(keys, row), int32(t.count)); int(numbers[row]) == t.count {
			t.count++
		}
		if known != nil {
			*known = recentText{texts[row], numbers[row]}
		}
	}
	return true
}

// recentTexts spares the few values of a column such as a status their collation's weights.
type recentTexts [32]recentText

type recentText struct {
	text   string
	number int32
}

// slotOf returns nil if there is no text.
func (r *recentTexts) slotOf(texts []string, row int32) *recentText {
	if len(texts) == 0 || texts[row] == "" {
		return nil
	}
	text := texts[row]
	return &r[(len(text)+3*int(text[0])+7*int(text[len(text)-1]))%len(r)]
}

// addAll returns the rows whose keys were new.
func (t *keyTable) addAll(c *expr.Context, keys []*vector.Vector, rows vector.Rows) (fresh vector.Rows) {
	if len(rows) == 0 {
		return nil
	}
	return t.addEach(c, keys, rows, make([]int32, rows[len(rows)-1]+1))
}

// mustStop looks for a failure between two keys if they can be long, and so slow.
func (t *keyTable) mustStop(c *expr.Context) bool { return len(t.buffer) > 256 && c.Failure() != nil }

// hash is FNV-1a with a final mix. It has no random seed, so that spilled rows come in the same order in every run.
func (t *keyTable) hash(keys []*vector.Vector, row int32, seed int) uint64 {
	h := 0xcbf29ce484222325 + uint64(seed)*0x9e3779b97f4a7c15
	for _, b := range t.encode(keys, row) {
		h = (h ^ uint64(b)) * 0x100000001b3
	}
	h = (h ^ h>>32) * 0xbf58476d1ce4e5b9
	return h >> 32
}
