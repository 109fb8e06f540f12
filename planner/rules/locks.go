package rules

import (
	"maps"
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// Locks reports whether a plan that has been optimised, or one of its subqueries, has a locking clause.
func Locks(root logical.Node) (found bool) {
	logical.Walk(root, func(n logical.Node) {
		found = found || len(lockingsOf(n)) > 0
		logical.EachExpr(n, func(e expr.Expr) { found = found || subqueryLocks(e) })
	})
	return found
}

func subqueryLocks(e expr.Expr) bool {
	return expr.Any(e, func(part expr.Expr) bool {
		subquery, is := part.(*logical.Subquery)
		return is && Locks(subquery.Query)
	})
}

func lockingsOf(node logical.Node) []logical.Locking {
	if scan, is := node.(*logical.Scan); is && scan.Locking != nil {
		return []logical.Locking{*scan.Locking}
	} else if match, is := node.(*logical.Match); is && match.Locking != nil {
		return slices.Collect(maps.Values(match.Locking))
	}
	return nil
}

// barredByLocks returns the rules that would keep rows from their locks, or cut rows off before some have been skipped.
func barredByLocks(root logical.Node) (barred []string) {
	logical.Walk(root, func(n logical.Node) {
		for _, locking := range lockingsOf(n) {
			barred = append(barred, "unnest_match", "unmatched_rows", "unique_semijoin", "top_first", "join_subqueries", "match_probes", "window_top",
				"match_distinct", "match_pools", "match_vertex_count", "match_multiplicities", "match_measures", "match_groups", "match_leaders",
				"semijoin_extreme", "join_laterals", "match_split", "push_down")
			if locking.SkipLocked {
				barred = append(barred, "top_rows", "match_limit", "extreme_by_index")
			}
		}
	})
	return barred
}

// lockAbove has a node lock the rows that are left of its tables, and keeps its columns.
func (o *optimizer) lockAbove(node logical.Node) logical.Node {
	return logical.WithColumns(locked(o.carryLocks(node)), node.Columns())
}

func locked(node logical.Node, pending []logical.Locked) logical.Node {
	if len(pending) == 0 {
		return node
	}
	return logical.Where(node, []expr.Expr{logical.Lock(pending)})
}

// carryLocks passes the keys of rows up through filters, joins, sorts and limits, so that only the rows that are left get
// locked. It returns the columns that have come so far.
func (o *optimizer) carryLocks(node logical.Node) (_ logical.Node, pending []logical.Locked) {
	carry := func(input logical.Node) logical.Node {
		input, below := o.carryLocks(input)
		pending = append(pending, below...)
		return input
	}
	switch n := node.(type) {
	case *logical.Scan:
		return o.withRecordKeys(n)
	case *logical.Match:
		return o.withIdentities(n)
	case *logical.Filter, *logical.Sort:
		node = logical.MapInputs(n, carry)
	case *logical.Project:
		input := carry(n.Input)
		keys := logical.Map(pending, func(l logical.Locked) *expr.Column { return l.Column })
		node = &logical.Project{Input: input, Output: slices.Concat(n.Output, keys), Exprs: slices.Concat(n.Exprs, logical.AsExprs(keys))}
	case *logical.Limit:
		node = logical.MapInputs(n, func(input logical.Node) logical.Node {
			if input = carry(input); slices.ContainsFunc(pending, func(l logical.Locked) bool { return l.SkipLocked }) {
				input, pending = locked(input, pending), nil
			}
			return input
		})
	case *logical.Join:
		join := *n
		if join.Left = carry(n.Left); onlyFilters(n) {
			join.Right = locked(o.carryLocks(n.Right))
		} else {
			join.Right = carry(n.Right)
		}
		node = &join
	default:
		node = logical.MapInputs(n, o.lockAbove)
	}
	return node, pending
}

func (o *optimizer) withRecordKeys(n *logical.Scan) (logical.Node, []logical.Locked) {
	if n.Locking == nil {
		return n, nil
	}
	scan, ordinal := *n, n.Table.(logical.Lockable).KeyOrdinal()
	key := o.newColumn(n.Alias, n.Table.Columns()[ordinal].Type.OrNull())
	scan.Output, scan.Ordinals = append(slices.Clip(n.Output), key), append(slices.Clip(n.Ordinals), ordinal)
	return &scan, []logical.Locked{{Locking: *n.Locking, Column: key}}
}

func (o *optimizer) withIdentities(n *logical.Match) (_ logical.Node, pending []logical.Locked) {
	if n.Locking == nil {
		return n, nil
	}
	match, shape := *n, *n.Query.Pattern
	query, output := &match.Query, slices.Clone(n.Query.Output)
	query.Pattern, query.Folds, shape.Columns = &shape, map[int]pattern.Expression{}, slices.Clone(shape.Columns)
	maps.Copy(query.Folds, n.Query.Folds)
	add := func(kind pattern.ColumnKind, t types.Type, name string, slot pattern.Slot, path int) int {
		shape.Columns = append(shape.Columns, pattern.Column{Kind: kind, Name: name, ID: o.newColumn(name, t).ID, Type: t.OrNull(), Slot: slot, Path: path})
		return len(shape.Columns) - 1
	}
	for _, slot := range slices.Sorted(maps.Keys(n.Locking)) {
		element := &shape.Elements[slot]
		index := add(pattern.Identity, pattern.IdentityType, element.Name, slot, pattern.NoPath)
		if element.Repeated {
			path, firstEdge := stepOf(&shape, slot)
			each := query.Expression(query.Read(index))
			index = add(pattern.PathList, types.JSONType, element.Name, firstEdge, path)
			query.Folds[index] = each
		}
		output, pending = append(output, index), append(pending, logical.Locked{Locking: n.Locking[slot], Column: query.Read(index), Element: element})
	}
	return match.Giving(output), pending
}

// stepOf finds the quantified step in which an element lies.
func stepOf(shape *pattern.Pattern, slot pattern.Slot) (path int, firstEdge pattern.Slot) {
	for at, p := range shape.Paths {
		for _, step := range p.Steps {
			if step.Quantified && slices.ContainsFunc(step.Hops, func(hop pattern.Hop) bool { return hop.Edge == slot || hop.Vertex == slot }) {
				path, firstEdge = at, step.Hops[0].Edge
			}
		}
	}
	return path, firstEdge
}
