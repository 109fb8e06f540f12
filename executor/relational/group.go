package relational

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/vector"
)

// group is a Group without Rollup. Without aggregates it yields each new group at once.
type group struct {
	*run
	node       *logical.Group
	ids        []vector.ColumnID
	input      operator
	groups     *grouper
	carried    evaluator
	aggregates *aggregates

	// source is the input, and then each pass of the grouper.
	source operator
	// heads has the keys and the carried values of this pass.
	heads      store
	isYielding bool
	yielded    int
}

func (r *run) newGroup(n *logical.Group) operator {
	if n.Rollup {
		return r.newRollup(n)
	}
	columns := n.Input.Columns()
	input, positions := r.widen(r.build(n.Input), columns, n.Keys)
	return &group{
		run: r, node: n, ids: idsOf(n.Output), input: input, source: input,
		groups: r.newGrouper(typesOf(n.Keys), positions), carried: newEvaluator(n.Carried, columns),
		aggregates: r.newAggregates(n.Aggregates, columns, len(n.Keys) > 0),
	}
}

func (g *group) next(want int) *vector.Batch {
	switch {
	case g.source == nil:
		return nil
	case len(g.node.Keys) == 0:
		return g.total()
	case len(g.node.Aggregates) == 0:
		return g.nextDistinct(want)
	case !g.isYielding:
		g.consume()
	}
	if g.failed() {
		return nil
	}
	rows := span(g.yielded, min(g.yielded+want, g.heads.Len))
	vectors := g.aggregates.appendResults(appendGathered(nil, g.heads.Vectors, rows), rows)
	if g.yielded += len(rows); g.yielded == g.heads.Len {
		g.forget()
		g.source = g.groups.nextPass()
	}
	return &vector.Batch{IDs: g.ids, Vectors: vectors, Len: len(rows)}
}

// headsOf returns the keys and the carried values of some rows.
func (g *group) headsOf(b *vector.Batch, rows vector.Rows) *vector.Batch {
	if len(rows) == 0 {
		return noRows
	}
	b = subset(b, rows)
	vectors := g.carried.appendTo(vectorsAt(b, g.groups.positions), g.c, b, vector.First(b.Len))
	if g.failed() {
		return noRows
	}
	return &vector.Batch{IDs: g.ids, Vectors: vectors, Len: b.Len}
}

func (g *group) nextDistinct(want int) *vector.Batch {
	b := g.source.next(want)
	if b == nil {
		g.source = g.groups.nextPass()
		return noRows
	}
	_, _, fresh := g.groups.assign(b, vector.First(b.Len), true)
	g.groups.count(0)
	return g.headsOf(b, fresh)
}

func (g *group) consume() {
	for b := range g.batches(g.source) {
		groups, known, fresh := g.groups.assign(b, vector.First(b.Len), true)
		g.heads.add(g.headsOf(b, fresh))
		g.aggregates.resize(g.groups.table.count)
		g.aggregates.add(g.aggregates.args.appendTo(nil, g.c, b, known), known, groups)
		g.groups.count(g.heads.bytes + g.aggregates.size())
	}
	g.aggregates.finish(func() { g.groups.count(g.heads.bytes + g.aggregates.size()) })
	g.isYielding = true
}

// total returns the one row of a Group without keys.
func (g *group) total() *vector.Batch {
	var heads []*vector.Vector
	count := func() { g.hold(&g.groups.account, g.aggregates.size()) }
	g.aggregates.resize(1)
	isFirst := true
	for b := range g.batches(g.input) {
		if isFirst {
			heads, isFirst = g.headsOf(b, vector.First(1)).Vectors, false
		}
		rows := vector.First(b.Len)
		g.aggregates.add(g.aggregates.args.appendTo(nil, g.c, b, rows), rows, allInFirstGroup[:b.Len])
		count()
	}
	if g.aggregates.finish(count); g.failed() {
		return nil
	}
	if g.source = nil; isFirst {
		heads = appendNulls(nil, g.node.Output[:len(g.node.Carried)], 1)
	}
	return &vector.Batch{IDs: g.ids, Vectors: g.aggregates.appendResults(slices.Clip(heads), vector.First(1)), Len: 1}
}

// allInFirstGroup is never written.
var allInFirstGroup [vector.MaxBatch]int32

func (g *group) forget() {
	g.aggregates.clear()
	g.heads, g.isYielding, g.yielded = store{}, false, 0
}

func (g *group) close() {
	g.input.close()
	g.groups.clear()
	g.forget()
	g.source = g.input
}
