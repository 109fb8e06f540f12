package pebblekv

import (
	"context"

	"matchdb/storage/kv"
)

var _ kv.AheadLocker = (*locker)(nil)

// passRowsOn releases the rows of a small commit that has been applied. Its other locks stay until it is published, since
// those who wait for them go on to read a new snapshot unchecked.
func (l *locker) passRowsOn() {
	if len(l.held) > namesPerTurn {
		return
	}
	rows := make([]string, 0, len(l.held))
	for name := range l.held {
		if name[0] == kv.KeyLock && name[1] != kv.MetaPrefix {
			rows = append(rows, name)
		}
	}
	l.Unlock(rows)
}

func (l *locker) ReadAhead(may bool) { l.readsAhead = may }

func (l *locker) Latest(ctx context.Context) (kv.Snapshot, error) {
	b := l.backend
	if current := b.unpublished(l.floor); current != nil && l.readsAhead {
		if ahead := b.retainAhead(current); ahead != nil {
			l.floor = ahead.history
			return ahead, nil
		}
	}
	if err := l.AwaitSync(); err != nil {
		return nil, err
	}
	return b.Snapshot(ctx)
}

// retainAhead returns nil if a definition has changed since current. One that may yet be lost must not get into the caches.
func (b *backend) retainAhead(current *snapshot) *snapshot {
	b.committer.applying.Lock()
	defer b.committer.applying.Unlock()
	if b.halt.err() == nil && b.ahead.memo == current.memo && b.ahead.retain() {
		return b.ahead
	}
	return nil
}

func (l *locker) AwaitSync() error {
	if l.floor == nil {
		return nil
	}
	if l.backend.awaitPublished(l.floor); l.backend.unpublished(l.floor) != nil {
		return l.backend.Halted()
	}
	l.floor = nil
	return nil
}

func (l *locker) AwaitAdmitted() { l.backend.awaitPublished(l.admitted()) }
