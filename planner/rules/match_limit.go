package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function/aggregate"
)

// want says that only so many rows of a node count: the first by an order, or any if there is none. No rows stands for all.
type want struct {
	rows  uint64
	order []logical.SortKey
	// isDistinct says that equal rows count as one.
	isDistinct bool
}

func (w want) restated(columns []*expr.Column, values []expr.Expr) want {
	if w.order != nil {
		substitute := logical.Substitution(columns, values)
		w.order = logical.Map(w.order, func(key logical.SortKey) logical.SortKey {
			return logical.SortKey{Expr: substitute(key.Expr), Descending: key.Descending}
		})
	}
	return w
}

// eachWanted applies change to the nodes of which few rows are wanted, after those below them.
func eachWanted(node logical.Node, w want, change func(logical.Node, want) logical.Node) logical.Node {
	var below want
	switch n := node.(type) {
	case *logical.Limit:
		below.rows = wanted(n)
	case *logical.Sort:
		if w.order == nil && !w.isDistinct {
			below = want{rows: w.rows, order: n.Keys}
		}
	case *logical.Project:
		if !isVolatile(n) && (w.order == nil || every(n.Exprs, isShort)) {
			below = w.restated(n.Output, n.Exprs)
		}
	case *logical.Group:
		carried := logical.SetOf(n.Output[len(n.Keys):])
		if len(n.Keys) > 0 && len(n.Aggregates) == 0 && !n.Rollup && !w.isDistinct && !isVolatile(n) &&
			every(w.order, func(key logical.SortKey) bool { return !carried.IsReadBy(key.Expr) }) {
			below = w.restated(n.Output[:len(n.Keys)], n.Keys)
			below.isDistinct = true
		}
	case *logical.Join:
		join := *n
		if onlyFilters(n) && n.Method == logical.ApplyJoin && len(n.Keys)+len(n.Conditions) == 0 {
			below.rows = 1
		}
		join.Left, join.Right = eachWanted(n.Left, want{}, change), eachWanted(n.Right, below, change)
		return &join
	}
	node = logical.MapInputs(node, func(input logical.Node) logical.Node { return eachWanted(input, below, change) })
	if w.rows == 0 {
		return node
	}
	return change(node, w)
}

// matchLimit tells a pattern that the first few rows will do. The nodes that sort and limit stay above it.
func (o *optimizer) matchLimit(root logical.Node) logical.Node {
	return eachWanted(root, want{rows: o.consumer.rows}, func(node logical.Node, w want) logical.Node {
		match, ok := node.(*logical.Match)
		if !ok || w.isDistinct && match.Query.Demand.Duplicates != pattern.Ignored ||
			!every(w.order, func(key logical.SortKey) bool { return isCheapToRepeat(key.Expr) }) {
			return node
		}
		return match.Demanding(func(d *pattern.Demand) {
			d.Limit, d.Order = int64(w.rows), logical.Map(w.order, func(key logical.SortKey) pattern.SortKey {
				return pattern.SortKey{Expression: match.Query.Expression(key.Expr), Descending: key.Descending}
			})
		})
	})
}

// matchLeaders has a pattern rank a vertex by its number of matches, where the groups of its key are sorted by COUNT(*)
// and limited, so that only the leaders are fetched.
func (*optimizer) matchLeaders(root logical.Node) logical.Node {
	return eachWanted(root, want{}, func(node logical.Node, w want) logical.Node {
		group, ok := node.(*logical.Group)
		if !ok || w.order == nil || w.isDistinct || group.Rollup {
			return node
		}
		results, first := group.Output[len(group.Keys)+len(group.Carried):], logical.BareColumn(w.order[0].Expr)
		at := slices.IndexFunc(results, func(result *expr.Column) bool { return first != nil && result.ID == first.ID })
		if at < 0 || !aggregate.CountsWeights(group.Aggregates[at]) {
			return node
		}
		input, keys := belowProjections(group.Input, group.Keys)
		match, ok := input.(*logical.Match)
		if !ok {
			return node
		}
		summary := pattern.Summary{Kind: pattern.FewestMatches, Vertex: identifiedVertex(match, keys), Count: int64(w.rows)}
		if w.order[0].Descending {
			summary.Kind = pattern.MostMatches
		}
		isKept := func(index int) bool {
			return index == multiplicityOf(match) || isOfVertex(&match.Query, index, summary.Vertex)
		}
		if demand := match.Query.Demand; summary.Vertex == pattern.NoSlot || demand.Duplicates != pattern.Counted || demand.Measures != nil ||
			!every(match.Query.Output, isKept) {
			return node
		}
		return logical.Replace(group, match, match.Demanding(func(d *pattern.Demand) { d.Summary = summary }))
	})
}
