package scope

import (
	"cmp"
	"slices"

	"matchdb/coprocessor"
	"matchdb/engine/setting"
	"matchdb/executor/graph"
	physical "matchdb/planner/graph"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// PatternOptions returns what the statement's patterns are planned with. They serve it alone.
func (st *Statement) PatternOptions() (physical.Options, error) {
	schema, err := st.Schema()
	options := physical.Options{
		Schema: schema, Statistics: st.Stats, Policies: st.Restriction, Pushdown: st.Settings.IsOn(setting.Pushdown),
		WholePaths: st.maxHops() > 0,
	}
	if st.Graphs != nil && st.Settings.IsOn(setting.GraphCache) {
		options.MayBeCached = st.Graphs.MayHold
	}
	return options, err
}

func (st *Statement) maxHops() int {
	if st.judged != nil {
		return int(st.Globals.Get(setting.MaxHops).Number)
	}
	return int(st.Settings.Int(setting.MaxHops))
}

// PatternEnvironment returns what its patterns run on. Under ReadsOwnWrites it serves until the next write.
func (st *Statement) PatternEnvironment() (*graph.Environment, error) {
	local, err := st.localCoprocessor()
	if err != nil {
		return nil, err
	}
	env := &graph.Environment{
		Reader: local.Reader, Schema: local.Schema, Coprocessor: coprocessor.NewClient(local, st.services()), MaxHops: st.maxHops(),
	}
	if st.Settings.IsOn(setting.GraphCache) && st.Turn == nil {
		if st.graphs == nil || st.ReadsOwnWrites || st.judged != nil {
			st.graphs.Close()
			st.graphs = st.Graphs.View(env.Reader, st.Tuning.PrefersCache)
		}
		env.Cache = st.graphs
	}
	return env, nil
}

func (n *names) Schema() (*catalog.Schema, error) { return n.st.Schema() }

// MayRead lets a program's pattern mean the same whoever runs it. OpenGraph then refuses what may not be read.
func (n *names) MayRead(def *catalog.Table) bool {
	st, def := n.st, def.Stored()
	if st.Locals != nil || st.judged != nil {
		return true
	}
	rights, err := n.currentRights()
	if err != nil || rights.Require(account.Select, def.Object()) != nil {
		return false
	}
	newest, err := st.Guard.Accounts(st.Context)
	return err == nil && st.Guard.AdmitToClosed(st.Context, newest, newestOf(newest, def)) == nil
}

// OpenGraph is for a pattern what Open is for a table.
func (n *names) OpenGraph(tables []*catalog.Table) (logical.Graph, error) {
	st := n.st
	rights, err := n.currentRights()
	if err != nil {
		return nil, err
	}
	g := &patternGraph{}
	if g.options, err = st.PatternOptions(); err != nil {
		return nil, err
	}
	g.options.Policies = nil
	for _, def := range tables {
		if def = def.Stored(); slices.Contains(g.unrestricted, def) {
			continue
		}
		if err := rights.Require(account.Select, def.Object()); err != nil {
			return nil, err
		}
		r, err := st.Restriction(def)
		if err != nil {
			return nil, err
		}
		if st.Uses = append(st.Uses, def.ID); r == nil {
			g.unrestricted = append(g.unrestricted, def)
		}
	}
	return g, nil
}

// patternGraph holds no state of a statement.
type patternGraph struct {
	// options serve estimates, and lack the policies.
	options physical.Options
	// unrestricted are the tables of which all rows exist for the user.
	unrestricted []*catalog.Table
}

// fewestCachedRows is the size from which a table is worth the cache's upkeep for plain SQL.
const fewestCachedRows = 1000

// AsGraph implements logical.Cacheable. Of the tables that its edges join, a pattern reads only the keys that the edges have too.
func (t *Table) AsGraph(c *expr.Context) logical.Graph {
	st, def := Of(c), t.Def()
	options, err := st.PatternOptions()
	if err != nil || t.restriction != nil || t.candidates != nil || def.IsTemporary() {
		return nil
	}
	options.Policies = nil
	g := &patternGraph{options: options, unrestricted: []*catalog.Table{def}}
	if !def.IsEdge() {
		return g
	}
	for _, end := range []*catalog.Endpoint{&def.Edge.Source, &def.Edge.Destination} {
		parent := options.Schema.Table(end.Parent)
		if parent == nil {
			return nil
		}
		if r, err := st.Restriction(parent); r != nil || err != nil {
			return nil
		}
		g.unrestricted = append(g.unrestricted, parent)
	}
	return g
}

// MayUseCache reports whether a query's tables may be read from the adjacency cache, and one of them is large enough, and fits.
func (st *Statement) MayUseCache() bool {
	if st.Graphs == nil || st.judged != nil || !st.Settings.IsOn(setting.GraphCache) || len(st.Uses) == 0 {
		return false
	}
	return st.Tuning.PrefersCache || slices.ContainsFunc(st.Uses, func(id int64) bool {
		def := st.schema.TableByID(id)
		return def != nil && st.Stats.Table(def).Rows >= fewestCachedRows && st.Graphs.MayHold(def)
	})
}

func (g *patternGraph) Schema() *catalog.Schema { return g.options.Schema }

func (g *patternGraph) IsUnrestricted(def *catalog.Table) bool {
	return slices.Contains(g.unrestricted, def.Stored())
}

func (g *patternGraph) With(other logical.Graph) logical.Graph {
	both := &patternGraph{g.options, slices.Clip(g.unrestricted)}
	for _, def := range other.(*patternGraph).unrestricted {
		if !both.IsUnrestricted(def) {
			both.unrestricted = append(both.unrestricted, def)
		}
	}
	return both
}

func (g *patternGraph) Estimate(query *pattern.Query) (rows, cost float64) {
	return physical.Estimate(query, g.options)
}

func (g *patternGraph) Rows(def *catalog.Table) float64 { return g.options.Statistics.Table(def).Rows }

func (g *patternGraph) Distinct(def *catalog.Table, ordinal int) float64 {
	figures, id := g.options.Statistics.Table(def), def.Columns[ordinal].ID
	if slices.Equal(def.PrimaryKey, []int64{id}) {
		return figures.Rows
	}
	return figures.Distinct(id)
}

func (g *patternGraph) Plan(c *expr.Context, query *pattern.Query) (logical.Traversal, error) {
	options, err := Of(c).PatternOptions()
	if err != nil {
		return nil, err
	}
	plan, err := physical.Choose(c, query, options)
	return &traversal{g, plan}, err
}

type traversal struct {
	*patternGraph
	plan *physical.Plan
}

// traversalState is what one statement keeps of a traversal.
type traversalState struct{ profile *graph.Profile }

// environment fails if a table has got a policy since the plan was made.
func (g *patternGraph) environment(c *expr.Context) (*graph.Environment, error) {
	st := Of(c)
	for _, def := range g.unrestricted {
		if err := st.requireUnrestricted(def); err != nil {
			return nil, err
		}
	}
	return st.PatternEnvironment()
}

func (t *traversal) Open(c *expr.Context, seeds *vector.Batch, isProfiled bool) (logical.Matches, error) {
	env, err := t.environment(c)
	if err != nil {
		return nil, err
	}
	var profile *graph.Profile
	if isProfiled {
		state := expr.State[traversalState](c, t)
		state.profile = cmp.Or(state.profile, &graph.Profile{})
		profile = state.profile
	}
	return graph.Run(c, t.plan, env, seeds, profile), nil
}

func (t *traversal) IsReady(c *expr.Context) (bool, error) {
	st := Of(c)
	// A table that has got a policy since may be one that the query does not name.
	if slices.ContainsFunc(t.unrestricted, func(def *catalog.Table) bool { return st.requireUnrestricted(def) != nil }) {
		return false, nil
	}
	env, err := st.PatternEnvironment()
	if err != nil {
		return false, err
	}
	return graph.IsReady(c, t.plan, env, !st.IsExplained)
}

func (t *traversal) Explain(c *expr.Context) ([]string, error) {
	if profile := expr.State[traversalState](c, t).profile; profile != nil {
		return profile.Explain(t.plan), nil
	}
	env, err := Of(c).PatternEnvironment()
	if err != nil {
		return nil, err
	}
	return graph.Forecast(c, t.plan, env).Explain(t.plan), nil
}
