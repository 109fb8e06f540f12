package kv

import (
	"bytes"
	"context"

	"github.com/tidwall/btree"
)

// overlay reads a write buffer on top of a snapshot.
type overlay struct {
	below  Reader
	buffer *buffer
	// isMixed says that the writes were made on another snapshot.
	isMixed bool
}

func (o overlay) Get(ctx context.Context, key []byte) ([]byte, error) {
	if value, ok := o.buffer.get(key); ok {
		return value, nil
	}
	return o.below.Get(ctx, key)
}

func (o overlay) BatchGet(ctx context.Context, keys [][]byte) ([][]byte, error) {
	if o.buffer == nil {
		return o.below.BatchGet(ctx, keys)
	}
	values := make([][]byte, len(keys))
	missing, positions := make([][]byte, 0, len(keys)), make([]int, 0, len(keys))
	for i, key := range keys {
		var ok bool
		if values[i], ok = o.buffer.get(key); !ok {
			missing, positions = append(missing, key), append(positions, i)
		}
	}
	fetched, err := o.below.BatchGet(ctx, missing)
	if err != nil {
		return nil, err
	}
	for i, value := range fetched {
		values[positions[i]] = value
	}
	return values, nil
}

func (o overlay) Scan(ctx context.Context, ranges []Range, order Order) Iterator {
	if o.buffer == nil {
		return o.below.Scan(ctx, ranges, order)
	}
	if snapshot, ok := o.below.(Snapshot); ok && o.buffer.deletes >= voidFrom && len(ranges) <= mostAvoidingRanges {
		return o.scanAvoiding(ctx, snapshot, ranges, order)
	}
	return o.merged(ctx, ranges, order)
}

func (o overlay) merged(ctx context.Context, ranges []Range, order Order) *mergedScan {
	o.buffer.pin()
	return &mergedScan{
		ctx: ctx, ranges: ranges, order: order, buffer: o.buffer,
		below: o.below.Scan(ctx, ranges, order), belowSpent: true, own: o.buffer.tree.Iter(), index: -1, leaveRange: true,
	}
}

// cancelCheckInterval is how many pairs a scan passes between looks at its context.
const cancelCheckInterval = 256

// mergedScan merges the buffer into a scan of the snapshot, range by range.
type mergedScan struct {
	ctx    context.Context
	ranges []Range
	order  Order
	buffer *buffer

	below Iterator
	// belowSpent says that below's pair has been used. Otherwise it waits, perhaps in a later range.
	belowSpent, belowValid bool
	own                    btree.MapIter[string, string]
	ownValid               bool

	index                int
	leaveRange           bool
	key, value           []byte
	steps, deletesPassed int
	err                  error
}

func (s *mergedScan) Next() bool {
	for s.err == nil && s.index < len(s.ranges) {
		if s.steps%cancelCheckInterval == 0 {
			if s.err = context.Cause(s.ctx); s.err != nil {
				break
			}
		}
		s.steps++
		if s.leaveRange {
			s.enterNextRange()
			continue
		}
		if s.belowSpent {
			s.belowValid, s.belowSpent = s.below.Next(), false
			if !s.belowValid {
				s.err = s.below.Err()
				continue
			}
		}
		if s.pick() {
			return true
		}
	}
	return false
}

// pick takes the nearer of the two sides' pairs, and reports whether that gave a pair to show.
func (s *mergedScan) pick() bool {
	belowHere := s.belowValid && s.below.RangeIndex() == s.index
	if !belowHere && !s.ownValid {
		s.leaveRange = true
		return false
	}
	ownLead := 1
	if !s.ownValid {
		ownLead = -1
	} else if belowHere {
		ownLead = bytes.Compare(s.below.Key(), asBytes(s.own.Key()))
		if s.order == Descending {
			ownLead = -ownLead
		}
	}
	s.belowSpent = ownLead <= 0
	if ownLead < 0 {
		s.key, s.value = s.below.Key(), s.below.Value()
		return true
	}
	s.key, s.value = asBytes(s.own.Key()), asBytes(s.own.Value())
	if s.order == Ascending {
		s.settleOwn(s.own.Next())
	} else {
		s.settleOwn(s.own.Prev())
	}
	if s.value == nil {
		s.deletesPassed++
	}
	return s.value != nil
}

func (s *mergedScan) enterNextRange() {
	if s.belowValid && s.below.RangeIndex() == s.index {
		s.below.SkipRange()
		s.belowSpent = true
	}
	s.leaveRange = false
	if s.index++; s.index == len(s.ranges) {
		return
	}
	switch r := s.ranges[s.index]; {
	case s.order == Ascending:
		s.settleOwn(s.own.Seek(asString(r.Start)))
	case s.own.Seek(asString(r.End)):
		s.settleOwn(s.own.Prev())
	default:
		s.settleOwn(s.own.Last())
	}
}

func (s *mergedScan) settleOwn(positioned bool) {
	r := s.ranges[s.index]
	s.ownValid = positioned && s.own.Key() >= asString(r.Start) && s.own.Key() < asString(r.End)
}

func (s *mergedScan) Key() []byte     { return s.key }
func (s *mergedScan) Value() []byte   { return s.value }
func (s *mergedScan) RangeIndex() int { return s.index }
func (s *mergedScan) SkipRange()      { s.leaveRange = true }
func (s *mergedScan) Err() error      { return s.err }

func (s *mergedScan) Close() {
	if s.buffer != nil {
		s.below.Close()
		s.buffer.unpin()
		s.buffer, s.index = nil, len(s.ranges)
	}
}
