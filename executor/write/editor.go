package write

import (
	"math"
	"slices"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
	"matchdb/planner/policy"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// editor writes the rows of one table. They have their TIMESTAMPs in UTC.
type editor struct {
	*Writer
	*bind.Target
	layout *table.Table
	// rules are nil until a row is made.
	rules *table.Rules
	// restriction is nil if the user sees all rows.
	restriction *policy.Restriction
	triggers    [bind.Deletes + 1]struct{ before, after Triggers }
	ids         ids
	// warned has the warnings that an insert gives only once for a column.
	warned map[columnWarning]bool
}

type columnWarning struct {
	ordinal int
	code    sqlerr.Code
}

// newEditor readies a table for some kinds of change.
func (w *Writer) newEditor(target *bind.Target, kinds ...bind.WriteKind) (_ *editor, err error) {
	def := target.Def
	e := &editor{Writer: w, Target: target, layout: table.Of(def), ids: ids{ordinal: def.AutoIncrementOrdinal()}}
	if e.restriction, err = w.host.Admit(def); err != nil {
		return nil, err
	}
	for _, kind := range kinds {
		if err := e.ready(kind); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func (e *editor) ready(kind bind.WriteKind) (err error) {
	triggers := &e.triggers[kind]
	if triggers.before, err = e.host.Triggers(e.Def, "BEFORE", kind.String()); err != nil {
		return err
	}
	if triggers.after, err = e.host.Triggers(e.Def, "AFTER", kind.String()); err != nil || kind == bind.Deletes || e.rules != nil {
		return err
	}
	if e.rules, err = e.rows.Rules(e.layout); err == nil && e.rules.Generated != nil && !e.c.WarningsAreErrors {
		e.rules.ForNull = func(column *catalog.Column) (types.Value, error) {
			return e.forNull(e.Def.Ordinal(column.ID)), e.c.Failure()
		}
	}
	return err
}

func (e *editor) hasTriggers() bool {
	for _, triggers := range e.triggers {
		if triggers.before != nil || triggers.after != nil {
			return true
		}
	}
	return false
}

// assign makes an assignment in a row that is being inserted or updated.
func (e *editor) assign(row types.Row, one bind.Assignment, kind bind.WriteKind) {
	switch {
	case one.Value == nil:
		e.setDefault(row, one.Ordinal, kind)
	case one.IsInUTC:
		e.put(row, one.Ordinal, one.Value.Eval(e.c, e.frame.valueOf), kind)
	default:
		e.put(row, one.Ordinal, e.stored(one.Ordinal, one.Value.Eval(e.c, e.frame.valueOf), row[one.Ordinal]), kind)
	}
}

// stored turns a value into the one that is stored in place of another. Where clocks show a time twice, that is the same pass.
func (e *editor) stored(ordinal int, v, was types.Value) types.Value {
	t := &e.Def.Columns[ordinal].Type
	if t.Code != types.Timestamp {
		return v
	}
	if v == OnClock(*t, was, e.c.Zone) {
		return was
	}
	return InUTC(*t, v, e.c.Zone)
}

// put sets a column. A trigger may yet replace a NULL that it does not take.
func (e *editor) put(row types.Row, ordinal int, v types.Value, kind bind.WriteKind) {
	if v.IsNull() && e.triggers[kind].before == nil && e.needsValue(ordinal, kind) {
		v = e.forNull(ordinal)
	}
	row[ordinal] = v
}

func (e *editor) needsValue(ordinal int, kind bind.WriteKind) bool {
	column := e.Def.Columns[ordinal]
	return !column.Nullable && column.Generated == "" && (kind != bind.Inserts || !column.AutoIncrement)
}

// lacksDefault reports whether a column has to be given a value.
func lacksDefault(column *catalog.Column) bool {
	return column.Default == "" && !column.Nullable && !column.AutoIncrement && column.Generated == "" && column.Type.Code != types.Enum
}

// setDefault serves the word DEFAULT.
func (e *editor) setDefault(row types.Row, ordinal int, kind bind.WriteKind) {
	switch column := e.Def.Columns[ordinal]; {
	case column.Generated != "":
	case column.Default != "":
		e.put(row, ordinal, e.computed(e.rules.Defaults[ordinal], row), kind)
	case !e.needsValue(ordinal, kind):
		row[ordinal] = types.Value{}
	default:
		if row[ordinal] = column.ImplicitDefault(); lacksDefault(column) {
			e.warnNoDefault(column)
		}
	}
}

func (e *editor) computed(compute table.Expression, row types.Row) types.Value {
	if e.c.Failure() != nil {
		return types.Value{}
	}
	v, err := compute(row)
	if err != nil {
		e.c.Fail(err)
	}
	return v
}

func (e *editor) warnNoDefault(column *catalog.Column) {
	switch {
	case e.plan == nil:
		e.c.Failf(sqlerr.NoDefault, "%s needs a value for '%s', which has neither a default nor AUTO_INCREMENT", e.Def.Name, column.Name)
	case e.View != "":
		e.c.Warnf(sqlerr.NoDefaultInView, "Field of view '%s' underlying table doesn't have a default value", e.View)
	default:
		e.c.Warnf(sqlerr.NoDefault, "Field '%s' doesn't have a default value", column.Name)
	}
}

func (e *editor) isFirstWarning(ordinal int, code sqlerr.Code) bool {
	if e.warned == nil {
		e.warned = map[columnWarning]bool{}
	}
	isFirst := !e.warned[columnWarning{ordinal, code}]
	e.warned[columnWarning{ordinal, code}] = true
	return isFirst
}

// forNull returns what a NOT NULL column gets in place of NULL, with a warning or an error.
func (e *editor) forNull(ordinal int) types.Value {
	const message = "Column '%s' cannot be null"
	c, column := e.c, e.Def.Columns[ordinal]
	if column.Type.Code == types.Timestamp && c.Session.Setting("explicit_defaults_for_timestamp") == "OFF" {
		unit := time.Second / time.Duration(math.Pow10(int(column.Type.Scale)))
		return types.IntValue(types.MomentOf(c.Now().UTC().Truncate(unit)))
	}
	switch {
	case e.plan == nil || e.plan.Kind != bind.Inserts:
		c.Warnf(sqlerr.NullNotAllowed, message, column.Name)
	case column.AutoIncrement: // ON DUPLICATE KEY UPDATE makes it 0.
	case e.plan.Insertion.File != nil:
		c.Warnf(sqlerr.NullInLoadedColumn, "Column set to default value; NULL supplied to NOT NULL column '%s' at row %d", column.Name, c.RowsBefore+1)
	case e.plan.Insertion.List != nil && e.plan.Insertion.List.Rows == 1 && !e.plan.Ignore:
		c.Failf(sqlerr.NullNotAllowed, message, column.Name)
	case e.isFirstWarning(ordinal, sqlerr.NullNotAllowed):
		c.Warnf(sqlerr.NullNotAllowed, message, column.Name)
	}
	if column.Type.Code == types.Enum {
		return types.IntValue(0)
	}
	return column.ImplicitDefault()
}

// onClock returns a row, which may be nil, as triggers take it.
func (e *editor) onClock(row types.Row) types.Row {
	shown := slices.Clone(row)
	for ordinal, v := range row {
		shown[ordinal] = OnClock(e.Def.Columns[ordinal].Type, v, e.c.Zone)
	}
	return shown
}

// fireBefore runs the triggers before a change, and takes over what they make of the new row.
func (e *editor) fireBefore(kind bind.WriteKind, old, new types.Row) error {
	fire := e.triggers[kind].before
	if fire == nil {
		return nil
	}
	if new != nil {
		// What the triggers have yet to set may keep a column from being computed.
		e.c.Try(func() { _ = e.rules.Generate(new) })
	}
	shown := e.onClock(new)
	if err := fire(e.onClock(old), shown); err != nil {
		return err
	}
	for ordinal, v := range shown {
		new[ordinal] = e.stored(ordinal, v, new[ordinal])
	}
	return nil
}

func (e *editor) fireAfter(kind bind.WriteKind, old, new types.Row) error {
	if fire := e.triggers[kind].after; fire != nil {
		return fire(e.onClock(old), e.onClock(new))
	}
	return nil
}

// replaceNulls deals with those that were left for triggers.
func (e *editor) replaceNulls(row types.Row, kind bind.WriteKind) error {
	for ordinal := 0; ordinal < len(row) && e.triggers[kind].before != nil; ordinal++ {
		if row[ordinal].IsNull() && e.needsValue(ordinal, kind) {
			row[ordinal] = e.forNull(ordinal)
		}
	}
	return e.c.Failure()
}

// checkView tests a new row against the check options. The frame has the rows that it is joined to.
func (e *editor) checkView(row types.Row) error {
	if e.Check == nil {
		return nil
	}
	if err := e.rules.Generate(row); err != nil {
		return err
	}
	at := slices.Index(e.plan.Targets, e.Target)
	defer func(seen types.Row) { e.frame.rows[at].row = seen }(e.frame.rows[at].row)
	e.frame.rows[at].row = row
	if holds := e.Check.Eval(e.c, e.frame.valueOf); holds.Int() == 0 && e.c.Failure() == nil {
		return sqlerr.New(sqlerr.ViewCheckFailed, "CHECK OPTION failed '%s'", e.View)
	}
	return e.c.Failure()
}
