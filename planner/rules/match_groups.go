package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
)

// matchGroups has a pattern give one row for each vertex, where its matches are grouped by one. The groups' results are
// then mere expressions, which are not evaluated on those that HAVING drops.
func (o *optimizer) matchGroups(root logical.Node) logical.Node {
	made := map[logical.Node]bool{}
	var visit func(logical.Node) logical.Node
	visit = func(node logical.Node) logical.Node {
		switch n := logical.MapInputs(node, visit).(type) {
		case *logical.Group:
			if project := o.asRowsOfVertices(n); project != nil {
				made[project] = true
				return project
			}
			return n
		case *logical.Filter:
			if !made[n.Input] || isVolatile(n) {
				return n
			}
			project := *n.Input.(*logical.Project)
			down, rest := through(n.Conditions, project.Output, project.Exprs, isColumn)
			project.Input = logical.Where(project.Input, down)
			return logical.Where(&project, rest)
		default:
			return n
		}
	}
	return visit(root)
}

func (o *optimizer) asRowsOfVertices(group *logical.Group) *logical.Project {
	if group.Rollup || isVolatile(group) || len(group.Keys) == 0 || len(group.Aggregates) == 0 || !hasMatch(group) {
		return nil
	}
	results := logical.Map(group.Aggregates, func(a *function.Aggregate) expr.Expr { return aggregate.OfOneRow(o.c, a) })
	if slices.Contains(results, nil) {
		return nil
	}
	input, exprs := belowProjections(group.Input, slices.Concat(group.Keys, group.Carried, results))
	if input = o.onceEach(input, exprs[:len(group.Keys)]); input == nil {
		return nil
	}
	return &logical.Project{Input: input, Output: group.Output, Exprs: exprs}
}

// onceEach returns a plan with one row for each value of the keys, which stands for all that had it, or nil.
func (o *optimizer) onceEach(node logical.Node, keys []expr.Expr) logical.Node {
	if join, ok := node.(*logical.Join); ok && join.Kind == logical.LeftJoin && len(join.Conditions) == 0 && join.Method != logical.ApplyJoin {
		// A table's rows are groups of their own, if each has at most one partner.
		left, ok := join.Left.(*logical.Match)
		if !ok || !isOneVertex(left) || identifiedVertex(left, keys) == pattern.NoSlot {
			return nil
		}
		if right := o.onceEach(join.Right, logical.Map(join.Keys, func(key logical.JoinKey) expr.Expr { return key.Right })); right != nil {
			return logical.Replace(join, join.Right, right)
		}
	}
	match, ok := node.(*logical.Match)
	if !ok {
		return nil
	}
	query, vertex := &match.Query, identifiedVertex(match, keys)
	if vertex == pattern.NoSlot || len(query.Elements[vertex].Tables) != 1 || query.Demand.Duplicates == pattern.Kept ||
		!every(query.Output, func(index int) bool { return index == multiplicityOf(match) || isOfVertex(query, index, vertex) }) {
		return nil
	}
	switch summary := query.Demand.Summary.Kind; {
	case summary == pattern.CountVerticesBy:
		return match
	case summary == pattern.NoSummary && o.fitsMemory(match, vertex):
		return match.Demanding(func(d *pattern.Demand) {
			d.Summary = pattern.Summary{Kind: pattern.EachVertex, Vertex: vertex, By: vertex}
		})
	}
	return nil
}

// fitsMemory reports whether a pattern, which cannot spill, may hold a row for each vertex of a table.
func (o *optimizer) fitsMemory(match *logical.Match, vertex pattern.Slot) bool {
	const bytesPerVertex, measureBytes = 256, 64
	bytes := match.Graph.Rows(match.Query.Elements[vertex].Tables[0]) * float64(bytesPerVertex+measureBytes*len(match.Query.Demand.Measures))
	return bytes < float64(o.c.Memory.Limit())/2
}
