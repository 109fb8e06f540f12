package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// ofRecursion makes a rule that looks at each recursion with a counter. change gets the nodes above it, the nearest last, and
// returns one of those or the recursion, and what takes its place, or nil.
func ofRecursion(name string, change func(*optimizer, *logical.Recursion, *counter, []logical.Node) (old, other logical.Node)) rule {
	return rule{name, func(o *optimizer, root logical.Node) logical.Node {
		var recursions []int
		logical.Walk(root, func(node logical.Node) {
			if recursion, ok := node.(*logical.Recursion); ok {
				recursions = append(recursions, recursion.ID)
			}
		})
		for _, id := range recursions {
			root = o.pruneColumns(root)
			path := pathTo(root, id)
			recursion, above := path[len(path)-1].(*logical.Recursion), path[:len(path)-1]
			if c := o.counterOf(recursion); c != nil {
				if old, other := change(o, recursion, c, above); other != nil {
					root = logical.Replace(root, old, other)
				}
			}
		}
		return root
	}}
}

// pathTo returns the nodes from one down to a recursion, or nil.
func pathTo(node logical.Node, id int) []logical.Node {
	if recursion, ok := node.(*logical.Recursion); ok && recursion.ID == id {
		return []logical.Node{node}
	}
	for _, input := range node.Inputs() {
		if path := pathTo(input, id); path != nil {
			return slices.Insert(path, 0, node)
		}
	}
	return nil
}

// recursionNearest keeps each row only from the first round that reaches it, where a later one could lead to nothing new, and
// would change nothing above. A list of walks thus becomes a breadth-first search.
func (o *optimizer) recursionNearest(recursion *logical.Recursion, c *counter, above []logical.Node) (old, other logical.Node) {
	identity := slices.Delete(positions(recursion.Output, func(int) bool { return true }), c.ordinal, c.ordinal+1)
	keys := logical.AsExprs(pick(recursion.Output, identity))
	isDocument := func(key expr.Expr) bool { return key.Type().Class() == types.Documents }
	if !c.isOnlyBound || len(keys) == 0 || slices.ContainsFunc(keys, isDocument) || accumulates(recursion, identity) ||
		!o.wantsOnlyNearest(recursion, c, above) {
		return nil, nil
	}
	nearest := *recursion
	nearest.Identity, nearest.Distinct = identity, recursion.Distinct && !every(keys, isExactKey)
	return recursion, &nearest
}

// accumulates reports whether one of some columns grows along a walk, as a path does, so that rows seldom come again.
func accumulates(recursion *logical.Recursion, ordinals []int) bool {
	return slices.ContainsFunc(stepsOf(recursion), func(s step) bool {
		round := logical.SetOf(s.round.Output)
		return slices.ContainsFunc(pick(s.nexts, ordinals), func(next expr.Expr) bool {
			reads := 0
			logical.EachColumn(next, func(*expr.Column) { reads++ })
			return reads > 1 && round.IsReadBy(next)
		})
	})
}

// wantsOnlyNearest reports whether the nodes above a recursion ignore a row that repeats one after the seed's, but for a
// higher counter.
func (o *optimizer) wantsOnlyNearest(recursion *logical.Recursion, c *counter, above []logical.Node) bool {
	below, counters := logical.Node(recursion), []*expr.Column{recursion.Output[c.ordinal]}
	readsCounter := func(e expr.Expr) bool { return logical.SetOf(counters).IsReadBy(e) }
	isRankedBy := func(e expr.Expr) bool { return !readsCounter(e) || logical.BareColumn(e) != nil }
	for _, node := range slices.Backward(above) {
		if isVolatile(node) {
			return false
		}
		switch n := node.(type) {
		case *logical.Project:
			if !every(n.Exprs, isRankedBy) {
				return false
			}
			counters = pick(n.Output, positions(n.Output, func(at int) bool { return readsCounter(n.Exprs[at]) }))
		case *logical.Filter:
			if !every(n.Conditions, func(e expr.Expr) bool { return !readsCounter(e) || o.favoursNearer(e, counters, c) }) {
				return false
			}
		case *logical.Sort:
			if slices.ContainsFunc(n.Keys, func(key logical.SortKey) bool { return readsCounter(key.Expr) }) {
				return false
			}
		case *logical.Join:
			if n.Method == logical.ApplyJoin || slices.ContainsFunc(n.Conditions, readsCounter) || logical.IsVolatile(n) {
				return false
			}
			if onlyFilters(n) && n.Right == below {
				return true
			}
		case *logical.Group:
			return !slices.ContainsFunc(slices.Concat(n.Keys, n.Carried), readsCounter) && every(n.Aggregates, func(a *function.Aggregate) bool {
				return !seesDuplicates(a) && (!slices.ContainsFunc(a.Args, readsCounter) || a.Name == "min" && isRankedBy(a.Args[0]))
			})
		default:
			return false
		}
		below = node
	}
	return o.consumer.ignoresDuplicates && !slices.ContainsFunc(logical.AsExprs(below.Columns()), readsCounter)
}

// favoursNearer reports whether a condition that holds in one round does in all between that and the seed.
func (o *optimizer) favoursNearer(condition expr.Expr, counters []*expr.Column, c *counter) bool {
	return slices.ContainsFunc(counters, func(column *expr.Column) bool {
		if _, isBound := o.upperBound(column, condition); isBound {
			return true
		}
		low, high, isStrict := inequality(condition)
		if sides := logical.CallOf(condition, "<>"); sides != nil {
			low, high, isStrict = sides[1], sides[0], true
		} else if sides := logical.CallOf(condition, "between"); sides != nil {
			if _, isKnown := o.smallInteger(sides[2]); isKnown {
				low, high = sides[1], sides[0]
			}
		}
		if low == nil || !expr.Equal(unlabelled(high), column) {
			return false
		}
		bound, isKnown := o.smallInteger(low)
		return isKnown && (bound < c.first+c.stride || !isStrict && bound == c.first+c.stride)
	})
}

// recursionOrder uses that the rows come in the order of the counter: a sort by it is dropped, and its MIN reads one row.
func (*optimizer) recursionOrder(recursion *logical.Recursion, c *counter, above []logical.Node) (old, other logical.Node) {
	// A correlated subquery may yet become a hash join, which loses the order if it spills.
	isCorrelated := func(subquery *logical.Subquery) bool { return len(subquery.Outer) > 0 }
	if slices.ContainsFunc(above, func(node logical.Node) bool { return slices.ContainsFunc(subqueriesOf(node), isCorrelated) }) {
		return nil, nil
	}
	counters := []*expr.Column{recursion.Output[c.ordinal]}
	isCounter := func(e expr.Expr) bool { return logical.BareColumn(e) != nil && logical.SetOf(counters).IsReadBy(e) }
	for _, node := range slices.Backward(above) {
		if isVolatile(node) {
			break
		}
		switch n := node.(type) {
		case *logical.Project:
			counters = pick(n.Output, positions(n.Output, func(at int) bool { return isCounter(n.Exprs[at]) }))
			continue
		case *logical.Filter:
			continue
		case *logical.Sort:
			if len(n.Keys) == 1 && !n.Keys[0].Descending && isCounter(n.Keys[0].Expr) {
				return n, n.Input
			}
		case *logical.Group:
			isLeast := func(a *function.Aggregate) bool { return a.Name == "min" && isCounter(a.Args[0]) }
			if len(n.Keys)+len(n.Carried) == 0 && every(n.Aggregates, isLeast) {
				return n.Input, &logical.Limit{Input: n.Input, Count: 1}
			}
		}
		break
	}
	return nil, nil
}

// recursionLastRound makes, of the round that leads no further, only the rows that the filter above asks for by value. A search
// for a vertex then takes its last hop from there.
func (o *optimizer) recursionLastRound(recursion *logical.Recursion, c *counter, above []logical.Node) (old, other logical.Node) {
	if len(above) == 0 || c.last == c.first {
		return nil, nil
	}
	filter, ok := above[len(above)-1].(*logical.Filter)
	if !ok || isVolatile(filter) {
		return nil, nil
	}
	counted := logical.SetOf(recursion.Output[c.ordinal : c.ordinal+1])
	wanted, _ := partition(filter.Conditions, func(e expr.Expr) bool {
		isEquality := logical.CallOf(e, "=") != nil || logical.CallOf(e, "in") != nil
		return isEquality && isCheapToRepeat(e) && policy.IsLeakproof(e) && !counted.IsReadBy(e)
	})
	if wanted == nil {
		return nil, nil
	}
	steps := &logical.SetOp{Output: recursion.Step.Columns()}
	for _, s := range stepsOf(recursion) {
		inRounds := func(comparison string) logical.Node {
			operands := []expr.Expr{s.own(c.ordinal), expr.NewConstant(types.SignedType, types.IntValue(c.last-c.stride))}
			return logical.Replace(s.plan, s.round, logical.Where(s.round, []expr.Expr{function.Operators[comparison].Bind(o.c, operands)}))
		}
		restated := logical.Map(wanted, logical.Substitution(recursion.Output, logical.AsExprs(s.plan.Columns())))
		steps.Parts = append(steps.Parts, o.push(inRounds("<"), nil), o.push(inRounds(">="), restated))
	}
	split := *recursion
	split.Step = steps
	return recursion, &split
}
