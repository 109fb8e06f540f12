package rules

import (
	"iter"
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// mostAlternatives bounds the sides of an OR that each get a plan of their own, and the ORs for which that is tried.
const mostAlternatives = 8

// alternatives yields, for each OR among some conditions, a list of conditions for each of its sides. A row that meets the
// given ones meets exactly one list. They keep their order, since one may guard a later one against an error.
func (o *optimizer) alternatives(conditions []expr.Expr) iter.Seq[[][]expr.Expr] {
	return func(yield func([][]expr.Expr) bool) {
		if slices.ContainsFunc(conditions, expr.IsVolatile) {
			return
		}
		tried := 0
		for at, condition := range conditions {
			if !isOr(condition) || len(condition.Operands()) > mostAlternatives || !isCheapToRepeat(condition) {
				continue
			}
			before := slices.Clone(conditions[:at])
			lists := logical.Map(condition.Operands(), func(side expr.Expr) []expr.Expr {
				list := slices.Concat(before, expr.Conjuncts(nil, side), conditions[at+1:])
				holds := function.Operators["istrue"].Bind(o.c, []expr.Expr{side})
				before = append(before, function.Operators["not"].Bind(o.c, []expr.Expr{holds}))
				return list
			})
			if tried++; !yield(lists) || tried == mostAlternatives {
				return
			}
		}
	}
}

// spellAlternatives makes plain ORs of two conditions that hide one: IN with a list of columns, and an EXISTS whose own OR has an
// equality with the outer row on each side.
func (o *optimizer) spellAlternatives(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		switch n := node.(type) {
		case *logical.Filter:
			return &logical.Filter{Input: n.Input, Conditions: o.spelled(n.Conditions)}
		case *logical.Join:
			join := *n
			join.Conditions = o.spelled(n.Conditions)
			return &join
		}
		return node
	})
}

func (o *optimizer) spelled(conditions []expr.Expr) (spelled []expr.Expr) {
	for _, condition := range conditions {
		negated := logical.CallOf(condition, "not")
		if negated == nil {
			if sides := o.sidesOf(condition); len(sides) > 1 {
				condition = expr.Or(sides...)
			}
			spelled = append(spelled, condition)
			continue
		}
		sides := o.sidesOf(negated[0])
		if len(sides) == 1 {
			spelled = append(spelled, condition)
			continue
		}
		for _, side := range sides {
			spelled = append(spelled, function.Operators["not"].Bind(o.c, []expr.Expr{side}))
		}
	}
	return spelled
}

// sidesOf returns conditions of which one holds where the given one does.
func (o *optimizer) sidesOf(condition expr.Expr) []expr.Expr {
	isKeyLike := func(e expr.Expr) bool { return isColumn(e) && (e.Type().IsInteger() || e.Type().IsString()) }
	if args := logical.CallOf(condition, "in"); len(args) > 2 && len(args) <= 1+mostAlternatives && isCheapToRepeat(args[0]) &&
		every(args[1:], isKeyLike) {
		return logical.Map(args[1:], func(item expr.Expr) expr.Expr { return function.Operators["="].Bind(o.c, []expr.Expr{item, args[0]}) })
	}
	subquery, ok := condition.(*logical.Subquery)
	if !ok || subquery.Kind != logical.Exists || subquery.IsVolatile || len(subquery.Outer) == 0 || Locks(subquery.Query) ||
		nesting(subquery.Query) > 1 { // The copies of each level would multiply.
		return []expr.Expr{condition}
	}
	source, _, conditions := openUp(subquery.Query, nil)
	outer, own := outerOf(subquery), logical.SetOf(source.Columns())
	hasKey := func(list []expr.Expr) bool { return cost.KeysOf(list, outer, own) != nil }
	conditions = o.spelled(conditions)
	for at, either := range conditions {
		if !isOr(either) || len(either.Operands()) > mostAlternatives || hasKey(conditions) {
			continue
		}
		lists := logical.Map(either.Operands(), func(side expr.Expr) []expr.Expr {
			return slices.Concat(conditions[:at], expr.Conjuncts(nil, side), conditions[at+1:])
		})
		if every(lists, hasKey) {
			return logical.Map(lists, func(list []expr.Expr) expr.Expr {
				part := *subquery
				part.Query = &logical.Project{Input: logical.Where(source, list)}
				return &part
			})
		}
	}
	return []expr.Expr{condition}
}

// nesting counts the levels of subqueries in a plan.
func nesting(root logical.Node) (levels int) {
	logical.Walk(root, func(node logical.Node) {
		for _, subquery := range subqueriesOf(node) {
			levels = max(levels, 1+nesting(subquery.Query))
		}
	})
	return levels
}

// mergeIndexes reads a table by an index for each side of an OR, where no one index serves all.
func (o *optimizer) mergeIndexes(root logical.Node) logical.Node { return o.merged(root, 0) }

// merged takes how many of a node's rows would be read if its scans stayed, or 0 for all.
func (o *optimizer) merged(node logical.Node, rows float64) logical.Node {
	if scan, conditions := logical.FilteredScan(node); scan != nil {
		if union := o.mergedScan(scan, conditions, rows); union != nil {
			return union
		}
		return node
	}
	return mapInputsRead(node, rows, o.merged)
}

func (o *optimizer) mergedScan(scan *logical.Scan, conditions []expr.Expr, rows float64) logical.Node {
	if scan.Index != logical.NoIndex {
		return nil
	}
	parts := o.soughtApart(scan, conditions, rows)
	if parts == nil {
		return nil
	}
	if o.consumer.rows == 1 { // It asks only whether there are any.
		return &logical.SetOp{Parts: parts, Output: scan.Output}
	}
	// They come in the order of the primary key, as from a scan.
	keyed, ordinal := *scan, scan.Table.(logical.Lockable).KeyOrdinal()
	key := o.newColumn(scan.Alias, scan.Table.Columns()[ordinal].Type)
	keyed.Output, keyed.Ordinals = append(slices.Clip(scan.Output), key), append(slices.Clip(scan.Ordinals), ordinal)
	if parts = o.soughtApart(&keyed, conditions, rows); parts == nil {
		return nil
	}
	sorted := &logical.Sort{Input: &logical.SetOp{Parts: parts, Output: keyed.Output}, Keys: []logical.SortKey{{Expr: key}}}
	return logical.WithColumns(sorted, scan.Output)
}

// soughtApart returns the parts of a filtered scan that each have an index, or nil unless they cost much less than the scan.
// That stops after some rows, unless those are 0.
func (o *optimizer) soughtApart(scan *logical.Scan, conditions []expr.Expr, rows float64) []logical.Node {
	if _, isStored := scan.Table.(logical.Lockable); !isStored || scan.Locking != nil || scan.IsSearched {
		return nil
	}
	for lists := range o.alternatives(conditions) {
		var parts []logical.Node
		most, work, found := cost.Work(scan)/2, 0.0, 0.0
		for at := 0; at < len(lists) && work < most; at++ {
			part := cost.Choose(o.c, logical.Where(scan, lists[at]), false)
			parts, work, found = append(parts, part), work+cost.Work(part), found+cost.Rows(part)
		}
		if rows > 0 && found > rows {
			most *= rows / found
		}
		if work < most {
			return parts
		}
	}
	return nil
}

// splitJoins keeps a join from trying all pairs where each side of an OR has an equality: an inner join becomes one for each
// side, and another seeks the partners of each row.
func (o *optimizer) splitJoins(root logical.Node) logical.Node {
	const fewPairs, mostCopied = 10_000, 32
	return bottomUp(root, func(node logical.Node) logical.Node {
		join, ok := node.(*logical.Join)
		if !ok || join.Method == logical.ApplyJoin || join.Kind == logical.FullJoin || !slices.ContainsFunc(join.Conditions, isOr) {
			return node
		}
		left, right := logical.SetOf(join.Left.Columns()), logical.SetOf(join.Right.Columns())
		hasKey := func(conditions []expr.Expr) bool { return cost.KeysOf(conditions, left, right) != nil }
		if hasKey(join.Conditions) || logical.IsVolatile(join) || Locks(join) || cost.Rows(join.Left)*cost.Rows(join.Right) < fewPairs {
			return node
		}
		// A condition on one input would be tested also on rows that have no partner.
		mayFailAlone := func(e expr.Expr) bool { return (!left.IsReadBy(e) || !right.IsReadBy(e)) && !policy.IsLeakproof(e) }
		isJoin := func(list []expr.Expr) bool { return hasKey(list) && !slices.ContainsFunc(list, mayFailAlone) }
		size := 0
		logical.Walk(join, func(logical.Node) { size++ })
		for lists := range o.alternatives(join.Conditions) {
			if join.Kind == logical.InnerJoin && size <= mostCopied && every(lists, isJoin) {
				return &logical.SetOp{Output: join.Columns(), Parts: logical.Map(lists, func(list []expr.Expr) logical.Node {
					part := *join
					part.Conditions = list
					return logical.WithColumns(o.push(&part, nil), join.Columns())
				})}
			}
		}
		if scan, own := logical.FilteredScan(join.Right); scan != nil && o.soughtApart(scan, slices.Concat(own, join.Conditions), 0) != nil {
			return &logical.Join{Kind: join.Kind, Method: logical.ApplyJoin, Left: join.Left, Right: logical.Where(join.Right, join.Conditions)}
		}
		return node
	})
}

func isOr(e expr.Expr) bool {
	either, ok := e.(*expr.Logical)
	return ok && either.IsOr
}
