package engine

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlmatch"
	parserext "matchdb/parser-ext"
	"matchdb/storage/kv"
)

var explainSchema = textSchema("plan")

// explain prints a plan's tree. For EXPLAIN ANALYZE it runs the plan first, so that nodes can print what they did.
func (s *Session) explain(ctx *sql.Context, node sql.Node, r *request) error {
	var totals string
	if r.Explain == parserext.ExplainAnalyze {
		var err error
		totals, err = s.measure(ctx, func(ctx *sql.Context) (count int, _ error) {
			rows, err := s.engine.analyzer.ExecBuilder.Build(ctx, node, nil)
			if err == nil {
				err = sqlexec.Drain(ctx, rows, func(sql.Row) error { count++; return nil })
			}
			return count, err
		})
		if err != nil {
			return err
		}
		// Rows are about to be sent, after which a write cannot be tried again.
		r.again = nil
	}
	var lines []sql.Row
	for line := range strings.Lines(sqlmatch.WithoutHiddenNames(describePlan(ctx, node)) + totals) {
		lines = append(lines, sql.Row{strings.TrimRight(line, "\n")})
	}
	return send(ctx, r.out, explainSchema, lines)
}

// measure runs a statement, and returns the last line of its EXPLAIN ANALYZE.
func (s *Session) measure(ctx *sql.Context, run func(*sql.Context) (rows int, err error)) (string, error) {
	var traffic kv.Meter
	// A query's tables hold on to the context that they were bound in, so that is the one to change.
	defer func(outer context.Context) { ctx.Context = outer }(ctx.Context)
	ctx.Context = kv.WithMeter(ctx.Context, &traffic)
	started := time.Now()
	rows, err := run(ctx)
	totals := fmt.Sprintf("Total: %d rows in %s", rows, time.Since(started).Round(time.Microsecond))
	if s.engine.store.Cluster() != nil {
		totals += fmt.Sprintf(" (%v)", traffic.Total())
	}
	return totals, err
}

// describePlan prints a tree, and after it those of its subqueries, to which it refers by number.
func describePlan(ctx *sql.Context, root sql.Node) string {
	var text strings.Builder
	var subqueries []*plan.Subquery
	for i, node := 0, root; ; i++ {
		subqueries = numberSubqueries(ctx, subqueries, node)
		text.WriteString(strings.TrimRight(node.String(), "\n") + "\n")
		if i == len(subqueries) {
			return text.String()
		}
		node = subqueries[i].Query
		text.WriteString("Subquery " + subqueries[i].QueryString + "\n")
	}
}

func numberSubqueries(ctx *sql.Context, found []*plan.Subquery, node sql.Node) []*plan.Subquery {
	if holder, ok := node.(sql.Expressioner); ok {
		for _, e := range holder.Expressions() {
			sql.Inspect(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
				if subquery, ok := e.(*plan.Subquery); ok && !slices.Contains(found, subquery) {
					found = append(found, subquery)
					subquery.QueryString = fmt.Sprint("#", len(found))
				}
				return true
			})
		}
	}
	if insert, ok := node.(*plan.InsertInto); ok {
		found = numberSubqueries(ctx, found, insert.Source)
	}
	for _, child := range node.Children() {
		found = numberSubqueries(ctx, found, child)
	}
	return found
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
