package pebblekv

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"matchdb/internal/metrics"
	"matchdb/storage/kv"
)

const (
	// maxIdleCursors bounds each of a snapshot's pools.
	maxIdleCursors = 16
	// closeDelay is how long released snapshots gather.
	closeDelay = 10 * time.Millisecond
)

// snapshot is shared by all transactions that begin between two groups of commits.
type snapshot struct {
	backend *backend
	pebble  *pebble.Snapshot
	history *history
	memo    *sync.Map
	refs    atomic.Int64
	// replaced is closed when a newer one is published.
	replaced chan struct{}

	mu sync.Mutex
	// idle holds iterators for reuse, since opening one costs more than a short scan.
	idle [cursorKinds][]cursor
	// generation counts the times that the pools were emptied.
	generation uint64
}

// cursorKind keeps point reads apart from scans, so that each can profit from its last position.
type cursorKind int

const (
	forPoints cursorKind = iota
	forRanges
	cursorKinds
)

// cursor is a pooled iterator. While in use it holds a reference to its snapshot.
type cursor struct {
	*pebble.Iterator
	kind       cursorKind
	generation uint64
}

func (b *backend) Snapshot(ctx context.Context) (kv.Snapshot, error) {
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.current == nil {
		return nil, errClosed
	}
	b.current.refs.Add(1)
	return b.current, nil
}

// advance takes a snapshot of Pebble's present state, which ends with the given commit and may not be synced yet.
func (b *backend) advance(last *history) *snapshot {
	s := &snapshot{backend: b, pebble: b.db.NewSnapshot(), history: last, memo: b.committer.memo, replaced: make(chan struct{})}
	s.refs.Store(1)
	metrics.Snapshots.Inc()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.ahead, b.live[s] = s, struct{}{}
	return s
}

// publish makes a snapshot the one that Begin sees.
func (b *backend) publish(s *snapshot) {
	b.mu.Lock()
	previous := b.current
	b.current = s
	b.mu.Unlock()
	if previous != nil {
		close(previous.replaced)
		previous.Release()
	}
}

func (b *backend) OpenTimestamps() (timestamps []uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for s := range b.live {
		if s.refs.Load() > 0 {
			timestamps = append(timestamps, s.Timestamp())
		}
	}
	return timestamps
}

// unpublished returns the current snapshot if it lacks a commit, and otherwise nil.
func (b *backend) unpublished(commit *history) *snapshot {
	b.mu.Lock()
	defer b.mu.Unlock()
	if commit == nil || b.current == nil || b.current.history.sequence >= commit.sequence {
		return nil
	}
	return b.current
}

// awaitPublished returns once new snapshots hold a commit that has been admitted, or never will.
func (b *backend) awaitPublished(commit *history) {
	for current := b.unpublished(commit); current != nil; current = b.unpublished(commit) {
		select {
		case <-current.replaced:
		case <-b.halt.happened:
			return
		}
	}
}

// retireIterators empties the pools. An old iterator would keep replaced memtables and files alive, and go on reading them.
func (b *backend) retireIterators() {
	b.mu.Lock()
	snapshots := slices.Collect(maps.Keys(b.live))
	b.mu.Unlock()
	for _, s := range snapshots {
		if s.retain() {
			s.closeIdle()
			s.Release()
		}
	}
}

func (s *snapshot) Memo() *sync.Map { return s.memo }

func (s *snapshot) Timestamp() uint64 { return s.history.timestamp() }

// timestamp is that of the first snapshot that sees the commit.
func (h *history) timestamp() uint64 { return h.sequence + 1 }

// retain adds a reference, unless the last one is gone.
func (s *snapshot) retain() bool {
	for refs := s.refs.Load(); refs > 0; refs = s.refs.Load() {
		if s.refs.CompareAndSwap(refs, refs+1) {
			return true
		}
	}
	return false
}

func (s *snapshot) Release() {
	if s.refs.Add(-1) > 0 {
		return
	}
	s.closeIdle()
	metrics.Snapshots.Dec()
	b := s.backend
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.released = append(b.released, s); len(b.released) == 1 {
		time.AfterFunc(closeDelay, b.closeReleased)
	}
}

// closeReleased needs a goroutine of its own, since Pebble may wait for its manifest, which a halt never gives back.
func (b *backend) closeReleased() {
	b.mu.Lock()
	released := b.released
	b.released = nil
	b.mu.Unlock()
	// The oldest comes last, since Pebble looks for a compaction each time that it closes its oldest.
	for _, s := range slices.Backward(released) {
		if err := s.pebble.Close(); err != nil {
			slog.Error("closing a snapshot", "error", err)
		}
		b.mu.Lock()
		if delete(b.live, s); len(b.live) == 0 {
			close(b.drained)
		}
		b.mu.Unlock()
	}
}

func (s *snapshot) closeIdle() {
	s.mu.Lock()
	idle := s.idle
	s.idle = [cursorKinds][]cursor{}
	s.generation++
	s.mu.Unlock()
	for _, pool := range idle {
		for _, c := range pool {
			c.discard()
		}
	}
}

// discard closes the iterator. Close only repeats an error that its last user has been given.
func (c cursor) discard() { _ = c.Close() }

func (s *snapshot) takeCursor(kind cursorKind) (cursor, error) {
	if !s.retain() {
		return cursor{}, kv.ErrFinished
	}
	s.mu.Lock()
	c := cursor{kind: kind, generation: s.generation}
	if pool := s.idle[kind]; len(pool) > 0 {
		c, s.idle[kind] = pool[len(pool)-1], pool[:len(pool)-1]
	}
	s.mu.Unlock()
	if c.Iterator != nil {
		return c, nil
	}
	var err error
	// Checks of uniqueness mostly miss, so the filters of the last level pay too.
	if c.Iterator, err = s.pebble.NewIter(&pebble.IterOptions{UseL6Filters: true}); err != nil {
		s.Release()
	}
	return c, err
}

func (s *snapshot) returnCursor(c cursor) {
	s.mu.Lock()
	keep := c.generation == s.generation && len(s.idle[c.kind]) < maxIdleCursors && c.Error() == nil
	if keep {
		s.idle[c.kind] = append(s.idle[c.kind], c)
	}
	s.mu.Unlock()
	if !keep {
		c.discard()
	}
	s.Release()
}
