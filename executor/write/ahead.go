package write

import (
	"cmp"
	"slices"

	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/table"
)

// change is a row that is ready for its triggers and for storage. An insert has no old row, and a delete no new one.
type change struct {
	*editor
	key      []byte
	old, new types.Row
	// rowsBefore, batch and at are its place in the input.
	rowsBefore int64
	batch      *vector.Batch
	at         int32
}

func (e *editor) changeOf(key []byte, old, new types.Row) change {
	return change{e, key, old, new, e.c.RowsBefore, e.frame.batch, e.frame.at}
}

// submit makes a change. On a store with latency it holds it back, so that many are checked in one round trip, unless a
// trigger could tell.
func (w *Writer) submit(one change) error {
	if !w.rows.CanExpect() || one.hasTriggers() {
		return w.apply(one)
	}
	one.new = slices.Clone(one.new)
	expected := one.new
	if one.old == nil && one.needsID(one.new) {
		expected = slices.Clone(one.new)
		expected[one.ids.ordinal] = one.guessID()
	}
	w.rows.Expect(one.layout, one.old, expected)
	if insertion := w.plan.Insertion; one.old == nil && (insertion.Replace || one.Set != nil) {
		w.rows.ExpectOverwrite(one.layout, expected, insertion.Replace)
	}
	if w.ahead = append(w.ahead, one); w.rows.CanExpect() {
		return nil
	}
	return w.flush()
}

func (w *Writer) flush() error {
	if len(w.ahead) == 0 {
		return nil
	}
	w.flushes++
	if err := w.rows.Prefetch(w.c); err != nil {
		return err
	}
	return w.applyAll(&w.ahead)
}

// flushBefore makes the changes that are held back, whose errors come before that of a later row.
func (w *Writer) flushBefore(later error) error {
	if later = cmp.Or(later, w.c.Failure()); len(w.ahead) > 0 {
		w.c.Amend(func(error) error { return nil })
		if err := w.flush(); err != nil {
			return err
		}
	}
	if later != nil {
		w.deferred = nil
	}
	return later
}

// postpone keeps a change for the end of the input.
func (w *Writer) postpone(one change) error {
	const changeSize = 112
	size := changeSize + len(one.key)
	for _, row := range [...]types.Row{one.old, one.new} {
		for _, value := range row {
			size += table.ValueSize(value)
		}
	}
	one.batch = nil
	w.deferred = append(w.deferred, one)
	return w.account.Grow(size)
}

func (w *Writer) applyAll(waiting *[]change) error {
	changes := *waiting
	if len(changes) == 0 {
		return nil
	}
	defer func(rowsBefore int64, batch *vector.Batch, at int32) {
		w.c.RowsBefore, w.frame.batch, w.frame.at = rowsBefore, batch, at
	}(w.c.RowsBefore, w.frame.batch, w.frame.at)
	*waiting = changes[:0]
	// What storage checks has been announced. Only triggers and ON DUPLICATE KEY UPDATE can read more.
	mayRead := slices.ContainsFunc(w.targets, func(e *editor) bool { return e.hasTriggers() || e.Set != nil && w.plan.Insertion != nil })
	return w.eachRow(len(changes), mayRead, func(by *Writer, at int) error {
		one := changes[at]
		if by != w {
			one.editor, one.old, one.new = by.targets[slices.Index(w.targets, one.editor)], slices.Clone(one.old), slices.Clone(one.new)
		}
		by.c.RowsBefore, by.frame.batch, by.frame.at = one.rowsBefore, one.batch, one.at
		return cmp.Or(by.apply(one), by.c.Failure())
	})
}

func (w *Writer) apply(one change) (err error) {
	switch {
	case one.old == nil:
		_, err = one.insert(one.new)
	case one.new == nil:
		err = one.delete(one.key, one.old)
	default:
		err = one.update(one.key, one.old, one.new)
	}
	return err
}
