package graph

import (
	"slices"

	"matchdb/coprocessor"
	"matchdb/coprocessor/coprocessorpb"
	"matchdb/graphcodec"
	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// resolver reads an element's columns from its table, and those of a neighbour, unless NoSlot, from another.
func (p *planner) resolver(t *catalog.Table, neighbour pattern.Slot, neighbours *catalog.Table) coprocessor.Resolver {
	return func(id vector.ColumnID) (coprocessor.Field, bool) {
		index := p.query.IndexOf(id)
		if index < 0 {
			return coprocessor.Field{}, false
		}
		column, owner := p.query.Columns[index], t
		if column.Slot == neighbour {
			owner = neighbours
		}
		return coprocessor.Field{Column: owner.Columns[owner.OrdinalOf(column.Name)], OfNeighbour: column.Slot == neighbour}, true
	}
}

// canPush tells whether the coprocessor can evaluate an expression when it reads the given elements.
func (p *planner) canPush(e pattern.Expression, slot, neighbour pattern.Slot) bool {
	if !p.Pushdown || slices.ContainsFunc(e.Columns, func(index int) bool {
		column := p.query.Columns[index]
		return column.Slot != slot && column.Slot != neighbour || !p.isStored(column) || len(p.tables(column.Slot)) == 0
	}) {
		return false
	}
	// Next to the data, an error or a warning could show that an earlier condition held for a hidden row.
	if len(p.duties) > 0 && !policy.IsLeakproof(e.Expr) {
		return false
	}
	travels, isKnown := p.travels[e.Expr]
	if !isKnown {
		if p.travels == nil {
			p.travels = map[expr.Expr]bool{}
		}
		travels = coprocessor.CanPush(p.c, e.Expr, func(id vector.ColumnID) bool { return p.query.IndexOf(id) >= 0 })
		p.travels[e.Expr] = travels
	}
	return travels
}

// takePushable removes from a list, and returns, the conditions that can be pushed on the given elements.
func (p *planner) takePushable(conditions *[]*condition, slot, neighbour pattern.Slot) (taken []*condition) {
	*conditions = slices.DeleteFunc(*conditions, func(c *condition) bool {
		if c.differ != nil || !p.canPush(c.Expression, slot, neighbour) {
			return false
		}
		taken = append(taken, c)
		return true
	})
	return taken
}

func expressionsOf(conditions []*condition) []pattern.Expression {
	var expressions []pattern.Expression
	for _, c := range conditions {
		expressions = append(expressions, c.Expression)
	}
	return expressions
}

// outputColumns has a program return the columns of an element that are read above it.
func (b *builder) outputColumns(program *coprocessor.Program, slot pattern.Slot, t *catalog.Table, ofNeighbour bool) {
	for index, column := range b.query.Columns {
		if column.Slot != slot || column.Kind != pattern.Property || !b.read[index] {
			continue
		}
		if ordinal := t.OrdinalOf(column.Name); ordinal >= 0 {
			program.Output(coprocessor.Field{Column: t.Columns[ordinal], OfNeighbour: ofNeighbour})
		}
	}
}

// rowRequest finishes a program over a table's rows.
func (b *builder) rowRequest(program *coprocessor.Program, slot pattern.Slot, t *catalog.Table, pushed []*condition) Request {
	for _, c := range pushed {
		program.Select(c.Expr, b.resolver(t, pattern.NoSlot, nil))
	}
	b.outputColumns(program, slot, t, false)
	return Request{Table: t, Program: program, Conditions: expressionsOf(pushed)}
}

func (b *builder) scan(slot pattern.Slot, bound variables, pushed []*condition, order *Order) *Scan {
	op := &Scan{Slot: slot, Source: pattern.NoSlot, Destination: pattern.NoSlot, Order: order}
	for _, t := range b.tables(slot) {
		best := b.bestAccess(slot, t, bound)
		access, descending := best.Access, false
		if order != nil && order.ByIndex {
			access, descending = *b.indexInOrder(slot, order.Keys), order.Keys[0].Descending
		}
		index := ""
		if access.Path != nil && access.Path.Kind != table.Primary {
			index = access.Path.Name
		}
		request := b.rowRequest(coprocessor.ScanRows(t, index, descending), slot, t, pushed)
		op.Tables = append(op.Tables, TableScan{Request: request, Access: access, WideFrom: b.wideFrom(best, t)})
	}
	return op
}

func (b *builder) check(slot pattern.Slot, pushed []*condition) *Check {
	op := &Check{Slot: slot}
	for _, t := range b.tables(slot) {
		op.Requests = append(op.Requests, b.rowRequest(coprocessor.LookUpRows(t), slot, t, pushed))
	}
	return op
}

// hopRequest is what a hop asks of the coprocessor.
type hopRequest struct {
	hop      pattern.Hop
	ways     []way
	reversed bool
	// far is the vertex that the hop binds, or NoSlot. Outside a search, its conditions narrow the scan.
	far    pattern.Slot
	within *link
	pushed []*condition
	// edges asks for the edges themselves, and edgeColumns for their columns at once.
	edges, edgeColumns bool
	// identity tells that edges with equal values must be told apart.
	identity bool
	avoids   bool
	finish   func(program *coprocessor.Program, resolve coprocessor.Resolver)
}

func (b *builder) hop(r hopRequest) Hop {
	hop := Hop{Direction: r.hop.Direction, Edge: r.hop.Edge}
	if r.reversed {
		hop.Direction = hop.Direction.Reverse()
	}
	narrowing := r.far
	if r.within != nil {
		narrowing = pattern.NoSlot
	}
	for _, w := range r.ways {
		program := coprocessor.ScanEdges(w.edges, &coprocessorpb.EdgeScan{Inbound: w.inbound, SkipSelfLoops: w.skipLoops, EdgeKeys: r.edges})
		resolve := b.resolver(w.edges, r.far, w.to)
		for _, c := range r.pushed {
			program.Select(c.Expr, resolve)
		}
		if r.finish != nil {
			r.finish(program, resolve)
		}
		// A row that is read anyway gives its other columns too, and those in the keys cost less now than later.
		if inKeys := ownInKeys(w.edges); r.edges && (r.edgeColumns || readsRow(program, false, inKeys) || b.readsOnly(r.hop.Edge, w.edges, inKeys)) {
			b.outputColumns(program, r.hop.Edge, w.edges, false)
		}
		if readsRow(program, true, w.inKeys()) {
			b.outputColumns(program, r.far, w.to, true)
		} else if r.far != pattern.NoSlot {
			b.outputCopies(program, r.far, w)
		}
		hop.Routes = append(hop.Routes, Route{
			Request: Request{Table: w.edges, Program: program, Conditions: expressionsOf(r.pushed)}, Inbound: w.inbound, From: w.from, To: w.to,
			Neighbours:  b.neighbourAccess(w, r.hop.Edge, narrowing, r.within).Access,
			EdgeColumns: b.edgeColumns(&r, w.edges), Identity: r.identity || b.compared.Contains(int(r.hop.Edge)), Avoids: r.avoids,
		})
		b.tellsEdgesApart = b.tellsEdgesApart || r.avoids || hop.Routes[0].Identity
	}
	return hop
}

// readsOnly tells whether some columns of its table are all that later stages read of an element.
func (b *builder) readsOnly(slot pattern.Slot, t *catalog.Table, ids []int64) bool {
	for index, column := range b.query.Columns {
		ordinal := t.OrdinalOf(column.Name)
		if column.Slot == slot && column.Kind == pattern.Property && b.read[index] && ordinal >= 0 && !slices.Contains(ids, t.Columns[ordinal].ID) {
			return false
		}
	}
	return true
}

// edgeColumns lists the columns of an edge table that a hop's conditions or later stages read.
func (b *builder) edgeColumns(r *hopRequest, t *catalog.Table) (ordinals []int) {
	for index, column := range b.query.Columns {
		isRead := b.read[index] || slices.ContainsFunc(r.pushed, func(c *condition) bool { return slices.Contains(c.Columns, index) })
		if ordinal := t.OrdinalOf(column.Name); isRead && column.Slot == r.hop.Edge && column.Kind == pattern.Property && ordinal >= 0 {
			ordinals = append(ordinals, ordinal)
		}
	}
	return ordinals
}

// readsRow tells whether a scan of edges reads a column of the edge or the neighbour that its keys do not hold.
func readsRow(program *coprocessor.Program, ofNeighbour bool, inKeys []int64) bool {
	return slices.ContainsFunc(program.Plan.Scan.Columns, func(c *coprocessorpb.Column) bool {
		return c.OfNeighbour == ofNeighbour && !slices.Contains(inKeys, c.Id)
	})
}

// ownInKeys lists the columns of an edge table that its g keys spell or carry.
func ownInKeys(t *catalog.Table) []int64 {
	ids := slices.DeleteFunc(slices.Concat(t.Edge.Source.Columns, t.Edge.Destination.Columns), func(id int64) bool {
		return !graphcodec.KeyIsLossless(t.Column(id).Type)
	})
	for ordinal, column := range t.Columns {
		if table.Of(t).Carries(ordinal) {
			ids = append(ids, column.ID)
		}
	}
	return ids
}
