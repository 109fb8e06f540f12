package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
	"matchdb/sql/types"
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
	if query.KeyedVertices(indexes)[vertex] != nil ||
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

// matchVertexCount has a pattern count the distinct values of a vertex's key by the vertices' numbers, in all or for each of
// another vertex.
func (o *optimizer) matchVertexCount(root logical.Node) logical.Node {
	return eachGroup(root, func(group *logical.Group) logical.Node {
		if group.Rollup || len(group.Aggregates) != 1 || group.Aggregates[0].Name != "count" {
			return group
		}
		count, heads := group.Aggregates[0], len(group.Keys)+len(group.Carried)
		input, read := belowProjections(group.Input, slices.Concat(group.Keys, group.Carried, count.Args))
		// COUNT(*) of a DISTINCT counts the same, but for NULLs.
		if distinct, ok := input.(*logical.Group); ok && len(count.Args)+len(distinct.Aggregates)+len(distinct.Carried) == 0 && !distinct.Rollup {
			read = logical.Map(read, logical.Substitution(distinct.Output, distinct.Keys))
			_, counted := partition(distinct.Keys, func(key expr.Expr) bool {
				return slices.ContainsFunc(read[:len(group.Keys)], func(by expr.Expr) bool { return expr.Equal(by, key) })
			})
			input, read = belowProjections(distinct.Input, slices.Concat(read, counted))
		} else if count.Distinct == 0 {
			return group
		}
		match, ok := input.(*logical.Match)
		if !ok || match.Query.Demand.Summary.Kind != pattern.NoSummary {
			return group
		}
		keys, carried, counted := read[:len(group.Keys)], read[len(group.Keys):heads], read[heads:]
		summary := pattern.Summary{Kind: pattern.CountVertices, Vertex: identifiedVertex(match, counted)}
		isPresent := func(e expr.Expr) bool { return !e.Type().Nullable || isNeverNull(match, logical.BareColumn(e)) }
		if summary.Vertex == pattern.NoSlot || count.Distinct > 0 && !every(counted, isPresent) {
			return group
		}
		output := logical.Map(read[:heads], match.ColumnOf)
		if heads > 0 {
			summary.Kind, summary.By = pattern.CountVerticesBy, identifiedVertex(match, keys)
			if summary.By == pattern.NoSlot || summary.By == summary.Vertex || identifiedVertex(match, read[:heads]) != summary.By {
				return group
			}
		}
		match = match.Giving(append(slices.Compact(slices.Sorted(slices.Values(output))), multiplicityOf(match)))
		match.Query.Demand = pattern.Demand{Duplicates: pattern.Ignored, Summary: summary}
		total := aggregate.Weighted(aggregate.Bind(o.c, aggregate.Call{Name: "count"}), match.Output[len(match.Output)-1])
		return &logical.Group{Input: match, Keys: keys, Carried: carried, Aggregates: []*function.Aggregate{total}, Output: group.Output}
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
		if changed.Input, factors = o.counting(group.Input); factors == nil {
			return group
		}
		weight := o.product(factors)
		changed.Aggregates = logical.Map(group.Aggregates, func(a *function.Aggregate) *function.Aggregate {
			if seesDuplicates(a) {
				return aggregate.Weighted(a, weight)
			}
			return a
		})
		return &changed
	})
}

func (o *optimizer) product(factors []*expr.Column) (weight expr.Expr) {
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
	if weight == nil {
		return function.IntegerLiteral("1")
	}
	return weight
}

// counting returns a plan whose patterns count their equal rows, and its columns whose product is how many each row stands for.
func (o *optimizer) counting(node logical.Node) (_ logical.Node, factors []*expr.Column) {
	if match, ok := node.(*logical.Match); ok {
		if len(match.Query.Elements) == 1 && len(match.Query.KeyedVertices(match.Query.Output)) == 1 { // No two rows are equal.
			return node, nil
		}
		match = match.Giving(append(slices.Clip(match.Query.Output), multiplicityOf(match)))
		return match.Demanding(func(d *pattern.Demand) { d.Duplicates = pattern.Counted }), slices.Clip(match.Output[len(match.Output)-1:])
	}
	if isVolatile(node) {
		return node, nil
	}
	switch n := node.(type) {
	case *logical.Filter, *logical.Sort:
		node = logical.MapInputs(n, func(input logical.Node) logical.Node {
			input, factors = o.counting(input)
			return input
		})
	case *logical.Project:
		var input logical.Node
		input, factors = o.counting(n.Input)
		node = &logical.Project{
			Input: input, Output: slices.Concat(n.Output, factors), Exprs: slices.Concat(n.Exprs, logical.AsExprs(factors)),
		}
	case *logical.SetOp:
		if n.Kind == logical.UnionAll {
			return o.countingUnion(n)
		}
	case *logical.Join:
		if logical.IsVolatile(n.Right) {
			break
		}
		join := *n
		var right []*expr.Column
		if join.Left, factors = o.counting(n.Left); !onlyFilters(n) {
			join.Right, right = o.counting(n.Right)
		}
		if node, factors = &join, append(factors, right...); n.Kind == logical.LeftJoin || n.Kind == logical.FullJoin {
			factors = logical.Map(factors, nullable)
		}
	}
	return node, factors
}

func (o *optimizer) countingUnion(union *logical.SetOp) (logical.Node, []*expr.Column) {
	withWeight := func(columns []*expr.Column) []*expr.Column {
		return append(slices.Clip(columns), o.newColumn("multiplicity", types.SignedType))
	}
	hasFactors := false
	parts := logical.Map(union.Parts, func(part logical.Node) logical.Node {
		counted, factors := o.counting(part)
		hasFactors = hasFactors || factors != nil
		return &logical.Project{Input: counted, Output: withWeight(part.Columns()), Exprs: append(logical.AsExprs(part.Columns()), o.product(factors))}
	})
	if !hasFactors {
		return union, nil
	}
	output := withWeight(union.Output)
	return &logical.SetOp{Parts: parts, Output: output}, output[len(union.Output):]
}
