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

// matchMeasures has a pattern aggregate the properties that SUM, AVG, COUNT, MIN and MAX read, so that matches which differ
// only in those become one row.
func (o *optimizer) matchMeasures(root logical.Node) logical.Node {
	changed := false
	root = eachGroup(root, func(group *logical.Group) logical.Node {
		measured := *group
		measured.Aggregates = logical.Map(group.Aggregates, func(a *function.Aggregate) *function.Aggregate {
			input, other := o.measured(measured.Input, a)
			if input == nil {
				return a
			}
			measured.Input, changed = input, true
			return other
		})
		return &measured
	})
	if changed {
		return o.pruneColumns(root)
	}
	return root
}

// measured returns an aggregate that reads measures, and the input that has them, or nil.
func (o *optimizer) measured(input logical.Node, a *function.Aggregate) (logical.Node, *function.Aggregate) {
	if a.Name == "min" || a.Name == "max" {
		kind := map[string]pattern.MeasureKind{"min": pattern.Least, "max": pattern.Greatest}[a.Name]
		input, columns := withColumnsOfMatch(input, a.Args[0], func(match *logical.Match, index int) (*logical.Match, []*expr.Column) {
			return o.withMeasure(match, kind, index)
		})
		extreme := *a
		extreme.Args = logical.AsExprs(columns)
		return input, &extreme
	}
	name, arg := aggregate.Unweighted(a)
	if arg == nil {
		return nil, nil
	}
	// The rows of other patterns would multiply a total.
	var weights []*expr.Column
	logical.EachColumn(a.Args[1], func(column *expr.Column) { weights = append(weights, column) })
	input, columns := withColumnsOfMatch(input, arg, func(match *logical.Match, index int) (*logical.Match, []*expr.Column) {
		multiplicity := match.Query.Read(multiplicityOf(match))
		switch {
		case len(weights) != 1 || weights[0].ID != multiplicity.ID:
			return nil, nil
		case name == "count" && isNeverNull(match, match.Query.Read(index)):
			return match, []*expr.Column{multiplicity}
		}
		return o.withMeasure(match, pattern.Total, index)
	})
	switch {
	case input == nil:
		return nil, nil
	case name == "count":
		return input, aggregate.Weighted(aggregate.Bind(o.c, aggregate.Call{Name: "count"}), columns[len(columns)-1])
	}
	return input, aggregate.OfTotals(a, columns[0], columns[1], columns[2])
}

// withMeasure returns nil unless a pattern can measure a column.
func (o *optimizer) withMeasure(match *logical.Match, kind pattern.MeasureKind, index int) (*logical.Match, []*expr.Column) {
	column, demand := match.Query.Read(index), match.Query.Demand
	if demand.Duplicates == pattern.Kept || demand.Summary.Kind != pattern.NoSummary ||
		match.Query.Columns[index].Kind != pattern.Property || !pattern.Measurable(kind, column.T) {
		return nil, nil
	}
	at := slices.IndexFunc(demand.Measures, func(known pattern.Measure) bool { return known.Kind == kind && known.Column == index })
	if at >= 0 {
		return match, demand.Measures[at].Output
	}
	name := kind.String() + "(" + column.Name + ")"
	measure := pattern.Measure{Kind: kind, Column: index, Output: []*expr.Column{o.newColumn(name, column.T.OrNull())}}
	if kind == pattern.Total {
		measure.Output = logical.Map([]string{name, "carry", "values"}, func(name string) *expr.Column {
			return o.newColumn(name, types.SignedType.OrNull())
		})
	}
	match = match.Demanding(func(d *pattern.Demand) { d.Measures = append(slices.Clip(d.Measures), measure) })
	return match.Giving(match.Query.Output), measure.Output
}

// withColumnsOfMatch follows an expression down to the pattern whose column it is, lets add change that, and passes the
// columns that add returns up. The plan is nil if there is no such pattern, or if add returns none.
func withColumnsOfMatch(
	node logical.Node, e expr.Expr, add func(match *logical.Match, index int) (*logical.Match, []*expr.Column),
) (changed logical.Node, added []*expr.Column) {
	column, isColumn := e.(*expr.Column)
	if !isColumn || isVolatile(node) || !logical.SetOf(node.Columns()).Has(column.ID) {
		return nil, nil
	}
	switch n := node.(type) {
	case *logical.Match:
		if index := n.ColumnOf(column); index >= 0 {
			if match, added := add(n, index); match != nil {
				return match, added
			}
		}
	case *logical.Project:
		input, added := withColumnsOfMatch(n.Input, logical.Substitution(n.Output, n.Exprs)(column), add)
		if input != nil {
			_, fresh := partition(added, func(column *expr.Column) bool { return logical.SetOf(n.Output).Has(column.ID) })
			output, exprs := slices.Concat(n.Output, fresh), slices.Concat(n.Exprs, logical.AsExprs(fresh))
			return &logical.Project{Input: input, Output: output, Exprs: exprs}, added
		}
	case *logical.Filter, *logical.Join:
		for _, input := range n.Inputs() {
			if changed, added := withColumnsOfMatch(input, column, add); changed != nil {
				return logical.Replace(node, input, changed), logical.Map(added, nullable)
			}
		}
	}
	return nil, nil
}
