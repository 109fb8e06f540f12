package cost

import (
	"math"
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/vector"
)

// estimator guesses numbers of rows. Its zero value is ready.
type estimator struct {
	// usesCache says that patterns read the cache, beside which the store costs much.
	usesCache bool
	// distinct has the number of values in the columns of the scans that it has met.
	distinct map[vector.ColumnID]float64
	matches  map[*logical.Match]matchEstimate
}

func (e *estimator) rows(node logical.Node) float64 {
	switch n := node.(type) {
	case *logical.Scan:
		e.meet(n)
		return tableRows(n.Table)
	case *logical.Match:
		return e.match(n).rows
	case *logical.Algorithm:
		return e.algorithmRows(n)
	case *logical.Values:
		return float64(len(n.Rows))
	case *logical.Filter:
		rows := e.rows(n.Input) * e.share(n.Conditions...)
		if scan, ok := n.Input.(*logical.Scan); ok && scan.Sample != nil && scan.Sample.IsAll {
			rows = min(rows, float64(scan.Sample.Rows))
		}
		return max(rows, 1)
	case *logical.Limit:
		return min(e.rows(n.Input), float64(n.Count))
	case *logical.Group:
		if len(n.Keys) == 0 {
			return 1
		}
		rows, groups := e.rows(n.Input), 1.0
		for _, key := range n.Keys {
			groups *= e.values(key, rows*otherShare)
		}
		return min(rows, groups)
	case *logical.Join:
		return e.joinRows(n)
	case *logical.RoundScan:
		if e.usesCache { // Rounds can grow without bound, and the cache makes a large one cheap.
			return assumedRows
		}
		return 1 / equalityShare
	case *logical.Generate:
		return 1 / equalityShare
	}
	total := 0.0
	for _, input := range node.Inputs() {
		total += e.rows(input)
	}
	return total
}

func (e *estimator) joinRows(join *logical.Join) float64 {
	left := e.rows(join.Left)
	if join.Seeds != nil && join.Method != logical.HashJoin && join.Kind == logical.InnerJoin {
		return max(left*e.rows(join.Right)*e.share(join.Conditions...), 1)
	}
	pairs := left * e.rows(join.Right) * e.share(join.Conditions...)
	for _, key := range join.Keys {
		pairs *= e.equalShare(key.Left, key.Right)
	}
	switch join.Kind {
	case logical.InnerJoin:
		return max(pairs, 1)
	case logical.SemiJoin, logical.AntiJoin:
		return max(left*otherShare, 1)
	default:
		return max(pairs, left)
	}
}

func (e *estimator) setDistinct(id vector.ColumnID, values float64) {
	if e.distinct == nil {
		e.distinct = map[vector.ColumnID]float64{}
	}
	e.distinct[id] = values
}

func (e *estimator) meet(scan *logical.Scan) {
	for at, ordinal := range scan.Ordinals {
		e.setDistinct(scan.Output[at].ID, scan.Table.Distinct(ordinal))
		if slices.ContainsFunc(scan.Table.Indexes(), func(index logical.Index) bool { return index.IsUnique && slices.Equal(index.Ordinals, []int{ordinal}) }) {
			e.distinct[scan.Output[at].ID] = tableRows(scan.Table)
		}
	}
}

// values guesses how many an expression has.
func (e *estimator) values(of expr.Expr, otherwise float64) float64 {
	if column := logical.BareColumn(of); column != nil && e.distinct[column.ID] > 0 {
		return e.distinct[column.ID]
	}
	return otherwise
}

func (e *estimator) equalShare(a, b expr.Expr) float64 {
	if most := max(e.values(a, 0), e.values(b, 0)); most > 0 {
		return 1 / most
	}
	return equalityShare
}

// share guesses the part of the rows for which all conditions hold.
func (e *estimator) share(conditions ...expr.Expr) float64 {
	share := 1.0
	for _, condition := range conditions {
		share *= e.shareOfOne(condition)
	}
	return max(share, math.SmallestNonzeroFloat32)
}

func (e *estimator) shareOfOne(condition expr.Expr) float64 {
	if all, ok := condition.(*expr.Logical); ok && all.IsOr {
		sum := 0.0
		for _, side := range all.Args {
			sum += e.shareOfOne(side)
		}
		return min(sum, 1)
	} else if ok {
		return e.share(all.Args...)
	}
	call, ok := function.CallOf(condition)
	if !ok {
		return otherShare
	}
	switch call.Name {
	case "=", "<=>":
		return e.equalShare(call.Args[0], call.Args[1])
	case "in":
		return min(float64(len(call.Args)-1)*e.equalShare(call.Args[0], call.Args[0]), otherShare)
	case "isnull":
		return equalityShare
	case "<", "<=", ">", ">=", "like":
		return boundShare
	case "between":
		return boundShare * boundShare
	}
	return otherShare
}
