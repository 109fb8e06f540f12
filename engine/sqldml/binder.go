package sqldml

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// Binder compiles the expressions in a table's definition, to run in a statement's session.
type Binder struct{ Context *sql.Context }

var _ table.Binder = Binder{}

// Bind implements table.Binder.
func (b Binder) Bind(_ context.Context, def *catalog.Table, text string) (table.Expression, error) {
	session := b.Context
	bound, err := sqlstore.Bind(session, def, text)
	if err == nil {
		bound, err = overRowsOf(session, def, bound)
	}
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
