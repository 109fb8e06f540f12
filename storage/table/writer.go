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

// Options is what a Writer needs from its session and its server.
type Options struct {
	// ForeignKeyChecks enforces foreign keys and edge keys, and runs their actions.
	ForeignKeyChecks bool
	// Counters gives hidden row ids.
	Counters *catalog.Counters
	// Compiler gives each table's rules. It may be nil if there are no Filters, and no written table NeedsRules.
	Compiler Compiler
	// Filters is nil if the user sees all rows. Otherwise keys and their actions reach only those that it admits.
	Filters func(*catalog.Table) (*Filter, error)
}

// Writer changes rows in one transaction. A call that fails leaves nothing behind. The caller supplies
// values of the columns' types, with defaults, ON UPDATE values and AUTO_INCREMENT values among them. Insert and Update
// compute the generated columns in the row that they are given. A Writer is cheap to make and not safe for concurrent
// use. A transaction may have several.
type Writer struct {
	txn     *kv.Txn
	schema  *catalog.Schema
	options Options
	targets map[*Table]*target

	forecast      forecast
	forecastLinks map[*Table][]*link
	// guesser is nil unless Guess has taken effect.
	guesser kv.Presumer

	before, after image
	mutations     []kv.Mutation
	newKey        []byte
	scratch       [2][]byte
}

// target is a table that the writer has been admitted to, with its links resolved in the schema.
type target struct {
	*Table
	parents, children []*link
	childrenResolved  bool
	isIncluded        bool
	rules             *Rules
	// comingLink stands for the edge tables that AUTO_SCHEMA may add without waiting for this transaction. It only guards.
	comingLink *link
}

// rowChange is an insert, which has no old row, a delete, which has no new one, or an update.
type rowChange struct {
	target    *target
	recordKey []byte
	old, new  types.Row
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
func (w *Writer) Insert(ctx context.Context, t *Table, row types.Row) error {
	change, err := w.insertion(ctx, t, row)
	if err == nil {
		err = w.enforce(change.target, row)
	}
	if err != nil {
		return err
	}
	return w.write(ctx, change)
}

// InsertAndLocate is Insert that returns the row's record key.
func (w *Writer) InsertAndLocate(ctx context.Context, t *Table, row types.Row) ([]byte, error) {
	if err := w.Insert(ctx, t, row); err != nil {
		return nil, err
	}
	return slices.Clone(w.after.recordKey()), nil
}

func (w *Writer) insertion(ctx context.Context, t *Table, row types.Row) (rowChange, error) {
	target, err := w.admit(t)
	if err != nil || t.Def.IsVertex() {
		return rowChange{target: target, new: row}, err
	}
	id, err := w.options.Counters.NextRowID(ctx, t.Def)
	w.newKey = graphcodec.AppendID(append(w.newKey[:0], t.recordPrefix...), id)
	return rowChange{target: target, recordKey: w.newKey, new: row}, err
}

// Update replaces a row that the caller has read as old. The record key may be nil if the table has a
// primary key. If the transaction has changed the row since, by a cascade or a trigger, only the
// columns in which new differs from old are set, and new takes over the others; if it has deleted
// the row, nothing happens.
func (w *Writer) Update(ctx context.Context, t *Table, recordKey []byte, old, new types.Row) error {
	change, rewritten, err := w.locate(t, recordKey, old)
	if err != nil || change.old == nil {
		return err
	}
	if change.new = new; rewritten {
		w.rebase(change, old)
	}
	if err := w.enforce(change.target, new); err != nil {
		return err
	}
	return w.writeWithActions(ctx, change)
}

// Delete removes a row that the caller has read, unless the transaction has removed it already.
// The record key may be nil if the table has a primary key.
func (w *Writer) Delete(ctx context.Context, t *Table, recordKey []byte, row types.Row) error {
	change, _, err := w.locate(t, recordKey, row)
	if err != nil || change.old == nil {
		return err
	}
	return w.txn.AsDelete(func() error { return w.writeWithActions(ctx, change) })
}

// locate returns a change whose old row is the present one, or nil if that is gone. Only the
// transaction's own writes can have overtaken what the caller read, so the store is not asked.
func (w *Writer) locate(t *Table, recordKey []byte, seen types.Row) (change rowChange, rewritten bool, err error) {
	if change.target, err = w.admit(t); err != nil {
		return change, false, err
	}
	if change.recordKey = recordKey; recordKey == nil {
		if change.recordKey, err = new(image).buildRecordKey(t, nil, seen); err != nil {
			return change, false, err
		}
	}
	w.txn.LockFirst(change.recordKey)
	value, rewritten := w.txn.Written(change.recordKey)
	switch {
	case !rewritten:
		change.old = seen
	case value != nil:
		change.old, err = t.decodeRow(change.recordKey, value)
	}
	return change, rewritten, err
}

// rebase gives the new row the present values of the columns that the caller has left as it saw them.
func (w *Writer) rebase(change rowChange, seen types.Row) {
	for ordinal, column := range change.target.Def.Columns {
		if w.Same(column.Type, seen[ordinal], change.new[ordinal]) {
			change.new[ordinal] = change.old[ordinal]
		}
	}
}

// Same reports whether two values of a type are stored alike. One that cannot be stored is like no other.
func (w *Writer) Same(t types.Type, a, b types.Value) bool {
	switch {
	case a.IsNull() || b.IsNull():
		return a.IsNull() && b.IsNull()
	case t.Class() == types.Integers, t.Class() == types.Strings:
		return a == b
	}
	var errA, errB error
	w.scratch[0], errA = graphcodec.AppendRowValue(w.scratch[0][:0], t, a)
	w.scratch[1], errB = graphcodec.AppendRowValue(w.scratch[1][:0], t, b)
	return errA == nil && errB == nil && bytes.Equal(w.scratch[0], w.scratch[1])
}

// write stores one change. It makes every check first and then one Apply, so it needs no savepoint.
func (w *Writer) write(ctx context.Context, change rowChange) error {
	t := change.target
	w.mutations = slices.Grow(w.mutations[:0], 1+len(t.secondary))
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
		// An edge key that stays as it is keeps its copies.
		if linked && new.path.isEdgeKey() && (old == nil || !bytes.Equal(old.Key, new.Key) || !bytes.Equal(old.Value, new.Value)) {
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
func (w *Writer) replaceEntry(ctx context.Context, old, new *entry, row types.Row) error {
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
		holder, err := w.holderOf(ctx, new.Key)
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
