package relational

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// fewArms is the most alternatives that are as quickly tried one by one.
const fewArms = 8

// membership stands in a filter for (a, b) IN ((1, 2), ...), or the OR that spells it out. It is false where that is
// NULL, which a filter does not tell apart.
type membership struct {
	expr.Expr
	columns []expr.Expr
	members keyTable
}

// withMemberships returns conditions that select the same rows.
func withMemberships(c *expr.Context, conditions []expr.Expr) []expr.Expr {
	for at, condition := range conditions {
		if m := membershipOf(c, condition); m != nil {
			conditions = slices.Clone(conditions)
			conditions[at] = m
		}
	}
	return conditions
}

// membershipOf returns nil unless every arm gives values for the same columns.
func membershipOf(c *expr.Context, condition expr.Expr) *membership {
	either, ok := condition.(*expr.Logical)
	if !ok || !either.IsOr || len(either.Args) <= fewArms {
		return nil
	}
	m := &membership{Expr: condition}
	for _, arm := range either.Args {
		columns, compared, values := equalities(c, arm)
		if m.columns == nil {
			m.columns, m.members = columns, newKeyTable(compared)
		}
		if columns == nil || !slices.EqualFunc(columns, m.columns, expr.Equal) || !slices.Equal(compared, m.members.types) {
			return nil
		}
		if !slices.ContainsFunc(values, func(v *vector.Vector) bool { return v.IsNull(0) }) {
			m.members.addAll(c, values, vector.First(1))
		}
	}
	return m
}

// equalities takes apart a conjunction of "column = value", and returns nil for any other condition.
func equalities(c *expr.Context, condition expr.Expr) (columns []expr.Expr, compared []types.Type, values []*vector.Vector) {
	for _, part := range expr.Conjuncts(nil, condition) {
		args := logical.CallOf(part, "=")
		if args == nil {
			return nil, nil, nil
		}
		_, isColumn := args[0].(*expr.Column)
		_, isConstant := args[1].(*expr.Constant)
		_, isParameter := args[1].(*expr.Parameter)
		// Floating-point numbers with a scale are equal if they are near.
		t := function.ComparisonType(args)
		if !isColumn || !isConstant && !isParameter || t.Class() == types.Floats || t.Class() != args[1].Type().Class() {
			return nil, nil, nil
		}
		columns, compared = append(columns, args[0]), append(compared, t)
		values = append(values, args[1].Eval(c, &vector.Batch{Len: 1}, vector.First(1)))
	}
	return columns, compared, values
}

func (m *membership) Eval(c *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	keys := logical.Map(m.columns, func(column expr.Expr) *vector.Vector { return column.Eval(c, b, rows) })
	out, numbers := vector.New(types.Integers, b.Len), make([]int32, b.Len)
	m.members.findEach(c, keys, rows, numbers)
	for _, row := range rows {
		out.Set(row, types.BoolValue(numbers[row] != absent))
	}
	return out
}
