package rules

import (
	"math"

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
		if !ok || len(group.Keys)+len(group.Carried) > 0 || len(group.Aggregates) != 1 {
			return node
		}
		extreme := group.Aggregates[0]
		// They take an ENUM by its text, and its index goes by its ordinals.
		if extreme.Name != "min" && extreme.Name != "max" || extreme.Args[0].Type().Members != nil {
			return node
		}
		ordered := cost.InOrder(group.Input, []logical.SortKey{{Expr: extreme.Args[0], Descending: extreme.Name == "max"}}, 1)
		if ordered == nil {
			return node
		}
		isNull := function.Operators["isnull"].Bind(o.c, extreme.Args)
		present := &logical.Filter{Input: ordered, Conditions: []expr.Expr{function.Operators["not"].Bind(o.c, []expr.Expr{isNull})}}
		return logical.MapInputs(group, func(logical.Node) logical.Node { return &logical.Limit{Input: present, Count: 1} })
	})
}
