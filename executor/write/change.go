package write

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/planner/bind"
	"matchdb/sql/types"
)

// claimSize is about what a map takes for an entry, besides its key's bytes.
const claimSize = 64

// openTargets readies an UPDATE or a DELETE.
func (w *Writer) openTargets() (err error) {
	w.targets, w.claimed = make([]*editor, len(w.plan.Targets)), make([]map[string]bool, len(w.plan.Targets))
	for at, target := range w.plan.Targets {
		if w.targets[at], err = w.newEditor(target, w.plan.Kind); err != nil {
			return err
		}
		if w.frame.rows = append(w.frame.rows, placedRow{places: target.Places}); w.plan.IsJoined {
			w.claimed[at] = map[string]bool{}
		}
	}
	return nil
}

// changeInput updates or deletes the rows that the frame is at.
func (w *Writer) changeInput() error {
	for at, e := range w.targets {
		old := make(types.Row, len(e.Def.Columns))
		for ordinal := range old {
			old[ordinal] = w.frame.batch.Vectors[e.Position+ordinal].Get(w.frame.at)
		}
		w.frame.rows[at].row = old
	}
	for at, e := range w.targets {
		key, claimed := w.frame.batch.Vectors[e.Position+len(e.Def.Columns)].Get(w.frame.at), w.claimed[at]
		if key.IsNull() || claimed[key.Text()] {
			continue
		}
		if claimed != nil {
			claimed[strings.Clone(key.Text())] = true
			if err := w.account.Grow(len(key.Text()) + claimSize); err != nil {
				return err
			}
		}
		if err := e.changeRow([]byte(key.Text()), &w.frame.rows[at]); err != nil {
			return err
		}
	}
	return nil
}

func (e *editor) changeRow(key []byte, seen *placedRow) error {
	one := e.changeOf(key, seen.row, nil)
	if e.Matched++; e.plan.Kind == bind.Updates {
		if one.new = slices.Clone(one.old); e.IsWrittenAtOnce {
			seen.row = one.new
		}
		for _, assignment := range e.Set {
			e.assign(one.new, assignment, bind.Updates)
		}
	}
	switch {
	case e.c.Failure() != nil:
		return e.c.Failure()
	case e.Check != nil: // It reads the rows that this one is joined to.
		return e.apply(one)
	case e.IsWrittenAtOnce || len(e.plan.Targets) == 1:
		return e.submit(one)
	}
	return e.postpone(one)
}

// isSame reports whether two rows are stored alike. Generated columns follow from the others.
func (e *editor) isSame(a, b types.Row) bool {
	for ordinal, column := range e.Def.Columns {
		if column.Generated == "" && !e.rows.Same(column.Type, a[ordinal], b[ordinal]) {
			return false
		}
	}
	return true
}

// isChanged is the opposite of isSame, and looks only at the columns that can differ.
func (e *editor) isChanged(old, row types.Row) bool {
	if e.triggers[bind.Updates].before != nil {
		return !e.isSame(old, row)
	}
	return slices.ContainsFunc(e.Set, func(one bind.Assignment) bool {
		return !e.rows.Same(e.Def.Columns[one.Ordinal].Type, old[one.Ordinal], row[one.Ordinal])
	})
}

// update stores a row whose assignments have been made.
func (e *editor) update(key []byte, old, row types.Row) error {
	if err := e.fireBefore(bind.Updates, old, row); err != nil {
		return err
	}
	if err := e.replaceNulls(row, bind.Updates); err != nil {
		return err
	}
	if !e.isChanged(old, row) {
		copy(row, old)
		e.options.Txn.Lock(key) // Applications lock a row by setting a column to itself.
	} else if err := e.storeUpdate(key, old, row); err != nil {
		return e.skip(err)
	}
	e.Touched++
	if err := e.noteReturned(row); err != nil {
		return err
	}
	return e.fireAfter(bind.Updates, old, row)
}

func (e *editor) storeUpdate(key []byte, old, row types.Row) error {
	for ordinal, compute := range e.rules.OnUpdate {
		isAssigned := func(one bind.Assignment) bool { return one.Ordinal == ordinal }
		if compute != nil && row[ordinal] == old[ordinal] && !slices.ContainsFunc(e.Set, isAssigned) {
			row[ordinal] = e.computed(compute, row)
		}
	}
	if err := cmp.Or(e.c.Failure(), e.checkView(row)); err != nil {
		return err
	}
	if err := e.rows.Update(e.c, e.layout, key, old, row); err != nil {
		return err
	}
	if e.Changed++; e.idOf(row) == e.idOf(old) {
		return nil
	}
	return e.keepID(row, false)
}

// delete removes a row, unless a cascade or another name of the table was first.
func (e *editor) delete(key []byte, old types.Row) error {
	if value, isWritten := e.options.Txn.Written(key); isWritten && value == nil {
		return nil
	}
	deleted := e.Deleted
	if err := e.remove(key, old); err != nil || e.Deleted == deleted {
		return err
	}
	return e.noteReturned(old)
}

func (e *editor) remove(key []byte, old types.Row) error {
	if err := e.fireBefore(bind.Deletes, old, nil); err != nil {
		return err
	}
	if err := e.rows.Delete(e.c, e.layout, key, old); err != nil {
		if e.plan != nil && e.plan.Kind == bind.Deletes {
			return e.skip(err)
		}
		return err
	}
	e.Deleted++
	return e.fireAfter(bind.Deletes, old, nil)
}
