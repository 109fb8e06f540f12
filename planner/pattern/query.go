package pattern

import (
	"maps"
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// Query is a pattern with its expressions, and with what its consumer does to the rows.
type Query struct {
	*Pattern
	// Given lists the vertices that the outer query has found already. Each run is told which to try.
	Given []Slot
	// GivenRows, unless 0, is about how many a run is told for the first.
	GivenRows float64
	Among     []Among
	// IsSeeded says that Given has one vertex or two, and that each row of seeds names them by values for their primary keys,
	// which may be those of no row.
	IsSeeded bool
	// Narrowed has at most one vertex, for which a run may be given seeds in the same way. The matches of others are then not needed.
	Narrowed   []Slot
	Conditions []Condition
	Probes     []Probe
	// Differ lists pairs of elements that must not be the same.
	Differ [][2]Slot
	// Costs has the COST of each edge that was given one, which is a number.
	Costs map[Slot]Expression
	// Folds has the argument of each fold, by the index of its column.
	Folds map[int]Expression
	// Output lists the columns that the consumer reads.
	Output []int
	Demand Demand
	// IsOfTables says that it stands in for tables that SQL reads, and runs only while the cache has them.
	IsOfTables bool
	// AllEdges lists those of them in which no row may have a NULL at an end, since it would count though it is no edge.
	AllEdges []*catalog.Table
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
	q.Demand.Measures = slices.Clone(q.Demand.Measures)
	for at, measure := range q.Demand.Measures {
		q.Demand.Measures[at].Argument = changed(measure.Argument)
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
	// SkipsFirst exempts the first repeat.
	SkipsFirst bool
}

// ExpressionsOf returns those of some conditions.
func ExpressionsOf(conditions []Condition) (all []Expression) {
	for _, condition := range conditions {
		all = append(all, condition.Expression)
	}
	return all
}

// Among keeps the matches whose vertex is in a set that each run is told, or those whose vertex is not. It applies afterwards.
type Among struct {
	Vertex    Slot
	IsNegated bool
	// Size, unless 0, bounds the set. A plan may then start from it.
	Size int
}

// Probe keeps the matches at which a hop has an edge to follow, or those at which it has none. Its edge lies in no path.
// If the vertex where it arrives lies in none either, any will do. No policy may restrict the elements that are its own.
type Probe struct {
	From      Slot
	Hop       Hop
	IsNegated bool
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
	// Grouped has at most one vertex, whose rows the consumer would rather get one after another.
	Grouped []Slot
	// Summary and Measures, unlike the rest, must be obeyed.
	Summary  Summary
	Measures []Measure
}

// Measure aggregates an expression over the matches that a row stands for, which then need not agree in it. It must be
// Measurable, and read only properties. The measures' columns follow those of Output.
type Measure struct {
	Kind     MeasureKind
	Argument Expression
	// Output has one column, or for Total three: the low and the high 64 bits of the sum, and the number of values.
	Output []*expr.Column
}

// MeasureKind is an aggregate that skips NULLs.
type MeasureKind uint8

// The kinds of measure. Total needs Counted, and adds up a DECIMAL's digits as if it had no point.
const (
	Total MeasureKind = iota
	Least
	Greatest
)

func (k MeasureKind) String() string { return [...]string{"total", "least", "greatest"}[k] }

// Measurable reports whether the values of a type are, or can be taken as, signed integers of 64 bits.
func Measurable(kind MeasureKind, t types.Type) bool {
	const mostDigits = 18
	switch {
	case t.IsInteger():
		return t.Code != types.BigInt || !t.Unsigned
	case kind == Total:
		return t.Code == types.Decimal && t.Length <= mostDigits
	}
	return t.Code == types.Date || t.Code == types.Datetime
}

// Consumed lists the columns that the consumer reads, as they are or through measures.
func (q *Query) Consumed() []int {
	columns := slices.Clip(q.Output)
	for _, measure := range q.Demand.Measures {
		columns = append(columns, measure.Argument.Columns...)
	}
	return columns
}

// Ordinals lists the columns of one of an element's tables that the consumer and the conditions read.
func (q *Query) Ordinals(slot Slot, def *catalog.Table) (ordinals []int) {
	note := func(columns []int) {
		for _, index := range columns {
			if column := &q.Columns[index]; column.Slot == slot && column.Kind == Property && def.OrdinalOf(column.Name) >= 0 {
				ordinals = append(ordinals, def.OrdinalOf(column.Name))
			}
		}
	}
	note(q.Consumed())
	for _, condition := range q.Conditions {
		note(condition.Columns)
	}
	return ordinals
}

// SummaryKind is an aggregate that needs no more of a vertex than its identity.
type SummaryKind uint8

const (
	// NoSummary wants matches.
	NoSummary SummaryKind = iota
	// CountVertices wants rows whose multiplicities add up to the number of distinct vertices.
	CountVertices
	// CountVerticesBy wants the same for each vertex of By, of which alone the rows have columns.
	CountVerticesBy
	// EachVertex wants one row for each vertex of By, which is also Vertex, and of which alone the rows have columns. It may
	// have Measures.
	EachVertex
	// MostMatches and FewestMatches want the matches of the Count vertices that have the most, or the
	// fewest, and of those that tie with them. Nothing else of a match is read.
	MostMatches
	FewestMatches
)

// Summary is an aggregate over one vertex of the matches.
type Summary struct {
	Kind       SummaryKind
	Vertex, By Slot
	Count      int64
}

// SortKey is one key of an ORDER BY. NULL sorts lowest.
type SortKey struct {
	Expression
	Descending bool
}
