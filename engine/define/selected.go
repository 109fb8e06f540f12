package define

import (
	"math"

	"matchdb/engine/scope"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// resultsOf returns the columns of a query. Its warnings are left to the run.
func (ch *change) resultsOf(query *ast.Query) ([]bind.Result, error) {
	defer ch.st.Diagnostics.Rewind(ch.st.Diagnostics)
	options := ch.st.Binding()
	options.Params = ch.params
	bound, err := bind.Bind(ch.c, query, options)
	if err != nil {
		return nil, err
	}
	return bound.Results, nil
}

// addSelectedColumns puts the columns of a CREATE TABLE's query last, with the definitions given for them, if any.
func (e *edit) addSelectedColumns() error {
	if len(e.selected) > mostColumns {
		return errTooManyColumns
	}
	taken := map[*catalog.Column]bool{}
	return each(e.selected, func(result bind.Result) (err error) {
		column := e.column(result.Name)
		switch {
		case !isColumnName(result.Name):
			return wrongColumnName(result.Name)
		case taken[column]:
			return duplicateColumn(result.Name)
		case column != nil:
			e.removeColumn(column)
		default:
			column = ColumnFor(result, e.c.Mode)
			if column.ID = e.def.NewColumnID(); e.hasComputedDefault(column) {
				err = e.restateDefault(column)
			}
		}
		taken[column], e.def.Columns, e.Columns = true, append(e.def.Columns, column), append(e.Columns, column.Name)
		return err
	})
}

// ColumnFor returns the column that MySQL makes of a query's, in a table or a view.
func ColumnFor(result bind.Result, mode expr.Mode) *catalog.Column {
	column := &catalog.Column{Name: result.Name, Type: StoredType(result.Type), Nullable: result.Type.Nullable}
	if _, source := scope.StoredColumn(result); source != nil {
		column.Type, column.SRID, column.HasSRID, column.NamesCollation = source.Type, source.SRID, source.HasSRID, source.NamesCollation
		column.Default, column.OnUpdate, column.Comment = source.Default, source.OnUpdate, source.Comment
		if column.Type.Collation = column.Type.Collation.Current(); !source.AutoIncrement && source.Generated == "" {
			return column
		}
	}
	t := column.Type
	if t.Collation = t.Collation.Current(); !column.Nullable && !takesNoLiteral(t) && t.Code != types.Enum &&
		(!t.IsMoment() || mode&expr.NoZeroDate == 0) {
		column.Default = Literal(t, column.ImplicitDefault())
	}
	column.Type = t
	return column
}

// StoredType returns the type of a column that holds an expression's values.
func StoredType(t types.Type) types.Type {
	const longestVarchar, longestChar, widestInt, widestFloat = 512, 255, 9, 255
	switch t.Zerofill, t.Width = false, 0; {
	case t.Code == types.Null:
		t = types.String(0, collation.Binary, types.Implicit)
	case t.Code == types.BigInt && types.DisplayLength(t) <= widestInt:
		t.Code = types.Int
	case t.Code == types.Decimal:
		t.Scale = min(t.Scale, types.MaxScale)
		t.Length = min(max(t.Length, uint32(t.Scale), 1), types.MaxPrecision)
	case t.Class() == types.Floats:
		t.Length = min(max(t.Length, uint32(t.Scale)+2), widestFloat)
	case t.Code == types.Text, t.IsString() && t.Length > longestVarchar:
		t.Code, t.Length = types.Text, uint32(min(uint64(t.Length)*uint64(t.Collation.Charset().MaxBytes()), math.MaxUint32))
	case t.Code == types.Char && t.Length > longestChar:
		t.Code = types.Varchar
	}
	return t.AsColumn()
}
