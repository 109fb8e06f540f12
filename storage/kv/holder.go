package kv

import (
	"context"
	"slices"
	"time"
)

// Holder keeps a session's locks that outlast transactions, against all nodes. It is not safe for concurrent use.
type Holder struct {
	// owner has no Locker while nothing is held.
	owner
	// counts has how often each user lock has been taken, and tables the names that stand for LOCK TABLES.
	counts map[string]int
	tables []string
	// reserved has the locks of a Reservation.
	reserved []string
}

// NewHolder returns one that holds nothing, and must be closed.
func (s *Store) NewHolder() *Holder { return &Holder{owner: owner{backend: s.backend}} }

func (h *Holder) open(ctx context.Context) error {
	if h.Locker == nil {
		opened, err := newOwner(ctx, h.backend)
		if err != nil {
			return err
		}
		h.owner, h.counts = opened, map[string]int{}
	}
	return nil
}

func (h *Holder) take(ctx context.Context, name string, patience time.Duration) error {
	if err := h.open(ctx); err != nil {
		return err
	}
	taken, _, err := h.TryLock(ctx, []string{name}, nil)
	if taken == 0 && err == nil {
		_, err = h.await(ctx, name, nil, patience)
	}
	return err
}

func (h *Holder) isIdle() bool { return len(h.counts)+len(h.tables)+len(h.reserved) == 0 }

// closeIfIdle lets a cluster collect its garbage.
func (h *Holder) closeIfIdle() {
	if h.isIdle() {
		h.Close()
	}
}

// Close releases all. The holder can be used again.
func (h *Holder) Close() {
	if h.Locker != nil {
		h.Locker.Close()
	}
	*h = Holder{owner: owner{backend: h.backend}}
}

// Take takes a user lock once more. It fails with ErrBusy, ErrLockTimeout or ErrDeadlock.
func (h *Holder) Take(ctx context.Context, name string, patience time.Duration) error {
	defer h.closeIfIdle()
	if h.counts[name] == 0 {
		if err := h.take(ctx, string(userLock)+name, patience); err != nil {
			return err
		}
	}
	h.counts[name]++
	return nil
}

// Release undoes one Take, and reports whether there was one.
func (h *Holder) Release(name string) bool {
	if h.counts[name] == 0 {
		return false
	}
	if h.counts[name]--; h.counts[name] == 0 {
		delete(h.counts, name)
		h.Unlock([]string{string(userLock) + name})
		h.closeIfIdle()
	}
	return true
}

// ReleaseAll undoes every Take, and returns their number.
func (h *Holder) ReleaseAll() (count int) {
	for name := range h.counts {
		for h.Release(name) {
			count++
		}
	}
	return count
}

// Find returns who holds a user lock.
func (h *Holder) Find(ctx context.Context, name string) (_ Party, isHeld bool, _ error) {
	name = string(userLock) + name
	found, err := h.backend.Holdings(ctx, []NameRange{{name, name + "\x00"}})
	if len(found) == 0 {
		return Party{}, false, err
	}
	return partyOf(found[0].Label), true, err
}

// LockTables waits until it can keep some keys of metadata from other holders that bar them. Barring a key also keeps it
// from all other holders, and from the transactions that watch it. After an error it holds none.
func (h *Holder) LockTables(ctx context.Context, keys [][]byte, bars bool) (err error) {
	defer func() {
		if err != nil {
			h.UnlockTables()
		}
	}()
	patience := clientOf(ctx).TablePatience
	for _, key := range slices.CompactFunc(slices.SortedFunc(slices.Values(keys), slices.Compare), slices.Equal) {
		bar, name := named(barLock, key), named(KeyLock, key)
		if err := h.take(ctx, bar, patience); err != nil {
			return err
		}
		if h.tables = append(h.tables, bar); bars {
			var taken int
			if taken, _, err = h.TryLock(ctx, []string{changeLockOf(bar)}, nil); taken > 0 {
				h.Unlock([]string{changeLockOf(bar)})
				err = h.outwaitSharers(ctx, name, patience)
			} else if err == nil {
				return h.lockAfterChange(ctx, keys, bar)
			}
		} else if err = h.take(ctx, h.markOf(name), patience); err == nil {
			h.Unlock([]string{bar})
			h.tables[len(h.tables)-1] = h.markOf(name)
		}
		if err != nil {
			return err
		}
	}
	if locker, ok := h.Locker.(AheadLocker); ok { // A commit without locks may have got past just before the bars.
		locker.AwaitAdmitted()
	}
	return nil
}

// lockAfterChange waits empty-handed, since a schema change that is under way cannot end while one of its tables is barred.
func (h *Holder) lockAfterChange(ctx context.Context, keys [][]byte, bar string) error {
	h.Unlock(h.tables)
	h.tables = nil
	if err := h.outwait(ctx, changeLockOf(bar), clientOf(ctx).TablePatience); err != nil {
		return err
	}
	return h.LockTables(ctx, keys, true)
}

func (h *Holder) outwaitSharers(ctx context.Context, name string, patience time.Duration) error {
	var marks spans
	marks.addPrefix(markPrefix(name))
	sharers, err := h.others(ctx, marks)
	for at := 0; at < len(sharers) && err == nil; at++ {
		if sharedBy(sharers[at]) == name {
			err = h.outwait(ctx, sharers[at].Name, patience)
		}
	}
	return err
}

// HasTables reports whether LockTables is in force.
func (h *Holder) HasTables() bool { return len(h.tables) > 0 }

// UnlockTables undoes LockTables.
func (h *Holder) UnlockTables() {
	if len(h.tables) > 0 {
		h.Unlock(h.tables)
	}
	h.tables = nil
	h.closeIfIdle()
}
