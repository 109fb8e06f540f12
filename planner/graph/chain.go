package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// Chain is the conditions and costs that relate each repeat of a step to the one before. It is tested at the end of each repeat,
// and a search's state has the values that the next test needs.
//
// A search in the order written passes on the arguments of PREV. One from the far end meets the later repeat first. It passes
// on that one's columns, tests them when it has the earlier repeat, and tests the last that it meets as it leaves the step.
type Chain struct {
	Conditions []pattern.Condition
	// Costs are the edges whose COST has a PREV.
	Costs      []pattern.Slot
	Previous   []*pattern.Previous
	IsBackward bool
	Passed     []expr.Expr
	// Columns are read at the end of each repeat, and LastColumns as a backward search leaves the step.
	Columns, LastColumns []int
	// Better is -1 if one value is passed on and a lower one can go wherever a higher one can, 1 for the reverse, and otherwise 0.
	Better int
	// Ordering is set if that is all that the chain says.
	Ordering *Ordering
}

// Ordering says that the values of a column of signed integers, dates or times rise or fall from each edge of a step to the next.
type Ordering struct {
	Column          *pattern.Column
	Rises, IsStrict bool
	// Initial comes before the first, unless it is nil. It reads nothing of the pattern.
	Initial expr.Expr
}

// orderingOf returns nil for a condition of another shape.
func (p *planner) orderingOf(c *pattern.Condition) *Ordering {
	call, isCall := function.CallOf(c.Expr)
	if !isCall || !c.IsChained() || !slices.Contains([]string{"<", "<=", ">", ">="}, call.Name) {
		return nil
	}
	o := &Ordering{Rises: call.Name[0] == '>', IsStrict: len(call.Name) == 1}
	current, earlier := withoutLabels(call.Args[0]), withoutLabels(call.Args[1])
	if _, isMirrored := current.(*pattern.Previous); isMirrored {
		current, earlier, o.Rises = earlier, current, !o.Rises
	}
	read, isColumn := current.(*expr.Column)
	previous, isPrevious := earlier.(*pattern.Previous)
	if !isColumn || !isPrevious || !expr.Equal(withoutLabels(previous.Argument), read) || p.query.IndexOf(read.ID) < 0 {
		return nil
	}
	if o.Column = &p.query.Columns[p.query.IndexOf(read.ID)]; !c.SkipsFirst {
		o.Initial = previous.Initial
	}
	isSigned := func(t types.Type) bool { return t.IsTemporal() || pattern.Measurable(pattern.Least, t) }
	if o.Column.Slot != c.Repeats || !p.isStored(*o.Column) || !isSigned(read.T) || !isSigned(previous.Type()) ||
		o.Initial != nil && (expr.IsVolatile(o.Initial) || p.appendOutsidePrevious(nil, o.Initial) != nil) {
		return nil
	}
	return o
}

func withoutLabels(e expr.Expr) expr.Expr {
	if call, isCall := function.CallOf(e); isCall && call.Name == "relabel" {
		return call.Args[0]
	}
	return e
}

// isStrictlyOrdered tells that a search cannot take an edge twice, since a value rises or falls all along it.
func (b *builder) isStrictlyOrdered(s *searchDraft) bool {
	return len(s.steps) == 1 && len(s.steps[0].Hops) == 1 && slices.ContainsFunc(s.tests, func(c *condition) bool {
		o := b.orderingOf(&c.Condition)
		return o != nil && o.IsStrict
	})
}

// chainOf takes a step's chained conditions out of the tests. It returns nil if the step has none, and no such cost.
func (c *compiler) chainOf(step pattern.Step, reversed bool) *Chain {
	chain := &Chain{IsBackward: reversed}
	var all []expr.Expr
	for _, test := range c.search.tests {
		if test.IsChained() && test.Repeats == step.Hops[0].Edge {
			chain.Conditions, all = append(chain.Conditions, test.Condition), append(all, test.Expr)
		}
	}
	for _, hop := range step.Hops {
		if c.search.weighted && c.hasChainedCost(hop.Edge) {
			chain.Costs, all = append(chain.Costs, hop.Edge), append(all, c.query.Costs[hop.Edge].Expr)
		}
	}
	if all == nil {
		return nil
	}
	var arguments, own, initial []int
	for _, e := range all {
		chain.Previous, own = pattern.AppendPrevious(chain.Previous, e), c.appendOutsidePrevious(own, e)
	}
	for _, p := range chain.Previous {
		arguments, initial = c.appendOutsidePrevious(arguments, p.Argument), c.appendOutsidePrevious(initial, p.Initial)
	}
	if reversed {
		for _, index := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(own, initial)))) {
			if c.isRepeated(index) {
				chain.Passed = append(chain.Passed, c.query.Read(index))
			} else {
				chain.LastColumns = append(chain.LastColumns, index)
			}
		}
		initial = slices.DeleteFunc(initial, func(index int) bool { return !c.isRepeated(index) })
	} else {
		for _, p := range chain.Previous {
			if chain.PlaceOf(p) < 0 {
				chain.Passed = append(chain.Passed, p.Argument)
			}
		}
	}
	chain.Columns, chain.Better = slices.Concat(arguments, own, initial), chain.better()
	if len(chain.Conditions) == 1 && chain.Costs == nil {
		chain.Ordering = c.orderingOf(&chain.Conditions[0])
	}
	return chain
}

// PlaceOf returns which of the values that a forward search passes on is that of a PREV.
func (c *Chain) PlaceOf(p *pattern.Previous) int {
	return slices.IndexFunc(c.Passed, func(e expr.Expr) bool { return expr.Equal(e, p.Argument) })
}

func (p *planner) hasChainedCost(edge pattern.Slot) bool {
	cost, ok := p.query.Costs[edge]
	return ok && pattern.AppendPrevious(nil, cost.Expr) != nil
}

func (p *planner) isRepeated(index int) bool {
	column := &p.query.Columns[index]
	return !column.Kind.OfPath() && p.query.Elements[column.Slot].Repeated
}

// appendOutsidePrevious appends the pattern's columns that an expression reads other than through PREV.
func (p *planner) appendOutsidePrevious(columns []int, e expr.Expr) []int {
	switch e := e.(type) {
	case *pattern.Previous:
		return columns
	case *expr.Column:
		if index := p.query.IndexOf(e.ID); index >= 0 {
			return append(columns, index)
		}
	}
	for _, operand := range e.Operands() {
		columns = p.appendOutsidePrevious(columns, operand)
	}
	return columns
}

// better looks for a value that is passed on and only ever compared, always as the lower side or always as the higher.
func (c *Chain) better() (better int) {
	if len(c.Passed) != 1 || len(c.Costs) > 0 {
		return 0
	}
	for _, condition := range c.Conditions {
		if !c.readsPassed(condition.Expr) {
			continue
		}
		call, isCall := function.CallOf(condition.Expr)
		if !isCall {
			return 0
		}
		sign, passed := map[string]int{"<": -1, "<=": -1, ">": 1, ">=": 1}[call.Name], 0
		if sign != 0 && c.isPassed(call.Args[1]) {
			sign, passed = -sign, 1
		}
		if sign == 0 || sign == -better || !c.isPassed(call.Args[passed]) || c.readsPassed(call.Args[1-passed]) ||
			call.Args[passed].Type().IsString() || call.Args[passed].Type().Class() != call.Args[1-passed].Type().Class() {
			return 0
		}
		better = sign
	}
	return better
}

func (c *Chain) isPassed(e expr.Expr) bool {
	if _, isPrevious := e.(*pattern.Previous); !c.IsBackward {
		return isPrevious
	}
	return expr.Equal(e, c.Passed[0])
}

func (c *Chain) readsPassed(e expr.Expr) bool {
	if p, isPrevious := e.(*pattern.Previous); isPrevious && c.IsBackward {
		return c.readsPassed(p.Initial)
	}
	return c.isPassed(e) || slices.ContainsFunc(e.Operands(), c.readsPassed)
}
