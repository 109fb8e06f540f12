// Package cost is the one place that weighs alternatives: which index to read, and how and in which order to join.
package cost

import (
	"math"
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
)

// Costs are in rows of a scan. The shares are those of the rows that a condition keeps where statistics do not tell.
const (
	seekCost  = 3
	fetchCost = 2.5
	holdCost  = 1.5

	equalityShare = 0.1
	boundShare    = 1.0 / 3
	otherShare    = 0.5

	// assumedRows keeps a plan for a table that looks empty fit for when it is not.
	assumedRows = 100
)

func tableRows(table logical.Table) float64 { return max(table.Rows(), assumedRows) }

// access is a way to read a table.
type access struct {
	index  int
	ranges []logical.Range
	// rows is how many it reads.
	rows, cost float64
}

func wholeTable(scan *logical.Scan) access {
	return access{index: logical.NoIndex, rows: tableRows(scan.Table), cost: tableRows(scan.Table)}
}

// usable calls visit for the indexes that the optimiser may read.
func usable(scan *logical.Scan, visit func(at int, index logical.Index)) {
	for at, index := range scan.Table.Indexes() {
		if !index.IsInvisible && !slices.Contains(scan.Barred, at) {
			visit(at, index)
		}
	}
}

// byIndex reads those ranges of an index that the conditions allow, or all of it.
func byIndex(scan *logical.Scan, at int, conditions []expr.Expr) access {
	return rangesOf(scan, at, seeker{scan, scan.Table.Indexes()[at], logical.SetOf(scan.Output)}.ranges(conditions))
}

func rangesOf(scan *logical.Scan, at int, ranges []logical.Range) access {
	a, index := access{index: at, ranges: ranges}, scan.Table.Indexes()[at]
	for _, r := range a.ranges {
		a.rows += rangeRows(scan.Table, index, r)
	}
	if a.ranges == nil || a.rows > tableRows(scan.Table) {
		a.rows = tableRows(scan.Table)
	}
	if s := scan.Sample; s != nil && s.IsAll && s.Index == at && areKnown(ranges) {
		a.rows = min(a.rows, float64(max(s.Rows, 1)))
	}
	if a.cost = a.rows; !scan.Table.Covers(at, scan.Ordinals) {
		a.cost *= fetchCost
	}
	return a
}

func rangeRows(table logical.Table, index logical.Index, r logical.Range) float64 {
	if index.IsUnique && len(r.Equal) >= len(index.Ordinals) && !slices.ContainsFunc(r.Equal, func(key logical.Key) bool { return key.MatchesNull }) {
		return 1 / fetchCost / 2 // Nothing beats a unique key.
	}
	rows := tableRows(table)
	for _, ordinal := range slices.Concat(index.Ordinals, index.Further)[:len(r.Equal)] {
		if distinct := table.Distinct(ordinal); distinct > 0 {
			rows /= distinct
		} else {
			rows = min(rows*equalityShare, math.Sqrt(rows))
		}
	}
	for _, bound := range []*logical.Bound{r.Low, r.High} {
		if bound != nil {
			rows *= boundShare
		}
	}
	return max(rows, 1)
}

// cheapest picks the way to read the rows for which conditions hold.
func cheapest(scan *logical.Scan, conditions []expr.Expr) access {
	best := wholeTable(scan)
	if len(conditions) == 0 {
		return best
	}
	usable(scan, func(at int, _ logical.Index) {
		// Row counts lag behind a transaction's own writes, so a list of keys is always sought.
		a := byIndex(scan, at, conditions)
		if a.ranges != nil && (a.cost < best.cost || best.ranges == nil && a.ranges[0].Equal != nil) {
			best = a
		}
	})
	return best
}

func (a access) of(scan *logical.Scan) *logical.Scan {
	chosen := *scan
	chosen.Index, chosen.Ranges = a.index, a.ranges
	return &chosen
}

// ReadsAll reports whether the rows for which conditions hold are best found among all of a table's.
func ReadsAll(scan *logical.Scan, conditions []expr.Expr) bool {
	return cheapest(scan, conditions).ranges == nil
}

// IsWorthSeeking reports whether the few rows of one plan had better lead into another, by an index on a column of it.
func IsWorthSeeking(plan logical.Node, key expr.Expr, few logical.Node) (worth bool) {
	logical.Walk(plan, func(node logical.Node) {
		if match, ok := node.(*logical.Match); ok {
			worth = worth || startsFrom(match, key)
		} else if scan, ok := node.(*logical.Scan); ok {
			usable(scan, func(_ int, index logical.Index) { worth = worth || seeker{scan: scan}.isColumn(key, index.Ordinals[0]) })
		}
	})
	var e estimator
	return worth && e.rows(few)*seekCost < e.rows(plan)
}
