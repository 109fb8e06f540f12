package relational

import (
	"bytes"
	"hash/maphash"

	"matchdb/sql/vector"
)

// encodedTable maps keys of bytes to numbers. It holds no pointer for each, which the collector would follow.
type encodedTable struct {
	seed  maphash.Seed
	slots slots
	// keys has all keys one after another, and entries where each ends.
	keys    []byte
	entries []encodedEntry
}

type encodedEntry struct {
	end    int
	number int32
}

func (t *encodedTable) size() int { return t.slots.size() + cap(t.keys) + 16*cap(t.entries) }

// slotOf returns the one that has a key, or where it belongs.
func (t *encodedTable) slotOf(key []byte, hash uint32) *slot {
	for index := t.slots.home(hash); ; index++ {
		if s := t.slots.at(index); s.place == 0 || s.hash == hash && bytes.Equal(t.keyAt(s.place-1), key) {
			return s
		}
	}
}

func (t *encodedTable) keyAt(place int32) []byte {
	if place == 0 {
		return t.keys[:t.entries[0].end]
	}
	return t.keys[t.entries[place-1].end:t.entries[place].end]
}

func (t *encodedTable) find(key []byte) int32 {
	if len(t.entries) == 0 {
		return absent
	}
	if place := t.slotOf(key, uint32(maphash.Bytes(t.seed, key))).place; place != 0 {
		return t.entries[place-1].number
	}
	return absent
}

// add returns a key's number, which is the given one if the key is new.
func (t *encodedTable) add(key []byte, number int32) int32 {
	if len(t.entries) == 0 {
		t.seed = maphash.MakeSeed()
	}
	t.slots.reserve(len(t.entries) + 1)
	hash := uint32(maphash.Bytes(t.seed, key))
	s := t.slotOf(key, hash)
	if s.place == 0 {
		t.keys = vector.Doubling(t.keys, key)
		t.entries = vector.Doubling(t.entries, []encodedEntry{{len(t.keys), number}})
		*s = slot{hash, int32(len(t.entries))}
	}
	return t.entries[s.place-1].number
}
