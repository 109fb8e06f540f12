package write

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"sort"

	"matchdb/executor/relational"
	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
	"matchdb/sql/types"
	"matchdb/storage/table"
)

func (w *Writer) openInsertion() error {
	insertion, target, kinds := w.plan.Insertion, w.plan.Targets[0], []bind.WriteKind{bind.Inserts}
	if insertion.Replace {
		kinds = append(kinds, bind.Deletes)
	} else if target.Set != nil {
		kinds = append(kinds, bind.Updates)
	}
	e, err := w.newEditor(target, kinds...)
	w.targets, w.row = []*editor{e}, make(types.Row, len(target.Def.Columns))
	if w.frame.rows = []placedRow{{places: target.Places}, {places: insertion.Proposed}}; insertion.File != nil {
		w.frame.rows[1] = placedRow{insertion.File.Variables, make(types.Row, len(insertion.File.Fields))}
	}
	return err
}

func (w *Writer) insertAll(options relational.Options, file io.Reader) error {
	insertion, e := w.plan.Insertion, w.targets[0]
	for range insertion.ValuesCalls {
		bind.WarnDeprecated(w.c, "'VALUES function'", "Please use an alias (INSERT INTO ... VALUES (...) AS alias) and "+
			"replace VALUES(col) in the ON DUPLICATE KEY UPDATE clause with alias.col instead")
	}
	isPlain := !insertion.Replace && e.Set == nil && !w.plan.Ignore && !e.hasTriggers()
	if w.mayGuess && isPlain && insertion.List != nil && insertion.List.Rows == 1 {
		w.rows.Guess()
	}
	switch {
	case insertion.List != nil:
		return w.eachRow(insertion.List.Rows, true, (*Writer).insertListed)
	case insertion.File != nil:
		return e.load(insertion.File, file)
	}
	return w.eachInput(options, (*Writer).insertInput)
}

// insertInput inserts the row that the frame is at.
func (w *Writer) insertInput() error {
	e := w.targets[0]
	e.beginRow(w.row)
	for _, one := range w.plan.Insertion.Values {
		e.assign(w.row, one, bind.Inserts)
	}
	return e.endRow(w.row)
}

// insertListed inserts one row of VALUES.
func (w *Writer) insertListed(number int) error {
	e, list := w.targets[0], w.plan.Insertion.List
	computed := list.Computed[sort.Search(len(list.Computed), func(at int) bool { return list.Computed[at].Row >= number }):]
	w.c.RowsBefore = int64(number)
	e.beginRow(w.row)
	for at, ordinal := range w.plan.Insertion.Given {
		if len(computed) > 0 && computed[0].Row == number && computed[0].Ordinal == ordinal {
			e.assign(w.row, computed[0].Assignment, bind.Inserts)
			computed = computed[1:]
		} else {
			e.put(w.row, ordinal, e.stored(ordinal, list.Columns[at].Get(int32(number)), types.Value{}), bind.Inserts)
		}
	}
	return e.endRow(w.row)
}

// beginRow empties a row. Where its own values read it, a column starts with its literal default.
func (e *editor) beginRow(row types.Row) {
	clear(row)
	if e.frame.rows[0].row = row; !e.plan.Insertion.ReadsRow {
		return
	}
	for ordinal, column := range e.Def.Columns {
		if column.Default != "" && column.Default[0] != '(' {
			row[ordinal] = e.computed(e.rules.Defaults[ordinal], row)
		} else if !column.Nullable {
			row[ordinal] = column.ImplicitDefault()
		}
	}
}

func (e *editor) endRow(row types.Row) error {
	e.Matched++
	if e.fillOmitted(row, e.plan.Insertion.Omitted); e.c.Failure() != nil {
		return e.c.Failure()
	}
	return e.submit(e.changeOf(nil, nil, row))
}

// fillOmitted leaves NULL in a column without a default, which a trigger may set.
func (e *editor) fillOmitted(row types.Row, omitted []int) {
	for _, ordinal := range omitted {
		if row[ordinal] = (types.Value{}); !lacksDefault(e.Def.Columns[ordinal]) {
			e.setDefault(row, ordinal, bind.Inserts)
		} else if e.triggers[bind.Inserts].before == nil {
			e.fillLacking(row, ordinal)
		}
	}
}

func (e *editor) fillLacking(row types.Row, ordinal int) {
	column := e.Def.Columns[ordinal]
	if row[ordinal] = column.ImplicitDefault(); e.plan != nil && e.plan.Insertion.File != nil {
		return // MySQL asks no file for a value.
	}
	if e.isFirstWarning(ordinal, sqlerr.NoDefault) || e.c.WarningsAreErrors {
		e.warnNoDefault(column)
	}
}

func (e *editor) fireBeforeInsert(row types.Row) error {
	if e.triggers[bind.Inserts].before == nil {
		return nil
	}
	isAutomatic := e.ids.ordinal >= 0 && row[e.ids.ordinal].IsNull()
	if isAutomatic {
		row[e.ids.ordinal] = e.Def.Columns[e.ids.ordinal].ImplicitDefault()
	}
	if err := e.fireBefore(bind.Inserts, nil, row); err != nil {
		return err
	}
	if isAutomatic && row[e.ids.ordinal].Int() == 0 {
		row[e.ids.ordinal] = types.Value{}
	}
	for ordinal, column := range e.Def.Columns {
		if row[ordinal].IsNull() && lacksDefault(column) && (e.plan == nil || slices.Contains(e.plan.Insertion.Omitted, ordinal)) {
			e.fillLacking(row, ordinal)
		}
	}
	return e.replaceNulls(row, bind.Inserts)
}

// insert stores a row that has its defaults. It returns its record key only outside a plan.
func (e *editor) insert(row types.Row) (key []byte, err error) {
	if err := e.fireBeforeInsert(row); err != nil {
		return nil, err
	}
	isGenerated, mayGenerateAgain := e.needsID(row), false
	if isGenerated {
		mayGenerateAgain, err = e.generateID(row)
	}
	if err == nil {
		err = e.checkView(row)
	}
	for err == nil {
		if key, err = e.store(row); err == nil {
			return key, e.finishInsert(row, isGenerated)
		}
		switch duplicate, isDuplicate := errors.AsType[*table.DuplicateError](err); {
		case !isDuplicate:
		case mayGenerateAgain && e.idOf(duplicate.Existing) == e.idOf(row):
			// Another user has supplied the value since this node reserved it.
			e.options.Counters.SkipAutoIncrement(e.c, e.Def)
			e.ids.left = 0
			mayGenerateAgain, err = e.generateID(row)
		case e.plan == nil || !e.plan.Insertion.Replace && e.Set == nil:
		case isGenerated && e.plan.Insertion.Replace && e.idOf(duplicate.Existing) == e.idOf(row): // The column has run out of values.
		default:
			// A hidden row is neither replaced nor updated.
			if isVisible, failure := e.restriction.AdmitsRow(e.c, duplicate.Existing); !isVisible {
				return nil, e.skip(cmp.Or(failure, err))
			}
			if e.Set != nil {
				return nil, e.updateDuplicate(duplicate, row)
			}
			if e.replacesItself(duplicate.Existing, row) {
				e.options.Txn.Lock(duplicate.RecordKey)
				return nil, e.finishInsert(row, isGenerated)
			}
			err = e.remove(duplicate.RecordKey, duplicate.Existing)
		}
	}
	return nil, e.skip(err)
}

func (e *editor) store(row types.Row) ([]byte, error) {
	if e.plan == nil {
		return e.rows.InsertAndLocate(e.c, e.layout, row)
	}
	return nil, e.rows.Insert(e.c, e.layout, row)
}

func (e *editor) finishInsert(row types.Row, isGenerated bool) error {
	if e.Inserted++; e.ids.ordinal >= 0 {
		if e.noteID(row); isGenerated && e.FirstID == 0 {
			e.FirstID = e.LastID
		}
		if err := e.keepID(row, isGenerated); err != nil {
			return err
		}
	}
	if err := e.noteReturned(row); err != nil {
		return err
	}
	return e.fireAfter(bind.Inserts, nil, row)
}

func (e *editor) noteID(row types.Row) {
	if e.LastID = e.idOf(row); e.ids.ordinal >= 0 && e.Def.Columns[e.ids.ordinal].Type.IsInteger() {
		e.LastID = row[e.ids.ordinal].Uint()
	}
}

// replacesItself reports whether a REPLACE has nothing to delete: the rows are the same, and nothing could tell. MySQL
// sees that only where there is one unique key.
func (e *editor) replacesItself(existing, row types.Row) bool {
	keys, triggers := 0, e.triggers[bind.Deletes]
	for _, path := range e.layout.AccessPaths() {
		if path.Unique {
			keys++
		}
	}
	return keys == 1 && triggers.before == nil && triggers.after == nil && e.isSame(existing, row) &&
		len(e.options.Schema.ReferencesTo(e.Def.TableName)) == 0
}

func (e *editor) updateDuplicate(duplicate *table.DuplicateError, proposed types.Row) error {
	row, changed := slices.Clone(duplicate.Existing), e.Changed
	e.frame.rows[0].row, e.frame.rows[1].row = row, proposed
	for _, one := range e.Set {
		e.assign(row, one, bind.Updates)
	}
	if err := e.c.Failure(); err != nil {
		return err
	}
	if err := e.update(duplicate.RecordKey, duplicate.Existing, row); err != nil || e.Changed == changed {
		return err
	}
	e.noteID(row)
	return nil
}
