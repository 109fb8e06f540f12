package kv

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"

	"matchdb/internal/limit"
)

// Txn is a transaction. As a Reader it sees its snapshot and its own writes. Reads may run
// concurrently with each other, but not with its other methods.
type Txn struct {
	store *Store
	// snapshot is nil once the transaction has ended.
	snapshot Snapshot
	// base is the snapshot of the first write or intent, if Refresh has since replaced it.
	base Snapshot
	// locks is nil in an optimistic transaction.
	locks *locks
	past

	buffer      *buffer
	backlog     backlog
	tallies     []Tally
	intents     map[string]Intent
	intentBytes int64
	sizeLimit   int64
	account     limit.Account
	epoch       uint64
	id          []byte

	// grows is for Commit.Grows, and deleting is set within AsDelete.
	grows, deleting bool

	lost bool
}

var _ Reader = (*Txn)(nil)

// Get implements Reader.
func (t *Txn) Get(ctx context.Context, key []byte) ([]byte, error) {
	value, ok, l := t.own(key)
	switch above, err := t.isAboveCeiling(ctx, l, key); {
	case ok || above || err != nil:
		return value, err
	case t.snapshot == nil:
		return nil, ErrFinished
	}
	return t.snapshot.Get(ctx, key)
}

// BatchGet implements Reader.
func (t *Txn) BatchGet(ctx context.Context, keys [][]byte) ([][]byte, error) {
	return t.settled().BatchGet(ctx, keys)
}

// Scan implements Reader.
func (t *Txn) Scan(ctx context.Context, ranges []Range, order Order) Iterator {
	t.backlog.mu.Lock()
	defer t.backlog.mu.Unlock()
	t.settle(func(l *lane) bool { return slices.ContainsFunc(ranges, l.overlaps) })
	return t.live().Scan(ctx, ranges, order)
}

// live leaves out the backlog.
func (t *Txn) live() overlay {
	if t.snapshot == nil {
		return overlay{below: finished{}}
	}
	return overlay{below: t.snapshot, buffer: t.buffer, isMixed: t.ReadsPastItsWrites()}
}

// View returns a reader of the snapshot and the writes so far, which later writes do not change.
// It copies nothing, is safe for concurrent use, and is valid until Refresh or the transaction's end.
func (t *Txn) View() Reader {
	view := t.settled()
	if view.buffer == nil {
		return view.below
	}
	view.buffer.pin()
	return t.mended(view)
}

// Written returns what the transaction itself has written to key, with a nil value for a delete.
func (t *Txn) Written(key []byte) (value []byte, ok bool) {
	value, ok, _ = t.own(key)
	return value, ok
}

// HasWrites reports whether a commit would change the store.
func (t *Txn) HasWrites() bool { return t.buffer != nil }

// Timestamp returns that of the snapshot being read, or 0 after the transaction's end.
func (t *Txn) Timestamp() uint64 {
	if t.snapshot == nil {
		return 0
	}
	return t.snapshot.Timestamp()
}

// ID returns bytes that no other transaction has, for making keys that cannot conflict.
func (t *Txn) ID() []byte {
	if t.id == nil {
		t.id = []byte(rand.Text())
	}
	return t.id
}

// Epoch changes whenever a key that the transaction has seen may have vanished from its sight.
// Until then a caller can remember that keys exist.
func (t *Txn) Epoch() uint64 { return t.epoch }

// Savepoint is a state of a transaction's writes and tallies.
type Savepoint struct {
	buffer  *buffer
	tallies []Tally
	grows   bool
}

// Savepoint returns the present state. It need not be released, and can be returned to many times.
func (t *Txn) Savepoint() Savepoint {
	if t.settled().buffer != nil {
		t.buffer.pin()
	}
	return Savepoint{buffer: t.buffer, tallies: slices.Clone(t.tallies), grows: t.grows}
}

// RollbackTo undoes the writes since the savepoint. Locks, guards and watches stay, as locks do in MySQL.
func (t *Txn) RollbackTo(savepoint Savepoint) {
	t.buffer, t.tallies, t.grows = savepoint.buffer, slices.Clone(savepoint.tallies), savepoint.grows
	t.backlog.drop()
	_ = t.account.Resize(min(t.memory(), t.account.Held())) // Only growth fails.
	t.epoch++
}

// Refresh moves reads to a new snapshot. Without locks, conflicts go on counting from the snapshot of the first write or intent.
func (t *Txn) Refresh(ctx context.Context) error {
	if t.snapshot == nil {
		return ErrFinished
	}
	fresh, err := t.latest(ctx)
	if err != nil {
		return err
	}
	if t.locks == nil && t.base == nil && (t.HasWrites() || len(t.intents) > 0) {
		t.base = t.snapshot
	} else {
		t.snapshot.Release()
	}
	t.snapshot = fresh
	t.epoch++
	return nil
}

// ReadsPastItsWrites reports whether the transaction's writes were made on another snapshot than it reads. It may then see
// a mixture that no commit ever left.
func (t *Txn) ReadsPastItsWrites() bool {
	if t.locks != nil {
		return t.HasWrites() && t.aside == nil && t.wroteAt > t.snapshot.Timestamp()
	}
	return t.HasWrites() && t.base != nil && t.base.Timestamp() != t.snapshot.Timestamp()
}

// Commit ends the transaction, and returns nil once its writes are durable. Any error but
// ErrUnknownOutcome means that nothing was written.
func (t *Txn) Commit(ctx context.Context) error {
	if t.snapshot == nil {
		return ErrFinished
	}
	defer t.Rollback()
	if !t.HasWrites() && (t.locks != nil || !t.hasLocks()) {
		return t.AwaitSync()
	}
	if err := context.Cause(ctx); err != nil {
		return err
	}
	if err := t.Secure(ctx); err != nil {
		return err
	}
	commit := &Commit{Intents: t.intents, Grows: t.grows}
	if t.fill(commit); t.locks != nil {
		commit.Locker, commit.Reads = t.locks.Locker, t.locks.reads
	} else {
		commit.Base, commit.Admit = cmp.Or(t.base, t.snapshot), t.respectLocks(commit)
	}
	if err := t.store.backend.Commit(ctx, commit); err != nil {
		t.lost = errors.Is(err, ErrConflict)
		return err
	}
	if observe := t.store.observer.Load(); observe != nil && len(t.tallies) > 0 {
		(*observe)(t.tallies)
	}
	return nil
}

// Rollback ends the transaction and drops its writes. After the end it does nothing.
func (t *Txn) Rollback() {
	if t.snapshot == nil {
		return
	}
	t.snapshot.Release()
	if t.base != nil {
		t.base.Release()
	}
	if t.locks != nil && t.locks.Locker != nil {
		t.locks.Close()
	}
	t.DropPast()
	t.buffer.endLineage()
	t.snapshot, t.base, t.buffer, t.intents, t.locks = nil, nil, nil, nil, nil
	t.backlog.drop()
	t.account.Release()
}

// finished is what a transaction reads after its end.
type finished struct{}

func (finished) Get(context.Context, []byte) ([]byte, error)          { return nil, ErrFinished }
func (finished) BatchGet(context.Context, [][]byte) ([][]byte, error) { return nil, ErrFinished }
func (finished) Scan(context.Context, []Range, Order) Iterator        { return FailedScan(ErrFinished) }

// FailedScan returns an iterator that yields nothing but err.
func FailedScan(err error) Iterator { return failedScan{err} }

type failedScan struct{ err error }

func (failedScan) Next() bool      { return false }
func (failedScan) Key() []byte     { return nil }
func (failedScan) Value() []byte   { return nil }
func (failedScan) RangeIndex() int { return 0 }
func (failedScan) SkipRange()      {}
func (f failedScan) Err() error    { return f.err }
func (failedScan) Close()          {}
