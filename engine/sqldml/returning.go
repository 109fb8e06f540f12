package sqldml

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlvalue"
	"matchdb/internal/sqlerr"
)

// prepareReturning readies MariaDB's INSERT ... RETURNING, whose rows are kept in the outcome.
func (i *inserter) prepareReturning(ctx *sql.Context) error {
	if len(i.node.Returning) > 0 && i.outcome != i.scope.Outcome {
		return sqlerr.Unsupported("RETURNING in a trigger")
	}
	for _, item := range i.node.Returning {
		if hasSubquery(ctx, item) {
			return sqlerr.Unsupported("a subquery in RETURNING")
		}
		value, err := overRowsOf(ctx, i.def, item)
		if err != nil {
			return err
		}
		i.returning, i.outcome.Columns = append(i.returning, value), append(i.outcome.Columns, transform.ExpressionToColumn(ctx, item, ""))
		i.account = i.scope.Memory.Account()
	}
	return nil
}

func (i *inserter) noteReturned(ctx *sql.Context, stored sql.Row) (err error) {
	if i.returning == nil {
		return nil
	}
	row := make(sql.Row, len(i.returning))
	for at, item := range i.returning {
		if row[at], err = item.Eval(ctx, stored); err != nil {
			return err
		}
	}
	i.outcome.Returned = append(i.outcome.Returned, row)
	return i.account.Grow(sqlvalue.RowSize(row))
}

func hasSubquery(ctx *sql.Context, e sql.Expression) bool {
	return transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		_, is := e.(*plan.Subquery)
		return is
	})
}
