package relational

import (
	"slices"
	"strings"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// Rehearser is a session whose stored functions may make a round trip for each read.
type Rehearser interface {
	// Prompter returns what comes before the work on each of some rows, or nil if reads are cheap. That may have the coming
	// rows tried in contexts whose effects are thrown away, to read for them all at once.
	Prompter(rows int, try func(c *expr.Context, row int)) func(row int) error
}

// storedCalls returns those of some expressions that call a stored function, and need no run to be evaluated.
func storedCalls(exprs []expr.Expr) []expr.Expr {
	isStored := func(e expr.Expr) bool {
		call, ok := e.(*expr.Call)
		return ok && strings.HasPrefix(call.Name, logical.StoredPrefix)
	}
	return slices.DeleteFunc(slices.Clone(exprs), func(e expr.Expr) bool { return !expr.Any(e, isStored) || logical.HasSubquery(e) })
}

// prompter is for a batch that is evaluated row by row. It returns nil if there is nothing to rehearse.
func (r *run) prompter(b *vector.Batch, try func(c *expr.Context, row *vector.Batch)) func(row int) error {
	session, rehearses := r.c.Session.(Rehearser)
	if !rehearses {
		return nil
	}
	return session.Prompter(b.Len, func(c *expr.Context, row int) {
		c.Outer = r.c.Outer
		try(c, slice(b, row, row+1))
	})
}

// mayReadAhead reports whether a volatile filter should take rows from its input before their turn.
func (r *run) mayReadAhead(n *logical.Filter) bool {
	if len(storedCalls(n.Conditions)) == 0 || r.prompter(&vector.Batch{}, nil) == nil {
		return false
	}
	isSteady := true
	logical.Walk(n.Input, func(below logical.Node) {
		logical.EachExpr(below, func(e expr.Expr) { isSteady = isSteady && !expr.IsVolatile(e) })
	})
	return isSteady
}

// nextAhead gives the filter's input row by row, and rehearses its conditions.
func (f *filter) nextAhead(want int) *vector.Batch {
	if f.ahead == nil || f.taken == f.ahead.Len {
		if f.ahead, f.taken = f.input.next(want), 0; f.ahead == nil {
			return nil
		}
		f.prompt = f.prompter(f.ahead, func(c *expr.Context, row *vector.Batch) { expr.Select(c, row, vector.First(1), f.rehearsed...) })
	}
	if f.ahead.Len == 0 {
		return f.ahead
	}
	if f.prompt != nil && !f.check(f.prompt(f.taken)) {
		return nil
	}
	f.taken++
	return slice(f.ahead, f.taken-1, f.taken)
}
