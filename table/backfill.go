package table

import (
	"bytes"
	"context"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/sqlerr"
)

// Backfill is what a schema change must do for each row that was there before it.
type Backfill struct {
	// Indexes are the ids of the indexes to add the row to.
	Indexes []int64 `json:"indexes,omitempty"`
	// EdgeKeys asks for the row's two g keys.
	EdgeKeys bool `json:"edge_keys,omitempty"`
	// Links are the labels of the foreign keys and edge keys that the row must satisfy.
	Links []string `json:"links,omitempty"`
}

// IsEmpty reports whether there is nothing to do.
func (b Backfill) IsEmpty() bool { return len(b.Indexes) == 0 && !b.EdgeKeys && len(b.Links) == 0 }

func (b Backfill) builds(p *AccessPath) bool {
	return p.isEdgeKey() && b.EdgeKeys || p.Kind == Secondary && slices.Contains(b.Indexes, p.Index.ID)
}

// Backfill does that work for one row. It is safe beside writers that keep the same keys up: one that
// changes or deletes the row's entry writes the key that is written here, so one of the two conflicts.
func (w *Writer) Backfill(ctx context.Context, t *Table, work Backfill, recordKey []byte, row sql.Row) error {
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

// Copy is Insert for a row that moves to a table's new storage. It does not look at the row's
// parents, which may not have moved yet.
func (w *Writer) Copy(ctx context.Context, t *Table, row sql.Row) error {
	change, err := w.insertion(ctx, t, row)
	if err != nil {
		return err
	}
	return w.write(ctx, change, nil)
}
