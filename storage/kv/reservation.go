package kv

import (
	"context"
	"errors"
	"slices"
	"time"
)

// Reservation bars keys of metadata as LockTables does, so that a transaction which writes them has nobody to wait for.
// It is not safe for concurrent use.
type Reservation struct {
	holder *Holder
	// Patience is how long its client waits for a table.
	Patience time.Duration
}

// NewReservation returns one that holds nothing, and a context whose transactions it does not hold up. It must be released.
func (s *Store) NewReservation(ctx context.Context) (context.Context, *Reservation) {
	client := clientOf(ctx)
	if client.Kin == nil {
		client.Kin = s.NewHolder()
		ctx = WithClient(ctx, func() Client { return client })
	}
	return ctx, &Reservation{holder: client.Kin, Patience: client.TablePatience}
}

// IsHeld reports whether it has any key.
func (r *Reservation) IsHeld() bool { return len(r.holder.reserved) > 0 }

// missing returns, in order, the bars that the client does not have.
func (r *Reservation) missing(keys [][]byte) (bars []string) {
	held := slices.Concat(r.holder.tables, r.holder.reserved)
	slices.Sort(held)
	for _, key := range keys {
		if _, isHeld := slices.BinarySearch(held, named(barLock, key)); !isHeld {
			bars = append(bars, named(barLock, key))
		}
	}
	slices.Sort(bars)
	return bars
}

// Try adds some distinct keys without waiting. It reports whether nobody else has any of them.
func (r *Reservation) Try(ctx context.Context, keys [][]byte) (isFree bool, _ error) {
	h, bars := r.holder, r.missing(keys)
	if len(bars) == 0 {
		return true, nil
	}
	if err := h.open(ctx); err != nil {
		return false, err
	}
	taken, _, err := h.TryLock(ctx, bars, nil)
	if h.reserved = append(h.reserved, bars[:taken]...); taken < len(bars) {
		return false, err
	}
	var marks spans
	for _, bar := range bars {
		marks.addPrefix(markPrefix(string(KeyLock) + bar[1:]))
	}
	sharers, err := h.others(ctx, marks)
	return err == nil && !slices.ContainsFunc(sharers, func(held Holding) bool {
		name := sharedBy(held)
		if name == "" {
			return false
		}
		_, isBarred := slices.BinarySearch(bars, string(barLock)+name[1:])
		return isBarred
	}), err
}

// Await gives up what it has, and waits until it has some distinct keys. Those who come later queue behind it.
func (r *Reservation) Await(ctx context.Context, keys [][]byte) error {
	for {
		r.Release()
		// Giving way ends a deadlock, unless that may be over the client's other locks.
		mayGiveWay := r.holder.isIdle()
		if err := r.await(ctx, keys); !mayGiveWay || !errors.Is(err, ErrDeadlock) {
			return err
		}
	}
}

func (r *Reservation) await(ctx context.Context, keys [][]byte) error {
	h := r.holder
	for _, bar := range r.missing(keys) {
		if err := h.take(ctx, bar, r.Patience); err != nil {
			return err
		}
		h.reserved = append(h.reserved, bar)
		if err := h.outwaitSharers(ctx, string(KeyLock)+bar[1:], r.Patience); err != nil {
			return err
		}
	}
	return nil
}

// changeLockOf names the lock that keeps LockTables from barring a key while its table is being changed.
func changeLockOf(bar string) string { return bar + "\x00" }

// AdmitTransactions lifts its bars. Until Release, other holders still cannot bar those keys.
func (r *Reservation) AdmitTransactions(ctx context.Context) error {
	h, count := r.holder, len(r.holder.reserved)
	for _, bar := range h.reserved {
		if err := h.take(ctx, changeLockOf(bar), r.Patience); err != nil {
			return err
		}
		h.reserved = append(h.reserved, changeLockOf(bar))
	}
	if count > 0 {
		h.Unlock(h.reserved[:count])
		h.reserved = h.reserved[count:]
	}
	return nil
}

// Release gives up all its keys. It can be used again.
func (r *Reservation) Release() {
	h := r.holder
	if len(h.reserved) > 0 {
		h.Unlock(h.reserved)
	}
	h.reserved = nil
	h.closeIfIdle()
}
