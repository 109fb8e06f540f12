package expr

import (
	"reflect"
	"slices"

	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Any reports whether an expression, or any that lies in it, passes a test.
func Any(e Expr, test func(Expr) bool) bool {
	return test(e) || slices.ContainsFunc(e.Operands(), func(operand Expr) bool { return Any(operand, test) })
}

// Rewrite applies change to an expression's operands, and then to the expression. What stays the same is not copied.
func Rewrite(e Expr, change func(Expr) Expr) Expr {
	return change(MapOperands(e, func(operand Expr) Expr { return Rewrite(operand, change) }))
}

// MapOperands applies change to the operands alone.
func MapOperands(e Expr, change func(Expr) Expr) Expr {
	operands := e.Operands()
	var changed []Expr
	for at, operand := range operands {
		if other := change(operand); other != operand {
			if changed == nil {
				changed = slices.Clone(operands)
			}
			changed[at] = other
		}
	}
	if changed == nil {
		return e
	}
	return e.WithOperands(changed)
}

// Varying is an expression whose value may differ for the same operands.
type Varying interface{ Varies() bool }

// Varies implements Varying.
func (e *Call) Varies() bool { return e.IsVolatile }

// IsVolatile reports whether an expression must be evaluated exactly where and as often as it was written.
func IsVolatile(e Expr) bool {
	return Any(e, func(e Expr) bool {
		varying, ok := e.(Varying)
		return ok && varying.Varies()
	})
}

// Unique is embedded by the expressions that equal no other, and are never folded.
type Unique struct{}

func (Unique) isUnique() {}

func isUnique(e Expr) bool {
	_, is := e.(interface{ isUnique() })
	return is
}

// Equal reports whether two expressions compute the same. Those of another package must be told apart by their type
// and operands, or embed Unique.
func Equal(a, b Expr) bool {
	if a == b {
		return true
	}
	if reflect.TypeOf(a) != reflect.TypeOf(b) || isUnique(a) {
		return false
	}
	var same bool
	switch x := a.(type) {
	case *Column:
		return x.ID == b.(*Column).ID
	case *Constant:
		return x.T == b.Type() && x.String() == b.String()
	case *Call:
		same = x.Name == b.(*Call).Name && !x.IsVolatile
	case *Logical:
		same = x.IsOr == b.(*Logical).IsOr
	default:
		same = true
	}
	return same && a.Type().OrNull() == b.Type().OrNull() && slices.EqualFunc(a.Operands(), b.Operands(), Equal)
}

// EvalAlone evaluates an expression that reads no batch.
func EvalAlone(c *Context, e Expr) types.Value {
	return e.Eval(c, &vector.Batch{Len: 1}, vector.First(1)).Get(0)
}

// Fold returns the constant that an expression of constants comes to, with its type. One that gives an error or a
// warning stays, since the statement may never reach it.
func Fold(c *Context, e Expr) Expr {
	switch e.(type) {
	case *Column, *Constant:
		return e
	}
	if varying, ok := e.(Varying); ok && varying.Varies() || isUnique(e) || c.err != nil {
		return e
	}
	for _, operand := range e.Operands() {
		if _, isConstant := operand.(*Constant); !isConstant {
			return e
		}
	}
	var value types.Value
	if !c.Try(func() { value = EvalAlone(c, e) }) {
		return e
	}
	return &Constant{Value: value, T: e.Type(), IsFolded: true}
}
