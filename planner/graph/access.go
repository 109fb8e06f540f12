package graph

import (
	"math"
	"slices"
	"strings"

	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// access is a way to read a table, and the rows that it is expected to read.
type access struct {
	Access
	rows float64
}

// storePenalty weighs what has to read the store in a plan whose other stages read the cache.
const storePenalty = 128

func (p *planner) mayBeCached(slot pattern.Slot) bool {
	return p.MayBeCached != nil && !slices.ContainsFunc(p.tables(slot), func(t *catalog.Table) bool { return !p.MayBeCached(t) })
}

func (p *planner) accessCost(a access, slot pattern.Slot) float64 {
	cost := seekCost + a.rows*getCost
	if a.Path == nil || a.Path.Kind == table.Primary {
		cost = seekCost + a.rows*rowCost
	}
	isByKey := a.Path != nil && a.Path.Kind == table.Primary && len(a.Equal) == len(a.Path.Ordinals)
	if p.query.IsOfTables && (p.query.Elements[slot].IsEdge || a.Path != nil && !isByKey) ||
		p.query.Elements[slot].IsEdge && a.Path == nil && p.mayBeCached(slot) {
		cost *= storePenalty
	}
	return cost
}

// bestAccess picks the cheapest index for an element's table, given what is bound.
func (p *planner) bestAccess(slot pattern.Slot, t *catalog.Table, bound variables) access {
	best := access{rows: p.rowsIn(t)}
	if len(p.comparisons[slot]) == 0 {
		return best
	}
	for _, path := range table.Of(t).AccessPaths() {
		candidate := p.accessBy(path, t, func(column int) []comparison {
			return p.usable(slot, t.Columns[path.Ordinals[column]].Name, bound, nil)
		})
		// A run that finds an index to be wide scans the cache after all.
		isSafe := best.Path == nil && (candidate.rows <= 1 || p.query.IsOfTables)
		if candidate.Path != nil && (p.accessCost(candidate, slot) <= p.accessCost(best, slot) || isSafe) {
			best = candidate
		}
	}
	return best
}

// usable lists the comparisons on a column that hold wherever the element is bound, or in a given search.
func (p *planner) usable(slot pattern.Slot, column string, bound variables, within *link) []comparison {
	var found []comparison
	for _, c := range p.comparisons[slot] {
		if strings.EqualFold(c.column, column) && c.reads.SubsetOf(bound) && c.from.owner == within {
			found = append(found, c)
		}
	}
	return found
}

// accessBy narrows an index by the comparisons on each of its columns. Path stays nil if none does.
func (p *planner) accessBy(path *table.AccessPath, t *catalog.Table, on func(column int) []comparison) access {
	a := access{rows: p.rowsIn(t)}
	points := 1.0
	for i, ordinal := range path.Ordinals {
		var values []pattern.Expression
		var low, high *pattern.Expression
		for _, c := range on(i) {
			switch {
			case c.relation == atLeast:
				low = &c.values[0]
			case c.relation == atMost:
				high = &c.values[0]
			case values == nil || len(c.values) < len(values):
				values = c.values
			}
		}
		if values == nil {
			a.Low, a.High = low, high
			isDistinct := path.Unique && i == len(path.Ordinals)-1 && t.Columns[ordinal].Type.IsInteger()
			a.rows = p.rowsBetween(a.rows, low, high, isDistinct, points)
			break
		}
		a.Equal = append(a.Equal, values)
		points *= float64(len(values))
		a.rows *= min(p.equalShare(t, ordinal)*float64(len(values)), 1)
		if path.Unique && i == len(path.Ordinals)-1 {
			a.rows = min(a.rows, points)
		}
	}
	if len(a.Equal) > 0 || a.Low != nil || a.High != nil {
		a.Path = path
	}
	return a
}

// rowsBetween estimates a range. Between two known bounds there are only so many distinct integers.
func (p *planner) rowsBetween(rows float64, low, high *pattern.Expression, distinctIntegers bool, ranges float64) float64 {
	var bounds []float64
	for _, bound := range []*pattern.Expression{low, high} {
		if bound == nil {
			continue
		}
		rows *= boundShare
		if !bound.Type().IsInteger() {
			continue
		}
		switch known := bound.Expr.(type) {
		case *expr.Constant:
			bounds = append(bounds, float64(known.Value.Int()))
		case *expr.Parameter:
			if known.Index < len(p.c.Params) {
				bounds = append(bounds, float64(p.c.Params[known.Index].Int()))
			}
		}
	}
	if distinctIntegers && len(bounds) == 2 {
		return min(rows/boundShare/boundShare, ranges*math.Max(bounds[1]-bounds[0]+1, 1))
	}
	return rows
}

// neighbourAccess narrows the edges of a way by conditions on the far vertex's key, or on the edge's copy of it.
func (p *planner) neighbourAccess(w way, edge, far pattern.Slot, within *link) access {
	if w.followsForeignKey() {
		return access{rows: p.rowsIn(w.to)}
	}
	end := w.edges.Edge.Destination
	if w.inbound {
		end = w.edges.Edge.Source
	}
	for _, path := range table.Of(w.to).AccessPaths() {
		if path.Kind != table.Primary {
			continue
		}
		narrowed := p.accessBy(path, w.to, func(i int) []comparison {
			found := p.usable(edge, w.edges.Columns[w.edges.Ordinal(end.Columns[i])].Name, variables{}, within)
			if far != pattern.NoSlot {
				found = append(found, p.usable(far, w.to.Columns[path.Ordinals[i]].Name, variables{}, within)...)
			}
			// A policy's condition mostly follows from the near vertex's, and narrowing by it would forgo the cache.
			return slices.DeleteFunc(found, func(c comparison) bool { return c.from.class != 0 })
		})
		if p.isWorthSeeking(w, narrowed.Equal) {
			return narrowed
		}
	}
	return access{rows: p.rowsIn(w.to)}
}

// isWorthSeeking tells whether it is cheaper to seek each of some neighbours than to read a hub's edges.
func (p *planner) isWorthSeeking(w way, equal [][]pattern.Expression) bool {
	const few = 16
	seeks := 1.0
	for _, values := range equal {
		seeks *= float64(len(values))
	}
	back := way{edges: w.edges, inbound: !w.inbound}
	return seeks <= few || seeks*seekCost < p.fanOut([]way{w}, []way{back})*edgeCost
}

// Expressions lists the values and bounds.
func (a *Access) Expressions() []pattern.Expression {
	all := slices.Concat(a.Equal...)
	for _, bound := range []*pattern.Expression{a.Low, a.High} {
		if bound != nil {
			all = append(all, *bound)
		}
	}
	return all
}

// wideFrom returns the number of an index's entries from which a scan of the cache costs less, or 0 if so many are unlikely.
func (p *planner) wideFrom(a access, t *catalog.Table) int {
	if p.MayBeCached != nil && !p.MayBeCached(t) {
		return 0
	}
	if wide := pattern.WideRange(p.rowsIn(t)); a.Path != nil && a.rows >= float64(wide) && p.accessReads(a.Access).Empty() {
		return wide
	}
	return 0
}

// isSought tells whether an index finds an element by equal values in each of its tables.
func (p *planner) isSought(slot pattern.Slot) bool {
	return !slices.ContainsFunc(p.tables(slot), func(t *catalog.Table) bool { return len(p.bestAccess(slot, t, variables{}).Equal) == 0 })
}

func (p *planner) isNarrowed(slot pattern.Slot) bool {
	return !slices.ContainsFunc(p.tables(slot), func(t *catalog.Table) bool { return p.bestAccess(slot, t, variables{}).Path == nil })
}
