package rules

import (
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
	"matchdb/sql/types"
)

// pushDown has coprocessors read a cluster's tables, and do as much of the work above each scan as they can.
func (o *optimizer) pushDown(root logical.Node) logical.Node {
	isWorthIt := false
	logical.Walk(root, func(node logical.Node) {
		scan, ok := node.(*logical.Scan)
		isWorthIt = isWorthIt || ok && o.canPush(scan) && cost.IsWorthPushing(scan)
	})
	if !isWorthIt {
		return root
	}
	root = eachWanted(o.pushScans(root, float64(o.consumer.rows)), want{rows: o.consumer.rows}, o.pushTop)
	root = bottomUp(root, func(node logical.Node) logical.Node {
		switch n := node.(type) {
		case *logical.Project:
			return o.pushProjection(n)
		case *logical.Group:
			return o.pushGroups(n)
		}
		return node
	})
	return bottomUp(o.pruneColumns(root), func(node logical.Node) logical.Node {
		if remote, ok := node.(*logical.Remote); ok {
			return &logical.Remote{Input: remote.Input, Program: remote.Scan().Table.(logical.Distant).Compile(remote)}
		}
		return node
	})
}

func (o *optimizer) canPush(scan *logical.Scan, exprs ...expr.Expr) bool {
	table, ok := scan.Table.(logical.Distant)
	return ok && every(exprs, isCheapToRepeat) && table.CanPush(o.c, scan, exprs...)
}

// pushScans takes how many of a node's rows are read, or 0 for all.
func (o *optimizer) pushScans(node logical.Node, rows float64) logical.Node {
	if join, ok := node.(*logical.Join); ok && join.Method == logical.LookupJoin {
		sought := *join
		sought.Left = o.pushScans(join.Left, rowsOfFirstInput(join, rows))
		return &sought
	}
	scan, conditions := logical.FilteredScan(node)
	if scan == nil {
		return mapInputsRead(node, rows, o.pushScans)
	}
	if !o.canPush(scan) || !cost.IsWorthPushing(scan) || slices.ContainsFunc(conditions, expr.IsVolatile) {
		return node
	}
	// Each outer row would make a request of its own, where the node reads for many at once.
	if len(logical.OuterColumns(node)) > 0 && (rows > 0 || !cost.IsWorthPushingAgain(scan)) {
		return node
	}
	var pushed, kept []expr.Expr
	for _, condition := range conditions {
		// One that is kept may guard a later one against the rows on which that would fail.
		if (kept == nil || policy.IsLeakproof(condition)) && o.canPush(scan, condition) {
			pushed = append(pushed, condition)
		} else {
			kept = append(kept, condition)
		}
	}
	return logical.Where(&logical.Remote{Input: logical.Extend(logical.Where(scan, pushed), nil, nil)}, kept)
}

func (o *optimizer) pushTop(node logical.Node, w want) logical.Node {
	remote, ok := node.(*logical.Remote)
	if !ok || w.isDistinct || !o.canPush(remote.Scan(), logical.Map(w.order, func(key logical.SortKey) expr.Expr { return key.Expr })...) {
		return node
	}
	rows := remote.Input.Inputs()[0]
	if w.order == nil {
		return logical.Replace(remote, rows, &logical.Limit{Input: rows, Count: w.rows})
	}
	// A coprocessor cannot spill.
	const mostSorted = 10_000
	if w.rows > mostSorted {
		return node
	}
	return logical.Replace(remote, rows, &logical.Sort{Input: rows, Keys: w.order, Top: w.rows})
}

// pushProjection leaves to a coprocessor the values that are likely smaller than the text that they are computed from.
func (o *optimizer) pushProjection(project *logical.Project) logical.Node {
	remote, ok := project.Input.(*logical.Remote)
	if !ok {
		return project
	}
	pushed, ok := remote.Input.(*logical.Project)
	computed, _ := partition(project.Exprs, func(e expr.Expr) bool { return !isColumn(e) })
	if !ok || !every(pushed.Exprs, isColumn) || !slices.ContainsFunc(computed, readsLongValue) {
		return project
	}
	exprs := logical.Map(project.Exprs, logical.Substitution(pushed.Output, pushed.Exprs))
	if !o.canPush(remote.Scan(), exprs...) {
		return project
	}
	return &logical.Remote{Input: &logical.Project{Input: pushed.Input, Output: project.Output, Exprs: exprs}}
}

func readsLongValue(e expr.Expr) bool {
	return expr.Any(e, func(part expr.Expr) bool { return isColumn(part) && isLong(part) })
}

func isLong(e expr.Expr) bool {
	const longest = 1024
	return e.Type().Class() == types.Documents || e.Type().Class() == types.Strings && e.Type().Length > longest
}

// pushGroups has each part of a table aggregated, and the groups here made of those results.
func (o *optimizer) pushGroups(group *logical.Group) logical.Node {
	below, _ := belowProjections(group.Input, nil)
	remote, ok := below.(*logical.Remote)
	if !ok {
		return group
	}
	pushed, ok := remote.Input.(*logical.Project)
	if !ok {
		return group
	}
	scan, _ := logical.FilteredScan(pushed.Input)
	if scan == nil {
		return group
	}
	partial, whole := o.splitInParts(logical.MapExprs(group, func(e expr.Expr) expr.Expr {
		_, restated := belowProjections(group.Input, []expr.Expr{e})
		return logical.Substitution(pushed.Output, pushed.Exprs)(restated[0])
	}).(*logical.Group))
	if partial == nil {
		return group
	}
	var exprs []expr.Expr
	logical.EachExpr(partial, func(e expr.Expr) { exprs = append(exprs, e) })
	// A coprocessor holds some thousand groups, and cannot spill.
	if !o.canPush(scan, exprs...) || slices.ContainsFunc(logical.AsExprs(partial.Output), isLong) {
		return group
	}
	partial.Input, whole.Input = pushed.Input, &logical.Remote{Input: partial}
	return whole
}

// splitInParts returns a group for parts of the rows, and one that makes the whole of those, or nil. They lack their inputs.
func (o *optimizer) splitInParts(group *logical.Group) (partial, whole *logical.Group) {
	partial, whole = &logical.Group{Carried: group.Carried}, &logical.Group{Output: group.Output, Rollup: group.Rollup}
	var keys, carried, results []*expr.Column
	into := func(columns *[]*expr.Column, name string, t types.Type) expr.Expr {
		*columns = append(*columns, o.newColumn(name, t))
		return (*columns)[len(*columns)-1]
	}
	asKey := func(e expr.Expr) expr.Expr {
		partial.Keys = append(partial.Keys, e)
		return into(&keys, e.String(), e.Type())
	}
	whole.Keys = logical.Map(group.Keys, asKey)
	whole.Carried = logical.Map(group.Carried, func(e expr.Expr) expr.Expr { return into(&carried, e.String(), e.Type().OrNull()) })
	for _, a := range group.Aggregates {
		if !seesDuplicates(a) && a.Distinct > 0 && !seesOrder(a) {
			whole.Aggregates = append(whole.Aggregates, aggregate.WithArgs(a, logical.Map(a.Args, asKey)))
			continue
		}
		parts, ofParts := aggregate.Split(o.c, a)
		if parts == nil || a.Distinct > 0 {
			return nil, nil
		}
		partial.Aggregates = append(partial.Aggregates, parts...)
		whole.Aggregates = append(whole.Aggregates, ofParts(logical.Map(parts, func(part *function.Aggregate) expr.Expr {
			return into(&results, "partial "+part.Name, part.T)
		})))
	}
	partial.Output = slices.Concat(keys, carried, results)
	return partial, whole
}
