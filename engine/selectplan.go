package engine

import (
	"math"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"matchdb/engine/plancache"
	"matchdb/engine/sqlquery"
	"matchdb/engine/sqlstore"
	"matchdb/executor/relational"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/planner/rules"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// planQuery returns a query's plan, from the cache if it can, with its session ready to run it.
func (s *Session) planQuery(ctx *sql.Context, r *request, foundRows func(uint64)) (_ *plancache.Query, err error) {
	if r.reuse != nil {
		if kept, err := s.cachedQuery(ctx, r.reuse); kept != nil || err != nil {
			return kept, err
		}
		// Errors, warnings and titles come from the text as the user typed it.
		if r.Query == r.reuse.entry.Statement.Query {
			if r.Statement, err = r.again(); err != nil {
				return nil, err
			}
		}
	}
	literals := make([]*expression.Literal, len(r.params))
	for at := range literals {
		literals[at] = r.params["v"+strconv.Itoa(at+1)].(*expression.Literal)
	}
	params, err := constantsOf(ctx, literals)
	if err != nil {
		return nil, err
	}
	return s.optimizedQuery(ctx, r.Query, bind.Options{Params: params, FoundRows: foundRows})
}

func constantsOf(ctx *sql.Context, literals []*expression.Literal) (constants []*expr.Constant, _ error) {
	for _, literal := range literals {
		constant, err := sqlquery.Constant(ctx, literal.Typ, literal.Val)
		if err != nil {
			return nil, err
		}
		constants = append(constants, constant)
	}
	return constants, nil
}

// cachedQuery returns nil unless the cache has a plan, or takes a new one.
func (s *Session) cachedQuery(ctx *sql.Context, reuse *reuse) (*plancache.Query, error) {
	schema, err := sqlstore.ScopeOf(ctx).Schema(ctx)
	if err != nil {
		return nil, err
	}
	if allowed, err := s.guard.MayReusePlans(ctx, schema); !allowed {
		return nil, err
	}
	params, err := constantsOf(ctx, reuse.values)
	if err != nil {
		return nil, err
	}
	kept, worthMaking := reuse.entry.FindQuery(schema, params)
	switch metrics.PlanCache.Lookup(kept != nil); {
	case kept != nil:
		s.engine.reusedPlans.Add(1)
		kept.Session.Enter(ctx, s.currentModes().expressions)
	case !worthMaking:
		return nil, nil
	default:
		kept, err = s.optimizedQuery(ctx, reuse.entry.Statement.Query, bind.Options{Params: params, IsForReuse: true})
		if err != nil || kept.Session.Expressions.IsOneOff || kept.Session.Expressions.Failure() != nil {
			reuse.entry.Refuse()
			s.state.ClearWarnings()
			return nil, nil
		}
		reuse.entry.KeepQuery(kept)
	}
	kept.Session.Expressions.Params = logical.Map(params, func(param *expr.Constant) types.Value { return param.Value })
	return kept, nil
}

func (s *Session) optimizedQuery(ctx *sql.Context, query *ast.Statement, options bind.Options) (*plancache.Query, error) {
	bound, err := s.bindQuery(ctx, query, options)
	if err == nil {
		bound.Plan = rules.Optimize(bound.Session.Expressions, bound.Plan, bound.NextID, s.tuning.RulesOff)
		bound.BatchSize = relational.BatchSizeFor(bound.Plan)
	}
	return bound, err
}

// bindQuery adds what the session knows to the options.
func (s *Session) bindQuery(ctx *sql.Context, query *ast.Statement, options bind.Options) (*plancache.Query, error) {
	if format := query.ExplainFormat; format != "" && format != "tree" && format != "traditional" {
		return nil, sqlerr.Unsupported("EXPLAIN FORMAT=%s", strings.ToUpper(format))
	}
	session := sqlquery.SessionOf(ctx, s.currentModes().expressions)
	options.Catalog, options.Variables = session.Catalog(), session
	if most := IntegerVariable(ctx, "sql_select_limit"); most < math.MaxInt32 && s.nesting == 0 {
		options.SelectLimit = new(uint64(most))
	}
	bound, err := bind.Bind(session.Expressions, query.Query, options)
	return &plancache.Query{Query: bound, Session: session, Params: options.Params}, err
}
