package kv

import "sync/atomic"

const (
	// stepOverhead and keyOverhead are what a lineage takes for each state and each write, besides overwritten pairs.
	stepOverhead, keyOverhead = 64, 16
	// lineageAllowance is how far a lineage may outgrow its buffer. Then it ends, and a new one may begin.
	lineageAllowance = 1 << 20
)

// Mark is a state of a transaction's writes. From its first mark on, a transaction notes the keys that it writes, so
// that whoever follows its writes need not go through them all again.
type Mark struct {
	lineage *Lineage
	parent  *Mark
	depth   int
	// keys were written since the parent.
	keys  []string
	bytes int64
}

// Lineage is shared by the marks that can be compared. They form a tree, since a transaction may roll back to a savepoint.
type Lineage struct{ ended atomic.Bool }

// HasEnded is true only if the transaction has ended.
func (l *Lineage) HasEnded() bool { return l.ended.Load() }

// Lineage returns the mark's.
func (m *Mark) Lineage() *Lineage { return m.lineage }

// MarkOf returns the state of a view's writes, or nil if it has none.
func MarkOf(view Reader) *Mark {
	if o, ok := view.(overlay); ok && o.buffer != nil {
		return o.buffer.marked()
	}
	return nil
}

// Differences lists at least the keys in which two marks of one lineage differ, some perhaps twice.
func (m *Mark) Differences(other *Mark, yield func(key []byte) bool) {
	for m != other {
		if m.depth < other.depth {
			m, other = other, m
		}
		for _, key := range m.keys {
			if !yield(asBytes(key)) {
				return
			}
		}
		m = m.parent
	}
}

// marked is for a buffer that is pinned for good.
func (b *buffer) marked() *Mark {
	if b.mark.Load() == nil {
		b.mark.CompareAndSwap(nil, &Mark{lineage: &Lineage{}})
	}
	return b.mark.Load()
}

// succeed continues the lineage of the buffer that b is a copy of.
func (b *buffer) succeed(older *buffer) *buffer {
	if m := older.mark.Load(); m != nil {
		b.mark.Store(&Mark{lineage: m.lineage, parent: m, depth: m.depth + 1, bytes: m.bytes + stepOverhead})
	}
	return b
}

// note adds a write to the lineage, which so keeps alive the bytes that it has overwritten.
func (b *buffer) note(key string, overwritten int) {
	m := b.mark.Load()
	if m == nil {
		return
	}
	if m.keys, m.bytes = append(m.keys, key), m.bytes+int64(keyOverhead+overwritten); m.bytes > b.bytes+lineageAllowance {
		b.mark.Store(nil)
	}
}

func (b *buffer) endLineage() {
	if b != nil {
		if m := b.mark.Load(); m != nil {
			m.lineage.ended.Store(true)
		}
	}
}
