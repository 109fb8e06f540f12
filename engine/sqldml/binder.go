package sqldml

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/catalog"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
	"matchdb/table"
)

// Binder compiles the expressions in a table's definition, to run in a statement's session.
type Binder struct{ Context *sql.Context }

var _ table.Binder = Binder{}

// Bind implements table.Binder.
func (b Binder) Bind(_ context.Context, def *catalog.Table, text string) (_ table.Expression, err error) {
	session := b.Context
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
	schema = planbuilder.New(session, sqlstore.ScopeOf(session).Catalog, nil).ResolveSchemaDefaults(def.Database, def.Name, schema)
	bound, err := overRowsOf(session, def, schema[len(schema)-1].Default.Expr)
	return func(row sql.Row) (any, error) { return bound.Eval(session, row) }, err
}

// overRowsOf makes a bound expression read its columns from a whole row of a table.
func overRowsOf(ctx *sql.Context, def *catalog.Table, e sql.Expression) (sql.Expression, error) {
	e, _, err := transform.Expr(ctx, e, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if field, ok := e.(*expression.GetField); ok {
			return field.WithIndex(def.OrdinalOf(field.Name())), transform.NewTree, nil
		}
		return sqlexec.FinishExpression(ctx, e)
	})
	return e, err
}
