package table

import (
	"bytes"
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// A g key's value holds copies of the included columns of the vertex that it leads to. A copy may be
// absent, and then readers go to the row. One that is present is right whenever the vertex exists.

// maxCopySize keeps a long value from being repeated for every edge.
const maxCopySize = 1024

// copiedColumn is an included column, resolved in the parent.
type copiedColumn struct {
	catalog.Included
	ordinal int
}

// copies is what a link with INCLUDE needs to make its values.
type copies struct {
	columns []copiedColumn
	// known has the values for parents that the transaction has not written, as of its knownEpoch.
	known      map[string][]byte
	knownBytes int
	knownEpoch uint64
	// marked says that the edge may dangle, as of the snapshot with the timestamp markedAt.
	marked   bool
	markedAt uint64
}

func resolveCopies(l *link) *copies {
	var columns []copiedColumn
	for _, included := range l.Include {
		if ordinal := l.parent.Def.OrdinalOf(included.Name); ordinal >= 0 {
			columns = append(columns, copiedColumn{included, ordinal})
		}
	}
	if columns == nil {
		return nil
	}
	return &copies{columns: columns}
}

// leadsToParent reports whether p has the keys that hold the link's copies.
func (l *link) leadsToParent(p *AccessPath) bool {
	return l.copies != nil && p.isEdgeKey() && (p.Kind == Source) == (l.Kind == catalog.DestinationLink)
}

// valueFor returns the copies in the g keys that lead to a stored row of the parent, which is nil if missing.
func (l *link) valueFor(recordKey, record []byte) ([]byte, error) {
	if record == nil {
		return nil, nil
	}
	row, err := graphcodec.ParseRow(record)
	if err != nil {
		return nil, err
	}
	value := make([]byte, 0, 16)
	for _, c := range l.copies.columns {
		stored, err := l.parent.storedValue(c.ordinal, recordKey, &row)
		if err != nil {
			return nil, err
		}
		if len(stored) <= maxCopySize {
			value = graphcodec.AppendCopy(value, c.ID, stored)
		}
	}
	return value, nil
}

// storedValue returns a column as a row would hold it, and nil for NULL.
func (t *Table) storedValue(ordinal int, recordKey []byte, row *graphcodec.Row) ([]byte, error) {
	if t.handlePosition[ordinal] < 0 {
		return row.Bytes(t.Def.Columns[ordinal].ID)
	}
	v, err := t.decodeColumn(ordinal, recordKey, row)
	if err != nil {
		return nil, err
	}
	return graphcodec.AppendRowValue([]byte{}, t.typeOf(ordinal), v)
}

// isEdge reports whether an edge table's row has both its endpoints.
func (p *AccessPath) isEdge(row types.Row) bool {
	return !hasNull(p.Ordinals, row) && !hasNull(p.neighbour, row)
}

// addCopies completes the value of an edge key of the row being written.
func (w *Writer) addCopies(ctx context.Context, t *target, e *entry, row types.Row) error {
	for _, l := range t.parents {
		if l.leadsToParent(e.path) && e.path.isEdge(row) {
			copies, err := w.copiesOfParent(ctx, l, row)
			e.Value = append(slices.Clip(e.Value), copies...)
			return err
		}
	}
	return nil
}

// copiesOfParent also sees to it that they stay right until the commit.
func (w *Writer) copiesOfParent(ctx context.Context, l *link, row types.Row) ([]byte, error) {
	key, err := l.changedKey(l.child, l.childOrdinals, row, nil)
	if err != nil {
		return nil, err
	}
	l.otherKey = l.parent.AppendRecordKey(l.otherKey[:0], key)
	recordKey, c := l.otherKey, l.copies
	if own := w.after.entries[0]; bytes.Equal(recordKey, own.Key) {
		w.txn.GuardShared(l.guard)
		return l.valueFor(recordKey, own.Value)
	}
	if record, written := w.txn.Written(recordKey); written {
		return l.valueFor(recordKey, record)
	}
	if epoch := w.txn.Epoch(); c.known == nil || c.knownEpoch != epoch || c.knownBytes > maxKeySetBytes {
		c.known, c.knownBytes, c.knownEpoch = map[string][]byte{}, 0, epoch
	}
	if value, ok := c.known[string(key)]; ok {
		return value, nil
	}
	w.txn.GuardShared(l.guard)
	record, err := w.txn.Get(ctx, recordKey)
	if err != nil {
		return nil, err
	}
	if record == nil {
		// Whoever inserts the vertex meanwhile cannot see this edge.
		w.txn.Lock(recordKey)
	}
	value, err := l.valueFor(recordKey, record)
	if err == nil {
		c.known[string(key)] = value
		c.knownBytes += len(key) + len(value) + keySetOverhead
	}
	return value, err
}

// refreshCopies rewrites the copies of a vertex that is being inserted or updated. The change's own
// mutations must follow these, since they may delete a key that is rewritten here.
func (w *Writer) refreshCopies(ctx context.Context, change rowChange) error {
	t := change.target
	if !t.isIncluded {
		return nil
	}
	if err := w.resolveChildren(t); err != nil {
		return err
	}
	for _, l := range t.children {
		if l.copies == nil {
			continue
		}
		record := w.after.entries[0]
		value, err := l.valueFor(record.Key, record.Value)
		if err != nil {
			return err
		}
		stale, err := w.hasStaleCopies(ctx, l, change, value)
		if err == nil && stale {
			err = w.rewriteCopies(ctx, l, change.new, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) hasStaleCopies(ctx context.Context, l *link, change rowChange, value []byte) (bool, error) {
	if change.old == nil || !bytes.Equal(w.before.recordKey(), w.after.recordKey()) {
		// Only a dangling edge can be there before its vertex.
		return w.mayDangle(ctx, l)
	}
	old, err := l.valueFor(w.before.recordKey(), w.before.entries[0].Value)
	return !bytes.Equal(old, value), err
}

// mayDangle reads the marks once, and not for every vertex.
func (w *Writer) mayDangle(ctx context.Context, l *link) (_ bool, err error) {
	c := l.copies
	if now := w.txn.Timestamp(); c.markedAt != now {
		if c.marked, err = MayDangle(ctx, w.txn, l.Child.Edge); err != nil {
			return false, err
		}
		c.markedAt = now
	}
	return c.marked || w.hasMarked(l), nil
}

// expectsRewrite guesses whether a vertex's insert or update will rewrite the link's copies.
func (w *Writer) expectsRewrite(l *link, old, new types.Row) bool {
	if l.copies == nil || new == nil {
		return false
	}
	if old == nil {
		return l.copies.marked
	}
	return slices.ContainsFunc(l.copies.columns, func(c copiedColumn) bool {
		return !w.Same(l.parent.typeOf(c.ordinal), old[c.ordinal], new[c.ordinal])
	})
}

// rewriteCopies finds the keys that lead to a vertex by turning round those that are filed under it.
// Whoever removes such an edge meanwhile writes the same key, and whoever adds one or changes what it carries shares the guard.
func (w *Writer) rewriteCopies(ctx context.Context, l *link, vertex types.Row, copies []byte) error {
	key, err := l.changedKey(l.parent, l.parentOrdinals, vertex, nil)
	if err != nil {
		return err
	}
	w.txn.GuardExclusive(l.guard)
	w.txn.Watch(catalog.RevisionKey(l.Child.ID))
	own, other := l.edgeKeyPaths()
	prefix := own.edgePrefix(nil, key)
	edges := w.txn.Scan(ctx, []kv.Range{kv.PrefixRange(prefix)}, kv.Ascending)
	defer edges.Close()
	for size := 0; edges.Next(); {
		neighbour, handle, err := graphcodec.SplitKey(edges.Key()[len(prefix):], len(own.neighbour))
		if err != nil {
			return err
		}
		value, err := withCopies(bytes.Clone(edges.Value()), copies)
		if err != nil {
			return err
		}
		turned := append(append(other.edgePrefix(make([]byte, 0, len(edges.Key())), neighbour), key...), handle...)
		w.mutations = append(w.mutations, kv.Mutation{Key: turned, Value: value})
		size += len(turned) + len(value)
		if err := w.txn.CheckRoom(int64(size)); err != nil {
			return err
		}
	}
	return edges.Err()
}

// edgeKeyPaths returns the keys that are filed under the link's parent, and those that lead to it.
func (l *link) edgeKeyPaths() (own, other *AccessPath) {
	paths := l.child.secondary[len(l.child.secondary)-2:]
	if l.Kind == catalog.SourceLink {
		return paths[0], paths[1]
	}
	return paths[1], paths[0]
}

func (p *AccessPath) edgePrefix(dst, vertexKey []byte) []byte {
	return graphcodec.AppendEdgePrefix(dst, p.vertexTableID, vertexKey, p.direction, p.table.Def.Edge.ID)
}

// isIncluded reports whether some edge key includes columns of the table.
func isIncluded(schema *catalog.Schema, def *catalog.Table) bool {
	return def.IsVertex() && !def.IsTemporary() &&
		slices.ContainsFunc(schema.ReferencesTo(def.TableName), func(l catalog.Link) bool { return len(l.Include) > 0 })
}

// keepCopies carries some of a stored key's copies over into its new value.
func (w *Writer) keepCopies(ctx context.Context, e *entry, ids []int64) error {
	if len(ids) == 0 {
		return nil
	}
	stored, err := w.txn.Get(ctx, e.Key)
	if stored == nil {
		return err
	}
	if _, stored, err = graphcodec.SplitEdgeValue(stored); err != nil {
		return err
	}
	for _, id := range ids {
		column, found, err := graphcodec.FindCopy(stored, id)
		if err != nil {
			return err
		}
		if found {
			e.Value = graphcodec.AppendCopy(slices.Clip(e.Value), id, column)
		}
	}
	return nil
}
