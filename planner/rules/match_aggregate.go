package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
)

// eachGroup applies change to the groups that have a pattern below them.
func eachGroup(root logical.Node, change func(*logical.Group) logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		if group, ok := node.(*logical.Group); ok && hasMatch(group) && !isVolatile(group) {
			return change(group)
		}
		return node
	})
}

// countRows turns COUNT of what cannot be NULL into COUNT(*), so that a pattern need not read it.
func (o *optimizer) countRows(root logical.Node) logical.Node {
	return eachGroup(root, func(group *logical.Group) logical.Node {
		changed := *group
		changed.Aggregates = logical.Map(group.Aggregates, func(a *function.Aggregate) *function.Aggregate {
			if a.Name != "count" || a.Distinct > 0 || len(a.Args) != 1 || len(a.Args[0].Operands()) > 0 || a.Args[0].Type().Nullable ||
				logical.HasSubquery(a.Args[0]) {
				return a
			}
			return aggregate.Bind(o.c, aggregate.Call{Name: "count"})
		})
		return &changed
	})
}

// belowProjections returns the node under any that only compute columns, and restates some expressions for it.
func belowProjections(node logical.Node, exprs []expr.Expr) (logical.Node, []expr.Expr) {
	for project, ok := node.(*logical.Project); ok && !isVolatile(node); project, ok = node.(*logical.Project) {
		node, exprs = project.Input, logical.Map(exprs, logical.Substitution(project.Output, project.Exprs))
	}
	return node, exprs
}

// identifiedVertex returns the vertex whose key is among some expressions, all of which are its columns, or NoSlot.
func identifiedVertex(match *logical.Match, exprs []expr.Expr) pattern.Slot {
	query, indexes := &match.Query, logical.Map(exprs, match.ColumnOf)
	if len(indexes) == 0 || slices.Contains(indexes, -1) {
		return pattern.NoSlot
	}
	vertex := query.Columns[indexes[0]].Slot
	if !every(indexes, func(index int) bool { return isOfVertex(query, index, vertex) }) {
		return pattern.NoSlot
	}
	key := query.Key(vertex)
	if key != nil && every(key, func(index int) bool { return slices.Contains(indexes, index) }) ||
		slices.ContainsFunc(indexes, func(index int) bool { return query.Columns[index].Kind == pattern.Identity }) {
		return vertex
	}
	return pattern.NoSlot
}

func isOfVertex(query *pattern.Query, index int, vertex pattern.Slot) bool {
	column := query.Columns[index]
	return column.Slot == vertex && vertex != pattern.NoSlot && !column.Kind.OfPath() && !query.Elements[vertex].IsEdge
}

func multiplicityOf(match *logical.Match) int {
	return slices.IndexFunc(match.Query.Columns, func(column pattern.Column) bool { return column.Kind == pattern.Multiplicity })
}

// matchVertexCount has a pattern count the distinct values of a vertex's key, by the vertices' numbers.
func (o *optimizer) matchVertexCount(root logical.Node) logical.Node {
	return eachGroup(root, func(group *logical.Group) logical.Node {
		if len(group.Keys)+len(group.Carried) > 0 || len(group.Aggregates) != 1 || group.Aggregates[0].Name != "count" {
			return group
		}
		count := group.Aggregates[0]
		input, counted := belowProjections(group.Input, count.Args)
		// COUNT(*) of a DISTINCT counts the same, but for NULLs.
		if distinct, ok := input.(*logical.Group); ok && len(counted)+len(distinct.Aggregates) == 0 && !distinct.Rollup {
			input, counted = belowProjections(distinct.Input, distinct.Keys)
		} else if count.Distinct == 0 || expr.AnyNullable(counted) {
			return group
		}
		match, ok := input.(*logical.Match)
		if !ok || identifiedVertex(match, counted) == pattern.NoSlot {
			return group
		}
		summary := pattern.Summary{Kind: pattern.CountVertices, Vertex: identifiedVertex(match, counted)}
		match = match.Giving([]int{multiplicityOf(match)}).Demanding(func(d *pattern.Demand) {
			*d = pattern.Demand{Duplicates: pattern.Ignored, Summary: summary}
		})
		total := aggregate.Weighted(aggregate.Bind(o.c, aggregate.Call{Name: "count"}), match.Output[0])
		return &logical.Group{Input: match, Aggregates: []*function.Aggregate{total}, Output: group.Output}
	})
}

// matchMultiplicities lets the patterns under COUNT, SUM and AVG give the number of equal rows in their stead.
func (o *optimizer) matchMultiplicities(root logical.Node) logical.Node {
	return eachGroup(root, func(group *logical.Group) logical.Node {
		sensitive, _ := partition(group.Aggregates, seesDuplicates)
		if len(sensitive) == 0 || !every(sensitive, aggregate.TakesWeights) {
			return group
		}
		changed := *group
		var factors []*expr.Column
		if changed.Input, factors = counting(group.Input); factors == nil {
			return group
		}
		var weight expr.Expr
		for _, column := range factors {
			factor := expr.Expr(column)
			if column.T.Nullable { // An outer join's row without a match counts once.
				factor = function.Operators["coalesce"].Bind(o.c, []expr.Expr{column, function.IntegerLiteral("1")})
			}
			if weight != nil {
				factor = function.Operators["*"].Bind(o.c, []expr.Expr{weight, factor})
			}
			weight = factor
		}
		changed.Aggregates = logical.Map(group.Aggregates, func(a *function.Aggregate) *function.Aggregate {
			if seesDuplicates(a) {
				return aggregate.Weighted(a, weight)
			}
			return a
		})
		return &changed
	})
}

// counting returns a plan whose patterns count their equal rows, and its columns whose product is how many each row stands for.
func counting(node logical.Node) (_ logical.Node, factors []*expr.Column) {
	if match, ok := node.(*logical.Match); ok {
		match = match.Giving(append(slices.Clip(match.Query.Output), multiplicityOf(match)))
		return match.Demanding(func(d *pattern.Demand) { d.Duplicates = pattern.Counted }), slices.Clip(match.Output[len(match.Output)-1:])
	}
	if isVolatile(node) {
		return node, nil
	}
	switch n := node.(type) {
	case *logical.Filter, *logical.Sort:
		node = logical.MapInputs(n, func(input logical.Node) logical.Node {
			input, factors = counting(input)
			return input
		})
	case *logical.Project:
		var input logical.Node
		input, factors = counting(n.Input)
		node = &logical.Project{
			Input: input, Output: slices.Concat(n.Output, factors), Exprs: slices.Concat(n.Exprs, logical.AsExprs(factors)),
		}
	case *logical.Join:
		if logical.IsVolatile(n.Right) {
			break
		}
		join := *n
		var right []*expr.Column
		if join.Left, factors = counting(n.Left); !onlyFilters(n) {
			join.Right, right = counting(n.Right)
		}
		if node, factors = &join, append(factors, right...); n.Kind == logical.LeftJoin || n.Kind == logical.FullJoin {
			factors = logical.Map(factors, func(column *expr.Column) *expr.Column { return orNull(column).(*expr.Column) })
		}
	}
	return node, factors
}
