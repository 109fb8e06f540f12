package graph

import (
	"fmt"
	"strings"

	"matchdb/coprocessor"
	"matchdb/planner/pattern"
)

// Describe shows the stage at an index, or after the last the fetch. isCached tells the requests that the cache serves.
func (p *Plan) Describe(index int, isCached func(*coprocessor.Program) bool) (title string, details []string) {
	if index < len(p.Stages) {
		if title, details = p.Stages[index].Operator.describe(describer{p.Query, isCached}); !p.IsRestricted {
			title += fmt.Sprintf(" (estimated rows=%.0f)", p.Stages[index].EstimatedRows)
		}
		return title, details
	}
	columns := make([]string, len(p.Query.Output))
	for at, index := range p.Query.Output {
		columns[at] = p.Query.Read(index).Name
	}
	for _, measure := range p.Query.Demand.Measures {
		columns = append(columns, fmt.Sprintf("%v of %s", measure.Kind, measure.Argument))
	}
	return "Fetch [" + strings.Join(columns, ", ") + "]" + describeSummary(p.Query), nil
}

func describeSummary(q *pattern.Query) string {
	switch summary := q.Demand.Summary; summary.Kind {
	case pattern.CountVertices:
		return ", counting distinct " + q.Elements[summary.Vertex].Name
	case pattern.CountVerticesBy:
		return ", counting distinct " + q.Elements[summary.Vertex].Name + " by " + q.Elements[summary.By].Name
	case pattern.EachVertex:
		return " once for each " + q.Elements[summary.By].Name
	case pattern.MostMatches:
		return fmt.Sprintf(" for the %d of %s with most matches", summary.Count, q.Elements[summary.Vertex].Name)
	case pattern.FewestMatches:
		return fmt.Sprintf(" for the %d of %s with fewest matches", summary.Count, q.Elements[summary.Vertex].Name)
	}
	return ""
}

type describer struct {
	*pattern.Query
	isCached func(*coprocessor.Program) bool
}

func (d describer) request(program *coprocessor.Program, scanned string) string {
	if d.isCached(program) {
		return "cache: " + program.Describe(scanned)
	}
	return "coprocessor: " + program.Describe(scanned)
}

func (op *Scan) describe(q describer) (title string, details []string) {
	title = "ScanVertices " + q.Elements[op.Slot].Name
	if q.Elements[op.Slot].IsEdge {
		title = "ScanEdges " + q.Elements[op.Slot].Name
	}
	if op.Order != nil {
		keys := make([]coprocessor.SortKey, len(op.Order.Keys))
		for i, key := range op.Order.Keys {
			keys[i] = coprocessor.SortKey{Expression: key.Expr, Descending: key.Descending}
		}
		title += fmt.Sprintf(" in order of %s, until %d rows", coprocessor.DescribeOrder(keys), q.Demand.Limit)
	}
	for _, t := range op.Tables {
		scanned := "rows of " + t.Table.Name
		if t.Access.Path != nil {
			scanned += " by index " + t.Access.Path.Name
		}
		details = append(details, q.request(t.Program, scanned))
	}
	return title, details
}

func (op *Given) describe(q describer) (string, []string) {
	if op.IsBound {
		return "JoinGiven " + q.Elements[op.Slot].Name, nil
	}
	return "GivenVertices " + q.Elements[op.Slot].Name, nil
}

func (h *Hop) describe(q describer) (details []string) {
	for _, route := range h.Routes {
		scanned := "outbound edges of " + route.Table.EdgeName()
		if route.Inbound {
			scanned = "inbound edges of " + route.Table.EdgeName()
		}
		if route.Neighbours.Path != nil {
			scanned += " by neighbour key"
		}
		if names := route.Program.Copies(route.Table, route.To); len(names) > 0 && !q.isCached(route.Program) {
			scanned += " with INCLUDE " + strings.Join(names, ", ")
		}
		details = append(details, q.request(route.Program, scanned))
	}
	return details
}

func (op *Expand) describe(q describer) (string, []string) {
	name := "Expand"
	if op.Into {
		name = "ExpandInto"
	}
	title := fmt.Sprintf("%s (%s).%v(%s).(%s)", name, q.Elements[op.From].Name, op.Hop.Direction, q.Elements[op.Hop.Edge].Name, q.Elements[op.To].Name)
	for _, edge := range op.Avoid {
		title += ", not " + q.Elements[edge].Name
	}
	if op.Spent > 0 {
		title += fmt.Sprintf(", less %d taken", op.Spent)
	}
	if op.Remember {
		title += ", remembering edges"
	}
	return title, op.Hop.describe(q)
}

func (op *Check) describe(q describer) (title string, details []string) {
	for _, request := range op.Requests {
		details = append(details, q.request(request.Program, "rows of "+request.Table.Name+" by key"))
	}
	return "CheckVertices " + q.Elements[op.Slot].Name, details
}

func describeConditions(conditions []pattern.Expression) string {
	parts := make([]string, len(conditions))
	for i, condition := range conditions {
		parts[i] = strings.Join(strings.Fields(condition.String()), " ")
	}
	return "Filter " + strings.Join(parts, " AND ")
}

func (op *Filter) describe(describer) (string, []string) {
	return describeConditions(op.Conditions), nil
}

func (op *Differ) describe(q describer) (string, []string) {
	var others []string
	for _, slot := range op.Others {
		others = append(others, q.Elements[slot].Name)
	}
	title := fmt.Sprintf("Differ %s from %s", q.Elements[op.Slot].Name, strings.Join(others, ", "))
	if pair := op.OrElse; pair != nil {
		title += fmt.Sprintf(", or %s from %s", q.Elements[pair[0]].Name, q.Elements[pair[1]].Name)
	}
	return title, nil
}

func (*Merge) describe(q describer) (string, []string) {
	if q.Demand.Duplicates == pattern.Counted {
		return "Multiplicities", nil
	}
	return "Frontier", nil
}

func (op *Search) describe(q describer) (title string, details []string) {
	algorithm := "breadth-first"
	switch {
	case op.Counting:
		algorithm = "counting"
	case op.Selector.Kind == pattern.All:
		algorithm = "backtracking"
	case op.Selector.Kind == pattern.Cheapest:
		algorithm = "cheapest-first"
	}
	if op.Backward != nil {
		algorithm += ", from both ends"
	}
	title = fmt.Sprintf("Search %v %v from %s to %s, %s", op.Selector, op.Mode, q.Elements[op.From].Name, q.Elements[op.To].Name, algorithm)
	describeStop := func(stop Stop) {
		if stop.Check != nil {
			_, requests := stop.Check.describe(q)
			details = append(details, requests...)
		}
		if len(stop.Conditions) > 0 {
			details = append(details, describeConditions(stop.Conditions))
		}
	}
	for _, step := range op.Forward.Steps {
		describeStop(step.Entry)
		for _, move := range step.Moves {
			details = append(details, fmt.Sprintf("%v(%s)%v", move.Hop.Direction, q.Elements[move.Hop.Edge].Name, step.Repeat))
			details = append(details, move.Hop.describe(q)...)
			describeStop(move.Arrive)
		}
		if step.Chain != nil {
			describeStop(Stop{Conditions: pattern.ExpressionsOf(step.Chain.Conditions)})
		}
		describeStop(step.Exit)
	}
	describeStop(Stop{Conditions: pattern.ExpressionsOf(op.Conditions)})
	return title, details
}
