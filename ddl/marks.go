package ddl

import (
	"context"
	"errors"
	"time"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

const (
	// An edge rests for this many times the length of its check, if that was not brief.
	markCheckRest  = 20
	briefMarkCheck = maintenanceInterval / markCheckRest
	// maxMarksCleared bounds one transaction. The next check clears more.
	maxMarksCleared = 1 << 20
)

// checkMarkedEdges gives traversals their fast path back where unchecked writes have left nothing dangling.
// If paced, it passes over the edges that are resting.
func (r *Runner) checkMarkedEdges(ctx context.Context, paced bool) error {
	schema, err := r.schemas.Latest(ctx, r.store)
	if err != nil {
		return err
	}
	resting := map[int64]time.Time{}
	for _, def := range schema.Tables() {
		if !def.IsEdge() {
			continue
		}
		began := time.Now()
		if next := r.nextMarkCheck[def.Edge.ID]; paced && began.Before(next) {
			resting[def.Edge.ID] = next
			continue
		}
		err = errors.Join(err, r.store.Update(ctx, func(txn *kv.Txn) error { return r.clearMarks(ctx, txn, def.ID) }))
		if took := time.Since(began); took > briefMarkCheck {
			resting[def.Edge.ID] = time.Now().Add(markCheckRest * took)
		}
	}
	r.nextMarkCheck = resting
	return err
}

// clearMarks deletes the marks of its snapshot, if that has no dangling row, and otherwise all but one.
// Whatever makes a row dangle later brings a mark of its own.
func (r *Runner) clearMarks(ctx context.Context, txn *kv.Txn, tableID int64) error {
	schema, err := r.schemas.At(ctx, txn)
	if err != nil {
		return err
	}
	def := schema.TableByID(tableID)
	if def == nil || !def.IsEdge() {
		return nil
	}
	marks := txn.Scan(ctx, []kv.Range{catalog.DanglingSpace.Range(def.Edge.ID)}, kv.Ascending)
	defer marks.Close()
	more := marks.Next()
	if more {
		orphan, err := table.FindDangling(ctx, txn, schema, def)
		if err != nil {
			return err
		}
		if orphan != "" {
			more = marks.Next()
		}
	}
	for count := 0; more && count < maxMarksCleared; count, more = count+1, marks.Next() {
		if err := txn.Delete(marks.Key()); err != nil {
			return err
		}
	}
	return marks.Err()
}
