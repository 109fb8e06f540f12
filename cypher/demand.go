package cypher

import (
	"math"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// This file tells the patterns before a projection what work they may leave out.

func (p *pipeline) ignoreDuplicates() {
	for _, m := range p.feeders {
		m.query.Demand.Duplicates = pattern.Ignored
	}
	p.feeders = nil
}

// countDuplicates returns how many equal rows the present one stands for.
func (p *pipeline) countDuplicates() func() (int64, error) {
	var counts []*cell
	for _, m := range p.feeders {
		m.query.Demand.Duplicates = pattern.Counted
		counts = append(counts, m.multiplicity())
	}
	p.feeders = nil
	return func() (int64, error) {
		product := int64(1)
		for _, c := range counts {
			if count, matched := c.value.(int64); matched && count > 1 {
				if product > math.MaxInt64/count {
					return 0, fault.Overflow("an integer")
				}
				product *= count
			}
		}
		return product, nil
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

// sortKeys returns the order as SQL, if it is by columns of the last pattern.
func (p *pipeline) sortKeys(j *projection) (keys []pattern.SortKey, ok bool) {
	if p.last == nil || j.limit == noLimit {
		return nil, false
	}
	for _, key := range j.Order {
		e := j.itemNamed(key.Expr)
		if property, ok := key.Expr.(*syntax.Property); ok {
			e = &syntax.Property{Of: j.itemNamed(property.Of), Key: property.Key}
		}
		column := p.sortableColumn(e)
		if column == nil {
			return nil, false
		}
		sortBy := func(e expr.Expr) {
			keys = append(keys, pattern.SortKey{Expression: p.last.query.Expression(e), Descending: key.Descending})
		}
		if column.Type.Nullable { // SQL has null first, and Cypher last.
			sortBy(pushdown.Apply(p.ctx, "isnull", column.field))
		}
		sortBy(column.field)
	}
	return keys, true
}

func (p *pipeline) sortableColumn(e syntax.Expr) *column {
	if column := p.last.columnFor(p.scope, e); column != nil && pushdown.SortsAlike(column.Type) {
		return column
	}
	return nil
}

// summarisable returns the last pattern if its one run gives all the rows.
func (p *pipeline) summarisable() *matcher {
	if p.last != nil && p.last.runsOnce && !p.last.optional && len(p.feeders) == 1 {
		return p.last
	}
	return nil
}

// vertexIdentifiedBy returns a node of the last pattern that is one of the expressions, or has its key among them.
func (p *pipeline) vertexIdentifiedBy(keys []syntax.Expr) *element {
	for _, key := range keys {
		if v := p.scope.variableFor(key); v != nil && v.element != nil && v.element.match == p.last && !v.element.isEdge {
			return v.element
		}
		first := p.last.columnFor(p.scope, key)
		if first == nil || first.element.isEdge || len(first.element.tables) != 1 {
			continue
		}
		def := first.element.tables[0]
		if !slices.ContainsFunc(def.ColumnNames(def.PrimaryKey), func(name string) bool {
			part := first.element.property(name)
			return part == nil || !pushdown.KeepsApart(part.Type) ||
				!slices.ContainsFunc(keys, func(e syntax.Expr) bool { return p.last.columnFor(p.scope, e) == part })
		}) {
			return first.element
		}
	}
	return nil
}

// demandVertexCount has the pattern compute count(DISTINCT node), as the weight of its rows, if it can.
func (p *pipeline) demandVertexCount(call *syntax.Call) bool {
	m := p.summarisable()
	if m == nil || !call.Distinct || argumentOf(call, "count") == nil || len(m.outputs()) > 0 {
		return false
	}
	vertex := p.vertexIdentifiedBy(call.Args)
	if vertex != nil {
		m.query.Demand.Summary = pattern.Summary{Kind: pattern.CountVertices, Vertex: vertex.slot}
	}
	return vertex != nil
}

func (p *pipeline) demandGroups(g *grouping, j *projection, keys []syntax.Expr) {
	m := p.summarisable()
	switch all := func(test func(*aggregation) bool) bool {
		return !slices.ContainsFunc(g.aggregations, func(a *aggregation) bool { return !a.distinct && !test(a) })
	}; {
	case all(func(a *aggregation) bool { return a.Idempotent }):
		p.ignoreDuplicates()
	case !all(func(a *aggregation) bool { return a.Weighted }):
		p.feeders = nil
	case m != nil && len(keys) > 0:
		p.demandLeaders(m, j, keys)
	}
	g.weight = p.countDuplicates()
	if m != nil && m.query.Demand.Summary.Kind == pattern.CountVertices {
		m.query.Demand.Duplicates = pattern.Ignored
	}
}

// demandLeaders serves "node, count(*) ORDER BY count(*) LIMIT n".
func (p *pipeline) demandLeaders(m *matcher, j *projection, keys []syntax.Expr) {
	vertex := p.vertexIdentifiedBy(keys)
	if vertex == nil || len(j.Order) == 0 || j.limit == noLimit || j.limit == 0 || slices.ContainsFunc(m.outputs(), func(c *column) bool { return c.element != vertex }) {
		return
	}
	first, _ := j.itemNamed(j.Order[0].Expr).(*syntax.Call)
	if first == nil || first.Name != "count" || first.Distinct {
		return
	}
	if counted := p.scope.variableFor(argumentOf(first, "count")); first.Star || counted != nil && counted.element != nil && counted.element.match == m {
		m.query.Demand.Summary = pattern.Summary{Kind: pattern.FewestMatches, Vertex: vertex.slot, Count: j.wanted()}
		if j.Order[0].Descending {
			m.query.Demand.Summary.Kind = pattern.MostMatches
		}
	}
}
