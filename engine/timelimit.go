package engine

import (
	"bytes"
	"context"
	"math"
	"regexp"
	"strconv"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
)

var timeLimitHint = regexp.MustCompile(`(?i)\bMAX_EXECUTION_TIME\s*\(\s*(\d+)\s*\)`)

// withTimeLimit applies max_execution_time. As in MySQL, it holds for a client's SELECT, and not for
// writes or procedures.
func (s *Session) withTimeLimit(ctx *sql.Context, statement sqlparser.Statement) (*sql.Context, context.CancelFunc) {
	query, ok := statement.(sqlparser.SelectStatement)
	if !ok || s.nesting > 0 {
		return ctx, func() {}
	}
	return withDeadline(ctx, timeLimitOf(ctx, stockHints(query)))
}

// timeLimitOf returns the milliseconds that a query with such hints may take, or 0.
func timeLimitOf(ctx *sql.Context, hints string) int64 {
	if found := timeLimitHint.FindStringSubmatch(hints); found != nil {
		if milliseconds, _ := strconv.ParseInt(found[1], 10, 64); milliseconds > 0 { // Too many digits give the highest value.
			return milliseconds
		}
	}
	return IntegerVariable(ctx, "max_execution_time")
}

func withDeadline(ctx *sql.Context, milliseconds int64) (*sql.Context, context.CancelFunc) {
	if milliseconds <= 0 {
		return ctx, func() {}
	}
	limited, cancel := context.WithTimeoutCause(ctx.Context, time.Duration(min(milliseconds, math.MaxUint32))*time.Millisecond,
		sqlerr.New(sqlerr.Timeout, "Query execution was interrupted, maximum statement execution time exceeded (max_execution_time is %d ms)", milliseconds))
	return ctx.WithContext(limited), cancel
}

// stockHints returns those after a query's first SELECT.
func stockHints(query sqlparser.SelectStatement) (hints string) {
	switch q := query.(type) {
	case *sqlparser.SetOp:
		return stockHints(q.Left)
	case *sqlparser.ParenSelect:
		return stockHints(q.Select)
	case *sqlparser.Select:
		for _, comment := range q.Comments {
			if bytes.HasPrefix(comment, []byte("/*+")) {
				hints += string(comment)
			}
		}
	}
	return hints
}
