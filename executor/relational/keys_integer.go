package relational

import (
	"slices"

	"matchdb/sql/vector"
)

// integerTable maps keys of some integers to numbers, by chaining. Neighbouring keys lie in neighbouring buckets, so that ids
// which come in order are found in the processor's cache.
type integerTable struct {
	width int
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

// entrySize counts the room that growing takes.
func (t *integerTable) entrySize() int { return 24 + 16*t.width }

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
	if len(t.heads) == 0 {
		return absent
	}
	for next := t.heads[t.bucket(key, nil)]; next != 0; {
		entry := &t.entries[next-1]
		if next = entry.next; entry.first == key {
			return entry.number
		}
	}
	return absent
}

func (t *integerTable) find(key []int64) int32 {
	if len(t.heads) == 0 {
		return absent
	}
	for next := t.heads[t.bucket(key[0], key[1:])]; next != 0; next = t.entries[next-1].next {
		if entry := &t.entries[next-1]; entry.first == key[0] && slices.Equal(t.othersOf(next-1), key[1:]) {
			return entry.number
		}
	}
	return absent
}

// insert adds a key that it lacks.
func (t *integerTable) insert(key []int64, number int32) {
	if len(t.entries) == len(t.heads) {
		t.grow()
	}
	head := &t.heads[t.bucket(key[0], key[1:])]
	t.entries, t.others = append(t.entries, integerEntry{key[0], *head, number}), append(t.others, key[1:]...)
	*head = int32(len(t.entries))
}

func (t *integerTable) grow() {
	const firstBits, manyBits = 4, 16
	if t.bits = max(t.bits+1, firstBits); t.bits > firstBits && t.bits < manyBits {
		t.bits += 2
	}
	t.heads, t.entries = make([]int32, 1<<t.bits), slices.Grow(t.entries, 1<<t.bits-len(t.entries))
	for place := range int32(len(t.entries)) {
		head := &t.heads[t.bucket(t.entries[place].first, t.othersOf(place))]
		t.entries[place].next, *head = *head, place+1
	}
}
