// Package sqlexec replaces the parts of go-mysql-server's execution that ignore collations, hold memory
// without counting it, or cannot be interrupted.
package sqlexec

import (
	"context"
	"io"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlstore"
	"matchdb/internal/limit"
)

// Builder is a priority builder for go-mysql-server: it returns no iterator for the nodes that it leaves alone.
type Builder struct {
	// All builds any node, and asks this builder first.
	All sql.NodeExecBuilder
}

// Build implements sql.NodeExecBuilder.
func (b Builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	// Joins build their inner side for each outer row, so this check reaches into all of them.
	if err := interrupted(ctx); err != nil {
		return nil, err
	}
	switch n := node.(type) {
	case *plan.IndexedTableAccess:
		return buildLookup(ctx, n, row)
	case *plan.HashLookup:
		return b.buildHashLookup(ctx, n, row)
	case *plan.CachedResults:
		if n.IsFinalized() {
			return &sliceRows{rows: n.GetCachedResults()}, nil
		}
	case *plan.RecursiveTable:
		return &sliceRows{rows: n.Buf}, nil
	case *hashedSide:
		return b.All.Build(ctx, n.Child, row)
	case *searched:
		return b.All.Build(ctx, n.Child, row)
	case *held:
		return b.buildHeld(ctx, n, row)
	case *plan.Sort:
		return b.buildSort(ctx, n, row)
	case *plan.TopN:
		return b.buildTopN(ctx, n, row)
	case *plan.GroupBy:
		return b.buildGroupBy(ctx, n, row)
	case *plan.Distinct:
		return b.buildDistinct(ctx, n, row)
	case *plan.SetOp:
		return b.buildSetOp(ctx, n, row)
	case *plan.RecursiveCte:
		return b.buildRecursion(ctx, n, row)
	}
	return nil, nil
}

func interrupted(ctx *sql.Context) error {
	if ctx.Err() == nil {
		return nil
	}
	return context.Cause(ctx)
}

func newAccount(ctx *sql.Context) limit.Account { return sqlstore.ScopeOf(ctx).Memory.Account() }

// Drain passes each row to visit, and closes the iterator.
func Drain(ctx *sql.Context, rows sql.RowIter, visit func(sql.Row) error) error {
	err := each(ctx, rows, visit)
	if closeErr := rows.Close(ctx); err == nil {
		return closeErr
	}
	return err
}

func each(ctx *sql.Context, rows sql.RowIter, visit func(sql.Row) error) error {
	for {
		row, err := rows.Next(ctx)
		if err == io.EOF {
			return nil
		}
		if err == nil {
			err = interrupted(ctx)
		}
		if err == nil {
			err = visit(row)
		}
		if err != nil {
			return err
		}
	}
}

// sliceRows yields rows from memory, and can be interrupted.
type sliceRows struct{ rows []sql.Row }

func (s *sliceRows) Next(ctx *sql.Context) (sql.Row, error) {
	if len(s.rows) == 0 {
		return nil, io.EOF
	}
	row := s.rows[0]
	s.rows = s.rows[1:]
	return row, interrupted(ctx)
}

func (s *sliceRows) Close(*sql.Context) error { return nil }
