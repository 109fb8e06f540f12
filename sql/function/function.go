// Package function binds SQL's operators, casts and control functions: it applies MySQL's rules for types, and returns
// expressions with every conversion spelled out. The folders below it hold the other functions, by subject.
package function

import (
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Function is a scalar function or an operator.
type Function struct {
	// Min and Max bound the number of arguments. A Max of Many sets no bound.
	Min, Max int
	// Bind types a call, whose arguments have been counted. It reports a mistake by c.Fail, and may then return nil.
	Bind func(c *expr.Context, args []expr.Expr) expr.Expr
}

// Many is the Max of a function that takes any number of arguments.
const Many = -1

// Set has functions by their names in lower case.
type Set map[string]Function

// Keyword is a word among a function's arguments, such as the unit of EXTRACT. It is never evaluated.
type Keyword struct {
	expr.Leaf
	expr.Unique
	// Word is in upper case.
	Word string
}

// Type implements expr.Expr.
func (*Keyword) Type() types.Type { return types.NullType }

func (k *Keyword) String() string { return k.Word }

// Eval implements expr.Expr.
func (k *Keyword) Eval(*expr.Context, *vector.Batch, vector.Rows) *vector.Vector {
	panic("function: the keyword " + k.Word + " was left among the arguments")
}
