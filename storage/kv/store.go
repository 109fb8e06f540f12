package kv

import (
	"context"
	"sync/atomic"
)

// Store runs transactions on a backend, with snapshot isolation.
// It is safe for concurrent use.
type Store struct {
	backend  Backend
	observer atomic.Pointer[func([]Tally)]

	bookkeeping Range
}

// NewStore returns a store that owns the backend.
func NewStore(backend Backend) *Store { return &Store{backend: backend} }

// Begin starts a transaction that sees every acknowledged commit. It must end in Commit or Rollback.
func (s *Store) Begin(ctx context.Context) (*Txn, error) {
	snapshot, err := s.backend.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	return &Txn{store: s, snapshot: snapshot, sizeLimit: DefaultSizeLimit}, nil
}

// Read runs read on a fresh snapshot.
func (s *Store) Read(ctx context.Context, read func(Reader) error) error {
	snapshot, err := s.backend.Snapshot(ctx)
	if err != nil {
		return err
	}
	defer snapshot.Release()
	return read(snapshot)
}

// DestroyRange erases the keys of a retired id, outside any transaction. Open snapshots still read them.
func (s *Store) DestroyRange(ctx context.Context, keys Range) error {
	return s.backend.DestroyRange(ctx, keys)
}

// CompactingBackend is a backend whose scans pay for overwritten values until it has compacted them.
type CompactingBackend interface {
	Compact(ctx context.Context, keys Range) error
}

// Compact speeds up the scans of a range that has been overwritten, if the backend finds that worthwhile.
func (s *Store) Compact(ctx context.Context, keys Range) error {
	if backend, ok := s.backend.(CompactingBackend); ok {
		return backend.Compact(ctx, keys)
	}
	return nil
}

// CheckpointingBackend is a backend whose latest commits are in a log that older releases do not read.
type CheckpointingBackend interface {
	Checkpoint() error
}

// Checkpoint puts the commits so far where any release finds them.
func (s *Store) Checkpoint() error {
	if backend, ok := s.backend.(CheckpointingBackend); ok {
		return backend.Checkpoint()
	}
	return nil
}

// HaltingBackend is a backend that stops taking writes for good when its disk fails.
type HaltingBackend interface {
	Halted() error
}

// Halted returns nil while the store takes writes, and afterwards the error that each commit gets.
func (s *Store) Halted() error {
	if backend, ok := s.backend.(HaltingBackend); ok {
		return backend.Halted()
	}
	return nil
}

// ObserveTallies has observe called with the tallies of each transaction that commits, before its
// Commit returns. It replaces the previous observer.
func (s *Store) ObserveTallies(observe func([]Tally)) { s.observer.Store(&observe) }

// Close closes the backend. Every transaction must have ended.
func (s *Store) Close() error { return s.backend.Close() }
