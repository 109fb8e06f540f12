package sqlstore

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlzone"
	"matchdb/storage/catalog"
)

// Bind resolves the names in an expression of a table's definition.
func Bind(ctx *sql.Context, def *catalog.Table, text string) (_ sql.Expression, err error) {
	var schema sql.Schema
	for _, column := range def.Columns {
		schema = append(schema, &sql.Column{Name: column.Name, Type: column.Type, Nullable: column.Nullable})
	}
	// go-mysql-server binds an expression apart from a statement only as a column's default.
	schema = append(schema, &sql.Column{Type: types.Null, Default: sql.NewUnresolvedColumnDefaultValue("(" + text + ")")})
	defer func() { // The plan builder reports errors by panic.
		switch cause := recover().(type) {
		case nil:
		case error:
			err = cause
		default:
			panic(cause)
		}
	}()
	schema = planbuilder.New(ctx, ScopeOf(ctx).Catalog, nil).ResolveSchemaDefaults(def.Database, def.Name, schema)
	return schema[len(schema)-1].Default.Expr, nil
}

// indexedExpressions returns the shape of each of an index's expressions, by position, or nil if it has none.
func (x *Index) indexedExpressions(ctx *sql.Context) (shapes map[string]int) {
	def := x.layout.Def
	for position, ordinal := range x.path.Ordinals {
		if !def.Columns[ordinal].Hidden() {
			continue
		}
		// One that does not bind in this session cannot be in its statement either.
		if bound, err := Bind(ctx, def, def.Columns[ordinal].Generated); err == nil {
			if shapes == nil {
				shapes = map[string]int{}
			}
			shapes[shapeOf(ctx, bound, func(*expression.GetField) bool { return true })] = position
		}
	}
	return shapes
}

// shapeOf returns a text that two expressions share if they are written alike, or "" if e reads a column that is not own.
func shapeOf(ctx *sql.Context, e sql.Expression, own func(*expression.GetField) bool) string {
	foreign := false
	e, _, err := transform.Expr(ctx, e, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		switch e := e.(type) {
		case *expression.GetField:
			foreign = foreign || !own(e)
			return e.WithTable("").WithName(strings.ToLower(e.Name())), transform.NewTree, nil
		case *sqlzone.Shift: // An index's expression reads a TIMESTAMP in UTC.
			foreign = true
		case *expression.Literal:
			// 1e0 and 1 print alike.
			if types.IsFloat(e.Type(ctx)) {
				return expression.NewGetField(0, e.Typ, e.String()+"e0", false), transform.NewTree, nil
			}
		}
		return e, transform.SameTree, nil
	})
	if foreign || err != nil {
		return ""
	}
	return e.String()
}
