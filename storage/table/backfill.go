package table

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// Backfill is what a schema change must do for each row that was there before it.
type Backfill struct {
	// Indexes are the ids of the indexes to add the row to.
	Indexes []int64 `json:"indexes,omitempty"`
	// EdgeKeys asks for the row's two g keys.
	EdgeKeys bool `json:"edge_keys,omitempty"`
	// Links are the labels of the foreign keys and edge keys that the row must satisfy.
	Links []string `json:"links,omitempty"`
	// Copies are the edge keys whose included columns are to be copied.
	Copies []catalog.LinkKind `json:"copies,omitempty"`
	// KeptCopies are the ids of those that the change drops. They must stay right in case it is rolled back.
	KeptCopies []int64 `json:"kept_copies,omitempty"`
}

// IsEmpty reports whether there is nothing to do.
func (b Backfill) IsEmpty() bool {
	return len(b.Indexes)+len(b.Links)+len(b.Copies) == 0 && !b.EdgeKeys
}

// copiesInto reports whether p's keys lead to a vertex whose columns are to be copied.
func (b Backfill) copiesInto(p *AccessPath) bool {
	return p.Kind == Source && slices.Contains(b.Copies, catalog.DestinationLink) ||
		p.Kind == Destination && slices.Contains(b.Copies, catalog.SourceLink)
}

func (b Backfill) builds(p *AccessPath) bool {
	return p.isEdgeKey() && b.EdgeKeys || b.copiesInto(p) || p.Kind == Secondary && slices.Contains(b.Indexes, p.Index.ID)
}

// Backfill does that work for one row. It is safe beside writers that keep the same keys up: one that
// changes or deletes the row's entry writes the key that is written here, so one of the two conflicts.
func (w *Writer) Backfill(ctx context.Context, t *Table, work Backfill, recordKey []byte, row types.Row) error {
	target, err := w.admit(t)
	if err != nil {
		return err
	}
	if err := w.after.build(t, recordKey, row); err != nil {
		return err
	}
	w.mutations = w.mutations[:0]
	for i := range w.after.entries {
		e := &w.after.entries[i]
		if !work.builds(e.path) {
			continue
		}
		if work.copiesInto(e.path) {
			if err := errors.Join(w.addCopies(ctx, target, e, row), w.keepCopies(ctx, e, work.KeptCopies)); err != nil {
				return err
			}
		}
		if e.unique {
			holder, err := w.txn.Get(ctx, e.Key)
			if err != nil {
				return err
			}
			if holder != nil && !bytes.Equal(holder, e.Value) {
				return w.duplicate(ctx, e, holder, row)
			}
		}
		w.mutations = append(w.mutations, e.Mutation)
	}
	for _, x := range t.words {
		if slices.Contains(work.Indexes, x.Index.ID) {
			w.replaceWords(x, nil, row)
		}
	}
	for _, l := range target.parents {
		if !slices.Contains(work.Links, l.Label()) {
			continue
		}
		if err := w.checkParent(ctx, l, nil, row); sqlerr.Is(err, sqlerr.NoReferencedRow) {
			return sqlerr.New(sqlerr.NoReferencedRow, "%s: %s", err, l.describeOrphan(row))
		} else if err != nil {
			return err
		}
	}
	return w.txn.Apply(w.mutations...)
}

// Copy is Insert for a row that moves to a table's new storage. It applies no rules, and neither checks nor
// copies from the row's parents, which may not have moved yet.
func (w *Writer) Copy(ctx context.Context, t *Table, row types.Row) error {
	change, err := w.insertion(ctx, t, row)
	if err != nil {
		return err
	}
	change.moves = true
	return w.write(ctx, change)
}
