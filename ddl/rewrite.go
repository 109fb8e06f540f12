package ddl

import (
	"context"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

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
	// fromType is set if the value must be converted.
	fromType sql.Type
}

func rewriteNeedsBinder(old, def *catalog.Table) bool {
	return slices.ContainsFunc(def.Checks, func(check *catalog.Check) bool { return check.Enforced }) ||
		slices.ContainsFunc(def.Columns, func(column *catalog.Column) bool {
			return column.Generated != "" || old.Column(column.ID) == nil && hasDefault(column)
		})
}

func newRewriter(ctx context.Context, binder table.Binder, old, def *catalog.Table) (_ *rewriter, err error) {
	r := &rewriter{def: def, added: make([]table.Expression, len(def.Columns))}
	for to, column := range def.Columns {
		switch from := old.Ordinal(column.ID); {
		case column.Generated != "":
		case from >= 0 && sameType(old.Columns[from].Type, column.Type):
			r.kept = append(r.kept, keptColumn{from: from, to: to})
		case from >= 0:
			r.kept = append(r.kept, keptColumn{from: from, to: to, fromType: old.Columns[from].Type})
		case column.AutoIncrement:
		case hasDefault(column):
			if r.added[to], err = table.BindColumn(ctx, binder, def, column, column.Computing(column.Default)); err != nil {
				return nil, err
			}
		case !column.Nullable:
			zero, err := implicitDefault(ctx, column)
			r.added[to] = func(sql.Row) (any, error) { return zero, err }
		}
	}
	return r, nil
}

// implicitDefault is what MySQL gives existing rows in a new NOT NULL column that has no default.
func implicitDefault(ctx context.Context, column *catalog.Column) (any, error) {
	switch {
	case types.IsEnum(column.Type):
		return uint16(1), nil
	case types.IsJSON(column.Type):
		return types.JSONDocument{}, nil
	}
	return table.Convert(ctx, column.Type.Zero(), column.Type, column)
}

func (r *rewriter) rewrite(ctx context.Context, old sql.Row) (row sql.Row, err error) {
	row = make(sql.Row, len(r.def.Columns))
	for _, column := range r.kept {
		if row[column.to] = old[column.from]; column.fromType == nil {
			continue
		}
		if row[column.to], err = table.Convert(ctx, old[column.from], column.fromType, r.def.Columns[column.to]); err != nil {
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
