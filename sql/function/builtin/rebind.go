package builtin

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/temporal"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

// Rebind makes an expression again from its function.NameOf, its type and its operands, or returns nil if it cannot.
func Rebind(c *expr.Context, name string, t types.Type, operands []expr.Expr) expr.Expr {
	for _, bind := range [...]func(*expr.Context, string, types.Type, []expr.Expr) expr.Expr{
		written, function.Implicit, temporal.Implicit, text.Implicit,
	} {
		var e expr.Expr
		if c.Try(func() { e = bind(c, name, t, operands) }) && e != nil && name != "" && function.NameOf(e) == name &&
			e.Type().OrNull() == t.OrNull() && slices.EqualFunc(e.Operands(), operands, mayStandFor) {
			return e.WithOperands(operands)
		}
	}
	return nil
}

func written(c *expr.Context, name string, _ types.Type, operands []expr.Expr) expr.Expr {
	f, isKnown := Find(name)
	if !isKnown || len(operands) < f.Min || f.Max != function.Many && len(operands) > f.Max {
		return nil
	}
	return f.Bind(c, operands)
}

// mayStandFor allows for an operand that has been converted once more. A kernel may rest on the value of a constant.
func mayStandFor(bound, given expr.Expr) bool {
	if constant, isConstant := bound.(*expr.Constant); isConstant {
		other, isToo := given.(*expr.Constant)
		return expr.Equal(bound, given) ||
			isToo && constant.T.IsInteger() && other.T.IsInteger() && constant.Value == other.Value && constant.Value.Int() >= 0
	}
	return expr.Equal(bound, given) || bound.Type().OrNull() == given.Type().OrNull()
}
