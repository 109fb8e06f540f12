package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// tested lists the conditions that a plan evaluates, each in all the tables of the operator that does. unreachable
// are the elements of the hops that have no table to read.
func (p *Plan) tested() (conditions []expr.Expr, unreachable []pattern.Slot) {
	note := func(list []pattern.Expression) {
		for _, e := range list {
			conditions = append(conditions, e.Expr)
		}
	}
	inAll := func(count int, request func(int) *Request) {
		for i := 0; count > 0 && i < len(request(0).Conditions); i++ {
			everywhere := true
			for other := 1; other < count; other++ {
				isSame := func(e pattern.Expression) bool { return e.Expr == request(0).Conditions[i].Expr }
				everywhere = everywhere && slices.ContainsFunc(request(other).Conditions, isSame)
			}
			if everywhere {
				note(request(0).Conditions[i : i+1])
			}
		}
	}
	check := func(c *Check) {
		if c != nil {
			inAll(len(c.Requests), func(i int) *Request { return &c.Requests[i] })
		}
	}
	hop := func(h *Hop, arrival pattern.Slot) {
		if inAll(len(h.Routes), func(i int) *Request { return &h.Routes[i].Request }); len(h.Routes) == 0 {
			unreachable = append(unreachable, h.Edge, arrival)
		}
	}
	for _, stage := range p.Stages {
		switch op := stage.Operator.(type) {
		case *Scan:
			inAll(len(op.Tables), func(i int) *Request { return &op.Tables[i].Request })
		case *Expand:
			hop(&op.Hop, op.To)
		case *Check:
			check(op)
		case *Filter:
			note(op.Conditions)
		case *Search:
			note(pattern.ExpressionsOf(op.Conditions))
			for _, step := range op.Forward.Steps {
				stops := []Stop{step.Entry, step.Exit}
				for _, move := range step.Moves {
					hop(&move.Hop, move.Arrive.Slot)
					stops = append(stops, move.Arrive)
				}
				for _, stop := range stops {
					check(stop.Check)
					note(stop.Conditions)
				}
			}
		}
	}
	return conditions, unreachable
}
