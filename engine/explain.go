package engine

import (
	"context"
	"fmt"
	"strings"
	"time"

	"matchdb/engine/scope"
	"matchdb/executor/relational"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/vector"
	"matchdb/storage/kv"
)

const planTitle = "plan"

func (s *Session) explainQuery(st *scope.Statement, r *request, plan *queryPlan) error {
	lines, err := s.explain(st, r, plan.Plan, plan.options(st), func(options relational.Options) (rows int, _ error) {
		err := relational.Run(st.Context, plan.Plan, options, func(batch *vector.Batch) error {
			rows += batch.Len
			return nil
		})
		return rows, err
	})
	if err != nil {
		return err
	}
	return sendLines(r.out, planTitle, lines)
}

// explain returns the lines of a plan. Under EXPLAIN ANALYZE it calls run first, with a profile in the options.
func (s *Session) explain(
	st *scope.Statement, r *request, plan logical.Node, options relational.Options, run func(relational.Options) (rows int, err error),
) ([]string, error) {
	if format := r.ExplainFormat; format != "" && format != "tree" && format != "traditional" {
		return nil, sqlerr.Unsupported("EXPLAIN FORMAT=%s", strings.ToUpper(format))
	}
	if r.Explain != ast.ExplainAnalyze {
		return logical.Explain(st.Context, plan, nil)
	}
	var traffic kv.Meter
	c := st.Context
	defer func(outer context.Context) { c.Context = outer }(c.Context)
	c.Context, options.Profile = kv.WithMeter(c.Context, &traffic), &relational.Profile{}
	started := time.Now()
	rows, err := run(options)
	total := fmt.Sprintf("Total: %d rows in %s", rows, time.Since(started).Round(time.Microsecond))
	if s.engine.store.Cluster() != nil {
		total += fmt.Sprintf(" (%v)", traffic.Total())
	}
	if err != nil {
		return nil, err
	}
	lines, err := logical.Explain(c, plan, func(node logical.Node) string {
		rows, loops := options.Profile.Of(node)
		return fmt.Sprintf(" (rows=%d loops=%d)", rows, loops)
	})
	return append(lines, total), err
}
