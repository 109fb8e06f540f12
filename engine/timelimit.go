package engine

import (
	"context"
	"math"
	"regexp"
	"strconv"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
)

var timeLimitHint = regexp.MustCompile(`(?is)^/\*\+.*\bMAX_EXECUTION_TIME\s*\(\s*(\d+)\s*\)`)

// withTimeLimit applies max_execution_time. As in MySQL, it holds for a client's SELECT, and not for
// writes or procedures.
func (s *Session) withTimeLimit(ctx *sql.Context, statement sqlparser.Statement) (*sql.Context, context.CancelFunc) {
	query, ok := statement.(sqlparser.SelectStatement)
	if !ok || s.nesting > 0 {
		return ctx, func() {}
	}
	milliseconds := hintedTimeLimit(query)
	if milliseconds == 0 {
		milliseconds = IntegerVariable(ctx, "max_execution_time")
	}
	return withDeadline(ctx, milliseconds)
}

func withDeadline(ctx *sql.Context, milliseconds int64) (*sql.Context, context.CancelFunc) {
	if milliseconds <= 0 {
		return ctx, func() {}
	}
	limited, cancel := context.WithTimeoutCause(ctx.Context, time.Duration(min(milliseconds, math.MaxUint32))*time.Millisecond,
		sqlerr.New(sqlerr.Timeout, "Query execution was interrupted, maximum statement execution time exceeded (max_execution_time is %d ms)", milliseconds))
	return ctx.WithContext(limited), cancel
}

// hintedTimeLimit returns the hint after a query's first SELECT, or 0.
func hintedTimeLimit(query sqlparser.SelectStatement) int64 {
	switch q := query.(type) {
	case *sqlparser.SetOp:
		return hintedTimeLimit(q.Left)
	case *sqlparser.ParenSelect:
		return hintedTimeLimit(q.Select)
	case *sqlparser.Select:
		for _, comment := range q.Comments {
			if found := timeLimitHint.FindSubmatch(comment); found != nil {
				milliseconds, _ := strconv.ParseInt(string(found[1]), 10, 64) // Too many digits give the highest value.
				return milliseconds
			}
		}
	}
	return 0
}
