package ddl

import (
	"context"

	"matchdb/internal/limit"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Temporary is the TEMPORARY tables of one session. Their definitions are in memory only, and so disturb nobody else.
// Their rows are in the store, and take part in transactions. It is not safe for concurrent use.
type Temporary struct {
	runner *Runner
	schema *catalog.Schema
	// dropped waits for the end of the session's transaction, which may yet write to it.
	dropped []holding
	// account is charged for the definitions, whose sizes are by their keys.
	account limit.Account
	sizes   map[string]int64
}

// NewTemporary returns a set without tables. Its last calls must be DropAll and Settle.
func (r *Runner) NewTemporary(account limit.Account) *Temporary {
	return &Temporary{runner: r, account: account}
}

// Table returns the named table, or nil.
func (t *Temporary) Table(name catalog.TableName) *catalog.Table {
	if t == nil || t.schema == nil {
		return nil
	}
	return t.schema.Table(name)
}

// Change is Runner.Change for these tables. A change that works on existing rows sees only those that are committed.
// Fill, unless it is nil, gives a new table its rows.
func (t *Temporary) Change(ctx context.Context, edit, fill func(*catalog.Draft) error, options Options) error {
	lastID, err := t.runner.temporaryIDs(ctx)
	if err != nil {
		return err
	}
	if t.schema == nil {
		t.schema, t.sizes = &catalog.Schema{}, map[string]int64{}
	}
	draft := t.schema.DraftAfter(lastID)
	if err := edit(draft); err != nil {
		return err
	}
	isDone := false
	grown, err := t.reserve(draft)
	if err != nil {
		return err
	}
	defer func() { t.settleSizes(grown, isDone) }()
	j, staged, err := planChange(draft, options)
	if err != nil {
		return err
	}
	if staged != nil {
		err = t.runner.runSteps(ctx, j, staged.Schema(), draft.Schema(), options.Compiler, t.unrecorded())
	} else if fill != nil {
		err = fill(draft)
	}
	if isDone = err == nil; isDone {
		t.schema, t.dropped = draft.Schema(), append(t.dropped, j.Dropped...)
		return nil
	}
	restored := t.schema.Draft()
	if err := restored.Apply(j.Undo); err != nil {
		return err
	}
	t.schema, t.dropped = restored.Schema(), append(t.dropped, j.Built...)
	return err
}

// reserve charges the account for what a draft adds, and returns by how much each definition grows.
func (t *Temporary) reserve(draft *catalog.Draft) (grown map[string]int64, _ error) {
	const timesItsText = 4
	edits, err := draft.Edits()
	grown, total := map[string]int64{}, t.account.Held()
	for _, edit := range edits {
		grown[string(edit.Key)] = timesItsText*int64(len(edit.Value)) - t.sizes[string(edit.Key)]
		total += grown[string(edit.Key)]
	}
	if err != nil {
		return nil, err
	}
	return grown, t.account.Resize(total)
}

func (t *Temporary) settleSizes(grown map[string]int64, isDone bool) {
	for key, bytes := range grown {
		if !isDone {
			_ = t.account.Resize(t.account.Held() - bytes) // It held as much before.
		} else if t.sizes[key] += bytes; t.sizes[key] == 0 {
			delete(t.sizes, key)
		}
	}
}

// unrecorded keeps a job's progress in memory.
func (t *Temporary) unrecorded() advancer {
	var committed progress
	return func(ctx context.Context, work func(*kv.Txn, *progress) error) error {
		var at progress
		err := t.runner.store.Update(ctx, func(txn *kv.Txn) error {
			at = committed
			return work(txn, &at)
		})
		committed = at
		return err
	}
}

// Settle is called between transactions. It has what was dropped erased, and returns the storage ids among that.
func (t *Temporary) Settle() (storageIDs []int64) {
	if len(t.dropped) == 0 {
		return nil
	}
	for _, h := range t.dropped {
		if h.Kind == heldStorage {
			storageIDs = append(storageIDs, h.ID)
		}
	}
	t.runner.block.release(t.dropped)
	t.dropped = nil
	return storageIDs
}

// DropAll drops every table.
func (t *Temporary) DropAll() {
	if t.schema != nil {
		for _, def := range t.schema.Tables() {
			t.dropped = append(t.dropped, holdingsOf(def)...)
		}
	}
	t.schema, t.sizes = nil, nil
	t.account.Release()
}
