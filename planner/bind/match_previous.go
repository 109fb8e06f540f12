package bind

import (
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

const previousName = "prev"

// previous binds PREV. Elsewhere than in a quantified step the name is free for a stored function.
func (b *binder) previous(call *ast.Call, s *scope) expr.Expr {
	m := s.repeatOf
	if m == nil {
		if _, err := s.catalog.StoredFunction("", call.TypedName()); err == nil {
			return b.storedCall(call, s)
		}
		b.c.Failf(sqlerr.WrongArguments, "PREV stands only in a WHERE or a COST of a quantified step, and not in a subquery, a fold or another PREV")
		return null()
	}
	if len(call.Args) != 2 || call.Distinct {
		b.c.Failf(sqlerr.WrongArguments, "PREV takes an expression and its value at the first repeat, as in PREV(t.at, '2026-01-01')")
		return null()
	}
	args := b.exprs(call.Args, s.inside(nil))
	if b.failed() {
		return null()
	}
	t := b.previousType(args[0].Type(), args[1].Type())
	m.previousCalls++
	return &pattern.Previous{Number: m.previousCalls, Argument: function.Cast(b.c, args[0], t), Initial: function.Cast(b.c, args[1], t)}
}

// previousType is that of IF, except that text beside a date or a time is read as one, as in a comparison.
func (b *binder) previousType(argument, initial types.Type) types.Type {
	const finest = 6
	switch {
	case argument.IsMoment() && initial.IsString():
		return types.Of(types.Datetime, 0, finest)
	case argument.Code == types.Time && initial.IsString():
		return types.Of(types.Time, 0, finest)
	}
	return asStored(function.MergeTypes(b.c, previousName, []types.Type{argument, initial}))
}
