package bind

import (
	"slices"

	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// where binds the conditions of a WHERE.
func (b *binder) where(written ast.Expr, s *scope) (conditions []expr.Expr) {
	if and, is := written.(*ast.Logical); is && and.Op != ast.Or {
		for _, part := range and.Args {
			conditions = expr.Conjuncts(conditions, b.orZeroDate(function.ToCondition(b.c, b.expr(part, s)), s))
		}
	} else {
		conditions = expr.Conjuncts(nil, b.orLastInserted(b.orZeroDate(function.ToCondition(b.c, b.expr(written, s)), s), s))
	}
	return conditions
}

// testedForNull returns the column of a block's table that a condition is the IS NULL of, or nil.
func testedForNull(condition expr.Expr, s *scope) *field {
	if args := logical.CallOf(condition, "isnull"); args != nil {
		if at := slices.IndexFunc(s.visible, func(f *field) bool { return f.scan != nil && f.value == args[0] }); at >= 0 {
			return s.visible[at]
		}
	}
	return nil
}

// orZeroDate lets IS NULL find the zero date in a DATE or DATETIME column that is NOT NULL, as MySQL does.
func (b *binder) orZeroDate(condition expr.Expr, s *scope) expr.Expr {
	f := testedForNull(condition, s)
	if f == nil {
		return condition
	}
	t := f.scan.Table.Columns()[f.position].Type
	if t.Nullable || t.Code != types.Date && t.Code != types.Datetime {
		return condition
	}
	isZero := b.call("=", f.value, expr.NewConstant(t, types.IntValue(0)))
	if f.value.Type().Nullable {
		return expr.Or(condition, isZero)
	}
	return isZero
}

// orLastInserted is sql_auto_is_null, under which IS NULL on an AUTO_INCREMENT column finds the row that was made last.
func (b *binder) orLastInserted(condition expr.Expr, s *scope) expr.Expr {
	f := testedForNull(condition, s)
	if f == nil || f.value.Type().Nullable || b.c.Session.Setting("sql_auto_is_null") != "ON" {
		return condition
	}
	if def := defOf(f.scan.Table); def == nil || !def.Columns[f.position].AutoIncrement {
		return condition
	}
	last := b.namedCall(&ast.Call{Name: "last_insert_id"}, s)
	return expr.And(b.call("=", f.value, last), function.ToCondition(b.c, last))
}
