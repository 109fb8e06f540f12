package relational

import (
	"slices"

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

func (t *keyTable) isInteger(keys []*vector.Vector, row int32) bool {
	for _, v := range keys {
		if v.IsNull(row) {
			return false
		}
	}
	return t.integers.width > 0
}

func (t *keyTable) encode(keys []*vector.Vector, row int32) []byte {
	t.buffer = t.buffer[:0]
	for at, v := range keys {
		t.buffer = v.AppendKey(t.buffer, t.types[at], row)
	}
	return t.buffer
}

// find returns the number of a row's key, or absent.
func (t *keyTable) find(keys []*vector.Vector, row int32) int32 {
	if t.isInteger(keys, row) {
		return t.integers.find(t.integers.keyOf(keys, row))
	}
	return t.encoded.find(t.encode(keys, row))
}

// add is find, but gives a new key the next number.
func (t *keyTable) add(keys []*vector.Vector, row int32) (number int32, isNew bool) {
	next := int32(t.count)
	if !t.isInteger(keys, row) {
		number = t.encoded.add(t.encode(keys, row), next)
	} else if number = t.integers.find(t.integers.keyOf(keys, row)); number == absent {
		number = next
		t.integers.insert(t.integers.key, number)
	}
	if number == next {
		t.count++
	}
	return number, number == next
}

// plainIntegers returns the values of keys that are one column of integers without a NULL, or else nil.
func (t *keyTable) plainIntegers(keys []*vector.Vector) []int64 {
	if t.integers.width != 1 || keys[0].MayHaveNulls() {
		return nil
	}
	return vector.Data[int64](keys[0])
}

// findEach sets the numbers of some rows.
func (t *keyTable) findEach(r *run, keys []*vector.Vector, rows vector.Rows, numbers []int32) {
	if values := t.plainIntegers(keys); values != nil {
		for _, row := range rows {
			numbers[row] = t.integers.findOne(values[row])
		}
		return
	}
	for _, row := range rows {
		if numbers[row] = absent; !t.mustStop(r) {
			numbers[row] = t.find(keys, row)
		}
	}
}

// addEach is findEach, but gives new keys the next numbers, and returns the rows that had them first.
func (t *keyTable) addEach(r *run, keys []*vector.Vector, rows vector.Rows, numbers []int32) (fresh vector.Rows) {
	before := int32(t.count)
	if values := t.plainIntegers(keys); values != nil {
		for _, row := range rows {
			if numbers[row] = t.integers.findOne(values[row]); numbers[row] == absent {
				t.integers.insert(values[row:row+1], int32(t.count))
				numbers[row], t.count = int32(t.count), t.count+1
			}
		}
	} else {
		rows = t.addOthers(r, keys, rows, numbers)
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

// addOthers returns the rows that it has got to.
func (t *keyTable) addOthers(r *run, keys []*vector.Vector, rows vector.Rows, numbers []int32) vector.Rows {
	var recent recentTexts
	var texts []string
	if len(keys) == 1 && !keys[0].MayHaveNulls() {
		texts = vector.Data[string](keys[0])
	}
	for at, row := range rows {
		known := recent.slotOf(texts, row)
		if known != nil && known.text == texts[row] {
			numbers[row] = known.number
			continue
		}
		if t.mustStop(r) {
			return rows[:at]
		}
		if numbers[row], _ = t.add(keys, row); known != nil {
			*known = recentText{texts[row], numbers[row]}
		}
	}
	return rows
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
func (t *keyTable) addAll(r *run, keys []*vector.Vector, rows vector.Rows) (fresh vector.Rows) {
	if len(rows) == 0 {
		return nil
	}
	return t.addEach(r, keys, rows, make([]int32, rows[len(rows)-1]+1))
}

// mustStop looks for a failure between two keys if they can be long, and so slow.
func (t *keyTable) mustStop(r *run) bool { return len(t.buffer) > 256 && r.failed() }

// hash is FNV-1a with a final mix. It has no random seed, so that spilled rows come in the same order in every run.
func (t *keyTable) hash(keys []*vector.Vector, row int32, seed int) uint64 {
	h := 0xcbf29ce484222325 + uint64(seed)*0x9e3779b97f4a7c15
	for _, b := range t.encode(keys, row) {
		h = (h ^ uint64(b)) * 0x100000001b3
	}
	h = (h ^ h>>32) * 0xbf58476d1ce4e5b9
	return h >> 32
}
