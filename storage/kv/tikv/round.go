package tikv

import (
	"bytes"
	"context"

	"golang.org/x/sync/errgroup"

	"matchdb/storage/kv"
)

const (
	// TiKV limits a scan by pairs and not by bytes. So requests start small, and grow as the pairs' size allows.
	firstLimit      = 64
	maxLimit        = 16 << 10
	limitGrowth     = 4
	assumedPairSize = 64
	// readAheadBytes bounds what a scan holds and asks for, going by the average size of a pair.
	readAheadBytes = 8 << 20

	// requestCost is about how many pairs can be scanned and sent for the price of one more request.
	requestCost = 32
	// minSweepRound is the fewest pieces for which sweeping is tried, and maxSweep the most in one sweep.
	minSweepRound = 8
	maxSweep      = 32
	// A sweep asks for this fraction of its pieces' limits, and for less until sweeps have been seen to pay.
	sweepShare, trialSweepShare = 2, 8
	// rowKeyStart begins the keys of rows, which can be too large to read in passing.
	rowKeyStart = 't'
)

// request reads one piece, or sweeps several: it scans from the first to the last, and drops what lies between.
type request struct {
	pieces []*piece
	// pairs and bytes are what came back, wasted the pairs dropped, and finished the pieces read to their end.
	pairs, bytes, wasted, finished int
}

// readRound reads more of the window's pieces, from the first on, in one round trip.
func (s *scan) readRound() error {
	requests := s.group(s.choosePieces())
	limit := s.limit
	release, err := s.backend.fanOut(s.ctx, len(requests))
	if err != nil {
		return err
	}
	defer release()
	if len(requests) == 1 {
		if err := s.read(s.ctx, &requests[0], limit); err != nil {
			return err
		}
	} else {
		group, ctx := errgroup.WithContext(s.ctx)
		for i := range requests {
			group.Go(func() error { return s.read(ctx, &requests[i], limit) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
	}
	s.learn(requests)
	return nil
}

func (s *scan) choosePieces() (chosen []*piece) {
	room := readAheadBytes / s.pairSize
	for _, p := range s.window {
		room -= len(p.pairs)
	}
	for _, p := range s.window {
		if isEmpty(p.unread) {
			continue
		}
		if room -= s.limit; room < 0 && len(chosen) > 0 {
			break
		}
		chosen = append(chosen, p)
	}
	return chosen
}

// group makes sweeps of neighbouring pieces. Where they have not paid, one still finds out if that has changed.
func (s *scan) group(pieces []*piece) (requests []request) {
	sweeping, sparse := len(pieces) >= minSweepRound && s.order == kv.Ascending, s.sparse.Load()
	for len(pieces) > 0 {
		n := 1
		for sweeping && n < min(len(pieces), maxSweep) && s.canSweep(pieces[n-1], pieces[n]) {
			n++
		}
		if n > 1 && sparse {
			n, sweeping = min(n, minSweepRound), false
		}
		requests, pieces = append(requests, request{pieces: pieces[:n]}), pieces[n:]
	}
	return requests
}

// canSweep never passes over a range that has been read already.
func (s *scan) canSweep(from, to *piece) bool {
	return to.index == from.index+1 && from.region == to.region && bytes.Compare(from.unread.End, to.unread.Start) <= 0 &&
		!bytes.HasPrefix(to.unread.Start[len(s.space):], []byte{rowKeyStart})
}

func (s *scan) read(ctx context.Context, r *request, limit int) error {
	keys := kv.Range{Start: r.pieces[0].unread.Start, End: r.pieces[len(r.pieces)-1].unread.End}
	share := trialSweepShare
	if s.dense.Load() {
		share = sweepShare
	}
	pairs, done, err := s.fetch(ctx, keys, s.order, max(limit, limit*len(r.pieces)/share))
	if err != nil {
		return err
	}
	r.pairs, r.wasted = len(pairs), len(pairs)
	for _, pair := range pairs {
		r.bytes += len(pair.Key) + len(pair.Value)
	}
	for _, p := range r.pieces {
		for ; len(pairs) > 0 && bytes.Compare(pairs[0].Key, p.unread.End) < 0; pairs = pairs[1:] {
			if bytes.Compare(pairs[0].Key, p.unread.Start) >= 0 {
				p.pairs = append(p.pairs, pairs[0])
				r.wasted--
			}
		}
		if p.unread = after(p.unread, done, s.order); isEmpty(p.unread) {
			r.finished++
		}
	}
	return nil
}

// learn sets the size of the next round's requests, and whether they sweep.
func (s *scan) learn(requests []request) {
	var pairs, size, wasted, saved int
	swept, cutShort := false, false
	for _, r := range requests {
		pairs, size = pairs+r.pairs, size+r.bytes
		cutShort = cutShort || r.finished < len(r.pieces) && r.pairs-r.wasted >= s.limit
		if len(r.pieces) > 1 {
			swept, wasted, saved = true, wasted+r.wasted, saved+max(r.finished-1, 0)
		}
	}
	if swept {
		s.sparse.Store(wasted > saved*requestCost)
		s.dense.Store(wasted <= saved*requestCost)
	}
	if pairs > 0 {
		s.pairSize = max(size/pairs, assumedPairSize)
	}
	if cutShort {
		s.limit *= limitGrowth
	}
	s.limit = max(1, min(s.limit, maxLimit, readAheadBytes/s.pairSize))
}
