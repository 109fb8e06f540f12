package sqlexec

import (
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/memo"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlstore"
)

// Costs are in rows of a table scan.
const (
	seekCost = 6
	// nestedLoopPenalty makes any lookup or hash join cheaper than comparing all pairs, since row counts are guesses.
	nestedLoopPenalty = 1000
	// maxRows keeps estimates within what the memo can multiply.
	maxRows     = 1e15
	neverChosen = math.MaxFloat32
)

// coster gives the join planner our tables' estimates. Its own need histograms.
type coster struct{ memo.Coster }

func (c coster) EstimateCost(ctx *sql.Context, relation memo.RelExpr, stats sql.StatsProvider) (float64, error) {
	if err := interrupted(ctx); err != nil {
		return 0, err
	}
	if projection, ok := relation.(*memo.Project); ok && repeatsRows(ctx, projection.Child) {
		return neverChosen, nil
	}
	join, ok := relation.(memo.JoinRel)
	if !ok {
		return c.Coster.EstimateCost(ctx, relation, stats)
	}
	sides := join.JoinPrivate()
	for _, side := range []*memo.ExprGroup{sides.Left, sides.Right} {
		// The memo takes every index scan that a table chose itself for one row.
		if scan, ok := side.Best.(*memo.IndexScan); ok && scan.Table.IsStatic() {
			if table := sqlstore.TableOf(scan.Table); table != nil {
				setRows(side, float64(table.EstimateRows(ctx, plan.GetIndexLookup(scan.Table))))
			}
		}
	}
	if lookup, ok := relation.(*memo.LookupJoin); ok {
		if table := sqlstore.TableOf(lookup.Lookup.Table); table != nil {
			return lookupCost(ctx, lookup, table), nil
		}
	}
	cost, err := c.Coster.EstimateCost(ctx, relation, stats)
	if op := sides.Op; !op.IsHash() && !op.IsLookup() && !op.IsRange() {
		cost = (cost + 1) * nestedLoopPenalty
	}
	return cost, err
}

// lookupCost also lowers the estimate of the join's size, which holds however it is computed.
func lookupCost(ctx *sql.Context, join *memo.LookupJoin, table *sqlstore.Table) float64 {
	access := join.Lookup.Table
	index := access.Index().(*sqlstore.Index)
	if isDistinct(join.Left) && !matchesOnce(ctx, join.Filter, join.Left) {
		return neverChosen // See repeatsRows.
	}
	outer := max(rowsOf(join.Left), 1)
	found := outer * table.EstimateSeek(ctx, index, len(access.Expressions()))
	if group := join.Group(); found < rowsOf(group) {
		setRows(group, found)
	}
	return outer*seekCost + found
}

// repeatsRows reports whether a group does IN or EXISTS by an inner join to distinct values, of which
// several can match one row: '1' and '01' are distinct and both equal 1, and so it is with a + b, or OR.
func repeatsRows(ctx *sql.Context, group *memo.ExprGroup) bool {
	for relation := group.First; relation != nil; relation = relation.Next() {
		if join, ok := relation.(*memo.InnerJoin); ok && isDistinct(join.Right) && !matchesOnce(ctx, join.Filter, join.Right) {
			return true
		}
	}
	return false
}

func isDistinct(group *memo.ExprGroup) bool {
	_, distinct := group.First.(*memo.Distinct)
	return distinct || group.RelProps.Distinct.IsHash()
}

// matchesOnce reports whether the filters fix each column that they read from a group of distinct rows.
func matchesOnce(ctx *sql.Context, filters []sql.Expression, distinct *memo.ExprGroup) bool {
	readsDistinct := func(e sql.Expression) bool {
		return transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
			field, ok := e.(*expression.GetField)
			return ok && distinct.RelProps.OutputTables().Contains(int(field.TableId()))
		})
	}
	fixes := func(column, value sql.Expression) bool {
		_, plain := column.(*expression.GetField)
		return plain && !readsDistinct(value) && compareAsTheyAre(column.Type(ctx), value.Type(ctx))
	}
	for _, filter := range filters {
		if !readsDistinct(filter) {
			continue
		}
		equals, ok := filter.(*expression.Equals)
		if !ok || !slices.EqualFunc(leaves(equals.Left()), leaves(equals.Right()), func(l, r sql.Expression) bool { return fixes(l, r) || fixes(r, l) }) {
			return false
		}
	}
	return true
}

func compareAsTheyAre(a, b sql.Type) bool {
	if types.IsText(a) && types.IsText(b) {
		return a.(sql.StringType).Collation() == b.(sql.StringType).Collation()
	}
	return a.Equals(b) || types.IsInteger(a) && types.IsInteger(b)
}

func rowsOf(group *memo.ExprGroup) float64 { return float64(group.RelProps.GetStats().RowCount()) }

func setRows(group *memo.ExprGroup, rows float64) {
	group.RelProps.SetStats(group.RelProps.GetStats().WithRowCount(uint64(min(rows, maxRows))))
}
