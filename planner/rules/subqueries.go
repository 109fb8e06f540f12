package rules

import (
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// joinSubqueries answers a correlated subquery for many rows at once, by a left join with its groups.
func (o *optimizer) joinSubqueries(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		switch node.(type) {
		case *logical.Project, *logical.Filter, *logical.Sort, *logical.Group:
		default:
			return node
		}
		hasSubquery := false
		logical.EachExpr(node, func(e expr.Expr) { hasSubquery = hasSubquery || logical.HasSubquery(e) })
		if !hasSubquery || isVolatile(node) {
			return node
		}
		rest, input := node, node.Inputs()[0]
		filter, isFilter := node.(*logical.Filter)
		if isFilter {
			later, first := partition(filter.Conditions, logical.HasSubquery)
			rest, input = &logical.Filter{Input: input, Conditions: later}, logical.Where(input, first)
		}
		joined, isFirst := input, true
		rest = logical.MapExprs(rest, func(e expr.Expr) expr.Expr {
			defer func() { isFirst = false }()
			return o.withoutSubqueries(e, &joined, isFirst || !isFilter)
		})
		if joined == input {
			return node
		}
		return logical.WithColumns(logical.MapInputs(rest, func(logical.Node) logical.Node { return joined }), node.Columns())
	})
}

// withoutSubqueries joins to the input what it takes out of an expression. isCertain says that the expression is evaluated
// on every row.
func (o *optimizer) withoutSubqueries(e expr.Expr, input *logical.Node, isCertain bool) expr.Expr {
	if subquery, ok := e.(*logical.Subquery); ok {
		if join, value := o.asLeftJoin(subquery, *input, isCertain); join != nil {
			*input = join
			return value
		}
		return e
	}
	return expr.MapOperands(e, func(operand expr.Expr) expr.Expr {
		defer func() { isCertain = false }() // Most expressions may skip their later operands.
		return o.withoutSubqueries(operand, input, isCertain)
	})
}

// asLeftJoin returns the input joined with a subquery's answers, and the subquery's value there, or nil.
func (o *optimizer) asLeftJoin(subquery *logical.Subquery, input logical.Node, isCertain bool) (*logical.Join, expr.Expr) {
	if subquery.Kind == logical.Any {
		return nil, nil
	}
	c := o.correlationOf(subquery, input)
	if c == nil || !isCertain && !c.isSilent() || c.top > 1 {
		return nil, nil
	}
	join, values, isSeedable := o.joinOf(c, input)
	mayGiveManyRows := c.group == nil && c.top == 0 && c.values != nil && (!isSeedable || !isOneVertex(join.Right.Inputs()[0]))
	if mayGiveManyRows || !isSeedable && !o.isWorthGrouping(subquery, join) {
		return nil, nil
	}
	return join, values[0]
}

// joinLaterals does the same for a lateral table that aggregates its rows, or takes the first few.
func (o *optimizer) joinLaterals(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		lateral, ok := node.(*logical.Join)
		if !ok || lateral.Method != logical.ApplyJoin || lateral.Kind != logical.InnerJoin && lateral.Kind != logical.LeftJoin ||
			lateral.Kind == logical.LeftJoin && len(commonParts(lateral.Conditions)) > 0 || logical.IsVolatile(lateral) || Locks(lateral) {
			return node
		}
		subquery := &logical.Subquery{Query: lateral.Right}
		for _, column := range logical.OuterColumns(lateral.Right) {
			subquery.Outer, subquery.OuterValues = append(subquery.Outer, column.ID), append(subquery.OuterValues, column)
		}
		c := o.correlationOf(subquery, lateral.Left)
		// A filter above may drop the rows for which it would fail.
		if c == nil || c.group == nil && c.top == 0 || !c.isSilent() {
			return node
		}
		join, values, isSeedable := o.joinOf(c, lateral.Left)
		if !isSeedable && !o.isWorthGrouping(subquery, join) {
			return node
		}
		if c.group == nil {
			join.Kind, join.IsStraight = lateral.Kind, true
		}
		exprs := slices.Concat(logical.AsExprs(lateral.Left.Columns()), values)
		return logical.Where(&logical.Project{Input: join, Output: lateral.Columns(), Exprs: exprs}, lateral.Conditions)
	})
}

// joinOf returns the input in a left join with the answers for all keys, and the subquery's values there.
func (o *optimizer) joinOf(c *correlation, input logical.Node) (_ *logical.Join, values []expr.Expr, isSeedable bool) {
	join := &logical.Join{Kind: logical.LeftJoin, Left: input, MustSeed: !c.isSilent() || isOrdered(input)}
	keys := logical.Map(c.keys, func(key logical.JoinKey) *expr.Column { return o.newColumn(key.Right.String(), key.Right.Type()) })
	rights, seeds := logical.Map(c.keys, func(key logical.JoinKey) expr.Expr { return key.Right }), slices.Clone(c.keys)
	for at, key := range keys {
		seeds[at].Right = key
		join.Conditions = append(join.Conditions, function.Operators["="].Bind(o.c, []expr.Expr{c.keys[at].Left, key}))
	}
	switch {
	case c.group != nil:
		join.Right = &logical.Group{Input: c.source, Keys: rights, Aggregates: c.group.Aggregates, Output: slices.Concat(keys, c.group.Output)}
		values = logical.Map(c.values, logical.Substitution(c.group.Output, o.orEmpty(c.group)))
	case c.values == nil:
		join.Right = &logical.Group{Input: c.source, Keys: rights, Output: keys}
		isNull := function.Operators["isnull"].Bind(o.c, []expr.Expr{nullable(keys[0])})
		values = []expr.Expr{function.Operators["not"].Bind(o.c, []expr.Expr{isNull})}
	default:
		columns := logical.Map(c.values, func(value expr.Expr) *expr.Column { return o.newColumn(value.String(), value.Type()) })
		join.Right = &logical.Project{Input: o.leadingRows(c, rights), Output: slices.Concat(keys, columns), Exprs: slices.Concat(rights, c.values)}
		values = logical.Map(logical.AsExprs(columns), orNull)
	}
	join.Right = o.simplified(join.Right)
	return join, values, cost.CanSeed(join.Right, seeds)
}

// leadingRows returns those of the source that are among the top ones of their keys.
func (o *optimizer) leadingRows(c *correlation, keys []expr.Expr) logical.Node {
	if c.top == 0 {
		return c.source
	}
	place := logical.WindowCall{Kind: logical.RowNumber, Output: o.newColumn("row_number() OVER", types.UnsignedType)}
	isLeading := function.Operators["<="].Bind(o.c, []expr.Expr{place.Output, expr.NewConstant(types.UnsignedType, types.IntValue(c.top))})
	return logical.Where(&logical.Window{Input: c.source, Partition: keys, Order: c.order, Calls: []logical.WindowCall{place}}, []expr.Expr{isLeading})
}

// simplified applies to a plan that comes into the main one the rules that have had their turn, and those that make its patterns.
func (o *optimizer) simplified(node logical.Node) logical.Node {
	node = o.pushFilters(logical.MapInputs(node, func(input logical.Node) logical.Node { return o.mergeDerived(o.decorrelate(input)) }))
	if o.usesCache {
		node = o.asPatterns(o.pruneColumns(o.sampleRanges(node)), reading{})
	}
	return o.matchProbes(o.matchEdgeKeys(o.matchConditions(node)))
}

// orEmpty returns the results of a group's aggregates where a left join may have found none.
func (o *optimizer) orEmpty(group *logical.Group) []expr.Expr {
	values := logical.Map(logical.AsExprs(group.Output), orNull)
	for at, a := range group.Aggregates {
		if a.Name == "count" {
			values[at] = function.Operators["coalesce"].Bind(o.c, []expr.Expr{values[at], function.IntegerLiteral("0")})
		}
	}
	return values
}

func isOneVertex(node logical.Node) bool {
	match, ok := node.(*logical.Match)
	return ok && len(match.Query.Paths) == 1 && len(match.Query.Paths[0].Steps) == 0
}

// isOrdered reports whether a plan's rows have an order, which a hash join would lose if it spilled.
func isOrdered(node logical.Node) bool {
	switch node.(type) {
	case *logical.Sort:
		return true
	case *logical.Project, *logical.Filter, *logical.Limit, *logical.Join, *logical.Group:
		group, isGroup := node.(*logical.Group)
		return isGroup && group.Rollup || isOrdered(node.Inputs()[0])
	}
	return false
}

// isWorthGrouping compares all of a subquery's groups with running it for each row. A limit may yet cut the rows short, which
// only a plan for the cache has a rival to show.
func (o *optimizer) isWorthGrouping(subquery *logical.Subquery, join *logical.Join) bool {
	const fewRuns = 4
	if join.MustSeed {
		return false
	}
	runs := cost.Rows(join.Left)
	if !o.usesCache {
		runs = min(runs, fewRuns)
	}
	each := cost.Work(o.extremeByIndex(cost.Choose(o.c, o.pushFilters(cost.RowsRead(subquery)), false)))
	return runs*each > 2*cost.Work(cost.Choose(o.c, join.Right, o.usesCache))
}
