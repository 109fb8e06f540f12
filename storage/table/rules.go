package table

import (
	"context"
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

// Expression computes a value from a whole row of its table.
type Expression func(row sql.Row) (any, error)

// Binder compiles the SQL text of a default, a generated column or a check. The engine implements it.
type Binder interface {
	Bind(ctx context.Context, def *catalog.Table, text string) (Expression, error)
}

// BindColumn compiles an expression whose result is to be stored in a column.
func BindColumn(ctx context.Context, binder Binder, def *catalog.Table, column *catalog.Column, text string) (Expression, error) {
	expression, err := bind(ctx, binder, def, text)
	if err != nil {
		return nil, err
	}
	return func(row sql.Row) (any, error) {
		v, err := expression(row)
		if err != nil {
			return nil, err
		}
		return Convert(ctx, v, column.Type, column)
	}, nil
}

func bind(ctx context.Context, binder Binder, def *catalog.Table, text string) (Expression, error) {
	if binder == nil {
		return nil, fmt.Errorf("table: no binder was given for the expression %s of %s", text, def)
	}
	return binder.Bind(ctx, def, text)
}

// Rules are a table's generated columns and enforced checks, compiled.
type Rules struct {
	def *catalog.Table
	// generated is indexed by ordinal, and checks like the definition's. Both have gaps.
	generated, checks []Expression
}

// BindRules compiles a table's rules. The binder may be nil if it has none.
func BindRules(ctx context.Context, binder Binder, def *catalog.Table) (_ *Rules, err error) {
	r := &Rules{def: def, generated: make([]Expression, len(def.Columns)), checks: make([]Expression, len(def.Checks))}
	for i, column := range def.Columns {
		if column.Generated == "" {
			continue
		}
		if r.generated[i], err = BindColumn(ctx, binder, def, column, column.Generated); err != nil {
			return nil, err
		}
	}
	for i, check := range def.Checks {
		if !check.Enforced {
			continue
		}
		if r.checks[i], err = bind(ctx, binder, def, check.Expression); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// Generate recomputes a row's generated columns, from left to right.
func (r *Rules) Generate(row sql.Row) (err error) {
	for ordinal, expression := range r.generated {
		if expression == nil {
			continue
		}
		if row[ordinal], err = expression(row); err != nil {
			return err
		}
	}
	return nil
}

// Check returns an error if a check is false for the row. NULL passes.
func (r *Rules) Check(ctx context.Context, row sql.Row) error {
	for i, expression := range r.checks {
		if expression == nil {
			continue
		}
		v, err := expression(row)
		if err != nil {
			return err
		}
		// Text that is only partly a number counts as that part, as in any condition.
		truth, _, err := types.Float64.Convert(ctx, v)
		if err != nil && !sql.ErrTruncatedIncorrect.Is(err) {
			return err
		}
		if truth == 0.0 {
			return sqlerr.New(sqlerr.CheckViolated, "Check constraint '%s' is violated.", r.def.Checks[i].Name)
		}
	}
	return nil
}
