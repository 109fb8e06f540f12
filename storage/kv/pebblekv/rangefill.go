package pebblekv

import (
	"bytes"
	"slices"

	"matchdb/storage/kv"
)

// Reads that miss the range cache earn credit, and reading a segment in spends it. So keys that are read often get in soon,
// and the cache adds little to the cost of those that are read once. The unit is a step of an iterator.
const (
	missCredit = 32
	// pairsPerCredit is how many pairs a long range reads from the store to earn one more.
	pairsPerCredit = 4
	// fillCost is what a segment costs besides its steps. It all costs evictionFactor times as much once the cache is full.
	fillCost, evictionFactor = 32, 16
	// mostCredit also bounds the cost of a segment that gets in, or else a wade through deleted keys would keep others out for long.
	mostCredit = 4096
)

// earn reports whether there is credit.
func (c *rangeCache) earn(credit int64) bool {
	now := c.credit.Add(credit)
	if now > mostCredit {
		c.credit.CompareAndSwap(now, mostCredit)
	}
	return now > 0
}

// gap returns the keys from an edge up to the next segment or the end of their table. It is empty if a snapshot is too old
// to tell what they are now.
func (c *rangeCache) gap(edge []byte, order kv.Order, sequence uint64) kv.Range {
	if len(edge) == 0 || edge[0] == 0xff {
		return kv.Range{}
	}
	table := edge[:1]
	if len(edge) >= splitWidth {
		table = edge[:splitWidth]
	}
	keys := kv.PrefixRange(table)
	c.mu.RLock()
	defer c.mu.RUnlock()
	if c.recent.sequence-sequence > recentCommits {
		return kv.Range{}
	}
	if order == kv.Ascending {
		if next := c.segments.from(edge); next != nil && bytes.Compare(next.Start, keys.End) < 0 {
			keys.End = next.Start
		}
		keys.Start = edge
	} else {
		if previous := c.segments.before(edge, false); previous != nil && bytes.Compare(previous.End, keys.Start) > 0 {
			keys.Start = previous.End
		}
		keys.End = edge
	}
	return keys
}

// fill is told of a read that has missed at an edge, and what that earns. It may read a segment in from there, and returns
// that, even if a later commit has kept it out of the cache. A failure is left for the read itself to meet.
func (s *snapshot) fill(edge []byte, order kv.Order, earned int) (*segment, *image) {
	c, sequence := &s.backend.ranges, s.history.sequence
	if !c.earn(int64(earned)) {
		return nil, nil
	}
	keys := c.gap(edge, order, sequence)
	if bytes.Compare(keys.Start, keys.End) >= 0 {
		return nil, nil
	}
	cursor, err := s.takeCursor(forRanges)
	if err != nil {
		return nil, nil
	}
	defer s.returnCursor(cursor)
	cursor.ResetStats()
	keys, read, err := cursor.readSegment(keys, order)
	steps := int64(cursor.Stats().InternalStats.PointCount)
	cost := fillCost + steps
	if c.used.Load()+segmentBytes > c.budget {
		cost *= evictionFactor
	}
	cost = min(cost, mostCredit)
	isRead := err == nil && bytes.Compare(keys.Start, keys.End) < 0
	if !isRead || !c.admit(keys, read, sequence) {
		cost = max(cost, steps) // The next miss here would take them all again.
	}
	if c.earn(-cost); !isRead {
		return nil, nil
	}
	return &segment{Range: keys}, read
}

// admit adds what a snapshot has read, unless another segment or a later commit has some of its range.
func (c *rangeCache) admit(keys kv.Range, read *image, sequence uint64) bool {
	read.since = sequence
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.overlapping(keys) != nil || !c.recent.spares(keys, sequence, c.recent.sequence) {
		return false
	}
	c.insert(keys, read)
	c.evict()
	return true
}

// readSegment reads from one end of some keys for as long as their pairs fit, and returns how far it has got.
func (c cursor) readSegment(keys kv.Range, order kv.Order) (kv.Range, *image, error) {
	c.SetBounds(keys.Start, keys.End)
	first, next := c.First, c.NextPrefix
	if order == kv.Descending {
		first, next = c.Last, c.Prev
	}
	read := &image{}
	for valid := first(); valid; valid = next() {
		value, err := c.ValueAndErr()
		if err != nil {
			return keys, nil, err
		}
		if read.live+pairSize(c.Key(), value) > segmentBytes {
			if order == kv.Ascending {
				keys.End = c.Key()
			} else {
				keys.Start = kv.Successor(c.Key())
			}
			break
		}
		if read.data == nil {
			read.data = make([]byte, 0, segmentBytes)
		}
		read.add(c.Key(), value)
	}
	if order == kv.Descending {
		slices.Reverse(read.places)
	}
	if read.live < segmentBytes*3/4 {
		read = read.packed(0, len(read.places), 0)
	}
	bounds, split := slices.Concat(keys.Start, keys.End), len(keys.Start) // A look-up reads both.
	return kv.Range{Start: bounds[:split:split], End: slices.Clip(bounds[split:])}, read, c.Error()
}
