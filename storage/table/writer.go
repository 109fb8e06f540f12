package table

import (
	"bytes"
	"context"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/graphcodec"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Options is what a Writer needs from its session and its server.
type Options struct {
	// ForeignKeyChecks enforces foreign keys and edge keys, and runs their actions.
	ForeignKeyChecks bool
	// Counters gives hidden row ids.
	Counters *catalog.Counters
	// Binder is needed when a cascade changes a row that has generated columns or checks.
	Binder Binder
	// Filters is nil if the user sees all rows. Otherwise keys and their actions reach only those that it admits.
	Filters func(*catalog.Table) (*Filter, error)
}

// Writer changes rows in one transaction. A call that fails leaves nothing behind. The caller supplies
// defaults, AUTO_INCREMENT values and generated columns, and evaluates CHECK constraints. A Writer is
// cheap to make and not safe for concurrent use. A transaction may have several.
type Writer struct {
	txn     *kv.Txn
	schema  *catalog.Schema
	options Options
	targets map[*Table]*target

	forecast forecast

	before, after image
	mutations     []kv.Mutation
	scratch       [2][]byte
}

// target is a table that the writer has been admitted to, with its links resolved in the schema.
type target struct {
	*Table
	parents, children []*link
	childrenResolved  bool
	isIncluded        bool
	rules             *Rules
}

// rowChange is an insert, which has no old row, a delete, which has no new one, or an update.
type rowChange struct {
	target    *target
	recordKey []byte
	old, new  sql.Row
	// moves marks an insert into new storage, which concerns no other row.
	moves bool
}

// NewWriter returns a writer for tables of the schema that txn sees.
func NewWriter(txn *kv.Txn, schema *catalog.Schema, options Options) *Writer {
	return &Writer{txn: txn, schema: schema, options: options, targets: map[*Table]*target{}, forecast: forecast{store: kv.PrefetcherOf(txn)}}
}

// admit ties the transaction's commit to the definitions that a write to t relies on.
func (w *Writer) admit(t *Table) (*target, error) {
	if known := w.targets[t]; known != nil {
		return known, nil
	}
	if t.Def.Frozen {
		return nil, beingAltered(t.Def)
	}
	related, err := t.relationsIn(w.schema)
	if err != nil {
		return nil, err
	}
	parents := instantiate(related.parents)
	w.txn.Watch(catalog.RevisionKey(t.Def.ID))
	for _, l := range parents {
		if l.parent != nil {
			w.txn.Watch(catalog.RevisionKey(l.parent.Def.ID))
		}
	}
	w.targets[t] = &target{Table: t, parents: parents, isIncluded: related.isIncluded}
	return w.targets[t], nil
}

// Insert adds a row. If its primary key or a unique key is taken, the error is a *DuplicateError.
func (w *Writer) Insert(ctx context.Context, t *Table, row sql.Row) error {
	change, err := w.insertion(ctx, t, row)
	if err != nil {
		return err
	}
	return w.write(ctx, change)
}

// InsertAndLocate is Insert that returns the row's record key.
func (w *Writer) InsertAndLocate(ctx context.Context, t *Table, row sql.Row) ([]byte, error) {
	change, err := w.insertion(ctx, t, row)
	recordKey := slices.Clone(change.recordKey)
	if err == nil {
		err = w.write(ctx, change)
	}
	if err != nil || recordKey != nil {
		return recordKey, err
	}
	vertexKey, err := t.appendKey(nil, t.Primary().Ordinals, row)
	return t.AppendRecordKey(nil, vertexKey), err
}

func (w *Writer) insertion(ctx context.Context, t *Table, row sql.Row) (rowChange, error) {
	target, err := w.admit(t)
	if err != nil || t.Def.IsVertex() {
		return rowChange{target: target, new: row}, err
	}
	id, err := w.options.Counters.NextRowID(ctx, t.Def)
	w.scratch[0] = graphcodec.AppendID(append(w.scratch[0][:0], t.recordPrefix...), id)
	return rowChange{target: target, recordKey: w.scratch[0], new: row}, err
}

// Update replaces a row that the caller has read as old. The record key may be nil if the table has a
// primary key. If the transaction has changed the row since, by a cascade or a trigger, only the
// columns in which new differs from old are set; if it has deleted the row, nothing happens.
func (w *Writer) Update(ctx context.Context, t *Table, recordKey []byte, old, new sql.Row) error {
	change, rewritten, err := w.locate(t, recordKey, old)
	if err != nil || change.old == nil {
		return err
	}
	if change.new = new; rewritten {
		if change.new, err = w.rebase(ctx, change, old); err != nil {
			return err
		}
	}
	return w.writeWithActions(ctx, change)
}

// Delete removes a row that the caller has read, unless the transaction has removed it already.
// The record key may be nil if the table has a primary key.
func (w *Writer) Delete(ctx context.Context, t *Table, recordKey []byte, row sql.Row) error {
	change, _, err := w.locate(t, recordKey, row)
	if err != nil || change.old == nil {
		return err
	}
	return w.txn.AsDelete(func() error { return w.writeWithActions(ctx, change) })
}

// locate returns a change whose old row is the present one, or nil if that is gone. Only the
// transaction's own writes can have overtaken what the caller read, so the store is not asked.
func (w *Writer) locate(t *Table, recordKey []byte, seen sql.Row) (change rowChange, rewritten bool, err error) {
	if change.target, err = w.admit(t); err != nil {
		return change, false, err
	}
	if change.recordKey = recordKey; recordKey == nil {
		if change.recordKey, err = new(image).buildRecordKey(t, nil, seen); err != nil {
			return change, false, err
		}
	}
	value, rewritten := w.txn.Written(change.recordKey)
	switch {
	case !rewritten:
		change.old = seen
	case value != nil:
		change.old, err = t.decodeRow(change.recordKey, value)
	}
	return change, rewritten, err
}

// rebase returns the present row with the caller's changes to the row that it saw.
func (w *Writer) rebase(ctx context.Context, change rowChange, seen sql.Row) (sql.Row, error) {
	t := change.target
	var merged sql.Row
	for ordinal := range t.all {
		if !w.same(t.typeOf(ordinal), seen[ordinal], change.old[ordinal]) && w.same(t.typeOf(ordinal), seen[ordinal], change.new[ordinal]) {
			if merged == nil {
				merged = slices.Clone(change.new)
			}
			merged[ordinal] = change.old[ordinal]
		}
	}
	if merged == nil {
		return change.new, nil
	}
	return merged, w.applyRules(ctx, t, merged)
}

// same reports whether two values are stored alike. One that cannot be stored is like no other.
func (w *Writer) same(typ sql.Type, a, b any) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	var errA, errB error
	w.scratch[0], errA = graphcodec.AppendRowValue(w.scratch[0][:0], typ, a)
	w.scratch[1], errB = graphcodec.AppendRowValue(w.scratch[1][:0], typ, b)
	return errA == nil && errB == nil && bytes.Equal(w.scratch[0], w.scratch[1])
}

// applyRules brings a row that the writer itself has changed into line with generated columns and checks.
func (w *Writer) applyRules(ctx context.Context, t *target, row sql.Row) (err error) {
	if t.rules == nil {
		if t.rules, err = BindRules(ctx, w.options.Binder, t.Def); err != nil {
			return err
		}
	}
	if err := t.rules.Generate(row); err != nil {
		return err
	}
	return t.rules.Check(ctx, row)
}

// write stores one change. It makes every check first and then one Apply, so it needs no savepoint.
func (w *Writer) write(ctx context.Context, change rowChange) error {
	t := change.target
	w.mutations = w.mutations[:0]
	var added int64
	if change.old != nil {
		added--
		if err := w.before.build(t.Table, change.recordKey, change.old); err != nil {
			return err
		}
	}
	if change.new != nil {
		added++
		if err := w.after.build(t.Table, change.recordKey, change.new); err != nil {
			return err
		}
		for ordinal, column := range t.Def.Columns {
			if change.new[ordinal] == nil && !column.Nullable {
				return nullError(column)
			}
		}
	}
	linked := change.new != nil && !change.moves
	if linked {
		// An edge's ends come before its keys, since a duplicate would tell of a hidden edge.
		for _, l := range t.parents[len(t.Def.ForeignKeys):] {
			if err := w.requireVisibleParent(ctx, l, change.old, change.new); err != nil {
				return err
			}
		}
		if err := w.refreshCopies(ctx, change); err != nil {
			return err
		}
	}
	for i := range 1 + len(t.secondary) {
		var old, new *entry
		if change.old != nil {
			old = &w.before.entries[i]
		}
		if change.new != nil {
			new = &w.after.entries[i]
		}
		// An edge key that stays keeps its copies.
		if linked && new.path.isEdgeKey() && (old == nil || !bytes.Equal(old.Key, new.Key)) {
			if err := w.addCopies(ctx, t, new, change.new); err != nil {
				return err
			}
		}
		if err := w.replaceEntry(ctx, old, new, change.new); err != nil {
			return err
		}
	}
	for _, x := range t.words {
		w.replaceWords(x, change.old, change.new)
	}
	if linked {
		for _, l := range t.parents {
			if err := w.requireVisibleParent(ctx, l, change.old, change.new); err != nil {
				return err
			}
			if err := w.checkParent(ctx, l, change.old, change.new); err != nil {
				return err
			}
		}
	}
	if err := w.txn.Apply(w.mutations...); err != nil {
		return err
	}
	w.txn.Count(t.Def.StorageID, added)
	return nil
}

// replaceEntry adds the mutations that turn a row's old entry in one path into its new one. Either may be nil.
func (w *Writer) replaceEntry(ctx context.Context, old, new *entry, row sql.Row) error {
	sameKey := old != nil && new != nil && bytes.Equal(old.Key, new.Key)
	if sameKey && bytes.Equal(old.Value, new.Value) {
		return nil
	}
	if old != nil {
		owned, err := w.owns(ctx, old)
		if err != nil {
			return err
		}
		if sameKey = sameKey && owned; owned && !sameKey {
			w.mutations = append(w.mutations, kv.Mutation{Key: old.Key})
		}
	}
	if new == nil {
		return nil
	}
	if new.unique && !sameKey {
		holder, err := w.txn.Get(ctx, new.Key)
		if err != nil {
			return err
		}
		if holder != nil {
			return w.duplicate(ctx, new, holder, row)
		}
	}
	w.mutations = append(w.mutations, new.Mutation)
	return nil
}

// owns reports whether a row may remove or overwrite its entry. While a unique index is being built,
// the key can belong to another row with the same values.
func (w *Writer) owns(ctx context.Context, e *entry) (bool, error) {
	if !e.unique || e.path.state == catalog.Public {
		return true, nil
	}
	holder, err := w.txn.Get(ctx, e.Key)
	if err != nil || holder == nil || bytes.Equal(holder, e.Value) {
		return true, err
	}
	// If that row goes meanwhile, the backfill may give the key to this one.
	w.txn.Lock(e.Key)
	return false, nil
}
