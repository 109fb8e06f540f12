package kv

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"matchdb/internal/sqlerr"
)

const (
	firstBackoff = 200 * time.Microsecond
	maxBackoff   = 100 * time.Millisecond
	// lossesBeforeTurn is how many commits may fail before an attempt keeps the others from committing.
	lossesBeforeTurn = 3
	minTurn          = 100 * time.Millisecond
)

// Retry begins the successive attempts at one piece of work. Backoff alone would let a stream of
// short transactions starve a long one. So after a few lost commits an attempt gets a turn, during
// which this process's other commits wait. A turn is limited in time, so it cannot deadlock.
type Retry struct {
	store    *Store
	previous *Txn
	began    time.Time
	backoff  time.Duration
	losses   int
}

// NewRetry returns a Retry that has made no attempt.
func (s *Store) NewRetry() *Retry { return &Retry{store: s, backoff: firstBackoff} }

// Begin starts the next attempt, at once if it is the first. The previous one must have ended.
func (r *Retry) Begin(ctx context.Context) (*Txn, error) {
	var endTurn func()
	if r.previous != nil {
		// It may be waiting for a schema change, which cannot end now.
		if err := r.store.Halted(); err != nil {
			return nil, err
		}
		if r.previous.lost {
			r.losses++
		}
		if r.previous.lost && r.losses >= lossesBeforeTurn {
			endTurn = r.store.takeTurn(minTurn + 4*time.Since(r.began))
		} else if err := r.pause(ctx); err != nil {
			return nil, err
		}
	}
	txn, err := r.store.Begin(ctx)
	if err != nil {
		if endTurn != nil {
			endTurn()
		}
		return nil, err
	}
	txn.endTurn = endTurn
	r.previous, r.began = txn, time.Now()
	return txn, nil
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

func (s *Store) takeTurn(limit time.Duration) (end func()) {
	s.turn.Lock()
	unlock := sync.OnceFunc(s.turn.Unlock)
	timer := time.AfterFunc(limit, unlock)
	return func() {
		timer.Stop()
		unlock()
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

// UpdateAside is Update for bookkeeping that another transaction waits for, such as reserving ids.
// Its commit does not wait for that transaction's turn to end.
func (s *Store) UpdateAside(ctx context.Context, work func(*Txn) error) error {
	return s.Update(ctx, func(txn *Txn) error {
		txn.aside = true
		return work(txn)
	})
}

func (t *Txn) run(ctx context.Context, work func(*Txn) error) error {
	defer t.Rollback()
	if err := work(t); err != nil {
		return err
	}
	return t.Commit(ctx)
}
