// Package kv is the ordered, transactional store under everything else. It asks of a backend only
// what both Pebble and TiKV can give.
package kv

import "context"

// Range is the keys from Start up to, and not including, End. Both are always set.
type Range struct{ Start, End []byte }

// Order is the direction of a scan within each of its ranges.
type Order bool

// The directions of a scan.
const (
	Ascending  Order = false
	Descending Order = true
)

// Reader reads one consistent state of the store. Values are never empty.
type Reader interface {
	// Get returns the key's value, or nil if there is none. The caller may keep it, but not change it.
	Get(ctx context.Context, key []byte) ([]byte, error)
	// BatchGet is Get for many keys, with the values in the keys' order.
	BatchGet(ctx context.Context, keys [][]byte) ([][]byte, error)
	// Scan visits the ranges one after another, as given; they may repeat and overlap. Ascending
	// ranges are the fastest. The caller leaves them unchanged until it closes the iterator.
	Scan(ctx context.Context, ranges []Range, order Order) Iterator
}

// Iterator streams a scan. Writes made after it was opened are invisible to it. It stops with the
// context's cause soon after the context ends.
type Iterator interface {
	// Next moves to the next pair. It returns false at the end and after an error.
	Next() bool
	// Key and Value are valid until the next call of Next or Close.
	Key() []byte
	Value() []byte
	// RangeIndex tells which of the scan's ranges the pair belongs to.
	RangeIndex() int
	// SkipRange makes the next call of Next leave the current range.
	SkipRange()
	Err() error
	Close()
}

// Counter is an Iterator that can count pairs faster than it gives them.
type Counter interface {
	// CountRest passes over the pairs after the current one in its range, and returns how many there were.
	CountRest() int
}

// PrefixRange returns the keys that start with prefix, which must hold a byte other than 0xff.
func PrefixRange(prefix []byte) Range {
	return Range{Start: prefix, End: AppendPrefixEnd(nil, prefix)}
}

// AppendPrefixEnd appends the lowest key above all keys that start with prefix.
func AppendPrefixEnd(dst, prefix []byte) []byte {
	last := len(prefix) - 1
	for prefix[last] == 0xff {
		last--
	}
	dst = append(dst, prefix[:last+1]...)
	dst[len(dst)-1]++
	return dst
}
