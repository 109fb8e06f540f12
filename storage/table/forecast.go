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

// forecastChildren is how many rows of each cascade are read ahead, and forecastDepth how many cascades in a row.
const forecastChildren, forecastDepth = 16, 8

// forecast gathers the reads that some rows will need, so that on a store with latency they cost one
// round trip and not several for each row. It is only a hint: a row that cannot be encoded is passed
// over, and fails when its turn comes.
type forecast struct {
	// store is nil if reading ahead does not pay.
	store  kv.Prefetcher
	keys   map[string]struct{}
	ranges []kv.Range
	// cascades has, for each link, those of the ranges whose rows will be read too.
	cascades map[cascade][]kv.Range
	// overwrites are unique keys whose holders will be read, and doomed are rows that will be deleted if they exist.
	overwrites  []overwrite
	doomed      []doomedRow
	rows, bytes int
}

type cascade struct {
	*link
	deletes bool
}

type overwrite struct {
	path    *AccessPath
	key     []byte
	deletes bool
}

type doomedRow struct {
	table *Table
	key   []byte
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
	case key == nil || l.parent == nil || l.NotEnforced:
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
	action, onUpdate := l.Actions()
	if row != nil {
		action = onUpdate
	}
	f.addOrphans(l, slices.Clone(key), action, row == nil && action == catalog.Cascade)
}

func (f *forecast) addOrphans(l *link, key []byte, action catalog.Action, deletes bool) {
	ranges := l.childPath.rangesOf(key, len(l.Columns))
	if f.ranges = append(f.ranges, ranges...); action == catalog.Restrict {
		return
	}
	if f.cascades == nil {
		f.cascades = map[cascade][]kv.Range{}
	}
	f.cascades[cascade{l, deletes}] = append(f.cascades[cascade{l, deletes}], ranges...)
}

// addEdgesOf notes the scan that rewrites a vertex's copies.
func (f *forecast) addEdgesOf(l *link, vertex types.Row) {
	if key, _ := l.changedKey(l.parent, l.parentOrdinals, vertex, nil); key != nil {
		own, _ := l.edgeKeyPaths()
		f.ranges = append(f.ranges, kv.PrefixRange(own.edgePrefix(nil, key)))
	}
}

// fetch reads the keys and ranges, and returns the forecast as it was.
func (f *forecast) fetch(ctx context.Context) (fetched forecast, _ error) {
	fetched, *f = *f, forecast{store: f.store}
	keys := make([][]byte, 0, len(fetched.keys))
	for key := range fetched.keys {
		keys = append(keys, []byte(key))
	}
	if len(keys)+len(fetched.ranges) < 2 {
		return forecast{}, nil
	}
	slices.SortFunc(fetched.ranges, func(a, b kv.Range) int { return slices.Compare(a.Start, b.Start) })
	return fetched, f.store.Prefetch(ctx, keys, fetched.ranges)
}

// addRow notes a row that a cascade or an overwrite will read.
func (f *forecast) addRow(t *Table, key []byte, isDoomed bool) {
	if f.addKey(key); isDoomed {
		f.doomed = append(f.doomed, doomedRow{t, key})
	}
}

// followUp notes the reads to which those that have been fetched lead.
func (w *Writer) followUp(ctx context.Context, fetched forecast) error {
	f := &w.forecast
	for c, ranges := range fetched.cascades {
		goesOn := c.deletes && len(w.childrenOf(c.child)) > 0
		if !goesOn && c.childPath.Covers(c.child.all) {
			continue
		}
		keys, err := c.childPath.firstRecordKeys(ctx, f.store, ranges)
		if err != nil {
			return err
		}
		for _, key := range keys {
			f.addRow(c.child, key, goesOn)
		}
	}
	for _, o := range fetched.overwrites {
		holder, err := f.store.Get(ctx, o.key)
		if err != nil {
			return err
		} else if holder == nil {
			continue
		}
		parsed := parsedEntry{recordKey: o.key}
		if o.path.Kind != Primary {
			parsed.recordKey = nil
			if _, err := o.path.parseEntry(o.key, holder, &parsed); err != nil {
				continue
			}
		}
		f.addRow(o.path.table, parsed.recordKey, o.deletes)
	}
	for _, doomed := range fetched.doomed {
		value, err := f.store.Get(ctx, doomed.key)
		if err != nil {
			return err
		}
		if row, err := doomed.table.decodeRow(doomed.key, value); err == nil {
			for _, l := range w.childrenOf(doomed.table) {
				f.addChildren(l, row, nil)
			}
		}
	}
	return nil
}

// childrenOf admits the writer to nothing, since the cascade may not come that far. An error waits for its turn.
func (w *Writer) childrenOf(t *Table) []*link {
	children, isKnown := w.forecastLinks[t]
	if !isKnown {
		if w.forecastLinks == nil {
			w.forecastLinks = map[*Table][]*link{}
		}
		children, _ = resolveLinks(w.schema, w.schema.ReferencesTo(t.Def.TableName))
		w.forecastLinks[t] = children
	}
	return children
}

// firstRecordKeys returns the keys of the first rows in each range, up to a bound on them all.
func (p *AccessPath) firstRecordKeys(ctx context.Context, r kv.Reader, ranges []kv.Range) (keys [][]byte, _ error) {
	entries, counts := p.Scan(ctx, r, ranges, kv.Ascending, nil), make([]int, len(ranges))
	defer entries.Close()
	for len(keys) < forecastRows*forecastChildren && entries.advance() {
		keys = append(keys, slices.Clone(entries.recordKey))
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
		if old != nil && new != nil && l.copies != nil && w.changesAny(t, t.carried, old, new) {
			w.forecast.addParent(l, nil, new)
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

// ExpectOverwrite follows the Expect of an insert that will update or delete the rows in its way.
func (w *Writer) ExpectOverwrite(t *Table, row types.Row, deletes bool) {
	if w.after.build(t, graphcodec.AppendID(slices.Clip(t.recordPrefix), 0), row) != nil {
		return
	}
	for _, e := range w.after.entries {
		if e.unique {
			w.forecast.overwrites = append(w.forecast.overwrites, overwrite{e.path, slices.Clone(e.Key), deletes})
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

// Prefetch reads what the announced changes will need, in two round trips for each level of their cascades.
func (w *Writer) Prefetch(ctx context.Context) error {
	for range 2 * forecastDepth {
		fetched, err := w.forecast.fetch(ctx)
		if err == nil {
			err = w.followUp(ctx, fetched)
		}
		if err != nil || len(w.forecast.keys)+len(w.forecast.ranges) == 0 {
			return err
		}
	}
	w.forecast = forecast{store: w.forecast.store}
	return nil
}

// prefetchOrphans reads what settling them will need.
func (w *Writer) prefetchOrphans(ctx context.Context, queue []orphaning) error {
	if w.forecast.store == nil || len(queue) < 2 {
		return nil
	}
	announced := w.forecast
	defer func() { w.forecast = announced }()
	w.forecast = forecast{store: announced.store}
	for _, o := range queue {
		w.forecast.addOrphans(o.link, o.key, o.action, o.values == nil && o.action == catalog.Cascade)
	}
	return w.Prefetch(ctx)
}
