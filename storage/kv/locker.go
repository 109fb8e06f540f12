package kv

import (
	"bytes"
	"context"

	"matchdb/internal/sqlerr"
)

// The first byte of a lock's name tells its kind. A name that begins with any other is plain: commits do not meet it, and
// it is never stale.
const (
	// KeyLock comes before a key. It is stale if a commit has written or Locked that.
	KeyLock = 'k'
	// GuardLock comes before a guard's name. It is stale if a commit has had the ExclusiveGuard.
	GuardLock = 'g'
	// SharersLock comes before a guard's name, and is taken only under its GuardLock. It is stale if a commit has had the SharedGuard.
	SharersLock = 'h'
)

// MaxLockName is the length of the longest.
const MaxLockName = MaxKeySize + 32

// ErrDeadlock says that a wait would never end.
var ErrDeadlock = sqlerr.New(sqlerr.Conflict, "Deadlock found when trying to get lock; try restarting transaction")

// Locker owns exclusive locks, from which Txn builds all others. They hold up no read, and expire if their process dies.
// It is not safe for concurrent use.
//
// Its methods report whether a lock is stale: whether a commit that the snapshot since lacks has touched it. They may err
// towards yes, and need not tell if since is nil. A new snapshot then has that commit.
type Locker interface {
	// TryLock takes the names up to the first that another holds or waits for, and returns how many. They are distinct, and
	// not held yet. After an error it has taken none.
	TryLock(ctx context.Context, names []string, since Snapshot) (taken int, isStale bool, err error)
	// Lock waits behind those who came earlier; on a cluster, behind the older lockers. It ends with ErrDeadlock, or within
	// about 100 ms with the context's cause.
	Lock(ctx context.Context, name string, since Snapshot) (isStale bool, err error)
	// Unlock releases some that it holds.
	Unlock(names []string)
	// Overtaken reports whether a commit that since lacks has changed a read, among all that have been admitted by now.
	Overtaken(ctx context.Context, read Read, since Snapshot) (bool, error)
	// Close releases all.
	Close()
}

// LoneLocker is a Locker that can tell at little cost that nobody else holds a lock.
type LoneLocker interface{ IsAlone() bool }

// NameRange is the names from Start up to, and not including, End.
type NameRange struct{ Start, End string }

// Holding is a lock with the label of its locker, which is empty if that is a commit without one.
type Holding struct{ Name, Label string }

// Read is the values of some keys, and the absence of all other keys than a snapshot has in some ranges.
type Read struct {
	// Timestamp is the snapshot's.
	Timestamp uint64
	Keys      [][]byte
	Ranges    []Range
}

// IsChangedBetween compares two states.
func (r Read) IsChangedBetween(ctx context.Context, before, now Reader) (bool, error) {
	old, err := before.BatchGet(ctx, r.Keys)
	if err != nil {
		return false, err
	}
	present, err := now.BatchGet(ctx, r.Keys)
	for at := range present {
		if !bytes.Equal(old[at], present[at]) {
			return true, nil
		}
	}
	if err != nil || len(r.Ranges) == 0 {
		return false, err
	}
	known, found := before.Scan(ctx, r.Ranges, Ascending), now.Scan(ctx, r.Ranges, Ascending)
	defer known.Close()
	defer found.Close()
	for found.Next() {
		isKnown := known.Next()
		for isKnown && (known.RangeIndex() != found.RangeIndex() || !bytes.Equal(known.Key(), found.Key())) {
			isKnown = known.Next()
		}
		if !isKnown {
			return true, known.Err()
		}
	}
	return false, found.Err()
}
