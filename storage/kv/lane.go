package kv

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"sync"
)

const (
	// laneWidth is the length of the prefix that a lane's keys share. It tells a table's rows from its indexes.
	laneWidth = 11

	firstChunkSize, maxChunkSize = 1 << 10, 1 << 20
	// A pair is stored as the lengths of its key and value, and then both.
	pairHeaderSize = 2 + 4
	offsetBits     = 24
	placeBits      = 48
)

// lane is an append-only list of writes, in memory that the garbage collector need not look into.
type lane struct {
	prefix []byte
	id     laneID
	chunks [][]byte
	// next, unless nil, will have a chunk of the largest size.
	next  chan []byte
	count int
	bytes int64
	// last is the latest key, while each has been above the one before. Otherwise it is nil.
	last []byte

	// items are the pairs in order, unless more have come.
	items   []item
	sorting sync.Mutex
	// wanted is the count when the keys were last added to the statement's set of locks.
	wanted int

	// index is a hash table of the first indexed pairs, which only a lookup extends. A slot has bits of
	// the hash above a place plus 1. unindexed is the end of those pairs.
	index     []uint64
	indexed   int
	unindexed place

	// lastInBuffer is at least the buffer's last key with the prefix. It gets no more while the lane exists.
	lastInBuffer string
	// ceiling is the lane's last key in the snapshot ceilingOf.
	ceiling   []byte
	ceilingOf Snapshot
}

// place is a chunk's number above an offset in it. Later pairs have higher places.
type place uint64

var laneSeed = maphash.MakeSeed()

// laneID is a lane's prefix as two numbers, which overlap.
type laneID struct{ high, low uint64 }

func laneIDOf(key []byte) laneID {
	return laneID{binary.BigEndian.Uint64(key), binary.BigEndian.Uint64(key[laneWidth-wordSize:])}
}

func (a laneID) less(b laneID) bool { return a.high < b.high || a.high == b.high && a.low < b.low }

func newLane(key []byte, older *buffer) *lane {
	l := &lane{prefix: bytes.Clone(key[:laneWidth]), id: laneIDOf(key), chunks: [][]byte{make([]byte, 0, firstChunkSize)}, last: []byte{}}
	older.tree.Descend(asString(AppendPrefixEnd(nil, l.prefix)), func(key, _ string) bool {
		l.lastInBuffer = key
		return false
	})
	return l
}

func (l *lane) overlaps(keys Range) bool {
	return bytes.Compare(l.prefix, keys.End) < 0 && bytes.Compare(keys.Start[:min(len(keys.Start), laneWidth)], l.prefix) <= 0
}

func (l *lane) add(key, value []byte) {
	chunk := &l.chunks[len(l.chunks)-1]
	if size := pairHeaderSize + len(key) + len(value); size > cap(*chunk)-len(*chunk) {
		l.chunks = append(l.chunks, l.newChunk(max(size, min(2*cap(*chunk), maxChunkSize))))
		chunk = &l.chunks[len(l.chunks)-1]
	}
	grown := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint16(*chunk, uint16(len(key))), uint32(len(value)))
	grown = append(grown, key...)
	if l.last != nil && bytes.Compare(l.last, key) < 0 {
		l.last = grown[len(grown)-len(key):]
	} else {
		l.last = nil
	}
	*chunk = append(grown, value...)
	l.count++
	l.bytes += int64(len(key) + len(value))
}

// newChunk has another core take the page faults of a long lane's next chunk.
func (l *lane) newChunk(size int) (chunk []byte) {
	const pageSize, longLane = 4 << 10, 8 * maxChunkSize
	if size != maxChunkSize || l.bytes < longLane {
		return make([]byte, 0, size)
	}
	if l.next == nil {
		l.next, chunk = make(chan []byte, 1), make([]byte, 0, size)
	} else {
		chunk = <-l.next
	}
	go func(next chan<- []byte) {
		fresh := make([]byte, size)
		for at := 0; at < size; at += pageSize {
			fresh[at] = 1
		}
		next <- fresh[:0]
	}(l.next)
	return chunk
}

func (l *lane) pair(at place) (key, value []byte) {
	stored := l.chunks[at>>offsetBits][at&(1<<offsetBits-1):]
	keyEnd := pairHeaderSize + int(binary.LittleEndian.Uint16(stored))
	if end := keyEnd + int(binary.LittleEndian.Uint32(stored[2:])); end > keyEnd {
		value = stored[keyEnd:end:end]
	}
	return stored[pairHeaderSize:keyEnd:keyEnd], value
}

// after returns the pair that follows the end of another, or of none at place 0. There must be one.
func (l *lane) after(previousEnd place) (at, end place, key, value []byte) {
	if at = previousEnd; int(at&(1<<offsetBits-1)) == len(l.chunks[at>>offsetBits]) {
		at = (at>>offsetBits + 1) << offsetBits
	}
	key, value = l.pair(at)
	return at, at + place(pairHeaderSize+len(key)+len(value)), key, value
}

// get returns the latest write of a key.
func (l *lane) get(key []byte) (value []byte, ok bool) {
	if l.last != nil && bytes.Compare(key, l.last) > 0 {
		return nil, false
	}
	if 3*l.count > 2*len(l.index) {
		l.index, l.indexed, l.unindexed = make([]uint64, 2<<bits.Len(uint(l.count))), 0, 0
	}
	for ; l.indexed < l.count; l.indexed++ {
		at, end, written, _ := l.after(l.unindexed)
		slot, tag := l.slotOf(written)
		*slot, l.unindexed = tag|uint64(at+1), end
	}
	if slot, tag := l.slotOf(key); *slot != 0 {
		_, value = l.pair(place(*slot - tag - 1))
		return value, true
	}
	return nil, false
}

// slotOf returns the key's slot, or the empty one that it would take.
func (l *lane) slotOf(key []byte) (slot *uint64, tag uint64) {
	hash := maphash.Bytes(laneSeed, key)
	tag = hash >> placeBits << placeBits
	for ; ; hash++ {
		if slot = &l.index[hash&uint64(len(l.index)-1)]; *slot == 0 {
			return slot, tag
		}
		if *slot>>placeBits == tag>>placeBits {
			if held, _ := l.pair(place(*slot - tag - 1)); bytes.Equal(held, key) {
				return slot, tag
			}
		}
	}
}
