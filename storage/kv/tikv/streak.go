package tikv

import (
	"bytes"
	"context"

	"matchdb/storage/kv"
)

// A trigger or a stored function reads a key at a time, and nobody can tell which comes next. So once a statement has asked for
// a few keys of one table or index like that, each further request also brings the keys that follow.
const (
	// streakWidth is the length of the prefix that a table's rows share, or the entries of its indexes, or the edges of its vertices.
	streakWidth = 11
	// metaStreakWidth is the same for a kind of metadata.
	metaStreakWidth = 2
	// fewKeys is the most keys or ranges of a read that counts as such a one.
	fewKeys = 4
	// leastStreak is how many requests go by first.
	leastStreak = 3
	// Stretches start small, since rows may be large, and grow to either bound.
	firstStretchPairs                  = 8
	mostStretchPairs, mostStretchBytes = 8192, 1 << 20
	// They are paid for by a first grant of pairs, by each request that they save, and by a little for each that they do not.
	firstCredit, creditPerHit, creditPerMiss = 16 << 10, 1024, 4
)

// streak is a statement's single reads under one prefix. Its memory's mutex guards it.
type streak struct {
	misses, credit, limit int
}

func (s *streak) noteHit() { s.credit += creditPerHit }

func (s *streak) noteStretch(pairs, size int) {
	s.credit -= pairs
	s.limit = max(min(s.limit*limitGrowth, mostStretchPairs, mostStretchBytes*pairs/size), 1)
	if pairs == 0 {
		s.limit = firstStretchPairs
	}
}

// noteMiss returns the keys to read from one that is not known on, and how many pairs of them. It returns no streak if that does not pay.
func (m *memory) noteMiss(key []byte, within space) (s *streak, keys kv.Range, limit int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	width := len(within) + streakWidth
	if len(key) > len(within) && key[len(within)] == kv.MetaPrefix {
		width = len(within) + metaStreakWidth
	}
	if m.streaks == nil || len(key) < width {
		return nil, keys, 0
	}
	if s = m.streaks[string(key[:width])]; s == nil {
		s = &streak{credit: firstCredit, limit: firstStretchPairs}
		m.streaks[string(key[:width])] = s
	}
	s.misses, s.credit = s.misses+1, s.credit+creditPerMiss
	at, isKnown := m.stretchAfter(key)
	if s.misses <= leastStreak || s.credit < firstLimit || isKnown {
		return nil, keys, 0
	}
	keys = kv.Range{Start: key, End: kv.AppendPrefixEnd(nil, key[:width])}
	if at < len(m.stretches) && bytes.Compare(m.stretches[at].Start, keys.End) < 0 {
		keys.End = m.stretches[at].Start
	}
	return s, keys, min(s.limit, s.credit)
}

// readOn is told of a stored key that is wanted alone, or with few others. Unless it returns nil, calling that puts the key and
// those after it into memory.
func (r *reader) readOn(ctx context.Context, key []byte) func() error {
	s, keys, limit := r.memory.noteMiss(key, r.space)
	if s == nil {
		return nil
	}
	return func() error {
		pairs, done, err := r.fetch(ctx, keys, kv.Ascending, limit)
		if err == nil {
			r.memory.addStretch(&stretch{Range: done, pairs: pairs, streak: s})
		}
		return err
	}
}
