package sqldml

import (
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlvalue"
	"matchdb/internal/sqlerr"
	"matchdb/planner/policy"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// tolerance says which errors a statement turns into warnings.
type tolerance struct {
	// ignore covers broken keys and checks, and skips the row. lenient covers values that do not fit.
	ignore, lenient bool
	// row counts the statement's rows, for messages.
	row int64
}

func newTolerance(ctx *sql.Context, ignore bool) *tolerance {
	return &tolerance{ignore: ignore, lenient: ignore || !sql.LoadSqlMode(ctx).Strict()}
}

func warn(ctx *sql.Context, err error) {
	var known *sqlerr.Error
	if errors.As(err, &known) {
		ctx.Warn(int(known.Code), "%s", known.Message)
	}
}

// skip returns nil if IGNORE lets the statement go on without the row that gave err.
func (t *tolerance) skip(ctx *sql.Context, err error) error {
	skippable := []sqlerr.Code{sqlerr.DuplicateKey, sqlerr.NoReferencedRow, sqlerr.RowIsReferenced, sqlerr.CheckViolated}
	if t.ignore && slices.ContainsFunc(skippable, func(code sqlerr.Code) bool { return sqlerr.Is(err, code) }) {
		warn(ctx, err)
		return nil
	}
	return err
}

// convert fits a value of the type from, which may be nil if unknown, to a column.
func (t *tolerance) convert(ctx *sql.Context, column string, typ sql.Type, value any, from sql.Type) (any, error) {
	if value == nil {
		return nil, nil
	}
	converted, err := sqlvalue.ForColumn(ctx, column, typ, value, from, t.row)
	if err != nil && t.lenient && converted != nil {
		warn(ctx, err)
		return converted, nil
	}
	return converted, err
}

// editor writes whole rows of one table.
type editor struct {
	*tolerance
	layout *table.Table
	def    *catalog.Table
	scope  *sqlstore.Scope
	writer *table.Writer
	rules  *table.Rules
	// restriction is nil unless row policies apply.
	restriction *policy.Restriction
	// triggers is set if the plan lacks the triggers for the rows that are updated or deleted.
	triggers *rowTriggers
	// onUpdate holds the ON UPDATE expressions by ordinal, once an update has needed them.
	onUpdate map[int]table.Expression
	// automatic is the ordinal of the AUTO_INCREMENT column, or -1.
	automatic int
}

func newEditor(ctx *sql.Context, target sql.Node, tolerance *tolerance) (*editor, error) {
	ours := sqlstore.TableOf(target)
	if ours == nil {
		name := target.String()
		if named, ok := target.(sql.Nameable); ok {
			name = named.Name()
		}
		return nil, notUpdatable(name)
	}
	return editorOf(ctx, ours.Layout, tolerance)
}

func editorOf(ctx *sql.Context, layout *table.Table, tolerance *tolerance) (*editor, error) {
	scope := sqlstore.ScopeOf(ctx)
	txn, err := scope.Txn(ctx)
	if err != nil {
		return nil, err
	}
	schema, err := scope.Schema(ctx)
	if err != nil {
		return nil, err
	}
	def := layout.Def
	if slices.Contains(scope.Firing, def) {
		return nil, sql.ErrTriggerTableInUse.New(def.Name)
	}
	e := &editor{tolerance: tolerance, layout: layout, def: def, scope: scope, automatic: def.AutoIncrementOrdinal()}
	filters, err := scope.Filters(ctx)
	if err != nil {
		return nil, err
	}
	e.writer = table.NewWriter(txn, schema, table.Options{
		ForeignKeyChecks: ForeignKeyChecks(ctx), Counters: scope.Counters, Binder: Binder{ctx}, Filters: filters,
	})
	if e.restriction, err = scope.Policies(ctx, def); err != nil {
		return nil, err
	}
	e.rules, err = table.BindRules(ctx, Binder{ctx}, def)
	return e, err
}

// ForeignKeyChecks returns the session's foreign_key_checks.
func ForeignKeyChecks(ctx *sql.Context) bool {
	checks, _ := ctx.GetSessionVariable(ctx, "foreign_key_checks")
	return checks != int8(0)
}

func notUpdatable(name string) error {
	return sqlerr.New(sqlerr.NotUpdatable, "The target table %s is not updatable", name)
}

// complete computes a converted row's generated columns, and tests its NOT NULL and CHECK constraints and its policies.
func (e *editor) complete(ctx *sql.Context, row sql.Row) error {
	for i, column := range e.def.Columns {
		if row[i] != nil || column.Nullable || column.Generated != "" {
			continue
		}
		err := sqlerr.New(sqlerr.NullNotAllowed, "Column '%s' cannot be null", column.Name)
		if !e.ignore {
			return err
		}
		warn(ctx, err)
		row[i] = implicitDefault(ctx, column.Type)
	}
	if err := e.rules.Generate(row); err != nil {
		return err
	}
	if err := e.rules.Check(ctx, row); err != nil {
		return err
	}
	visible, err := e.restriction.AdmitsWritten(ctx, row)
	if !visible && err == nil {
		return sqlerr.New(sqlerr.TableAccessDenied, "The row does not satisfy the policies of table %s", e.def.TableName)
	}
	return err
}

// implicitDefault is what MySQL stores in a NOT NULL column for want of a value.
func implicitDefault(ctx *sql.Context, typ sql.Type) any {
	if types.IsEnum(typ) {
		return uint16(1)
	}
	value, _ := sqlvalue.ForColumn(ctx, "", typ, typ.Zero(), nil, 0)
	return value
}

// automaticID returns a row's AUTO_INCREMENT value, or 0 if it has no positive one.
func (e *editor) automaticID(ctx *sql.Context, row sql.Row) uint64 {
	if e.automatic < 0 || row[e.automatic] == nil {
		return 0
	}
	id, inRange, err := types.Uint64.Convert(ctx, row[e.automatic])
	if err != nil || inRange != sql.InRange {
		return 0
	}
	return id.(uint64)
}

// reserveID keeps the counter from giving out a row's AUTO_INCREMENT value.
func (e *editor) reserveID(ctx *sql.Context, row sql.Row) error {
	if id := e.automaticID(ctx, row); id > 0 {
		return e.scope.Counters.ObserveAutoIncrement(ctx, e.def, id)
	}
	return nil
}

func (e *editor) identical(ctx *sql.Context, a, b sql.Row) bool {
	for i, column := range e.def.Columns {
		if !sqlvalue.Identical(ctx, column.Type, a[i], b[i]) {
			return false
		}
	}
	return true
}

func (e *editor) delete(ctx *sql.Context, recordKey []byte, old sql.Row) error {
	return e.triggers.aroundDelete(ctx, old, func() error { return e.writer.Delete(ctx, e.layout, recordKey, old) })
}

// update stores a changed row, after filling in its ON UPDATE columns that the statement does not assign.
func (e *editor) update(ctx *sql.Context, recordKey []byte, old, changed sql.Row, assigned []int) (err error) {
	if e.onUpdate == nil {
		e.onUpdate = map[int]table.Expression{}
		for i, column := range e.def.Columns {
			if column.OnUpdate == "" || slices.Contains(assigned, i) {
				continue
			}
			if e.onUpdate[i], err = table.BindColumn(ctx, Binder{ctx}, e.def, column, column.Computing(column.OnUpdate)); err != nil {
				return err
			}
		}
	}
	for i, compute := range e.onUpdate {
		if !sqlvalue.Identical(ctx, e.def.Columns[i].Type, old[i], changed[i]) {
			continue // A trigger has set it.
		}
		if changed[i], err = compute(changed); err != nil {
			return err
		}
	}
	if err := e.complete(ctx, changed); err != nil {
		return err
	}
	if err := e.reserveID(ctx, changed); err != nil {
		return err
	}
	return e.writer.Update(ctx, e.layout, recordKey, old, changed)
}
