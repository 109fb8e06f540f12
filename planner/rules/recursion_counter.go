package rules

import (
	"math"
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// counter is a column of a recursion that rises by the same stride from each round to the next, as a number of hops does, and
// that ends it before it has too many rounds.
type counter struct {
	ordinal int
	// first and last are its values in the seed, and in the last round that can have rows.
	first, stride, last int64
	// isOnlyBound says that the steps read it for nothing else.
	isOnlyBound bool
}

// step is one of the queries that make a recursion's next round.
type step struct {
	plan logical.Node
	// source is the plan below its projections, and nexts has the next round's columns in terms of that.
	source logical.Node
	nexts  []expr.Expr
	round  *logical.RoundScan
	// conditions are those of the filter on the round.
	conditions []expr.Expr
}

func stepsOf(recursion *logical.Recursion) []step {
	plans := []logical.Node{recursion.Step}
	if union, ok := recursion.Step.(*logical.SetOp); ok {
		plans = union.Parts
	}
	return logical.Map(plans, func(plan logical.Node) step {
		s := step{plan: plan}
		s.source, s.nexts = belowProjections(plan, logical.AsExprs(plan.Columns()))
		logical.Walk(plan, func(node logical.Node) {
			filter, isFilter := node.(*logical.Filter)
			if isFilter {
				node = filter.Input
			}
			if round, ok := node.(*logical.RoundScan); ok && round.ID == recursion.ID && s.round == nil {
				if s.round = round; isFilter {
					s.conditions = filter.Conditions
				}
			}
		})
		return s
	})
}

// own returns the step's column for one of the recursion's, or nil.
func (s step) own(ordinal int) *expr.Column {
	if s.round == nil || !slices.Contains(s.round.Ordinals, ordinal) {
		return nil
	}
	return s.round.Output[slices.Index(s.round.Ordinals, ordinal)]
}

// counterOf returns nil if a recursion has none.
func (o *optimizer) counterOf(recursion *logical.Recursion) *counter {
	if logical.IsVolatile(recursion) || Locks(recursion) {
		return nil
	}
	_, firsts := belowProjections(recursion.Seed, logical.AsExprs(recursion.Seed.Columns()))
	steps := stepsOf(recursion)
	for ordinal, seeded := range firsts {
		if c := o.counterAt(ordinal, seeded, steps); c != nil && (c.last-c.first)/c.stride < int64(recursion.MaxRounds) {
			return c
		}
	}
	return nil
}

func (o *optimizer) counterAt(ordinal int, seeded expr.Expr, steps []step) *counter {
	first, isKnown := o.smallInteger(seeded)
	c := &counter{ordinal: ordinal, first: first, last: first, isOnlyBound: true}
	for _, s := range steps {
		own := s.own(ordinal)
		if !isKnown || own == nil {
			return nil
		}
		stride, rises := o.offsetFrom(own, s.nexts[ordinal])
		if !rises || stride <= 0 || c.stride != 0 && stride != c.stride {
			return nil
		}
		highest, bounds := int64(math.MaxInt64), 0
		for _, condition := range s.conditions {
			if bound, isBound := o.upperBound(own, condition); isBound {
				highest, bounds = min(highest, bound), bounds+1
			}
		}
		if c.stride = stride; bounds == 0 {
			return nil
		}
		if highest >= first {
			c.last = max(c.last, first+((highest-first)/stride+1)*stride)
		}
		c.isOnlyBound = c.isOnlyBound && s.readers(own) == 1+bounds
	}
	return c
}

// readers counts the expressions that read a column.
func (s step) readers(column *expr.Column) (count int) {
	own := logical.SetOf([]*expr.Column{column})
	note := func(e expr.Expr) {
		if own.IsReadBy(e) {
			count++
		}
	}
	for _, next := range s.nexts {
		note(next)
	}
	logical.Walk(s.source, func(node logical.Node) { logical.EachExpr(node, note) })
	return count
}

// smallInteger returns a known value with which no sum overflows.
func (o *optimizer) smallInteger(e expr.Expr) (int64, bool) {
	value, isKnown := o.c.KnownInteger(unlabelled(e))
	return value, isKnown && value == int64(int32(value)) && (value >= 0 || !e.Type().Unsigned) && e.Type().IsInteger()
}

func unlabelled(e expr.Expr) expr.Expr {
	if args := logical.CallOf(e, "relabel"); args != nil {
		return unlabelled(args[0])
	}
	return e
}

// offsetFrom returns what an expression adds to a column, if it does no more.
func (o *optimizer) offsetFrom(column *expr.Column, e expr.Expr) (int64, bool) {
	isIt := func(e expr.Expr) bool { return logical.BareColumn(e) != nil && logical.BareColumn(e).ID == column.ID }
	terms := logical.CallOf(unlabelled(e), "+")
	if at := slices.IndexFunc(terms, isIt); at >= 0 && e.Type().IsInteger() {
		return o.smallInteger(terms[1-at])
	}
	return 0, isIt(e)
}

// upperBound returns the highest value of an integer for which a condition holds, if it does for all below.
func (o *optimizer) upperBound(column *expr.Column, condition expr.Expr) (int64, bool) {
	low, high, isStrict := inequality(condition)
	if low == nil {
		return 0, false
	}
	offset, isOffset := o.offsetFrom(column, low)
	if !isOffset || offset < 0 {
		return 0, false
	}
	bound, isKnown := o.smallInteger(high)
	if isStrict {
		bound--
	}
	return bound - offset, isKnown
}

// inequality takes apart a condition that one value is below another, or at most that. For any other, both are nil.
func inequality(condition expr.Expr) (low, high expr.Expr, isStrict bool) {
	switch call, _ := function.CallOf(condition); {
	case call == nil:
	case call.Name == "<" || call.Name == "<=":
		return call.Args[0], call.Args[1], call.Name == "<"
	case call.Name == ">" || call.Name == ">=":
		return call.Args[1], call.Args[0], call.Name == ">"
	}
	return nil, nil, false
}
