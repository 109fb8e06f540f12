package graph

import (
	"fmt"
	"maps"
	"slices"

	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// visibilityOf returns the condition that an element passes the policies of whichever table it lies in.
func (p *planner) visibilityOf(slot pattern.Slot, restrictions map[*catalog.Table]*policy.Restriction) pattern.Expression {
	type test struct {
		table *catalog.Table
		*policy.Restriction
		// first is where its columns begin among the arguments.
		first int
	}
	var tests []test
	// Reading the table's ID also has the test made where the element is bound, if it reads nothing else.
	tableID := pattern.Column{Kind: pattern.TableID, Name: "table", Type: types.SignedType, Slot: slot, Path: pattern.NoPath}
	args := []expr.Expr{p.field(tableID)}
	for _, t := range p.tables(slot) {
		r := restrictions[t]
		if tests = append(tests, test{t, r, len(args)}); r == nil {
			continue
		}
		for _, ordinal := range r.Ordinals {
			column := property(slot, t.Columns[ordinal])
			if len(p.tables(slot)) > 1 {
				column.Only, column.Type.Nullable = t, true
			}
			args = append(args, p.field(column))
		}
	}
	kernel := func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		tableIDs, truths := vector.Data[int64](args[0]), vector.Data[int64](out)
		for _, test := range tests {
			own := slices.DeleteFunc(slices.Clone(rows), func(row int32) bool { return tableIDs[row] != pattern.TableIDOf(test.table) })
			if test.Restriction != nil && len(own) > 0 {
				own = test.Select(c, args[test.first:][:len(test.Ordinals)], own)
			}
			for _, row := range own {
				truths[row] = 1
			}
		}
	}
	call := &expr.Call{Name: "policy", Args: args, T: types.BooleanType, Kernel: kernel, TakesNull: true}
	return p.query.Expression(&visibility{Call: call, name: p.query.Elements[slot].Name})
}

// visibility is a call that shows no more than the element which it tests.
type visibility struct {
	*expr.Call
	name string
}

func (v *visibility) String() string { return "policy(" + v.name + ")" }

// guarded is an expression of the user's that is evaluated only where the elements that it reads are visible.
type guarded struct {
	expr.Unique
	inner expr.Expr
	tests []expr.Expr
	// hidden is its value elsewhere.
	hidden types.Value
}

func (g *guarded) Type() types.Type { return g.inner.Type().OrNull() }

func (g *guarded) String() string { return g.inner.String() }

func (g *guarded) Operands() []expr.Expr { return append([]expr.Expr{g.inner}, g.tests...) }

func (g *guarded) WithOperands(operands []expr.Expr) expr.Expr {
	return &guarded{inner: operands[0], tests: operands[1:], hidden: g.hidden}
}

func (g *guarded) Eval(c *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	out := expr.Repeat(g.Type(), g.hidden, b.Len, rows)
	if visible := expr.Select(c, b, rows, g.tests...); len(visible) > 0 {
		out.CopyFrom(g.inner.Eval(c, b, visible), visible)
	}
	return out
}

// guard returns an expression that cannot tell of a hidden row.
func (p *planner) guard(e pattern.Expression, hidden types.Value) pattern.Expression {
	// A search evaluates the operands of PREV by themselves.
	if inner := expr.Rewrite(e.Expr, p.guardPrevious); inner != e.Expr {
		e = p.query.Expression(inner)
	}
	g := &guarded{inner: e.Expr, hidden: hidden}
	for _, slot := range p.live(p.variablesOf(e.Columns)).Slots {
		if test, isProtected := p.visibility[slot]; isProtected {
			g.tests = append(g.tests, test.Expr)
		}
	}
	if len(g.tests) == 0 || policy.IsLeakproof(e.Expr) {
		return e
	}
	return p.query.Expression(g)
}

func (p *planner) guardPrevious(e expr.Expr) expr.Expr {
	if _, isPrevious := e.(*pattern.Previous); !isPrevious {
		return e
	}
	return expr.MapOperands(e, func(operand expr.Expr) expr.Expr { return p.guard(p.query.Expression(operand), types.Value{}).Expr })
}

// shield adds the query's own expressions, so that none that could tell of a row is evaluated on a hidden one.
func (p *planner) shield(original *pattern.Query) {
	for _, c := range original.Conditions {
		c.Expression = p.guard(c.Expression, types.BoolValue(false))
		p.query.Conditions = append(p.query.Conditions, c)
	}
	p.query.Costs, p.query.Folds = maps.Clone(original.Costs), maps.Clone(original.Folds)
	for slot, cost := range original.Costs {
		p.query.Costs[slot] = p.guard(cost, types.IntValue(0)) // It is zero in any class of number.
	}
	for index, argument := range original.Folds {
		p.query.Folds[index] = p.guard(argument, types.Value{})
	}
	if slices.ContainsFunc(original.Demand.Order, func(key pattern.SortKey) bool {
		return p.guard(key.Expression, types.Value{}).Expr != key.Expr
	}) {
		p.query.Demand.Limit, p.query.Demand.Order = 0, nil
	}
}

// checkProtection refuses a plan in which an element of a protected table is not tested against its policies. It goes
// by the operators alone, so that no mistake in placing conditions can show a hidden row.
func (p *planner) checkProtection(plan *Plan) error {
	tested, unreachable := plan.tested()
	isLeftOut := func(duty expr.Expr) bool {
		return !slices.ContainsFunc(tested, func(e expr.Expr) bool {
			return e == duty || p.classes[duty] != 0 && p.classes[e] == p.classes[duty]
		})
	}
	for index, element := range p.query.Elements {
		slot := pattern.Slot(index)
		for _, t := range element.Tables {
			r, err := p.restrictionOn(element, t)
			if err != nil {
				return err
			}
			if r != nil && !slices.Contains(unreachable, slot) &&
				(len(p.duties[slot]) == 0 || slices.ContainsFunc(p.duties[slot], isLeftOut)) {
				return fmt.Errorf("the plan was refused, because it would read %s without its row policies", t.TableName)
			}
		}
	}
	return nil
}
