package tikv

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	client "github.com/tikv/client-go/v2/tikv"

	"matchdb/storage/kv"
)

const (
	// maxWindow is how many pieces are read at once.
	maxWindow = 1024
	// maxRegionsAhead is how many further regions of its ranges a scan opens in a round. It starts with none.
	maxRegionsAhead = 16
	// cancelCheckInterval is how many pairs a scan passes between looks at its context.
	cancelCheckInterval = 256
)

// scan cuts its ranges into pieces, one for each region, and reads a window of them in rounds of
// concurrent requests. Nothing runs between calls of Next.
type scan struct {
	*reader
	ctx     context.Context
	ranges  []kv.Range
	order   kv.Order
	release func()

	window []*piece
	// entered counts the ranges that have been cut or begun. uncut is what remains of the last, as stored keys.
	entered int
	uncut   kv.Range

	regionsAhead int
	// limit is how many pairs to ask for from each piece, and pairSize their average size so far.
	limit, pairSize int

	pair  *kvrpcpb.KvPair
	index int
	steps int
	err   error
}

type piece struct {
	index  int
	region client.RegionVerID
	// pairs have been read and not yet shown. unread is the stored keys after them.
	pairs  []*kvrpcpb.KvPair
	unread kv.Range
}

func isEmpty(keys kv.Range) bool { return bytes.Compare(keys.Start, keys.End) >= 0 }

// after returns what a scan has left of keys once it has passed done.
func after(keys, done kv.Range, order kv.Order) kv.Range {
	if order == kv.Descending {
		keys.End = done.Start
	} else if bytes.Compare(done.End, keys.Start) > 0 {
		keys.Start = done.End
	}
	return keys
}

func (r *reader) newScan(ctx context.Context, ranges []kv.Range, order kv.Order) *scan {
	return &scan{reader: r, ctx: ctx, ranges: ranges, order: order, limit: firstLimit, pairSize: assumedPairSize, index: -1}
}

func (s *scan) Next() bool {
	if s.steps++; s.steps%cancelCheckInterval == 1 && s.err == nil {
		s.err = context.Cause(s.ctx)
	}
	for s.err == nil {
		switch {
		case len(s.window) == 0 && s.entered == len(s.ranges) && isEmpty(s.uncut):
			return false
		case len(s.window) == 0 || len(s.window[0].pairs) == 0 && !isEmpty(s.window[0].unread):
			if s.err = s.widen(); s.err == nil {
				s.err = cmp.Or(s.readRound(), s.Confirm(s.ctx))
			}
		case len(s.window[0].pairs) == 0:
			s.dropPiece()
		default:
			first := s.window[0]
			s.pair, s.index, first.pairs = first.pairs[0], first.index, first.pairs[1:]
			return true
		}
	}
	return false
}

func (s *scan) dropPiece() { s.window[0], s.window = nil, s.window[1:] }

// widen adds pieces to the window. It crosses few borders at first, since the caller may want only a few pairs.
func (s *scan) widen() error {
	crossings := s.regionsAhead
	s.regionsAhead = min(2*s.regionsAhead+1, maxRegionsAhead)
	for len(s.window) < maxWindow {
		switch {
		case isEmpty(s.uncut) && s.entered == len(s.ranges):
			return nil
		case isEmpty(s.uncut):
			if err := s.enterRange(); err != nil {
				return err
			} else if isEmpty(s.uncut) {
				continue
			} else if len(s.ranges) == 1 && len(s.window) > 0 {
				return nil // What memory has may be enough.
			}
		case crossings <= 0 && len(s.window) > 0:
			return nil
		default:
			crossings--
		}
		part, region, err := s.firstPart(s.ctx, s.uncut, s.order)
		if err != nil {
			return err
		}
		s.window = append(s.window, &piece{index: s.entered - 1, region: region, unread: part})
		if s.uncut = after(s.uncut, part, s.order); s.entered < len(s.ranges) {
			// Among many ranges, one that straddles a border must not hold up the rest.
			crossings = max(crossings, min(1, maxRegionsAhead-s.piecesOfLastRange()))
		}
	}
	return nil
}

func (s *scan) piecesOfLastRange() (count int) {
	for i := len(s.window) - 1; i >= 0 && s.window[i].index == s.entered-1; i-- {
		count++
	}
	return count
}

// enterRange takes what it can from memory.
func (s *scan) enterRange() error {
	keys := s.space.keys(s.ranges[s.entered])
	pairs, rest := s.memory.pairs(keys)
	if len(s.ranges) <= fewKeys && !isEmpty(rest) && len(pairs) == 0 && (s.order == kv.Ascending || len(s.ranges) == 1) {
		if readOn := s.readOn(s.ctx, rest.Start); readOn != nil {
			if err := readOn(); err != nil {
				return err
			}
			pairs, rest = s.memory.pairs(keys)
		}
	}
	if s.order == kv.Descending && isEmpty(rest) {
		pairs = slices.Clone(pairs)
		slices.Reverse(pairs)
	} else if s.order == kv.Descending {
		pairs, rest = nil, keys
	}
	if len(pairs) > 0 {
		s.window = append(s.window, &piece{index: s.entered, pairs: pairs})
	}
	s.uncut = rest
	s.entered++
	return nil
}

func (s *scan) SkipRange() {
	for len(s.window) > 0 && s.window[0].index == s.index {
		s.dropPiece()
	}
	if s.index == s.entered-1 {
		s.uncut = kv.Range{}
	}
}

func (s *scan) Key() []byte     { return s.pair.Key[len(s.space):] }
func (s *scan) Value() []byte   { return s.pair.Value }
func (s *scan) RangeIndex() int { return s.index }
func (s *scan) Err() error      { return s.err }

func (s *scan) Close() {
	if s.release != nil {
		s.release()
	}
	s.release, s.window, s.uncut, s.entered = nil, nil, kv.Range{}, len(s.ranges)
}
