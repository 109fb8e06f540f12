package engine

import (
	"time"

	"matchdb/engine/plancache"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/metrics"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// entryFor returns the cache's entry for a statement, which it makes when it sees the statement again. It returns nil
// if the statement is to be planned as any other. parse may return nil.
func (s *Session) entryFor(key plancache.Key, parse func() *ast.Statement) *plancache.Entry {
	settings := s.state.Settings
	key.Database, key.SQLMode, key.Actors = s.state.Database, settings.Modes().Text, s.state.Guard.Actor().Names()
	key.Collation, key.Charset = settings.Collation(setting.ConnectionCollation), settings.StatementCharset()
	key.AutoIsNull = settings.IsOn(setting.AutoIsNull)
	entry := s.plans.Find(key)
	if entry == nil {
		if !s.plans.Sight(key) || !settings.IsOn(setting.PlanCache) {
			return nil
		}
		entry = s.plans.Add(key, parse())
	}
	if entry.Tree == nil || len(entry.Tree.Text) > plancache.MaxText {
		return nil
	}
	return entry
}

// entryOf is entryFor for a statement that has been parsed.
func (s *Session) entryOf(tree *ast.Statement) *plancache.Entry {
	return s.entryFor(plancache.Key{Tree: tree}, func() *ast.Statement { return tree })
}

// planner makes the plan of a request's statement, and tells which parameters it leaves free.
type planner[T any] func(bind.Options) (plan T, freedoms []bind.Freedom, err error)

// planned returns a statement's plan, from the cache if it can. The statement is then ready to run it.
func planned[T any](s *Session, st *scope.Statement, r *request, makePlan planner[T]) (plan T, err error) {
	defer metrics.Plan.Since(time.Now())
	st.IsExplained = r.Explain != ast.NoExplain
	if r.plans != nil {
		kept, err := s.keptPlan(st, r)
		if kept == nil && err == nil && r.plans.IsWorthTrying() {
			kept, err = planForReuse(s, st, r, makePlan)
		}
		if err != nil {
			return plan, err
		}
		if kept != nil {
			return kept.Bound.(T), nil
		}
	}
	if r.typed != "" { // Errors, warnings and titles come from the text as the user typed it.
		typed, _, err := s.parse(r.typed)
		if err != nil {
			return plan, err
		}
		r.Statement, r.params, r.plans, r.typed = typed, nil, nil, ""
	}
	options := st.Binding()
	options.Params = r.params
	plan, _, err = makePlan(options)
	return plan, err
}

// keptPlan returns nil unless the cache has a plan that is still allowed.
func (s *Session) keptPlan(st *scope.Statement, r *request) (kept *plancache.Plan, err error) {
	if kept = r.plans.Find(st.Context, r.params); kept != nil && kept.Schema != nil {
		var schema *catalog.Schema
		if schema, err = s.schemaForReuse(st); schema != kept.Schema {
			kept = nil
		}
	}
	if metrics.PlanCache.Lookup(kept != nil); kept != nil {
		s.engine.reusedPlans.Add(1)
		st.Uses = kept.Uses
	}
	return kept, err
}

// schemaForReuse returns the statement's schema, or nil if accounts or policies have changed since.
func (s *Session) schemaForReuse(st *scope.Statement) (*catalog.Schema, error) {
	schema, err := st.Schema()
	if err != nil {
		return nil, err
	}
	newest, err := s.currentAccounts(st.Context)
	if err != nil || newest.Version != schema.Version {
		return nil, err
	}
	return schema, nil
}

// planForReuse returns nil unless it makes a plan that the cache keeps.
func planForReuse[T any](s *Session, st *scope.Statement, r *request, makePlan planner[T]) (*plancache.Plan, error) {
	c, options, before := st.Context, st.Binding(), st.Diagnostics
	options.Params, options.IsForReuse = r.params, true
	c.Params = logical.Map(r.params, func(param *expr.Constant) types.Value { return param.Value }) // They serve estimates.
	var premises []expr.Premise
	c.Premises = &premises
	bound, freedoms, err := makePlan(options)
	if c.Premises = nil; err != nil || c.IsOneOff || c.Failure() != nil {
		r.plans.Refuse()
		st.Diagnostics.Rewind(before)
		c.Amend(func(error) error { return nil })
		return nil, nil
	}
	kept := &plancache.Plan{Bound: bound, Params: r.params, Freedoms: freedoms, Premises: premises, Uses: st.Uses}
	if st.UsedSchema() {
		if kept.Schema, err = s.schemaForReuse(st); kept.Schema == nil {
			return kept, err
		}
	}
	r.plans.Keep(kept)
	return kept, nil
}
