package pattern

import (
	"maps"
	"slices"

	"matchdb/sql/expr"
)

// Query is a pattern with its expressions, and with what its consumer does to the rows.
type Query struct {
	*Pattern
	// Given lists the vertices that the outer query has found already. Each run is told which to try.
	Given      []Slot
	Conditions []Condition
	// Differ lists pairs of elements that must not be the same.
	Differ [][2]Slot
	// Costs has the COST of each edge that was given one, which is a number.
	Costs map[Slot]Expression
	// Folds has the argument of each fold, by the index of its column.
	Folds map[int]Expression
	// Output lists the columns that the consumer reads.
	Output []int
	Demand Demand
}

// Expression is an SQL expression, with the pattern's columns that it reads. Whatever else it reads, and is not
// volatile, must stay the same throughout a run.
type Expression struct {
	expr.Expr
	Columns []int
}

// Expression finds the columns that an expression reads.
func (p *Pattern) Expression(e expr.Expr) Expression {
	var columns []int
	expr.Any(e, func(part expr.Expr) bool {
		if column, ok := part.(*expr.Column); ok {
			if index := p.IndexOf(column.ID); index >= 0 && !slices.Contains(columns, index) {
				columns = append(columns, index)
			}
		}
		return false
	})
	return Expression{e, columns}
}

// Afterwards returns a condition that applies to the finished matches.
func (p *Pattern) Afterwards(e expr.Expr) Condition {
	return Condition{Expression: p.Expression(e), Path: NoPath, Repeats: NoSlot}
}

// MapExprs returns the query with change applied to each of its expressions.
func (q Query) MapExprs(change func(expr.Expr) expr.Expr) Query {
	changed := func(e Expression) Expression {
		if other := change(e.Expr); other != e.Expr {
			return q.Expression(other)
		}
		return e
	}
	q.Conditions, q.Demand.Order = slices.Clone(q.Conditions), slices.Clone(q.Demand.Order)
	for at, condition := range q.Conditions {
		q.Conditions[at].Expression = changed(condition.Expression)
	}
	q.Costs, q.Folds = mapValues(q.Costs, changed), mapValues(q.Folds, changed)
	for at, key := range q.Demand.Order {
		q.Demand.Order[at].Expression = changed(key.Expression)
	}
	return q
}

// mapValues goes by the order of the keys.
func mapValues[K ~int](all map[K]Expression, change func(Expression) Expression) map[K]Expression {
	if len(all) == 0 {
		return nil
	}
	changed := make(map[K]Expression, len(all))
	for _, key := range slices.Sorted(maps.Keys(all)) {
		changed[key] = change(all[key])
	}
	return changed
}

// Condition is one conjunct that a match must satisfy.
type Condition struct {
	Expression
	// Path is the path in which it was written, whose selector chooses among the paths that satisfy it.
	// It is NoPath for a condition that applies afterwards.
	Path int
	// Repeats is the first edge of the quantified step at every repeat of which it must hold, or NoSlot.
	Repeats Slot
}

// Duplicates says what the consumer makes of rows that are equal in all output columns.
type Duplicates uint8

const (
	// Kept wants one row for each match.
	Kept Duplicates = iota
	// Ignored takes any number of equal rows as one.
	Ignored
	// Counted adds up the Multiplicity column of equal rows.
	Counted
)

// Demand is the work that the consumer lets the plan leave out. The consumer still removes duplicates,
// sorts and limits, so a plan is free to give more than is demanded.
type Demand struct {
	Duplicates Duplicates
	// Limit, if not 0, says that only so many rows count: the first by Order, or any if there is none.
	// With Ignored it counts distinct rows, and the keys of Order are among what makes them distinct.
	Limit int64
	Order []SortKey
	// Summary, unlike the rest, must be obeyed.
	Summary Summary
}

// SummaryKind is an aggregate that needs no more of a vertex than its identity.
type SummaryKind uint8

const (
	// NoSummary wants matches.
	NoSummary SummaryKind = iota
	// CountVertices wants rows whose multiplicities add up to the number of distinct vertices.
	CountVertices
	// MostMatches and FewestMatches want the matches of the Count vertices that have the most, or the
	// fewest, and of those that tie with them. Nothing else of a match is read.
	MostMatches
	FewestMatches
)

// Summary is an aggregate over one vertex of the matches.
type Summary struct {
	Kind   SummaryKind
	Vertex Slot
	Count  int64
}

// SortKey is one key of an ORDER BY. NULL sorts lowest.
type SortKey struct {
	Expression
	Descending bool
}
