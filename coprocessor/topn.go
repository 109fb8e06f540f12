package coprocessor

import (
	"bytes"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/internal/limit"
)

// drainBatch is how many entries a stage that reads all its input takes at a time.
const drainBatch = 1024

type topN struct {
	Stream
	ctx     *sql.Context
	order   []SortKey
	count   uint64
	account limit.Account
	sorted  bool
	best    []rankedEntry
	out     []Entry
}

type rankedEntry struct {
	Entry
	rank sql.Row
}

func (t *topN) Next(limit int) ([]Entry, error) {
	if !t.sorted {
		t.sorted = true
		if err := t.drain(); err != nil {
			return nil, err
		}
	}
	n := min(limit, len(t.best))
	t.out = t.out[:0]
	for _, ranked := range t.best[:n] {
		t.out = append(t.out, ranked.Entry)
	}
	t.best = t.best[n:]
	return t.out, nil
}

// drain lets candidates pile up to twice the count and then cuts them back. From the first cut on,
// the last one kept turns most entries away with one comparison.
func (t *topN) drain() error {
	order := NewOrdering(t.ctx, t.order)
	var worst sql.Row
	rank := make(sql.Row, len(t.order))
	for {
		entries, err := t.Stream.Next(drainBatch)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			if err := order.Rank(entry.Row, rank); err != nil {
				return err
			}
			if worst != nil && order.Compare(rank, worst) >= 0 {
				continue
			}
			entry.Key, entry.EdgeKey, entry.Row = bytes.Clone(entry.Key), bytes.Clone(entry.EdgeKey), slices.Clone(entry.Row)
			t.best = append(t.best, rankedEntry{entry, slices.Clone(rank)})
			if err := t.account.Grow(entry.Size()); err != nil {
				return err
			}
		}
		if len(entries) == 0 || uint64(len(t.best))/2 >= t.count {
			slices.SortStableFunc(t.best, func(a, b rankedEntry) int { return order.Compare(a.rank, b.rank) })
			t.best = t.best[:min(uint64(len(t.best)), t.count)]
			if len(entries) == 0 || t.count == 0 {
				return order.Err()
			}
			worst = t.best[len(t.best)-1].rank
			t.account.Release()
			for _, ranked := range t.best {
				if err := t.account.Grow(ranked.Size()); err != nil {
					return err
				}
			}
		}
	}
}

// Size estimates the bytes that a kept entry holds.
func (entry Entry) Size() int {
	size := 160 + len(entry.Key) + len(entry.EdgeKey)
	for _, value := range entry.Row {
		size += ValueSize(value)
	}
	return size
}

// ValueSize estimates the bytes that a value holds.
func ValueSize(value any) int {
	switch v := value.(type) {
	case string:
		return 32 + len(v)
	case []byte:
		return 40 + len(v)
	case sql.JSONWrapper:
		return 512
	}
	return 24
}

func (t *topN) Close() {
	t.account.Release()
	t.Stream.Close()
}
