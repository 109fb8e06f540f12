package graphcache

import (
	"encoding/binary"
	"hash/maphash"
	"math"
	"sync"
	"sync/atomic"
)

// Numbering gives the vertex keys of one table dense numbers. It only grows, so a number means the same in
// every version. That a key has a number does not say that the vertex exists.
type Numbering struct {
	// The keys that the table had at first are found without a lock.
	first keyIndex
	// ascending is how many of the first keys are known to be in order.
	ascending atomic.Int64

	mu    sync.RWMutex
	later map[string]uint32
	keys  []string
	bytes int64
}

const (
	// bytesPerKey is a key's header and map entry, and bytesPerHeader the first alone.
	bytesPerKey, bytesPerHeader = 56, 16
	// integerKeySize is the length of a key of one integer: a flag, and its bytes in the order of the values.
	integerKeySize = 9
	// maxSpread is how many integers may lie in the range of the keys for each one that is used, if an array is to index them.
	maxSpread = 3
)

// keyIndex never changes.
type keyIndex struct {
	keys []string
	// byValue, for integers that lie close, has each one's number plus 1, from the lowest on.
	byValue []uint32
	lowest  uint64
	// Otherwise slots is a hash table. A slot has half of the hash above the number plus 1.
	slots []uint64
	seed  maphash.Seed
}

func newKeyIndex(keys []string) keyIndex {
	x := keyIndex{keys: keys, lowest: math.MaxUint64}
	if len(keys) == 0 {
		return x
	}
	var highest uint64
	for _, key := range keys {
		if len(key) != integerKeySize || key[0] != keys[0][0] {
			x.lowest, highest = 0, math.MaxUint64
			break
		}
		value := binary.BigEndian.Uint64([]byte(key[1:]))
		x.lowest, highest = min(x.lowest, value), max(highest, value)
	}
	if highest-x.lowest < maxSpread*uint64(len(keys)) {
		x.byValue = make([]uint32, highest-x.lowest+1)
		for number, key := range keys {
			x.byValue[binary.BigEndian.Uint64([]byte(key[1:]))-x.lowest] = uint32(number) + 1
		}
		return x
	}
	x.slots, x.seed = make([]uint64, len(keys)*3/2+1), maphash.MakeSeed()
	for number, key := range keys {
		hash := maphash.String(x.seed, key)
		at := x.home(hash)
		for x.slots[at] != 0 {
			at = x.next(at)
		}
		x.slots[at] = hash>>32<<32 | uint64(number+1)
	}
	return x
}

func (x *keyIndex) home(hash uint64) int {
	return int(uint64(uint32(hash)) * uint64(len(x.slots)) >> 32)
}

func (x *keyIndex) next(at int) int {
	if at++; at == len(x.slots) {
		return 0
	}
	return at
}

func (x *keyIndex) find(key []byte) (number uint32, ok bool) {
	if x.slots != nil {
		hash := maphash.Bytes(x.seed, key)
		for at := x.home(hash); x.slots[at] != 0; at = x.next(at) {
			if number = uint32(x.slots[at]) - 1; x.slots[at]>>32 == hash>>32 && x.keys[number] == string(key) {
				return number, true
			}
		}
	} else if x.byValue != nil && len(key) == integerKeySize && key[0] == x.keys[0][0] {
		if at := binary.BigEndian.Uint64(key[1:]) - x.lowest; at < uint64(len(x.byValue)) {
			return x.byValue[at] - 1, x.byValue[at] != 0
		}
	}
	return 0, false
}

// begin numbers some distinct keys, before anything else uses the numbering.
func (n *Numbering) begin(keys []string) {
	n.first, n.keys = newKeyIndex(keys), keys
	n.bytes = int64(4*len(n.first.byValue) + 8*len(n.first.slots))
	for _, key := range keys {
		n.bytes += int64(bytesPerHeader + len(key))
	}
}

// Find returns a key's number, if it has one.
func (n *Numbering) Find(key []byte) (number uint32, ok bool) {
	if number, ok = n.first.find(key); ok {
		return number, true
	}
	n.mu.RLock()
	defer n.mu.RUnlock()
	number, ok = n.later[string(key)]
	return number, ok
}

// Number returns a key's number, which it gives out if need be.
func (n *Numbering) Number(key []byte) uint32 {
	number, ok := n.Find(key)
	if ok {
		return number
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if number, ok = n.later[string(key)]; !ok {
		if number = uint32(len(n.keys)); n.later == nil {
			n.later = map[string]uint32{}
		}
		n.keys = append(n.keys, string(key))
		n.later[n.keys[number]] = number
		n.bytes += int64(bytesPerKey + len(key))
	}
	return number
}

// Keys returns the keys numbered so far, by number.
func (n *Numbering) Keys() []string {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return n.keys
}

func (n *Numbering) size() int64 {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return n.bytes
}
