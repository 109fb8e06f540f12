package rules

import (
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// decorrelate turns the conditions EXISTS, IN, ANY and their negations into semijoins and antijoins.
func (o *optimizer) decorrelate(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		filter, ok := node.(*logical.Filter)
		if !ok || slices.ContainsFunc(filter.Conditions, expr.IsVolatile) {
			return node
		}
		var joins []*logical.Join
		_, rest := partition(filter.Conditions, func(condition expr.Expr) bool {
			join := o.asJoin(condition, filter.Input)
			if join != nil {
				joins = append(joins, join)
			}
			return join != nil
		})
		node = logical.Where(filter.Input, rest)
		for _, join := range joins {
			join.Left, node = node, join
		}
		return node
	})
}

// asJoin returns the join, without its left side, that keeps the rows for which a condition holds, or nil.
func (o *optimizer) asJoin(condition expr.Expr, input logical.Node) *logical.Join {
	join := &logical.Join{Kind: logical.SemiJoin}
	if negated := logical.CallOf(condition, "not"); negated != nil {
		condition, join.Kind = negated[0], logical.AntiJoin
	}
	subquery, ok := condition.(*logical.Subquery)
	if !ok || subquery.Kind == logical.Scalar {
		return nil
	}
	source, values, conditions := openUp(subquery.Query, logical.AsExprs(subquery.Query.Columns()))
	for _, test := range o.testsOf(subquery, values) {
		if join.Kind == logical.AntiJoin && subquery.T.Nullable { // A row for which it is NULL is enough to drop the left one.
			test = function.Operators["not"].Bind(o.c, []expr.Expr{function.Operators["isfalse"].Bind(o.c, []expr.Expr{test})})
		}
		conditions = append(conditions, test)
	}
	left := logical.SetOf(input.Columns())
	if join.Right, join.Conditions = uncorrelated(subquery, source, conditions, left); join.Right == nil {
		return nil
	}
	// Without an equality a join would try every pair, where the subquery can seek a range and stop at its first row.
	if cost.KeysOf(join.Conditions, left, logical.SetOf(join.Right.Columns())) == nil {
		return nil
	}
	join.Right = o.decorrelate(join.Right)
	return join
}

// testsOf returns what a subquery asks of a row with some values.
func (o *optimizer) testsOf(subquery *logical.Subquery, values []expr.Expr) (tests []expr.Expr) {
	if subquery.Test != nil {
		read := slices.Concat(standIns(subquery.ProbeIDs), subquery.Query.Columns())
		return []expr.Expr{logical.Substitution(read, slices.Concat(subquery.Probes, values))(subquery.Test)}
	}
	for at, probe := range subquery.Probes {
		tests = append(tests, function.Operators["="].Bind(o.c, []expr.Expr{probe, values[at]}))
	}
	return tests
}

// uncorrelated splits the filtered source of a subquery into a plan that reads nothing of the rows to its left, and the
// conditions that join it with those. The plan is nil if that cannot be done.
func uncorrelated(subquery *logical.Subquery, source logical.Node, conditions []expr.Expr, left logical.ColumnSet) (logical.Node, []expr.Expr) {
	// What the subquery reads from further out stays a constant for it.
	var outer logical.ColumnSet
	for at, id := range subquery.Outer {
		if column, ok := subquery.OuterValues[at].(*expr.Column); !ok || column.ID != id || left.Has(id) {
			outer.Add(id)
		}
	}
	if match, ok := source.(*logical.Match); ok && match.Locking == nil {
		var lifted []expr.Expr
		source, lifted = withoutConditions(match, outer.IsReadBy)
		conditions = slices.Concat(lifted, conditions)
	}
	across, within := partition(conditions, func(e expr.Expr) bool { return outer.IsReadBy(e) || left.IsReadBy(e) })
	right := logical.Where(source, within)
	if slices.ContainsFunc(logical.OuterColumns(right), func(column *expr.Column) bool { return outer.Has(column.ID) }) {
		return nil, nil
	}
	return right, logical.Map(across, asOutside(subquery))
}

// asOutside returns a function that restates an expression of a subquery for the row around it.
func asOutside(subquery *logical.Subquery) func(expr.Expr) expr.Expr {
	return logical.Substitution(standIns(subquery.Outer), subquery.OuterValues)
}

func standIns(ids []vector.ColumnID) []*expr.Column {
	return logical.Map(ids, func(id vector.ColumnID) *expr.Column { return &expr.Column{ID: id} })
}

func outerOf(subquery *logical.Subquery) logical.ColumnSet {
	return logical.SetOf(standIns(subquery.Outer))
}

// openUp takes from the top of a query what has no bearing on which values some expressions have. It restates those, and returns
// the conditions on the rows that are left.
func openUp(query logical.Node, values []expr.Expr) (source logical.Node, _, conditions []expr.Expr) {
	for {
		switch n := query.(type) {
		case *logical.Project:
			substitute := logical.Substitution(n.Output, n.Exprs)
			query, values, conditions = n.Input, logical.Map(values, substitute), logical.Map(conditions, substitute)
		case *logical.Filter:
			query, conditions = n.Input, slices.Concat(n.Conditions, conditions)
		case *logical.Sort:
			query = n.Input
		case *logical.Limit:
			if len(values)+len(conditions) > 0 || n.Offset > 0 || n.Count == 0 {
				return query, values, conditions
			}
			query = n.Input
		default:
			return query, values, conditions
		}
	}
}

// semijoinFirst lets a small subquery lead into an index, by making it a table of its distinct keys.
func (o *optimizer) semijoinFirst(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		join, ok := node.(*logical.Join)
		if !ok || join.Kind != logical.SemiJoin {
			return node
		}
		left, right := logical.SetOf(join.Left.Columns()), logical.SetOf(join.Right.Columns())
		keys := logical.Map(join.Conditions, func(e expr.Expr) *logical.JoinKey { return cost.KeyOf(e, left, right) })
		if slices.ContainsFunc(keys, func(key *logical.JoinKey) bool { return key == nil || key.MatchesNull }) ||
			!slices.ContainsFunc(keys, func(key *logical.JoinKey) bool { return cost.IsWorthSeeking(join.Left, key.Left, join.Right) }) {
			return node
		}
		distinct := &logical.Group{Input: join.Right}
		inner := &logical.Join{Left: distinct, Right: join.Left}
		for _, key := range keys {
			column := o.newColumn(key.Right.String(), key.Right.Type())
			distinct.Keys, distinct.Output = append(distinct.Keys, key.Right), append(distinct.Output, column)
			inner.Conditions = append(inner.Conditions, function.Operators["="].Bind(o.c, []expr.Expr{key.Left, column}))
		}
		return inner
	})
}

// unmatchedRows makes an antijoin of a left join of which only the rows without a partner are kept.
func (*optimizer) unmatchedRows(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		filter, ok := node.(*logical.Filter)
		if !ok {
			return node
		}
		join, ok := filter.Input.(*logical.Join)
		if !ok || join.Kind != logical.LeftJoin || isVolatile(join) || isVolatile(filter) {
			return node
		}
		right := join.Right.Columns()
		lacksPartner, others := partition(filter.Conditions, func(condition expr.Expr) bool {
			args := logical.CallOf(condition, "isnull")
			return args != nil && slices.ContainsFunc(right, func(column *expr.Column) bool {
				isIt := func(id vector.ColumnID) bool { return id == column.ID }
				return expr.Equal(column, args[0]) && (isNeverNull(join.Right, column) ||
					slices.ContainsFunc(join.Conditions, func(on expr.Expr) bool { return logical.RejectsNull(on, isIt) }))
			})
		})
		if lacksPartner == nil {
			return node
		}
		anti := *join
		anti.Kind = logical.AntiJoin
		nulls := logical.Map(right, func(column *expr.Column) expr.Expr { return expr.Null(column.T) })
		return logical.Where(logical.Extend(&anti, logical.Map(right, nullable), nulls), others)
	})
}

// isNeverNull reports whether a column of a filtered scan or of a pattern is one that its table declares NOT NULL.
func isNeverNull(node logical.Node, column *expr.Column) bool {
	if scan, _ := logical.FilteredScan(node); scan != nil {
		at := slices.IndexFunc(scan.Output, func(own *expr.Column) bool { return own.ID == column.ID })
		return at >= 0 && !scan.Table.Columns()[scan.Ordinals[at]].Type.Nullable
	}
	match, ok := node.(*logical.Match)
	if !ok || match.ColumnOf(column) < 0 {
		return false
	}
	own := match.Query.Columns[match.ColumnOf(column)]
	return own.Kind == pattern.Property && every(match.Query.Elements[own.Slot].Tables, func(def *catalog.Table) bool {
		return def.OrdinalOf(own.Name) >= 0 && !def.Columns[def.OrdinalOf(own.Name)].Nullable
	})
}

// uniqueSemijoin makes a plain join of one that can find only one partner, since it gives a table's primary key. It can then
// become a hop.
func (o *optimizer) uniqueSemijoin(root logical.Node) logical.Node {
	if !o.usesCache {
		return root
	}
	return bottomUp(root, func(node logical.Node) logical.Node {
		join, ok := node.(*logical.Join)
		if !ok || join.Kind != logical.SemiJoin || isVolatile(join) {
			return node
		}
		scan, _ := logical.FilteredScan(join.Right)
		if scan == nil {
			return node
		}
		var given []int
		for _, key := range cost.KeysOf(join.Conditions, logical.SetOf(join.Left.Columns()), logical.SetOf(scan.Output)) {
			column := logical.BareColumn(key.Right)
			if at := slices.IndexFunc(scan.Output, func(own *expr.Column) bool { return column != nil && own.ID == column.ID }); at >= 0 {
				given = append(given, scan.Ordinals[at])
			}
		}
		// Two moments in UTC can be one on a clock.
		isGiven := func(ordinal int) bool {
			t := scan.Table.Columns()[ordinal].Type
			return slices.Contains(given, ordinal) && !t.Nullable && t.Class() != types.Floats && t.Code != types.Timestamp
		}
		if !slices.ContainsFunc(scan.Table.Indexes(), func(index logical.Index) bool {
			return index.IsUnique && len(index.Ordinals) > 0 && every(index.Ordinals, isGiven)
		}) {
			return node
		}
		inner := *join
		inner.Kind = logical.InnerJoin
		return &inner
	})
}
