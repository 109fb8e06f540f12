// Package rules rewrites a logical plan into a cheaper one with the same rows. Any of its rules may be left out.
package rules

import (
	"math"
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// rule rewrites one plan, but not those of its subqueries.
type rule struct {
	name  string
	apply func(*optimizer, logical.Node) logical.Node
}

// ofMatch makes a rule that passes over a plan without a pattern.
func ofMatch(name string, apply func(*optimizer, logical.Node) logical.Node) rule {
	return rule{name, func(o *optimizer, root logical.Node) logical.Node {
		if !hasMatch(root) {
			return root
		}
		return apply(o, root)
	}}
}

var inOrder = []rule{
	{"spell_alternatives", (*optimizer).spellAlternatives},
	{"decorrelate", (*optimizer).decorrelate},
	{"join_laterals", (*optimizer).joinLaterals},
	ofMatch("unnest_match", (*optimizer).unnestMatch),
	{"merge_derived", (*optimizer).mergeDerived},
	{"push_filters", (*optimizer).pushFilters},
	ofRecursion("recursion_nearest", (*optimizer).recursionNearest),
	ofRecursion("recursion_order", (*optimizer).recursionOrder),
	ofRecursion("recursion_last_round", (*optimizer).recursionLastRound),
	{"set_joins", (*optimizer).setJoins},
	{"unmatched_rows", (*optimizer).unmatchedRows},
	{"split_joins", (*optimizer).splitJoins},
	{"unique_semijoin", (*optimizer).uniqueSemijoin},
	{"sample_ranges", (*optimizer).sampleRanges},
	{"join_subqueries", (*optimizer).joinSubqueries},
	{"top_first", (*optimizer).topFirst},
	{"cached_tables", (*optimizer).cachedTables},
	ofMatch("match_conditions", (*optimizer).matchConditions),
	ofMatch("match_edge_keys", (*optimizer).matchEdgeKeys),
	ofMatch("match_probes", (*optimizer).matchProbes),
	ofMatch("semijoin_extreme", (*optimizer).semijoinExtreme),
	{"semijoin_first", (*optimizer).semijoinFirst},
	ofMatch("match_differences", (*optimizer).matchDifferences),
	ofMatch("match_timestamps", (*optimizer).matchTimestamps),
	ofMatch("count_rows", (*optimizer).countRows),
	{"prune_columns", (*optimizer).pruneColumns},
	{"choose_access", func(o *optimizer, n logical.Node) logical.Node { return cost.Choose(o.c, n, o.usesCache) }},
	{"merge_indexes", (*optimizer).mergeIndexes},
	{"extreme_by_index", (*optimizer).extremeByIndex},
	{"order_by_index", (*optimizer).orderByIndex},
	{"top_rows", (*optimizer).topRows},
	{"window_top", (*optimizer).windowTop},
	ofMatch("match_split", (*optimizer).matchSplit),
	ofMatch("match_distinct", (*optimizer).matchDistinct),
	ofMatch("match_pools", (*optimizer).matchPools),
	ofMatch("match_vertex_count", (*optimizer).matchVertexCount),
	ofMatch("match_multiplicities", (*optimizer).matchMultiplicities),
	ofMatch("match_measures", (*optimizer).matchMeasures),
	ofMatch("match_leaders", (*optimizer).matchLeaders),
	ofMatch("match_limit", (*optimizer).matchLimit),
	ofMatch("match_groups", (*optimizer).matchGroups),
	{"push_down", (*optimizer).pushDown},
}

// Names lists the rules, in the order in which they apply.
func Names() []string { return logical.Map(inOrder, func(r rule) string { return r.name }) }

type optimizer struct {
	c      *expr.Context
	nextID vector.ColumnID
	off    []string
	// usesCache lets patterns stand in for tables. cached are those that do.
	usesCache bool
	cached    []logical.Traversal
	// These are about the plan that the rules are being applied to.
	consumer consumer
}

// consumer is what is made of a plan's rows.
type consumer struct {
	ignoresDuplicates, ignoresOrder bool
	// rows, unless it is 0, is how many of them are read.
	rows uint64
}

// consumers has that of each kind of subquery.
var consumers = [...]consumer{
	logical.Scalar: {ignoresOrder: true},
	logical.Exists: {ignoresDuplicates: true, ignoresOrder: true, rows: 1},
	logical.Any:    {ignoresDuplicates: true, ignoresOrder: true},
}

// Optimize applies all rules but those that are off. No column of the plan has an ID of nextID or above.
func Optimize(c *expr.Context, root logical.Node, nextID vector.ColumnID, off []string) logical.Node {
	return (&optimizer{c: c, nextID: nextID, off: off}).optimize(root, consumer{})
}

// CachedPlan is one in which patterns stand in for tables.
type CachedPlan struct {
	Root     logical.Node
	patterns []logical.Traversal
}

// IsReady reports whether the plan may run now. If not, the cache gets ready for it.
func (p *CachedPlan) IsReady(c *expr.Context) bool {
	areAll := true
	for _, each := range p.patterns {
		isReady, err := each.IsReady(c)
		if areAll = areAll && isReady; err != nil {
			c.Fail(err)
		}
	}
	return areAll
}

// OptimizeForCache is Optimize for a query without locks whose tables may be read from the adjacency cache. It returns nil
// if none would be, or if a rival plan, unless that is nil, costs no more.
func OptimizeForCache(c *expr.Context, root logical.Node, nextID vector.ColumnID, off []string, rival logical.Node) *CachedPlan {
	most := math.Inf(1)
	if rival != nil {
		if most = cost.Work(rival); most < 2*cost.LeastPatternWork {
			return nil
		}
	}
	o := &optimizer{c: c, nextID: nextID, off: off, usesCache: true}
	if !c.Try(func() { root = o.optimize(root, consumer{}) }) || len(o.cached) == 0 || cost.Work(root) >= most {
		return nil
	}
	return &CachedPlan{root, o.cached}
}

// OptimizeSubqueries is Optimize for those of an expression that stands in no plan.
func OptimizeSubqueries(c *expr.Context, e expr.Expr, nextID vector.ColumnID, off []string) expr.Expr {
	holder := &logical.Values{Rows: [][]expr.Expr{{e}}}
	return (&optimizer{c: c, nextID: nextID, off: off}).optimizeSubqueries(holder).(*logical.Values).Rows[0][0]
}

func (o *optimizer) optimize(root logical.Node, by consumer) logical.Node {
	columns := root.Columns()
	o.consumer = by
	var barred []string
	for _, r := range inOrder {
		if o.c.Failure() == nil && !slices.Contains(o.off, r.name) && !slices.Contains(barred, r.name) {
			root = logical.WithColumns(r.apply(o, root), columns)
		}
		if r.name == "decorrelate" { // It may have brought in the locks of a subquery.
			barred = barredByLocks(root)
		}
	}
	if barred != nil {
		root = o.lockAbove(root)
	}
	if root = o.optimizeSubqueries(root); hasMatch(root) {
		return o.planMatches(root)
	}
	return root
}

func (o *optimizer) optimizeSubqueries(root logical.Node) logical.Node {
	found := false
	logical.Walk(root, func(n logical.Node) {
		logical.EachExpr(n, func(e expr.Expr) { found = found || logical.HasSubquery(e) })
	})
	if !found {
		return root
	}
	// A filter and the range that was made of it share their subqueries, which then run once.
	done := map[expr.Expr]expr.Expr{}
	var inExpr func(expr.Expr) expr.Expr
	inExpr = func(e expr.Expr) expr.Expr {
		if _, isSubquery := e.(*logical.Subquery); !isSubquery {
			return expr.MapOperands(e, inExpr)
		}
		if done[e] == nil {
			subquery := *expr.MapOperands(e, inExpr).(*logical.Subquery)
			subquery.Query = o.optimize(subquery.Query, consumers[subquery.Kind])
			done[e] = &subquery
		}
		return done[e]
	}
	return bottomUp(root, func(n logical.Node) logical.Node { return logical.MapExprs(n, inExpr) })
}

func (o *optimizer) newColumn(name string, t types.Type) *expr.Column {
	o.nextID++
	return &expr.Column{ID: o.nextID - 1, Name: name, T: t}
}

// bottomUp applies change to a node's inputs, and then to the node.
func bottomUp(node logical.Node, change func(logical.Node) logical.Node) logical.Node {
	return change(logical.MapInputs(node, func(input logical.Node) logical.Node { return bottomUp(input, change) }))
}

// partition returns the items that pass a test, and the others.
func partition[T any](items []T, test func(T) bool) (passed, others []T) {
	for _, item := range items {
		if test(item) {
			passed = append(passed, item)
		} else {
			others = append(others, item)
		}
	}
	return passed, others
}

// isCheapToRepeat reports whether an expression may be evaluated elsewhere, and more often, than it was written.
func isCheapToRepeat(e expr.Expr) bool { return !expr.IsVolatile(e) && !logical.HasSubquery(e) }

// subqueriesOf lists those in a node's own expressions.
func subqueriesOf(node logical.Node) (all []*logical.Subquery) {
	logical.EachExpr(node, func(root expr.Expr) {
		expr.Any(root, func(e expr.Expr) bool {
			if subquery, ok := e.(*logical.Subquery); ok {
				all = append(all, subquery)
			}
			return false
		})
	})
	return all
}

func every[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}

func isColumn(e expr.Expr) bool {
	_, is := e.(*expr.Column)
	return is
}
