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
	cursor   cursor
	ranges   []kv.Range
	order    kv.Order
	// sweep says that the ranges are ascending and disjoint, and that the cursor's bounds span them all.
	sweep     bool
	seeksOwed int

	index   int
	inRange bool
	value   []byte
	moves   int
	err     error
}

func (s *snapshot) Scan(ctx context.Context, ranges []kv.Range, order kv.Order) kv.Iterator {
	c, err := s.takeCursor(forRanges)
	if err != nil {
		return kv.FailedScan(err)
	}
	sweep := order == kv.Ascending && len(ranges) >= minSweepRanges && ascendingAndDisjoint(ranges)
	if sweep {
		c.SetBounds(ranges[0].Start, ranges[len(ranges)-1].End)
	}
	return &scan{ctx: ctx, snapshot: s, cursor: c, ranges: ranges, order: order, sweep: sweep, index: -1}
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
			s.value, s.err = s.cursor.ValueAndErr()
			return s.err == nil
		}
		s.err = s.cursor.Error()
	}
	return false
}

// move goes to the next pair of the range, or to the first of the next range, and reports whether there is one.
func (s *scan) move() bool {
	var valid bool
	switch {
	case !s.inRange:
		if s.index++; s.index == len(s.ranges) {
			return false
		}
		valid = s.enter(s.ranges[s.index])
	case s.order == kv.Ascending:
		valid = s.cursor.NextPrefix() // A key is its own prefix. Next would step through all old versions of a hot one.
	default:
		valid = s.cursor.Prev()
	}
	return valid && (!s.sweep || bytes.Compare(s.cursor.Key(), s.ranges[s.index].End) < 0)
}

func (s *scan) enter(r kv.Range) bool {
	switch {
	case s.sweep && s.index == 0:
		return s.cursor.SeekGE(r.Start)
	case s.sweep:
		return s.advanceTo(r.Start)
	case bytes.Compare(r.Start, r.End) >= 0:
		return false
	}
	s.cursor.SetBounds(r.Start, r.End)
	if s.order == kv.Ascending {
		return s.cursor.SeekGE(r.Start)
	}
	return s.cursor.SeekLT(r.End)
}

// advanceTo moves forward to the first key at or after target, by steps while the ranges lie close together.
func (s *scan) advanceTo(target []byte) bool {
	for steps := 0; s.cursor.Valid(); steps++ {
		switch {
		case bytes.Compare(s.cursor.Key(), target) >= 0:
			return true
		case s.seeksOwed > 0:
			s.seeksOwed--
			return s.cursor.SeekGE(target)
		case steps == maxSteps:
			s.seeksOwed = seeksAfterMiss
			return s.cursor.SeekGE(target)
		}
		s.cursor.NextPrefix()
	}
	return false
}

func (s *scan) Key() []byte     { return s.cursor.Key() }
func (s *scan) Value() []byte   { return s.value }
func (s *scan) RangeIndex() int { return s.index }
func (s *scan) SkipRange()      { s.inRange = false }
func (s *scan) Err() error      { return s.err }

func (s *scan) Close() {
	if s.cursor.Iterator != nil {
		s.snapshot.returnCursor(s.cursor)
		s.cursor, s.index = cursor{}, len(s.ranges)
	}
}
