package pebblekv

import (
	"bytes"
	"context"

	"matchdb/storage/kv"
)

const (
	cancelCheckInterval = 256
	// minSweepRanges is how many ascending ranges make it worth crossing the gaps between them under one
	// pair of bounds. With fewer, tight bounds are safer: they keep a seek from wading through deleted keys.
	minSweepRanges = 16
	// maxSteps is how many calls of Next cost about as much as one seek.
	maxSteps = 10
	// seeksAfterMiss is how many gaps are crossed by seeking after stepping has failed to cross one.
	seeksAfterMiss = 8
)

type scan struct {
	ctx      context.Context
	snapshot *snapshot
	ranges   []kv.Range
	order    kv.Order
	// cursor is taken when a range first misses the cache.
	cursor cursor
	// sweep says that the ranges that remain are ascending and disjoint, and that the cursor's bounds span them all.
	sweep     bool
	seeksOwed int

	// segment is the last that was entered, and image is what the snapshot sees of it, or nil while the cursor is read.
	segment *segment
	image   *image
	// low and high bound the image's pairs that remain, and rest is the part of the range that lies beyond it.
	low, high int
	rest      kv.Range

	index      int
	inRange    bool
	key, value []byte
	// moves counts all. earned is the credit for those of the cursor, since the range cache was last told.
	moves, earned int
	err           error
}

func (s *snapshot) Scan(ctx context.Context, ranges []kv.Range, order kv.Order) kv.Iterator {
	if !s.retain() {
		return kv.FailedScan(kv.ErrFinished)
	}
	return &scan{ctx: ctx, snapshot: s, ranges: ranges, order: order, index: -1}
}

func ascendingAndDisjoint(ranges []kv.Range) bool {
	var previousEnd []byte
	for _, r := range ranges {
		if bytes.Compare(previousEnd, r.Start) > 0 || bytes.Compare(r.Start, r.End) >= 0 {
			return false
		}
		previousEnd = r.End
	}
	return true
}

func (s *scan) Next() bool {
	for s.err == nil && s.index < len(s.ranges) {
		if s.moves%cancelCheckInterval == 0 {
			if s.err = context.Cause(s.ctx); s.err != nil {
				break
			}
		}
		s.moves++
		if s.inRange = s.move(); s.inRange {
			return true
		}
	}
	return false
}

// move goes to the next pair of the range, or to the first of the next range, and reports whether there is one.
func (s *scan) move() bool {
	switch {
	case !s.inRange:
		if s.index++; s.index == len(s.ranges) {
			return false
		}
		s.rest = s.ranges[s.index]
		return s.enter()
	case s.image != nil:
		return s.takeCached() || s.enter()
	case s.order == kv.Ascending:
		return s.takeStored(s.cursor.NextPrefix()) // A key is its own prefix. Next would step through all old versions of a hot one.
	}
	return s.takeStored(s.cursor.Prev())
}

func (s *scan) takeCached() bool {
	switch {
	case s.low == s.high:
		return false
	case s.order == kv.Ascending:
		s.key, s.value = s.image.pair(s.low)
		s.low++
	default:
		s.high--
		s.key, s.value = s.image.pair(s.high)
	}
	return true
}

func (s *scan) takeStored(valid bool) bool {
	if s.earned++; !valid {
		s.err = s.cursor.Error()
		return false
	}
	if s.key = s.cursor.Key(); s.sweep && bytes.Compare(s.key, s.rest.End) >= 0 {
		return false
	}
	s.value, s.err = s.cursor.ValueAndErr()
	return s.err == nil
}

// enter goes to the first pair of the rest of the range. Once that has missed the cache, all of it is read from the store.
func (s *scan) enter() bool {
	for bytes.Compare(s.rest.Start, s.rest.End) < 0 {
		last := s.image
		if s.findSegment(); s.image == nil {
			return s.seek()
		}
		if s.image != last && len(s.ranges) > 1 {
			s.image.warm()
		}
		s.narrow(s.image == last)
		if s.order == kv.Ascending {
			s.rest.Start = s.segment.End
		} else {
			s.rest.End = s.segment.Start
		}
		if s.takeCached() {
			return true
		}
	}
	return false
}

// narrow finds the image's pairs in the rest of the range. Ranges are mostly short, and often follow the one before.
func (s *scan) narrow(followsLast bool) {
	const usualRange = 8
	switch {
	case bytes.Compare(s.segment.Start, s.rest.Start) >= 0:
		s.low = 0
	case followsLast:
		s.low, _ = s.image.searchNear(s.rest.Start, s.high, usualRange)
	default:
		s.low, _ = s.image.search(s.rest.Start)
	}
	if s.high = len(s.image.places); bytes.Compare(s.rest.End, s.segment.End) < 0 {
		s.high, _ = s.image.searchNear(s.rest.End, s.low+usualRange, usualRange)
	}
}

// takeEarned returns the credit for a miss. In a sweep that is what the cursor has cost since the last one.
func (s *scan) takeEarned() (credit int) {
	if !s.sweep {
		return missCredit
	}
	credit, s.earned = s.earned, 0
	return credit
}

func (s *scan) findSegment() {
	cache, edge, left, wasEmpty := &s.snapshot.backend.ranges, s.rest.Start, s.segment, s.image != nil && s.image.live == 0
	if s.order == kv.Descending {
		edge = s.rest.End
	}
	if s.image != nil && left.holds(edge, s.order) {
		return
	}
	if s.segment, s.image = cache.find(edge, s.order, s.snapshot.history.sequence); s.segment == nil {
		s.segment, s.image = s.snapshot.fill(edge, s.order, s.takeEarned())
	} else if wasEmpty && s.image != nil && s.image.live == 0 {
		cache.join(left, s.segment)
	}
}

func (s *scan) seek() bool {
	if s.sweep {
		return s.takeStored(s.advanceTo(s.rest.Start))
	}
	if s.cursor.Iterator == nil {
		if s.cursor, s.err = s.snapshot.takeCursor(forRanges); s.err != nil {
			return false
		}
		remaining := s.ranges[s.index:]
		s.sweep = s.order == kv.Ascending && len(remaining) >= minSweepRanges && ascendingAndDisjoint(remaining)
	}
	end := s.rest.End
	if s.sweep {
		end = s.ranges[len(s.ranges)-1].End
	}
	if s.cursor.SetBounds(s.rest.Start, end); s.order == kv.Ascending {
		return s.takeStored(s.cursor.SeekGE(s.rest.Start))
	}
	return s.takeStored(s.cursor.SeekLT(end))
}

// advanceTo moves forward to the first key at or after target, by steps while the ranges lie close together.
func (s *scan) advanceTo(target []byte) bool {
	for steps := 0; s.cursor.Valid(); steps++ {
		switch {
		case bytes.Compare(s.cursor.Key(), target) >= 0:
			return true
		case s.seeksOwed > 0:
			s.seeksOwed, s.earned = s.seeksOwed-1, s.earned+missCredit
			return s.cursor.SeekGE(target)
		case steps == maxSteps:
			s.seeksOwed, s.earned = seeksAfterMiss, s.earned+missCredit
			return s.cursor.SeekGE(target)
		}
		s.earned++
		s.cursor.NextPrefix()
	}
	return false
}

var _ kv.Counter = (*scan)(nil)

func (s *scan) CountRest() (count int) {
	for s.inRange && s.err == nil {
		if s.image != nil {
			count, s.low = count+s.high-s.low, s.high
		}
		if s.moves++; s.moves%cancelCheckInterval == 0 {
			s.err = context.Cause(s.ctx)
		}
		if s.inRange = s.err == nil && s.move(); s.inRange {
			count++
		}
	}
	return count
}

func (s *scan) Key() []byte     { return s.key }
func (s *scan) Value() []byte   { return s.value }
func (s *scan) RangeIndex() int { return s.index }
func (s *scan) SkipRange()      { s.inRange = false }
func (s *scan) Err() error      { return s.err }

func (s *scan) Close() {
	if s.snapshot == nil {
		return
	}
	if s.cursor.Iterator != nil {
		s.snapshot.returnCursor(s.cursor)
		s.snapshot.backend.ranges.earn(int64(s.earned / pairsPerCredit))
	}
	s.snapshot.Release()
	s.snapshot, s.cursor, s.index = nil, cursor{}, len(s.ranges)
}
