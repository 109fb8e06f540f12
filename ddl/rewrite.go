package ddl

import (
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// rewriter turns rows of one definition into rows of the next. It leaves generated columns, and a new
// AUTO_INCREMENT column, to its caller.
type rewriter struct {
	def  *catalog.Table
	kept []keptColumn
	// added is indexed by ordinal, and has an expression for each new column that needs a value.
	added []table.Expression
}

type keptColumn struct {
	from, to int
	// convert is nil if the value stays as it is.
	convert table.Conversion
}

func rewriteNeedsSession(old, def *catalog.Table) bool {
	return table.NeedsRules(def) || slices.ContainsFunc(def.Columns, func(column *catalog.Column) bool {
		if was := old.Column(column.ID); was != nil {
			return convertsByClock(was.Type, column.Type)
		}
		return hasDefault(column)
	})
}

func (p *pass) newRewriter(compiler table.Compiler) (_ *rewriter, err error) {
	old, def := p.from.Def, p.to.Def
	r := &rewriter{def: def, added: make([]table.Expression, len(def.Columns))}
	for to, column := range def.Columns {
		switch from := old.Ordinal(column.ID); {
		case column.Generated != "":
		case from >= 0:
			kept := keptColumn{from: from, to: to}
			if was := old.Columns[from]; needsConversion(was, column) {
				if kept.convert, err = compiler.Conversion(was.Type, def, column); err != nil {
					return nil, err
				}
			}
			r.kept = append(r.kept, kept)
		case column.AutoIncrement:
		case hasDefault(column):
			r.added[to] = p.rules.Defaults[to]
		case !column.Nullable:
			value, refusal := implicitDefault(column, p.job.NoZeroDate)
			r.added[to] = func(types.Row) (types.Value, error) { return value, refusal }
		}
	}
	return r, nil
}

// implicitDefault is what MySQL gives existing rows in a new NOT NULL column that has no default.
func implicitDefault(column *catalog.Column, noZeroDate bool) (types.Value, error) {
	value, t := column.ImplicitDefault(), column.Type
	if !noZeroDate || !t.IsMoment() {
		return value, nil
	}
	if t.Scale = 0; t.Code == types.Timestamp {
		t.Code = types.Datetime
	}
	return value, sqlerr.New(sqlerr.WrongTemporalValue, "Incorrect %s value: '%s' for column '%s' at row 1",
		t.DataType(), types.AppendText(nil, t, value), column.Name)
}

func (r *rewriter) rewrite(old types.Row, number int64) (row types.Row, err error) {
	row = make(types.Row, len(r.def.Columns))
	for _, column := range r.kept {
		if row[column.to] = old[column.from]; column.convert == nil || row[column.to].IsNull() {
			continue
		}
		if row[column.to], err = column.convert(old[column.from], number); err != nil {
			return nil, err
		}
	}
	for ordinal, expression := range r.added {
		if expression == nil {
			continue
		}
		if row[ordinal], err = expression(row); err != nil {
			return nil, err
		}
	}
	return row, nil
}
