// Package expr holds typed expressions, and is their one evaluator. An expression never changes, and holds no state of
// a run.
package expr

import (
	"strings"

	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Expr is a typed expression. Every implementation is a pointer.
type Expr interface {
	Type() types.Type
	// Eval returns a vector as long as the batch, in which only the given rows, which ascend, mean anything. It raises
	// no error and no warning for another row.
	Eval(c *Context, b *vector.Batch, rows vector.Rows) *vector.Vector
	Operands() []Expr
	// WithOperands returns a copy with others of the same types.
	WithOperands(operands []Expr) Expr
	// String is how plans and messages show it.
	String() string
}

// Leaf is embedded by the expressions without operands.
type Leaf struct{}

// Operands implements Expr.
func (Leaf) Operands() []Expr { return nil }

// WithOperands implements Expr.
func (Leaf) WithOperands([]Expr) Expr { panic("expr: a leaf has no operands") }

// Column reads a column of the batch, or else of a row around the subquery that it stands in.
type Column struct {
	Leaf
	ID   vector.ColumnID
	Name string
	T    types.Type
}

// Type implements Expr.
func (e *Column) Type() types.Type { return e.T }

func (e *Column) String() string { return e.Name }

// Eval implements Expr.
func (e *Column) Eval(c *Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	if v := b.Column(e.ID); v != nil {
		return v
	}
	value, isSet := c.Outer[e.ID]
	if !isSet {
		panic("expr: the plan lacks the column " + e.Name)
	}
	return Repeat(e.T, value, b.Len, rows)
}

// Repeat returns a vector of n values, with the given one at some rows.
func Repeat(t types.Type, value types.Value, n int, rows vector.Rows) *vector.Vector {
	out := vector.New(t.Class(), n)
	switch class := t.Class(); {
	case value.IsNull() || class == types.Documents:
		for _, row := range rows {
			out.Set(row, value)
		}
	case class == types.Integers:
		fill(out, rows, value.Int())
	case class == types.Floats:
		fill(out, rows, value.Float())
	case class == types.Decimals:
		fill(out, rows, value.Decimal())
	default:
		fill(out, rows, value.Text())
	}
	return out
}

func fill[T vector.Element](v *vector.Vector, rows vector.Rows, value T) {
	data := vector.Data[T](v)
	for _, row := range rows {
		data[row] = value
	}
}

// Constant is a literal, a parameter, or what an expression of those comes to.
type Constant struct {
	Leaf
	Value types.Value
	T     types.Type
	// IsFolded tells the result of an expression from a value that was given.
	IsFolded bool
}

// NewConstant makes the type nullable exactly if the value is NULL.
func NewConstant(t types.Type, value types.Value) *Constant {
	return &Constant{Value: value, T: t.WithNullable(value.IsNull())}
}

// Bool returns TRUE or FALSE.
func Bool(b bool) *Constant { return NewConstant(types.BooleanType, types.BoolValue(b)) }

// Null returns the NULL of a type.
func Null(t types.Type) *Constant { return NewConstant(t, types.Value{}) }

// Type implements Expr.
func (e *Constant) Type() types.Type { return e.T }

func (e *Constant) String() string {
	if e.Value.IsNull() {
		return "NULL"
	}
	text := string(types.AppendText(nil, e.T, e.Value))
	if e.T.IsNumber() {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}

// Eval implements Expr.
func (e *Constant) Eval(_ *Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	return Repeat(e.T, e.Value, b.Len, rows)
}

// Parameter is a placeholder that each execution of a plan gives another value, which is never NULL.
type Parameter struct {
	Leaf
	Unique
	Index int
	T     types.Type
}

// Type implements Expr.
func (e *Parameter) Type() types.Type { return e.T }

func (*Parameter) String() string { return "?" }

// Eval implements Expr.
func (e *Parameter) Eval(c *Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	return Repeat(e.T, c.Params[e.Index], b.Len, rows)
}

// Join lists expressions with a separator between them.
func Join(all []Expr, separator string) string {
	texts := make([]string, len(all))
	for at, e := range all {
		texts[at] = e.String()
	}
	return strings.Join(texts, separator)
}
