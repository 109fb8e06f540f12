package rules

import (
	"math"
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// wanted returns how many of its input's rows a limit reads, or 0 for all.
func wanted(limit *logical.Limit) uint64 {
	if limit.Total != nil || limit.Count > math.MaxInt32 || limit.Offset > math.MaxInt32 {
		return 0
	}
	return limit.Offset + limit.Count
}

// mapInputsRead is MapInputs for a change that takes how many of a node's rows are read, or 0 for all.
func mapInputsRead(node logical.Node, rows float64, change func(logical.Node, float64) logical.Node) logical.Node {
	rows = rowsOfFirstInput(node, rows)
	return logical.MapInputs(node, func(input logical.Node) logical.Node {
		if input != node.Inputs()[0] {
			return change(input, 0)
		}
		return change(input, rows)
	})
}

// rowsOfFirstInput guesses how many are read for some of a node's own. In both, 0 stands for all.
func rowsOfFirstInput(node logical.Node, rows float64) float64 {
	switch n := node.(type) {
	case *logical.Limit:
		return float64(wanted(n))
	case *logical.Project:
		return rows
	case *logical.Filter, *logical.Join:
		if rows > 0 {
			return rows * max(cost.Rows(node.Inputs()[0])/max(cost.Rows(node), 1), 1)
		}
	case *logical.Sort:
		if rows > 0 && cost.InOrder(n.Input, n.Keys, uint64(rows)) != nil {
			return rows
		}
	case *logical.Group:
		if extremeFirst(n) != nil {
			return 1
		}
	}
	return 0
}

// eachSort applies change to the sorts of a plan, with the number of rows that is wanted of each, or 0.
func eachSort(node logical.Node, rows uint64, change func(*logical.Sort, uint64) logical.Node) logical.Node {
	var below uint64
	switch n := node.(type) {
	case *logical.Limit:
		below = wanted(n)
	case *logical.Project:
		below = rows
	}
	node = logical.MapInputs(node, func(input logical.Node) logical.Node { return eachSort(input, below, change) })
	if sort, ok := node.(*logical.Sort); ok {
		return change(sort, rows)
	}
	return node
}

// orderByIndex drops a sort whose order an index gives.
func (*optimizer) orderByIndex(root logical.Node) logical.Node {
	return eachSort(root, 0, func(sort *logical.Sort, rows uint64) logical.Node {
		if ordered := cost.InOrder(sort.Input, sort.Keys, rows); ordered != nil {
			return ordered
		}
		return sort
	})
}

// topRows has a sort under a limit keep only the rows that are wanted.
func (*optimizer) topRows(root logical.Node) logical.Node {
	return eachSort(root, 0, func(sort *logical.Sort, rows uint64) logical.Node {
		return &logical.Sort{Input: sort.Input, Keys: sort.Keys, Top: rows}
	})
}

// extremeByIndex has a lone MIN or MAX read one row.
func (o *optimizer) extremeByIndex(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		group, ok := node.(*logical.Group)
		if !ok {
			return node
		}
		ordered := extremeFirst(group)
		if ordered == nil {
			return node
		}
		isNull := function.Operators["isnull"].Bind(o.c, group.Aggregates[0].Args)
		present := &logical.Filter{Input: ordered, Conditions: []expr.Expr{function.Operators["not"].Bind(o.c, []expr.Expr{isNull})}}
		return logical.MapInputs(group, func(logical.Node) logical.Node { return &logical.Limit{Input: present, Count: 1} })
	})
}

// extremeFirst returns the input of a lone MIN or MAX with that value first, or nil if no index gives it so.
func extremeFirst(group *logical.Group) logical.Node {
	if len(group.Keys)+len(group.Carried) > 0 || len(group.Aggregates) != 1 {
		return nil
	}
	extreme := group.Aggregates[0]
	// They take an ENUM by its text, and its index goes by its ordinals.
	if extreme.Name != "min" && extreme.Name != "max" || extreme.Args[0].Type().Members != nil {
		return nil
	}
	return cost.InOrder(group.Input, []logical.SortKey{{Expr: extreme.Args[0], Descending: extreme.Name == "max"}}, 1)
}

// windowTop tells a window of ranks that a filter keeps only the first few of each partition.
func (o *optimizer) windowTop(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		filter, ok := node.(*logical.Filter)
		if !ok || isVolatile(filter) {
			return node
		}
		input, conditions := belowProjections(filter.Input, filter.Conditions)
		window, ok := input.(*logical.Window)
		if !ok || len(window.Order) == 0 || isVolatile(window) || !every(window.Calls, func(call logical.WindowCall) bool {
			return call.Kind == logical.RowNumber || call.Kind == logical.Rank || call.Kind == logical.DenseRank
		}) {
			return node
		}
		for _, condition := range conditions {
			if top := o.highestRank(window, condition); top > 0 {
				bounded := *window
				bounded.Top = top
				return logical.Replace(filter, window, &bounded)
			}
		}
		return node
	})
}

// highestRank returns the bound that a condition sets on one of a window's functions, or 0.
func (o *optimizer) highestRank(window *logical.Window, condition expr.Expr) int {
	call, ok := function.CallOf(condition)
	if !ok || !slices.Contains([]string{"=", "<", "<=", "between"}, call.Name) {
		return 0
	}
	rank := logical.BareColumn(call.Args[0])
	if rank == nil || !slices.ContainsFunc(window.Calls, func(own logical.WindowCall) bool { return own.Output.ID == rank.ID }) {
		return 0
	}
	bound, isKnown := o.c.KnownInteger(call.Args[len(call.Args)-1])
	if !isKnown {
		return 0
	}
	return int(max(min(bound, math.MaxInt32), 0))
}

// topFirst picks the first rows of a left join's left side before they are joined, if the order reads nothing else. Each gives
// at least one row.
func (*optimizer) topFirst(root logical.Node) logical.Node {
	return eachSort(root, 0, func(sort *logical.Sort, rows uint64) logical.Node {
		if rows == 0 || isVolatile(sort) {
			return sort
		}
		var first logical.Node
		for join, ok := sort.Input.(*logical.Join); ok && join.Kind == logical.LeftJoin && !isVolatile(join); join, ok = join.Left.(*logical.Join) {
			right := logical.SetOf(join.Right.Columns())
			if !every(sort.Keys, func(key logical.SortKey) bool { return !right.IsReadBy(key.Expr) && isCheapToRepeat(key.Expr) }) {
				break
			}
			first = join.Left
		}
		if first == nil || cost.Rows(first) <= float64(rows) || cost.InOrder(sort.Input, sort.Keys, rows) != nil {
			return sort
		}
		return logical.Replace(sort, first, &logical.Limit{Input: &logical.Sort{Input: first, Keys: sort.Keys}, Count: rows})
	})
}
