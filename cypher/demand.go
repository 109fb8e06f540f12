package cypher

import (
	"math"
	"math/bits"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// This file tells the patterns before a projection what work they may leave out.

func (p *pipeline) ignoreDuplicates() {
	ignoreDuplicatesOf(p.feeders)
	p.feeders = nil
}

func ignoreDuplicatesOf(feeders []*matcher) {
	for _, m := range feeders {
		if m.query.Demand.Duplicates = pattern.Ignored; m.batch != nil {
			ignoreDuplicatesOf(m.batch.feeders)
		}
	}
}

// countDuplicates returns how many equal rows the present one stands for.
func (p *pipeline) countDuplicates() func() (int64, error) {
	defer func() { p.feeders = nil }()
	return countDuplicatesOf(p.feeders)
}

func countDuplicatesOf(feeders []*matcher) func() (int64, error) {
	for _, m := range feeders {
		if m.countMatches(); m.batch != nil && len(m.batch.feeders) > 0 {
			m.batch.weight = countDuplicatesOf(m.batch.feeders)
		}
	}
	return func() (int64, error) {
		product := uint64(1)
		for _, m := range feeders {
			high, low := bits.Mul64(product, uint64(m.count))
			if product = low; high > 0 || low > math.MaxInt64 {
				return 0, fault.Overflow("an integer")
			}
		}
		return int64(product), nil
	}
}

// demandFirst says that only so many rows of each run of the last pattern count.
func (p *pipeline) demandFirst(count int64, order []pattern.SortKey) {
	if p.last != nil && count > 0 && count < noLimit {
		p.last.query.Demand.Limit, p.last.query.Demand.Order = count, order
	}
}

func (p *pipeline) demandRows(j *projection) {
	if order, ok := p.sortKeys(j); ok {
		p.demandFirst(j.wanted(), order)
		p.last.sharesOrder = !p.isNested && !p.last.optional && !j.Distinct
	}
}

// demandDistinct passes a limit on only if the plan can tell the same rows apart as DISTINCT does.
func (p *pipeline) demandDistinct(j *projection) {
	p.ignoreDuplicates()
	if p.last != nil && len(p.last.outputs()) == 0 && !slices.ContainsFunc(j.items, func(item syntax.Item) bool { return p.sortableColumn(item.Expr) == nil }) {
		p.demandRows(j)
	}
}

// itemNamed returns the expression of the item that e is the name of, or else e.
func (j *projection) itemNamed(e syntax.Expr) syntax.Expr {
	if v, ok := e.(*syntax.Variable); ok {
		if at := slices.IndexFunc(j.items, func(item syntax.Item) bool { return item.Name == v.Name }); at >= 0 {
			return j.items[at].Expr
		}
	}
	return e
}

// beforeProjection returns a simple sort key in the terms of the variables before the projection, or nil.
func (j *projection) beforeProjection(key syntax.Expr) syntax.Expr {
	switch key := key.(type) {
	case *syntax.Variable:
		return j.itemNamed(key)
	case *syntax.Property:
		return &syntax.Property{Of: j.beforeProjection(key.Of), Key: key.Key}
	case *syntax.Call:
		if converted := argumentOf(key, "tointeger"); converted != nil {
			return &syntax.Call{Name: key.Name, Args: []syntax.Expr{j.beforeProjection(converted)}}
		}
	}
	return nil
}

// sortKeys returns the order as SQL, if it is by columns of the last pattern.
func (p *pipeline) sortKeys(j *projection) (keys []pattern.SortKey, ok bool) {
	if p.last == nil || j.limit == noLimit {
		return nil, false
	}
	for _, key := range j.Order {
		column := p.sortableColumn(j.beforeProjection(key.Expr))
		if column == nil {
			return nil, false
		}
		sortBy := func(e expr.Expr) {
			keys = append(keys, pattern.SortKey{Expression: p.last.query.Expression(e), Descending: key.Descending})
		}
		if column.Type.Nullable { // SQL has null first, and Cypher last.
			sortBy(pushdown.Apply(p.ctx, "isnull", column.field))
		}
		sortBy(pushdown.Sortable(p.ctx, column.field))
	}
	return keys, true
}

func (p *pipeline) sortableColumn(e syntax.Expr) *column {
	if column := p.last.columnFor(p.scope, argumentOf(e, "tointeger")); column != nil && column.isInteger {
		return column
	}
	if column := p.last.columnFor(p.scope, e); column != nil && pushdown.Sortable(p.ctx, column.field) != nil {
		return column
	}
	return nil
}
