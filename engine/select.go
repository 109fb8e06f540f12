package engine

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlquery"
	"matchdb/engine/sqlstore"
	"matchdb/executor/relational"
	"matchdb/executor/spill"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// Tuning changes how a session runs its queries, and never their answers. Tests hold it to that.
type Tuning struct {
	RulesOff  []string
	BatchSize int
}

// Tune takes effect from the next statement.
func (s *Session) Tune(tuning Tuning) {
	s.tuning = tuning
	s.plans.Clear()
}

// modes is sql_mode as the grammar and the expressions read it.
type modes struct {
	text        string
	grammar     grammar.Mode
	expressions expr.Mode
}

func (s *Session) currentModes() modes {
	if text := textVariable(s.idle, sql.SqlModeSessionVar); text != s.modes.text {
		s.modes = modes{text, grammar.ModeOf(text), sqlquery.ModeOf(text)}
	}
	return s.modes
}

// parseQuery returns nil for a statement that go-mysql-server has to bind.
func (s *Session) parseQuery(text string) (*parserext.Statement, string, error) {
	query, rest, err := grammar.ParseQuery(text, s.currentModes().grammar)
	switch {
	case errors.Is(err, grammar.ErrNotAQuery):
		return nil, "", nil
	case err != nil:
		return nil, "", err
	case query.HasMatch:
		return nil, "", nil
	}
	return &parserext.Statement{Text: query.Text, Params: query.Params, Query: query, Explain: parserext.Explain(query.Explain)}, rest, nil
}

// needsStock reports whether binding has found, in a view or among the functions, what only go-mysql-server binds.
func needsStock(err error) bool {
	return errors.Is(err, bind.ErrPattern) || errors.Is(err, sqlquery.ErrStockOnly)
}

// runQuery runs a query on our own engine.
func (s *Session) runQuery(ctx *sql.Context, r *request) (result Result, err error) {
	limited, stop := ctx, func() {}
	if s.nesting == 0 {
		limited, stop = withDeadline(ctx, timeLimitOf(ctx, ast.FirstSelect(r.Query.Query).Hints))
	}
	defer stop()
	warned := s.state.warningCount
	err = s.transact(limited, r, func(scope *sqlstore.Scope) (err error) {
		if s.spansStatements() {
			scope.Locking = lockingOfQuery(r.Query.Query)
		}
		result, err = s.bindAndRun(limited, r)
		return err
	})
	if !needsStock(err) {
		return result, causeOf(limited, err)
	}
	if warned == 0 {
		s.state.ClearWarnings()
	}
	text, explain := r.Text, r.Explain
	r.reuse = nil
	r.again = func() (*parserext.Statement, error) {
		statement, _, err := s.parseStock(ctx, text)
		if err == nil {
			statement.Explain = explain
		}
		return statement, err
	}
	if r.Statement, err = r.again(); err != nil {
		return Result{}, err
	}
	return s.query(ctx, r)
}

// lockingOfQuery returns the strongest locking clause in a query, which then holds for all that it reads.
func lockingOfQuery(root *ast.Query) (locking sqlstore.Locking) {
	ast.Walk(root, func(node ast.Node) bool {
		if query, ok := node.(*ast.Query); ok {
			for _, lock := range query.Locks {
				if locking = max(locking, sqlstore.ForShare); !lock.Share {
					locking = sqlstore.ForUpdate
				}
			}
		}
		return true
	})
	return locking
}

func (s *Session) bindAndRun(ctx *sql.Context, r *request) (Result, error) {
	began := time.Now()
	var found, sent uint64
	bound, err := s.planQuery(ctx, r, func(rows uint64) { found = rows })
	if err != nil {
		return Result{}, err
	}
	session, c, plan := bound.Session, bound.Session.Expressions, bound.Plan
	defer session.Leave()
	metrics.Plan.Since(began)
	defer metrics.Execute.Since(time.Now())
	options := relational.Options{
		BatchSize: cmp.Or(s.tuning.BatchSize, bound.BatchSize), Spill: spill.NewSpace("", IntegerVariable(ctx, maxSpillVariable)),
	}
	defer options.Spill.Close()
	if sqlstore.ScopeOf(ctx).Locking != sqlstore.NoLocking { // Each row that is read ahead would count in conflicts.
		options.BatchSize = 1
	}
	if r.Explain != parserext.NoExplain {
		return Result{}, s.explainQuery(ctx, c, plan, options, r)
	}
	last := ctx.GetLastQueryInfo()
	if into := r.Query.Query.Into; into != nil {
		var result Result
		if into.Kind == ast.IntoVariables {
			result, err = selectInto(session, plan, options, into.Variables)
		} else {
			result, err = selectIntoFile(ctx, c, plan, options, into)
		}
		last.RowCount.Store(int64(result.RowsAffected))
		return result, err
	}
	// The columns wait for the first row, so that most errors come before any of the result.
	out := batchSinkOf(r.out)
	err = relational.Run(c, plan, options, func(batch *vector.Batch) error {
		if sent += uint64(batch.Len); sent == uint64(batch.Len) {
			if err := out.Results(ctx, bound.Results); err != nil {
				return err
			}
		}
		return out.Batch(batch)
	})
	if err == nil && sent == 0 {
		err = out.Results(ctx, bound.Results)
	}
	if sent > 0 && r.Query.Query.Limit != nil {
		sent += offsetOf(plan)
	}
	last.RowCount.Store(-1)
	last.FoundRows.Store(int64(max(found, sent)))
	return Result{}, err
}

// offsetOf returns the number of rows that the LIMIT of a plan's own query skips, which FOUND_ROWS() counts too.
func offsetOf(plan logical.Node) uint64 {
	switch node := plan.(type) {
	case *logical.Project:
		return offsetOf(node.Input)
	case *logical.Limit:
		return node.Offset
	}
	return 0
}

func selectInto(session *sqlquery.Session, plan logical.Node, options relational.Options, targets []ast.Expr) (result Result, err error) {
	c, columns := session.Expressions, plan.Columns()
	if len(targets) != len(columns) {
		return result, sqlerr.New(sqlerr.ColumnCountMismatch, "The used SELECT statements have a different number of columns")
	}
	for _, target := range targets {
		if name, ok := target.(*ast.Column); ok {
			return result, sqlerr.New(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name.Name)
		}
	}
	err = relational.Run(c, plan, options, func(batch *vector.Batch) error {
		for at := 0; at < len(targets) && result.RowsAffected == 0; at++ {
			value := bind.AsVariable(c, expr.NewConstant(columns[at].T, batch.Vectors[at].Get(0)))
			if err := session.SetUser(targets[at].(*ast.UserVariable).Name, value.Type(), expr.EvalAlone(c, value)); err != nil {
				return err
			}
		}
		if result.RowsAffected += uint64(batch.Len); result.RowsAffected > 1 {
			return sqlerr.New(sqlerr.TooManyRows, "Result consisted of more than one row")
		}
		return nil
	})
	if err == nil && result.RowsAffected == 0 {
		session.Warn(sqlerr.NoData, "No data - zero rows fetched, selected, or processed")
	}
	return result, err
}

func (s *Session) explainQuery(ctx *sql.Context, c *expr.Context, plan logical.Node, options relational.Options, r *request) error {
	var note func(logical.Node) string
	var totals []string
	if r.Explain == parserext.ExplainAnalyze {
		options.Profile = &relational.Profile{}
		total, err := s.measure(ctx, func(*sql.Context) (rows int, _ error) {
			err := relational.Run(c, plan, options, func(batch *vector.Batch) error {
				rows += batch.Len
				return nil
			})
			return rows, err
		})
		if err != nil {
			return err
		}
		totals, note = []string{total}, func(node logical.Node) string {
			rows, loops := options.Profile.Of(node)
			return fmt.Sprintf(" (rows=%d loops=%d)", rows, loops)
		}
	}
	lines := logical.Map(append(logical.Explain(plan, note), totals...), func(line string) sql.Row { return sql.Row{line} })
	return send(ctx, r.out, explainSchema, lines)
}
