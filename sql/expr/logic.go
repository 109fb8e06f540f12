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
	return evalCondition(c, b, rows, e, false)
}

// evalCondition takes isTest if NULL is as good as FALSE to the caller. An AND then stops at it, as MySQL's does.
func evalCondition(c *Context, b *vector.Batch, rows vector.Rows, condition Expr, isTest bool) *vector.Vector {
	e, ok := condition.(*Logical)
	if !ok {
		return condition.Eval(c, b, rows)
	}
	out := Repeat(types.BooleanType, types.BoolValue(!e.IsOr), b.Len, rows)
	results, otherwise := vector.Data[int64](out), types.BoolValue(!e.IsOr).Int()
	for _, arg := range e.Args {
		if len(rows) == 0 || c.Failure() != nil {
			break
		}
		v, open := evalCondition(c, b, rows, arg, isTest), make(vector.Rows, len(rows))
		truths, count := vector.Data[int64](v), 0
		if !v.MayHaveNulls() && !out.MayHaveNulls() {
			for _, row := range rows {
				results[row], open[count] = truthOf(truths[row]), row
				count += int(results[row] ^ otherwise ^ 1)
			}
			rows = open[:count]
			continue
		}
		for _, row := range rows {
			if isNull := v.IsNull(row); isNull && (e.IsOr || !isTest) {
				out.SetNull(row)
			} else if isNull || truthOf(truths[row]) != otherwise {
				out.Set(row, types.BoolValue(e.IsOr))
				continue
			}
			open[count], count = row, count+1
		}
		rows = open[:count]
	}
	return out
}

// truthOf is 1 for any value but 0. It has no branch, which the processor could not guess.
func truthOf(value int64) int64 { return int64(uint64(value|-value) >> 63) }

// Select returns those of the rows for which all conditions hold.
func Select(c *Context, b *vector.Batch, rows vector.Rows, conditions ...Expr) vector.Rows {
	for _, condition := range conditions {
		if len(rows) == 0 || c.Failure() != nil {
			return nil
		}
		v, held := evalCondition(c, b, rows, condition, true), make(vector.Rows, len(rows))
		truths, count := vector.Data[int64](v), 0
		for _, row := range rows {
			held[count] = row
			count += int(truthOf(truths[row]))
		}
		if held = held[:count]; v.MayHaveNulls() {
			held = slices.DeleteFunc(held, v.IsNull)
		}
		rows = held
	}
	return rows
}
