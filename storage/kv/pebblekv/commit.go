package pebblekv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"iter"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"

	"matchdb/storage/kv"
)

// batchEntryOverhead is about what a Pebble batch adds to each pair: a kind and two lengths.
const batchEntryOverhead = 4

// request is a commit that waits in the queue.
type request struct {
	writes     iter.Seq2[[]byte, []byte]
	writeCount int
	extent     extent
	// admit is set if the commit has no locks of its own.
	admit  func() error
	locker *locker
	// A request has either a batch or staged tables.
	batch       *pebble.Batch
	tables      []string
	footprint   footprint
	changesMeta bool
	// seen is the last commit that it is known not to conflict with, or nil if it cannot conflict.
	seen *history
	err  error
	// wake receives true if the request is to lead the next group, and false when err is final.
	wake chan bool
}

// committer groups commits. The first to arrive leads: it validates and applies all that wait, and passes the lead on. Only
// after their sync does it publish a snapshot that holds them.
type committer struct {
	observer atomic.Pointer[kv.CommitObserver]
	backend  *backend
	active   sync.WaitGroup

	mu      sync.Mutex
	queue   []*request
	leading bool
	closed  bool
	// hurry has a token if a commit in the queue holds locks, which it passes on as soon as it is applied.
	hurry chan struct{}

	// Only the leader changes these, and last only while it is admitting.
	last *history
	memo *sync.Map
	// previous is the last group that was applied.
	previous *group
	// applying is held from the admission of a group until its snapshot is the backend's ahead.
	applying sync.Mutex
}

// group is commits that share a sync.
type group struct {
	accepted []*request
	// logged is the count that a sync of the log must reach.
	logged   uint64
	snapshot *snapshot
	// settled is closed once it has been published, or err says why not.
	settled chan struct{}
	err     error
}

func (b *backend) Commit(ctx context.Context, commit *kv.Commit) (err error) {
	if err := b.Halted(); err != nil {
		return err
	}
	r := &request{writes: commit.Writes, writeCount: commit.WriteCount}
	if commit.Locker == nil {
		r.admit = func() error { return b.locks.admit(ctx, commit) }
	} else {
		r.locker, _ = commit.Locker.(*locker)
	}
	var seen survey
	if commit.WriteBytes < ingestFrom {
		seen.hashes = make([]uint64, 0, commit.WriteCount+len(commit.Intents))
		r.batch, err = b.batchOf(commit, &seen)
	} else if err = b.memtables.expectIngest(); err == nil {
		r.tables, seen, err = b.stager.stageAll(commit)
	}
	if err != nil {
		return err
	}
	r.validate(commit, &seen)
	if err = b.committer.submit(r); err != nil && !errors.Is(err, kv.ErrUnknownOutcome) {
		b.stager.discard(r.tables)
	}
	return err
}

func (b *backend) batchOf(commit *kv.Commit, seen *survey) (_ *pebble.Batch, err error) {
	batch := b.db.NewBatchWithSize(int(commit.WriteBytes) + batchEntryOverhead*(commit.WriteCount+4))
	for key, value := range commit.Writes {
		if seen.add(key); len(value) == 0 {
			err = batch.Delete(key, nil)
		} else {
			err = batch.Set(key, value, nil)
		}
		if err != nil {
			return nil, errors.Join(err, batch.Close())
		}
	}
	return batch, nil
}

// survey is what the committer needs to know of some ascending keys.
type survey struct {
	hashes      []uint64
	extent      extentBuilder
	changesMeta bool
}

func (s *survey) add(key []byte) {
	s.hashes, s.changesMeta = append(s.hashes, maphash.Bytes(keySeed, key)), s.changesMeta || len(key) > 0 && key[0] == kv.MetaPrefix
	s.extent.add(key)
}

// join adds the keys of another. Neither takes single keys afterwards.
func (s *survey) join(other *survey) {
	s.hashes, s.changesMeta = append(s.hashes, other.hashes...), s.changesMeta || other.changesMeta
	s.extent.closed = append(s.extent.closed, other.extent.extent()...)
}

func (r *request) validate(commit *kv.Commit, seen *survey) {
	r.footprint.written, r.extent, r.changesMeta = seen.hashes, seen.extent.extent(), seen.changesMeta
	r.footprint.addIntents(commit.Intents)
	if r.footprint.sort(); commit.Locker != nil {
		return
	}
	// Most of the validation is done here, in parallel. The leader checks only what commits meanwhile.
	// A loser queues too, so that the winner is visible by the time that it tries again.
	r.seen = r.footprint.validate(commit.Base.(*snapshot).history)
	if r.seen == nil {
		r.err = kv.ErrConflict
	}
}

func (b *backend) DestroyRange(_ context.Context, keys kv.Range) error {
	r := &request{batch: b.db.NewBatch(), extent: extent{}.with(keys.Start, keys.End), changesMeta: true}
	if err := r.batch.DeleteRange(keys.Start, keys.End, nil); err != nil {
		return errors.Join(err, r.batch.Close())
	}
	return b.committer.submit(r)
}

// submit does not heed a context: a commit that is in the queue must learn its outcome.
func (c *committer) submit(r *request) error {
	r.wake = make(chan bool, 1)
	c.mu.Lock()
	if c.closed {
		c.mu.Unlock()
		return errClosed
	}
	c.active.Add(1)
	defer c.active.Done()
	c.queue = append(c.queue, r)
	first := !c.leading
	if c.leading = true; r.locker != nil && len(c.hurry) == 0 {
		c.hurry <- struct{}{}
	}
	c.mu.Unlock()

	if first || <-r.wake {
		c.lead()
	}
	if r.batch != nil && !errors.Is(r.err, kv.ErrUnknownOutcome) {
		// Pebble may still hold a batch whose commit failed. Close only returns it to a pool.
		_ = r.batch.Close()
	}
	return r.err
}

func (c *committer) lead() {
	// The next sync cannot begin before the last has ended, and a larger group costs less for each commit.
	previous := c.previous
	select {
	case <-previous.settled:
	case <-c.hurry:
	}
	c.mu.Lock()
	requests := c.queue
	if c.queue = nil; len(c.hurry) > 0 {
		<-c.hurry
	}
	c.mu.Unlock()

	g := c.apply(requests)
	c.mu.Lock()
	if c.leading = len(c.queue) > 0; c.leading {
		c.queue[0].wake <- true
	}
	c.mu.Unlock()
	if g == nil {
		<-previous.settled
	} else {
		c.settle(g, previous)
	}
	// The leader is the first of its group.
	for _, r := range requests[1:] {
		r.wake <- false
	}
}

// apply returns nil if all the requests are refused.
func (c *committer) apply(requests []*request) *group {
	c.applying.Lock()
	defer c.applying.Unlock()
	g, refusal := &group{settled: make(chan struct{})}, c.backend.Halted()
	for _, r := range requests {
		if r.err = cmp.Or(refusal, r.err); r.err == nil {
			r.err = c.admit(r)
		}
		if r.err == nil {
			g.accepted = append(g.accepted, r)
		}
	}
	if len(g.accepted) == 0 {
		return nil
	}
	c.previous = g
	if g.err = c.write(g); g.err != nil {
		c.backend.halt.set(g.err)
		return g
	}
	if observe := c.observer.Load(); observe != nil {
		for i, r := range g.accepted {
			if r.writes != nil {
				(*observe)(c.last.timestamp()-uint64(len(g.accepted)-1-i), r.writes)
			}
		}
	}
	c.backend.ranges.follow(g.accepted)
	g.snapshot = c.backend.advance(c.last)
	return g
}

// settle passes the group's rows on while it is synced. Whoever builds on them comes later in the log.
func (c *committer) settle(g, previous *group) {
	defer close(g.settled)
	if g.err == nil && g.logged > 0 {
		for _, r := range g.accepted {
			if r.locker != nil {
				r.locker.passRowsOn()
			}
		}
		g.err = c.backend.log.sync(g.logged)
	}
	<-previous.settled
	if g.err = cmp.Or(g.err, previous.err); g.err == nil {
		c.backend.publish(g.snapshot)
		g.accepted, g.snapshot = nil, nil
		return
	}
	c.backend.halt.set(g.err)
	if g.snapshot != nil {
		g.snapshot.Release()
	}
	for _, r := range g.accepted {
		r.err = fmt.Errorf("%w: %w", kv.ErrUnknownOutcome, g.err)
	}
}

// admit puts a request into the history, unless it conflicts.
func (c *committer) admit(r *request) error {
	c.backend.locks.admitting.Lock()
	defer c.backend.locks.admitting.Unlock()
	if r.seen != nil && r.footprint.validate(r.seen) == nil {
		return kv.ErrConflict
	}
	if r.admit != nil {
		if err := r.admit(); err != nil {
			return err
		}
	}
	entry := &history{sequence: c.last.sequence + 1, written: r.footprint.written, guards: r.footprint.guards}
	c.last.next.Store(entry)
	if c.last = entry; r.changesMeta {
		c.memo = &sync.Map{}
	}
	return nil
}

var _ kv.ObservableBackend = (*backend)(nil)

func (b *backend) ObserveCommits(observe kv.CommitObserver) { b.committer.observer.Store(&observe) }

// write applies the requests in order.
func (c *committer) write(g *group) error {
	m := &c.backend.memtables
	for rest := g.accepted; len(rest) > 0; {
		batches := slices.IndexFunc(rest, func(r *request) bool { return r.batch == nil })
		if batches < 0 {
			batches = len(rest)
		}
		count, err := m.write(rest[:batches])
		if g.logged, rest = max(g.logged, count), rest[batches:]; err == nil && len(rest) > 0 {
			err, rest = m.ingest(rest[0].tables), rest[1:]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// shutDown refuses new commits and waits for the others. It reports whether it was the first to do so.
func (c *committer) shutDown() bool {
	c.mu.Lock()
	first := !c.closed
	c.closed = true
	c.mu.Unlock()
	c.active.Wait()
	return first
}
