package coprocessor

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
)

// Parameter is a constant whose value, but not its type, changes between the runs of a plan.
type Parameter struct {
	Name string
	// Current is the value for this run.
	Current *expression.Literal
	// Consulted, unless nil, is set by Eval. A plan that was made by looking at the value holds for no other.
	Consulted *bool
	// As, unless nil, is the type that the value is converted to, and fits in.
	As sql.Type
}

var _ sql.CollationCoercible = (*Parameter)(nil)

// ConstantOf returns the literal that an expression is, or that it stands for in this run.
func ConstantOf(e sql.Expression) (*expression.Literal, bool) {
	if p, ok := e.(*Parameter); ok {
		return p.Current, true
	}
	literal, ok := e.(*expression.Literal)
	return literal, ok
}

func (p *Parameter) String() string { return p.Name }

// Resolved implements sql.Expression.
func (p *Parameter) Resolved() bool { return true }

// Type implements sql.Expression.
func (p *Parameter) Type(*sql.Context) sql.Type {
	if p.As != nil {
		return p.As
	}
	return p.Current.Typ
}

// IsNullable implements sql.Expression.
func (p *Parameter) IsNullable(*sql.Context) bool { return p.Current.Val == nil }

// Children implements sql.Expression.
func (p *Parameter) Children() []sql.Expression { return nil }

// WithChildren implements sql.Expression.
func (p *Parameter) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return p, nil
}

// CollationCoercibility implements sql.CollationCoercible.
func (p *Parameter) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return p.Current.CollationCoercibility(ctx)
}

// Eval implements sql.Expression.
func (p *Parameter) Eval(ctx *sql.Context, _ sql.Row) (any, error) {
	if p.Consulted != nil {
		*p.Consulted = true
	}
	if p.As != nil {
		value, _, err := p.As.Convert(ctx, p.Current.Val)
		return value, err
	}
	return p.Current.Val, nil
}
