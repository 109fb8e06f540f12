package graph

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

type relation uint8

const (
	equal relation = iota
	atLeast
	atMost
)

// comparison says that a column of an element equals one of some values, or is bounded by one.
type comparison struct {
	column   string
	relation relation
	values   []pattern.Expression
	// reads is what the values depend on.
	reads variables
	from  *condition
}

// Guesses at the share of rows that pass a condition, where statistics say nothing.
const (
	equalShare = 0.05
	boundShare = 0.3
	otherShare = 0.5
)

// analyse records the comparisons that a condition implies, and estimates the share of matches that pass it.
func (p *planner) analyse(c *condition) float64 {
	if c.differ != nil {
		return 1
	}
	share := otherShare
	if c.IsChained() {
		return share
	}
	note := func(column expr.Expr, r relation, values ...expr.Expr) {
		slot, found, ok := p.comparison(column, r, values)
		if !ok {
			return
		}
		found.from = c
		p.comparisons[slot] = append(p.comparisons[slot], found)
		share = min(share, p.shareOf(slot, found))
	}
	for _, found := range alternatives(c.Expr) {
		note(found.column, equal, found.values...)
	}
	call, isCall := function.CallOf(c.Expr)
	if !isCall {
		return share
	}
	switch args := call.Args; call.Name {
	case ">", ">=":
		note(args[0], atLeast, args[1])
		note(args[1], atMost, args[0])
	case "<", "<=":
		note(args[0], atMost, args[1])
		note(args[1], atLeast, args[0])
	case "between":
		note(args[0], atLeast, args[1])
		note(args[0], atMost, args[2])
		return share * boundShare
	}
	return share
}

// choices are the values that an expression can have.
type choices struct {
	column expr.Expr
	values []expr.Expr
}

// alternatives reads "c = 1", "c IN (1, 2)" and such conditions joined by AND and OR as the values that columns can have.
func alternatives(e expr.Expr) (all []choices) {
	junction, ok := e.(*expr.Logical)
	if !ok {
		switch call, isCall := function.CallOf(e); {
		case isCall && call.Name == "=":
			return []choices{{call.Args[0], slices.Clip(call.Args[1:])}, {call.Args[1], call.Args[:1:1]}}
		case isCall && call.Name == "in":
			return []choices{{call.Args[0], slices.Clip(call.Args[1:])}}
		}
		return nil
	}
	for i, side := range junction.Args {
		more := alternatives(side)
		if i == 0 || !junction.IsOr {
			all = append(all, more...)
			continue
		}
		shared := all[:0]
		for _, before := range all {
			if at := slices.IndexFunc(more, func(c choices) bool { return expr.Equal(c.column, before.column) }); at >= 0 {
				shared = append(shared, choices{before.column, append(before.values, more[at].values...)})
			}
		}
		all = shared
	}
	return all
}

// property returns the element column whose values and order an expression has.
func (p *planner) property(e expr.Expr) (column pattern.Column, ok bool) {
	if bare := logical.BareColumn(e); bare != nil {
		if index := p.query.IndexOf(bare.ID); index >= 0 {
			column = p.query.Columns[index]
			ok = column.Kind == pattern.Property && column.Only == nil
		}
	}
	return column, ok
}

// comparison takes operands that the binder has made comparable.
func (p *planner) comparison(left expr.Expr, r relation, values []expr.Expr) (pattern.Slot, comparison, bool) {
	class := left.Type().Class()
	// Drivers send numbers as doubles, to which an exact column is then converted.
	if call, ok := left.(*expr.Call); ok && (call.Name == "double" || call.Name == "exact") {
		if t := call.Args[0].Type(); t.IsInteger() || t.Code == types.Decimal {
			left = call.Args[0]
		}
	}
	column, ok := p.property(left)
	if !ok || !p.isUniform(column) {
		return 0, comparison{}, false
	}
	c := comparison{column: column.Name, relation: r, values: make([]pattern.Expression, len(values))}
	for at, value := range values {
		if t := value.Type(); expr.IsVolatile(value) || t.Class() != class && t.Code != types.Null {
			return 0, comparison{}, false
		}
		c.values[at] = p.query.Expression(value)
		c.reads.UnionWith(p.variablesOf(c.values[at].Columns))
	}
	return column.Slot, c, !c.reads.Contains(int(column.Slot))
}

// isUniform tells whether each of the element's tables that has the column has it in the pattern's type.
func (p *planner) isUniform(column pattern.Column) bool {
	return !slices.ContainsFunc(p.tables(column.Slot), func(t *catalog.Table) bool {
		ordinal := t.OrdinalOf(column.Name)
		return ordinal >= 0 && !pattern.SameType(t.Columns[ordinal].Type, column.Type)
	})
}

func (p *planner) shareOf(slot pattern.Slot, c comparison) float64 {
	if c.relation != equal {
		return boundShare
	}
	share := 0.0
	for _, t := range p.tables(slot) {
		if ordinal := t.OrdinalOf(c.column); ordinal >= 0 {
			share = max(share, p.equalShare(t, ordinal))
		}
	}
	return min(share*float64(len(c.values)), 1)
}

func (p *planner) equalShare(t *catalog.Table, ordinal int) float64 {
	for _, path := range table.Of(t).AccessPaths() {
		if path.Unique && slices.Equal(path.Ordinals, []int{ordinal}) {
			return 1 / p.rowsIn(t)
		}
	}
	if distinct := p.Statistics.Table(t).Distinct(t.Columns[ordinal].ID); distinct >= 1 {
		return 1 / distinct
	}
	return equalShare
}
