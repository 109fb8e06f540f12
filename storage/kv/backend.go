package kv

import (
	"context"
	"iter"

	"matchdb/internal/sqlerr"
)

// Backend is what a storage engine provides: snapshots, and an atomic, validated commit. Write
// buffering, savepoints and limits are the same for all and live in Txn. It is safe for concurrent use.
type Backend interface {
	// Snapshot returns a state that holds every acknowledged commit, and nothing that is not durable.
	Snapshot(ctx context.Context) (Snapshot, error)
	// Commit applies all of the commit or none, and returns nil only once it is durable. It returns
	// ErrConflict if the commit lost a race, and wraps ErrUnknownOutcome if it cannot tell what happened.
	Commit(ctx context.Context, commit *Commit) error
	// DestroyRange erases keys that no transaction will write again, at once or later.
	// Open snapshots still read them.
	DestroyRange(ctx context.Context, keys Range) error
	// NewLocker returns an owner of locks, which must be closed. A label is at most 256 bytes, and no two have the same.
	NewLocker(ctx context.Context, label string) (Locker, error)
	// Holdings lists the locks in some ranges of names, each of which has its two ends under one first byte or spans only
	// plain ones. It has all that were taken before the call and are still held, and may have those of a dead process.
	Holdings(ctx context.Context, names []NameRange) ([]Holding, error)
	// OpenTimestamps returns, in any order, at least those of this process's snapshots that have not been released.
	OpenTimestamps() []uint64
	Close() error
}

// Snapshot is a state of the store that never changes. It is safe for concurrent use.
type Snapshot interface {
	Reader
	// Timestamp is higher in a snapshot that holds more commits. It may start afresh when the store is reopened.
	Timestamp() uint64
	// Release is called once. Iterators that are still open remain usable.
	Release()
}

// Commit is a transaction's request to change the store.
type Commit struct {
	// Base is the snapshot that conflicts count from.
	Base Snapshot
	// Writes yields ascending keys, with an empty value for a delete. It can be run more than once,
	// also concurrently, and what it yields stays valid.
	Writes iter.Seq2[[]byte, []byte]
	// Part, unless nil, cuts Writes into so many stretches of about equal length, and returns one. Those can run concurrently.
	Part func(number, parts int) iter.Seq2[[]byte, []byte]
	// WriteCount and WriteBytes are at least the number of pairs that Writes yields, and their total length.
	WriteCount int
	WriteBytes int64
	Intents    map[string]Intent
	// Grows says that the writes are more than deletes and bookkeeping. A backend that is nearly full may refuse them.
	Grows bool

	// Admit is set unless Locker is. A backend calls it when lockers can no longer miss the commit, and fails with its error.
	// It may leave that out while nobody holds a lock. Besides, such a commit fails soon with ErrConflict if another holds
	// the KeyLock of a key that it writes or has Locked, the SharersLock of a guard, or the GuardLock of an exclusive one.
	Admit func(context.Context) error
	// Locker holds the KeyLock of each key that is written or Locked, and both locks of each ExclusiveGuard. Base is then nil,
	// Intents has nothing Watched, and the commit conflicts only if a lock has been lost. Others conflict with it as with any.
	// The caller closes the locker afterwards.
	Locker Locker
	// Reads are what shared locks have kept still. A backend that can lose locks checks that others have not changed them.
	Reads []Read
}

// Intent is a set of claims on a key that store nothing. Txn's methods say what each means.
type Intent uint8

// The claims.
const (
	Locked Intent = 1 << iota
	Watched
	SharedGuard
	ExclusiveGuard
)

var (
	// ErrConflict says that nothing was written, and that running the transaction again may succeed.
	ErrConflict = sqlerr.New(sqlerr.Conflict, "Write conflict with another transaction; try restarting transaction")
	// ErrUnknownOutcome says that the commit may have been applied. It must not be retried.
	ErrUnknownOutcome = sqlerr.New(sqlerr.CommitUnknown, "The outcome of the commit is unknown")
	// ErrFinished is the result of using a transaction after its commit or rollback.
	ErrFinished = sqlerr.New(sqlerr.Internal, "The transaction has already ended")
)
