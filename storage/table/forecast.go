package table

import (
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// A forecast is full at either limit.
const (
	forecastRows  = 1024
	forecastBytes = 4 << 20
)

// forecastChildren is how many rows of each cascade are read ahead.
const forecastChildren = 16

// forecast gathers the reads that some rows will need, so that on a store with latency they cost one
// round trip and not several for each row. It is only a hint: a row that cannot be encoded is passed
// over, and fails when its turn comes.
type forecast struct {
	// store is nil if reading ahead does not pay.
	store  kv.Prefetcher
	keys   map[string]struct{}
	ranges []kv.Range
	// cascades has, for each path, those of the ranges whose rows will be read too.
	cascades    map[*AccessPath][]kv.Range
	rows, bytes int
}

func (f *forecast) hasRoom() bool {
	return f.store != nil && f.rows < forecastRows && f.bytes < forecastBytes
}

// count reports whether it is worth noting the rows' reads.
func (f *forecast) count(rows ...types.Row) bool {
	if f.store == nil {
		return false
	}
	f.rows++
	for _, row := range rows {
		for _, v := range row {
			f.bytes += ValueSize(v)
		}
	}
	return true
}

func (f *forecast) addKey(key []byte) {
	if f.keys == nil {
		f.keys = map[string]struct{}{}
	}
	f.keys[string(key)] = struct{}{}
}

func (f *forecast) addParent(l *link, old, row types.Row) {
	switch key, _ := l.changedKey(l.child, l.childOrdinals, row, old); {
	case key == nil || l.parent == nil:
	case l.namesParentRow():
		f.addKey(l.parent.AppendRecordKey(nil, key))
	default:
		f.ranges = append(f.ranges, l.parentPath.rangesOf(slices.Clone(key), len(l.Columns))...)
	}
}

func (f *forecast) addChildren(l *link, old, row types.Row) {
	key, _ := l.changedKey(l.parent, l.parentOrdinals, old, row)
	if key == nil {
		return
	}
	ranges := l.childPath.rangesOf(slices.Clone(key), len(l.Columns))
	f.ranges = append(f.ranges, ranges...)
	action, onUpdate := l.Actions()
	if row != nil {
		action = onUpdate
	}
	if action != catalog.Restrict && !l.childPath.Covers(l.child.all) {
		if f.cascades == nil {
			f.cascades = map[*AccessPath][]kv.Range{}
		}
		f.cascades[l.childPath] = append(f.cascades[l.childPath], ranges...)
	}
}

// addEdgesOf notes the scan that rewrites a vertex's copies.
func (f *forecast) addEdgesOf(l *link, vertex types.Row) {
	if key, _ := l.changedKey(l.parent, l.parentOrdinals, vertex, nil); key != nil {
		own, _ := l.edgeKeyPaths()
		f.ranges = append(f.ranges, kv.PrefixRange(own.edgePrefix(nil, key)))
	}
}

func (f *forecast) fetch(ctx context.Context) error {
	keys, ranges, cascades := make([][]byte, 0, len(f.keys)), f.ranges, f.cascades
	for key := range f.keys {
		keys = append(keys, []byte(key))
	}
	*f = forecast{store: f.store}
	if len(keys)+len(ranges) < 2 {
		return nil
	}
	slices.SortFunc(ranges, func(a, b kv.Range) int { return slices.Compare(a.Start, b.Start) })
	if err := f.store.Prefetch(ctx, keys, ranges); err != nil || cascades == nil {
		return err
	}
	for path, ranges := range cascades {
		var err error
		if keys, err = path.appendFirstRecordKeys(ctx, f.store, keys, ranges); err != nil {
			return err
		}
	}
	return f.store.Prefetch(ctx, keys, ranges)
}

// appendFirstRecordKeys appends the keys of the first rows in each range.
func (p *AccessPath) appendFirstRecordKeys(ctx context.Context, r kv.Reader, keys [][]byte, ranges []kv.Range) ([][]byte, error) {
	entries, counts := p.Scan(ctx, r, ranges, kv.Ascending, nil), make([]int, len(ranges))
	defer entries.Close()
	for entries.nextEntry() {
		keys = append(keys, slices.Clone(entries.entry.recordKey))
		index := entries.keys.RangeIndex()
		if counts[index]++; counts[index] == forecastChildren {
			entries.keys.SkipRange()
		}
	}
	return keys, entries.Err()
}

// CanExpect reports whether the caller should hold rows back and announce one more with Expect.
// On the embedded store it never should.
func (w *Writer) CanExpect() bool { return w.forecast.hasRoom() }

// Expect announces an insert, which has no old row, a delete, which has no new one, or an update. It computes
// nothing, so keys on generated columns are read ahead only if the new row has their values.
func (w *Writer) Expect(t *Table, old, new types.Row) {
	target := w.expect(t, old, new, func(*AccessPath) bool { return true })
	if target == nil {
		return
	}
	for _, l := range target.parents {
		if new != nil && (w.options.ForeignKeyChecks || l.IsEdgeKey()) {
			w.forecast.addParent(l, old, new)
		}
	}
	if (old != nil || target.isIncluded) && w.resolveChildren(target) == nil {
		for _, l := range target.children {
			if old != nil {
				w.forecast.addChildren(l, old, new)
			}
			if w.expectsRewrite(l, old, new) {
				w.forecast.addEdgesOf(l, new)
			}
		}
	}
}

// ExpectCopy announces a call of Copy.
func (w *Writer) ExpectCopy(t *Table, row types.Row) {
	w.expect(t, nil, row, func(*AccessPath) bool { return true })
}

// ExpectBackfill announces a call of Backfill.
func (w *Writer) ExpectBackfill(t *Table, work Backfill, row types.Row) {
	if target := w.expect(t, nil, row, work.builds); target != nil {
		for _, l := range target.parents {
			if slices.Contains(work.Links, l.Label()) || slices.Contains(work.Copies, l.Kind) {
				w.forecast.addParent(l, nil, row)
			}
		}
	}
}

// expect notes the unique keys that a row will claim in the chosen paths. It returns nil if there is no more to note.
func (w *Writer) expect(t *Table, old, new types.Row, chosen func(*AccessPath) bool) *target {
	if !w.forecast.count(old, new) {
		return nil
	}
	target, err := w.admit(t)
	if err != nil || new == nil {
		return target
	}
	// No unique key holds a hidden row id, so any will do.
	recordKey := graphcodec.AppendID(slices.Clip(t.recordPrefix), 0)
	if w.after.build(t, recordKey, new) != nil || old != nil && w.before.build(t, recordKey, old) != nil {
		return nil
	}
	for i, e := range w.after.entries {
		if e.unique && chosen(e.path) && (old == nil || !slices.Equal(e.Key, w.before.entries[i].Key)) {
			w.forecast.addKey(e.Key)
		}
	}
	return target
}

// Prefetch reads what the announced changes will need. It replaces what any writer of the transaction read ahead before.
func (w *Writer) Prefetch(ctx context.Context) error { return w.forecast.fetch(ctx) }
