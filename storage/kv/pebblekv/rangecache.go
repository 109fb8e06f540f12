package pebblekv

import (
	"bytes"
	"iter"
	"sync"
	"sync/atomic"
	"unsafe"

	"matchdb/storage/kv"
)

const (
	// segmentBytes is how much is read into a segment, and the most that a commit may add. One of twice that is split.
	segmentBytes = 8 << 10
	// segmentOverhead is about what one takes besides its images and bounds.
	segmentOverhead = 128
	// mostFollowed is the most writes of a commit that are applied to segments. A larger one drops those in its extent.
	mostFollowed = 4096
	// joinAfter is how many commits two segments must have been empty for, since older snapshots cannot use the joined one.
	joinAfter = 16
)

// rangeCache holds all the pairs of some ranges of keys, and follows each commit. Reading them there skips the levels of
// the tree, and the overwritten and deleted values that lie in those.
type rangeCache struct {
	budget int64
	// credit pays for reading segments in.
	credit atomic.Int64
	used   atomic.Int64

	mu       sync.RWMutex
	segments segments
	recent   recent
	// hand is where the search for a segment to evict goes on.
	hand   []byte
	writes []kv.Mutation

	// filters are found by their prefixes. They take up to half of the budget.
	filters     map[string]*filter
	filterBytes int64
	dueFilters  chan *filter
}

// segment is a range in the cache. Its bounds never change.
type segment struct {
	kv.Range
	newest *image
	size   int64
	isUsed atomic.Bool
}

func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// holding returns the segment in which a scan from an edge begins. Descending, that is the one with the keys just below it.
func (c *rangeCache) holding(edge []byte, order kv.Order) *segment {
	if s := c.segments.before(edge, order == kv.Ascending); s != nil && s.holds(edge, order) {
		return s
	}
	return nil
}

func (s *segment) holds(edge []byte, order kv.Order) bool {
	if order == kv.Ascending {
		return s.Contains(edge)
	}
	return bytes.Compare(s.Start, edge) < 0 && bytes.Compare(edge, s.End) <= 0
}

// find is holding, with the image that a snapshot sees. That is nil if the snapshot is too old.
func (c *rangeCache) find(edge []byte, order kv.Order, sequence uint64) (s *segment, seen *image) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if s = c.holding(edge, order); s == nil {
		return nil, nil
	}
	if !s.isUsed.Load() {
		s.isUsed.Store(true)
	}
	for seen = s.newest; seen != nil && seen.since > sequence; {
		seen = seen.older
	}
	return s, seen
}

// follow takes in the next commits, before any snapshot holds them.
func (c *rangeCache) follow(requests []*request) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, r := range requests {
		if c.recent.add(r.extent); r.writes != nil && r.writeCount <= mostFollowed {
			c.apply(r.writes)
			continue
		}
		for keys := range r.extent.ranges() {
			for s := c.overlapping(keys); s != nil; s = c.overlapping(keys) {
				c.remove(s)
			}
			for _, f := range c.filters {
				if f.keys.Overlaps(keys) {
					c.dropFilter(f)
				}
			}
		}
	}
	c.evict()
}

// overlapping returns one of the segments that have keys of a range, or nil.
func (c *rangeCache) overlapping(keys kv.Range) *segment {
	if s := c.segments.before(keys.End, false); s != nil && bytes.Compare(keys.Start, s.End) < 0 {
		return s
	}
	return nil
}

func (c *rangeCache) apply(writes iter.Seq2[[]byte, []byte]) {
	var s *segment
	for key, value := range writes {
		if len(value) > 0 {
			c.noteSet(key)
		}
		if s == nil || !s.Contains(key) {
			c.change(s)
			s = c.holding(key, kv.Ascending)
		}
		if s != nil {
			c.writes = append(c.writes, kv.Mutation{Key: key, Value: value})
		}
	}
	c.change(s)
}

// change applies the writes that have been gathered for a segment.
func (c *rangeCache) change(s *segment) {
	if s == nil {
		return
	}
	writes, size := c.writes, 0
	defer clear(writes)
	c.writes = writes[:0]
	for _, write := range writes {
		if len(write.Value) > 0 {
			size += pairSize(write.Key, write.Value)
		}
	}
	if size > segmentBytes {
		c.remove(s)
		return
	}
	next := s.newest.after(c.recent.sequence, writes, size)
	if next.live <= 2*segmentBytes {
		c.setImage(s, next)
		return
	}
	half := 0
	for taken := 0; taken < segmentBytes; half++ {
		taken += pairSize(next.pair(half))
	}
	middle, _ := next.pair(half)
	middle = bytes.Clone(middle)
	c.remove(s)
	c.insert(kv.Range{Start: s.Start, End: middle}, next.packed(0, half, 0))
	c.insert(kv.Range{Start: middle, End: s.End}, next.packed(half, len(next.places), 0))
}

func (c *rangeCache) setImage(s *segment, newest *image) {
	newest.measure()
	size := int64(segmentOverhead+len(s.Start)+len(s.End)) + newest.trim()
	c.used.Add(size - s.size)
	s.newest, s.size = newest, size
}

func (c *rangeCache) insert(keys kv.Range, only *image) {
	s := &segment{Range: keys}
	c.setImage(s, only)
	c.segments.add(s)
}

// remove leaves the segment's images to the scans that are in them.
func (c *rangeCache) remove(s *segment) {
	c.segments.remove(s)
	c.used.Add(-s.size)
	s.newest = nil
}

// evict goes round the segments, and removes those that have not been used since it last passed.
func (c *rangeCache) evict() {
	for c.used.Load() > c.budget {
		s := c.segments.from(c.hand)
		if c.hand = nil; s == nil {
			continue
		}
		if c.hand = s.End; !s.isUsed.Swap(false) {
			c.remove(s)
		}
	}
}

// join makes one of two neighbours that are empty, so that the head of a queue is reached in a few steps.
func (c *rangeCache) join(low, high *segment) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if bytes.Equal(high.End, low.Start) {
		low, high = high, low
	}
	if low.newest == nil || high.newest == nil || low.newest.live+high.newest.live > 0 || !bytes.Equal(low.End, high.Start) {
		return
	}
	if since := max(low.newest.since, high.newest.since); since+joinAfter <= c.recent.sequence {
		c.remove(low)
		c.remove(high)
		c.insert(kv.Range{Start: low.Start, End: high.End}, &image{since: since})
	}
}
