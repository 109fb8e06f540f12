package cost

import (
	"maps"
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// seededFactor is how much more a vertex costs if it is found by its key than if it is met in a scan.
const seededFactor = 3

// seeded is a plan whose pattern starts from the vertices that a join's left rows name.
type seeded struct {
	plan  logical.Node
	match *logical.Match
	seeds []expr.Expr
}

// CanSeed reports whether a join by some keys can start the pattern of its right side.
func CanSeed(right logical.Node, keys []logical.JoinKey) bool {
	return new(estimator).seed(right, keys) != nil
}

// soleMatch returns the pattern that is a plan's only source, or nil.
func soleMatch(node logical.Node) *logical.Match {
	for len(node.Inputs()) == 1 {
		node = node.Inputs()[0]
	}
	match, _ := node.(*logical.Match)
	return match
}

// seed returns a plan that gives at least the rows which pair with the seeds, or nil.
func (e *estimator) seed(node logical.Node, keys []logical.JoinKey) *seeded {
	if soleMatch(node) == nil || logical.IsVolatile(node) {
		return nil
	}
	switch n := node.(type) {
	case *logical.Match:
		return e.seedMatch(n, keys)
	case *logical.Sort: // A join keeps no order of its right side.
		return e.seed(n.Input, keys)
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
	s := e.seed(node.Inputs()[0], keys)
	if s != nil {
		s.plan = logical.MapInputs(node, func(logical.Node) logical.Node { return s.plan })
	}
	return s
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

func (e *estimator) seedMatch(match *logical.Match, keys []logical.JoinKey) (best *seeded) {
	if match.Locking != nil || match.Query.IsSeeded || !match.Query.IsFixed() {
		return nil
	}
	keyed := match.Query.KeyedVertices(logical.Map(keys, func(key logical.JoinKey) int {
		if key.MatchesNull || key.Left.Type().Class() != key.Right.Type().Class() {
			return -1
		}
		return match.ColumnOf(key.Right)
	}))
	for _, vertex := range slices.Sorted(maps.Keys(keyed)) {
		started := *match
		started.Query.Given, started.Query.IsSeeded, started.Query.Narrowed, started.Source = []pattern.Slot{vertex}, true, nil, nil
		if best == nil || e.match(&started).cost < e.match(best.match).cost*clearGain {
			best = &seeded{&started, &started, logical.Map(keyed[vertex], func(at int) expr.Expr { return keys[at].Left })}
		}
	}
	return best
}

func (e *estimator) seededCost(leftRows float64, s *seeded) float64 {
	each := e.match(s.match)
	return runCost*e.storeFactor() + leftRows*seededFactor*(each.cost+each.rows*holdCost)
}

// narrow has a hash join use the seeds after all, if its left rows are far fewer than was guessed.
func (s *seeded) narrow(join *logical.Join) {
	const verticesPerSeed = 16
	narrowed := *s.match
	query := &narrowed.Query
	query.Narrowed, query.Given, query.IsSeeded = query.Given, nil, false
	join.Right, join.Seeds = logical.Replace(s.plan, s.match, &narrowed), s.seeds
	join.FewSeeds = int(narrowed.Graph.Rows(query.Elements[query.Narrowed[0]].Tables[0]) / verticesPerSeed)
}
