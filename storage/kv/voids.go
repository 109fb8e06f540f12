package kv

import (
	"bytes"
	"context"
	"slices"
)

// A scan steps over each key that the transaction has deleted. So that one which keeps taking the first row of a queue is
// not quadratic, scans note the stretches in which they have found nothing else, and later ones go round those.
const (
	// voidFrom is how many deleted keys in a row are worth noting.
	voidFrom  = 16
	mostVoids = 8
	// mostAvoidingRanges is the most ranges of a scan that bothers.
	mostAvoidingRanges = 4
)

// TracingSnapshot is a Snapshot that knows where recent commits have written.
type TracingSnapshot interface {
	// IsSameAt reports whether a range surely has the same pairs in the snapshot of another timestamp.
	IsSameAt(keys Range, timestamp uint64) bool
}

// void is a range in which a buffer leaves no key of the snapshot of some timestamp, and sets none.
type void struct {
	Range
	timestamp uint64
}

func (b *buffer) knownVoids() []void {
	if known := b.voids.Load(); known != nil {
		return *known
	}
	return nil
}

// noteVoid may lose to another scan's note, which costs only time.
func (b *buffer) noteVoid(found void) {
	known := slices.DeleteFunc(slices.Clone(b.knownVoids()), func(v void) bool { return v.timestamp == found.timestamp && found.holds(v.Range) })
	known = append(known[max(len(known)+1-mostVoids, 0):], found)
	b.voids.Store(&known)
}

// fillVoids is told of a key that has been set. It leaves what lies on either side.
func (b *buffer) fillVoids(key []byte) {
	if !slices.ContainsFunc(b.knownVoids(), func(v void) bool { return v.Contains(key) }) {
		return
	}
	var left []void
	for _, v := range b.knownVoids() {
		for _, part := range v.Without([]Range{{Start: bytes.Clone(key), End: Successor(key)}}) {
			left = append(left, void{part, v.timestamp})
		}
	}
	left = left[max(len(left)-mostVoids, 0):]
	b.voids.Store(&left)
}

// voidsIn returns those that touch some ranges, and hold for a snapshot.
func (b *buffer) voidsIn(ranges []Range, snapshot Snapshot) (voids []Range) {
	tracing, traces := snapshot.(TracingSnapshot)
	for _, v := range slices.Backward(b.knownVoids()) {
		isWithin := func(r Range) bool { return r.holds(v.Range) }
		if slices.ContainsFunc(ranges, v.Overlaps) && !slices.ContainsFunc(voids, isWithin) &&
			(v.timestamp == snapshot.Timestamp() || traces && tracing.IsSameAt(v.Range, v.timestamp)) {
			voids = append(voids, v.Range)
		}
	}
	return voids
}

// avoidingScan is a mergedScan of what the voids leave of some ranges.
type avoidingScan struct {
	*mergedScan
	whole     []Range
	timestamp uint64
	// origins has the whole range of each of the merged scan's.
	origins []int
	voids   []Range

	// origin is the whole range that the scan is in, and last the key that it has found there, unless that is empty.
	origin int
	last   []byte
	// piece and deletes are the merged scan's index and count as they were then.
	piece, deletes int
	isSkipping     bool
}

func (o overlay) scanAvoiding(ctx context.Context, snapshot Snapshot, ranges []Range, order Order) Iterator {
	s, voids := &avoidingScan{whole: ranges, timestamp: snapshot.Timestamp(), piece: -1}, o.buffer.voidsIn(ranges, snapshot)
	var pieces []Range
	for origin, keys := range ranges {
		left := keys.Without(voids)
		if order == Descending {
			slices.Reverse(left)
		}
		pieces, s.origins = append(pieces, left...), append(s.origins, slices.Repeat([]int{origin}, len(left))...)
	}
	s.mergedScan, s.voids = o.merged(ctx, pieces, order), voids
	return s
}

func (s *avoidingScan) Next() bool {
	found := s.mergedScan.Next()
	for ; found && s.isSkipping && s.origins[s.index] == s.origin; found = s.mergedScan.Next() {
		s.mergedScan.SkipRange()
	}
	if s.err != nil || s.buffer == nil {
		return false
	}
	origin := len(s.whole)
	if found {
		origin = s.origins[s.index]
	}
	isWorthNoting := s.deletesPassed-s.deletes >= voidFrom || len(s.voids) > 0 && s.index != s.piece
	for ; s.origin < origin; s.origin++ {
		if isWorthNoting && !s.isSkipping {
			s.note(nil)
		}
		s.last, s.isSkipping = s.last[:0], false
	}
	if found {
		if isWorthNoting {
			s.note(s.key)
		}
		s.last, s.piece, s.deletes = append(s.last[:0], s.key...), s.index, s.deletesPassed
	}
	return found
}

// note records that there is nothing between the last key and the next, which is nil at the end of the range.
func (s *avoidingScan) note(next []byte) {
	keys, low, high := s.whole[s.origin], s.last, next
	if s.order == Descending {
		low, high = high, low
	}
	if len(low) > 0 {
		keys.Start = Successor(low)
	}
	if len(high) > 0 {
		keys.End = high
	}
	// A void that has been passed is noted anew, so that it grows, and stays among the commits that can be traced.
	if s.deletesPassed-s.deletes >= voidFrom && bytes.Compare(keys.Start, keys.End) < 0 || slices.ContainsFunc(s.voids, keys.holds) {
		s.buffer.noteVoid(void{Range{Start: bytes.Clone(keys.Start), End: bytes.Clone(keys.End)}, s.timestamp})
	}
}

func (s *avoidingScan) RangeIndex() int { return s.origin }

func (s *avoidingScan) SkipRange() {
	s.isSkipping = true
	s.mergedScan.SkipRange()
}
