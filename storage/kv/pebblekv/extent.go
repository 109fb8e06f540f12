package pebblekv

import (
	"bytes"
	"encoding/binary"
	"iter"
	"slices"

	"matchdb/storage/kv"
)

const (
	// A commit's first exactKeys keys have a range each. Later ones share one while their first runWidth bytes agree, which
	// tell a table's rows from its indexes. The last of mostRanges takes all the rest.
	exactKeys, runWidth, mostRanges = 32, 11, 256
	// recentCommits is how many extents are remembered.
	recentCommits = 1024
	// longestBound keeps extents small, since they are kept outside the cache's budget.
	longestBound = 64
)

// extent is ranges that hold all the keys that a commit has written. It has their bounds, each after its length.
type extent []byte

// with widens a range whose bounds are long.
func (e extent) with(start, end []byte, endSuffix ...byte) extent {
	if start = start[:min(len(start), longestBound)]; len(end) > longestBound {
		end, endSuffix = kv.AppendPrefixEnd(nil, end[:longestBound]), nil
	}
	e = append(binary.LittleEndian.AppendUint16(e, uint16(len(start))), start...)
	return append(append(binary.LittleEndian.AppendUint16(e, uint16(len(end)+len(endSuffix))), end...), endSuffix...)
}

func (e extent) ranges() iter.Seq[kv.Range] {
	return func(yield func(kv.Range) bool) {
		for rest := e; len(rest) > 0; {
			var bounds [2][]byte
			for at := range bounds {
				end := 2 + int(binary.LittleEndian.Uint16(rest))
				bounds[at], rest = rest[2:end], rest[end:]
			}
			if !yield(kv.Range{Start: bounds[0], End: bounds[1]}) {
				return
			}
		}
	}
}

// extentBuilder takes ascending keys, which stay valid.
type extentBuilder struct {
	closed      extent
	first, last []byte
	ranges      int
}

func (b *extentBuilder) add(key []byte) {
	if b.ranges < exactKeys || b.ranges < mostRanges && !bytes.HasPrefix(key, b.last[:min(len(b.last), runWidth)]) {
		b.closed, b.first = b.extent(), key
		b.ranges++
	}
	b.last = key
}

func (b *extentBuilder) extent() extent {
	if b.ranges == 0 {
		return slices.Grow(b.closed, 256)
	}
	return b.closed.with(b.first, b.last, 0)
}

// recent has the extents of the last commits.
type recent struct {
	extents [recentCommits]extent
	// sequence is that of the last.
	sequence uint64
}

func (r *recent) add(e extent) {
	r.sequence++
	r.extents[r.sequence%recentCommits] = e
}

// spares reports whether the commits after one, up to another, are known to have written nothing in a range.
func (r *recent) spares(keys kv.Range, after, upTo uint64) bool {
	if r.sequence-after > recentCommits {
		return false
	}
	for ; upTo > after; upTo-- {
		for written := range r.extents[upTo%recentCommits].ranges() {
			if written.Overlaps(keys) {
				return false
			}
		}
	}
	return true
}

var _ kv.TracingSnapshot = (*snapshot)(nil)

func (s *snapshot) IsSameAt(keys kv.Range, timestamp uint64) bool {
	c := &s.backend.ranges
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.recent.spares(keys, min(s.history.sequence, timestamp-1), max(s.history.sequence, timestamp-1))
}
