package graphcache

import (
	"sync"
	"sync/atomic"
)

// Numbering gives the vertex keys of one table dense numbers. It only grows, so a number means the same in
// every version. That a key has a number does not say that the vertex exists.
type Numbering struct {
	mu      sync.RWMutex
	numbers map[string]uint32
	keys    []string
	bytes   int64
	// ascending is how many of the first keys are known to be in order.
	ascending atomic.Int64
}

// bytesPerKey is a key's header and map entry.
const bytesPerKey = 56

func newNumbering() *Numbering { return &Numbering{numbers: map[string]uint32{}} }

// Find returns a key's number, if it has one.
func (n *Numbering) Find(key []byte) (number uint32, ok bool) {
	n.mu.RLock()
	defer n.mu.RUnlock()
	number, ok = n.numbers[string(key)]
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
	if number, ok = n.numbers[string(key)]; !ok {
		number = uint32(len(n.keys))
		n.keys = append(n.keys, string(key))
		n.numbers[n.keys[number]] = number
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
