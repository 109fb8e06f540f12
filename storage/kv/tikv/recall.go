package tikv

import (
	"context"
	"slices"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"

	"matchdb/storage/kv"
)

var _ kv.Recaller = (*snapshot)(nil)

func (r *reader) Misses() int64 { return r.misses.Load() }

func (r *reader) Recalls(keys [][]byte, ranges []kv.Range) bool {
	lacksKey := func(key []byte) bool { _, isKnown := r.memory.value(r.space.key(key)); return !isKnown }
	lacksRange := func(keys kv.Range) bool { _, rest := r.memory.pairs(r.space.keys(keys)); return !isEmpty(rest) }
	if slices.ContainsFunc(keys, lacksKey) || slices.ContainsFunc(ranges, lacksRange) {
		r.misses.Add(1)
		return false
	}
	return len(keys)+len(ranges) > 0
}

func (s *snapshot) Recalled(want func(keys [][]byte, ranges []kv.Range)) kv.Snapshot {
	return &recalled{&s.reader, want}
}

// recalled is what a reader has in memory.
type recalled struct {
	from *reader
	want func(keys [][]byte, ranges []kv.Range)
}

var _ kv.Prefetcher = (*recalled)(nil)

func (r *recalled) Timestamp() uint64 { return r.from.timestamp }
func (r *recalled) Release()          {}

func (r *recalled) require(keys [][]byte, ranges []kv.Range) error {
	if len(keys)+len(ranges) == 0 {
		return nil
	}
	r.want(keys, ranges)
	return kv.ErrUnread
}

func (r *recalled) values(keys [][]byte) (values, unknown [][]byte) {
	for _, key := range keys {
		value, isKnown := r.from.memory.value(r.from.space.key(key))
		if values = append(values, value); !isKnown {
			unknown = append(unknown, key)
		}
	}
	return values, unknown
}

// pieces returns the ranges' first pairs, and the ranges of which a scan in that order would know nothing.
func (r *recalled) pieces(ranges []kv.Range, order kv.Order) (pieces []piece, unknown []kv.Range) {
	for index, keys := range ranges {
		pairs, rest := r.from.memory.pairs(r.from.space.keys(keys))
		if !isEmpty(rest) && (len(pairs) == 0 || order == kv.Descending) {
			unknown = append(unknown, keys)
		} else if order == kv.Descending {
			pairs = slices.Clone(pairs)
			slices.Reverse(pairs)
		}
		pieces = append(pieces, piece{index: index, pairs: pairs, unread: rest})
	}
	return pieces, unknown
}

func (r *recalled) Get(ctx context.Context, key []byte) ([]byte, error) {
	values, err := r.BatchGet(ctx, [][]byte{key})
	return values[0], err
}

func (r *recalled) BatchGet(_ context.Context, keys [][]byte) ([][]byte, error) {
	values, unknown := r.values(keys)
	return values, r.require(unknown, nil)
}

func (r *recalled) Prefetch(_ context.Context, keys [][]byte, ranges []kv.Range) error {
	_, keys = r.values(keys)
	_, ranges = r.pieces(ranges, kv.Ascending)
	return r.require(keys, ranges)
}

func (r *recalled) Scan(_ context.Context, ranges []kv.Range, order kv.Order) kv.Iterator {
	pieces, unknown := r.pieces(ranges, order)
	return &recalledScan{recalled: r, ranges: ranges, left: pieces, err: r.require(nil, unknown)}
}

type recalledScan struct {
	*recalled
	ranges []kv.Range
	// left begins with the present pair's piece.
	left []piece
	pair *kvrpcpb.KvPair
	err  error
}

func (s *recalledScan) Next() bool {
	for ; s.err == nil && len(s.left) > 0; s.left = s.left[1:] {
		switch first := &s.left[0]; {
		case len(first.pairs) > 0:
			s.pair, first.pairs = first.pairs[0], first.pairs[1:]
			return true
		case !isEmpty(first.unread):
			s.err = s.require(nil, s.ranges[first.index:][:1])
		}
	}
	return false
}

func (s *recalledScan) SkipRange() {
	if s.pair != nil && len(s.left) > 0 {
		s.left[0].pairs, s.left[0].unread = nil, kv.Range{}
	}
}

func (s *recalledScan) Key() []byte     { return s.pair.Key[len(s.from.space):] }
func (s *recalledScan) Value() []byte   { return s.pair.Value }
func (s *recalledScan) RangeIndex() int { return s.left[0].index }
func (s *recalledScan) Err() error      { return s.err }
func (s *recalledScan) Close()          {}
