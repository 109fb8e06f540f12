package rules

import (
	"slices"
	"time"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func hasMatch(root logical.Node) (found bool) {
	logical.Walk(root, func(n logical.Node) {
		switch n.(type) {
		case *logical.Match, *logical.Algorithm:
			found = true
		}
	})
	return found
}

// planMatches has each pattern planned, once the rules have said all that they can of it.
func (o *optimizer) planMatches(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		if analysis, ok := node.(*logical.Algorithm); ok && o.c.Failure() == nil {
			return o.planAlgorithm(*analysis)
		}
		match, ok := node.(*logical.Match)
		if !ok || o.c.Failure() != nil {
			return node
		}
		planned := *match
		var err error
		if planned.Traversal, err = match.Graph.Plan(o.c, &planned.Query); err != nil {
			o.c.Fail(err)
		} else if match.Query.IsOfTables {
			o.cached = append(o.cached, planned.Traversal)
		}
		return &planned
	})
}

func (o *optimizer) planAlgorithm(planned logical.Algorithm) logical.Node {
	var err error
	if planned.Analyser, err = planned.Hop.Graph.With(planned.Vertices.Graph).PlanAlgorithm(o.c, planned.Analysis()); err != nil {
		o.c.Fail(err)
	}
	return &planned
}

// matchConditions moves into a pattern the conditions of a filter on it, and those of a join that runs it for each row.
func (*optimizer) matchConditions(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		switch n := node.(type) {
		case *logical.Filter:
			if match, ok := n.Input.(*logical.Match); ok {
				volatile, steady := partition(n.Conditions, expr.IsVolatile)
				return logical.Where(match.Where(steady), volatile)
			}
		case *logical.Join:
			if match, ok := n.Right.(*logical.Match); ok && n.Method == logical.ApplyJoin {
				join := *n
				volatile, steady := partition(n.Conditions, expr.IsVolatile)
				join.Right, join.Conditions = match.Where(steady), volatile
				return &join
			}
		}
		return node
	})
}

// unnestMatch joins a pattern as any other table, if all that it reads of the rows before it is in its conditions, and those
// give it a vertex to start from.
func (*optimizer) unnestMatch(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		join, ok := node.(*logical.Join)
		if !ok || join.Method != logical.ApplyJoin {
			return node
		}
		match, ok := join.Right.(*logical.Match)
		if !ok {
			return node
		}
		left := logical.SetOf(join.Left.Columns())
		match, lifted := withoutConditions(match, left.IsReadBy)
		unnested := *join
		unnested.Method, unnested.Right, unnested.Conditions = logical.HashJoin, match, slices.Concat(lifted, join.Conditions)
		if slices.ContainsFunc(logical.OuterColumns(match), func(column *expr.Column) bool { return left.Has(column.ID) }) ||
			!cost.CanSeed(match, cost.KeysOf(unnested.Conditions, left, logical.SetOf(match.Output))) {
			return node
		}
		return &unnested
	})
}

// withoutConditions takes some conditions out of a fixed pattern, which then gives what they read.
func withoutConditions(match *logical.Match, isTaken func(expr.Expr) bool) (_ *logical.Match, taken []expr.Expr) {
	if !match.Query.IsFixed() || logical.IsVolatile(match) {
		return match, nil
	}
	lifted, kept := partition(match.Query.Conditions, func(c pattern.Condition) bool { return isTaken(c.Expr) })
	output := slices.Clone(match.Query.Output)
	for _, condition := range lifted {
		taken = append(taken, condition.Expr)
		for _, index := range condition.Columns {
			if !slices.Contains(output, index) {
				output = append(output, index)
			}
		}
	}
	match = match.Giving(output)
	match.Query.Conditions, match.Source = kept, nil
	return match, taken
}

// matchTimestamps bounds a stored TIMESTAMP by what a condition says of it on the session's clock, so that an index and
// the coprocessor can skip most rows.
func (o *optimizer) matchTimestamps(root logical.Node) logical.Node {
	return eachMatch(root, func(match *logical.Match) *logical.Match {
		bounded := *match
		for _, condition := range match.Query.Conditions {
			for _, bound := range o.boundsInUTC(condition.Expr) {
				condition.Expression = match.Query.Expression(bound)
				bounded.Query.Conditions = append(slices.Clip(bounded.Query.Conditions), condition)
			}
		}
		return &bounded
	})
}

func (o *optimizer) boundsInUTC(condition expr.Expr) (bounds []expr.Expr) {
	// No clock is further than this from UTC.
	const farthest = 24 * time.Hour
	call, ok := condition.(*expr.Call)
	if !ok || len(call.Args) < 2 || logical.CallOf(call.Args[0], logical.OnClock) == nil {
		return nil
	}
	bound := func(operator string, value expr.Expr, shift time.Duration) {
		constant, ok := value.(*expr.Constant)
		if !ok || !constant.T.IsMoment() || constant.Value.IsNull() {
			return
		}
		if parts := constant.Value.Moment().Parts(); parts.Year > 1 && parts.Year < 9999 && parts.Month > 0 && parts.Day > 0 {
			moved := types.IntValue(types.MomentOf(constant.Value.Moment().In(time.UTC).Add(shift)))
			operands := []expr.Expr{call.Args[0].Operands()[0], expr.NewConstant(types.Of(types.Datetime, 0, 6), moved)}
			bounds = append(bounds, function.Operators[operator].Bind(o.c, operands))
		}
	}
	if slices.Contains([]string{"=", ">", ">=", "between"}, call.Name) {
		bound(">=", call.Args[1], -farthest)
	}
	if slices.Contains([]string{"=", "<", "<=", "between"}, call.Name) {
		bound("<=", call.Args[len(call.Args)-1], farthest)
	}
	return bounds
}

func isVolatile(node logical.Node) (found bool) {
	logical.EachExpr(node, func(e expr.Expr) { found = found || expr.IsVolatile(e) })
	return found
}

// matchDistinct tells a pattern that equal rows count as one to all that is above it.
func (o *optimizer) matchDistinct(root logical.Node) logical.Node {
	return ignoringDuplicates(root, o.consumer.ignoresDuplicates)
}

func ignoringDuplicates(node logical.Node, areIgnored bool) logical.Node {
	switch n := node.(type) {
	case *logical.Match:
		if areIgnored {
			return n.Demanding(func(d *pattern.Demand) { d.Duplicates = pattern.Ignored })
		}
	case *logical.Project, *logical.Filter, *logical.Sort:
	case *logical.Group:
		areIgnored = !slices.ContainsFunc(n.Aggregates, seesDuplicates)
	case *logical.Join:
		join, isSteady := *n, !isVolatile(n)
		join.Left = ignoringDuplicates(n.Left, areIgnored && isSteady && !logical.IsVolatile(n.Right))
		join.Right = ignoringDuplicates(n.Right, (areIgnored || onlyFilters(n)) && isSteady)
		return &join
	case *logical.SetOp:
		areIgnored = n.Kind == logical.UnionAll && areIgnored || n.Kind == logical.Intersect || n.Kind == logical.Except
	case *logical.Recursion:
		areIgnored = n.Distinct || n.Identity != nil
	default:
		areIgnored = false
	}
	areIgnored = areIgnored && !isVolatile(node)
	return logical.MapInputs(node, func(input logical.Node) logical.Node { return ignoringDuplicates(input, areIgnored) })
}

func onlyFilters(join *logical.Join) bool {
	return join.Kind == logical.SemiJoin || join.Kind == logical.AntiJoin
}

// seesDuplicates reports whether an aggregate can change when a row is repeated.
func seesDuplicates(a *function.Aggregate) bool {
	return (a.Distinct == 0 || a.Distinct < len(a.Args)) && !slices.Contains([]string{"min", "max", "bit_and", "bit_or"}, a.Name)
}
