package sqldml

import (
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// Writer writes single rows for a statement that is not SQL, with the defaults, checks and triggers of one that is.
// It is always strict. The caller checks privileges, and gives values of the columns' types.
type Writer struct {
	builder Builder
	tables  map[*catalog.Table]*tableWriter
}

type tableWriter struct {
	*editor
	// defaults has the expressions by ordinal, once they are needed.
	defaults []table.Expression
	// assigned is what the last update did assign.
	assigned []int
}

// NewWriter returns a writer for the running statement.
func (b Builder) NewWriter() *Writer {
	return &Writer{builder: b, tables: map[*catalog.Table]*tableWriter{}}
}

func (w *Writer) of(ctx *sql.Context, def *catalog.Table) (*tableWriter, error) {
	if w.tables[def] == nil {
		e, err := editorOf(ctx, table.Of(def), &tolerance{row: 1})
		if err != nil {
			return nil, err
		}
		e.triggers = w.builder.triggersOf(def)
		w.tables[def] = &tableWriter{editor: e, defaults: make([]table.Expression, len(def.Columns))}
	}
	return w.tables[def], nil
}

// Insert gives the columns that are nil their defaults, and returns the row's record key.
func (w *Writer) Insert(ctx *sql.Context, def *catalog.Table, row sql.Row) (recordKey []byte, err error) {
	t, err := w.of(ctx, def)
	if err != nil {
		return nil, err
	}
	generates := t.automatic >= 0 && row[t.automatic] == nil
	if err := t.fillDefaults(ctx, row); err != nil {
		return nil, err
	}
	err = t.triggers.around(ctx, plan.InsertTrigger, row, func(row sql.Row) (err error) {
		if err := t.settle(ctx, row); err != nil {
			return err
		}
		recordKey, err = t.insert(ctx, row, generates)
		return err
	})
	return recordKey, err
}

func (t *tableWriter) fillDefaults(ctx *sql.Context, row sql.Row) (err error) {
	for i := 0; i < len(row) && err == nil; i++ {
		switch column := t.def.Columns[i]; {
		case row[i] != nil:
		case column.AutoIncrement:
			err = t.generate(ctx, row)
		case column.Default != "":
			if t.defaults[i] == nil {
				if t.defaults[i], err = table.BindColumn(ctx, Binder{ctx}, t.def, column, column.Computing(column.Default)); err != nil {
					return err
				}
			}
			row[i], err = t.defaults[i](row)
		}
	}
	return err
}

func (t *tableWriter) generate(ctx *sql.Context, row sql.Row) error {
	id, err := t.scope.NextAutoValue(ctx, t.def)
	if err == nil {
		row[t.automatic], err = table.Convert(ctx, id, types.Uint64, t.def.Columns[t.automatic])
	}
	return err
}

// settle converts what triggers may have put in a row, and names a column that still lacks a value.
func (t *tableWriter) settle(ctx *sql.Context, row sql.Row) (err error) {
	for i := 0; i < len(row) && err == nil; i++ {
		column := t.def.Columns[i]
		if row[i] == nil && !column.Nullable && column.Generated == "" {
			return sqlerr.New(sqlerr.NoDefault, "%s needs a value for '%s', which has neither a default nor AUTO_INCREMENT", t.def.Name, column.Name)
		}
		if len(t.triggers.planned[plan.InsertTrigger]) > 0 {
			row[i], err = t.convert(ctx, column.Name, column.Type, row[i], nil)
		}
	}
	return err
}

func (t *tableWriter) insert(ctx *sql.Context, row sql.Row, generated bool) ([]byte, error) {
	for {
		err := t.complete(ctx, row)
		if err == nil {
			err = t.reserveID(ctx, row)
		}
		if err != nil {
			return nil, err
		}
		recordKey, err := t.writer.InsertAndLocate(ctx, t.layout, row)
		var duplicate *table.DuplicateError
		if !generated || !errors.As(err, &duplicate) || t.automaticID(ctx, duplicate.Existing) != t.automaticID(ctx, row) {
			return recordKey, err
		}
		// A user of another node has supplied the value since this one reserved it.
		t.scope.Counters.SkipAutoIncrement(t.def)
		if err := t.generate(ctx, row); err != nil {
			return nil, err
		}
	}
}

// Update replaces a row. assigned are the ordinals that the statement sets.
func (w *Writer) Update(ctx *sql.Context, def *catalog.Table, recordKey []byte, old, changed sql.Row, assigned []int) error {
	t, err := w.of(ctx, def)
	if err != nil {
		return err
	}
	if !slices.Equal(assigned, t.assigned) {
		t.assigned, t.onUpdate = assigned, nil
	}
	return t.triggers.aroundUpdate(ctx, old, changed, func(changed sql.Row) error { return t.update(ctx, recordKey, old, changed, assigned) })
}

// Delete removes a row.
func (w *Writer) Delete(ctx *sql.Context, def *catalog.Table, recordKey []byte, old sql.Row) error {
	t, err := w.of(ctx, def)
	if err != nil {
		return err
	}
	return t.delete(ctx, recordKey, old)
}
