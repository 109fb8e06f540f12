package kv

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"matchdb/internal/sqlerr"
)

const (
	firstBackoff = 200 * time.Microsecond
	maxBackoff   = 100 * time.Millisecond
)

// Retry begins the successive attempts at one piece of work. The first is optimistic. Once one has lost its commit, the
// next use locks, so that a stream of short transactions cannot starve a long one.
type Retry struct {
	store    *Store
	previous *Txn
	backoff  time.Duration
	locks    bool
}

// NewRetry returns a Retry that has made no attempt.
func (s *Store) NewRetry() *Retry { return &Retry{store: s, backoff: firstBackoff} }

// UseLocks has all further attempts do so.
func (r *Retry) UseLocks() { r.locks = true }

// Begin starts the next attempt. The previous one must have ended.
func (r *Retry) Begin(ctx context.Context) (*Txn, error) {
	if r.previous != nil {
		// It may be waiting for a schema change, which cannot end now.
		if err := r.store.Halted(); err != nil {
			return nil, err
		}
		if r.previous.lost && !r.locks {
			r.locks = true
		} else if err := r.pause(ctx); err != nil {
			return nil, err
		}
	}
	txn, err := r.store.Begin(ctx)
	if r.previous = txn; err == nil && r.locks {
		txn.UseLocks()
	}
	return txn, err
}

func (r *Retry) pause(ctx context.Context) error {
	timer := time.NewTimer(r.backoff/2 + rand.N(r.backoff/2))
	defer timer.Stop()
	r.backoff = min(2*r.backoff, maxBackoff)
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Update runs work in a transaction and commits it. After a conflict, from work or from the commit,
// it runs work again, until the context ends.
func (s *Store) Update(ctx context.Context, work func(*Txn) error) error {
	retry := s.NewRetry()
	for {
		txn, err := retry.Begin(ctx)
		if err != nil {
			return err
		}
		if err := txn.run(ctx, work); !sqlerr.Is(err, sqlerr.Conflict) {
			return err
		}
	}
}

func (t *Txn) run(ctx context.Context, work func(*Txn) error) error {
	defer t.Rollback()
	for {
		if err := work(t); err != nil {
			return err
		}
		if err := t.Secure(ctx); !errors.Is(err, ErrStale) {
			if err != nil {
				return err
			}
			return t.Commit(ctx)
		}
		t.RollbackTo(Savepoint{})
		if err := t.Refresh(ctx); err != nil {
			return err
		}
	}
}
