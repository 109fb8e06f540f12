package engine

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/parser-ext/syntax"
)

// mendProposedValues lets ON DUPLICATE KEY UPDATE use VALUES(column) after a query. The binder knows it only after a list.
func mendProposedValues(insert *sqlparser.Insert) {
	if _, selects := insert.Rows.(sqlparser.SelectStatement); !selects {
		return
	}
	for _, assignment := range insert.OnDup {
		syntax.Rewrite(assignment, func(e sqlparser.Expr) sqlparser.Expr {
			values, ok := e.(*sqlparser.ValuesFuncExpr)
			if !ok {
				return e
			}
			column := &sqlparser.ColName{Name: values.Name.Name, Qualifier: sqlparser.TableName{Name: insert.Table.Name}}
			return sqlparser.InjectedExpr{Expression: proposedBinder{sqlparser.String(values)}, Children: sqlparser.Exprs{column}}
		}, func(any) bool { return true })
	}
}

type proposedBinder struct{ text string }

func (b proposedBinder) String() string { return b.text }

func (proposedBinder) WithResolvedChildren(_ context.Context, children []any) (any, error) {
	return &proposed{expression.UnaryExpressionStub{Child: children[0].(sql.Expression)}}, nil
}

// proposed reads a column from the row that could not be inserted, which follows the existing one.
type proposed struct{ expression.UnaryExpressionStub }

func (p *proposed) String() string                 { return "VALUES(" + p.Child.String() + ")" }
func (p *proposed) Type(ctx *sql.Context) sql.Type { return p.Child.Type(ctx) }
func (*proposed) PassesMoments() bool              { return true }

func (*proposed) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &proposed{expression.UnaryExpressionStub{Child: children[0]}}, nil
}

func (p *proposed) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	return p.Child.Eval(ctx, row[len(row)/2:])
}
