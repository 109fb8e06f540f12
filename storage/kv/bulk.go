package kv

import (
	"context"
	"errors"
	"slices"
)

// A long run of writes is locked as one set of keys, if the backend can do that and nobody is in the way. Otherwise each key
// becomes a want, as any other does.

// BulkBackend is a backend whose lockers are all BulkLockers.
type BulkBackend interface{ LocksInBulk() }

// BulkLocker is a Locker that can hold the KeyLocks of a KeySet at little cost. It is not asked for those names one by one.
type BulkLocker interface {
	// TryLockSet replaces its set by one that has some more keys, unless another holds one of those, or one is stale.
	TryLockSet(all, added KeySet, since Snapshot) (isTaken bool)
	// ShrinkSet goes back to the set that it had before.
	ShrinkSet(all KeySet)
}

// setKeySize is about what a key takes in a set besides its bytes, with the room for a merge.
const setKeySize = 48

// bulk is the part of locks that concerns sets.
type bulk struct {
	isAllowed bool
	held      KeySet
	// wanted has the keys of the statement's lanes, and wantedBytes their size.
	wanted      KeySet
	wantedBytes int64
	// isBehind says that lanes may have writes that wanted lacks.
	isBehind bool
}

// wantLanes adds the lanes that have been written since it was last told of them.
func (b *bulk) wantLanes(lanes ...*lane) {
	count := 0
	lanes = slices.DeleteFunc(slices.Clone(lanes), func(l *lane) bool { return l.wanted == l.count })
	for _, l := range lanes {
		count += l.count
	}
	run := make([]string, 0, count)
	for _, l := range lanes {
		l.sorted(0, l.count, func(key, _ []byte) bool { run = append(run, asString(key)); return true })
		// The keys keep the lane's memory, also after its pairs have moved to the buffer.
		l.wanted, b.wantedBytes = l.count, b.wantedBytes+l.bytes+int64(l.count)*setKeySize
	}
	b.wanted = b.wanted.with(run)
}

func (b *bulk) covers(name string) bool { return name[0] == KeyLock && b.held.Has(name[1:]) }

// secureInBulk takes all that the statement wants without a wait, or else nothing. Then it has made wants of the set.
func (t *Txn) secureInBulk(ctx context.Context) (isSecured bool, err error) {
	l := t.locks
	added := l.bulk.wanted
	if added.Len() == 0 {
		return false, nil
	}
	// Locks that an earlier attempt has left tell of a contest, in which it must keep its place.
	if len(l.taken) == 0 {
		if isSecured, err = t.tryInBulk(ctx, added); isSecured || err != nil {
			return isSecured, err
		}
	}
	for key := range added.All() {
		value, _ := t.Written(asBytes(key))
		l.want(want{name: string(KeyLock) + key, sets: value != nil}, derived)
	}
	return false, t.CheckRoom(0)
}

func (t *Txn) tryInBulk(ctx context.Context, added KeySet) (isSecured bool, err error) {
	l := t.locks
	locker, before, wanted, all := l.Locker.(BulkLocker), l.bulk.held, l.wanted, l.bulk.held
	for _, run := range added.runs {
		all = all.with(run)
	}
	if !locker.TryLockSet(all, added, t.snapshot) {
		return false, nil
	}
	l.bulk.held = all
	for stage := range l.wanted {
		l.wanted[stage] = slices.DeleteFunc(slices.Clone(wanted[stage]), func(w want) bool { return !w.sets && l.bulk.covers(w.name) })
	}
	if err = l.checkMarks(ctx, added); err == nil {
		err = (&securing{locks: l, ctx: ctx, since: t.snapshot}).run()
	}
	if err != nil {
		l.releaseTaken()
		locker.ShrinkSet(before)
		if l.bulk.held, l.wanted = before, wanted; errors.Is(err, ErrBusy) || errors.Is(err, ErrStale) {
			err = nil
		}
		return false, err
	}
	if l.heldBytes += l.bulk.wantedBytes; t.aside != nil {
		l.unseen = slices.AppendSeq(l.unseen, added.All())
	}
	return true, nil
}

// checkMarks fails with ErrBusy if another shares one of the keys, or has claimed a range that one lies in.
func (l *locks) checkMarks(ctx context.Context, keys KeySet) error {
	others, err := l.others(ctx, []NameRange{allOfKind(rangeMark), {string(shareMark) + string(KeyLock), string(shareMark) + string(KeyLock+1)}})
	for _, held := range others {
		if isRangeMark(held) {
			claimed := rangeOf(held.Name)
			for range keys.Between(asString(claimed.Start), asString(claimed.End)) {
				return ErrBusy
			}
		} else if name := sharedBy(held); name != "" && keys.Has(name[1:]) {
			return ErrBusy
		}
	}
	return err
}
