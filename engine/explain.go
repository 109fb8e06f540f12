package engine

import (
	"context"
	"encoding/json"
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

// explanation is what EXPLAIN tells of a statement.
type explanation struct {
	logical.Step
	// Total is set by EXPLAIN ANALYZE.
	Total string `json:"total,omitempty"`
}

func (s *Session) explainQuery(st *scope.Statement, r *request, plan *queryPlan) error {
	root := plan.root(st)
	explained, err := s.explain(st, r, root, root, plan.options(st))
	if err != nil {
		return err
	}
	lines, err := explained.in(r.ExplainFormat)
	if err != nil {
		return err
	}
	return sendLines(r.out, planTitle, lines)
}

// explain describes a plan. Under EXPLAIN ANALYZE it first runs the part of it that reads.
func (s *Session) explain(st *scope.Statement, r *request, plan, reads logical.Node, options relational.Options) (explanation, error) {
	c := st.Context
	if r.Explain != ast.ExplainAnalyze {
		return explanation{Step: logical.Explain(c, plan, nil)}, c.Failure()
	}
	var traffic kv.Meter
	defer func(outer context.Context) { c.Context = outer }(c.Context)
	c.Context, options.Profile = kv.WithMeter(c.Context, &traffic), &relational.Profile{}
	started, rows := time.Now(), 0
	err := relational.Run(c, reads, options, func(batch *vector.Batch) error {
		rows += batch.Len
		return nil
	})
	if err != nil {
		return explanation{}, err
	}
	total := fmt.Sprintf("%d rows in %s", rows, time.Since(started).Round(time.Microsecond))
	if s.engine.store.Cluster() != nil {
		total += fmt.Sprintf(" (%v)", traffic.Total())
	}
	return explanation{logical.Explain(c, plan, func(node logical.Node) string {
		rows, loops := options.Profile.Of(node)
		return fmt.Sprintf(" (rows=%d loops=%d)", rows, loops)
	}), total}, c.Failure()
}

// in returns the rows of the answer in a format.
func (e explanation) in(format string) ([]string, error) {
	switch format {
	case "", "tree", "traditional":
		if e.Total != "" {
			return append(e.Lines(), "Total: "+e.Total), nil
		}
		return e.Lines(), nil
	case "json":
		var text strings.Builder
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		err := encoder.Encode(e)
		return []string{strings.TrimSpace(text.String())}, err
	}
	return nil, sqlerr.Unsupported("EXPLAIN FORMAT=%s", strings.ToUpper(format))
}
