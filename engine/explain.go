package engine

import (
	"fmt"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlexec"
	parserext "matchdb/parser-ext"
)

var explainSchema = textSchema("plan")

// explain prints a plan's tree. For EXPLAIN ANALYZE it runs the plan first, so that nodes can print what they did.
func (s *Session) explain(ctx *sql.Context, node sql.Node, r *request) error {
	var totals string
	if r.Explain == parserext.ExplainAnalyze {
		started, count := time.Now(), 0
		rows, err := s.engine.analyzer.ExecBuilder.Build(ctx, node, nil)
		if err == nil {
			err = sqlexec.Drain(ctx, rows, func(sql.Row) error { count++; return nil })
		}
		if err != nil {
			return err
		}
		totals = fmt.Sprintf("Total: %d rows in %s", count, time.Since(started).Round(time.Microsecond))
		// Rows are about to be sent, after which a write cannot be tried again.
		r.again = nil
	}
	var lines []sql.Row
	for line := range strings.Lines(strings.TrimRight(node.String(), "\n") + "\n" + totals) {
		lines = append(lines, sql.Row{strings.TrimRight(line, "\n")})
	}
	return send(ctx, r.out, explainSchema, lines)
}

// send gives out a whole result set.
func send(ctx *sql.Context, out Sink, schema sql.Schema, rows []sql.Row) error {
	if err := out.Columns(ctx, schema); err != nil {
		return err
	}
	for _, row := range rows {
		if err := out.Row(row); err != nil {
			return err
		}
	}
	return nil
}
