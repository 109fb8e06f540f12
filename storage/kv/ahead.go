package kv

import "context"

// AheadLocker is the Locker of a backend that passes rows on before their commit is synced, so that the writers of a hot
// row can share a sync.
type AheadLocker interface {
	// ReadAhead says whether Latest may hold such commits. If so, only Latest is sure to hold the one that made a lock stale.
	ReadAhead(may bool)
	// Latest returns a new snapshot, which is never older than its last.
	Latest(ctx context.Context) (Snapshot, error)
	// AwaitSync returns once all that Latest has held is durable.
	AwaitSync() error
	// AwaitAdmitted returns once new snapshots hold all commits that have passed the locks.
	AwaitAdmitted()
}

// ReadAhead lets the next statement work on commits that are not durable yet. It must show nothing of them before AwaitSync.
func (t *Txn) ReadAhead(may bool) {
	if t.locks != nil {
		t.locks.readsAhead = may
		t.locks.tellLocker()
	}
}

func (l *locks) tellLocker() {
	if locker, ok := l.Locker.(AheadLocker); ok {
		locker.ReadAhead(l.readsAhead)
	}
}

func (t *Txn) aheadLocker() (locker AheadLocker, ok bool) {
	if t.locks != nil {
		locker, ok = t.locks.Locker.(AheadLocker)
	}
	return locker, ok
}

// AwaitSync returns once all that the transaction has read is durable.
func (t *Txn) AwaitSync() error {
	if locker, ok := t.aheadLocker(); ok {
		return locker.AwaitSync()
	}
	return nil
}

func (t *Txn) latest(ctx context.Context) (Snapshot, error) {
	if locker, ok := t.aheadLocker(); ok {
		return locker.Latest(ctx)
	}
	return t.store.backend.Snapshot(ctx)
}
