package kv

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"matchdb/internal/sqlerr"
)

// ErrStale says that a statement has read what has changed since. It is to be undone, and run again after Refresh.
var ErrStale = sqlerr.New(sqlerr.Conflict, "The rows were changed by another transaction; try restarting transaction")

// want is a lock that a statement needs.
type want struct {
	name string
	Mode
	// isBrief says that it is not kept, and sets that its key is given a value.
	isBrief, sets bool
}

// The stages in which locks are taken.
const (
	rows = iota
	// derived are the other keys of those rows, new keys, and exclusive guards.
	derived
	gaps
	// references are the shared guards.
	references
	stages
)

// lockSize is about what a lock takes besides its name, here and in the backend.
const lockSize = 128

// locks is what a transaction that uses them holds, and what its statement wants.
type locks struct {
	// owner has no Locker until the first lock.
	owner
	// held has the number of the attempt that last wanted each name.
	held    map[string]int
	attempt int
	// taken are the names that the statement has added to those.
	taken  []string
	wanted [stages][]want
	// heldBytes and wantedBytes count against the transaction's size.
	heldBytes, wantedBytes int64
	reads                  []Read
	// unseen are keys that have been written, and not yet compared with the snapshot that is set aside.
	unseen []string
}

// UseLocks comes before the first write or claim.
func (t *Txn) UseLocks() { t.locks = &locks{owner: owner{backend: t.store.backend}, attempt: 1} }

// UsesLocks reports whether UseLocks has been called.
func (t *Txn) UsesLocks() bool { return t.locks != nil }

func (l *locks) want(w want, stage int) {
	l.wanted[stage], l.wantedBytes = append(l.wanted[stage], w), l.wantedBytes+int64(len(w.name))+lockSize
}

func (l *locks) wantsAny() bool { return l.wantedBytes > 0 }

func (l *locks) has(name string) bool { return l.held[name] != 0 }

func (l *locks) open(ctx context.Context) (err error) {
	if l.Locker == nil {
		var opened owner
		if opened, err = newOwner(ctx, l.backend); err == nil {
			l.owner, l.held = opened, map[string]int{}
		}
	}
	return err
}

func (l *locks) note(names ...string) {
	for _, name := range names {
		l.held[name], l.heldBytes = -1, l.heldBytes+int64(len(name))+lockSize
	}
	l.taken = append(l.taken, names...)
}

// release gives up those of the statement's locks that pass a test.
func (l *locks) release(isReleased func(name string) bool) {
	var released []string
	l.taken = slices.DeleteFunc(l.taken, func(name string) bool {
		if !isReleased(name) {
			return false
		}
		delete(l.held, name)
		released, l.heldBytes = append(released, name), l.heldBytes-int64(len(name))-lockSize
		return true
	})
	if len(released) > 0 {
		l.Unlock(released)
	}
}

func (l *locks) releaseTaken() { l.release(func(string) bool { return true }) }

func (l *locks) forgetWants() {
	for stage := range l.wanted {
		l.wanted[stage] = nil
	}
	l.wantedBytes = 0
	l.attempt++
}

// keptFor returns the name by which a want is met.
func (l *locks) keptFor(w want) string {
	switch {
	case w.name[0] == rangeMark:
		return string(rangeMark) + l.id + w.name[1:]
	case w.Shared:
		return l.markOf(w.name)
	}
	return w.name
}

// Abandon ends a statement that has failed, and releases what it has locked.
func (t *Txn) Abandon() {
	if l := t.locks; l != nil {
		l.releaseTaken()
		l.forgetWants()
	}
}

// Secure ends a statement by locking what it has written and claimed. It must have read the latest snapshot. After
// ErrStale the locks stay for the next attempt, so that it cannot starve. Those that the last did not want are released.
func (t *Txn) Secure(ctx context.Context) error {
	l := t.locks
	if l == nil || !l.wantsAny() && len(l.taken) == 0 {
		return nil
	}
	defer l.forgetWants()
	err := errors.Join(t.CheckRoom(0), l.open(ctx))
	s := securing{locks: l, ctx: ctx, since: t.snapshot, client: clientOf(ctx)}
	if err == nil {
		err = s.run()
	}
	if err != nil {
		if !errors.Is(err, ErrStale) {
			l.releaseTaken()
		}
		return err
	}
	t.keep()
	l.release(func(name string) bool { return l.held[name] != l.attempt })
	l.taken = nil
	return nil
}

// keep notes the wants for the commit.
func (t *Txn) keep() {
	l, read := t.locks, Read{Timestamp: t.snapshot.Timestamp()}
	for stage, wants := range l.wanted {
		for _, w := range wants {
			kept, key := l.keptFor(w), w.name[1:]
			isNew := l.held[kept] < 0
			if !w.isBrief && l.has(kept) {
				l.held[kept] = l.attempt
			}
			switch {
			case w.isBrief:
			case stage == references:
				t.intend(key, SharedGuard)
			case w.name[0] == GuardLock:
				l.held[string(SharersLock)+key] = l.attempt
				t.intend(key, ExclusiveGuard)
			case stage == derived && t.aside != nil:
				l.unseen = append(l.unseen, key)
			case stage == derived:
			case stage == rows && !w.Shared:
				t.intend(key, Locked)
			case isNew && stage == gaps:
				read.Ranges = append(read.Ranges, rangeOf(kept))
			case isNew:
				read.Keys = append(read.Keys, asBytes(key))
			}
		}
	}
	if len(read.Keys)+len(read.Ranges) > 0 {
		l.reads = append(l.reads, read)
	}
}

// TryClaim locks all of some keys at once if nobody else has, or has had since the snapshot. It is for SKIP LOCKED.
func (t *Txn) TryClaim(ctx context.Context, keys [][]byte, modes []Mode) (isClaimed bool, _ error) {
	if l := t.locks; l != nil {
		if err := l.open(ctx); err != nil {
			return false, err
		}
		// These are secured as if by a statement of their own.
		taken, wanted, size := l.taken, l.wanted, l.wantedBytes
		l.taken, l.wanted = nil, [stages][]want{}
		for at, key := range keys {
			t.Claim(key, Mode{Shared: modes[at].Shared, NoWait: true})
		}
		err := (&securing{locks: l, ctx: ctx, since: t.snapshot}).run()
		if err != nil {
			l.releaseTaken()
		}
		if l.taken, l.wanted, l.wantedBytes = append(taken, l.taken...), wanted, size; errors.Is(err, ErrBusy) || errors.Is(err, ErrStale) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
	for at, key := range keys {
		t.Claim(key, modes[at])
	}
	return true, nil
}

// securing is one attempt to get what a statement wants.
type securing struct {
	*locks
	ctx    context.Context
	since  Snapshot
	client Client
	// fresh has the wants whose locks it has taken, which others' may yet clash with.
	fresh   []want
	isStale bool
}

func (s *securing) patience(w want) time.Duration {
	switch {
	case isMeta(w.name):
		return s.client.TablePatience
	case w.NoWait:
		return 0
	}
	return s.client.RowPatience
}

func (s *securing) run() error {
	if err := s.takeAll(); err != nil {
		return err
	}
	if err := s.settleClashes(); err != nil {
		return err
	}
	var read Read
	for _, w := range s.fresh {
		if w.name[0] == rangeMark {
			read.Ranges = append(read.Ranges, rangeOf(s.keptFor(w)))
		} else if w.Shared && w.name[0] == KeyLock {
			read.Keys = append(read.Keys, asBytes(w.name[1:]))
		}
	}
	if s.isStale {
		return ErrStale
	}
	if len(read.Keys)+len(read.Ranges) == 0 {
		return nil
	}
	isStale, err := s.Overtaken(s.ctx, read, s.since)
	if isStale {
		return ErrStale
	}
	return err
}

// takeAll takes the locks in order. Once a row is stale, so is what was derived from it, and only rows are worth taking.
func (s *securing) takeAll() error {
	// A shared guard holds its gate for a moment, to learn whether it is stale. In one order, gates cannot deadlock.
	slices.SortFunc(s.wanted[references], func(a, b want) int { return strings.Compare(a.name, b.name) })
	var names []string
	var causes []*want
	listed, gates, rowsEnd := map[string]bool{}, map[string]bool{}, 0
	for stage, wants := range s.wanted {
		for at := range wants {
			w := &wants[at]
			add := func(name string) {
				names, causes, listed[name] = append(names, name), append(causes, w), true
			}
			switch kept := s.keptFor(*w); {
			case s.has(kept) || listed[kept] || w.Shared && (s.has(w.name) || listed[w.name]):
			case stage == references:
				gates[w.name] = true
				add(w.name)
				add(kept)
			case w.name[0] == GuardLock:
				add(kept)
				add(string(SharersLock) + kept[1:])
			default:
				add(kept)
			}
		}
		if stage == rows {
			rowsEnd = len(names)
		}
	}
	if len(gates) > 0 {
		defer s.release(func(name string) bool { return gates[name] })
	}
	for done, end := 0, len(names); done < end; {
		taken, isStale, err := s.TryLock(s.ctx, names[done:end], s.since)
		s.note(names[done:][:taken]...)
		s.isStale, done = s.isStale || isStale, done+taken
		if err == nil && done < end && (!s.isStale || done < rowsEnd || names[done][0] == SharersLock) {
			if isStale, err = s.await(s.ctx, names[done], s.since, s.patience(*causes[done])); err == nil {
				s.note(names[done])
				s.isStale, done = s.isStale || isStale, done+1
			}
		}
		if err != nil {
			return err
		}
		// The two names of a guard go together.
		if s.isStale {
			if end = max(rowsEnd, done); done > rowsEnd && done < len(names) && causes[done] == causes[done-1] {
				end++
			}
		}
		if done == end {
			for at, cause := range causes[:done] {
				if at == 0 || cause != causes[at-1] {
					s.fresh = append(s.fresh, *cause)
				}
			}
		}
	}
	return nil
}

// clash is another's lock that a want must outwait.
type clash struct {
	name string
	want
}

// settleClashes waits for those who share what has been locked. For any other clash the statement gives up all it has
// taken, since whoever it waits for may need that, and starts anew.
func (s *securing) settleClashes() error {
	var names spans
	byName, sets := make(map[string]want, len(s.fresh)), slices.ContainsFunc(s.wanted[derived], func(w want) bool { return w.sets })
	var ranges []want
	for _, w := range s.fresh {
		switch byName[w.name] = w; {
		case w.name[0] == rangeMark:
			keys := rangeOf(s.keptFor(w))
			names, ranges = append(names, NameRange{named(KeyLock, keys.Start), named(KeyLock, keys.End)}), append(ranges, w)
		case w.isBrief || w.Shared && w.name[0] == GuardLock:
		case !w.Shared:
			names.addPrefix(markPrefix(w.name))
		case isMeta(w.name):
			names.addPrefix(string(barLock) + w.name[1:])
			fallthrough
		default:
			names.addPrefix(w.name)
		}
	}
	if sets {
		names = append(names, allOfKind(rangeMark))
	}
	others, err := s.others(s.ctx, names)
	var sharers []clash
	for at := 0; at < len(others) && err == nil; at++ {
		var blocked *want
		if w, isWanted := byName[sharedBy(others[at])]; isWanted && !w.Shared && !w.isBrief {
			sharers = append(sharers, clash{others[at].Name, w})
		} else if blocked, err = s.blockedBy(others[at], byName, ranges); blocked != nil {
			return s.yieldTo(clash{others[at].Name, *blocked})
		}
	}
	for at := 0; at < len(sharers) && err == nil; at++ {
		// They may have written it in the meantime only by waiting for it in turn, so it does not go stale.
		err = s.outwait(s.ctx, sharers[at].name, s.patience(sharers[at].want))
		s.isStale = s.isStale || sharers[at].want.name[0] == GuardLock
	}
	return err
}

// blockedBy returns the want that another's lock stands in the way of, or nil.
func (s *securing) blockedBy(held Holding, byName map[string]want, ranges []want) (*want, error) {
	key := asBytes(held.Name[1:])
	switch w, isWanted := byName[named(KeyLock, key)]; {
	case isRangeMark(held):
		isBlocked, err := addsTo(s.ctx, s.since, rangeOf(held.Name), func(yield func([]byte) bool) {
			for _, w := range s.wanted[derived] {
				if w.sets && !yield(asBytes(w.name[1:])) {
					return
				}
			}
		})
		if isBlocked {
			return &want{name: held.Name[:1]}, nil
		}
		return nil, err
	case held.Name[0] != KeyLock && held.Name[0] != barLock:
		return nil, nil
	case isWanted && w.Shared:
		return &w, nil
	}
	for _, w := range ranges {
		if held.Name[0] == KeyLock && rangeOf(s.keptFor(w)).Contains(key) {
			if value, err := s.since.Get(s.ctx, key); value != nil || err != nil {
				return nil, err
			}
			return &w, nil
		}
	}
	return nil, nil
}

// yieldTo leaves a sharer's mark while it has the lock, so that it keeps its place in the queue.
func (s *securing) yieldTo(c clash) error {
	s.releaseTaken()
	if _, err := s.await(s.ctx, c.name, nil, s.patience(c.want)); err != nil {
		return err
	}
	defer s.Unlock([]string{c.name})
	if c.want.name == c.name && !isMeta(c.name) {
		if _, _, err := s.TryLock(s.ctx, []string{s.markOf(c.name)}, nil); err != nil {
			return err
		}
		s.note(s.markOf(c.name))
	}
	return ErrStale
}
