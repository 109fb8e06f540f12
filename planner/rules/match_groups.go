package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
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
	if group.Rollup || isVolatile(group) || len(group.Keys) == 0 || len(group.Aggregates) == 0 {
		return nil
	}
	var results []expr.Expr
	for _, a := range group.Aggregates {
		if results = append(results, aggregate.OfOneRow(a)); results[len(results)-1] == nil {
			return nil
		}
	}
	input, exprs := belowProjections(group.Input, slices.Concat(group.Keys, group.Carried, results))
	match, ok := input.(*logical.Match)
	if !ok {
		return nil
	}
	query, vertex := &match.Query, identifiedVertex(match, exprs[:len(group.Keys)])
	if vertex == pattern.NoSlot || len(query.Elements[vertex].Tables) != 1 || query.Demand.Duplicates == pattern.Kept || !o.fitsMemory(match, vertex) ||
		!every(query.Output, func(index int) bool { return index == multiplicityOf(match) || isOfVertex(query, index, vertex) }) {
		return nil
	}
	switch query.Demand.Summary.Kind {
	case pattern.NoSummary:
		match = match.Demanding(func(d *pattern.Demand) {
			d.Summary = pattern.Summary{Kind: pattern.EachVertex, Vertex: vertex, By: vertex}
		})
	case pattern.CountVerticesBy: // It gives each once already.
	default:
		return nil
	}
	return &logical.Project{Input: match, Output: group.Output, Exprs: exprs}
}

// fitsMemory reports whether a pattern, which cannot spill, may hold a row for each vertex of a table.
func (o *optimizer) fitsMemory(match *logical.Match, vertex pattern.Slot) bool {
	const bytesPerVertex, measureBytes = 256, 64
	bytes := match.Graph.Rows(match.Query.Elements[vertex].Tables[0]) * float64(bytesPerVertex+measureBytes*len(match.Query.Demand.Measures))
	return bytes < float64(o.c.Memory.Limit())/2
}
