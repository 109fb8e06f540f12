// Package lease gives a duty to one node at a time. A node that stalls may go on for a moment after
// another has taken over, so a lease saves double work, and only transactions make that work safe.
package lease

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"matchdb/internal/bug"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

const (
	renewInterval = time.Second
	// expiry is how long a waiting node must see a lease unchanged, by its own clock. So clocks need not agree.
	expiry    = 5 * time.Second
	firstPoll = 5 * time.Millisecond
	maxPoll   = 500 * time.Millisecond
)

var errLost = errors.New("another node has taken the lease")

// lease is stored as its holder's name and the number of renewals.
type lease struct {
	store    *kv.Store
	key      []byte
	holder   []byte
	renewals int
}

// Hold waits until this node has the duty, and keeps it while work runs. The context that work gets
// ends if the lease is lost. On the embedded store there is no other node, and work just runs.
func Hold(ctx context.Context, store *kv.Store, duty string, work func(context.Context) error) error {
	if store.Cluster() == nil {
		return work(ctx)
	}
	l := &lease{store: store, key: catalog.LeaseKey(duty), holder: []byte(rand.Text())}
	if err := l.acquire(ctx); err != nil {
		return err
	}
	held, end := context.WithCancelCause(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() { end(l.renewUntilLost(held)) })
	defer func() {
		end(nil)
		renewing.Wait()
		l.release(ctx)
	}()
	return work(held)
}

// Repeat runs work now and then at each interval, on one node at a time, until the context ends or the store halts.
func Repeat(ctx context.Context, store *kv.Store, duty string, interval time.Duration, work func(context.Context) error) {
	report := func(ctx context.Context, err error) {
		if err != nil && ctx.Err() == nil {
			slog.Warn("background work failed", "duty", duty, "error", err)
		}
	}
	for going := true; going && store.Halted() == nil; going = sleep(ctx, interval) {
		report(ctx, Hold(ctx, store, duty, func(held context.Context) error {
			for holding := true; holding && store.Halted() == nil; holding = sleep(held, interval) {
				report(held, bug.Contain(duty, func() error { return work(held) }))
			}
			return nil
		}))
	}
}

// sleep reports whether the time passed before the context ended.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-time.After(duration):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}

func (l *lease) acquire(ctx context.Context) error {
	var seen []byte
	var since time.Time
	for poll := firstPoll; ; poll = min(2*poll, maxPoll) {
		var free bool
		err := l.store.Update(ctx, func(txn *kv.Txn) error {
			stored, err := txn.Get(ctx, l.key)
			if err != nil {
				return err
			}
			if !bytes.Equal(stored, seen) {
				seen, since = stored, time.Now()
			}
			if free = stored == nil || time.Since(since) >= expiry; !free {
				return nil
			}
			return l.sign(txn)
		})
		if free || err != nil {
			return err
		}
		if !sleep(ctx, poll) {
			return context.Cause(ctx)
		}
	}
}

func (l *lease) sign(txn *kv.Txn) error {
	l.renewals++
	return txn.Set(l.key, fmt.Appendf(nil, "%s %d", l.holder, l.renewals))
}

func (l *lease) ifHeld(ctx context.Context, write func(*kv.Txn) error) error {
	return l.store.Update(ctx, func(txn *kv.Txn) error {
		stored, err := txn.Get(ctx, l.key)
		switch {
		case err != nil:
			return err
		case !bytes.HasPrefix(stored, l.holder):
			return errLost
		}
		return write(txn)
	})
}

// renewUntilLost outlasts other errors, since the store may come back before anyone takes over.
func (l *lease) renewUntilLost(ctx context.Context) error {
	for sleep(ctx, renewInterval) {
		if err := l.ifHeld(ctx, l.sign); errors.Is(err, errLost) {
			return err
		}
	}
	return nil
}

func (l *lease) release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), expiry)
	defer cancel()
	if err := l.ifHeld(ctx, func(txn *kv.Txn) error { return txn.Delete(l.key) }); err != nil && !errors.Is(err, errLost) {
		slog.Warn("a lease is left to expire", "error", err)
	}
}
