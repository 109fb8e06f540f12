package graph

import (
	"cmp"
	"math"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/planner/pattern"
)

// move binds more of the pattern: it scans an element, follows a link, or does both for an edge.
type move struct {
	// scan is the element to scan, or NoSlot.
	scan     pattern.Slot
	link     *link
	reversed bool
	order    *Order
	// set, unless nil, has the vertices to try in the place of a scan.
	set *pattern.Among

	// What was bound before it, and what is estimated.
	bound        variables
	rowsIn, rows float64
	// scanned is the number of edges that a hop reads.
	scanned float64
	// made is the number of matches before they are tested and merged.
	made float64
}

// progress is a plan in the making.
type progress struct {
	moves      []move
	bound      variables
	placed     map[*link]bool
	rows, cost float64
}

// chooseOrder tries each start, goes on greedily from it, and keeps the cheapest.
func (p *planner) chooseOrder() (*progress, error) {
	var best *progress
	for _, start := range p.promising(p.starts()) {
		if err := p.c.Failure(); err != nil {
			return nil, err
		}
		g := &progress{rows: 1, placed: map[*link]bool{}}
		p.take(g, start)
		for _, slot := range p.query.Given {
			if slot != start.scan && slot != p.manyGiven() {
				p.take(g, move{scan: slot})
			}
		}
		startRows, startCost := g.rows, g.cost
		if !p.complete(g) {
			continue
		}
		g.cost = p.withLimit(g, start, startRows, startCost) + p.groupingCost(g, start)
		if best == nil || g.cost < best.cost {
			best = g
		}
	}
	if best == nil {
		return nil, sqlerr.Unsupported("paths whose conditions each need the other's result")
	}
	return best, nil
}

// promising keeps the starts that are cheapest by themselves if the pattern is large, since going on from each takes
// time in the square of its size.
func (p *planner) promising(starts []move) []move {
	const budget = 32 * 32 * 32
	kept := max(budget/max(len(p.links)*len(p.links), 1), 2)
	// A link that needs what others bind can make a start a dead end.
	if len(starts) <= kept || slices.ContainsFunc(p.links, func(l *link) bool { return !l.needs.Empty() }) {
		return starts
	}
	for i := range starts {
		p.estimate(&progress{rows: 1}, &starts[i])
	}
	slices.SortStableFunc(starts, func(a, b move) int { return cmp.Compare(a.rows, b.rows) })
	return starts[:kept]
}

func (p *planner) starts() []move {
	if len(p.query.Given) > 0 {
		starts := []move{{scan: p.query.Given[0]}}
		for _, slot := range p.scannable(&progress{}) {
			if p.manyGiven() != pattern.NoSlot && slot != p.manyGiven() && (p.isSought(slot) || slices.Contains(p.query.Given, slot)) {
				starts = append(starts, move{scan: slot})
			}
		}
		if p.manyGiven() != pattern.NoSlot {
			starts = append(starts, p.listedStarts()...)
		}
		return starts
	}
	var starts []move
	for _, slot := range p.scannable(&progress{}) {
		starts = append(starts, move{scan: slot})
		for _, order := range p.ordersFrom(slot) {
			starts = append(starts, move{scan: slot, order: order})
		}
	}
	for _, l := range p.links {
		if l.searched || l.from == l.to {
			continue
		}
		if hop := l.steps[0].Hops[0]; hop.Direction != pattern.Both && len(p.comparisons[hop.Edge]) > 0 {
			starts = append(starts, move{scan: hop.Edge, link: l})
		}
	}
	return starts
}

// scannable lists the unbound vertices that are at the end of a link, or alone.
func (p *planner) scannable(g *progress) []pattern.Slot {
	var ends variables
	for _, l := range p.links {
		ends.UnionWith(setOf(l.from, l.to))
	}
	for _, path := range p.query.Paths {
		ends.Add(int(path.Start))
	}
	for _, l := range p.links {
		if l.isSpent {
			ends.Remove(int(l.leaf))
		}
	}
	return p.live(ends.Difference(g.bound)).Slots
}

// withLimit discounts a plan that stops once the consumer has enough.
func (p *planner) withLimit(g *progress, start move, startRows, startCost float64) float64 {
	demand := p.query.Demand
	total := g.cost + g.rows*getCost
	if demand.Limit == 0 || len(demand.Order) > 0 && start.order == nil {
		return total
	}
	// Estimates of the rows to come are often high, so expect to need more of them than it seems.
	const caution = 4
	share := min(caution*float64(demand.Limit)/max(g.rows, 1), 1)
	if start.order == nil {
		return total * share
	}
	if demand.Duplicates == pattern.Ignored {
		share = min(caution*float64(demand.Limit)/startRows, 1)
	} else if !start.order.Complete {
		share = max(share, 1/startRows, p.tiedShare(start.scan, start.order))
	}
	// One vertex at a time loses the gain of batches.
	rest := (total - startCost + startRows*getCost*float64(len(g.moves))) * share
	// The cache knows only the order of the primary key, and a scan that an index narrows reads the store in any order.
	if !start.order.ByKey && (p.mayBeCached(start.scan) || p.query.IsOfTables) && !p.isNarrowed(start.scan) {
		startCost *= storePenalty
	}
	if !start.order.ByKey && p.query.IsOfTables {
		rest *= storePenalty
	}
	if start.order.ByIndex {
		return startCost*share + rest
	}
	return 2*startCost + rest
}

// groupingCost is that of adding up matches by a vertex whose own do not come one after another, as those of the first do.
func (p *planner) groupingCost(g *progress, start move) float64 {
	const mostPairs = 1 << 20
	switch by := p.groupedVertex(); {
	case by == pattern.NoSlot || by == start.scan:
		return 0
	case p.query.Demand.Summary.Kind == pattern.CountVerticesBy && g.rows > mostPairs: // Pairs cannot spill.
		return maxEstimate
	}
	return g.moves[len(g.moves)-1].made * matchCost
}

// groupedVertex returns the one by which the matches will be added up, or NoSlot.
func (p *planner) groupedVertex() pattern.Slot {
	demand := &p.query.Demand
	switch read := p.live(p.variablesOf(p.query.Output)).Slots; {
	case demand.Summary.Kind == pattern.CountVerticesBy || demand.Summary.Kind == pattern.EachVertex:
		return demand.Summary.By
	case len(demand.Grouped) > 0:
		return demand.Grouped[0]
	case len(demand.Measures) > 0 && len(read) == 1 && p.isVertex(int(read[0])):
		return read[0]
	}
	return pattern.NoSlot
}

// complete adds the cheapest next move until none is left. It fails if links wait for each other.
func (p *planner) complete(g *progress) bool {
	for {
		var best []move
		bestCost := math.Inf(1)
		for _, candidate := range p.candidates(g) {
			trial := *g
			for _, m := range candidate {
				p.estimate(&trial, &m)
			}
			if cost := trial.cost + trial.rows*seekCost; best == nil || cost < bestCost {
				best, bestCost = candidate, cost
			}
		}
		if best == nil {
			return len(g.placed) == len(p.links)
		}
		for _, m := range best {
			p.take(g, m)
		}
	}
}

// candidates lists the ways to go on: links from a bound end, each after the scans that it needs, or
// failing those a scan of any vertex.
func (p *planner) candidates(g *progress) [][]move {
	var candidates, needy [][]move
	for _, l := range p.links {
		for _, reversed := range []bool{false, true} {
			near, far := l.ends(reversed)
			if g.placed[l] || !g.bound.Contains(int(near)) {
				continue
			}
			follow := move{scan: pattern.NoSlot, link: l, reversed: reversed}
			if missing := p.live(l.needs.Difference(g.bound)); len(missing.PathColumns) > 0 {
				continue
			} else if len(missing.Slots) > 0 {
				if scans := p.scansOf(g, missing.Slots); scans != nil {
					needy = append(needy, append(scans, follow))
				}
				continue
			}
			candidates = append(candidates, []move{follow})
			if l.searched && !g.bound.Contains(int(far)) && len(p.comparisons[far]) > 0 {
				candidates = append(candidates, []move{{scan: far}, follow})
			}
		}
	}
	if len(candidates) > 0 {
		return candidates
	}
	for _, slot := range p.scannable(g) {
		needy = append(needy, []move{{scan: slot}})
	}
	return needy
}

// scansOf returns the moves that bind elements by scanning, or nil if one is an edge that a hop will bind.
func (p *planner) scansOf(g *progress, slots []pattern.Slot) []move {
	var scans []move
	for _, slot := range slots {
		if slices.ContainsFunc(p.links, func(l *link) bool { return !l.searched && !g.placed[l] && l.inner.Contains(int(slot)) }) {
			return nil
		}
		scans = append(scans, move{scan: slot})
	}
	return scans
}

func (p *planner) take(g *progress, m move) {
	p.estimate(g, &m)
	if m.link != nil {
		g.placed[m.link] = true
	}
	g.moves = append(g.moves, m)
}

func (m *move) binds() variables {
	if m.link == nil {
		return setOf(m.scan)
	}
	return m.link.inner.Union(setOf(m.link.from, m.link.to))
}

// estimate advances g's figures and bound set by a move, and records them in it.
func (p *planner) estimate(g *progress, m *move) {
	m.bound, m.rowsIn = g.bound, g.rows
	after := g.bound.Union(m.binds())
	share := p.amongShare(m)
	for _, c := range p.conditions {
		if c.owner == nil && c.reads.SubsetOf(after) && !c.reads.SubsetOf(g.bound) && !p.isImplied(c, g.bound) {
			share *= c.selectivity
		}
	}
	switch {
	case m.set != nil:
		g.rows *= float64(m.set.Size)
	case slices.Contains(p.query.Given, m.scan):
		if m.scan == p.query.Given[0] {
			g.rows *= max(p.query.GivenRows, 1)
		}
	case m.scan != pattern.NoSlot:
		p.estimateScan(g, m, share)
	case m.link.searched:
		p.estimateSearchMove(g, m, share)
	default:
		p.estimateHop(g, m, share)
	}
	g.rows = min(max(g.rows, 1e-3), maxEstimate)
	if m.made = max(g.rows, m.scanned); p.onlyCounts(g, m) {
		g.rows, m.made = min(g.rows, m.rowsIn), m.rowsIn
	}
	g.cost += g.rows * matchCost
	g.bound = after
	if p.query.Demand.Duplicates != pattern.Kept {
		g.rows = min(g.rows, p.distinctTuples(g, m.link))
	}
	m.rows = g.rows
}

func (p *planner) estimateScan(g *progress, m *move, share float64) {
	read := 0.0
	for _, t := range p.tables(m.scan) {
		a := p.bestAccess(m.scan, t, g.bound)
		read += a.rows
		if p.accessReads(a.Access).Empty() {
			g.cost += min(p.accessCost(a, m.scan), p.accessCost(access{rows: p.rowsIn(t)}, m.scan))
		} else {
			g.cost += g.rows * p.accessCost(a, m.scan)
		}
	}
	g.cost += g.rows * read * matchCost
	g.rows *= min(read, max(p.domain(m.scan)*share, 1))
	if m.link != nil {
		g.cost += 2 * read * getCost
	}
}

func (p *planner) accessReads(a Access) variables {
	var reads variables
	for _, e := range a.Expressions() {
		reads.UnionWith(p.variablesOf(e.Columns))
	}
	return reads
}

func (p *planner) estimateHop(g *progress, m *move, share float64) {
	near, far := m.link.ends(m.reversed)
	ways := p.waysOf(m.link, 0, 0, m.reversed)
	fan := p.fanOut(ways, p.arrival(g, near))
	seeks := g.rows * float64(len(ways))
	if g.bound.Contains(int(far)) {
		m.scanned = g.rows * fan
		g.cost += min(seeks*seekCost, p.domain(near)*(seekCost+fan*edgeCost)+g.rows*edgeCost)
		g.rows *= share * min(fan/p.domain(far), 1)
		return
	}
	read := 0.0
	for _, w := range ways {
		read = max(read, p.neighbourAccess(w, m.link.steps[0].Hops[0].Edge, far, nil).rows/p.rowsIn(w.to))
	}
	m.scanned = g.rows * fan * read
	g.cost += seeks*seekCost + m.scanned*edgeCost
	for _, slot := range []pattern.Slot{m.link.steps[0].Hops[0].Edge, far} {
		if slices.ContainsFunc(p.conditions, func(c *condition) bool {
			return c.differ == nil && c.reads.Contains(int(slot)) && !p.isImplied(c, g.bound) && (slot != far || !p.readsOnlyCopies(ways, far, c.Columns))
		}) {
			g.cost += min(m.scanned, p.domain(slot)) * getCost
		}
	}
	g.rows *= fan * min(share, read)
}

// arrival returns the ways by which a vertex was reached, if by a hop.
func (p *planner) arrival(g *progress, vertex pattern.Slot) []way {
	for _, m := range g.moves {
		if m.link != nil && !m.link.searched && !m.bound.Contains(int(vertex)) && m.binds().Contains(int(vertex)) {
			return p.waysOf(m.link, 0, 0, m.reversed)
		}
	}
	return nil
}

func (p *planner) estimateSearchMove(g *progress, m *move, share float64) {
	l := m.link
	_, far := l.ends(m.reversed)
	e := p.estimateSearch(l, m.reversed)
	work, found := e.visits*(seekCost+e.fan*edgeCost), e.reached*float64(max(l.selector.Count, 1))
	if l.selector.Kind == pattern.All && p.query.Demand.Duplicates == pattern.Kept {
		work, found = work+e.walks*matchCost, e.walks
	}
	if g.bound.Contains(int(far)) {
		found /= p.domain(far)
		// Two searches of half the depth; in few dimensions, such as on a map, the gain is less.
		work = min(work/2, 8*math.Sqrt(work*(1+e.fan)))
	}
	g.cost += g.rows * work
	g.rows *= found * share
}

// onlyCounts tells whether a move is a hop whose edges are counted, since nothing later reads them or their far end.
func (p *planner) onlyCounts(g *progress, m *move) bool {
	if p.query.Demand.Duplicates == pattern.Kept || m.scan != pattern.NoSlot || m.link.searched {
		return false
	}
	binds := m.binds().Difference(g.bound)
	if near, _ := m.link.ends(m.reversed); p.onlyLoopsMatter(m.link, near) {
		binds.Remove(int(m.link.edge()))
	}
	return !p.readLater(g, m.link).Intersects(binds)
}

// readLater is what the consumer reads, and the links and conditions that are still to come.
func (p *planner) readLater(g *progress, justPlaced *link) variables {
	live := p.output.Union(p.listed().Difference(g.bound))
	for _, l := range p.links {
		if !g.placed[l] && l != justPlaced {
			live.UnionWith(l.needs.Union(l.inner).Union(setOf(l.from, l.to)))
		}
	}
	for _, c := range p.conditions {
		if c.owner == nil && !c.reads.SubsetOf(g.bound) && !p.isImplied(c, g.bound) {
			live.UnionWith(c.reads)
		}
	}
	for _, probe := range p.query.Probes {
		if reads := p.probeReads(probe); !reads.SubsetOf(g.bound) {
			live.UnionWith(reads)
		}
	}
	return live
}

// distinctTuples bounds the matches left after merging on what later moves and the consumer read.
func (p *planner) distinctTuples(g *progress, justPlaced *link) float64 {
	needed := p.live(p.readLater(g, justPlaced).Intersection(g.bound))
	if len(needed.PathColumns) > 0 {
		return maxEstimate
	}
	tuples := 1.0
	for _, slot := range needed.Slots {
		domain := p.domain(slot)
		if len(g.moves) > 0 && g.moves[0].scan == slot {
			domain = max(g.moves[0].rows, 1)
		}
		tuples = min(tuples*domain, maxEstimate)
	}
	return tuples
}
