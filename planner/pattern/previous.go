package pattern

import (
	"errors"
	"math"
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Previous is PREV: its argument at the repeat before, as written, and Initial at the first. Both have one type. A search
// evaluates them apart, and puts the result in the batch.
type Previous struct {
	expr.Unique
	// Number tells it from the others of its pattern.
	Number            int
	Argument, Initial expr.Expr
}

// ID is the column that it reads, which no query and no policy has.
func (p *Previous) ID() vector.ColumnID { return math.MinInt32 + vector.ColumnID(p.Number) }

// Type implements expr.Expr.
func (p *Previous) Type() types.Type {
	return p.Argument.Type().WithNullable(p.Argument.Type().Nullable || p.Initial.Type().Nullable)
}

// Eval implements expr.Expr.
func (p *Previous) Eval(c *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	if v := b.Column(p.ID()); v != nil {
		return v
	}
	c.Fail(errors.New("PREV was evaluated outside its search"))
	return expr.Repeat(p.Type(), types.Value{}, b.Len, rows)
}

// Operands implements expr.Expr.
func (p *Previous) Operands() []expr.Expr { return []expr.Expr{p.Argument, p.Initial} }

// WithOperands implements expr.Expr.
func (p *Previous) WithOperands(operands []expr.Expr) expr.Expr {
	return &Previous{Number: p.Number, Argument: operands[0], Initial: operands[1]}
}

// Varies implements expr.Varying.
func (p *Previous) Varies() bool { return true }

func (p *Previous) String() string { return "prev(" + expr.Join(p.Operands(), ", ") + ")" }

// AppendPrevious appends those in an expression that the list lacks.
func AppendPrevious(list []*Previous, e expr.Expr) []*Previous {
	expr.Any(e, func(part expr.Expr) bool {
		if p, ok := part.(*Previous); ok && !slices.ContainsFunc(list, func(other *Previous) bool { return other.Number == p.Number }) {
			list = append(list, p)
		}
		return false
	})
	return list
}

// IsChained reports whether a condition relates a repeat to the one before.
func (c *Condition) IsChained() bool {
	return c.Expr != nil && c.Repeats != NoSlot && (c.SkipsFirst || AppendPrevious(nil, c.Expr) != nil)
}
