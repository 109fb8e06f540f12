package engine

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/plancache"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlshow"
	"matchdb/engine/sqlstore"
	"matchdb/internal/metrics"
	parserext "matchdb/parser-ext"
)

// reuse is a statement that the plan cache knows, with the values of its placeholders.
type reuse struct {
	entry  *plancache.Entry
	values []*expression.Literal
}

// recall returns the cache's entry for a text with placeholders, which it makes when it sees the text again.
// It returns nil if the statement is to be planned as any other.
func (s *Session) recall(ctx context.Context, key plancache.Key, values []*expression.Literal) *reuse {
	entry := s.plans.Find(key)
	if entry == nil {
		if len(key.Text) > plancache.MaxText || !s.plans.Sight(key) || IntegerVariable(s.idle, PlanCacheVariable) == 0 {
			return nil
		}
		statement, rest, err := s.parse(ctx, key.Text)
		if err != nil || rest != "" || statement.Params != len(values) || !plancache.MayServe(statement) || lockingOf(statement.SQL) != sqlstore.NoLocking {
			statement = nil
		}
		entry = s.plans.Add(key, statement)
	}
	if entry.Statement == nil || entry.Statement.Params != len(values) {
		return nil
	}
	return &reuse{entry, values}
}

// recallText is recall for a text with literals.
func (s *Session) recallText(ctx context.Context, text string) *reuse {
	template, values, ok := plancache.Template(text)
	if !ok {
		return nil
	}
	literals := make([]*expression.Literal, len(values))
	for i, value := range values {
		literals[i] = s.literal(value)
	}
	return s.recall(ctx, plancache.Key{Database: s.state.GetCurrentDatabase(), Text: template}, literals)
}

// statement stands for a text until it turns out that it has to be parsed after all.
func (r *reuse) statement(text string) *parserext.Statement {
	return &parserext.Statement{Text: text, SQL: r.entry.Statement.SQL, Query: r.entry.Statement.Query}
}

// keepParameters stops the analyser from folding the expressions of a plan that is to run again.
func keepParameters(a *analyzer.Analyzer) {
	rule := sqlexec.RuleNamed(a, "simplifyFilters")
	simplify := rule.Apply
	rule.Apply = func(ctx *sql.Context, a *analyzer.Analyzer, node sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		if ctx.Session.(*sessionState).planningForReuse {
			return node, transform.SameTree, nil
		}
		return simplify(ctx, a, node, scope, rules, flags)
	}
}

// planOrReuse is plan through the cache. It tells the sink of a query's origins.
func (s *Session) planOrReuse(ctx *sql.Context, r *request) (sql.Node, error) {
	node, err := s.findPlan(ctx, r)
	out, asks := r.out.(OriginSink)
	if _, isQuery := r.SQL.(sqlparser.SelectStatement); err != nil || !asks || !isQuery || r.Explain != parserext.NoExplain {
		return node, err
	}
	if r.reuse == nil {
		out.Origins(sqlshow.Origins(ctx, node))
		return node, nil
	}
	entry := r.reuse.entry
	if entry.Origins == nil {
		entry.Origins = sqlshow.Origins(ctx, node)
	}
	out.Origins(entry.Origins)
	return node, nil
}

func (s *Session) findPlan(ctx *sql.Context, r *request) (sql.Node, error) {
	if r.reuse != nil {
		node, err := s.cachedPlan(ctx, r)
		if node != nil || err != nil {
			return node, err
		}
		// Errors and warnings come from the text as the user typed it.
		if r.Statement, err = r.again(); err != nil {
			return nil, err
		}
	}
	if err := ignoreGeneratedValues(ctx, r.SQL); err != nil {
		return nil, err
	}
	return s.plan(ctx, r)
}

// cachedPlan returns nil unless the cache has a plan, or takes a new one.
func (s *Session) cachedPlan(ctx *sql.Context, r *request) (sql.Node, error) {
	schema, err := sqlstore.ScopeOf(ctx).Schema(ctx)
	if err != nil {
		return nil, err
	}
	var node sql.Node
	var worthMaking bool
	if allowed, err := s.guard.MayReusePlans(ctx, schema); err != nil {
		return nil, err
	} else if allowed {
		node, worthMaking = r.reuse.entry.Find(schema, r.reuse.values)
	} else {
		r.reuse.entry.Origins = nil
	}
	if metrics.PlanCache.Lookup(node != nil); node != nil {
		s.engine.reusedPlans.Add(1)
		return node, nil
	}
	if worthMaking {
		node = s.planForReuse(ctx, r.reuse)
	}
	return node, nil
}

// planForReuse returns nil unless it makes a plan that the cache keeps.
func (s *Session) planForReuse(ctx *sql.Context, reuse *reuse) sql.Node {
	s.state.planningForReuse = true
	defer func() { s.state.planningForReuse = false }()
	statement, _, err := s.parse(ctx, reuse.entry.Statement.Text)
	if err == nil {
		err = lowerMatches(ctx, statement)
	}
	var kept *plancache.Plan
	var node sql.Node
	if err == nil {
		r := &request{Statement: statement}
		kept, r.params = plancache.NewPlan(statement.SQL, reuse.values)
		node, err = s.plan(ctx, r)
	}
	if err == nil && s.state.warningCount == 0 && plancache.IsReusable(ctx, node) {
		reuse.entry.Keep(kept, node)
		return node
	}
	reuse.entry.Refuse()
	s.state.ClearWarnings()
	return nil
}

// ReusedPlans returns how many statements have run on a plan from the cache.
func (e *Engine) ReusedPlans() uint64 { return e.reusedPlans.Load() }
