package kv

import (
	"bytes"
	"context"
	"slices"
)

// Everything returns the range of all keys. None starts with 0xff.
func Everything() Range { return Range{Start: []byte{0}, End: []byte{0xff}} }

// Contains reports whether the key lies in the range.
func (r Range) Contains(key []byte) bool {
	return bytes.Compare(r.Start, key) <= 0 && bytes.Compare(key, r.End) < 0
}

// Overlaps reports whether two ranges, neither of which is empty, have a key in common.
func (r Range) Overlaps(other Range) bool {
	return bytes.Compare(r.Start, other.End) < 0 && bytes.Compare(other.Start, r.End) < 0
}

func (r Range) holds(other Range) bool {
	return bytes.Compare(r.Start, other.Start) <= 0 && bytes.Compare(other.End, r.End) <= 0
}

// Without returns, in order, the parts of the range that lie in none of the holes.
func (r Range) Without(holes []Range) (parts []Range) {
	for _, hole := range slices.SortedFunc(slices.Values(holes), func(a, b Range) int { return bytes.Compare(a.Start, b.Start) }) {
		if bytes.Compare(hole.Start, r.End) >= 0 || bytes.Compare(hole.End, r.Start) <= 0 {
			continue
		}
		if bytes.Compare(r.Start, hole.Start) < 0 {
			parts = append(parts, Range{Start: r.Start, End: hole.Start})
		}
		r.Start = hole.End
	}
	if bytes.Compare(r.Start, r.End) < 0 {
		parts = append(parts, r)
	}
	return parts
}

// LingeringSnapshot is a Snapshot in which destroyed keys may not have been erased yet.
type LingeringSnapshot interface {
	// DestroyedRanges returns those that were destroyed before the snapshot, and await erasing.
	DestroyedRanges(ctx context.Context) ([]Range, error)
}

// DestroyedRanges returns the ranges whose keys a snapshot can still read, though they were destroyed before it.
func DestroyedRanges(ctx context.Context, snapshot Reader) ([]Range, error) {
	if lingering, ok := snapshot.(LingeringSnapshot); ok {
		return lingering.DestroyedRanges(ctx)
	}
	return nil, nil
}
