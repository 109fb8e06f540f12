package sqlmatch

import (
	"cmp"
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// Builder runs a MATCH and the lateral joins to one. go-mysql-server's own lateral join misplaces the outer
// row when it stands in a subquery or on the right of another join.
type Builder struct{ All sql.NodeExecBuilder }

// Build implements sql.NodeExecBuilder. It returns nil for other nodes.
func (b Builder) Build(ctx *sql.Context, n sql.Node, row sql.Row) (sql.RowIter, error) {
	if match, ok := n.(*node); ok {
		return match.rows(ctx, row)
	}
	join, ok := n.(*plan.JoinNode)
	if !ok || !join.Op.IsLateral() {
		return nil, nil
	}
	match, ok := join.Right().(*node)
	if !ok {
		return nil, nil
	}
	left, err := b.All.Build(ctx, join.Left(), row)
	if err != nil {
		return nil, err
	}
	return &lateralRows{join: join, match: match, parent: row, left: left, leftWidth: len(join.Left().Schema(ctx))}, nil
}

type lateralRows struct {
	join  *plan.JoinNode
	match *node
	// parent has the outer query's row, and then those of the tables that this join is joined to.
	parent    sql.Row
	left      sql.RowIter
	leftWidth int

	// outer is the outer query's row and the current left row.
	outer   sql.Row
	right   sql.RowIter
	matched bool
}

func (l *lateralRows) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		if l.right == nil {
			row, err := l.left.Next(ctx)
			if err != nil {
				return nil, err
			}
			l.outer, l.matched = slices.Concat(l.parent[:l.join.ScopeLen], row[len(row)-l.leftWidth:]), false
			if l.right, err = l.match.rows(ctx, l.outer); err != nil {
				return nil, err
			}
		}
		row, err := l.right.Next(ctx)
		if err == io.EOF {
			err, l.right = l.right.Close(ctx), nil
			if err != nil || !l.matched && l.join.Op == plan.JoinTypeLateralLeft {
				return append(l.outer, make(sql.Row, len(l.match.output))...), err
			}
			continue
		}
		if err != nil {
			return nil, err
		}
		if holds, err := l.holds(ctx, row); holds || err != nil {
			l.matched = true
			return row, err
		}
	}
}

func (l *lateralRows) holds(ctx *sql.Context, row sql.Row) (bool, error) {
	if _, trivial := l.join.Filter.(*dependency); trivial || l.join.Filter == nil {
		return true, nil
	}
	if len(l.parent) > l.join.ScopeLen {
		row = slices.Concat(l.parent, row[l.join.ScopeLen:])
	}
	result, err := sql.EvaluateCondition(ctx, l.join.Filter, row)
	return sql.IsTrue(result), err
}

func (l *lateralRows) Close(ctx *sql.Context) (err error) {
	if l.right != nil {
		err = l.right.Close(ctx)
	}
	return cmp.Or(err, l.left.Close(ctx))
}
