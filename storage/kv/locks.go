package kv

import (
	"context"
	"errors"
	"slices"

	"matchdb/internal/sqlerr"
)

// ErrStale says that a statement has read what has changed since. It is to be undone, and run again after Refresh.
var ErrStale = sqlerr.New(sqlerr.Conflict, "The rows were changed by another transaction; try restarting transaction")

// want is a lock that a statement needs.
type want struct {
	name string
	Mode
	// isBrief says that it is not kept, and sets that its key is given a value.
	isBrief, sets bool
}

// The stages in which locks are taken.
const (
	rows = iota
	// derived are the other keys of those rows, new keys, and exclusive guards.
	derived
	gaps
	// references are the shared guards.
	references
	stages
)

// lockSize is about what a lock takes besides its name, here and in the backend.
const lockSize = 128

// locks is what a transaction that uses them holds, and what its statement wants.
type locks struct {
	// owner has no Locker until the first lock.
	owner
	// held has the number of the attempt that last wanted each name.
	held    map[string]int
	attempt int
	// taken are the names that the statement has added to those.
	taken  []string
	wanted [stages][]want
	// heldBytes and wantedBytes count against the server's memory.
	heldBytes, wantedBytes int64
	reads                  []Read
	// unseen are keys that have been written, and not yet compared with the snapshot that is set aside.
	unseen     []string
	readsAhead bool
	bulk       bulk
}

// UseLocks comes before the first write or claim.
func (t *Txn) UseLocks() {
	t.locks = &locks{owner: owner{backend: t.store.backend}, attempt: 1}
	_, t.locks.bulk.isAllowed = t.store.backend.(BulkBackend)
}

// UsesLocks reports whether UseLocks has been called.
func (t *Txn) UsesLocks() bool { return t.locks != nil }

func (l *locks) want(w want, stage int) {
	l.wanted[stage], l.wantedBytes = append(l.wanted[stage], w), l.wantedBytes+int64(len(w.name))+lockSize
}

func (l *locks) wantsAny() bool { return l.wantedBytes+l.bulk.wantedBytes > 0 || l.bulk.isBehind }

func (l *locks) has(name string) bool { return l.held[name] != 0 || l.bulk.covers(name) }

func (l *locks) open(ctx context.Context) (err error) {
	if l.Locker == nil {
		var opened owner
		if opened, err = newOwner(ctx, l.backend); err == nil {
			l.owner, l.held = opened, map[string]int{}
			l.tellLocker()
		}
	}
	return err
}

func (l *locks) note(names ...string) {
	for _, name := range names {
		l.held[name], l.heldBytes = -1, l.heldBytes+int64(len(name))+lockSize
	}
	l.taken = append(l.taken, names...)
}

// release gives up those of the statement's locks that pass a test.
func (l *locks) release(isReleased func(name string) bool) {
	var released []string
	l.taken = slices.DeleteFunc(l.taken, func(name string) bool {
		if !isReleased(name) {
			return false
		}
		delete(l.held, name)
		released, l.heldBytes = append(released, name), l.heldBytes-int64(len(name))-lockSize
		return true
	})
	if len(released) > 0 {
		l.Unlock(released)
	}
}

func (l *locks) releaseTaken() { l.release(func(string) bool { return true }) }

func (l *locks) forgetWants() {
	for stage := range l.wanted {
		l.wanted[stage] = nil
	}
	l.wantedBytes, l.bulk.wanted, l.bulk.wantedBytes, l.bulk.isBehind = 0, KeySet{}, 0, false
	l.attempt++
}

// keptFor returns the name by which a want is met.
func (l *locks) keptFor(w want) string {
	switch {
	case w.name[0] == rangeMark:
		return string(rangeMark) + l.id + w.name[1:]
	case w.Shared:
		return l.markOf(w.name)
	}
	return w.name
}

// IsUnsettled reports whether the statement's outcome waits for Secure, or without locks for the commit.
func (t *Txn) IsUnsettled() bool {
	if t.locks == nil {
		return t.HasWrites() || t.hasLocks()
	}
	return t.locks.wantsAny()
}

// Abandon ends a statement that has failed, and releases what it has locked.
func (t *Txn) Abandon() {
	if l := t.locks; l != nil {
		l.releaseTaken()
		l.forgetWants()
	}
}

// Secure ends a statement by locking what it has written and claimed. It must have read the latest snapshot. After
// ErrStale the locks stay for the next attempt, so that it cannot starve. Those that the last did not want are released.
func (t *Txn) Secure(ctx context.Context) error {
	l := t.locks
	if l == nil || !l.wantsAny() && len(l.taken) == 0 {
		return nil
	}
	defer l.forgetWants()
	if l.bulk.isBehind {
		l.bulk.wantLanes(t.backlog.lanes...)
	}
	isSecured, err := false, errors.Join(t.CheckRoom(0), l.open(ctx))
	if err == nil {
		isSecured, err = t.secureInBulk(ctx)
	}
	if err == nil && !isSecured {
		err = (&securing{locks: l, ctx: ctx, since: t.snapshot, client: clientOf(ctx)}).run()
	}
	if err != nil {
		if !errors.Is(err, ErrStale) {
			l.releaseTaken()
		}
		return err
	}
	t.keep()
	l.release(func(name string) bool { return l.held[name] != l.attempt })
	l.taken = nil
	return nil
}

// keep notes the wants for the commit.
func (t *Txn) keep() {
	l, read := t.locks, Read{Timestamp: t.snapshot.Timestamp()}
	for stage, wants := range l.wanted {
		for _, w := range wants {
			kept, key := l.keptFor(w), w.name[1:]
			isNew := l.held[kept] < 0
			if !w.isBrief && l.has(kept) {
				l.held[kept] = l.attempt
			} else if !w.isBrief { // An exclusive lock has served.
				l.held[w.name] = l.attempt
			}
			switch {
			case w.isBrief:
			case stage == references:
				t.intend(key, SharedGuard)
			case w.name[0] == GuardLock:
				l.held[string(SharersLock)+key] = l.attempt
				t.intend(key, ExclusiveGuard)
			case stage == derived && t.aside != nil:
				l.unseen = append(l.unseen, key)
			case stage == derived:
			case stage == rows && !w.Shared:
				t.intend(key, Locked)
			case isNew && stage == gaps:
				read.Ranges = append(read.Ranges, rangeOf(kept))
			case isNew:
				read.Keys = append(read.Keys, asBytes(key))
			}
		}
	}
	if len(read.Keys)+len(read.Ranges) > 0 {
		l.reads = append(l.reads, read)
	}
}

// TryClaim locks all of some keys at once if nobody else has, or has had since the snapshot. It is for SKIP LOCKED.
func (t *Txn) TryClaim(ctx context.Context, keys [][]byte, modes []Mode) (isClaimed bool, _ error) {
	if l := t.locks; l != nil && len(keys) > 0 {
		if err := l.open(ctx); err != nil {
			return false, err
		}
		// These are secured as if by a statement of their own.
		taken, wanted, size := l.taken, l.wanted, l.wantedBytes
		l.taken, l.wanted = nil, [stages][]want{}
		for at, key := range keys {
			t.Claim(key, Mode{Shared: modes[at].Shared, NoWait: true})
		}
		err := (&securing{locks: l, ctx: ctx, since: t.snapshot}).run()
		if err != nil {
			l.releaseTaken()
		}
		if l.taken, l.wanted, l.wantedBytes = append(taken, l.taken...), wanted, size; errors.Is(err, ErrBusy) || errors.Is(err, ErrStale) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
	for at, key := range keys {
		t.Claim(key, modes[at])
	}
	return true, nil
}
