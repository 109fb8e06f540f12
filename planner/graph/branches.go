package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// Branch stands before, between and after chains of operators that each find a part of the matches. The next chain starts
// from one empty match, and what the one before gives goes to the consumer.
type Branch struct{}

func (*Branch) describe(describer) (string, []string) { return "Branch", nil }

const (
	maxBranches = 8
	// minBranchedCost is that of the cheapest plan for which branches are worth planning.
	minBranchedCost = 100
)

// branched returns a plan with a chain for each side of an OR, or nil unless that costs much less than the one chain. It
// pays where each side has its own index to start from.
func branched(c *expr.Context, query *pattern.Query, options Options, cost float64) (*Plan, error) {
	if cost < minBranchedCost || len(query.Given) > 0 {
		return nil, nil
	}
	for at, condition := range query.Conditions {
		either, ok := condition.Expr.(*expr.Logical)
		if !ok || !either.IsOr || len(either.Args) > maxBranches || condition.Path != pattern.NoPath || condition.Repeats != pattern.NoSlot ||
			expr.IsVolatile(either) || slices.ContainsFunc(either.Args, func(side expr.Expr) bool { return alternatives(side) == nil }) {
			continue
		}
		if plan, err := branchedAt(c, query, options, at, cost/2); plan != nil || err != nil {
			return plan, err
		}
	}
	return nil, nil
}

func branchedAt(c *expr.Context, query *pattern.Query, options Options, at int, budget float64) (whole *Plan, _ error) {
	others := slices.Delete(slices.Clone(query.Conditions), at, at+1)
	for _, side := range query.Conditions[at].Operands() {
		part := *query
		part.Conditions = slices.Clone(others)
		for _, conjunct := range expr.Conjuncts(nil, side) {
			part.Conditions = append(part.Conditions, query.Afterwards(conjunct))
		}
		plan, cost, err := chain(c, &part, options)
		if err != nil {
			return nil, err
		}
		if scan, ok := plan.Stages[0].Operator.(*Scan); ok && scan.Order != nil || cost > budget {
			return nil, nil
		}
		if whole == nil {
			whole = &Plan{Query: plan.Query, Hops: plan.Hops, IsRestricted: plan.IsRestricted, Stages: []Stage{{Operator: &Branch{}}}}
		}
		end := plan.Stages[len(plan.Stages)-1]
		end.Operator = &Branch{}
		whole.Stages, whole.TellsEdgesApart = append(append(whole.Stages, plan.Stages...), end), whole.TellsEdgesApart || plan.TellsEdgesApart
		whole.OnStore += plan.OnStore
		// The later chains leave out what this one finds.
		holds := function.Operators["istrue"].Bind(c, []expr.Expr{side})
		others, budget = append(others, query.Afterwards(function.Operators["not"].Bind(c, []expr.Expr{holds}))), budget-cost
	}
	return whole, c.Failure()
}
