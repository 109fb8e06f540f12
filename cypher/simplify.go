package cypher

import (
	"maps"
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

// This file moves work from the clauses after a MATCH into it, so that the planner sees all of a question however it is
// spelled. It changes no tree, and makes new clauses instead.

// simplified returns clauses that mean the same as some that start with a MATCH.
func (p *pipeline) simplified(clauses []syntax.Clause) []syntax.Clause {
	bound := p.scope
	for at := 0; at+1 < len(clauses) && p.scope.parent == nil; at++ {
		match, ok := clauses[at].(*syntax.Match)
		if !ok || match.Optional || slices.ContainsFunc(match.Patterns, hasSelector) {
			break
		}
		bound = p.outline(bound, match.Patterns)
		for _, rewrite := range []func([]syntax.Clause, *scope) []syntax.Clause{p.withAntiJoin, p.withFilter, p.withNextMatch} {
			if changed := rewrite(clauses[at:], bound); changed != nil {
				clauses = append(clauses[:at:at], changed...)
			}
		}
	}
	return clauses
}

func hasSelector(p *syntax.Pattern) bool { return p.Selector != syntax.EveryPath }

func namesIn(match *syntax.Match) (names []string) {
	for _, p := range match.Patterns {
		names = append(names, p.Name)
		for _, e := range p.Elements() {
			names = append(names, e.Name)
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" })
}

func allOf(conditions ...syntax.Expr) syntax.Expr {
	switch conditions = slices.DeleteFunc(conditions, func(e syntax.Expr) bool { return e == nil }); len(conditions) {
	case 0:
		return nil
	case 1:
		return conditions[0]
	}
	return &syntax.Logical{Op: "AND", Operands: conditions}
}

// rowByRow returns a WITH whose WHERE sees each row that comes in, or nil.
func rowByRow(clause syntax.Clause) *syntax.Projection {
	with, ok := clause.(*syntax.Projection)
	if !ok || with.Returns || with.Skip != nil || with.Limit != nil ||
		slices.ContainsFunc(with.Items, func(item syntax.Item) bool { return len(aggregatesIn(item.Expr)) > 0 || isVolatile(item.Expr) }) {
		return nil
	}
	return with
}

// passesOn tells whether an item is a variable under its own name.
func passesOn(item syntax.Item) bool {
	v, ok := item.Expr.(*syntax.Variable)
	return ok && (!item.Aliased || item.Name == v.Name)
}

// keeps tells whether a name means the same in a WITH's WHERE as before it.
func keeps(with *syntax.Projection, name string) bool {
	isItem := func(item syntax.Item) bool { return passesOn(item) && item.Expr.(*syntax.Variable).Name == name }
	hides := func(item syntax.Item) bool { return !passesOn(item) && item.Name == name }
	return !slices.ContainsFunc(with.Items, hides) && (!with.Distinct || with.Star || slices.ContainsFunc(with.Items, isItem))
}

// withAntiJoin turns "OPTIONAL MATCH pattern WITH ... WHERE new IS NULL" into a condition of the MATCH before it.
func (c *compiler) withAntiJoin(clauses []syntax.Clause, bound *scope) []syntax.Clause {
	optional, ok := clauses[1].(*syntax.Match)
	if !ok || !optional.Optional || len(clauses) < 3 || rowByRow(clauses[2]) == nil {
		return nil
	}
	match, with := *clauses[0].(*syntax.Match), *rowByRow(clauses[2])
	fresh := slices.DeleteFunc(namesIn(optional), func(name string) bool { return bound.find(name) != nil })
	conditions := syntax.Conjuncts(with.Where)
	at := slices.IndexFunc(conditions, func(e syntax.Expr) bool {
		test, ok := e.(*syntax.Unary)
		if !ok || test.Op != "IS NULL" {
			return false
		}
		v, ok := test.Operand.(*syntax.Variable)
		return ok && slices.Contains(fresh, v.Name) && keeps(&with, v.Name)
	})
	required := &syntax.Match{Patterns: optional.Patterns, Where: optional.Where}
	exists := &syntax.Subquery{Kind: "EXISTS", Query: queryOf(required)}
	if at < 0 || !c.matchCannotFail(bound, required) {
		return nil
	}
	nulls := &syntax.Projection{Star: true}
	for _, name := range fresh {
		nulls.Items = append(nulls.Items, syntax.Item{Expr: &syntax.Literal{}, Name: name, Aliased: true})
	}
	match.Where, with.Where = allOf(match.Where, &syntax.Unary{Op: "NOT", Operand: exists}), allOf(slices.Delete(conditions, at, at+1)...)
	return append([]syntax.Clause{&match, nulls, &with}, clauses[3:]...)
}

// withFilter moves conditions from a WITH into the MATCH before it. Those that could fail stay behind the MATCH's own.
func (c *compiler) withFilter(clauses []syntax.Clause, bound *scope) []syntax.Clause {
	if with := rowByRow(clauses[1]); with == nil || with.Where == nil {
		return nil
	}
	match, with := *clauses[0].(*syntax.Match), *rowByRow(clauses[1])
	moved := []syntax.Expr{match.Where}
	with.Where = allOf(slices.DeleteFunc(syntax.Conjuncts(with.Where), func(e syntax.Expr) bool {
		if named := namedPairs(&with, e, bound); named != nil {
			moved = append(moved, named)
			return true
		}
		if !c.surelyGives(bound, value.Booleans, e) || mentions(e, func(name string) bool { return !keeps(&with, name) }) {
			return false
		}
		moved = append(moved, e)
		return true
	})...)
	match.Where = allOf(moved...)
	return append([]syntax.Clause{&match, &with}, clauses[2:]...)
}

// withNextMatch moves a WITH that only drops variables behind the MATCH that follows it.
func (c *compiler) withNextMatch(clauses []syntax.Clause, bound *scope) []syntax.Clause {
	with := rowByRow(clauses[1])
	if with == nil || with.Distinct || with.Where != nil || with.Order != nil || len(clauses) < 3 ||
		slices.ContainsFunc(with.Items, func(item syntax.Item) bool { return !passesOn(item) }) {
		return nil
	}
	next, ok := clauses[2].(*syntax.Match)
	if !ok || next.Optional || slices.ContainsFunc(next.Patterns, hasSelector) {
		return nil
	}
	dropped, later := maps.Clone(bound.variables), *with
	for _, item := range with.Items {
		name := item.Expr.(*syntax.Variable).Name
		if delete(dropped, name); bound.find(name) == nil {
			return nil
		}
	}
	whole := &syntax.Subquery{Query: queryOf(next)}
	isDropped := func(name string) bool { return dropped[name] != nil && !with.Star }
	if !c.matchCannotFail(bound, next) || mentions(whole, isDropped) || slices.ContainsFunc(namesIn(next), isDropped) {
		return nil
	}
	for _, name := range namesIn(next) {
		if bound.find(name) == nil && !with.Star {
			later.Items = append(slices.Clip(later.Items), syntax.Item{Expr: &syntax.Variable{Name: name}, Name: name})
		}
	}
	return append([]syntax.Clause{clauses[0], next, &later}, clauses[3:]...)
}
