package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// mergeDerived lifts the select lists of derived tables above their joins, so that their tables join as any other.
func (o *optimizer) mergeDerived(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		switch n := node.(type) {
		case *logical.Project:
			if below, ok := n.Input.(*logical.Project); ok && every(below.Exprs, isColumn) {
				return &logical.Project{Input: below.Input, Output: n.Output, Exprs: logical.Map(n.Exprs, logical.Substitution(below.Output, below.Exprs))}
			}
		case *logical.Join:
			if n.Method != logical.ApplyJoin && n.Kind != logical.FullJoin {
				return liftProjections(n)
			}
		}
		return node
	})
}

func liftProjections(join *logical.Join) logical.Node {
	lifted, output := *join, join.Columns()
	values := logical.AsExprs(output)
	for _, side := range []*logical.Node{&lifted.Left, &lifted.Right} {
		// What is computed need not be NULL where an outer join finds no row.
		isOptional := join.Kind == logical.LeftJoin && side == &lifted.Right
		for project, ok := (*side).(*logical.Project); ok; project, ok = (*side).(*logical.Project) {
			if !every(project.Exprs, isColumn) && (isOptional || !every(project.Exprs, isShort) || !every(values, isShort)) {
				break
			}
			substitute := logical.Substitution(project.Output, project.Exprs)
			if isOptional {
				substitute = logical.Substitution(project.Output, logical.Map(project.Exprs, orNull))
			}
			*side, lifted.Conditions, values = project.Input, logical.Map(lifted.Conditions, substitute), logical.Map(values, substitute)
		}
	}
	if lifted.Left == join.Left && lifted.Right == join.Right {
		return join
	}
	return &logical.Project{Input: &lifted, Output: output, Exprs: values}
}

// isShort keeps expressions from multiplying as they are substituted into each other.
func isShort(e expr.Expr) bool {
	const mostParts = 16
	parts := 0
	return !expr.Any(e, func(expr.Expr) bool { parts++; return parts > mostParts }) && isCheapToRepeat(e)
}

func orNull(e expr.Expr) expr.Expr { return nullable(e.(*expr.Column)) }

func nullable(column *expr.Column) *expr.Column {
	return &expr.Column{ID: column.ID, Name: column.Name, T: column.T.OrNull()}
}

// pushFilters moves each condition as far down as it holds, and makes outer joins inner where a condition drops the
// rows that they would add.
func (o *optimizer) pushFilters(root logical.Node) logical.Node { return o.push(root, nil) }

// mostPushedParts keeps a long UNION from multiplying its conditions.
const mostPushedParts = 64

func (o *optimizer) push(node logical.Node, conditions []expr.Expr) logical.Node {
	var down []expr.Expr
	switch n := node.(type) {
	case *logical.Filter:
		if !slices.ContainsFunc(n.Conditions, expr.IsVolatile) {
			return o.push(n.Input, slices.Concat(commonParts(n.Conditions), conditions))
		}
		volatile, steady := partition(n.Conditions, expr.IsVolatile)
		return logical.Where(o.push(n.Input, steady), slices.Concat(volatile, conditions))
	case *logical.Join:
		return o.pushIntoJoin(n, conditions)
	case *logical.Sort:
		down, conditions = conditions, nil
	case *logical.Project:
		if !slices.ContainsFunc(n.Exprs, expr.IsVolatile) {
			down, conditions = through(conditions, n.Output, n.Exprs, isSmall)
		}
	case *logical.Group:
		if len(n.Keys) > 0 && !n.Rollup {
			down, conditions = through(conditions, n.Output, n.Keys, func(key expr.Expr) bool { return isSmall(key) && isExactKey(key) })
		}
	case *logical.Window:
		var others logical.ColumnSet
		for _, column := range n.Columns() {
			if !isExactKey(column) || !slices.ContainsFunc(n.Partition, func(key expr.Expr) bool { return expr.Equal(key, column) }) {
				others.Add(column.ID)
			}
		}
		if !isVolatile(n) {
			conditions, down = partition(conditions, others.IsReadBy)
		}
	case *logical.SetOp:
		if n.Kind == logical.UnionAll && len(n.Parts) <= mostPushedParts {
			down, conditions = partition(conditions, isCheapToRepeat)
			return logical.Where(logical.MapInputs(n, func(part logical.Node) logical.Node {
				return o.push(part, logical.Map(down, logical.Substitution(n.Output, logical.AsExprs(part.Columns()))))
			}), conditions)
		}
	}
	return logical.Where(logical.MapInputs(node, func(input logical.Node) logical.Node { return o.push(input, down) }), conditions)
}

// isExactKey is false where values that differ can share a group, and a condition could tell them apart.
func isExactKey(key expr.Expr) bool {
	return key.Type().Collation.IsBytewise() && key.Type().Class() != types.Documents
}

// isSmall bounds what a condition can grow to when a column's definition takes its place at level after level.
func isSmall(e expr.Expr) bool {
	reads := 0
	logical.EachColumn(e, func(*expr.Column) { reads++ })
	return reads <= 1 && isCheapToRepeat(e)
}

// through restates, for a node's input, the conditions that read only those of its columns whose values may be used.
// Columns beyond the values have none.
func through(conditions []expr.Expr, output []*expr.Column, values []expr.Expr, mayUse func(expr.Expr) bool) (down, rest []expr.Expr) {
	if len(conditions) == 0 {
		return nil, nil
	}
	var barred logical.ColumnSet
	for at, column := range output {
		if at >= len(values) || !mayUse(values[at]) {
			barred.Add(column.ID)
		}
	}
	rest, down = partition(conditions, barred.IsReadBy)
	return logical.Map(down, logical.Substitution(output[:len(values)], logical.Map(values, unwidened))), rest
}

// unwidened lets a condition name an integer column itself, so that it can start a pattern there.
func unwidened(e expr.Expr) expr.Expr {
	column, t := logical.BareColumn(e), e.Type()
	if column != nil && column.T.IsInteger() && t.IsInteger() && column.T.Unsigned == t.Unsigned &&
		!column.T.Zerofill && !t.Zerofill && column.T.IsBoolean == t.IsBoolean { // These show in text and in JSON.
		return column
	}
	return e
}

// commonParts adds the conditions that all sides of an OR share, since those may join tables or seek an index.
// It drops those that are plainly true.
func commonParts(conditions []expr.Expr) []expr.Expr {
	const mostParts = 32
	_, conditions = partition(conditions, func(e expr.Expr) bool {
		constant, ok := e.(*expr.Constant)
		return ok && !constant.Value.IsNull() && constant.Value.Int() != 0
	})
	for _, condition := range conditions {
		either, ok := condition.(*expr.Logical)
		if !ok || !either.IsOr {
			continue
		}
		shared := expr.Conjuncts(nil, either.Args[0])
		for at := 1; at < len(either.Args) && len(shared) > 0 && len(shared) <= mostParts; at++ {
			parts := expr.Conjuncts(nil, either.Args[at])
			shared = slices.DeleteFunc(shared, func(e expr.Expr) bool {
				return !slices.ContainsFunc(parts, func(part expr.Expr) bool { return expr.Equal(e, part) })
			})
		}
		if len(shared) <= mostParts {
			conditions = append(slices.Clip(conditions), shared...)
		}
	}
	return conditions
}

func (o *optimizer) pushIntoJoin(original *logical.Join, conditions []expr.Expr) logical.Node {
	join := *original
	left, right := logical.SetOf(join.Left.Columns()), logical.SetOf(join.Right.Columns())
	if join.Kind == logical.LeftJoin && slices.ContainsFunc(conditions, func(e expr.Expr) bool { return logical.RejectsNull(e, right.Has) }) {
		join.Kind = logical.InnerJoin
	}
	volatile, on := partition(join.Conditions, expr.IsVolatile)
	on = commonParts(on)
	var toLeft, toRight []expr.Expr
	switch join.Kind {
	case logical.InnerJoin:
		on, toLeft = partition(slices.Concat(on, conditions), right.IsReadBy)
		on, toRight = partition(on, left.IsReadBy)
		conditions = nil
		toLeft, toRight = append(toLeft, impliedBy(on, toRight)...), append(toRight, impliedBy(on, toLeft)...)
	case logical.FullJoin:
	default:
		conditions, toLeft = partition(conditions, right.IsReadBy)
		on, toRight = partition(on, left.IsReadBy)
	}
	join.Left, join.Right, join.Conditions = o.push(join.Left, toLeft), o.push(join.Right, toRight), append(on, volatile...)
	return logical.Where(&join, conditions)
}

// impliedBy carries "column = constant" across the equalities of a join.
func impliedBy(on, known []expr.Expr) (implied []expr.Expr) {
	for _, condition := range known {
		pinned := logical.CallOf(condition, "=")
		if pinned == nil || !isColumn(pinned[0]) {
			continue
		}
		if !isCheapToRepeat(pinned[1]) || expr.Any(pinned[1], isColumn) {
			continue
		}
		for _, equality := range on {
			sides := logical.CallOf(equality, "=")
			for at, side := range sides {
				if other := sides[1-at]; expr.Equal(side, pinned[0]) && isColumn(other) && other.Type().OrNull() == side.Type().OrNull() {
					implied = append(implied, condition.WithOperands([]expr.Expr{other, pinned[1]}))
				}
			}
		}
	}
	return implied
}
