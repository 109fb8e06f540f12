package sqlstore

import (
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/storage/table"
)

// The shares of rows that a condition is taken to keep where statistics do not tell.
const (
	equalityShare = 0.1
	boundShare    = 1.0 / 3
	// fetchCost is what reading a row through an index costs, in rows of a scan.
	fetchCost = 2.5
	// assumedRows keeps plans for a table that looks empty fit for when it is not.
	assumedRows = 100
)

// SkipIndexCosting implements sql.IndexSearchable. LookupForExpressions always has the last word anyway.
func (t *Table) SkipIndexCosting() bool { return true }

// LookupForExpressions picks the cheapest index for a filter. The lookup is empty if a scan is cheaper.
func (t *Table) LookupForExpressions(ctx *sql.Context, filters ...sql.Expression) (sql.IndexLookup, *sql.FuncDepSet, sql.Expression, bool, error) {
	var best sql.IndexLookup
	bestCost := t.rows(ctx)
	for _, index := range t.indexes() {
		boxes, known := newBoxer(ctx, t, index).all(filters)
		if !known {
			continue
		}
		cost, narrows := t.estimate(ctx, index, boxes)
		if !index.path.Covers(t.ordinals) {
			cost *= fetchCost
		}
		// Row counts lag behind a transaction's own writes, so a list of keys is always sought.
		if narrows && (cost < bestCost || best.IsEmpty() && isPoint(ctx, boxes[0][0])) || len(boxes) == 0 {
			best, bestCost = sql.IndexLookup{Index: index, Ranges: sql.MySQLRangeCollection(boxes)}, cost
		}
	}
	return best, &sql.FuncDepSet{}, nil, true, nil
}

func (t *Table) rows(ctx *sql.Context) float64 {
	return max(ScopeOf(ctx).Stats.Table(t.Layout.Def).Rows, assumedRows)
}

// EstimateRows guesses how many rows a lookup from LookupForExpressions gives.
func (t *Table) EstimateRows(ctx *sql.Context, lookup sql.IndexLookup) uint64 {
	rows, _ := t.estimate(ctx, lookup.Index.(*Index), lookup.Ranges.(sql.MySQLRangeCollection))
	return uint64(math.Ceil(min(rows, t.rows(ctx))))
}

// EstimateSeek guesses how many rows share one value of an index's first few columns.
func (t *Table) EstimateSeek(ctx *sql.Context, index *Index, columns int) float64 {
	if index.path.Unique && columns == len(index.columns) {
		return 1
	}
	statistics, rows := ScopeOf(ctx).Stats.Table(t.Layout.Def), t.rows(ctx)
	for _, ordinal := range index.path.Ordinals[:columns] {
		if distinct := statistics.Distinct(t.Layout.Def.Columns[ordinal].ID); distinct > 0 {
			rows /= distinct
		} else {
			rows = min(rows*equalityShare, math.Sqrt(rows))
		}
	}
	return max(rows, 1)
}

// estimate also reports whether there are boxes and each bounds the first column, so that a seek can serve it.
func (t *Table) estimate(ctx *sql.Context, index *Index, boxes []sql.MySQLRange) (total float64, narrows bool) {
	narrows = len(boxes) > 0
	for _, box := range boxes {
		equal, low, high := seekable(ctx, box)
		narrows = narrows && (len(equal) > 0 || low != nil || high != nil)
		if index.path.Unique && len(equal) == len(box) && !slices.Contains(equal, nil) {
			total += 1 / fetchCost / 2 // Nothing beats a unique key.
			continue
		}
		rows := t.EstimateSeek(ctx, index, len(equal))
		if low != nil {
			rows *= boundShare
		}
		if high != nil {
			rows *= boundShare
		}
		total += max(rows, 1)
	}
	return total, narrows
}

// seekable returns the part of a box that an index can seek: values for leading columns, and bounds for the next.
func seekable(ctx *sql.Context, box sql.MySQLRange) (equal []any, low, high *table.Bound) {
	for _, interval := range box {
		switch cut := interval.LowerBound.(type) {
		case sql.Below:
			low = &table.Bound{Value: cut.Key, Inclusive: true}
		case sql.Above:
			low = &table.Bound{Value: cut.Key}
		}
		if isPoint(ctx, interval) {
			var value any
			if low != nil {
				value = low.Value
			}
			equal, low = append(equal, value), nil
			continue
		}
		switch cut := interval.UpperBound.(type) {
		case sql.Above:
			high = &table.Bound{Value: cut.Key, Inclusive: true}
		case sql.Below:
			high = &table.Bound{Value: cut.Key}
		}
		break
	}
	return equal, low, high
}

// isPoint reports whether an interval holds one value, which may be NULL.
func isPoint(ctx *sql.Context, interval sql.MySQLRangeColumnExpr) bool {
	if _, onlyNull := interval.UpperBound.(sql.AboveNull); onlyNull {
		return true
	}
	low, closedLow := interval.LowerBound.(sql.Below)
	high, closedHigh := interval.UpperBound.(sql.Above)
	if !closedLow || !closedHigh {
		return false
	}
	order, err := interval.Typ.Compare(ctx, low.Key, high.Key)
	return err == nil && order == 0
}

// Ordered returns a lookup that reads the same rows as the given one, or as a scan if that is empty,
// and does so in the order of the columns. It returns false if there is none.
func (t *Table) Ordered(ctx *sql.Context, lookup sql.IndexLookup, columns []string) (sql.IndexLookup, bool) {
	if !lookup.IsEmpty() {
		index, boxes := lookup.Index.(*Index), lookup.Ranges.(sql.MySQLRangeCollection)
		fixed := 0
		if len(boxes) == 1 {
			equal, _, _ := seekable(ctx, boxes[0])
			fixed = len(equal)
		}
		return lookup, index.orders(columns, fixed)
	}
	for _, index := range t.indexes() {
		// The keys of one edge table lie among those of all others at the same vertices.
		if index.orders(columns, 0) && (index.path.Kind == table.Primary || index.path.Kind == table.Secondary) {
			return sql.IndexLookup{Index: index, Ranges: sql.MySQLRangeCollection{newBoxer(ctx, t, index).whole}}, true
		}
	}
	return lookup, false
}

// orders reports whether the index gives the order of the columns when its first few have one value each.
func (x *Index) orders(columns []string, fixed int) bool {
	if x.PrefixLengths() != nil {
		return false
	}
	next := fixed
	for _, column := range columns {
		if at := x.position(column); at >= 0 && at < next {
			continue
		}
		if next == len(x.columns) || !strings.EqualFold(x.columns[next].Name(), column) {
			return false
		}
		next++
	}
	return true
}
