package cost

import (
	"matchdb/planner/logical"
	"matchdb/sql/expr"
)

const (
	// storeOverCache is about how much more reading the store costs than reading the cache.
	storeOverCache = 256
	// openCost is that of finding a scan's first row, whose block is seldom near.
	openCost = 20
	// matchRowCost is about what a pattern spends on each row that it tests.
	matchRowCost = 10
)

func (e *estimator) storeFactor() float64 {
	if e.usesCache {
		return storeOverCache
	}
	return 1
}

// Rows guesses how many a plan has.
func Rows(root logical.Node) float64 { return new(estimator).rows(root) }

// Work guesses what a plan costs whose ways have been chosen, if its patterns read the cache. The unit is a row of a scan.
func Work(root logical.Node) float64 {
	return (&estimator{usesCache: true}).work(root, 1) / storeOverCache
}

// LeastPatternWork is that of starting one.
const LeastPatternWork = runCost

// work is the cost of a share of a plan's rows.
func (e *estimator) work(node logical.Node, share float64) (total float64) {
	switch n := node.(type) {
	case *logical.Scan:
		return (openCost + e.scanWork(n)*share) * e.storeFactor()
	case *logical.Match:
		if n.Query.Demand.Limit > 0 { // Its own estimate knows.
			share = 1
		}
		total = runCost*e.storeFactor() + e.match(n).cost*share
	case *logical.Join:
		total = e.joinWork(n, share)
	default:
		below := share
		switch n := n.(type) {
		case *logical.Limit:
			below *= e.shareRead(n)
		case *logical.Sort, *logical.Window, *logical.Shared, *logical.Recursion:
			below = 1
		case *logical.Group:
			if len(n.Aggregates) > 0 {
				below = 1
			}
		}
		for _, input := range n.Inputs() {
			total += e.work(input, below)
		}
	}
	return total + e.subqueryWork(node, share)
}

// shareRead is that of a limit's input.
func (e *estimator) shareRead(limit *logical.Limit) float64 {
	if limit.Total != nil {
		return 1
	}
	return min((float64(limit.Offset)+float64(limit.Count)+1)/max(e.rows(limit.Input), 1), 1)
}

func (e *estimator) scanWork(scan *logical.Scan) float64 {
	if scan.Index == logical.NoIndex {
		return tableRows(scan.Table)
	}
	return rangesOf(scan, scan.Index, scan.Ranges).cost
}

// IsWorthPushing reports whether a scan reads enough to pay for the way through a coprocessor.
func IsWorthPushing(scan *logical.Scan) bool {
	const fewRows = 32
	return new(estimator).scanWork(scan) > fewRows
}

// IsWorthPushingAgain is IsWorthPushing for a scan that runs for each of many rows.
func IsWorthPushingAgain(scan *logical.Scan) bool {
	const fewRows = 4096
	return new(estimator).scanWork(scan) > fewRows
}

func (e *estimator) joinWork(join *logical.Join, share float64) float64 {
	left, rows := e.work(join.Left, share), e.rows(join.Left)*share
	switch join.Method {
	case logical.SeedJoin, logical.PoolJoin:
		return left + e.seededCost(rows, join.Right)
	case logical.HashJoin:
		return left + rows + e.work(join.Right, 1) + e.rows(join.Right)*holdCost
	}
	each := e.work(join.Right, 1)
	if join.Method == logical.LookupJoin { // Its scan is opened once for many rows.
		each -= openCost / 2 * e.storeFactor()
	}
	return left + rows*each
}

func (e *estimator) subqueryWork(node logical.Node, share float64) (total float64) {
	logical.EachExpr(node, func(root expr.Expr) {
		expr.Any(root, func(part expr.Expr) bool {
			if subquery, ok := part.(*logical.Subquery); ok {
				runs := 1.0
				if match, isMatch := node.(*logical.Match); isMatch && len(subquery.Outer) > 0 {
					runs = max(e.match(match).cost/matchRowCost*share, 1)
				} else if len(subquery.Outer) > 0 && len(node.Inputs()) > 0 {
					runs = max(e.rows(node.Inputs()[0])*share, 1)
				}
				total += runs * e.work(RowsRead(subquery), 1)
			}
			return false
		})
	})
	return total
}

// RowsRead returns a plan for those of a subquery's rows that a run asks for.
func RowsRead(subquery *logical.Subquery) logical.Node {
	if subquery.Kind == logical.Exists {
		return &logical.Limit{Input: subquery.Query, Count: 1}
	}
	return subquery.Query
}
