package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
)

// pruneColumns drops the columns that nothing reads. The root keeps its own.
func (*optimizer) pruneColumns(root logical.Node) logical.Node {
	needed := logical.SetOf(root.Columns())
	return prune(root, &needed)
}

// prune adds to needed what the node reads.
func prune(node logical.Node, needed *logical.ColumnSet) logical.Node {
	isNeeded := func(column *expr.Column) bool { return needed.Has(column.ID) }
	switch n := node.(type) {
	case *logical.Scan:
		scan, kept := *n, positions(n.Output, func(at int) bool { return isNeeded(n.Output[at]) })
		scan.Output, scan.Ordinals = pick(n.Output, kept), pick(n.Ordinals, kept)
		return &scan
	case *logical.Match:
		own := n.Output[:len(n.Query.Output)]
		match := n.Giving(pick(n.Query.Output, positions(own, func(at int) bool { return isNeeded(own[at]) })))
		if node = match; n.Source != nil {
			match.Source = prune(n.Source, new(needed.Clone()))
		}
	case *logical.Algorithm:
		analysis := *n
		analysis.Vertices = prune(n.Vertices, needed).(*logical.Match)
		node = &analysis
	case *logical.Project:
		kept := positions(n.Output, func(at int) bool { return isNeeded(n.Output[at]) || expr.IsVolatile(n.Exprs[at]) })
		node = &logical.Project{Input: n.Input, Output: pick(n.Output, kept), Exprs: pick(n.Exprs, kept)}
	case *logical.Group:
		group, read := pruneGroup(n, isNeeded), logical.ColumnSet{}
		logical.EachExpr(group, func(e expr.Expr) { read.AddReadBy(e) })
		group.Input = pruneApart(group.Input, read, needed)
		return group
	case *logical.SetOp:
		if n.Kind == logical.UnionAll {
			kept := positions(n.Output, func(at int) bool { return isNeeded(n.Output[at]) })
			return &logical.SetOp{Output: pick(n.Output, kept), Parts: logical.Map(n.Parts, func(part logical.Node) logical.Node {
				return pruneTo(part, pick(part.Columns(), kept), needed)
			})}
		}
		return pruneWithin(n, needed)
	case *logical.Recursion, *logical.Shared:
		return pruneWithin(n, needed)
	case *logical.Join:
		// A lateral table reads the left side, so it comes first.
		join := *n
		logical.EachExpr(n, func(e expr.Expr) { needed.AddReadBy(e) })
		join.Right = prune(n.Right, needed)
		join.Left = prune(n.Left, needed)
		return &join
	}
	logical.EachExpr(node, func(e expr.Expr) { needed.AddReadBy(e) })
	return logical.MapInputs(node, func(input logical.Node) logical.Node { return prune(input, needed) })
}

// pruneWithin serves a node that takes its inputs' columns by position.
func pruneWithin(node logical.Node, needed *logical.ColumnSet) logical.Node {
	return logical.MapInputs(node, func(input logical.Node) logical.Node { return pruneTo(input, input.Columns(), needed) })
}

// pruneTo returns a plan with exactly the given columns.
func pruneTo(node logical.Node, columns []*expr.Column, needed *logical.ColumnSet) logical.Node {
	return logical.WithColumns(pruneApart(node, logical.SetOf(columns), needed), columns)
}

// pruneApart ignores what is needed elsewhere, since rules copy parts of a plan with the IDs of their columns.
func pruneApart(node logical.Node, read logical.ColumnSet, needed *logical.ColumnSet) logical.Node {
	node = prune(node, &read)
	needed.AddAll(read)
	return node
}

func pruneGroup(n *logical.Group, isNeeded func(*expr.Column) bool) *logical.Group {
	keys, rest := n.Output[:len(n.Keys)], n.Output[len(n.Keys):]
	carried, rest := rest[:len(n.Carried)], rest[len(n.Carried):]
	results, rest := rest[:len(n.Aggregates)], rest[len(n.Aggregates):]
	keptCarried := positions(carried, func(at int) bool { return isNeeded(carried[at]) })
	keptResults := positions(results, func(at int) bool {
		return isNeeded(results[at]) || slices.ContainsFunc(n.Aggregates[at].Args, expr.IsVolatile)
	})
	return &logical.Group{
		Input: n.Input, Keys: n.Keys, Carried: pick(n.Carried, keptCarried), Aggregates: pick(n.Aggregates, keptResults), Rollup: n.Rollup,
		Output: slices.Concat(keys, pick(carried, keptCarried), pick(results, keptResults), rest),
	}
}

func positions(columns []*expr.Column, keep func(at int) bool) []int {
	kept := make([]int, 0, len(columns))
	for at := range columns {
		if keep(at) {
			kept = append(kept, at)
		}
	}
	return kept
}

func pick[T any](items []T, positions []int) []T {
	return logical.Map(positions, func(at int) T { return items[at] })
}
