package table

import (
	"context"
	"fmt"

	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// A mark says that an edge definition may have a row whose endpoint is missing. Each transaction
// writes its own, so marking never conflicts, and clearing the marks of a snapshot loses no later one.

var markValue = []byte{1}

func mark(txn *kv.Txn, edge *catalog.Edge) kv.Mutation {
	return kv.Mutation{Key: append(catalog.DanglingSpace.Key(edge.ID), txn.ID()...), Value: markValue}
}

func (w *Writer) hasMarked(l *link) bool {
	value, _ := w.txn.Written(mark(w.txn, l.Child.Edge).Key)
	return value != nil
}

// MarkDangling records that the edge may have rows whose endpoint is missing.
func MarkDangling(txn *kv.Txn, edge *catalog.Edge) error { return txn.Apply(mark(txn, edge)) }

// MayDangle reports whether a traversal of the edge must check that its neighbours exist, though their key is enforced.
func MayDangle(ctx context.Context, r kv.Reader, edge *catalog.Edge) (bool, error) {
	if kv.IsMixed(r) { // Its own edges may lead to vertices that its snapshot lacks, and others' to those that it has deleted.
		return true, nil
	}
	type danglingMarks int64
	return kv.Remember(r, danglingMarks(edge.ID), func() (bool, error) { return hasMarks(ctx, r, edge.ID) })
}

// MayAnyDangle reports whether MayDangle is true of some edge in a snapshot.
func MayAnyDangle(ctx context.Context, snapshot kv.Snapshot) (bool, error) {
	return hasMarks(ctx, snapshot)
}

func hasMarks(ctx context.Context, r kv.Reader, edgeID ...int64) (bool, error) {
	marks := r.Scan(ctx, []kv.Range{catalog.DanglingSpace.Range(edgeID...)}, kv.Ascending)
	defer marks.Close()
	found := marks.Next()
	return found, marks.Err()
}

// FindDangling describes the first row of an edge table whose enforced key references a missing vertex, or returns
// "" if none does. A row counts even if its other endpoint is NULL, as an update could make it an edge.
func FindDangling(ctx context.Context, r kv.Reader, schema *catalog.Schema, def *catalog.Table) (string, error) {
	definitions := def.Links()
	links, err := resolveLinks(schema, enforced(definitions[len(def.ForeignKeys):]))
	if len(links) == 0 || err != nil {
		return "", err
	}
	t := Of(def)
	var held []types.Row
	ahead := forecast{store: kv.PrefetcherOf(r)}
	rows := t.ScanAll(ctx, r, t.all)
	defer rows.Close()
	for more := rows.Next(); more; {
		for held = held[:0]; more && (len(held) == 0 || ahead.hasRoom()); more = rows.Next() {
			if held = append(held, rows.Row()); ahead.count(rows.Row()) {
				for _, l := range links {
					ahead.addParent(l, nil, rows.Row())
				}
			}
		}
		if _, err := ahead.fetch(ctx); err != nil {
			return "", err
		}
		if orphan, err := firstOrphan(ctx, r, links, held); orphan != "" || err != nil {
			return orphan, err
		}
	}
	return "", rows.Err()
}

func firstOrphan(ctx context.Context, r kv.Reader, links []*link, rows []types.Row) (string, error) {
	for _, row := range rows {
		for _, l := range links {
			key, err := l.changedKey(l.child, l.childOrdinals, row, nil)
			if err != nil {
				return "", err
			}
			if key == nil || l.found.has(key) {
				continue
			}
			exists, err := l.hasParent(ctx, r, key)
			if err != nil {
				return "", err
			}
			if !exists {
				return l.describeOrphan(row), nil
			}
			l.found.add(key)
		}
	}
	return "", nil
}

func (l *link) describeOrphan(row types.Row) string {
	return fmt.Sprintf("%s references (%s), which is not in %s",
		l.child.NameRow(row), l.child.formatValues(l.childOrdinals, row, ", "), l.Parent.Name)
}
