package kv

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sync"
)

// Nobody can tell what a trigger or a stored function will read without running it. So where a read is a round trip, the
// coming rows are rehearsed: each runs in a transaction that is thrown away, up to its first read of something that the snapshot
// has not in memory. All those are then read at once, and the rows run again, one read further. The real run finds it all in memory.

// ErrUnread ends a row's turn in a rehearsal.
var ErrUnread = errors.New("a rehearsal has come to something that has not been read yet")

// Recaller is a Snapshot that keeps what it has read ahead.
type Recaller interface {
	Prefetcher
	// Misses counts the reads that have had to ask the store, except those of Prefetch.
	Misses() int64
	// Recalls reports whether it has all of some keys and ranges. If not, that counts as a miss.
	Recalls(keys [][]byte, ranges []Range) bool
	// Recalled returns a Snapshot and Prefetcher that never asks the store. It tells want instead, and fails with ErrUnread.
	Recalled(want func(keys [][]byte, ranges []Range)) Snapshot
}

// Recalls reports whether the snapshot under a transaction or a view has some keys and ranges in memory. It is for who would
// otherwise have another process read them.
func Recalls(r Reader, keys [][]byte, ranges []Range) bool {
	snapshot, ok := readerUnder(r).(Recaller)
	return ok && snapshot.Recalls(keys, ranges)
}

// MostRehearsed is how many rows are rehearsed together.
const MostRehearsed = 1024

// Cue tells a loop over rows when to rehearse: once one has had to ask the store. Its zero value never does.
type Cue struct {
	snapshot Recaller
	misses   int64
	// covered is the first row that has not been rehearsed.
	covered int
}

// NewCue returns one for a loop that is about to begin. The transaction may be nil.
func NewCue(t *Txn) (c Cue) {
	if t != nil {
		if c.snapshot, _ = t.snapshot.(Recaller); c.snapshot != nil {
			c.misses = c.snapshot.Misses()
		}
	}
	return c
}

// IsPossible reports whether a rehearsal can pay at all.
func (c *Cue) IsPossible() bool { return c.snapshot != nil }

// Excuse has the misses so far call for no rehearsal.
func (c *Cue) Excuse() {
	if c.snapshot != nil {
		c.misses = c.snapshot.Misses()
	}
}

// Due comes before each of so many rows, and returns how many from that one on should be rehearsed now.
func (c *Cue) Due(row, rows int) int {
	if c.snapshot == nil {
		return 0
	}
	before := c.misses
	if c.misses = c.snapshot.Misses(); c.misses == before || row < c.covered || rows-row < 2 {
		return 0
	}
	c.covered = min(rows, row+MostRehearsed)
	return c.covered - row
}

// Rehearsal gathers what some rows will read.
type Rehearsal struct {
	txn *Txn

	mu sync.Mutex
	// asked tells of each range that was ever wanted, or key without an end, whether it has been fetched.
	asked  map[[2]string]bool
	keys   [][]byte
	ranges []Range
}

// NewRehearsal is for a transaction whose Cue has called for one.
func (t *Txn) NewRehearsal() *Rehearsal { return &Rehearsal{txn: t, asked: map[[2]string]bool{}} }

// Understudy returns a transaction in the state of the real one, which takes no locks and is neither committed nor rolled
// back. stop is called when it meets ErrUnread, perhaps from several goroutines, and told whether Fetch will help.
func (r *Rehearsal) Understudy(stop func(isNew bool)) *Txn {
	t := r.txn
	snapshot := t.snapshot.(Recaller).Recalled(func(keys [][]byte, ranges []Range) { stop(r.want(keys, ranges)) })
	return &Txn{store: t.store, snapshot: snapshot, buffer: t.Savepoint().buffer, sizeLimit: t.sizeLimit, id: t.ID()}
}

func (r *Rehearsal) want(keys [][]byte, ranges []Range) (isNew bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	// One that waits for the next Fetch is still new.
	note := func(name [2]string) (isFirst bool) {
		isFetched, isKnown := r.asked[name]
		r.asked[name], isNew = isFetched, isNew || !isFetched
		return !isKnown
	}
	for _, key := range keys {
		if note([2]string{string(key)}) {
			r.keys = append(r.keys, bytes.Clone(key))
		}
	}
	for _, keys := range ranges {
		if note([2]string{string(keys.Start), string(keys.End)}) {
			r.ranges = append(r.ranges, Range{bytes.Clone(keys.Start), bytes.Clone(keys.End)})
		}
	}
	return isNew
}

// mostWanted bounds the keys and ranges of a rehearsal, which is about what a snapshot can keep.
const mostWanted = 64 << 10

// IsFull reports whether no more rows should be tried.
func (r *Rehearsal) IsFull() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.asked) >= mostWanted
}

// Fetch reads what has been wanted since the last call. No understudy may be running.
func (r *Rehearsal) Fetch(ctx context.Context) error {
	keys, ranges := r.keys, r.ranges
	if r.keys, r.ranges = nil, nil; len(keys)+len(ranges) == 0 {
		return nil
	}
	for name := range r.asked {
		r.asked[name] = true
	}
	slices.SortFunc(ranges, func(a, b Range) int { return bytes.Compare(a.Start, b.Start) })
	return r.txn.snapshot.(Recaller).Prefetch(ctx, keys, ranges)
}
