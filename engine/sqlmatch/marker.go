package sqlmatch

import (
	"context"
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlstore"
	"matchdb/planner/pattern"
)

// inject returns an expression that the binder replaces with what e makes of the bound operands.
func inject(e ast.Injectable, operands ...ast.Expr) ast.Expr {
	return ast.InjectedExpr{Expression: e, Children: operands}
}

// carrier is an expression that only takes bound operands through the binder.
type carrier struct{ operands []sql.Expression }

func carry(operands []any) carrier {
	var c carrier
	for _, operand := range operands {
		c.operands = append(c.operands, operand.(sql.Expression))
	}
	return c
}

func (c carrier) Resolved() bool             { return expression.ExpressionsResolved(c.operands...) }
func (c carrier) Children() []sql.Expression { return c.operands }

func (carrier) PassesMoments() bool { return true }

func (carrier) Eval(*sql.Context, sql.Row) (any, error) {
	return nil, errors.New("MATCH cannot be used in this place")
}

// standInColumn is a column of a stand-in. The statement's tree holds one without operands, and each
// binding of the tree makes a copy with them.
type standInColumn struct {
	carrier
	pattern.Column
	nullable bool
	// shape is set in a MATCH's first column.
	shape *pattern.Pattern
	// costEdges has, in a path's cost, the edge of each operand.
	costEdges []pattern.Slot
	// isCopy marks a column that is just its operand, and none of the pattern's.
	isCopy bool
}

func (c *standInColumn) WithResolvedChildren(ctx context.Context, operands []any) (any, error) {
	bound := *c
	bound.carrier = carry(operands)
	if c.shape == nil {
		return &bound, nil
	}
	return &bound, openTables(ctx.(*sql.Context), c.shape)
}

// openTables has the statement open every table that the pattern can touch, as if it had named them.
func openTables(ctx *sql.Context, shape *pattern.Pattern) error {
	for _, element := range shape.Elements {
		for _, t := range element.Tables {
			if err := sqlstore.ScopeOf(ctx).Guard.OpenTable(ctx, t.TableName, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *standInColumn) WithChildren(_ *sql.Context, operands ...sql.Expression) (sql.Expression, error) {
	changed := *c
	changed.operands = operands
	return &changed, nil
}

func (c *standInColumn) String() string               { return c.Name }
func (c *standInColumn) IsNullable(*sql.Context) bool { return c.nullable || c.isCopy }

func (c *standInColumn) PassesMoments() bool {
	return c.Kind != pattern.PathArray && c.Kind != pattern.PathSum && c.Kind != pattern.Cost
}

func (c *standInColumn) Type(ctx *sql.Context) sql.Type {
	switch {
	case c.isCopy || c.Kind == pattern.PathMin || c.Kind == pattern.PathMax:
		return c.operands[0].Type(ctx)
	case c.Kind == pattern.PathArray:
		return types.JSON
	case c.Kind == pattern.PathSum || c.Kind == pattern.Cost:
		return sumType(ctx, c.operands)
	}
	return c.Column.Type
}

// sumType is MySQL's type for SUM: DECIMAL if the terms are exact, and otherwise DOUBLE.
func sumType(ctx *sql.Context, terms []sql.Expression) sql.Type {
	var scale uint8
	for _, term := range terms {
		if decimal, ok := term.Type(ctx).(sql.DecimalType); ok {
			scale = max(scale, decimal.Scale())
		} else if !types.IsInteger(term.Type(ctx)) {
			return types.Float64
		}
	}
	return types.MustCreateDecimalType(types.DecimalTypeMaxPrecision, scale)
}

// marker stands in the last join of a MATCH's stand-ins. Its operands are the pattern's conditions.
type marker struct {
	carrier
	text   string
	tables int
	// hasLeft tells that the stand-ins are joined to the left side of a join that the user wrote.
	hasLeft bool
	places  []place
}

func (m *marker) WithResolvedChildren(_ context.Context, operands []any) (any, error) {
	bound := *m
	bound.carrier = carry(operands)
	return &bound, nil
}

func (m *marker) WithChildren(_ *sql.Context, operands ...sql.Expression) (sql.Expression, error) {
	changed := *m
	changed.operands = operands
	return &changed, nil
}

func (m *marker) String() string               { return m.text }
func (m *marker) IsNullable(*sql.Context) bool { return false }
func (m *marker) Type(*sql.Context) sql.Type   { return types.Boolean }

// dependency is always true. As the condition of a lateral join, it shows the analyzer the columns of the
// left side that the MATCH reads, so that they are not pruned.
type dependency struct{ carrier }

func (d dependency) Eval(*sql.Context, sql.Row) (any, error) { return true, nil }
func (d dependency) String() string                          { return "lateral" + expression.Tuple(d.operands).String() }
func (d dependency) IsNullable(*sql.Context) bool            { return false }
func (d dependency) Type(*sql.Context) sql.Type              { return types.Boolean }

func (d dependency) WithChildren(_ *sql.Context, operands ...sql.Expression) (sql.Expression, error) {
	return &dependency{carrier{operands}}, nil
}

// correlated wraps an EXISTS or IN whose MATCH reads the outer row. The analyzer would turn it into a
// join, and it looks for such references only in filters.
type correlated struct{ sql.Expression }

func (c correlated) Children() []sql.Expression { return []sql.Expression{c.Expression} }

func (c correlated) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return correlated{children[0]}, nil
}
