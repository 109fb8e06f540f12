package relational

import (
	"math"
	"slices"

	"matchdb/sql/vector"
)

// integerTable maps keys of some integers to numbers. Single integers that lie thick index an array. Others are chained,
// with neighbouring keys in neighbouring buckets, so that ids which come in order are found in the processor's cache.
type integerTable struct {
	width, count int
	// low and high bound the first integers of the keys.
	low, high int64

	// dense, unless it is nil, has the number of each key from base on, plus 1.
	dense []int32
	base  int64

	// heads and each entry's next have the place of an entry, plus 1. The length of heads is 1 << bits.
	heads   []int32
	bits    uint8
	entries []integerEntry
	// others has, for each entry, the integers of its key after the first.
	others []int64
	key    []int64
}

type integerEntry struct {
	first        int64
	next, number int32
}

// An array has at most sparseness places for each key, and serves from fewestDense keys on, or for a spread below narrowSpread.
const sparseness, fewestDense, narrowSpread = 8, 128, 128

func (t *integerTable) size() int {
	return 4*(len(t.dense)+len(t.heads)) + 16*cap(t.entries) + 8*cap(t.others)
}

// keyOf returns a key that is valid until the next call.
func (t *integerTable) keyOf(columns []*vector.Vector, row int32) []int64 {
	t.key = t.key[:0]
	for _, v := range columns {
		t.key = append(t.key, vector.Data[int64](v)[row])
	}
	return t.key
}

func (t *integerTable) bucket(first int64, others []int64) uint64 {
	const scatter = 0x9e3779b97f4a7c15
	high := uint64(first) >> (t.bits & 63) * scatter
	for _, other := range others {
		high = (high ^ high>>32 ^ uint64(other)) * scatter
	}
	return (uint64(first) + high>>32) & uint64(len(t.heads)-1)
}

func (t *integerTable) othersOf(place int32) []int64 {
	return t.others[int(place)*(t.width-1):][:t.width-1]
}

// findOne is find for a width of 1.
func (t *integerTable) findOne(key int64) int32 {
	if place := uint64(key - t.base); place < uint64(len(t.dense)) {
		return t.dense[place] - 1
	}
	return t.findChained(key, nil)
}

func (t *integerTable) find(key []int64) int32 {
	if t.width == 1 {
		return t.findOne(key[0])
	}
	return t.findChained(key[0], key[1:])
}

func (t *integerTable) findChained(first int64, others []int64) int32 {
	if len(t.heads) == 0 {
		return absent
	}
	for next := t.heads[t.bucket(first, others)]; next != 0; {
		entry := &t.entries[next-1]
		if entry.first == first && (others == nil || slices.Equal(t.othersOf(next-1), others)) {
			return entry.number
		}
		next = entry.next
	}
	return absent
}

// insert adds a key that it lacks.
func (t *integerTable) insert(key []int64, number int32) {
	if t.count++; t.count == 1 {
		t.low, t.high = key[0], key[0]
	}
	t.low, t.high = min(t.low, key[0]), max(t.high, key[0])
	if uint64(key[0]-t.base) >= uint64(len(t.dense)) && len(t.entries) == len(t.heads) {
		t.grow()
	}
	t.place(key[0], key[1:], number)
}

func (t *integerTable) place(first int64, others []int64, number int32) {
	if t.dense != nil {
		t.dense[first-t.base] = number + 1
		return
	}
	head := &t.heads[t.bucket(first, others)]
	if t.entries = append(t.entries, integerEntry{first, *head, number}); len(others) > 0 {
		t.others = append(t.others, others...)
	}
	*head = int32(len(t.entries))
}

// grow makes room for as many keys again, or more.
func (t *integerTable) grow() {
	old := *t
	t.dense, t.heads, t.entries, t.others = nil, nil, nil, nil
	// Keys that go down get their room below.
	spread, isFalling := uint64(t.high-t.low), old.dense != nil && t.low < old.base
	isThick := t.count >= fewestDense && spread < uint64(sparseness*t.count) || t.count > 2 && spread < narrowSpread
	if t.width == 1 && isThick && t.low > math.MinInt64/2 && t.high < math.MaxInt64/2 {
		if t.dense, t.base = make([]int32, 3*(spread+1)), t.low-int64(spread/2); isFalling {
			t.base -= int64(spread)
		}
	} else {
		for t.bits = 2; 1<<t.bits < 2*t.count; {
			t.bits++
		}
		t.heads, t.entries, t.others = make([]int32, 1<<t.bits), make([]integerEntry, 0, 1<<t.bits), make([]int64, 0, (t.width-1)<<t.bits)
	}
	for at, number := range old.dense {
		if number != 0 {
			t.place(old.base+int64(at), nil, number-1)
		}
	}
	for place, entry := range old.entries {
		t.place(entry.first, old.othersOf(int32(place)), entry.number)
	}
}
