package rules

import (
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/function"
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

// correlation is a subquery taken apart.
type correlation struct {
	// group is nil unless the subquery aggregates its source.
	group *logical.Group
	// value is nil for EXISTS.
	value  expr.Expr
	source logical.Node
	keys   []logical.JoinKey
}

// correlationOf returns nil unless a subquery depends on the rows to its left only by equalities.
func correlationOf(subquery *logical.Subquery, left logical.ColumnSet) *correlation {
	source, values, conditions := openUp(subquery.Query)
	c := &correlation{}
	if subquery.Kind == logical.Scalar {
		c.value = values[0]
	}
	if group, ok := source.(*logical.Group); ok {
		if c.value == nil || len(conditions)+len(group.Keys)+len(group.Carried) > 0 || !every(group.Aggregates, hasPlainEmptyResult) {
			return nil
		}
		c.group, source, conditions = group, group.Input, nil
		if filter, ok := source.(*logical.Filter); ok {
			source, conditions = filter.Input, filter.Conditions
		}
	}
	if c.source, conditions = uncorrelated(subquery, source, conditions, left); c.source == nil {
		return nil
	}
	c.keys = cost.KeysOf(conditions, left, logical.SetOf(c.source.Columns()))
	var outer logical.ColumnSet
	for _, id := range subquery.Outer {
		outer.Add(id)
	}
	if len(c.keys) == 0 || len(c.keys) < len(conditions) || slices.ContainsFunc(c.computed(), outer.IsReadBy) ||
		c.value != nil && outer.IsReadBy(c.value) || slices.ContainsFunc(c.keys, func(key logical.JoinKey) bool { return key.MatchesNull }) {
		return nil
	}
	return c
}

func hasPlainEmptyResult(a *function.Aggregate) bool {
	return slices.Contains([]string{"count", "sum", "avg", "min", "max"}, a.Name)
}

// computed lists what is evaluated on the source's rows.
func (c *correlation) computed() []expr.Expr {
	exprs := logical.Map(c.keys, func(key logical.JoinKey) expr.Expr { return key.Right })
	if c.group != nil {
		logical.EachExpr(c.group, func(e expr.Expr) { exprs = append(exprs, e) })
	} else if c.value != nil {
		exprs = append(exprs, c.value)
	}
	return exprs
}

// isSilent reports whether it may be run for rows that would not have asked, since it raises no error and no warning.
func (c *correlation) isSilent() bool {
	isSilent := every(c.computed(), policy.IsLeakproof) && every(c.keys, func(key logical.JoinKey) bool { return policy.IsLeakproof(key.Left) })
	logical.Walk(c.source, func(n logical.Node) {
		logical.EachExpr(n, func(e expr.Expr) { isSilent = isSilent && policy.IsLeakproof(e) })
	})
	return isSilent
}

// asLeftJoin returns the input joined with a subquery's answers, and the subquery's value there, or nil.
func (o *optimizer) asLeftJoin(subquery *logical.Subquery, input logical.Node, isCertain bool) (*logical.Join, expr.Expr) {
	if subquery.Kind == logical.Any || len(subquery.Outer) == 0 || Locks(subquery.Query) {
		return nil, nil
	}
	c := correlationOf(subquery, logical.SetOf(input.Columns()))
	if c == nil || !isCertain && !c.isSilent() {
		return nil, nil
	}
	join := &logical.Join{Kind: logical.LeftJoin, Left: input, MustSeed: !c.isSilent() || isOrdered(input)}
	keys := logical.Map(c.keys, func(key logical.JoinKey) *expr.Column { return o.newColumn(key.Right.String(), key.Right.Type()) })
	rights, seeds := logical.Map(c.keys, func(key logical.JoinKey) expr.Expr { return key.Right }), slices.Clone(c.keys)
	for at, key := range keys {
		seeds[at].Right = key
		join.Conditions = append(join.Conditions, function.Operators["="].Bind(o.c, []expr.Expr{c.keys[at].Left, key}))
	}
	var value expr.Expr
	switch {
	case c.group != nil:
		join.Right = &logical.Group{Input: c.source, Keys: rights, Aggregates: c.group.Aggregates, Output: slices.Concat(keys, c.group.Output)}
		value = logical.Substitution(c.group.Output, o.orEmpty(c.group))(c.value)
	case c.value == nil:
		join.Right = &logical.Group{Input: c.source, Keys: rights, Output: keys}
		isNull := function.Operators["isnull"].Bind(o.c, []expr.Expr{nullable(keys[0])})
		value = function.Operators["not"].Bind(o.c, []expr.Expr{isNull})
	default:
		column := o.newColumn(c.value.String(), c.value.Type())
		join.Right, value = &logical.Project{Input: c.source, Output: append(keys, column), Exprs: append(rights, c.value)}, nullable(column)
	}
	join.Right = o.simplified(join.Right)
	isSeedable := cost.CanSeed(join.Right, seeds)
	mayGiveManyRows := c.group == nil && c.value != nil && (!isSeedable || !isOneVertex(join.Right.Inputs()[0]))
	if mayGiveManyRows || !isSeedable && (join.MustSeed || !o.isWorthGrouping(subquery, join)) {
		return nil, nil
	}
	return join, value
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
	runs := cost.Rows(join.Left)
	if !o.usesCache {
		runs = min(runs, fewRuns)
	}
	each := cost.Work(o.extremeByIndex(cost.Choose(o.c, o.pushFilters(cost.RowsRead(subquery)), false)))
	return runs*each > 2*cost.Work(cost.Choose(o.c, join.Right, o.usesCache))
}
