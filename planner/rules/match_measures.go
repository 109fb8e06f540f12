package rules

import (
	"slices"
	"strings"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
	"matchdb/sql/types"
)

// matchMeasures has a pattern aggregate the arguments of SUM, AVG, COUNT, MIN and MAX, so that matches which differ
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
		input, columns := withColumnsOfMatch(input, a.Args[0], func(match *logical.Match, e expr.Expr) (*logical.Match, []*expr.Column) {
			return o.withMeasure(match, kind, e)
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
	input, columns := withColumnsOfMatch(input, arg, func(match *logical.Match, e expr.Expr) (*logical.Match, []*expr.Column) {
		multiplicity := match.Query.Read(multiplicityOf(match))
		switch {
		case len(weights) != 1 || weights[0].ID != multiplicity.ID:
			return nil, nil
		case name == "count" && isColumn(e) && isNeverNull(match, e.(*expr.Column)):
			return match, []*expr.Column{multiplicity}
		}
		return o.withMeasure(match, pattern.Total, e)
	})
	switch {
	case input == nil:
		return nil, nil
	case name == "count":
		return input, aggregate.Weighted(aggregate.Bind(o.c, aggregate.Call{Name: "count"}), columns[len(columns)-1])
	}
	return input, aggregate.OfTotals(a, columns[0], columns[1], columns[2])
}

// withMeasure returns nil unless a pattern can measure an expression.
func (o *optimizer) withMeasure(match *logical.Match, kind pattern.MeasureKind, e expr.Expr) (*logical.Match, []*expr.Column) {
	argument, demand := match.Query.Expression(e), match.Query.Demand
	isProperty := func(index int) bool { return match.Query.Columns[index].Kind == pattern.Property }
	// A computed DECIMAL may have more digits than its type shows.
	if demand.Duplicates == pattern.Kept || demand.Summary.Kind != pattern.NoSummary || len(argument.Columns) == 0 ||
		!every(argument.Columns, isProperty) || !pattern.Measurable(kind, e.Type()) || !isColumn(e) && !e.Type().IsInteger() ||
		!maySeeAll(match, argument) {
		return nil, nil
	}
	at := slices.IndexFunc(demand.Measures, func(known pattern.Measure) bool { return known.Kind == kind && expr.Equal(known.Argument.Expr, e) })
	if at >= 0 {
		return match, demand.Measures[at].Output
	}
	name := kind.String() + "(" + e.String() + ")"
	measure := pattern.Measure{Kind: kind, Argument: argument, Output: []*expr.Column{o.newColumn(name, e.Type().OrNull())}}
	if kind == pattern.Total {
		measure.Output = logical.Map([]string{name, "carry", "values"}, func(name string) *expr.Column {
			return o.newColumn(name, types.SignedType.OrNull())
		})
	}
	match = match.Demanding(func(d *pattern.Demand) { d.Measures = append(slices.Clip(d.Measures), measure) })
	return match.Giving(match.Query.Output), measure.Output
}

// maySeeAll reports whether an expression may be evaluated on all elements, also those that are in no match. A stored function
// could record them, and an error would tell of a row that a policy hides.
func maySeeAll(match *logical.Match, e pattern.Expression) bool {
	isOpen := func(index int) bool {
		return every(match.Query.Elements[match.Query.Columns[index].Slot].Tables, match.Graph.IsUnrestricted)
	}
	isStored := func(part expr.Expr) bool {
		call, ok := part.(*expr.Call)
		return ok && strings.HasPrefix(call.Name, logical.StoredPrefix)
	}
	return policy.IsLeakproof(e.Expr) || every(e.Columns, isOpen) && !expr.Any(e.Expr, isStored)
}

// withColumnsOfMatch follows an expression down to the pattern whose columns it reads, lets add change that, and passes the
// columns that add returns up. The plan is nil if there is no such pattern, or if add returns none.
func withColumnsOfMatch(
	node logical.Node, e expr.Expr, add func(match *logical.Match, e expr.Expr) (*logical.Match, []*expr.Column),
) (changed logical.Node, added []*expr.Column) {
	own := logical.SetOf(node.Columns())
	if isVolatile(node) || !isCheapToRepeat(e) || !own.IsReadBy(e) {
		return nil, nil
	}
	switch n := node.(type) {
	case *logical.Match:
		if match, added := add(n, e); match != nil {
			return match, added
		}
	case *logical.Project:
		input, added := withColumnsOfMatch(n.Input, logical.Substitution(n.Output, n.Exprs)(e), add)
		if input != nil {
			_, fresh := partition(added, func(column *expr.Column) bool { return logical.SetOf(n.Output).Has(column.ID) })
			output, exprs := slices.Concat(n.Output, fresh), slices.Concat(n.Exprs, logical.AsExprs(fresh))
			return &logical.Project{Input: input, Output: output, Exprs: exprs}, added
		}
	case *logical.Filter, *logical.Join:
		// Anything more could fail on a row that is dropped, or have a value where a left join finds none.
		if !isColumn(e) {
			break
		}
		for _, input := range n.Inputs() {
			if changed, added := withColumnsOfMatch(input, e, add); changed != nil {
				return logical.Replace(node, input, changed), logical.Map(added, nullable)
			}
		}
	}
	return nil, nil
}
