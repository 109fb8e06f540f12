package kv

import (
	"context"
	"slices"
	"time"
)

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
	if err := s.excludeSharers(); err != nil {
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
	if len(read.Keys)+len(read.Ranges) > 0 {
		isStale, err := s.Overtaken(s.ctx, read, s.since)
		if s.isStale = s.isStale || isStale; err != nil {
			return err
		}
	}
	if s.isStale {
		return ErrStale
	}
	return nil
}

// queue is the names to take, in order, each with the want that it serves.
type queue struct {
	names  []string
	causes []*want
	// rows is how many come before those that are derived from rows.
	rows int
	// gates are held for a moment by shared guards, to learn whether they are stale.
	gates map[string]bool
}

func (s *securing) queue() (q queue) {
	// An exclusive lock serves for a shared one. Asking for both would deadlock with others who do.
	isDue := map[string]bool{}
	for _, wants := range s.wanted {
		for _, w := range wants {
			if !w.Shared && w.name[0] != rangeMark {
				isDue[w.name] = true
			}
		}
	}
	q.gates = map[string]bool{}
	for stage, wants := range s.wanted {
		for at := range wants {
			w, kept := &wants[at], s.keptFor(wants[at])
			_, isExclusive := isDue[w.name]
			if due, isKnown := isDue[kept]; s.has(kept) || isKnown && !due || w.Shared && (isExclusive || s.has(w.name)) {
				continue
			}
			if isDue[kept] = false; stage == references {
				q.gates[w.name], q.names, q.causes = true, append(q.names, w.name), append(q.causes, w)
			}
			q.names, q.causes = append(q.names, kept), append(q.causes, w)
		}
		if stage == rows {
			q.rows = len(q.names)
		}
	}
	return q
}

func (q *queue) continuesWant(at int) bool { return at > 0 && q.causes[at] == q.causes[at-1] }

// takeAll stops early once something is stale, and so what was derived from it. Only rows are then worth a wait.
func (s *securing) takeAll() error {
	q, done := s.queue(), 0
	openGates := func() {
		if len(q.gates) > 0 {
			s.release(func(name string) bool { return q.gates[name] })
		}
	}
	defer openGates()
	for done < len(q.names) {
		taken, isStale, err := s.TryLock(s.ctx, q.names[done:], s.since)
		if err != nil {
			return err
		}
		s.note(q.names[done:][:taken]...)
		if s.isStale, done = s.isStale || isStale, done+taken; done == len(q.names) || s.isStale && done >= q.rows {
			break
		}
		openGates()
		if isStale, err = s.await(s.ctx, q.names[done], s.since, s.patience(*q.causes[done])); err != nil {
			return err
		}
		s.note(q.names[done])
		s.isStale, done = s.isStale || isStale, done+1
	}
	for at, cause := range q.causes[:done] {
		if !q.continuesWant(at) {
			s.fresh = append(s.fresh, *cause)
		}
	}
	return nil
}

// excludeSharers keeps optimistic transactions from the exclusive guards. It comes last, since a sharer that is waited for
// needs the same lock to commit.
func (s *securing) excludeSharers() error {
	var names []string
	for _, w := range s.fresh {
		if w.name[0] == GuardLock && !w.Shared {
			names = append(names, string(SharersLock)+w.name[1:])
		}
	}
	for len(names) > 0 {
		taken, isStale, err := s.TryLock(s.ctx, names, s.since)
		if err == nil && taken == 0 {
			taken = 1
			isStale, err = s.await(s.ctx, names[0], s.since, s.client.RowPatience)
		}
		if err != nil {
			return err
		}
		s.note(names[:taken]...)
		s.isStale, names = s.isStale || isStale, names[taken:]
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
		case !w.Shared:
			names.addPrefix(markPrefix(w.name))
		case w.name[0] == KeyLock:
			names.addPrefix(w.name)
		}
		if w.name[0] == KeyLock && (w.Shared || isMeta(w.name)) {
			names.addPrefix(string(barLock) + w.name[1:])
		}
	}
	if sets {
		names = append(names, allOfKind(rangeMark))
	}
	others, err := s.others(s.ctx, names)
	var sharers []clash
	for at := 0; at < len(others) && err == nil; at++ {
		var blocked *want
		if w, isWanted := byName[sharedBy(others[at])]; isWanted && !w.Shared {
			sharers = append(sharers, clash{others[at].Name, w})
		} else if blocked, err = s.blockedBy(others[at], byName, ranges); blocked != nil {
			return s.yieldTo(clash{others[at].Name, *blocked})
		}
	}
	if err != nil {
		return err
	}
	return s.outwaitSharers(sharers)
}

// outwaitSharers swaps its locks for bars if it waits for a row, since the sharer may go on to write that.
func (s *securing) outwaitSharers(sharers []clash) (outcome error) {
	isOfRow := func(c clash) bool { return c.want.name[0] == KeyLock && !isMeta(c.want.name) }
	if slices.ContainsFunc(sharers, isOfRow) {
		s.release(func(name string) bool { return name[0] != barLock })
		outcome = ErrStale
	}
	for _, c := range sharers {
		if bar := string(barLock) + c.want.name[1:]; isOfRow(c) && !s.has(bar) {
			if _, err := s.await(s.ctx, bar, nil, s.patience(c.want)); err != nil {
				return err
			}
			s.note(bar)
		}
		if err := s.outwait(s.ctx, c.name, s.patience(c.want)); err != nil {
			return err
		}
	}
	return outcome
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
	case isWanted && (w.Shared || held.Name[0] == barLock && isMeta(held.Name)):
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
	if _, err := s.await(s.ctx, c.name, s.since, s.patience(c.want)); err != nil { // So the next snapshot has the holder's commit.
		return err
	}
	defer s.Unlock([]string{c.name})
	if c.want.name == c.name && c.Shared {
		if _, _, err := s.TryLock(s.ctx, []string{s.markOf(c.name)}, nil); err != nil {
			return err
		}
		s.note(s.markOf(c.name))
	}
	return ErrStale
}
