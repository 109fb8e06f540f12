package pebblekv

import (
	"cmp"
	"context"
	"hash/maphash"
	"maps"
	"slices"
	"sync"

	"github.com/tidwall/btree"

	"matchdb/storage/kv"
)

// lockTable has the locks of all transactions. Its mutex also covers the admission of commits, so that a commit either
// meets a lock, or is in the history by the time that the lock's taker looks.
type lockTable struct {
	mu    sync.Mutex
	locks btree.Map[string, *lock]
	// withSets are the lockers whose sets are not empty. growing is held while one of those grows.
	withSets []*locker
	growing  sync.Mutex
	// admitting is held from before a commit looks at the locks until it is in the history.
	admitting sync.RWMutex
}

type lock struct {
	holder  *locker
	waiters []*locker
}

type locker struct {
	*lockTable
	backend *backend
	label   string
	held    map[string]struct{}
	// set has more keys that it holds, and entered the names of those that are in the table, apart from held.
	set     kv.KeySet
	entered []string
	// awaited is nil unless it waits, and granted is then told when it has the lock.
	awaited *lock
	granted chan struct{}
	// floor is the newest commit that it has read, or must read next, before that was synced.
	floor      *history
	readsAhead bool
}

func (b *backend) NewLocker(_ context.Context, label string) (kv.Locker, error) {
	return &locker{lockTable: &b.locks, backend: b, label: label, held: map[string]struct{}{}}, nil
}

func (b *backend) Holdings(_ context.Context, names []kv.NameRange) (found []kv.Holding, _ error) {
	b.locks.mu.Lock()
	defer b.locks.mu.Unlock()
	for _, r := range names {
		b.locks.locks.Ascend(r.Start, func(name string, l *lock) bool {
			if name < r.End {
				found = append(found, kv.Holding{Name: name, Label: l.holder.label})
			}
			return name < r.End
		})
		found = b.locks.appendSetHoldings(found, r)
	}
	return found, nil
}

// namesPerTurn lets others at the table while a large statement takes or releases its locks.
const namesPerTurn = 1024

func (l *locker) TryLock(_ context.Context, names []string, since kv.Snapshot) (taken int, isStale bool, _ error) {
	for turn := range slices.Chunk(names, namesPerTurn) {
		count := l.takeFree(turn)
		if taken += count; count < len(turn) {
			break
		}
	}
	return taken, l.isStale(names[:taken], since), nil
}

func (l *locker) takeFree(names []string) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	for at, name := range names {
		if _, isHeld := l.locks.Get(name); isHeld || l.setHolder(name) != nil {
			return at
		}
		l.locks.Set(name, &lock{holder: l})
		l.held[name] = struct{}{}
	}
	return len(names)
}

func (l *locker) Lock(ctx context.Context, name string, since kv.Snapshot) (isStale bool, _ error) {
	isQueued, err := l.enqueue(name)
	if isQueued {
		select {
		case <-l.granted:
		case <-ctx.Done():
			err = l.leaveQueue(context.Cause(ctx))
		}
	}
	if err != nil {
		return false, err
	}
	l.held[name] = struct{}{}
	return l.isStale([]string{name}, since), nil
}

// enqueue takes a lock that is free. Each waiter waits for one holder, so a cycle is a chain that leads back. A lock only
// passes to one who then waits for nothing, so no cycle arises later.
func (l *locker) enqueue(name string) (isQueued bool, _ error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	wanted, isHeld := l.locks.Get(name)
	if !isHeld {
		holder := l.setHolder(name)
		wanted = &lock{holder: cmp.Or(holder, l)}
		if l.locks.Set(name, wanted); holder == nil {
			return false, nil
		}
		holder.entered = append(holder.entered, name)
	}
	for next := wanted; next != nil; next = next.holder.awaited {
		if next.holder == l {
			return false, kv.ErrDeadlock
		}
	}
	l.awaited, l.granted, wanted.waiters = wanted, make(chan struct{}), append(wanted.waiters, l)
	return true, nil
}

// leaveQueue returns nil if the lock has come after all.
func (l *locker) leaveQueue(cause error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.awaited == nil {
		return nil
	}
	l.awaited.waiters = slices.DeleteFunc(l.awaited.waiters, func(other *locker) bool { return other == l })
	l.awaited = nil
	return cause
}

func (l *locker) Unlock(names []string) {
	for turn := range slices.Chunk(names, namesPerTurn) {
		l.mu.Lock()
		for _, name := range turn {
			delete(l.held, name)
			if name[0] == kv.KeyLock && l.set.Has(name[1:]) {
				l.entered = append(l.entered, name)
			} else {
				l.free(name)
			}
		}
		l.mu.Unlock()
	}
}

// free passes a lock to its first waiter. The caller holds the mutex.
func (t *lockTable) free(name string) {
	if freed, _ := t.locks.Delete(name); len(freed.waiters) > 0 {
		freed.holder, freed.waiters = freed.waiters[0], freed.waiters[1:]
		freed.holder.awaited = nil
		t.locks.Set(name, freed)
		close(freed.holder.granted)
	}
}

func (l *locker) Close() {
	if l.set.Len() > 0 {
		l.ShrinkSet(kv.KeySet{})
	}
	l.Unlock(slices.Collect(maps.Keys(l.held)))
}

// admitted returns the last commit that has passed the locks.
func (l *locker) admitted() *history {
	l.admitting.RLock()
	defer l.admitting.RUnlock()
	return l.backend.committer.last
}

func (l *locker) isStale(names []string, since kv.Snapshot) bool {
	if since == nil || l.admitted() == since.(*snapshot).history {
		return false
	}
	var f footprint
	for _, name := range names {
		if seed, isMet := seedsOfLocks[name[0]]; isMet {
			f.fears = append(f.fears, maphash.String(seed, name[1:]))
		}
	}
	if f.sort(); len(f.fears) == 0 || f.validate(since.(*snapshot).history) != nil {
		return false
	}
	if l.readsAhead {
		l.floor = l.admitted()
	} else {
		l.backend.awaitPublished(l.admitted())
	}
	return true
}

var seedsOfLocks = map[byte]maphash.Seed{kv.KeyLock: keySeed, kv.GuardLock: exclusiveSeed, kv.SharersLock: sharedSeed}

func (l *locker) Overtaken(ctx context.Context, read kv.Read, since kv.Snapshot) (bool, error) {
	names := make([]string, len(read.Keys))
	for at, key := range read.Keys {
		names[at] = string(kv.KeyLock) + string(key)
	}
	last := l.admitted()
	if isStale := l.isStale(names, since); isStale || len(read.Ranges) == 0 || last == since.(*snapshot).history {
		return isStale, nil
	}
	l.backend.awaitPublished(last)
	now, err := l.backend.Snapshot(ctx)
	if err != nil {
		return false, err
	}
	defer now.Release()
	return kv.Read{Ranges: read.Ranges}.IsChangedBetween(ctx, since, now)
}

// admit fails if a commit without a locker meets the locks of others.
func (t *lockTable) admit(ctx context.Context, commit *kv.Commit) error {
	t.mu.Lock()
	isEmpty := t.locks.Len()+len(t.withSets) == 0
	isMet := !isEmpty && t.meets(commit)
	t.mu.Unlock()
	if isMet {
		return kv.ErrConflict
	} else if isEmpty {
		return nil
	}
	return commit.Admit(ctx)
}

func (t *lockTable) meets(commit *kv.Commit) bool {
	isHeld := func(kind byte, key string) bool {
		_, is := t.locks.Get(string(kind) + key)
		return is || len(t.withSets) > 0 && t.setHolder(string(kind)+key) != nil
	}
	for key := range commit.Writes {
		if isHeld(kv.KeyLock, string(key)) {
			return true
		}
	}
	for key, intent := range commit.Intents {
		if intent&kv.Locked != 0 && isHeld(kv.KeyLock, key) || intent&kv.ExclusiveGuard != 0 && isHeld(kv.GuardLock, key) ||
			intent&(kv.SharedGuard|kv.ExclusiveGuard) != 0 && isHeld(kv.SharersLock, key) {
			return true
		}
	}
	return false
}
