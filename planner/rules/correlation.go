package rules

import (
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// correlation is a subquery taken apart.
type correlation struct {
	// group is nil unless the subquery aggregates its source.
	group *logical.Group
	// top, unless it is 0, is how many of the source's rows it takes, the first in an order.
	top   uint64
	order []logical.SortKey
	// values is nil for EXISTS.
	values []expr.Expr
	source logical.Node
	keys   []logical.JoinKey
}

// correlationOf returns nil unless a subquery depends on the rows of an input only by equalities, or by the row that those name.
func (o *optimizer) correlationOf(subquery *logical.Subquery, input logical.Node) *correlation {
	if len(subquery.Outer) == 0 || Locks(subquery.Query) {
		return nil
	}
	c, conditions := o.takenApart(subquery)
	if c == nil {
		return nil
	}
	left, outer := logical.SetOf(input.Columns()), outerOf(subquery)
	if c.source, conditions = uncorrelated(subquery, c.source, conditions, left); c.source == nil {
		return nil
	}
	right := logical.SetOf(c.source.Columns())
	c.keys = cost.KeysOf(conditions, left, right)
	_, others := partition(conditions, func(e expr.Expr) bool { return cost.KeyOf(e, left, right) != nil })
	if len(c.keys) == 0 || slices.ContainsFunc(c.keys, func(key logical.JoinKey) bool { return key.MatchesNull }) ||
		c.group != nil && slices.ContainsFunc(c.values, outer.IsReadBy) {
		return nil
	}
	if others != nil || slices.ContainsFunc(c.computed(), outer.IsReadBy) {
		c.restate(asOutside(subquery))
		if !o.joinOwnRow(c, input, others) {
			return nil
		}
	}
	return c
}

// takenApart returns the conditions on the source too. It has no keys yet.
func (o *optimizer) takenApart(subquery *logical.Subquery) (c *correlation, conditions []expr.Expr) {
	c = &correlation{}
	if c.source, c.values, conditions = openUp(subquery.Query, logical.AsExprs(subquery.Query.Columns())); subquery.Kind == logical.Exists {
		c.values = nil
	}
	switch n := c.source.(type) {
	case *logical.Group:
		if c.values == nil || len(conditions)+len(n.Keys)+len(n.Carried) > 0 || !every(n.Aggregates, hasPlainEmptyResult) {
			return nil, nil
		}
		c.group, c.source = n, n.Input
		if filter, ok := c.source.(*logical.Filter); ok {
			c.source, conditions = filter.Input, filter.Conditions
		}
	case *logical.Limit:
		below, values := belowProjections(n.Input, c.values)
		sort, ok := below.(*logical.Sort)
		if !ok || c.values == nil || len(conditions) > 0 || n.Offset > 0 || wanted(n) == 0 ||
			cost.InOrder(cost.Choose(o.c, o.pushFilters(sort.Input), false), sort.Keys, n.Count) != nil {
			break
		}
		keys := logical.Map(sort.Keys, func(key logical.SortKey) expr.Expr { return key.Expr })
		c.source, values, conditions = openUp(sort.Input, slices.Concat(values, keys))
		c.top, c.order, c.values, keys = n.Count, slices.Clone(sort.Keys), values[:len(c.values)], values[len(c.values):]
		for at := range c.order {
			c.order[at].Expr = keys[at]
		}
	}
	return c, conditions
}

func hasPlainEmptyResult(a *function.Aggregate) bool {
	return a.SortsRows || slices.Contains([]string{"count", "sum", "avg", "min", "max"}, a.Name)
}

// computed lists what is evaluated on the source's rows.
func (c *correlation) computed() []expr.Expr {
	exprs := logical.Map(c.keys, func(key logical.JoinKey) expr.Expr { return key.Right })
	copied := *c
	copied.restate(func(e expr.Expr) expr.Expr {
		exprs = append(exprs, e)
		return e
	})
	return exprs
}

// restate changes what is evaluated on the source's rows, apart from the keys.
func (c *correlation) restate(change func(expr.Expr) expr.Expr) {
	if c.group != nil {
		c.group = logical.MapExprs(c.group, change).(*logical.Group)
		return
	}
	c.values = logical.Map(c.values, change)
	c.order = logical.Map(c.order, func(key logical.SortKey) logical.SortKey {
		return logical.SortKey{Expr: change(key.Expr), Descending: key.Descending}
	})
}

// isSilent reports whether it may be run for rows that would not have asked, since it raises no error and no warning.
func (c *correlation) isSilent() bool {
	isSilent := every(c.computed(), policy.IsLeakproof) && every(c.keys, func(key logical.JoinKey) bool { return policy.IsLeakproof(key.Left) })
	logical.Walk(c.source, func(n logical.Node) {
		logical.EachExpr(n, func(e expr.Expr) { isSilent = isSilent && policy.IsLeakproof(e) })
	})
	mayCutText := c.group != nil && slices.ContainsFunc(c.group.Aggregates, func(a *function.Aggregate) bool { return a.SortsRows })
	return isSilent && !mayCutText
}

// joinOwnRow has the source itself read the row of the input whose primary key the keys give, so that some more conditions, and
// all that is computed, need nothing else of the input. It reports whether that works.
func (o *optimizer) joinOwnRow(c *correlation, input logical.Node, conditions []expr.Expr) bool {
	scan, rights := keyedScan(input, c.keys)
	if scan == nil {
		return false
	}
	own := *scan
	own.Sample, own.Output = nil, logical.Map(scan.Output, func(column *expr.Column) *expr.Column { return o.newColumn(column.Name, column.T) })
	ofOwn := logical.Substitution(scan.Output, logical.AsExprs(own.Output))
	join := &logical.Join{Left: c.source, Right: &own, Conditions: logical.Map(conditions, ofOwn)}
	for _, key := range rights {
		join.Conditions = append(join.Conditions, function.Operators["="].Bind(o.c, []expr.Expr{ofOwn(key.Left), key.Right}))
	}
	c.source = join
	c.restate(ofOwn)
	return !slices.ContainsFunc(slices.Concat(join.Conditions, c.computed()), logical.SetOf(input.Columns()).IsReadBy)
}

// keyedScan returns a table of a plan whose primary key is among the left sides of some keys, and those keys, or nil.
func keyedScan(plan logical.Node, keys []logical.JoinKey) (found *logical.Scan, primary []logical.JoinKey) {
	switch n := plan.(type) {
	case *logical.Scan:
		if stored, ok := n.Table.(logical.Cacheable); !ok || !hasWholeKey(stored.Def()) || n.IsSearched {
			return nil, nil
		}
		for _, ordinal := range n.Table.Indexes()[0].Ordinals {
			column := slices.Index(n.Ordinals, ordinal)
			at := slices.IndexFunc(keys, func(key logical.JoinKey) bool {
				bare := logical.BareColumn(key.Left)
				return column >= 0 && bare != nil && bare.ID == n.Output[column].ID && (bare.T.IsInteger() || bare.T.Class() == types.Strings)
			})
			if at < 0 {
				return nil, nil
			}
			primary = append(primary, keys[at])
		}
		return n, primary
	case *logical.Filter, *logical.Join, *logical.Project, *logical.Sort, *logical.Limit:
		for _, input := range n.Inputs() {
			if found, primary = keyedScan(input, keys); found != nil {
				break
			}
		}
	}
	return found, primary
}
