package logical

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/vector"
)

// Walk visits a node and then all below it, but not the plans of subqueries.
func Walk(n Node, visit func(Node)) {
	visit(n)
	for _, input := range n.Inputs() {
		Walk(input, visit)
	}
}

// EachExpr visits the expressions of one node.
func EachExpr(n Node, visit func(expr.Expr)) {
	MapExprs(n, func(e expr.Expr) expr.Expr {
		visit(e)
		return e
	})
}

// IsVolatile reports whether a plan holds a volatile expression.
func IsVolatile(root Node) (found bool) {
	Walk(root, func(n Node) { EachExpr(n, func(e expr.Expr) { found = found || expr.IsVolatile(e) }) })
	return found
}

// with returns an edited copy of a node or of one of its parts.
func with[T any](original *T, edit func(*T)) *T {
	copied := *original
	edit(&copied)
	return &copied
}

// Map returns the results of a function on each item.
func Map[T, U any](items []T, f func(T) U) []U {
	if items == nil {
		return nil
	}
	results := make([]U, len(items))
	for at, item := range items {
		results[at] = f(item)
	}
	return results
}

// AsExprs returns columns as expressions.
func AsExprs(columns []*expr.Column) []expr.Expr {
	return Map(columns, func(column *expr.Column) expr.Expr { return column })
}

// MapInputs returns a copy of a node with change applied to each input.
func MapInputs(node Node, change func(Node) Node) Node {
	switch n := node.(type) {
	case *Filter:
		return with(n, func(n *Filter) { n.Input = change(n.Input) })
	case *Project:
		return with(n, func(n *Project) { n.Input = change(n.Input) })
	case *Group:
		return with(n, func(n *Group) { n.Input = change(n.Input) })
	case *Sort:
		return with(n, func(n *Sort) { n.Input = change(n.Input) })
	case *Limit:
		return with(n, func(n *Limit) { n.Input = change(n.Input) })
	case *Window:
		return with(n, func(n *Window) { n.Input = change(n.Input) })
	case *Remote:
		return with(n, func(n *Remote) { n.Input = change(n.Input) })
	case *Shared:
		return with(n, func(n *Shared) { n.Query = change(n.Query) })
	case *Join:
		return with(n, func(n *Join) { n.Left, n.Right = change(n.Left), change(n.Right) })
	case *Recursion:
		return with(n, func(n *Recursion) { n.Seed, n.Step = change(n.Seed), change(n.Step) })
	case *SetOp:
		return with(n, func(n *SetOp) { n.Parts = Map(n.Parts, change) })
	}
	return node
}

// MapExprs returns a copy of a node with change applied to each of its own expressions.
func MapExprs(node Node, change func(expr.Expr) expr.Expr) Node {
	m := mapper(change)
	switch n := node.(type) {
	case *Scan:
		return with(n, func(n *Scan) { n.Ranges = Map(n.Ranges, m.keyRange) })
	case *Match:
		return with(n, func(n *Match) { n.Query = n.Query.MapExprs(change) })
	case *Algorithm:
		return n.mapExprs(change)
	case *Values:
		return with(n, func(n *Values) { n.Rows = Map(n.Rows, m.all) })
	case *Generate:
		return with(n, func(n *Generate) { n.Args = m.all(n.Args) })
	case *Filter:
		return with(n, func(n *Filter) { n.Conditions = m.all(n.Conditions) })
	case *Project:
		return with(n, func(n *Project) { n.Exprs = m.all(n.Exprs) })
	case *Join:
		return with(n, func(n *Join) {
			n.Keys, n.Conditions, n.Seeds = Map(n.Keys, m.joinKey), m.all(n.Conditions), m.all(n.Seeds)
		})
	case *Group:
		return with(n, func(n *Group) {
			n.Keys, n.Carried, n.Aggregates = m.all(n.Keys), m.all(n.Carried), Map(n.Aggregates, m.aggregate)
		})
	case *Sort:
		return with(n, func(n *Sort) { n.Keys = Map(n.Keys, m.sortKey) })
	case *Window:
		return with(n, func(n *Window) {
			n.Partition, n.Order, n.Calls = m.all(n.Partition), Map(n.Order, m.sortKey), Map(n.Calls, m.windowCall)
		})
	}
	return node
}

type mapper func(expr.Expr) expr.Expr

func (m mapper) all(all []expr.Expr) []expr.Expr { return Map(all, m) }

func (m mapper) sortKey(key SortKey) SortKey { return SortKey{m(key.Expr), key.Descending} }

func (m mapper) joinKey(key JoinKey) JoinKey {
	return JoinKey{m(key.Left), m(key.Right), key.MatchesNull}
}

func (m mapper) aggregate(a *function.Aggregate) *function.Aggregate {
	if a == nil {
		return nil
	}
	return with(a, func(a *function.Aggregate) { a.Args = m.all(a.Args) })
}

func (m mapper) keyRange(r Range) Range {
	r.Equal = Map(r.Equal, func(key Key) Key { return Key{m(key.Value), key.MatchesNull} })
	for _, bound := range []**Bound{&r.Low, &r.High} {
		if *bound != nil {
			*bound = &Bound{m((*bound).Value), (*bound).Inclusive}
		}
	}
	return r
}

func (m mapper) windowCall(call WindowCall) WindowCall {
	call.Aggregate, call.Args = m.aggregate(call.Aggregate), m.all(call.Args)
	for _, bound := range []*FrameBound{&call.Frame.Start, &call.Frame.End} {
		if bound.Key != nil {
			bound.Key, bound.Limit = m(bound.Key), m(bound.Limit)
		}
	}
	return call
}

// Where returns the rows of a node for which the conditions hold.
func Where(input Node, conditions []expr.Expr) Node {
	if len(conditions) == 0 {
		return input
	}
	if filter, ok := input.(*Filter); ok {
		return &Filter{Input: filter.Input, Conditions: slices.Concat(filter.Conditions, conditions)}
	}
	return &Filter{Input: input, Conditions: conditions}
}

// Extend returns a node's rows with some more columns.
func Extend(input Node, output []*expr.Column, exprs []expr.Expr) *Project {
	kept := input.Columns()
	return &Project{Input: input, Output: slices.Concat(kept, output), Exprs: slices.Concat(AsExprs(kept), exprs)}
}

// Distinct returns a node's rows without repeats.
func Distinct(input Node) *Group {
	return &Group{Input: input, Keys: AsExprs(input.Columns()), Output: input.Columns()}
}

// Substitution returns a function that replaces some columns, wherever they are read, by the values in their places.
func Substitution(columns []*expr.Column, values []expr.Expr) func(expr.Expr) expr.Expr {
	byID := make(map[vector.ColumnID]expr.Expr, len(columns))
	for at, column := range columns {
		byID[column.ID] = values[at]
	}
	return func(e expr.Expr) expr.Expr {
		return expr.Rewrite(e, func(e expr.Expr) expr.Expr {
			if column, ok := e.(*expr.Column); ok && byID[column.ID] != nil {
				return byID[column.ID]
			}
			return e
		})
	}
}

// HasSubquery reports whether an expression holds one.
func HasSubquery(e expr.Expr) bool {
	return expr.Any(e, func(e expr.Expr) bool {
		_, is := e.(*Subquery)
		return is
	})
}

// WithColumns returns a node's rows with exactly some of its columns, in their order.
func WithColumns(node Node, columns []*expr.Column) Node {
	if slices.EqualFunc(node.Columns(), columns, func(a, b *expr.Column) bool { return a.ID == b.ID }) {
		return node
	}
	return &Project{Input: node, Output: columns, Exprs: AsExprs(columns)}
}

// MapNamedInputs is MapInputs for a change that may add columns, or move them.
func MapNamedInputs(node Node, change func(Node) Node) Node {
	return MapInputs(node, func(input Node) Node {
		switch node.(type) {
		case *SetOp, *Recursion, *Shared: // They take columns by position.
			return WithColumns(change(input), input.Columns())
		}
		return change(input)
	})
}

// FilteredScan takes apart a scan or a filter on one. For any other node the scan is nil.
func FilteredScan(node Node) (scan *Scan, conditions []expr.Expr) {
	if filter, ok := node.(*Filter); ok {
		node, conditions = filter.Input, filter.Conditions
	}
	scan, _ = node.(*Scan)
	return scan, conditions
}

// Replace returns a plan with another node in the place of one.
func Replace(root, old, other Node) Node {
	if root == old {
		return other
	}
	return MapInputs(root, func(input Node) Node { return Replace(input, old, other) })
}
