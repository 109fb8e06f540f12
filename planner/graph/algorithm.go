package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// AlgorithmPlan reads the graph of an algorithm by ordinary plans, whose first output columns are the handles of vertices.
type AlgorithmPlan struct {
	*pattern.Analysis
	// Edges gives both ends of each edge, and then the columns that Weight reads. Weight is nil without a COST.
	Edges  *Plan
	Weight expr.Expr
	// Scans give the vertices, some perhaps twice. Sources, unless nil, gives those that are chosen as such.
	Scans   []*Plan
	Sources *Plan
}

// ChooseAlgorithm returns the plan for an analysis.
func ChooseAlgorithm(c *expr.Context, analysis *pattern.Analysis, options Options) (plan *AlgorithmPlan, err error) {
	plan = &AlgorithmPlan{Analysis: analysis}
	path := &analysis.Hop.Paths[0]
	edges := withHandles(analysis.Hop.Pattern, analysis.Hop.Conditions, path.Start, path.End())
	if weight, isWeighted := analysis.Hop.Costs[path.Steps[0].Hops[0].Edge]; isWeighted {
		plan.Weight, edges.Output = weight.Expr, append(edges.Output, weight.Columns...)
	}
	if plan.Edges, err = Choose(c, edges, options); err != nil {
		return nil, err
	}
	var whole []*catalog.Table
	// An end without conditions gives all rows of its tables, which the other then need not scan.
	byConditions := func(a, b pattern.End) int { return len(a.Own) - len(b.Own) }
	for _, end := range slices.SortedStableFunc(slices.Values(analysis.Ends), byConditions) {
		end.Tables = slices.DeleteFunc(slices.Clone(end.Tables), func(t *catalog.Table) bool { return slices.Contains(whole, t) })
		if len(end.Own) == 0 {
			whole = append(whole, end.Tables...)
		}
		if len(end.Tables) == 0 {
			continue
		}
		scan, err := Choose(c, scanOf(&analysis.Hop, end), options)
		if err != nil {
			return nil, err
		}
		plan.Scans = append(plan.Scans, scan)
	}
	if vertices := &analysis.Vertices; len(vertices.Conditions) > 0 {
		plan.Sources, err = Choose(c, withHandles(vertices.Pattern, vertices.Conditions, 0), options)
	}
	return plan, err
}

// IsRestricted reports whether it applies row policies.
func (p *AlgorithmPlan) IsRestricted() bool {
	return p.Edges.IsRestricted || slices.ContainsFunc(p.Scans, func(scan *Plan) bool { return scan.IsRestricted })
}

// withHandles returns a query that gives those of some vertices.
func withHandles(original *pattern.Pattern, conditions []pattern.Condition, vertices ...pattern.Slot) *pattern.Query {
	shape := *original
	query := &pattern.Query{Pattern: &shape, Conditions: conditions}
	shape.Columns = slices.Clip(shape.Columns)
	for _, slot := range vertices {
		query.Output = append(query.Output, len(shape.Columns))
		shape.Columns = append(shape.Columns, pattern.Column{
			Kind: pattern.Identity, Name: shape.Elements[slot].Name, ID: vector.ColumnID(-1 - len(shape.Columns)),
			Type: pattern.HandleType, Slot: slot, Path: pattern.NoPath,
		})
	}
	return query
}

// scanOf returns the query for the rows that one end of a hop admits.
func scanOf(hop *pattern.Query, end pattern.End) *pattern.Query {
	shape := pattern.OneVertex(hop.Elements[end.Slot].Name, end.Tables)
	for _, column := range hop.Columns {
		if column.Slot == end.Slot {
			column.Slot = 0
			shape.Columns = append(shape.Columns, column)
		}
	}
	var conditions []pattern.Condition
	for _, index := range end.Own {
		conditions = append(conditions, shape.Afterwards(hop.Conditions[index].Expr))
	}
	return withHandles(shape, conditions, 0)
}
