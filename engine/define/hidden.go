package define

import (
	"fmt"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// addHiddenColumn adds the generated column that an index on an expression is really on, as in MySQL.
// finishHiddenColumns gives it its name and type.
func (e *edit) addHiddenColumn(index *catalog.Index, indexed ast.Expr) (id int64, _ error) {
	if _, isBare := indexed.(*ast.Column); isBare {
		return 0, sqlerr.New(sqlerr.IndexedColumn, "Functional index on a column is not allowed. Consider using a regular index instead.")
	}
	if index.IsPrimary() {
		return 0, sqlerr.New(sqlerr.IndexedPrimaryKey, "The primary key cannot be a functional index")
	}
	column := &catalog.Column{ID: e.def.NewColumnID(), Name: catalog.HiddenPrefix, Nullable: true, Generated: enclosed(indexed),
		Virtual: true}
	e.def.Columns = append(e.def.Columns, column)
	e.written[column.ID] = &ast.ColumnDefinition{Generated: &ast.Written{Expr: indexed}}
	return column.ID, nil
}

func (e *edit) dropUnusedHiddenColumns() {
	e.def.Columns = slices.DeleteFunc(e.def.Columns, func(column *catalog.Column) bool {
		return column.Hidden() && !slices.ContainsFunc(e.def.Indexes, func(index *catalog.Index) bool {
			return slices.ContainsFunc(index.Columns, func(part catalog.IndexColumn) bool { return part.ID == column.ID })
		})
	})
}

// finishHiddenColumns also puts them last, since they may read any column.
func (e *edit) finishHiddenColumns() error {
	var hidden []*catalog.Column
	for _, index := range e.def.Indexes {
		for position, part := range index.Columns {
			if column := e.def.Column(part.ID); column.Hidden() {
				column.Name, hidden = fmt.Sprintf("%s%s!%d!0", catalog.HiddenPrefix, strings.ToLower(index.Name), position), append(hidden, column)
				if err := e.typeHiddenColumn(column, index.Name); err != nil {
					return err
				}
			}
		}
	}
	e.def.Columns = append(slices.DeleteFunc(e.def.Columns, (*catalog.Column).Hidden), hidden...)
	return nil
}

func (e *edit) typeHiddenColumn(column *catalog.Column, index string) (err error) {
	var bound expr.Expr
	if written := e.written[column.ID]; written != nil {
		bound, err = e.bindExpression(written.Generated.Expr, indexUse, index)
	} else {
		bound, err = e.rebind(column.Generated, indexUse, index)
	}
	if bound == nil || err != nil {
		return err
	}
	t := bound.Type()
	switch {
	case t.Code == types.JSON, t.Code == types.Geometry, t.Code == types.Vector:
		return sqlerr.New(sqlerr.IndexedJSON, "Cannot create a functional index on a function that returns a JSON or GEOMETRY value.")
	case t.Code == types.Text:
		return sqlerr.New(sqlerr.IndexedText,
			"Cannot create a functional index on an expression that returns a BLOB or TEXT. Please consider using CAST.")
	case t.IsString():
		t.Code = types.Varchar
		column.Type = t.AsColumn()
	case t.IsInteger():
		column.Type = types.Type{Code: types.BigInt, Unsigned: t.Unsigned}.AsColumn()
	case t.Class() == types.Floats:
		column.Type = types.DoubleType.AsColumn()
	default:
		column.Type = StoredType(t)
	}
	return nil
}
