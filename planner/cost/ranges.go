package cost

import (
	"slices"
	"strings"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// mostCrossed bounds the product of conditions such as two IN lists.
const mostCrossed = 4096

// seeker turns conditions into ranges of an index that hold at least the rows for which they are true.
type seeker struct {
	scan  *logical.Scan
	index logical.Index
	// own are the scan's columns, which no value to seek may read.
	own logical.ColumnSet
}

// ranges returns nil if the conditions say nothing of the index's first column.
func (s seeker) ranges(conditions []expr.Expr) []logical.Range {
	ranges := []logical.Range{{}}
	for at, ordinal := range slices.Concat(s.index.Ordinals, s.index.Further) {
		points := s.fewestPoints(conditions, ordinal)
		if points != nil && len(ranges)*len(points) <= max(mostCrossed, len(ranges), len(points)) {
			ranges = crossed(ranges, points)
			continue
		}
		if at >= len(s.index.Ordinals) {
			break
		}
		low, high := s.bounds(conditions, ordinal)
		for at := range ranges {
			ranges[at].Low, ranges[at].High = low, high
		}
		break
	}
	if first := ranges[0]; first.Equal != nil || first.Low != nil || first.High != nil {
		return ranges
	}
	for _, condition := range conditions {
		if ranges := s.either(condition); ranges != nil {
			return ranges
		}
	}
	return nil
}

func crossed(ranges []logical.Range, points []logical.Key) []logical.Range {
	longer := make([]logical.Range, 0, len(ranges)*len(points))
	for _, r := range ranges {
		for _, point := range points {
			longer = append(longer, logical.Range{Equal: append(slices.Clip(r.Equal), point)})
		}
	}
	return longer
}

// either returns the ranges of all sides of an OR, if each has some.
func (s seeker) either(condition expr.Expr) (all []logical.Range) {
	sides, ok := condition.(*expr.Logical)
	if !ok || !sides.IsOr {
		return nil
	}
	for _, side := range sides.Args {
		ranges := s.ranges(expr.Conjuncts(nil, side))
		if ranges == nil {
			return nil
		}
		all = append(all, ranges...)
	}
	return all
}

func (s seeker) isColumn(e expr.Expr, ordinal int) bool {
	column, at := logical.BareColumn(e), slices.Index(s.scan.Ordinals, ordinal)
	return column != nil && at >= 0 && s.scan.Output[at].ID == column.ID
}

func (s seeker) isValue(e expr.Expr) bool { return !s.own.IsReadBy(e) && !expr.IsVolatile(e) }

var mirrored = map[string]string{"=": "=", "<=>": "<=>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

// comparison reads a condition as "column operator values".
func (s seeker) comparison(condition expr.Expr, ordinal int) (operator string, values []expr.Expr) {
	call, ok := function.CallOf(condition)
	switch {
	case !ok || len(call.Args) == 0:
		return "", nil
	case s.isColumn(call.Args[0], ordinal):
		operator, values = call.Name, call.Args[1:]
	case mirrored[call.Name] != "" && s.isColumn(call.Args[1], ordinal):
		operator, values = mirrored[call.Name], call.Args[:1]
	}
	class := s.scan.Table.Columns()[ordinal].Type.Class()
	if slices.ContainsFunc(values, func(e expr.Expr) bool {
		return !s.isValue(e) || e.Type().Class() != class && e.Type().Code != types.Null
	}) {
		return "", nil
	}
	return operator, values
}

func (s seeker) fewestPoints(conditions []expr.Expr, ordinal int) (fewest []logical.Key) {
	for _, condition := range conditions {
		if points := s.points(condition, ordinal); points != nil && (fewest == nil || len(points) < len(fewest)) {
			fewest = points
		}
	}
	return fewest
}

// points returns the only values that a condition lets a column have, or nil.
func (s seeker) points(condition expr.Expr, ordinal int) (points []logical.Key) {
	if sides, ok := condition.(*expr.Logical); ok && sides.IsOr {
		for _, side := range sides.Args {
			more := s.points(side, ordinal)
			if more == nil {
				return nil
			}
			points = append(points, more...)
		}
		return points
	}
	switch operator, values := s.comparison(condition, ordinal); operator {
	case "=", "<=>", "in":
		return logical.Map(values, func(e expr.Expr) logical.Key { return logical.Key{Value: e, MatchesNull: operator == "<=>"} })
	case "isnull":
		return []logical.Key{{Value: expr.Null(s.scan.Table.Columns()[ordinal].Type), MatchesNull: true}}
	}
	return nil
}

func (s seeker) bounds(conditions []expr.Expr, ordinal int) (low, high *logical.Bound) {
	for _, condition := range conditions {
		switch operator, values := s.comparison(condition, ordinal); operator {
		case ">", ">=":
			low = &logical.Bound{Value: values[0], Inclusive: operator == ">="}
		case "<", "<=":
			high = &logical.Bound{Value: values[0], Inclusive: operator == "<="}
		case "between":
			low, high = &logical.Bound{Value: values[0], Inclusive: true}, &logical.Bound{Value: values[1], Inclusive: true}
		case "like":
			if from, to := prefixBounds(values, s.scan.Table.Columns()[ordinal].Type); from != nil || to != nil {
				low, high = from, to
			}
		}
	}
	return low, high
}

// prefixBounds returns those of the text that begins as a pattern does. The operands are the pattern and its escape.
func prefixBounds(operands []expr.Expr, column types.Type) (low, high *logical.Bound) {
	pattern, isConstant := operands[0].(*expr.Constant)
	escape, isKnown := operands[1].(*expr.Constant)
	if !isConstant || !isKnown || !column.IsString() {
		return nil, nil
	}
	prefix := pattern.Value.Text()
	if end := strings.IndexAny(prefix, "%_"+escape.Value.Text()); end >= 0 {
		prefix = prefix[:end]
	}
	from, beyond := column.Collation.PrefixRange(prefix)
	if from != "" {
		low = &logical.Bound{Value: expr.NewConstant(column, types.StringValue(from)), Inclusive: true}
	}
	if beyond != "" {
		high = &logical.Bound{Value: expr.NewConstant(column, types.StringValue(beyond))}
	}
	return low, high
}
