package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// matchPools has a pattern start from all the vertices that a join's left rows name at once, where it does not matter from
// which of them it finds what it does. That makes a frontier of each round of a recursion.
func (o *optimizer) matchPools(root logical.Node) logical.Node {
	var steady logical.ColumnSet
	logical.Walk(root, func(node logical.Node) {
		if recursion, ok := node.(*logical.Recursion); ok {
			addSteadyColumns(&steady, recursion)
		}
	})
	changed := false
	root = bottomUp(root, func(node logical.Node) logical.Node {
		switch node.(type) {
		case *logical.Project, *logical.Group:
		default:
			return node
		}
		var read logical.ColumnSet
		logical.EachExpr(node, func(e expr.Expr) { read.AddReadBy(e) })
		if join := asPool(node.Inputs()[0], read, steady); join != nil {
			changed = true
			return logical.Replace(node, node.Inputs()[0], join)
		}
		return node
	})
	if changed {
		return o.pruneColumns(root)
	}
	return root
}

// asPool returns nil unless the left columns that are read seldom change from one row to the next.
func asPool(node logical.Node, read, steady logical.ColumnSet) *logical.Join {
	join, ok := node.(*logical.Join)
	if !ok || join.Method != logical.SeedJoin || join.Kind != logical.InnerJoin || len(join.Conditions) > 0 || len(join.Keys) > len(join.Seeds) {
		return nil
	}
	// No join checks the seeds afterwards, so each must be a key as it is.
	isExact := func(key logical.JoinKey) bool {
		return (key.Left.Type().IsInteger() || key.Left.Type().Class() == types.Strings) && !read.IsReadBy(key.Right)
	}
	match, ok := join.Right.(*logical.Match)
	pooled, _ := partition(join.Left.Columns(), func(column *expr.Column) bool { return read.Has(column.ID) })
	if !ok || match.Query.Demand.Duplicates != pattern.Ignored || !every(join.Keys, isExact) ||
		!every(pooled, func(column *expr.Column) bool { return steady.Has(column.ID) }) {
		return nil
	}
	return &logical.Join{Method: logical.PoolJoin, Left: join.Left, Right: match, Seeds: join.Seeds, Pooled: pooled}
}

// addSteadyColumns finds those that have one value in each round, as a count of hops does.
func addSteadyColumns(steady *logical.ColumnSet, recursion *logical.Recursion) {
	_, firsts := belowProjections(recursion.Seed, logical.AsExprs(recursion.Seed.Columns()))
	for _, s := range stepsOf(recursion) {
		for ordinal, first := range firsts {
			own := s.own(ordinal)
			readsOther := func(e expr.Expr) bool { return isColumn(e) && !expr.Equal(e, own) }
			if own != nil && !expr.Any(first, isColumn) && !expr.Any(s.nexts[ordinal], readsOther) &&
				!slices.ContainsFunc([]expr.Expr{first, s.nexts[ordinal]}, expr.IsVolatile) {
				steady.Add(own.ID)
			}
		}
	}
}
