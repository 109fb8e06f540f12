package tikv

import (
	"context"
	"errors"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
	"time"

	"matchdb/storage/kv"
)

const (
	// TiKV has no shared locks for optimistic transactions. So a guard is many keys: a shared claim locks
	// one, and an exclusive claim all. The last few are for bulk writes, which small ones would otherwise starve.
	guardSlots     = 16
	bulkGuardSlots = 2
	bulkGuards     = 64
	// maxGuardName keeps a guard's key short. Two names that are cut to the same only conflict needlessly.
	maxGuardName = 1024
	// slotPatience outlasts the locks of a node that has died with all of a guard's slots.
	slotPatience = 2 * lockLifetime
)

func cutGuard(name string) string { return name[:min(len(name), maxGuardName)] }

func (b *backend) gateKey(name string) []byte { return b.gates.key([]byte(cutGuard(name))) }

// guardKey starts with a hash of the name. New vertices have neighbouring names, whose edges would all commit through one region.
func (b *backend) guardKey(name string, slot byte) []byte {
	cut := []byte(cutGuard(name))
	return b.guards.key(slices.Concat([]byte{byte(crc32.ChecksumIEEE(cut))}, cut, []byte{slot}))
}

func (b *backend) slotKeys(name string) (keys [][]byte) {
	for slot := range byte(guardSlots) {
		keys = append(keys, b.guardKey(name, slot))
	}
	return keys
}

// sharedSlot takes the slots in turn, so that a node's recent commits have different ones.
func (b *backend) sharedSlot(guards int) byte {
	switch {
	case guards == 0:
		return 0
	case guards < bulkGuards:
		return byte(b.nextGuard.Add(1) % (guardSlots - bulkGuardSlots))
	}
	return guardSlots - 1 - byte(b.nextGuard.Add(1)%bulkGuardSlots)
}

// takeSlots locks any one slot of each guard, and the primary if nothing else has. It goes in order, so that commits
// do not wait for each other in a circle.
func (l *locker) takeSlots(ctx context.Context, guards []string) (keys [][]byte, _ error) {
	slot := l.sharedSlot(len(guards))
	slices.Sort(guards)
	guards = slices.DeleteFunc(slices.Compact(guards), func(name string) bool {
		key := l.guardKey(name, slot)
		if l.held[string(key)] {
			keys = append(keys, key)
		}
		return l.held[string(key)]
	})
	misses, progressed := 0, time.Now()
	for ; len(guards) > 0 || !l.hasPrimary; slot = (slot + 1) % guardSlots {
		wanted, wait := guards, int64(noWait)
		if misses >= guardSlots {
			wanted, wait = guards[:1], shortWait
		}
		groups := make([][][]byte, len(wanted))
		for i, name := range wanted {
			groups[i] = [][]byte{l.guardKey(name, slot)}
		}
		taken, _, err := l.take(ctx, groups, l.latest.Load(), wait)
		if errors.Is(err, kv.ErrDeadlock) {
			// A commit is never the victim. Another slot may be free, or the other side finds the circle when it asks again.
			time.Sleep(shortWait * time.Millisecond / 10)
		} else if err != nil {
			return nil, err
		}
		keys, guards = append(keys, slices.Concat(groups[:taken]...)...), guards[taken:]
		if misses++; taken > 0 {
			misses, progressed = 0, time.Now()
		} else if time.Since(progressed) > slotPatience {
			return nil, kv.ErrConflict
		}
	}
	return keys, nil
}

// confirmPlainLocks fails if one has been lost. Until a commit has its slots, only those keep its guards' owners away.
func (l *locker) confirmPlainLocks(ctx context.Context) error {
	missing := map[string]bool{}
	for key, isWanted := range l.held {
		if isWanted && strings.HasPrefix(key, string(l.names)) {
			missing[key] = true
		}
	}
	if len(missing) == 0 {
		return nil
	}
	keys := slices.Collect(maps.Keys(missing))
	locks, err := l.scanLocks(ctx, kv.Range{Start: []byte(slices.Min(keys)), End: kv.Successor([]byte(slices.Max(keys)))})
	for _, lock := range locks {
		if lock.LockVersion == l.base.timestamp {
			delete(missing, string(lock.Key))
		}
	}
	if err == nil && len(missing) > 0 {
		return kv.ErrConflict
	}
	return err
}
