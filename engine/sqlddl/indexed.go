package sqlddl

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqltext"
	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/catalog"
)

// addHiddenColumn adds the generated column that an index on an expression is really on, as in MySQL.
// finishHiddenColumns gives it its name and type.
func (e *tableEdit) addHiddenColumn(indexed sqlparser.Expr) (id int64, err error) {
	if _, bare := indexed.(*sqlparser.ColName); bare {
		return 0, sqlerr.New(sqlerr.IndexedColumn, "Functional index on a column is not allowed. Consider using a regular index instead.")
	}
	syntax.Inspect(indexed, func(node any) bool {
		if name, ok := node.(*sqlparser.ColName); ok && err == nil && !strings.HasPrefix(name.Name.String(), "@") {
			_, err = e.column(name.Name.String())
		}
		return err == nil
	})
	column := &catalog.Column{
		ID: e.def.NewColumnID(), Name: sql.HiddenSystemColumnPrefix, Type: types.Null, Nullable: true,
		Generated: sqltext.Enclosed(indexed), Virtual: true,
	}
	e.def.Columns = append(e.def.Columns, column)
	return column.ID, err
}

// finishHiddenColumns drops those that have lost their index, and puts the others last, since they may read any column.
func (e *tableEdit) finishHiddenColumns() error {
	var hidden []*catalog.Column
	for _, index := range e.def.Indexes {
		for position, part := range index.Columns {
			if column := e.def.Column(part.ID); column.Hidden() {
				column.Name, hidden = sql.HiddenSystemColumnName(index.Name, position), append(hidden, column)
				if err := e.typeHiddenColumn(column, index.Name); err != nil {
					return err
				}
			}
		}
	}
	e.def.Columns = append(slices.DeleteFunc(e.def.Columns, (*catalog.Column).Hidden), hidden...)
	return nil
}

func (e *tableEdit) typeHiddenColumn(column *catalog.Column, index string) error {
	bound, err := sqlstore.Bind(e.Context, e.def, column.Generated)
	if err != nil {
		return err
	}
	if isVolatile(e.Context, bound) {
		return sqlerr.New(sqlerr.VolatileIndexed, "Expression of functional index '%s' contains a disallowed function.", index)
	}
	if at := e.def.AutoIncrementOrdinal(); at >= 0 && mentions(column.Generated, e.def.Columns[at].Name) {
		return sqlerr.New(sqlerr.IndexedAutoIncrement, "Functional index '%s' cannot refer to an auto-increment column.", index)
	}
	if column.Type = holdingType(e.Context, bound); !graphcodec.Keyable(column.Type) {
		return sqlerr.New(sqlerr.IndexedJSON, "Cannot create a functional index on a function that returns a JSON or GEOMETRY value.")
	}
	return nil
}

// holdingType returns a type that keeps every value of an expression as it is. The binder's own can be too narrow.
func holdingType(ctx *sql.Context, e sql.Expression) sql.Type {
	switch typ := storableType(e.Type(ctx)); {
	case typ == types.Uint64, !graphcodec.Keyable(typ):
		return typ
	case types.IsInteger(typ):
		return types.Int64
	case types.IsDecimal(typ):
		return types.MustCreateColumnDecimalType(types.DecimalTypeMaxPrecision, types.DecimalTypeMaxScale)
	case types.IsFloat(typ):
		return types.Float64
	case types.IsDatetimeType(typ), types.IsTimestampType(typ):
		return types.DatetimeMaxPrecision
	case types.IsBinaryType(typ):
		return types.LongBlob
	case types.IsText(typ):
		collation, _ := sql.GetCoercibility(ctx, e)
		if collation == sql.Collation_binary || collation == sql.Collation_Unspecified {
			collation = typ.(sql.StringType).Collation()
		}
		return types.MustCreateString(sqltypes.Text, types.LongTextBlobMax/collation.CharacterSet().MaxLength(), collation)
	default:
		return typ
	}
}

// isVolatile reports whether an expression can give two values for one row.
func isVolatile(ctx *sql.Context, e sql.Expression) bool {
	return transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		switch e := e.(type) {
		case *plan.Subquery, *expression.UserVar, *expression.SystemVar, *sqlstore.Search:
			return true
		case sql.NonDeterministicExpression:
			return e.IsNonDeterministic()
		}
		return false
	})
}

// checkNotIndexed refuses to drop or rename a column that an index's expression reads.
func (e *tableEdit) checkNotIndexed(name string) error {
	for _, index := range e.def.Indexes {
		for _, part := range index.Columns {
			if column := e.def.Column(part.ID); column != nil && column.Hidden() && mentions(column.Generated, name) {
				return sqlerr.New(sqlerr.IndexDependency, "Column '%s' has a functional index dependency and cannot be dropped or renamed.", name)
			}
		}
	}
	return nil
}

func mentions(text, column string) bool {
	_, found, _ := columnMentions(text, column)
	return len(found) > 0
}
