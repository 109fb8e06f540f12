package graph

import (
	"slices"

	"matchdb/coprocessor"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// builder turns moves into stages. What an operator should do depends on what later ones read, so
// they are first drafted in order, and then built knowing that.
type builder struct {
	*planner
	drafts []draft
	// pending are the conditions that no draft tests yet.
	pending []*condition
	// read marks the columns that the executor reads, and compared the edges whose identity it needs.
	read     []bool
	compared variables
}

type draft struct {
	reads, binds variables
	rows, made   float64
	// isCheapTest marks a stage that drops matches in less time than a merge takes, and so goes first.
	isCheapTest bool
	// build gets the variables that are live after the stage.
	build func(live variables) Operator
}

func (p *planner) stages(moves []move) []Stage {
	b := &builder{planner: p, read: make([]bool, len(p.query.Columns))}
	b.pending = slices.DeleteFunc(slices.Clone(p.conditions), func(c *condition) bool { return c.owner != nil })
	b.reading(p.query.Consumed())
	for i, m := range moves {
		after := m.bound.Union(m.binds())
		var ready []*condition
		b.pending = slices.DeleteFunc(b.pending, func(c *condition) bool {
			if c.reads.SubsetOf(after) && !p.isImplied(c, m.bound) {
				ready = append(ready, c)
			}
			return c.reads.SubsetOf(after)
		})
		switch {
		case m.set != nil:
			b.draftListed(m, &ready)
		case slices.Contains(p.query.Given, m.scan):
			b.draftGiven(m, &ready)
		case m.scan != pattern.NoSlot:
			b.draftScan(m, &ready)
		case m.link.searched:
			b.draftSearch(m, &ready)
		default:
			b.draftHop(m, &ready, i == len(moves)-1 && moves[0].order == nil && len(p.probesAt(m)) == 0 &&
				!p.listed().Intersects(m.binds().Difference(m.bound)))
		}
		b.draftAmong(m)
		b.draftFilters(ready, m.rows)
		b.draftProbes(m)
		for at := len(b.drafts) - 1; at >= 0 && b.drafts[at].made == 0; at-- {
			b.drafts[at].made = m.made
		}
	}
	return b.finish()
}

// reading notes that the executor reads some columns, and returns their variables.
func (b *builder) reading(columns []int) variables {
	for _, index := range columns {
		b.read[index] = true
		if column := b.query.Columns[index]; column.Kind == pattern.Identity && b.query.Elements[column.Slot].IsEdge {
			b.compared.Add(int(column.Slot))
		}
	}
	return b.variablesOf(columns)
}

func (b *builder) finish() []Stage {
	live := make([]variables, len(b.drafts))
	needed := b.output
	for i := len(b.drafts) - 1; i >= 0; i-- {
		live[i] = needed
		needed = needed.Difference(b.drafts[i].binds).Union(b.drafts[i].reads)
	}
	var stages []Stage
	var before variables
	for i, d := range b.drafts {
		stage := Stage{Operator: d.build(live[i]), Live: b.live(live[i]), EstimatedRows: d.rows, EstimatedWork: d.made}
		stages = append(stages, stage)
		// Matches that differed only in a vertex that was just dropped are now equal.
		varying := before.Union(d.binds)
		if hop, isHop := stage.Operator.(*Expand); isHop && b.compared.Intersection(live[i]).Contains(int(hop.Hop.Edge)) {
			varying = variables{} // Matches that differ in an edge stay apart.
		} else if isHop && b.Pushdown && !live[i].Intersects(d.binds) && !b.compared.Intersects(d.binds) {
			varying = before // The hop counts its edges.
		} else if i == 1 && isOneVertex(stages[0]) {
			varying = d.binds
		}
		if len(b.query.Given) > 0 && b.query.GivenRows == 1 {
			// Such a plan runs for each row of the outer query, so a merge has to be worth setting up.
			const fewMatches = 32
			if varying = varying.Difference(setOf(b.query.Given...)); d.rows < fewMatches {
				varying = variables{}
			}
		}
		if i+1 < len(b.drafts) && b.drafts[i+1].isCheapTest {
			before = varying.Union(live[i])
			continue
		}
		dropped := b.live(varying.Difference(live[i])).Slots
		if b.query.Demand.Duplicates != pattern.Kept && len(stage.Live.PathColumns) == 0 && !b.isMergedAnyway(i, stage.Operator, live[i]) &&
			slices.ContainsFunc(dropped, func(slot pattern.Slot) bool { return b.isVertex(int(slot)) }) {
			stage.Operator = &Merge{}
			stages = append(stages, stage)
		}
		before = live[i]
	}
	return stages
}

// isOneVertex tells whether a first stage looks up one value of a unique key.
func isOneVertex(first Stage) bool {
	scan, ok := first.Operator.(*Scan)
	if !ok || len(scan.Tables) != 1 {
		return false
	}
	access := scan.Tables[0].Access
	return access.Path != nil && access.Path.Unique && len(access.Equal) == len(access.Path.Ordinals) && len(access.Expressions()) == len(access.Equal)
}

// isMergedAnyway tells whether a merge after a stage would find nothing to do that is not done without it.
func (b *builder) isMergedAnyway(index int, op Operator, live variables) bool {
	if search, ok := op.(*Search); ok && search.Pooled && index == len(b.drafts)-1 {
		return true
	}
	summary := b.query.Demand.Summary.Kind
	return index == len(b.drafts)-1 && (summary != pattern.NoSummary && live.Len() == 1 || summary == pattern.CountVerticesBy ||
		summary == pattern.EachVertex)
}

func (b *builder) draftGiven(m move, ready *[]*condition) {
	d := draft{binds: m.binds(), rows: m.rows, build: func(variables) Operator { return &Given{Slot: m.scan} }}
	if b.query.IsSeeded && m.scan != b.query.Given[0] {
		d.reads = setOf(b.query.Given[0])
	}
	b.drafts = append(b.drafts, d)
	if pushed := b.takePushable(ready, m.scan, pattern.NoSlot); len(pushed) > 0 || b.query.IsSeeded {
		b.draftCheck(m.scan, pushed, m.rows)
	}
}

func (b *builder) draftScan(m move, ready *[]*condition) {
	d := draft{binds: m.binds(), rows: m.rows}
	pushed := b.takePushable(ready, m.scan, pattern.NoSlot)
	for _, t := range b.tables(m.scan) {
		access := b.bestAccess(m.scan, t, m.bound)
		for _, e := range access.Expressions() {
			d.reads.UnionWith(b.reading(e.Columns))
		}
	}
	if m.order != nil {
		for _, key := range m.order.Keys {
			b.reading(key.Columns)
		}
	}
	d.build = func(variables) Operator {
		op := b.scan(m.scan, m.bound, pushed, m.order)
		if m.link != nil {
			op.Source, op.Destination = m.link.ends(m.link.steps[0].Hops[0].Direction == pattern.In)
			for _, t := range op.Tables {
				for _, id := range slices.Concat(t.Table.Edge.Source.Columns, t.Table.Edge.Destination.Columns) {
					t.Program.Output(coprocessor.Field{Column: t.Table.Columns[t.Table.Ordinal(id)]})
				}
			}
		}
		return op
	}
	b.drafts = append(b.drafts, d)
	if m.link != nil {
		// An edge's row does not show that its endpoints exist.
		b.draftCheck(m.link.from, b.takePushable(ready, m.link.from, pattern.NoSlot), m.rows)
		b.draftCheck(m.link.to, b.takePushable(ready, m.link.to, pattern.NoSlot), m.rows)
	}
}

func (b *builder) draftCheck(slot pattern.Slot, pushed []*condition, rows float64) {
	b.drafts = append(b.drafts, draft{reads: setOf(slot), rows: rows, build: func(variables) Operator { return b.check(slot, pushed) }})
}

func (b *builder) draftFilters(conditions []*condition, rows float64) {
	add := func(op Operator, reads variables) {
		b.drafts = append(b.drafts, draft{reads: reads, rows: rows, build: func(variables) Operator { return op }})
	}
	var differ *Differ
	var expressions []*condition
	var reads variables
	for _, c := range conditions {
		switch {
		case c.differ == nil:
			expressions = append(expressions, c)
			reads.UnionWith(b.reading(c.Columns))
			continue
		case differ != nil && differ.Slot == c.differ[0] && differ.OrElse == nil && c.orElse == nil:
			differ.Others = append(differ.Others, c.differ[1])
			b.drafts[len(b.drafts)-1].reads.UnionWith(c.reads)
		default:
			differ = &Differ{Slot: c.differ[0], Others: []pattern.Slot{c.differ[1]}, OrElse: c.orElse}
			add(differ, c.reads)
		}
		b.compared.UnionWith(c.reads)
	}
	if len(expressions) > 0 {
		add(&Filter{Conditions: expressionsOf(expressions)}, reads)
	}
}

// draftHop drafts an Expand. last tells that the consumer's limit can apply to its rows.
func (b *builder) draftHop(m move, ready *[]*condition, last bool) {
	near, far := m.link.ends(m.reversed)
	op := &Expand{From: near, To: far, Into: m.bound.Contains(int(far))}
	request := hopRequest{hop: m.link.steps[0].Hops[0], ways: b.waysOf(m.link, 0, 0, m.reversed), reversed: m.reversed, far: far}
	edge, reads := request.hop.Edge, setOf(near)
	if op.Into {
		request.far, reads = pattern.NoSlot, setOf(near, far)
	}
	request.pushed = b.takePushable(ready, edge, pattern.NoSlot)
	b.pushOnCopies(ready, &request)
	unpushable := slices.Clone(*ready)
	b.takePushable(&unpushable, edge, request.far)
	needsLists := op.Into && slices.ContainsFunc(request.ways, way.followsForeignKey)
	limits := last && len(unpushable) == 0 && !needsLists && b.limitHop(&request)
	// Where a hop meets each neighbour many times, a check that remembers its verdicts reads less.
	if limits || m.rowsIn <= 1 || m.scanned <= b.domain(far)/2 {
		request.pushed = append(request.pushed, b.takePushable(ready, edge, request.far)...)
	}
	isFinal := last && len(*ready) == 0
	op.Avoid = takeAvoided(ready, edge)
	request.avoids = len(op.Avoid) > 0
	reads.UnionWith(setOf(op.Avoid...))
	b.compared.UnionWith(setOf(op.Avoid...))
	if m.link.isSpent {
		op.Spent = 1
	}
	onlyLoops := !op.Into && len(*ready) == 0 && b.onlyLoopsMatter(m.link, near)
	b.drafts = append(b.drafts, draft{reads: reads, binds: m.binds().Difference(m.bound), rows: m.rows, build: func(live variables) Operator {
		request.edges, request.edgeColumns = live.Contains(int(edge)) || request.avoids, last
		op.OnlyLoops = onlyLoops && live.Contains(int(edge)) && !live.Contains(int(far))
		summarised := !limits && !op.Into && !request.avoids && op.Spent == 0 &&
			(!live.Contains(int(far)) && b.summariseHop(&request) || isFinal && b.groupByCopies(&request))
		if op.Into {
			op.Remember = m.rowsIn*seekCost > 100+min(m.rowsIn, b.domain(near))*(seekCost+m.scanned/m.rowsIn*edgeCost)
		} else {
			op.Remember = m.rowsIn > 2*b.domain(near)
		}
		op.Remember = needsLists || op.Remember && !summarised && b.query.Demand.Limit == 0
		op.Hop = b.hop(request)
		return op
	}})
	if op.Into {
		return
	}
	if pushed := b.takePushable(ready, far, pattern.NoSlot); len(pushed) > 0 {
		b.draftCheck(far, pushed, m.rows)
	}
}

// limitHop pushes the consumer's TopN or limit into the last hop, if it can. Each edge gives at least
// one row, so the best rows come from the best edges.
func (b *builder) limitHop(request *hopRequest) bool {
	demand := b.query.Demand
	if !b.Pushdown || demand.Limit == 0 || demand.Duplicates != pattern.Kept {
		return false
	}
	var keys []coprocessor.SortKey
	for _, key := range demand.Order {
		if !b.canPush(key.Expression, request.hop.Edge, request.far) {
			return false
		}
		keys = append(keys, coprocessor.SortKey{Expression: key.Expr, Descending: key.Descending})
	}
	request.finish = func(program *coprocessor.Program, resolve coprocessor.Resolver) {
		switch {
		case len(keys) == 0:
			program.Limit(demand.Limit, false)
		case b.sortsAsEdgeKeys(request.far) && !slices.ContainsFunc(request.ways, way.followsForeignKey):
			program.Limit(demand.Limit, true)
		default:
			program.TopN(keys, demand.Limit, resolve)
		}
	}
	return true
}

// sortsAsEdgeKeys tells whether the consumer's order is that in which a vertex's edges are stored.
func (b *builder) sortsAsEdgeKeys(far pattern.Slot) bool {
	for i, key := range b.query.Demand.Order {
		column, ok := b.property(key.Expr)
		if !ok || column.Slot != far || key.Descending || slices.ContainsFunc(b.tables(far), func(t *catalog.Table) bool {
			return i >= len(t.PrimaryKey) || t.Ordinal(t.PrimaryKey[i]) != t.OrdinalOf(column.Name)
		}) {
			return false
		}
	}
	return true
}

// summariseHop has the coprocessor count, or stop at the first of, edges whose far end nothing reads.
func (b *builder) summariseHop(request *hopRequest) bool {
	duplicates := b.query.Demand.Duplicates
	if !b.Pushdown || duplicates == pattern.Kept || b.compared.Contains(int(request.hop.Edge)) {
		return false
	}
	request.edgeColumns = true
	request.finish = func(program *coprocessor.Program, _ coprocessor.Resolver) {
		if duplicates == pattern.Ignored && !request.edges {
			program.Limit(1, true)
		} else {
			program.Aggregate()
		}
	}
	return true
}
