package pebblekv

import (
	"github.com/tidwall/btree"
)

// segments are disjoint, and found by their starts. The zero value is empty.
type segments struct{ tree *btree.BTreeG[start] }

// start has a key's first bytes in the tree's node, so that a search seldom waits for the memory of the rest.
type start struct {
	head    [3]uint64
	key     string
	segment *segment
}

func startAt(key []byte, s *segment) start {
	return start{[3]uint64{wordAt(key, 0), wordAt(key, 8), wordAt(key, 16)}, asString(key), s}
}

func isBefore(a, b start) bool {
	for at := range a.head {
		if a.head[at] != b.head[at] {
			return a.head[at] < b.head[at]
		}
	}
	return a.key < b.key
}

// before returns the last segment that starts before a key, or at it if that is allowed.
func (all *segments) before(key []byte, orAt bool) (found *segment) {
	if all.tree == nil {
		return nil
	}
	all.tree.Descend(startAt(key, nil), func(s start) bool {
		if orAt || s.key != string(key) {
			found = s.segment
		}
		return found == nil
	})
	return found
}

// from returns the first segment that starts at or after a key.
func (all *segments) from(key []byte) (found *segment) {
	if all.tree != nil {
		all.tree.Ascend(startAt(key, nil), func(s start) bool { found = s.segment; return false })
	}
	return found
}

func (all *segments) add(s *segment) {
	if all.tree == nil {
		all.tree = btree.NewBTreeGOptions(isBefore, btree.Options{NoLocks: true})
	}
	all.tree.Set(startAt(s.Start, s))
}

func (all *segments) remove(s *segment) { all.tree.Delete(startAt(s.Start, s)) }
