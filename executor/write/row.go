package write

import (
	"cmp"

	"matchdb/planner/bind"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// The methods here write single rows for a statement that is not SQL, with the defaults, triggers and policies of one
// that is. They are always strict. The caller checks privileges, and gives values as they are stored.

// withEditor does work on a table, which it readies for a kind of change once.
func (w *Writer) withEditor(def *catalog.Table, kind bind.WriteKind, work func(*editor) error) error {
	defer func(outer bool) { w.c.WarningsAreErrors = outer }(w.c.WarningsAreErrors)
	w.c.WarningsAreErrors = true
	e := w.editors[editorKey{def, kind}]
	if e == nil {
		var err error
		if e, err = w.newEditor(&bind.Target{Def: def}, kind); err != nil {
			return err
		}
		if w.editors == nil {
			w.editors = map[editorKey]*editor{}
		}
		w.editors[editorKey{def, kind}] = e
	}
	return work(e)
}

type editorKey struct {
	def  *catalog.Table
	kind bind.WriteKind
}

// Insert gives the columns that are NULL their defaults, and returns the record key. The row is then as it was stored.
func (w *Writer) Insert(def *catalog.Table, row types.Row) (recordKey []byte, err error) {
	var given []int
	for ordinal, v := range row {
		if !v.IsNull() {
			given = append(given, ordinal)
		}
	}
	err = w.withEditor(def, bind.Inserts, func(e *editor) (err error) {
		if e.fillOmitted(row, bind.Omitted(def, given)); w.c.Failure() == nil {
			recordKey, err = e.insert(row)
		}
		return cmp.Or(err, w.c.Failure())
	})
	return recordKey, err
}

// Update replaces a row, of which the statement has assigned some ordinals. changed is then as it was stored.
func (w *Writer) Update(def *catalog.Table, recordKey []byte, old, changed types.Row, assigned []int) error {
	return w.withEditor(def, bind.Updates, func(e *editor) error {
		e.Set = e.Set[:0]
		for _, ordinal := range assigned {
			e.Set = append(e.Set, bind.Assignment{Ordinal: ordinal})
		}
		return e.update(recordKey, old, changed)
	})
}

// Delete removes a row, unless it is gone.
func (w *Writer) Delete(def *catalog.Table, recordKey []byte, old types.Row) error {
	return w.withEditor(def, bind.Deletes, func(e *editor) error { return e.delete(recordKey, old) })
}

// PrefetchDeletes reads what deleting some rows will need, on a store with latency. It is only a hint.
func (w *Writer) PrefetchDeletes(defs []*catalog.Table, rows []types.Row) error {
	for at, def := range defs {
		w.rows.Expect(table.Of(def), rows[at], nil)
	}
	return w.rows.Prefetch(w.c)
}
