package sqlmatch

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/coprocessor"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// absorbFilters moves into each MATCH the conditions of WHERE and ON that it can test itself.
func (r *rewriter) absorbFilters(n sql.Node) sql.Node {
	n = r.mapBelow(n, r.absorbFilters)
	switch n := n.(type) {
	case *plan.Filter:
		conjuncts := expression.SplitConjunction(r.ctx, n.Expression)
		child, left := r.absorb(n.Child, conjuncts, sql.ColSet{})
		if child != n.Child && len(left) == 0 {
			return child
		}
		if child != n.Child {
			return plan.NewFilter(r.ctx, expression.JoinAnd(left...), child)
		}
	case *plan.JoinNode:
		joined, _ := r.absorb(n, nil, sql.ColSet{})
		return joined
	}
	return n
}

// absorb moves conjuncts that filter n's rows into the MATCHes under it, and returns those that are left.
// foreign are columns of the same FROM clause that n cannot read.
func (r *rewriter) absorb(n sql.Node, conjuncts []sql.Expression, foreign sql.ColSet) (sql.Node, []sql.Expression) {
	switch n := n.(type) {
	case *node:
		return r.absorbInto(n, conjuncts, foreign)
	case *plan.JoinNode:
		return r.absorbInJoin(n, conjuncts, foreign)
	case *plan.Project:
		return r.absorbThrough(n, conjuncts)
	}
	return n, conjuncts
}

func (r *rewriter) absorbInto(match *node, conjuncts []sql.Expression, foreign sql.ColSet) (*node, []sql.Expression) {
	changed := match.copy()
	left := slices.DeleteFunc(conjuncts, func(conjunct sql.Expression) bool {
		read := columnsRead(r.ctx, conjunct)
		_, isLateral := conjunct.(*dependency)
		if isLateral || !read.Intersects(match.all.set) || read.Intersects(foreign) || !isDeterministic(r.ctx, conjunct) {
			return false
		}
		r.addCondition(changed, conjunct, place{path: pattern.NoPath, repeats: pattern.NoSlot})
		return true
	})
	if len(changed.conditions) == len(match.conditions) {
		return match, left
	}
	r.changed = true
	return changed, left
}

// absorbThrough serves a filter that the analyzer has pushed into a view or derived table.
func (r *rewriter) absorbThrough(project *plan.Project, conjuncts []sql.Expression) (sql.Node, []sql.Expression) {
	below := project.Child
	filter, filtered := below.(*plan.Filter)
	if filtered {
		below = filter.Child
	}
	given, changed := r.columnsGiven(below), below
	left := slices.DeleteFunc(conjuncts, func(conjunct sql.Expression) bool {
		conjunct = r.substitute(conjunct, project)
		if hasSubquery(r.ctx, conjunct) || !columnsRead(r.ctx, conjunct).SubsetOf(given) {
			return false
		}
		next, left := r.absorb(changed, []sql.Expression{conjunct}, sql.ColSet{})
		changed = next
		return len(left) == 0
	})
	if changed == below {
		return project, left
	}
	if filtered {
		changed = plan.NewFilter(r.ctx, filter.Expression, changed)
	}
	return r.keep(project.WithChildren(r.ctx, changed)), left
}

func (r *rewriter) absorbInJoin(join *plan.JoinNode, where []sql.Expression, foreign sql.ColSet) (sql.Node, []sql.Expression) {
	isOuter := join.Op == plan.JoinTypeLeftOuter || join.Op == plan.JoinTypeLateralLeft
	isInner := slices.Contains([]plan.JoinType{plan.JoinTypeInner, plan.JoinTypeCross, plan.JoinTypeLateralInner, plan.JoinTypeLateralCross}, join.Op)
	if !isOuter && !isInner || !hasMatch(join) {
		return join, where
	}
	left, right := join.Left(), join.Right()
	leftColumns, rightColumns := r.columnsGiven(left), r.columnsGiven(right)
	on := expression.SplitConjunction(r.ctx, join.Filter)
	total := len(on) + len(where)
	left, where = r.absorb(left, where, foreign.Union(rightColumns))
	right, on = r.absorb(right, on, foreign.Union(leftColumns))
	if isInner {
		left, on = r.absorb(left, on, foreign.Union(rightColumns))
		right, where = r.absorb(right, where, foreign.Union(leftColumns))
	}
	tests := on
	if isInner {
		tests = slices.Concat(on, where)
	}
	if match, ok := left.(*node); ok && isInner && !join.Op.IsLateral() && r.shouldFollow(match, right, tests, slices.Concat(on, where)) {
		left, right = right, left
	}
	if match, ok := right.(*node); ok && (join.Op.IsLateral() || r.shouldFollow(match, left, tests, slices.Concat(on, where))) {
		if match, on = r.absorbInto(match, on, foreign); isInner {
			match, where = r.absorbInto(match, where, foreign)
		}
		if len(on)+len(where) == total && left == join.Left() && sql.Node(match) == join.Right() {
			return join, where
		}
		on = slices.DeleteFunc(on, func(e sql.Expression) bool { _, ok := e.(*dependency); return ok })
		return r.join(left, match, isOuter, expression.JoinAnd(on...)).WithComment(join.Comment()), where
	}
	if left == join.Left() && right == join.Right() {
		return join, where
	}
	condition := expression.JoinAnd(on...)
	if condition == nil && join.Filter != nil {
		condition = expression.NewTrue()
	}
	return plan.NewJoin(r.ctx, left, right, join.Op, condition).WithComment(join.Comment()), where
}

// hasMatch tells whether a MATCH stands in a FROM clause.
func hasMatch(n sql.Node) bool {
	switch n := n.(type) {
	case *node:
		return true
	case *plan.JoinNode:
		return hasMatch(n.Left()) || hasMatch(n.Right())
	}
	return false
}

// shouldFollow tells whether a MATCH should run once for each row of the other side of its join: if the
// join gives it a vertex to start from, it has none of its own, and the other side is likely small.
func (r *rewriter) shouldFollow(match *node, other sql.Node, tests, filters []sql.Expression) bool {
	otherColumns := r.columnsGiven(other)
	var start *catalog.Table
	for _, test := range tests {
		if t, value := match.lookUpBy(test); t != nil && columnsRead(r.ctx, value...).Intersects(otherColumns) && isDeterministic(r.ctx, test) {
			start = t
		}
	}
	anchored := slices.ContainsFunc(match.conditions, func(c pattern.Condition) bool {
		t, value := match.lookUpBy(c.Expression.Expression)
		return t != nil && !columnsRead(r.ctx, value...).Intersects(match.all.set)
	})
	if start == nil || anchored {
		return false
	}
	searches := slices.ContainsFunc(match.pattern.Elements, func(e pattern.Element) bool { return e.Repeated })
	filtered := slices.ContainsFunc(filters, func(e sql.Expression) bool {
		read := columnsRead(r.ctx, e)
		return !read.Empty() && read.SubsetOf(otherColumns)
	})
	return searches || filtered || r.isSmallerThan(other, start)
}

func (r *rewriter) isSmallerThan(n sql.Node, vertices *catalog.Table) bool {
	if alias, ok := n.(*plan.TableAlias); ok {
		n = alias.Child
	}
	resolved, ok := n.(*plan.ResolvedTable)
	if !ok {
		_, isJoin := n.(*plan.JoinNode)
		return !isJoin || hasMatch(n)
	}
	options, err := r.host.PlanOptions(r.ctx)
	if r.keep(nil, err); err != nil || resolved.SqlDatabase == nil {
		return false
	}
	def := options.Schema.Table(catalog.TableName{Database: resolved.SqlDatabase.Name(), Name: resolved.Name()})
	// A run of a MATCH costs about as much as this many rows of a hash join.
	const rowsPerRun = 10
	return def != nil && options.Statistics.Table(def).Rows*rowsPerRun < options.Statistics.Table(vertices).Rows
}

// lookUpBy tells whether a condition gives the values of a vertex's indexed column, and returns them with the vertex's table.
func (n *node) lookUpBy(condition sql.Expression) (*catalog.Table, []sql.Expression) {
	switch e := condition.(type) {
	case *coprocessor.In:
		return n.indexedBy(e.Value), e.List
	case *expression.Equals:
		if t := n.indexedBy(e.Left()); t != nil {
			return t, []sql.Expression{e.Right()}
		}
		return n.indexedBy(e.Right()), []sql.Expression{e.Left()}
	}
	return nil, nil
}

func (n *node) indexedBy(e sql.Expression) *catalog.Table {
	field, ok := e.(*expression.GetField)
	if !ok || !n.all.set.Contains(field.Id()) {
		return nil
	}
	column := n.pattern.Columns[slices.Index(n.all.ids, field.Id())]
	if column.Kind != pattern.Property || n.pattern.Elements[column.Slot].IsEdge {
		return nil
	}
	t := n.pattern.Elements[column.Slot].Tables[0]
	for _, path := range table.Of(t).AccessPaths() {
		if path.Ordinals[0] == t.OrdinalOf(column.Name) {
			return t
		}
	}
	return nil
}
