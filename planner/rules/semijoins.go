package rules

import (
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
	"matchdb/sql/types"
)

// setJoins makes semijoins of an INTERSECT, and antijoins of an EXCEPT, whose other parts are smaller than the first or can be
// sought. The largest then need not be held, and keys of edges make hops of them.
func (o *optimizer) setJoins(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		set, ok := node.(*logical.SetOp)
		if !ok || set.Kind != logical.Intersect && set.Kind != logical.Except || logical.IsVolatile(set) || Locks(set) ||
			slices.ContainsFunc(set.Output, func(column *expr.Column) bool { return !joinsAsItGroups(column.T) }) {
			return node
		}
		kind, rows := logical.SemiJoin, cost.Rows(set.Parts[0])
		if set.Kind == logical.Except {
			kind = logical.AntiJoin
		}
		kept, columns := set.Parts[0], set.Parts[0].Columns()
		for _, part := range set.Parts[1:] {
			source, values := belowProjections(part, logical.AsExprs(part.Columns()))
			if cost.Rows(part) > rows && !slices.ContainsFunc(values, func(e expr.Expr) bool { return cost.IsWorthSeeking(source, e, kept) }) {
				return node
			}
			join := &logical.Join{Kind: kind, Left: kept, Right: part}
			for at, other := range part.Columns() {
				equal := "="
				if columns[at].T.Nullable && other.T.Nullable {
					equal = "<=>"
				}
				join.Conditions = append(join.Conditions, function.Operators[equal].Bind(o.c, []expr.Expr{columns[at], other}))
			}
			kept = join
		}
		return &logical.Group{Input: o.mergeDerived(kept), Keys: logical.AsExprs(columns), Output: set.Output}
	})
}

func joinsAsItGroups(t types.Type) bool {
	return t.IsInteger() || t.IsMoment() || t.Code == types.Decimal || t.IsString()
}

// semijoinExtreme asks of a pattern's rows with the same keys only the greatest or the least value, where a row on the left
// wants a partner with a greater or a lesser one.
func (o *optimizer) semijoinExtreme(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		join, ok := node.(*logical.Join)
		if !ok || !onlyFilters(join) || join.Method == logical.ApplyJoin || isVolatile(join) {
			return node
		}
		match, ok := join.Right.(*logical.Match)
		left, right := logical.SetOf(join.Left.Columns()), logical.SetOf(join.Right.Columns())
		equalities, others := partition(join.Conditions, func(e expr.Expr) bool {
			key := cost.KeyOf(e, left, right)
			return key != nil && isColumn(key.Right)
		})
		if !ok || match.Source != nil || equalities == nil || len(others) != 1 {
			return node
		}
		extreme := "max"
		other, own, _ := inequality(others[0])
		if other != nil && right.IsReadBy(other) {
			extreme, other, own = "min", own, other
		}
		column, ok := own.(*expr.Column)
		if !ok || !right.Has(column.ID) || right.IsReadBy(other) || !column.T.IsInteger() && !column.T.IsMoment() {
			return node
		}
		best := aggregate.Bind(o.c, aggregate.Call{Name: extreme, Args: []expr.Expr{column}})
		group := &logical.Group{Input: match, Aggregates: []*function.Aggregate{best}}
		for _, key := range cost.KeysOf(equalities, left, right) {
			if !slices.ContainsFunc(group.Keys, func(known expr.Expr) bool { return expr.Equal(known, key.Right) }) {
				group.Keys, group.Output = append(group.Keys, key.Right), append(group.Output, key.Right.(*expr.Column))
			}
		}
		result := o.newColumn(extreme+"("+column.Name+")", best.T)
		group.Output = append(group.Output, result)
		grouped := *join
		grouped.Right = group
		grouped.Conditions = append(equalities, logical.Substitution([]*expr.Column{column}, []expr.Expr{result})(others[0]))
		return &grouped
	})
}
