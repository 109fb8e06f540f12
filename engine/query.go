package engine

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"matchdb/engine/diagnostic"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/executor/relational"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/planner/rules"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// queryPlan is a query that is ready to run.
type queryPlan struct {
	*bind.Query
	// batchSize is the most rows that it should work on at once.
	batchSize int
	locks     bool
	// cached, unless it is nil, gives the same rows from the adjacency cache.
	cached *rules.CachedPlan
}

func (s *Session) query(r *request) (result Result, err error) {
	query := r.Command.(*ast.Query)
	if r.locals == nil { // As in MySQL, the limit is for a client's own SELECT.
		defer r.limitTime(s.timeLimitOf(ast.FirstSelect(query).Hints))()
	}
	r.locks = query.Locks != nil
	err = s.transact(r, func(st *scope.Statement) (err error) {
		var found uint64
		plan, err := planned(s, st, r, func(options bind.Options) (*queryPlan, []bind.Freedom, error) {
			if most := st.Settings.Int(setting.SelectLimit); most < math.MaxInt64 && r.locals == nil {
				options.SelectLimit = new(uint64(most))
			}
			options.FoundRows = func(rows uint64) { found = rows }
			return planQuery(st, r.Command.(*ast.Query), options)
		})
		if err == nil && plan.locks {
			err = s.needLocks(st)
		}
		if err != nil {
			return err
		}
		defer metrics.Execute.Since(time.Now())
		switch into := query.Into; {
		case r.Explain != ast.NoExplain:
			err = s.explainQuery(st, r, plan)
		case into == nil:
			var sent uint64
			if sent, err = plan.send(st, r.out); sent > 0 && query.Limit != nil {
				sent += offsetOf(plan.Plan)
			}
			st.FoundRows = max(found, sent)
		case into.Kind == ast.IntoVariables:
			result, err = s.selectInto(st, plan, into.Variables)
		default:
			result, err = selectIntoFile(st, plan, into)
		}
		return err
	})
	return result, diagnostic.CauseOf(r.ctx, err)
}

func planQuery(st *scope.Statement, query *ast.Query, options bind.Options) (*queryPlan, []bind.Freedom, error) {
	bound, err := bind.Bind(st.Context, query, options)
	if err != nil {
		return nil, nil, err
	}
	plan := optimized(st, bound)
	return plan, bound.Freedoms, st.Context.Failure()
}

func optimized(st *scope.Statement, bound *bind.Query) *queryPlan {
	written := bound.Plan
	bound.Plan = rules.Optimize(st.Context, written, bound.NextID, st.Tuning.RulesOff)
	if rules.Locks(bound.Plan) { // Rows that are read ahead would be locked too.
		return &queryPlan{Query: bound, batchSize: 1, locks: true}
	}
	plan := &queryPlan{Query: bound, batchSize: relational.BatchSizeFor(bound.Plan)}
	if st.MayUseCache() {
		rival := bound.Plan
		if st.Tuning.PrefersCache {
			rival = nil
		}
		plan.cached = rules.OptimizeForCache(st.Context, written, bound.NextID, st.Tuning.RulesOff, rival)
	}
	return plan
}

// root returns the plan to run now.
func (p *queryPlan) root(st *scope.Statement) logical.Node {
	if p.cached != nil && p.cached.IsReady(st.Context) {
		return p.cached.Root
	}
	return p.Plan
}

func (p *queryPlan) options(st *scope.Statement) relational.Options {
	options := st.Running()
	options.BatchSize = cmp.Or(options.BatchSize, p.batchSize)
	return options
}

func (p *queryPlan) run(st *scope.Statement, emit func(*vector.Batch) error) error {
	root, hasEmitted := p.root(st), false
	if root == p.Plan {
		return relational.Run(st.Context, root, p.options(st), emit)
	}
	err := relational.Run(st.Context, root, p.options(st), func(batch *vector.Batch) error {
		hasEmitted = true
		return emit(batch)
	})
	// A pattern cannot spill, as the ordinary plan can.
	isShort := sqlerr.Is(err, sqlerr.QueryMemoryExceeded) || sqlerr.Is(err, sqlerr.ServerMemoryExceeded)
	if !isShort || hasEmitted || logical.IsVolatile(root) {
		return err
	}
	st.Context.Amend(func(error) error { return nil })
	return relational.Run(st.Context, p.Plan, p.options(st), emit)
}

// onlyRow runs a plan from bind.Scalars. A program does that at every step, so it starts operators only for a subquery.
func (p *queryPlan) onlyRow(st *scope.Statement) (row []*expr.Constant, err error) {
	if values, ok := p.Plan.(*logical.Values); ok && !slices.ContainsFunc(values.Rows[0], logical.HasSubquery) {
		for at, e := range values.Rows[0] {
			row = append(row, expr.NewConstant(p.Results[at].Type, expr.EvalAlone(st.Context, e)))
			if err := st.Context.Failure(); err != nil {
				return nil, err
			}
		}
		return row, context.Cause(st.Context)
	}
	err = p.run(st, func(batch *vector.Batch) error {
		for at, result := range p.Results {
			row = append(row, expr.NewConstant(result.Type, batch.Vectors[at].Get(0)))
		}
		return nil
	})
	return row, err
}

// send gives out the rows. The columns wait for the first, so that most errors come before any of the result.
func (p *queryPlan) send(st *scope.Statement, out Sink) (sent uint64, err error) {
	err = p.run(st, func(batch *vector.Batch) error {
		if sent += uint64(batch.Len); sent == uint64(batch.Len) {
			if err := out.Columns(p.Results); err != nil {
				return err
			}
		}
		return out.Batch(batch)
	})
	if err == nil && sent == 0 {
		err = out.Columns(p.Results)
	}
	return sent, err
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

func (s *Session) selectInto(st *scope.Statement, plan *queryPlan, targets []ast.Expr) (result Result, err error) {
	columns := plan.Plan.Columns()
	for _, target := range targets {
		if name, ok := target.(*ast.Column); ok && (st.Locals == nil || !st.Locals.Has(name)) {
			return result, sqlerr.New(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name.Name)
		}
	}
	if len(targets) != len(columns) {
		return result, sqlerr.New(sqlerr.ColumnCountMismatch, "The used SELECT statements have a different number of columns")
	}
	var first types.Row
	err = plan.run(st, func(batch *vector.Batch) error {
		if first == nil {
			first = batch.Row(0)
		}
		if result.RowsAffected += uint64(batch.Len); result.RowsAffected > 1 {
			st.Context.Failf(sqlerr.TooManyRows, "Result consisted of more than one row")
		}
		return st.Context.Failure()
	})
	// As in MySQL, the first row is assigned though there are too many.
	if err == nil || sqlerr.Is(err, sqlerr.TooManyRows) {
		if err := s.secureEarly(st); err != nil {
			return result, err
		}
		st.Context.Amend(func(error) error { return nil })
		for at, value := range first {
			st.Assign(targets[at], expr.NewConstant(columns[at].T, value))
		}
		err = cmp.Or(st.Context.Failure(), err)
	}
	if st.FoundRows = result.RowsAffected; err == nil && result.RowsAffected == 0 {
		st.Warn(sqlerr.Warning, sqlerr.NoData, "No data - zero rows fetched, selected, or processed")
	}
	return result, err
}

// evaluate computes expressions that stand in no query, and passes their values on within the same statement.
func (s *Session) evaluate(r *request, written []ast.Expr, use func(*scope.Statement, []*expr.Constant) error) error {
	return s.transact(r, func(st *scope.Statement) error {
		st.Context.WarningsAreErrors = r.assigns && st.Context.Mode&expr.Strict != 0
		plan, err := planned(s, st, r, func(options bind.Options) (*queryPlan, []bind.Freedom, error) {
			bound, err := bind.Scalars(st.Context, r.Statement, written, options)
			if err != nil {
				return nil, nil, err
			}
			return optimized(st, bound), bound.Freedoms, st.Context.Failure()
		})
		if err == nil && plan.locks {
			err = s.needLocks(st)
		}
		if err != nil {
			return err
		}
		values, err := plan.onlyRow(st)
		if err == nil {
			err = s.secureEarly(st)
		}
		if err != nil {
			return err
		}
		return cmp.Or(use(st, values), st.Context.Failure())
	})
}
