package tikv

import (
	"bytes"
	"slices"
	"sync"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"

	"matchdb/storage/kv"
)

const (
	// mostRemembered is about the most bytes that a reader keeps, counting pairOverhead for each key. Then it starts afresh.
	mostRemembered = 16 << 20
	pairOverhead   = 96
)

// memory has what a reader has read before it was asked for it. All its keys are stored ones. It is safe for concurrent use.
type memory struct {
	mu     sync.Mutex
	values map[string][]byte
	ranges map[[2]string]prefetchedRange
	// stretches are disjoint and in order.
	stretches []*stretch
	bytes     int
	// streaks is nil outside a statement.
	streaks map[string]*streak
}

// prefetchedRange is the first pairs of some keys, and the rest of those.
type prefetchedRange struct {
	keys, rest kv.Range
	pairs      []*kvrpcpb.KvPair
}

// stretch is all the pairs of some keys.
type stretch struct {
	kv.Range
	pairs  []*kvrpcpb.KvPair
	streak *streak
}

func sizeOf(pairs []*kvrpcpb.KvPair) (size int) {
	for _, pair := range pairs {
		size += pairOverhead + len(pair.Key) + len(pair.Value)
	}
	return size
}

func (m *memory) beginStatement() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.streaks == nil {
		m.streaks = map[string]*streak{}
	}
}

func (m *memory) endStatement() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.forget()
	m.streaks = nil
}

func (m *memory) forget() { m.values, m.ranges, m.stretches, m.bytes = nil, nil, nil, 0 }

// makeRoom always admits the newcomer. The caller holds mu.
func (m *memory) makeRoom(size int) {
	if m.bytes+size > mostRemembered {
		m.forget()
	}
	m.bytes += size
}

// keep takes the value of some keys, which is nil for an absent one, and the pairs of some ranges.
func (m *memory) keep(values []*kvrpcpb.KvPair, ranges []prefetchedRange) {
	size := sizeOf(values)
	for _, one := range ranges {
		size += pairOverhead + len(one.keys.Start) + len(one.keys.End) + sizeOf(one.pairs)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.makeRoom(size); m.values == nil {
		m.values, m.ranges = make(map[string][]byte, len(values)), make(map[[2]string]prefetchedRange, len(ranges))
	}
	for _, pair := range values {
		m.values[string(pair.Key)] = pair.Value
	}
	for _, one := range ranges {
		m.ranges[[2]string{string(one.keys.Start), string(one.keys.End)}] = one
	}
}

// stretchAfter returns the place of the first that ends after a key, and whether that has the key. The caller holds mu.
func (m *memory) stretchAfter(key []byte) (at int, holds bool) {
	at, _ = slices.BinarySearchFunc(m.stretches, key, func(s *stretch, key []byte) int {
		if bytes.Compare(s.End, key) <= 0 {
			return -1
		}
		return 1
	})
	return at, at < len(m.stretches) && m.stretches[at].Contains(key)
}

func (s *stretch) from(key []byte) (at int, isThere bool) {
	return slices.BinarySearchFunc(s.pairs, key, func(pair *kvrpcpb.KvPair, key []byte) int { return bytes.Compare(pair.Key, key) })
}

func (m *memory) value(key []byte) (value []byte, isKnown bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if value, isKnown = m.values[string(key)]; isKnown {
		return value, true
	}
	at, isKnown := m.stretchAfter(key)
	if isKnown {
		s := m.stretches[at]
		s.streak.noteHit()
		if at, isThere := s.from(key); isThere {
			value = s.pairs[at].Value
		}
	}
	return value, isKnown
}

// pairs returns those that a range is known to begin with, and the rest of it. They must not be changed or appended to.
func (m *memory) pairs(keys kv.Range) (pairs []*kvrpcpb.KvPair, rest kv.Range) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if known, isKnown := m.ranges[[2]string{string(keys.Start), string(keys.End)}]; isKnown {
		return known.pairs, known.rest
	}
	for at, holds := m.stretchAfter(keys.Start); holds && !isEmpty(keys); at, holds = m.stretchAfter(keys.Start) {
		s := m.stretches[at]
		first, _ := s.from(keys.Start)
		end, _ := s.from(keys.End)
		s.streak.noteHit()
		pairs, keys.Start = append(pairs, s.pairs[first:end]...), s.End
	}
	return pairs, keys
}

// addStretch does nothing if another goroutine has added some of the same keys meanwhile.
func (m *memory) addStretch(s *stretch) {
	size := pairOverhead + sizeOf(s.pairs)
	m.mu.Lock()
	defer m.mu.Unlock()
	s.streak.noteStretch(len(s.pairs), size)
	m.makeRoom(size)
	if at, _ := m.stretchAfter(s.Start); at == len(m.stretches) || !m.stretches[at].Overlaps(s.Range) {
		m.stretches = slices.Insert(m.stretches, at, s)
	}
}
