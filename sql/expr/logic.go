package expr

import (
	"slices"

	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// A condition is an expression of the class Integers, which holds where it is neither 0 nor NULL.

// Logical is AND or OR of any number of conditions. Each is evaluated only where those before it left the answer open.
type Logical struct {
	IsOr bool
	Args []Expr
}

// And returns the conjunction, which is TRUE for no conditions.
func And(conditions ...Expr) Expr { return logical(false, conditions) }

// Or returns the disjunction, which is FALSE for no conditions.
func Or(conditions ...Expr) Expr { return logical(true, conditions) }

func logical(isOr bool, conditions []Expr) Expr {
	switch {
	case len(conditions) == 0:
		return Bool(!isOr)
	case len(conditions) == 1 && conditions[0].Type().IsBoolean:
		return conditions[0]
	}
	return &Logical{isOr, conditions}
}

// Conjuncts appends the conditions that must all hold for one to hold.
func Conjuncts(dst []Expr, condition Expr) []Expr {
	all, ok := condition.(*Logical)
	if !ok || all.IsOr {
		return append(dst, condition)
	}
	for _, part := range all.Args {
		dst = Conjuncts(dst, part)
	}
	return dst
}

// Type implements Expr.
func (e *Logical) Type() types.Type { return types.BooleanType.WithNullable(AnyNullable(e.Args)) }

// Operands implements Expr.
func (e *Logical) Operands() []Expr { return e.Args }

// WithOperands implements Expr.
func (e *Logical) WithOperands(operands []Expr) Expr { return &Logical{e.IsOr, operands} }

func (e *Logical) String() string {
	if e.IsOr {
		return "(" + Join(e.Args, " OR ") + ")"
	}
	return "(" + Join(e.Args, " AND ") + ")"
}

// Eval implements Expr.
func (e *Logical) Eval(c *Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	decisive, otherwise := types.BoolValue(e.IsOr), types.BoolValue(!e.IsOr)
	out := Repeat(types.BooleanType, otherwise, b.Len, rows)
	for _, arg := range e.Args {
		if len(rows) == 0 || c.Failure() != nil {
			break
		}
		v, open := arg.Eval(c, b, rows), make(vector.Rows, 0, len(rows))
		truths := vector.Data[int64](v)
		for _, row := range rows {
			if v.IsNull(row) {
				out.SetNull(row)
			} else if (truths[row] != 0) == e.IsOr {
				out.Set(row, decisive)
				continue
			}
			open = append(open, row)
		}
		rows = open
	}
	return out
}

// Select returns those of the rows for which all conditions hold.
func Select(c *Context, b *vector.Batch, rows vector.Rows, conditions ...Expr) vector.Rows {
	for _, condition := range conditions {
		if len(rows) == 0 || c.Failure() != nil {
			return nil
		}
		v, held := condition.Eval(c, b, rows), make(vector.Rows, len(rows))
		truths, count := vector.Data[int64](v), 0
		for _, row := range rows { // The processor could not guess a branch here.
			held[count] = row
			count += int(uint64(truths[row]|-truths[row]) >> 63)
		}
		if held = held[:count]; v.MayHaveNulls() {
			held = slices.DeleteFunc(held, v.IsNull)
		}
		rows = held
	}
	return rows
}
