package sqlexec

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlvalue"
)

// buildLookup reads the rows whose index columns equal values from an outer row. go-mysql-server drops
// those equalities from the join, and would convert each value to its column's type even if that changes it.
func buildLookup(ctx *sql.Context, n *plan.IndexedTableAccess, row sql.Row) (sql.RowIter, error) {
	table, ours := n.Table.(*sqlstore.Table)
	if !ours || n.IsStatic() {
		return nil, nil
	}
	index := n.Index().(*sqlstore.Index)
	keys, nullSafe := n.Expressions(), n.NullMask()
	prefix := make([]any, 0, len(keys))
	var residue []sql.Expression
	for i, key := range keys {
		value, err := key.Eval(ctx, row)
		if err != nil {
			return nil, err
		}
		var sought any
		fit := sqlvalue.Exact
		if value != nil {
			sought, fit = sqlvalue.SeekValue(ctx, index.Column(i), key, value)
		}
		if value == nil && !nullSafe[i] || fit == sqlvalue.Outside {
			return &sliceRows{}, nil
		}
		if fit != sqlvalue.Unrelated && len(prefix) == i {
			prefix = append(prefix, sought)
		}
		if fit != sqlvalue.Exact || len(prefix) <= i || len(index.PrefixLengths()) > 0 {
			column := index.Column(i)
			field := column.WithIndex(table.Schema(ctx).IndexOfColName(column.Name()))
			if value == nil {
				residue = append(residue, expression.NewIsNull(field))
			} else {
				residue = append(residue, allEqual(ctx, []sql.Expression{field}, []sql.Expression{newOperand(ctx, key, value)}))
			}
		}
	}
	rows, err := table.Seek(ctx, index, prefix)
	if err != nil || len(residue) == 0 {
		return rows, err
	}
	return plan.NewFilterIter(expression.JoinAnd(residue...), rows), nil
}

// operand is a value that compares as the expression that gave it would: by its type and its collation.
type operand struct {
	expression.Literal
	collation    sql.CollationID
	coercibility byte
}

func newOperand(ctx *sql.Context, like sql.Expression, value any) *operand {
	o := &operand{Literal: *expression.NewLiteral(value, like.Type(ctx))}
	o.collation, o.coercibility = sql.GetCoercibility(ctx, like)
	return o
}

func (o *operand) CollationCoercibility(*sql.Context) (sql.CollationID, byte) {
	return o.collation, o.coercibility
}
