package relational

import (
	"bytes"
	"hash/maphash"

	"matchdb/sql/vector"
)

// encodedTable maps keys of bytes to numbers, by open addressing. It holds no pointer for each, which the collector would follow.
type encodedTable struct {
	seed maphash.Seed
	// slots has a length that is a power of two.
	slots []encodedSlot
	// keys has all keys one after another, and entries where each ends.
	keys    []byte
	entries []encodedEntry
}

// encodedSlot has the place of an entry plus 1, or 0.
type encodedSlot struct {
	hash  uint32
	place int32
}

type encodedEntry struct {
	end    int
	number int32
}

func (t *encodedTable) size() int { return 8*len(t.slots) + cap(t.keys) + 16*cap(t.entries) }

// slotOf returns the one that has a key, or where it belongs.
func (t *encodedTable) slotOf(key []byte, hash uint32) *encodedSlot {
	for at := int(hash); ; at++ {
		slot := &t.slots[at&(len(t.slots)-1)]
		if slot.place == 0 || slot.hash == hash && bytes.Equal(t.keyAt(slot.place-1), key) {
			return slot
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
	if len(t.slots) == 0 {
		return absent
	}
	if place := t.slotOf(key, uint32(maphash.Bytes(t.seed, key))).place; place != 0 {
		return t.entries[place-1].number
	}
	return absent
}

// add returns a key's number, which is the given one if the key is new.
func (t *encodedTable) add(key []byte, number int32) int32 {
	if 2*len(t.entries) >= len(t.slots) {
		t.grow()
	}
	hash := uint32(maphash.Bytes(t.seed, key))
	slot := t.slotOf(key, hash)
	if slot.place == 0 {
		t.keys = vector.Doubling(t.keys, key)
		t.entries = vector.Doubling(t.entries, []encodedEntry{{len(t.keys), number}})
		*slot = encodedSlot{hash, int32(len(t.entries))}
	}
	return t.entries[slot.place-1].number
}

func (t *encodedTable) grow() {
	old := t.slots
	if t.slots = make([]encodedSlot, max(2*len(old), 16)); old == nil {
		t.seed = maphash.MakeSeed()
	}
	for _, slot := range old {
		for at := int(slot.hash); slot.place != 0; at++ {
			if free := &t.slots[at&(len(t.slots)-1)]; free.place == 0 {
				*free, slot.place = slot, 0
			}
		}
	}
}
