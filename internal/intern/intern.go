// Package intern numbers byte strings densely, in the order in which they first come.
package intern

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"strings"
)

const (
	// longestShort is the longest key that a slot holds whole, as it does that of an integer. Finding it waits for memory once.
	longestShort = 11
	// longMark stands for the length of any other.
	longMark                  = longestShort + 1
	firstSlots, quadrupleUpTo = 32, 1 << 15
	largeSlots                = 1 << 15
	largestChunk              = 32 << 10
)

// Table is ready at its zero value, and is not to be copied afterwards.
type Table struct {
	keys []string
	// slots is a hash table by open addressing, whose length is a power of two.
	slots []slot
	seed  maphash.Seed
	salt  uint64
	chunk strings.Builder
	// warmth keeps the loads of Warm from being optimised away.
	warmth uint32
}

// slot has a short key's bytes and length in word and rest, or else a long one's hash.
type slot struct {
	word uint64
	rest uint32
	// after is the number plus 1.
	after uint32
}

// Keys returns them by number.
func (t *Table) Keys() []string { return t.keys }

// Number returns a key's number, which it gives out if need be.
func (t *Table) Number(key []byte) (number uint32, isNew bool) {
	if 2*len(t.keys) >= len(t.slots) {
		t.grow()
	}
	wanted := t.slotFor(key)
	for at := t.home(wanted); ; at++ {
		s := &t.slots[at&(len(t.slots)-1)]
		if s.after == 0 {
			t.keys = append(t.keys, t.keep(key))
			*s = slot{wanted.word, wanted.rest, uint32(len(t.keys))}
			return s.after - 1, true
		}
		if s.word == wanted.word && s.rest == wanted.rest && (len(key) <= longestShort || t.keys[s.after-1] == string(key)) {
			return s.after - 1, false
		}
	}
}

// IsLarge reports whether it has outgrown the processor's cache, so that Warm pays.
func (t *Table) IsLarge() bool { return len(t.slots) >= largeSlots }

// Warm asks for the memory in which Number will look. Calls in a row wait for theirs together.
func (t *Table) Warm(key []byte) {
	if len(key) <= longestShort {
		t.warmth += t.slots[t.home(t.slotFor(key))&(len(t.slots)-1)].after
	}
}

func (t *Table) slotFor(key []byte) slot {
	if len(key) > longestShort {
		return slot{word: maphash.Bytes(t.seed, key), rest: longMark << 24}
	}
	s := slot{rest: uint32(len(key)) << 24}
	if len(key) < 8 {
		for _, b := range key {
			s.word = s.word<<8 | uint64(b)
		}
		return s
	}
	for at, b := range key[:len(key)-8] {
		s.rest |= uint32(b) << (8 * at)
	}
	s.word = binary.BigEndian.Uint64(key[len(key)-8:])
	return s
}

func (t *Table) home(s slot) int {
	const golden = 0x9e3779b97f4a7c15
	high, low := bits.Mul64(s.word^t.salt, golden^uint64(s.rest)<<1)
	return int((high ^ low) * golden >> 33)
}

func (t *Table) grow() {
	old := t.slots
	switch {
	case old == nil:
		t.seed = maphash.MakeSeed()
		t.slots, t.salt = make([]slot, firstSlots), maphash.String(t.seed, "")
	case len(old) < quadrupleUpTo:
		t.slots = make([]slot, 4*len(old))
	default:
		t.slots = make([]slot, 2*len(old))
	}
	t.keys = append(make([]string, 0, len(t.slots)/2), t.keys...)
	for _, s := range old {
		if s.after == 0 {
			continue
		}
		at := t.home(s)
		for t.slots[at&(len(t.slots)-1)].after != 0 {
			at++
		}
		t.slots[at&(len(t.slots)-1)] = s
	}
}

// keep copies a key into a chunk that many share.
func (t *Table) keep(key []byte) string {
	if size := t.chunk.Cap(); size-t.chunk.Len() < len(key) {
		t.chunk.Reset()
		t.chunk.Grow(max(min(4*size+128, largestChunk), len(key)))
	}
	t.chunk.Write(key)
	return t.chunk.String()[t.chunk.Len()-len(key):]
}
