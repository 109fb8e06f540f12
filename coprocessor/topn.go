package coprocessor

import (
	"math"
	"slices"
	"unsafe"

	"matchdb/internal/limit"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// drainBatch is how many entries a stage that reads all its input takes at a time.
const drainBatch = 1024

type topN struct {
	Stream
	c    *expr.Context
	best *Best
	// isDrained says that rest has the entries that are still to be given.
	isDrained bool
	rest      []RankedEntry
	out       []Entry
}

func (t *topN) Next(limit int) ([]Entry, error) {
	for !t.isDrained {
		entries, err := t.Stream.Next(drainBatch)
		if err == nil {
			err = t.best.Offer(t.c, entries, func(columns *vector.Batch) *vector.Batch { return columns })
		}
		if err != nil {
			return nil, err
		}
		if t.isDrained = len(entries) == 0; t.isDrained {
			t.rest = t.best.Sorted()
		}
	}
	n := min(limit, len(t.rest))
	t.out = t.out[:0]
	for _, ranked := range t.rest[:n] {
		t.out = append(t.out, ranked.Entry)
	}
	t.rest = t.rest[n:]
	return t.out, nil
}

func (t *topN) Close() {
	t.best.Release()
	t.Stream.Close()
}

// RankedEntry is an entry with its place in an order.
type RankedEntry struct {
	Entry
	Rank Rank
}

// Best keeps the first entries of one plan by an ordering. Ties go to the entry that was offered first.
//
// It lets candidates pile up to twice the count and then cuts them back. From the first cut on, the last one kept turns
// most entries away with one comparison.
type Best struct {
	order   *Ordering
	count   int
	account limit.Account
	kept    []RankedEntry
	isCut   bool
	// owned is how many of the kept share nothing with the batch that they came in.
	owned int
}

// NewBest returns one that keeps so many entries. It must be released.
func NewBest(order *Ordering, count uint64, memory *limit.Memory) *Best {
	return &Best{order: order, count: int(min(count, math.MaxInt32)), account: memory.Account()}
}

// Offer takes entries. view returns their columns under the IDs that the ordering's keys read.
func (b *Best) Offer(c *expr.Context, entries []Entry, view func(*vector.Batch) *vector.Batch) error {
	const fewestCut = 32
	for len(entries) > 0 && b.count > 0 {
		rows := LeadingRows(entries)
		keys, err := b.order.Keys(c, view(entries[0].Columns), rows)
		if err != nil {
			return err
		}
		for at, row := range rows {
			rank := Rank{keys, row}
			if b.isCut && b.order.Compare(rank, b.kept[b.count-1].Rank) >= 0 {
				continue
			}
			if b.kept = append(b.kept, RankedEntry{entries[at], rank}); len(b.kept) >= max(2*b.count, fewestCut) {
				b.cut()
			}
		}
		entries = entries[len(rows):]
	}
	return b.own()
}

func (b *Best) cut() {
	slices.SortStableFunc(b.kept, func(x, y RankedEntry) int { return b.order.Compare(x.Rank, y.Rank) })
	b.isCut, b.owned = len(b.kept) >= b.count, 0
	b.kept = b.kept[:min(len(b.kept), b.count)]
}

// own copies the keys and the values of the entries that are new, or after a cut of all, so that nothing else is held.
func (b *Best) own() error {
	loose := b.kept[b.owned:]
	if len(loose) == 0 {
		return nil
	}
	if b.owned == 0 {
		b.account.Release()
	}
	first := loose[0]
	columns := &vector.Batch{IDs: first.Columns.IDs, Vectors: emptyLike(first.Columns.Vectors, len(loose)), Len: len(loose)}
	keys := emptyLike(first.Rank.Keys, len(loose))
	var buffer entryBuffer
	for row := range loose {
		e := &loose[row]
		appendRow(columns.Vectors, e.Columns.Vectors, e.Row)
		appendRow(keys, e.Rank.Keys, e.Rank.Row)
		e.Key, e.EdgeKey = buffer.keep(e.Key), buffer.keep(e.EdgeKey)
		e.Columns, e.Row, e.Rank = columns, int32(row), Rank{keys, int32(row)}
	}
	b.owned = len(b.kept)
	return b.account.Grow(int(unsafe.Sizeof(first))*len(loose) + len(buffer.bytes) + sizeOf(columns.Vectors) + sizeOf(keys))
}

func emptyLike(vectors []*vector.Vector, room int) []*vector.Vector {
	empty := make([]*vector.Vector, len(vectors))
	for at, v := range vectors {
		if v != nil {
			empty[at] = vector.WithRoom(v.Class(), room)
		}
	}
	return empty
}

func appendRow(to, from []*vector.Vector, row int32) {
	for at, v := range to {
		if v != nil {
			v.Append(from[at].Get(row))
		}
	}
}

// Sorted returns the best entries in order. None may be offered afterwards.
func (b *Best) Sorted() []RankedEntry {
	b.cut()
	return b.kept
}

// Release gives back its memory.
func (b *Best) Release() { b.account.Release() }
