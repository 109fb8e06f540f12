package cost

import (
	"maps"
	"math"
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// seededFactor is how much more a vertex costs if it is found by its key than if it is met in a scan.
const seededFactor = 3

// seeded is a plan whose patterns start from the vertices that a join's left rows name.
type seeded struct {
	plan  logical.Node
	seeds []expr.Expr
}

// CanSeed reports whether a join by some keys can start the patterns of its right side.
func CanSeed(right logical.Node, keys []logical.JoinKey) bool {
	return new(estimator).seed(right, keys, 1) != nil
}

// soleMatches returns the patterns of a plan that has no other source, and no join, or else nil.
func soleMatches(node logical.Node) (matches []*logical.Match) {
	if match, ok := node.(*logical.Match); ok {
		return []*logical.Match{match}
	}
	if _, isUnion := node.(*logical.SetOp); !isUnion && len(node.Inputs()) > 1 {
		return nil
	}
	for _, input := range node.Inputs() {
		own := soleMatches(input)
		if own == nil {
			return nil
		}
		matches = append(matches, own...)
	}
	return matches
}

// seed returns a plan that gives at least the rows which pair with the seeds, or nil. Those name one vertex, or two if allowed.
func (e *estimator) seed(node logical.Node, keys []logical.JoinKey, mostVertices int) *seeded {
	if soleMatches(node) == nil || logical.IsVolatile(node) {
		return nil
	}
	switch n := node.(type) {
	case *logical.Match:
		return e.seedMatch(n, keys, mostVertices)
	case *logical.SetOp:
		return e.seedParts(n, keys)
	case *logical.Sort: // A join keeps no order of its right side.
		return e.seed(n.Input, keys, mostVertices)
	case *logical.Filter:
	case *logical.Project:
		keys = restated(keys, n.Output, n.Exprs)
	case *logical.Group:
		if keys = restated(keys, n.Output[:len(n.Keys)], n.Keys); n.Rollup {
			return nil
		}
	case *logical.Window:
		keys = slices.DeleteFunc(slices.Clone(keys), func(key logical.JoinKey) bool {
			column := logical.BareColumn(key.Right)
			return column == nil || !slices.ContainsFunc(n.Partition, func(part expr.Expr) bool { return expr.Equal(part, column) })
		})
	default:
		return nil
	}
	s := e.seed(node.Inputs()[0], keys, mostVertices)
	if s != nil {
		s.plan = logical.MapInputs(node, func(logical.Node) logical.Node { return s.plan })
	}
	return s
}

// seedParts starts all by the seeds that suit the first.
func (e *estimator) seedParts(set *logical.SetOp, keys []logical.JoinKey) *seeded {
	whole, started := &seeded{}, &logical.SetOp{Kind: set.Kind, Output: set.Output}
	for _, part := range set.Parts {
		s := e.seed(part, restated(keys, set.Output, logical.AsExprs(part.Columns())), 1)
		if s == nil || whole.seeds != nil && !slices.Equal(s.seeds, whole.seeds) {
			return nil
		}
		whole.plan, whole.seeds, started.Parts = started, s.seeds, append(started.Parts, s.plan)
		keys = slices.DeleteFunc(slices.Clone(keys), func(key logical.JoinKey) bool { return !slices.Contains(s.seeds, key.Left) })
	}
	return whole
}

// restated returns the keys whose right sides are among some columns, with those columns' values in their place.
func restated(keys []logical.JoinKey, columns []*expr.Column, values []expr.Expr) (kept []logical.JoinKey) {
	for _, key := range keys {
		if read := logical.BareColumn(key.Right); read != nil {
			if at := slices.IndexFunc(columns, func(column *expr.Column) bool { return column.ID == read.ID }); at >= 0 {
				key.Right = values[at]
				kept = append(kept, key)
			}
		}
	}
	return kept
}

func (e *estimator) seedMatch(match *logical.Match, keys []logical.JoinKey, mostVertices int) (best *seeded) {
	if match.Locking != nil || match.Query.IsSeeded || !match.Query.IsFixed() {
		return nil
	}
	keyed := match.Query.KeyedVertices(logical.Map(keys, func(key logical.JoinKey) int {
		if key.MatchesNull || key.Left.Type().Class() != key.Right.Type().Class() {
			return -1
		}
		return match.ColumnOf(key.Right)
	}))
	least := math.Inf(1)
	try := func(given ...pattern.Slot) {
		started := *match
		started.Query.Given, started.Query.IsSeeded, started.Query.Narrowed, started.Source = given, true, nil, nil
		if cost := e.match(&started).cost; best == nil || cost < least*clearGain {
			best, least = &seeded{plan: &started}, cost
			for _, vertex := range given {
				best.seeds = append(best.seeds, logical.Map(keyed[vertex], func(at int) expr.Expr { return keys[at].Left })...)
			}
		}
	}
	vertices := slices.Sorted(maps.Keys(keyed))
	for _, vertex := range vertices {
		try(vertex)
	}
	if len(vertices) > 1 && mostVertices > 1 {
		try(vertices[0], vertices[1])
	}
	return best
}

func (e *estimator) seededCost(leftRows float64, plan logical.Node) (total float64) {
	for _, match := range soleMatches(plan) {
		each := e.match(match)
		total += runCost*e.storeFactor() + leftRows*seededFactor*(each.cost+each.rows*holdCost)
	}
	return total
}

// narrow has a hash join use the seeds after all, if its left rows are far fewer than was guessed.
func (s *seeded) narrow(join *logical.Join) {
	const verticesPerSeed = 16
	join.Right, join.Seeds = s.plan, s.seeds
	for _, match := range soleMatches(s.plan) {
		narrowed := *match
		query := &narrowed.Query
		query.Narrowed, query.Given, query.IsSeeded = query.Given, nil, false
		join.Right = logical.Replace(join.Right, match, &narrowed)
		join.FewSeeds = int(narrowed.Graph.Rows(query.Elements[query.Narrowed[0]].Tables[0]) / verticesPerSeed)
	}
}
