package graph

import (
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/coprocessor"
	"matchdb/executor"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

type relation uint8

const (
	equal relation = iota
	atLeast
	atMost
)

// comparison says that a column of an element equals one of some values, or is bounded by one.
type comparison struct {
	column   string
	relation relation
	values   []pattern.Expression
	// reads is what the values depend on.
	reads variables
	from  *condition
}

// Guesses at the share of rows that pass a condition, where statistics say nothing.
const (
	equalShare = 0.05
	boundShare = 0.3
	otherShare = 0.5
)

// analyse records the comparisons that a condition implies, and estimates the share of matches that pass it.
func (p *planner) analyse(c *condition) float64 {
	if c.differ != nil {
		return 1
	}
	share := otherShare
	note := func(column sql.Expression, r relation, values ...sql.Expression) {
		slot, found, ok := p.comparison(column, r, values)
		if !ok {
			return
		}
		found.from = c
		p.comparisons[slot] = append(p.comparisons[slot], found)
		share = min(share, p.shareOf(slot, found))
	}
	both := func(left, right sql.Expression, r, mirrored relation) {
		note(left, r, right)
		note(right, mirrored, left)
	}
	switch e := c.Expression.Expression.(type) {
	case *expression.Equals:
		both(e.Left(), e.Right(), equal, equal)
	case *expression.GreaterThan, *expression.GreaterThanOrEqual:
		both(e.Children()[0], e.Children()[1], atLeast, atMost)
	case *expression.LessThan, *expression.LessThanOrEqual:
		both(e.Children()[0], e.Children()[1], atMost, atLeast)
	case *coprocessor.In:
		note(e.Value, equal, e.List...)
	case *expression.Or:
		if column, values := alternatives(e); column != nil {
			note(column, equal, values...)
		}
	}
	return share
}

// alternatives reads "c = 1 OR c = 2" as an IN list.
func alternatives(e sql.Expression) (column *expression.GetField, values []sql.Expression) {
	for _, choice := range expression.SplitDisjunction(e) {
		equals, ok := choice.(*expression.Equals)
		if !ok {
			return nil, nil
		}
		field, ok := equals.Left().(*expression.GetField)
		if !ok || column != nil && field.Index() != column.Index() {
			return nil, nil
		}
		column, values = field, append(values, equals.Right())
	}
	return column, values
}

// property returns the element column that an expression is.
func (p *planner) property(e sql.Expression) (pattern.Column, bool) {
	field, ok := e.(*expression.GetField)
	if !ok || field.Index() < p.query.OuterWidth {
		return pattern.Column{}, false
	}
	column := p.query.Columns[field.Index()-p.query.OuterWidth]
	return column, column.Kind == pattern.Property && column.Only == nil
}

func (p *planner) comparison(left sql.Expression, r relation, values []sql.Expression) (pattern.Slot, comparison, bool) {
	column, ok := p.property(left)
	if !ok || !p.isUniform(column) {
		return 0, comparison{}, false
	}
	c := comparison{column: column.Name, relation: r}
	for _, value := range values {
		columns, stable := p.columnsOf(value)
		if !stable || !p.comparesAsColumn(left, value) {
			return 0, comparison{}, false
		}
		c.values = append(c.values, pattern.Expression{Expression: value, Columns: columns})
		c.reads.UnionWith(p.variablesOf(columns))
	}
	return column.Slot, c, !c.reads.Contains(int(column.Slot))
}

// isUniform tells whether each of the element's tables that has the column has it in the pattern's type.
func (p *planner) isUniform(column pattern.Column) bool {
	return !slices.ContainsFunc(p.tables(column.Slot), func(t *catalog.Table) bool {
		ordinal := t.OrdinalOf(column.Name)
		return ordinal >= 0 && !t.Columns[ordinal].Type.Equals(column.Type)
	})
}

// columnsOf returns the pattern's columns that an expression reads, and whether it can be evaluated ahead
// of the rows that it is compared with.
func (p *planner) columnsOf(e sql.Expression) (columns []int, stable bool) {
	unstable := transform.InspectExpr(p.ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		switch e := e.(type) {
		case *expression.GetField:
			if e.Index() >= p.query.OuterWidth {
				columns = append(columns, e.Index()-p.query.OuterWidth)
			}
		case *plan.Subquery:
			return !e.CanCacheResults()
		case sql.NonDeterministicExpression:
			return e.IsNonDeterministic()
		}
		return false
	})
	return columns, !unstable
}

// comparesAsColumn tells whether a comparison of strings goes by the column's collation, as its index does.
func (p *planner) comparesAsColumn(column, value sql.Expression) bool {
	text, ok := column.Type(p.ctx).(sql.StringType)
	if !ok || !types.IsTextOnly(text) {
		return true
	}
	own, ownWeight := sql.GetCoercibility(p.ctx, column)
	other, otherWeight := sql.GetCoercibility(p.ctx, value)
	collation, _ := sql.ResolveCoercibility(own, ownWeight, other, otherWeight)
	return collation == text.Collation()
}

func (p *planner) shareOf(slot pattern.Slot, c comparison) float64 {
	if c.relation != equal {
		return boundShare
	}
	share := 0.0
	for _, t := range p.tables(slot) {
		if ordinal := t.OrdinalOf(c.column); ordinal >= 0 {
			share = max(share, p.equalShare(t, ordinal))
		}
	}
	return min(share*float64(len(c.values)), 1)
}

func (p *planner) equalShare(t *catalog.Table, ordinal int) float64 {
	for _, path := range table.Of(t).AccessPaths() {
		if path.Unique && slices.Equal(path.Ordinals, []int{ordinal}) {
			return 1 / p.rowsIn(t)
		}
	}
	if distinct := p.Statistics.Table(t).Distinct(t.Columns[ordinal].ID); distinct >= 1 {
		return 1 / distinct
	}
	return equalShare
}

// access is a way to read a table, and the rows that it is expected to read.
type access struct {
	executor.Access
	rows float64
}

func (a access) cost() float64 {
	if a.Path == nil || a.Path.Kind == table.Primary {
		return seekCost + a.rows*rowCost
	}
	return seekCost + a.rows*getCost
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
		if candidate.Path != nil && (candidate.cost() <= best.cost() || best.Path == nil && candidate.rows <= 1) {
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
			a.rows = p.rowsBetween(a.rows, low, high, path.Unique && i == len(path.Ordinals)-1 && types.IsInteger(t.Columns[ordinal].Type), points)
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

// rowsBetween estimates a range. Between two literals there are only so many distinct integers.
func (p *planner) rowsBetween(rows float64, low, high *pattern.Expression, distinctIntegers bool, ranges float64) float64 {
	var bounds []float64
	for _, bound := range []*pattern.Expression{low, high} {
		if bound == nil {
			continue
		}
		rows *= boundShare
		if literal, ok := coprocessor.ConstantOf(bound.Expression); ok && types.IsNumber(literal.Typ) {
			if value, _, err := types.Float64.Convert(p.ctx, literal.Val); err == nil && value != nil {
				bounds = append(bounds, value.(float64))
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
