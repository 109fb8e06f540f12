package sqlexec

import (
	"io"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/iters"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlvalue"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
)

func (b Builder) buildSetOp(ctx *sql.Context, n *plan.SetOp, row sql.Row) (sql.RowIter, error) {
	schema := comparedSchema(ctx, n)
	var right *rowCounts
	if n.SetOpType != plan.UnionType {
		right = newRowCounts(ctx, schema)
		rows, err := b.All.Build(ctx, n.Right(), row)
		if err == nil {
			err = Drain(ctx, rows, func(row sql.Row) error { _, err := right.add(ctx, row); return err })
		}
		if err != nil {
			return nil, err
		}
	}
	rows, err := b.All.Build(ctx, n.Left(), row)
	if err != nil {
		return nil, err
	}
	if n.SetOpType == plan.UnionType {
		rows = &iters.UnionIter{Cur: rows, NextIter: func(ctx *sql.Context) (sql.RowIter, error) {
			return b.All.Build(ctx, n.Right(), row)
		}}
	}
	if n.Distinct {
		rows = distinct(ctx, rows, schema)
	}
	if right != nil {
		rows = &filteredRows{input: rows, counts: right, passes: func(ctx *sql.Context, row sql.Row) (bool, error) {
			matched, err := right.take(ctx, row)
			return matched == (n.SetOpType == plan.IntersectType), err
		}}
	}
	return orderAndLimit(ctx, n, rows)
}

// comparedSchema is the operation's schema with the collations of its operands, which its own schema forgets.
func comparedSchema(ctx *sql.Context, n *plan.SetOp) sql.Schema {
	schema := n.Schema(ctx)
	for i, column := range schema {
		if types.IsTextOnly(column.Type) {
			column.Type = types.CreateLongText(collationOf(ctx, n, i))
		}
	}
	return schema
}

// collationOf returns the collation of a node's i-th column, looking through the casts that the binder
// puts on the operands of a set operation.
func collationOf(ctx *sql.Context, node sql.Node, i int) sql.CollationID {
	typ := node.Schema(ctx)[i].Type
	switch n := node.(type) {
	case *plan.SetOp:
		if left := collationOf(ctx, n.Left(), i); left == collationOf(ctx, n.Right(), i) {
			return left
		}
		return sql.Collation_Default
	case *plan.Project:
		if alias, ok := n.Projections[i].(*expression.Alias); ok {
			if cast, ok := alias.Child.(*expression.Convert); ok {
				if operand, nested := n.Child.(*plan.SetOp); nested {
					return collationOf(ctx, operand, i)
				}
				typ = cast.Child.Type(ctx)
			}
		}
	}
	if types.IsTextOnly(typ) {
		return typ.(sql.StringType).Collation()
	}
	return sql.Collation_Default
}

// orderAndLimit applies an operation's ORDER BY, then its OFFSET and LIMIT.
func orderAndLimit(ctx *sql.Context, n *plan.SetOp, rows sql.RowIter) (sql.RowIter, error) {
	page := &pagedRows{left: noLimit}
	var err error
	if n.Offset != nil {
		page.skip, err = iters.GetInt64Value(ctx, n.Offset)
	}
	if n.Limit != nil && err == nil {
		page.left, err = iters.GetInt64Value(ctx, n.Limit)
	}
	if len(n.SortConditions) > 0 {
		rows = newSorter(ctx, rows, n.SortConditions, page.skip+page.left)
	}
	page.RowIter = rows
	return page, err
}

type pagedRows struct {
	sql.RowIter
	skip, left int64
}

func (p *pagedRows) Next(ctx *sql.Context) (sql.Row, error) {
	if p.left == 0 {
		return nil, io.EOF
	}
	for ; p.skip > 0; p.skip-- {
		if _, err := p.RowIter.Next(ctx); err != nil {
			return nil, err
		}
	}
	p.left--
	return p.RowIter.Next(ctx)
}

func (b Builder) buildRecursion(ctx *sql.Context, n *plan.RecursiveCte, row sql.Row) (sql.RowIter, error) {
	depth, err := ctx.GetSessionVariable(ctx, "cte_max_recursion_depth")
	if err != nil {
		return nil, err
	}
	r := &recursion{builder: b, node: n, outer: row, maxRounds: depth.(int64), reading: newAccount(ctx), gathering: newAccount(ctx)}
	if n.Union().Distinct {
		r.seen = newRowCounts(ctx, n.Left().Schema(ctx))
	}
	if r.rows, err = b.All.Build(ctx, n.Left(), row); err != nil {
		return nil, err
	}
	return orderAndLimit(ctx, n.Union(), r)
}

// recursion runs a recursive CTE in rounds, each of which reads the rows that the one before it gave.
type recursion struct {
	builder Builder
	node    *plan.RecursiveCte
	outer   sql.Row
	// seen is nil under UNION ALL.
	seen              *rowCounts
	rounds, maxRounds int64

	rows               sql.RowIter
	gathered           []sql.Row
	reading, gathering limit.Account
}

func (r *recursion) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		row, err := r.rows.Next(ctx)
		if err == io.EOF && len(r.gathered) > 0 {
			if err := r.nextRound(ctx); err != nil {
				return nil, err
			}
			continue
		}
		fresh := true
		if err == nil && r.seen != nil {
			fresh, err = r.seen.add(ctx, row)
		}
		if err != nil {
			return nil, err
		}
		if fresh {
			r.gathered = append(r.gathered, row)
			return row, r.gathering.Grow(sqlvalue.RowSize(row))
		}
	}
}

func (r *recursion) nextRound(ctx *sql.Context) error {
	if r.rounds++; r.rounds > r.maxRounds {
		return sqlerr.New(sqlerr.TooManyHops,
			"Recursive query aborted after %d iterations. Try increasing @@cte_max_recursion_depth to a larger value.", r.rounds)
	}
	finished := r.rows
	r.rows = &sliceRows{}
	if err := finished.Close(ctx); err != nil {
		return err
	}
	r.node.Working.Buf, r.gathered = r.gathered, nil
	r.reading.Release()
	r.reading, r.gathering = r.gathering, r.reading
	rows, err := r.builder.All.Build(ctx, r.node.Right(), r.outer)
	if err == nil {
		r.rows = rows
	}
	return err
}

func (r *recursion) Close(ctx *sql.Context) error {
	r.node.Working.Buf = nil
	r.reading.Release()
	r.gathering.Release()
	if r.seen != nil {
		r.seen.account.Release()
	}
	return r.rows.Close(ctx)
}
