package policy

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// FitClaims converts each claim in a bound plan to the type of what it is compared with, exactly or to NULL. SQL's own
// conversions would take the tenant "7f3a" for 7, and two long numbers for one.
func FitClaims(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	return transform.NodeWithOpaque(ctx, root, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		sameSource := transform.SameTree
		if insert, ok := node.(*plan.InsertInto); ok {
			source, same, err := FitClaims(ctx, insert.Source)
			if err != nil {
				return nil, transform.SameTree, err
			} else if !same {
				node, sameSource = insert.WithSource(source), transform.NewTree
			}
		}
		node, same, err := transform.OneNodeExpressions(ctx, node, fitOperands)
		return node, same && sameSource, err
	})
}

func fitOperands(ctx *sql.Context, e sql.Expression) (_ sql.Expression, _ transform.TreeIdentity, err error) {
	if subquery, ok := e.(*plan.Subquery); ok {
		query, same, err := FitClaims(ctx, subquery.Query)
		return subquery.WithQuery(query), same, err
	}
	operands := e.Children()
	if !slices.ContainsFunc(operands, holdsClaim) {
		return e, transform.SameTree, nil
	}
	if claim := derived(ctx, e); claim != nil {
		return claim, transform.NewTree, nil
	}
	switch e := e.(type) {
	case *expression.Equals, *expression.NullSafeEquals, *expression.LessThan, *expression.LessThanOrEqual,
		*expression.GreaterThan, *expression.GreaterThanOrEqual, *function.NullIf:
		left, right := fitPair(ctx, operands[0], operands[1])
		fitted, err := e.WithChildren(ctx, left, right)
		if _, isEquality := e.(*expression.Equals); isEquality && !overrides(operands[0]) && !overrides(operands[1]) {
			fitted = withSeek(fitted, left, right)
		}
		return fitted, transform.NewTree, err
	case *expression.Like:
		if types.IsTextOnly(e.LeftChild.Type(ctx)) || types.IsTextOnly(e.RightChild.Type(ctx)) && holdsClaim(e.LeftChild) {
			left, right := fitPair(ctx, e.LeftChild, e.RightChild)
			return expression.NewLike(left, right, e.Escape), transform.NewTree, nil
		}
	case *expression.Between:
		from, to := expression.NewGreaterThanOrEqual(fitPair(ctx, e.Val, e.Lower)), expression.NewLessThanOrEqual(fitPair(ctx, e.Val, e.Upper))
		return expression.NewAnd(from, to), transform.NewTree, nil
	case *expression.InTuple:
		return fitList(ctx, e), transform.NewTree, nil
	case *plan.InSubquery:
		if claim := claimOf(e.RightChild); claim != nil {
			return expression.NewEquals(fitPair(ctx, e.LeftChild, claim)), transform.NewTree, nil
		}
		columns := expression.Tuple(expression.SchemaToGetFields(e.RightChild.(*plan.Subquery).Query.Schema(ctx), sql.ColSet{}))
		var other sql.Expression = columns
		if len(columns) == 1 {
			other = columns[0]
		}
		fitted, err := e.WithChildren(ctx, fit(ctx, e.LeftChild, other), e.RightChild)
		return fitted, transform.NewTree, err
	case *expression.Case:
		if e.Expr != nil {
			branches := slices.Clone(e.Branches)
			for i, branch := range branches {
				branches[i].Cond = expression.NewEquals(fitPair(ctx, e.Expr, branch.Cond))
			}
			return expression.NewCase(nil, branches, e.Else), transform.NewTree, nil
		}
	}
	return e, transform.SameTree, nil
}

func overrides(e sql.Expression) bool {
	claim, ok := e.(*Claim)
	return ok && claim.OverridesCollation
}

// withSeek adds to an equality of bytes the same under the column's collation, which an index can serve.
func withSeek(equality, left, right sql.Expression) sql.Expression {
	if overrides(left) {
		left, right = right, left
	}
	if _, isColumn := left.(*expression.GetField); !isColumn || !overrides(right) {
		return equality
	}
	return expression.NewAnd(expression.NewEquals(left, right.(*Claim).Literal), equality)
}

func fitList(ctx *sql.Context, in *expression.InTuple) sql.Expression {
	items, isList := in.Right().(expression.Tuple)
	if !isList {
		return in
	}
	if _, isRow := in.Left().(expression.Tuple); !isRow && !holdsClaim(in.Left()) {
		fitted := make(expression.Tuple, len(items))
		for i, item := range items {
			fitted[i] = fit(ctx, item, in.Left())
		}
		return expression.NewInTuple(in.Left(), fitted)
	}
	equalities := make([]sql.Expression, len(items))
	for i, item := range items {
		equalities[i] = expression.NewEquals(fitPair(ctx, in.Left(), item))
	}
	return expression.JoinOr(equalities...)
}

// results returns the positions of the operands that an expression passes on as its value.
func results(e sql.Expression) (positions []int) {
	first, step, count := 0, 1, len(e.Children())
	switch e := e.(type) {
	case expression.Tuple, *function.Coalesce, *function.IfNull, *function.Greatest, *function.Least:
	case *function.NullIf:
		count = 1
	case *function.If:
		first = 1
	case *expression.Case:
		if first, step = 1, 2; e.Expr != nil {
			first++
		}
		if e.Else != nil {
			positions, count = []int{count - 1}, count-1
		}
	default:
		return nil
	}
	for at := first; at < count; at += step {
		positions = append(positions, at)
	}
	return positions
}

// holdsClaim reports whether a claim can be an expression's value, or a part of its row.
func holdsClaim(e sql.Expression) bool {
	if claimOf(e) != nil {
		return true
	}
	return e != nil && slices.ContainsFunc(results(e), func(at int) bool { return holdsClaim(e.Children()[at]) })
}

func fitPair(ctx *sql.Context, left, right sql.Expression) (_, _ sql.Expression) {
	if row, ok := left.(expression.Tuple); ok && len(row) > 1 {
		if other, ok := right.(expression.Tuple); ok && len(other) == len(row) {
			row, other = slices.Clone(row), slices.Clone(other)
			for i := range row {
				row[i], other[i] = fitPair(ctx, row[i], other[i])
			}
			return row, other
		}
	}
	if holdsClaim(right) {
		return left, fit(ctx, right, left)
	}
	return fit(ctx, left, right), right
}

// fit converts the claims that can be e's value for a comparison with other.
func fit(ctx *sql.Context, e, other sql.Expression) sql.Expression {
	if claim := claimOf(e); claim != nil {
		return claim.beside(ctx, other)
	}
	if !holdsClaim(e) {
		return e
	}
	operands := slices.Clone(e.Children())
	row, isRow := other.(expression.Tuple)
	for _, at := range results(e) {
		if isRow && len(row) == len(operands) {
			other = row[at]
		}
		operands[at] = fit(ctx, operands[at], other)
	}
	fitted, _ := e.WithChildren(ctx, operands...) // Their number is the same.
	return fitted
}

func (c *Claim) beside(ctx *sql.Context, other sql.Expression) *Claim {
	typ := other.Type(ctx)
	_, isColumn := other.(*expression.GetField)
	_, isBoolean := c.given.(bool)
	// The type of a literal or a computed number is an accident: 3 is a TINYINT, and a claim of 300 is still greater.
	if !isColumn && isNumeric(typ) && !types.IsFloat(typ) {
		if isConstant(other) && isBoolean {
			typ = types.Boolean
		} else if !isBoolean && exactly(ctx, c.given, typ) == nil {
			typ = types.InternalDecimalType
		}
	}
	fitted := *c
	if fitted.Literal = exactly(ctx, c.given, typ); fitted.Literal == nil {
		fitted.Literal = expression.NewLiteral(nil, types.Null)
	}
	fitted.OverridesCollation = types.IsTextOnly(fitted.Typ) && !sortsByBytes(typ)
	return &fitted
}

func isConstant(e sql.Expression) bool {
	_, is := e.(*expression.Literal)
	return is
}
