package bind

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
	"matchdb/sql/types"
)

// windowing is what a block gathers for its windows.
type windowing struct {
	named []ast.NamedWindow
	// windows have no input yet.
	windows    []*logical.Window
	windowUses int
}

type windowFunction struct {
	kind     logical.WindowKind
	min, max int
}

var windowFunctions = map[string]windowFunction{
	"row_number": {logical.RowNumber, 0, 0}, "rank": {logical.Rank, 0, 0}, "dense_rank": {logical.DenseRank, 0, 0},
	"percent_rank": {logical.PercentRank, 0, 0}, "cume_dist": {logical.CumeDist, 0, 0}, "ntile": {logical.Ntile, 1, 1},
	"lag": {logical.Lag, 1, 3}, "lead": {logical.Lead, 1, 3},
	"first_value": {logical.FirstValue, 1, 1}, "last_value": {logical.LastValue, 1, 1}, "nth_value": {logical.NthValue, 2, 2},
}

func (b *binder) defineWindows(named []ast.NamedWindow, s *scope) {
	s.named = named
	for at, one := range named {
		if slices.ContainsFunc(named[:at], func(other ast.NamedWindow) bool { return strings.EqualFold(other.Name, one.Name) }) {
			b.c.Failf(sqlerr.DuplicateWindow, "Window '%s' is defined twice.", one.Name)
		}
		b.inherited(one.Window, s, 0)
	}
}

// inherited returns a window with all that it takes from those which it builds on.
func (b *binder) inherited(window *ast.Window, s *scope, depth int) ast.Window {
	if window.Name == "" {
		return *window
	}
	at := slices.IndexFunc(s.named, func(one ast.NamedWindow) bool { return strings.EqualFold(one.Name, window.Name) })
	if at < 0 {
		b.c.Failf(sqlerr.NoSuchWindow, "Window name '%s' is not defined.", window.Name)
	} else if depth > len(s.named) {
		b.c.Failf(sqlerr.CircularWindow, "There is a circularity in the window dependency graph.")
	}
	if b.failed() {
		return ast.Window{}
	}
	base := b.inherited(s.named[at].Window, s, depth+1)
	switch {
	case window.Reference:
		return base
	case window.PartitionBy != nil:
		b.c.Failf(sqlerr.WindowRepartitions, "A window which depends on another cannot define partitioning.")
	case base.Frame != nil:
		b.c.Failf(sqlerr.WindowInheritsFrame, "Window '%s' has a frame definition, so cannot be referenced by another window.", window.Name)
	case window.OrderBy != nil && base.OrderBy != nil:
		b.c.Failf(sqlerr.WindowReorders, "A window cannot inherit '%s' since both contain an ORDER BY clause.", window.Name)
	case window.OrderBy != nil:
		base.OrderBy = window.OrderBy
	}
	base.Frame = window.Frame
	return base
}

func (b *binder) windowCall(call *ast.Call, s *scope) expr.Expr {
	switch {
	case s.clause == inWindow:
		b.c.Failf(sqlerr.WindowInWindowSpec, "You cannot nest a window function in the specification of a window.")
	case s.clause != inSelect && s.clause != inOrder || s.inAggregate || s.inWindowCall:
		b.c.Failf(sqlerr.MisusedWindow, "You cannot use the window function '%s' in this context.'", call.Name)
	case call.IgnoreNulls || call.FromLast:
		b.c.Fail(sqlerr.Unsupported("IGNORE NULLS or FROM LAST"))
	case call.Distinct && call.Name != "min" && call.Name != "max":
		b.c.Fail(sqlerr.Unsupported("DISTINCT in a window function"))
	case call.Name == "group_concat":
		b.c.Fail(sqlerr.Unsupported("group_concat as window function"))
	}
	s.inWindowCall = true
	bound, t := b.windowFunction(call, s)
	s.inWindowCall = false
	written := b.inherited(call.Over, s, 0)
	window := b.windowFor(written, s)
	if bound.Frame = b.frame(written.Frame, window.Order, s); b.failed() {
		return null()
	}
	bound.Output = b.newColumn(s, call.Name+"() OVER", t)
	window.Calls = append(window.Calls, bound)
	s.windowUses++
	return bound.Output
}

func (b *binder) windowFunction(call *ast.Call, s *scope) (bound logical.WindowCall, t types.Type) {
	if aggregate.Has(call.Name) {
		if bound.Aggregate = b.bindAggregate(call, s); bound.Aggregate != nil {
			bound.Aggregate.Distinct, t = 0, bound.Aggregate.T
		}
		return bound, t
	}
	known, isKnown := windowFunctions[call.Name]
	if !isKnown || len(call.Args) < known.min || len(call.Args) > known.max {
		b.c.Failf(sqlerr.Syntax, "You have an error in your SQL syntax: %s with %d arguments is no window function", call.Name, len(call.Args))
		return bound, t
	}
	switch bound.Kind, bound.N = known.kind, 1; known.kind {
	case logical.RowNumber, logical.Rank, logical.DenseRank:
		return bound, types.UnsignedType
	case logical.PercentRank, logical.CumeDist:
		return bound, types.DoubleType
	case logical.Ntile:
		bound.N = b.positive(call.Args[0], call.Name)
		return bound, types.UnsignedType
	}
	bound.Args = []expr.Expr{b.expr(call.Args[0], s)}
	if known.kind == logical.NthValue {
		bound.N = b.positive(call.Args[1], call.Name)
	} else if len(call.Args) > 1 {
		bound.N = b.distance(call.Args[1], call.Name)
	}
	if len(call.Args) > 2 {
		bound.Args = append(bound.Args, b.expr(call.Args[2], s))
	} else if known.kind == logical.Lag || known.kind == logical.Lead {
		bound.Args = append(bound.Args, null())
	}
	t = function.MergeTypes(b.c, call.Name, logical.Map(bound.Args, expr.Expr.Type)).OrNull()
	bound.Args = logical.Map(bound.Args, func(arg expr.Expr) expr.Expr { return function.Cast(b.c, arg, t) })
	return bound, t
}

// distance reads that of LAG or LEAD, which cannot be an expression.
func (b *binder) distance(e ast.Expr, name string) uint64 {
	literal, isLiteral := e.(*ast.Literal)
	if _, isCall := e.(*ast.Call); isCall || isLiteral && literal.Kind != ast.Integer {
		b.c.Failf(sqlerr.Syntax, "You have an error in your SQL syntax: %s takes a whole number of rows", name)
	}
	return b.count(e, name)
}

func (b *binder) positive(e ast.Expr, name string) uint64 {
	var n uint64
	if column, isName := e.(*ast.Column); !isName || name == "ntile" || b.local(column) != nil {
		n = b.count(e, name)
	}
	if n == 0 {
		b.c.Failf(sqlerr.WrongArguments, "Incorrect arguments to %s", name)
	}
	return n
}

// windowFor returns the block's window with that partitioning and order, and adds it if it is new.
func (b *binder) windowFor(written ast.Window, s *scope) *logical.Window {
	defer func(outer clause) { s.clause = outer }(s.clause)
	s.clause = inWindow
	key := func(e ast.Expr) expr.Expr {
		if literal, ok := e.(*ast.Literal); ok && literal.Kind == ast.Integer {
			b.c.Failf(sqlerr.WindowOrderByPosition, "A window's ORDER BY or PARTITION BY uses legacy position indication which is not supported, use expression.")
		}
		return b.expr(e, s)
	}
	window := &logical.Window{Partition: logical.Map(written.PartitionBy, key)}
	window.Order = logical.Map(written.OrderBy, func(o ast.Order) logical.SortKey { return logical.SortKey{Expr: key(o.Expr), Descending: o.Descending} })
	for _, known := range s.windows {
		if slices.EqualFunc(known.Partition, window.Partition, expr.Equal) && slices.EqualFunc(known.Order, window.Order, func(x, y logical.SortKey) bool {
			return x.Descending == y.Descending && expr.Equal(x.Expr, y.Expr)
		}) {
			return known
		}
	}
	s.windows = append(s.windows, window)
	return window
}

func (b *binder) frame(written *ast.Frame, order []logical.SortKey, s *scope) logical.Frame {
	written = cmp.Or(written, &ast.Frame{End: ast.Bound{Kind: ast.CurrentRow}})
	switch start, end := written.Start.Kind, written.End.Kind; {
	case start == ast.UnboundedFollowing:
		b.c.Failf(sqlerr.FrameStart, "A window's frame start cannot be UNBOUNDED FOLLOWING.")
	case end == ast.UnboundedPreceding:
		b.c.Failf(sqlerr.FrameEnd, "A window's frame end cannot be UNBOUNDED PRECEDING.")
	case start > end:
		b.illegalFrame()
	}
	return logical.Frame{
		IsRange: !written.Rows, Start: b.frameBound(written.Start, written.Rows, order, s), End: b.frameBound(written.End, written.Rows, order, s),
	}
}

func (b *binder) illegalFrame() {
	b.c.Failf(sqlerr.FrameIllegal, "A window's frame start or end is negative, NULL or of non-integral type")
}

func (b *binder) frameBound(written ast.Bound, countsRows bool, order []logical.SortKey, s *scope) logical.FrameBound {
	bound := logical.FrameBound{Kind: logical.FrameBoundKind(written.Kind)}
	interval, isInterval := written.Offset.(*ast.Interval)
	switch {
	case written.Offset == nil:
		return bound
	case countsRows && isInterval:
		b.c.Failf(sqlerr.RowsFrameInterval, "A window's INTERVAL can only be used with RANGE frames.")
	case countsRows:
		if literal, ok := written.Offset.(*ast.Literal); ok && literal.Kind != ast.Integer {
			b.illegalFrame()
		}
		bound.Rows = b.count(written.Offset, "a window's frame")
		return bound
	case len(order) != 1 || !order[0].Expr.Type().IsNumber() && !order[0].Expr.Type().IsTemporal():
		b.c.Failf(sqlerr.RangeFrameOrder, "A window with RANGE N PRECEDING/FOLLOWING frame requires exactly one ORDER BY expression, of numeric or temporal type")
	case order[0].Expr.Type().IsTemporal() && !isInterval:
		b.c.Failf(sqlerr.RangeFrameTemporal, "A window with RANGE frame has ORDER BY expression of datetime type. Only INTERVAL bound value allowed.")
	case order[0].Expr.Type().IsNumber() && isInterval:
		b.c.Failf(sqlerr.RangeFrameNumeric, "A window with RANGE frame has ORDER BY expression of numeric type, INTERVAL bound value not allowed.")
	}
	if b.failed() {
		return bound
	}
	key, operator := order[0].Expr, [2]string{"+", "date_add"}
	if (written.Kind == ast.Preceding) != order[0].Descending {
		operator = [2]string{"-", "date_sub"}
	}
	var limit expr.Expr
	if isInterval {
		limit = b.call(operator[1], key, b.expr(interval.Expr, s), &function.Keyword{Word: interval.Unit})
	} else {
		if key.Type().Class() == types.Integers { // A bound beyond the type's range is no overflow.
			key = function.ToDecimal(b.c, key)
		}
		limit = b.call(operator[0], key, b.expr(written.Offset, s))
	}
	both := function.Comparable(b.c, "range", key, limit)
	bound.Key, bound.Limit = both[0], both[1]
	return bound
}
