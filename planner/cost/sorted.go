package cost

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
)

// InOrder returns a plan changed to give its rows in an order by reading an index, or nil if sorting is cheaper.
// wanted is how many rows will be read, or 0 for all.
func InOrder(node logical.Node, keys []logical.SortKey, wanted uint64) logical.Node {
	if scan, conditions := logical.FilteredScan(node); scan != nil {
		if ordered := scanInOrder(scan, conditions, keys, wanted); ordered != nil {
			return logical.Where(ordered, conditions)
		}
		return nil
	}
	switch n := node.(type) {
	case *logical.Filter:
	case *logical.Project:
		substitute := logical.Substitution(n.Output, n.Exprs)
		keys = logical.Map(keys, func(key logical.SortKey) logical.SortKey {
			return logical.SortKey{Expr: substitute(key.Expr), Descending: key.Descending}
		})
	case *logical.Join:
		// A hash join loses the order if it spills, so one that can seek does so instead.
		if n.Method == logical.HashJoin {
			if n = asLookup(n, wanted); n == nil {
				return nil
			}
			node = n
		}
	default:
		return nil
	}
	first := node.Inputs()[0]
	ordered := InOrder(first, keys, wanted)
	if ordered == nil {
		return nil
	}
	return logical.MapInputs(node, func(input logical.Node) logical.Node {
		if input == first {
			return ordered
		}
		return input
	})
}

// asLookup returns a hash join as one that seeks its right side, if that is cheaper for so few left rows.
func asLookup(join *logical.Join, wanted uint64) (lookup *logical.Join) {
	scan, conditions := logical.FilteredScan(join.Right)
	if wanted == 0 || join.Kind == logical.FullJoin {
		return nil
	}
	if scan == nil {
		var e estimator
		if s := e.seed(join.Right, join.Keys, 2); s != nil && e.seededCost(float64(wanted), s.plan) < e.work(join.Right, 1) {
			lookup = new(*join)
			lookup.Method, lookup.Right, lookup.Seeds = logical.SeedJoin, s.plan, s.seeds
		}
		return lookup
	}
	equalities := logical.Map(join.Keys, func(key logical.JoinKey) expr.Expr {
		name := map[bool]string{false: "=", true: "<=>"}[key.MatchesNull]
		return &expr.Call{Name: name, Args: []expr.Expr{key.Right, key.Left}}
	})
	least := cheapest(scan, conditions).cost * (1 + holdCost)
	usable(scan, func(at int, _ logical.Index) {
		if a := byIndex(scan, at, equalities); len(a.ranges) == 1 && float64(wanted)*(seekCost+a.cost) < least {
			lookup, least = new(*join), float64(wanted)*(seekCost+a.cost)
			lookup.Method, lookup.Right = logical.LookupJoin, logical.Where(a.of(scan), conditions)
		}
	})
	return lookup
}

func scanInOrder(scan *logical.Scan, conditions []expr.Expr, keys []logical.SortKey, wanted uint64) (ordered *logical.Scan) {
	if slices.ContainsFunc(keys, func(key logical.SortKey) bool { return key.Descending != keys[0].Descending }) {
		return nil
	}
	var e estimator
	passing := e.rows(logical.Where(scan, conditions))
	least := cheapest(scan, conditions).cost + passing*holdCost
	usable(scan, func(at int, index logical.Index) {
		a := byIndex(scan, at, conditions)
		if !index.IsOrdered || index.NeedsRange && a.ranges == nil || !gives(seeker{scan: scan, index: index}, a.ranges, keys) {
			return
		}
		if wanted > 0 {
			a.cost *= min(float64(wanted)/passing, 1)
		}
		if a.cost <= least {
			ordered, least = a.of(scan), a.cost
			ordered.Reverse = keys[0].Descending
		}
	})
	return ordered
}

// gives reports whether some ranges of an index are in the order of the keys.
func gives(s seeker, ranges []logical.Range, keys []logical.SortKey) bool {
	pinned := 0
	if len(ranges) == 1 {
		pinned = len(ranges[0].Equal)
	}
	ordinals := slices.Concat(s.index.Ordinals, s.index.Tiebreak)
	next := pinned
	for _, key := range keys {
		switch at := slices.IndexFunc(ordinals, func(ordinal int) bool { return s.isColumn(key.Expr, ordinal) }); {
		case at == next:
			next++
		case at < 0 || at > next:
			return false
		}
	}
	return true
}
