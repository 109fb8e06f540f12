package relational

import (
	"math"
	"slices"

	"matchdb/sql/vector"
)

// integerTable maps keys of some integers, none of them NULL, to numbers. Single integers that lie thick index an array.
type integerTable struct {
	width, count int
	// low and high bound the keys, if those are single.
	low, high int64

	// dense, unless it is nil, has the number of each key from base on, plus 1.
	dense []int32
	base  int64

	// The place of a slot is a number, and keys has the integers of each number in turn.
	slots slots
	keys  []int64

	// These are about the rows at hand.
	columns [][]int64
	hashes  []uint32
}

// An array has at most sparseness places for each key, or serves a spread below narrowSpread.
const sparseness, narrowSpread = 8, 64

func (t *integerTable) size() int { return 4*len(t.dense) + t.slots.size() + 8*cap(t.keys) }

func mixed(hash uint32, value int64) uint32 {
	const scatter = 0x9e3779b97f4a7c15
	spread := (uint64(value) + uint64(hash)<<27) * scatter
	return uint32((spread ^ spread>>29) * scatter >> 32)
}

// prepare hashes the keys of some rows, and has the processor fetch what their searches will read.
func (t *integerTable) prepare(keys []*vector.Vector, rows vector.Rows) {
	t.columns, t.hashes = t.columns[:0], append(t.hashes[:0], make([]uint32, len(rows))...)
	for _, v := range keys {
		values := vector.Data[int64](v)
		for at, row := range rows {
			t.hashes[at] = mixed(t.hashes[at], values[row])
		}
		t.columns = append(t.columns, values)
	}
	t.slots.warm(t.hashes)
	for at := 0; at < len(rows) && len(t.slots.all) > nearSlots; at++ {
		if first := t.slots.all[t.slots.home(t.hashes[at])]; first.hash == t.hashes[at] && first.place != 0 {
			t.slots.touched |= int32(t.keys[int(first.place-1)*t.width])
		}
	}
}

// slotOf returns the one that has a prepared row's key, or where it belongs.
func (t *integerTable) slotOf(row int32, hash uint32) *slot {
	for index := t.slots.home(hash); ; index++ {
		if s := t.slots.at(index); s.place == 0 || s.hash == hash && t.isKeyOf(s.place-1, row) {
			return s
		}
	}
}

func (t *integerTable) isKeyOf(number, row int32) bool {
	for at, values := range t.columns {
		if t.keys[int(number)*t.width+at] != values[row] {
			return false
		}
	}
	return true
}

// findEach sets the numbers of some rows, which are absent for the keys that it lacks.
func (t *integerTable) findEach(keys []*vector.Vector, rows vector.Rows, numbers []int32) {
	if t.slots.all != nil {
		t.prepare(keys, rows)
		for at, row := range rows {
			numbers[row] = t.slotOf(row, t.hashes[at]).place - 1
		}
		return
	}
	values, dense := vector.Data[int64](keys[0]), t.dense
	for _, row := range rows {
		if place := uint64(values[row] - t.base); place < uint64(len(dense)) {
			numbers[row] = dense[place] - 1
		} else {
			numbers[row] = absent
		}
	}
}

// addEach is findEach, but gives new keys the numbers from next on. It returns the first that it has not used.
func (t *integerTable) addEach(keys []*vector.Vector, rows vector.Rows, numbers []int32, next int32) int32 {
	values, first := vector.Data[int64](keys[0]), next
	if t.makeRoom(values, rows); t.dense != nil {
		dense, base := t.dense, t.base
		for _, row := range rows {
			known := &dense[values[row]-base]
			if *known == 0 {
				next++
				*known = next
			}
			numbers[row] = *known - 1
		}
	} else {
		t.prepare(keys, rows)
		t.extendKeys(int(next) + len(rows))
		for at, row := range rows {
			s := t.slotOf(row, t.hashes[at])
			if s.place == 0 {
				for column, values := range t.columns {
					t.keys[int(next)*t.width+column] = values[row]
				}
				next++
				*s = slot{t.hashes[at], next}
			}
			numbers[row] = s.place - 1
		}
	}
	t.count += int(next - first)
	return next
}

func (t *integerTable) extendKeys(numbers int) {
	if missing := numbers*t.width - len(t.keys); missing > 0 {
		t.keys = slices.Grow(t.keys, max(missing, len(t.keys)))
		t.keys = t.keys[:cap(t.keys)]
	}
}

// makeRoom chooses the form that can take some more keys.
func (t *integerTable) makeRoom(values []int64, rows vector.Rows) {
	most := t.count + len(rows)
	if t.width > 1 {
		t.slots.reserve(most)
		return
	}
	low, high := t.low, t.high
	if t.count == 0 {
		low, high = math.MaxInt64, math.MinInt64
	}
	for _, row := range rows {
		low, high = min(low, values[row]), max(high, values[row])
	}
	t.low, t.high = low, high
	if size := uint64(len(t.dense)); uint64(low-t.base) < size && uint64(high-t.base) < size || 2*most <= len(t.slots.all) {
		return
	}
	if spread := uint64(high - low); spread < uint64(sparseness*most+narrowSpread) && low > math.MinInt64/2 && high < math.MaxInt64/2 {
		t.turnDense(int64(spread))
		return
	}
	t.slots.reserve(most)
	for at, known := range t.dense {
		if key := t.base + int64(at); known != 0 {
			t.extendKeys(int(known))
			t.keys[known-1] = key
			t.slots.put(slot{mixed(0, key), known})
		}
	}
	t.dense = nil
}

// turnDense leaves room for as many keys again on the side where they have grown.
func (t *integerTable) turnDense(spread int64) {
	base, size := t.low-spread/8, spread+spread/4+1
	if t.dense != nil {
		if size += spread; t.low < t.base {
			base -= spread
		}
	}
	dense := make([]int32, size)
	for at, known := range t.dense {
		if known != 0 {
			dense[t.base+int64(at)-base] = known
		}
	}
	for _, s := range t.slots.all {
		if s.place != 0 {
			dense[t.keys[s.place-1]-base] = s.place
		}
	}
	t.dense, t.base, t.slots, t.keys = dense, base, slots{}, nil
}
