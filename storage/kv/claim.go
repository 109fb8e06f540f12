package kv

import (
	"bytes"
	"context"
	"encoding/binary"
)

// A transaction's writes and claims take effect in one of two ways. An optimistic one is checked at its commit. One that
// UsesLocks takes locks for them in Secure, after each statement, and then cannot fail to commit.

// maxGuardName keeps a guard's key short. Two names that are cut to the same only conflict needlessly.
const maxGuardName = 1024

// Mode is how a locking read claims what it has read.
type Mode struct {
	// Shared lets others claim the same, if they share it too.
	Shared bool
	// NoWait has Secure fail with ErrBusy in place of a wait.
	NoWait bool
}

// Lock makes the transaction conflict as if it had written key.
func (t *Txn) Lock(key []byte) { t.Claim(key, Mode{}) }

// Watch keeps the transaction from committing after another has changed key's value; a write that leaves it as it was may
// or may not count. Without locks it never makes that other fail and, like the guards, has no effect without a write or a lock.
func (t *Txn) Watch(key []byte) { t.Claim(key, Mode{Shared: true}) }

// Claim is Lock or Watch.
func (t *Txn) Claim(key []byte, mode Mode) {
	switch {
	case t.locks != nil:
		t.locks.want(want{name: named(KeyLock, key), Mode: mode}, rows)
	case mode.Shared:
		t.intend(asString(key), Watched)
	default:
		t.intend(asString(key), Locked)
	}
}

// LockFirst names the row whose keys are about to be written. If all lock it before those, they cannot deadlock over them.
func (t *Txn) LockFirst(key []byte) {
	if t.locks != nil {
		t.Lock(key)
	}
}

// Consult has the statement wait for whoever is changing a key, without keeping it. It does nothing without locks.
func (t *Txn) Consult(key []byte, mode Mode) {
	if t.locks != nil {
		t.locks.want(want{name: named(KeyLock, key), Mode: mode, isBrief: true}, rows)
	}
}

// ClaimGaps keeps others from adding a key to a range. It does nothing without locks.
func (t *Txn) ClaimGaps(keys Range, mode Mode) {
	if t.locks == nil || bytes.Compare(keys.Start, keys.End) >= 0 {
		return
	}
	const longest = MaxKeySize / 4
	if keys.Start = keys.Start[:min(len(keys.Start), longest)]; len(keys.End) > longest {
		keys.End = AppendPrefixEnd(nil, keys.End[:longest])
	}
	name := append(binary.BigEndian.AppendUint16(nil, uint16(len(keys.Start))), keys.Start...)
	t.locks.want(want{name: string(rangeMark) + string(name) + string(keys.End), Mode: mode}, gaps)
}

// rangeOf takes a range's mark.
func rangeOf(mark string) Range {
	both := asBytes(mark[1+idLength:])
	end := 2 + int(binary.BigEndian.Uint16(both))
	return Range{Start: both[2:end], End: both[end:]}
}

// GuardShared conflicts with a concurrent GuardExclusive of the same name. Guards have a namespace of their own, apart
// from keys. On a cluster, two shared ones now and then conflict too, unless they use locks.
func (t *Txn) GuardShared(name []byte) { t.guard(name, SharedGuard) }

// GuardExclusive conflicts with any concurrent guard of the same name.
func (t *Txn) GuardExclusive(name []byte) { t.guard(name, ExclusiveGuard) }

func (t *Txn) guard(name []byte, intent Intent) {
	switch name = name[:min(len(name), maxGuardName)]; {
	case t.locks == nil:
		t.intend(asString(name), intent)
	case t.intents[string(name)]&(intent|ExclusiveGuard) != 0:
	case intent == SharedGuard:
		t.locks.want(want{name: named(GuardLock, name), Mode: Mode{Shared: true}}, references)
	default:
		t.locks.want(want{name: named(GuardLock, name)}, derived)
	}
}

func (t *Txn) intend(key string, intent Intent) {
	held := t.intents[key]
	if held&intent != 0 {
		return
	}
	if t.intents == nil {
		t.intents = map[string]Intent{}
	}
	if held == 0 {
		t.intentBytes += int64(len(key))
	}
	t.intents[string(asBytes(key))] = held | intent
}

func (t *Txn) hasLocks() bool {
	for _, intent := range t.intents {
		if intent&Locked != 0 {
			return true
		}
	}
	return false
}

// respectLocks returns the Admit of an optimistic commit.
func (t *Txn) respectLocks(commit *Commit) func(context.Context) error {
	return func(ctx context.Context) error {
		names := spans{{string(barLock), string(rangeMark + 1)}}
		for key := range commit.Writes {
			names.addPrefix(markPrefix(named(KeyLock, key)))
		}
		for key, intent := range commit.Intents {
			if intent&Locked != 0 {
				names.addPrefix(markPrefix(string(KeyLock) + key))
			}
			if intent&ExclusiveGuard != 0 {
				names.addPrefix(markPrefix(string(GuardLock) + key))
			}
		}
		others, err := (&owner{backend: t.store.backend}).others(ctx, names)
		for at := 0; at < len(others) && err == nil; at++ {
			var clashes bool
			if clashes, err = t.clashes(ctx, commit, others[at]); clashes {
				return ErrConflict
			}
		}
		return err
	}
}

func (t *Txn) clashes(ctx context.Context, commit *Commit, held Holding) (bool, error) {
	switch shared := sharedBy(held); {
	case held.Name[0] == barLock:
		return commit.Intents[held.Name[1:]]&Watched != 0, nil
	case isRangeMark(held):
		return addsTo(ctx, commit.Base, rangeOf(held.Name), func(yield func([]byte) bool) {
			for key, value := range commit.Writes {
				if len(value) > 0 && !yield(key) {
					return
				}
			}
		})
	case shared == "":
		return false, nil
	case shared[0] == GuardLock:
		return commit.Intents[shared[1:]]&ExclusiveGuard != 0, nil
	default:
		_, isWritten := t.Written(asBytes(shared[1:]))
		return isWritten || commit.Intents[shared[1:]]&Locked != 0, nil
	}
}

func isRangeMark(held Holding) bool {
	return held.Name[0] == rangeMark && partyOf(held.Label).ID == held.Name[1:][:idLength]
}

// addsTo reports whether a state lacks one of some keys that lie in a range.
func addsTo(ctx context.Context, state Reader, within Range, keys func(yield func([]byte) bool)) (bool, error) {
	for key := range keys {
		if within.Contains(key) {
			if value, err := state.Get(ctx, key); value == nil {
				return err == nil, err
			}
		}
	}
	return false, nil
}

// Watches reports whether the transaction has watched a key, so that it is in the way of a change to that.
func (t *Txn) Watches(key []byte) bool {
	if l := t.locks; l != nil {
		return l.Locker != nil && l.has(l.markOf(named(KeyLock, key)))
	}
	return t.intents[asString(key)]&Watched != 0
}
