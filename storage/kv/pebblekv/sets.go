package pebblekv

import (
	"hash/maphash"
	"slices"

	"matchdb/storage/kv"
)

// The keys of a locker's set are not in the lock table. One gets an entry there only when another comes to wait for it.

var (
	_ kv.BulkBackend = (*backend)(nil)
	_ kv.BulkLocker  = (*locker)(nil)
	_ kv.LoneLocker  = (*locker)(nil)
)

func (*backend) LocksInBulk() {}

// setHolder returns the locker that has a name in its set, or nil. The caller holds the table's mutex.
func (t *lockTable) setHolder(name string) *locker {
	for _, l := range t.withSets {
		if name[0] == kv.KeyLock && l.set.Has(name[1:]) {
			return l
		}
	}
	return nil
}

// appendSetHoldings lists the keys of sets in a range of names. The caller holds the table's mutex.
func (t *lockTable) appendSetHoldings(found []kv.Holding, names kv.NameRange) []kv.Holding {
	for _, l := range t.withSets {
		if names.Start != "" && names.Start[0] == kv.KeyLock {
			for key := range l.set.Between(names.Start[1:], names.End[1:]) {
				found = append(found, kv.Holding{Name: string(kv.KeyLock) + key, Label: l.label})
			}
		}
	}
	return found
}

func (l *locker) TryLockSet(all, added kv.KeySet, since kv.Snapshot) bool {
	before := l.set
	if !l.growSet(all, added) {
		return false
	}
	if seen := since.(*snapshot).history; l.admitted() != seen {
		hashes := make([]uint64, 0, added.Len())
		for key := range added.All() {
			hashes = append(hashes, maphash.String(keySeed, key))
		}
		if f := (footprint{fears: sortedHashes(hashes)}); f.validate(seen) == nil {
			l.ShrinkSet(before)
			return false
		}
	}
	return true
}

// growSet compares the keys with other sets outside the table's mutex, since that can take long.
func (l *locker) growSet(all, added kv.KeySet) (isFree bool) {
	l.growing.Lock()
	defer l.growing.Unlock()
	var others []kv.KeySet
	l.mu.Lock()
	for _, other := range l.withSets {
		if other != l {
			others = append(others, other.set)
		}
	}
	l.mu.Unlock()
	if slices.ContainsFunc(others, added.Meets) {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	isFree = true
	for start, end := range added.Spans() {
		end = string(kv.KeyLock) + end
		l.locks.Ascend(string(kv.KeyLock)+start, func(name string, held *lock) bool {
			isFree = isFree && (name >= end || held.holder == l || !added.Has(name[1:]))
			return isFree && name < end
		})
	}
	if isFree {
		l.setSet(all)
	}
	return isFree
}

func (l *locker) setSet(all kv.KeySet) {
	l.withSets = slices.DeleteFunc(l.withSets, func(other *locker) bool { return other == l })
	if l.set = all; all.Len() > 0 {
		l.withSets = append(l.withSets, l)
	}
}

func (l *locker) ShrinkSet(all kv.KeySet) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.setSet(all)
	l.entered = slices.DeleteFunc(l.entered, func(name string) bool {
		if all.Has(name[1:]) {
			return false
		}
		l.free(name)
		return true
	})
}

func (l *locker) IsAlone() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.locks.Len() == len(l.held) && !slices.ContainsFunc(l.withSets, func(other *locker) bool { return other != l })
}
