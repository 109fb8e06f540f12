package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// point is a stop of an automaton. Points are numbered in the order in which a search passes them.
type point struct {
	stop *Stop
	step int
	// move is set at the arrival of a move, and hop tells which hop of which step that is as written.
	move      *Move
	hop       pattern.Hop
	ways      []way
	repeating bool
}

// compiler lays a search's tests and costs out along its automaton.
type compiler struct {
	*builder
	search    *searchDraft
	automaton *Automaton
	points    []point
	// boundAt has the point at which the search binds each element, or guessed.
	boundAt map[pattern.Slot]int
	// lastRead has the last point that reads each element.
	lastRead map[pattern.Slot]int
}

const guessed = -1

func (b *builder) automaton(s *searchDraft, reversed bool, live variables, needsEdges bool) *Automaton {
	c := &compiler{
		builder: b, search: s, automaton: &Automaton{Steps: make([]Step, len(s.steps))},
		boundAt: map[pattern.Slot]int{}, lastRead: map[pattern.Slot]int{},
	}
	for i := range s.steps {
		c.layOut(i, reversed)
	}
	c.bindElements()
	tests := make([][]*condition, len(c.points))
	for _, test := range s.tests {
		if !test.IsChained() {
			at := c.place(test.reads, test.Repeats)
			tests[at] = append(tests[at], test)
		}
	}
	c.placeChains(reversed)
	for i, p := range c.points {
		if cost, ok := b.query.Costs[p.hop.Edge]; p.move != nil && ok && s.weighted && !b.hasChainedCost(p.hop.Edge) {
			at := c.placeCost(b.variablesOf(cost.Columns).Union(setOf(p.hop.Edge)), i)
			c.points[at].stop.Costs = append(c.points[at].stop.Costs, p.hop.Edge)
		}
	}
	for i := range c.points {
		c.compileTests(i, tests[i], reversed, needsEdges, live.Contains(int(c.points[i].hop.Edge)))
	}
	c.carry()
	return c.automaton
}

// layOut fills in the index-th step of the search, and lists its points.
func (c *compiler) layOut(index int, reversed bool) {
	l, written := c.search.link, index
	if reversed {
		written = len(l.steps) - 1 - index
	}
	def := l.steps[written]
	// vertices are those of one repeat, as written, and after the vertex that follows the step.
	vertices, after := []pattern.Slot{pattern.NoSlot}, def.End
	if def.HasStart {
		vertices[0] = def.Start
	}
	for _, hop := range def.Hops {
		vertices = append(vertices, hop.Vertex)
	}
	if reversed {
		slices.Reverse(vertices)
		if after = l.from; written > 0 {
			after = l.steps[written-1].End
		}
	}
	if !def.Quantified {
		vertices, after = []pattern.Slot{pattern.NoSlot, after}, pattern.NoSlot
	}
	step := &c.automaton.Steps[index]
	*step = Step{Repeat: def.Repeat, Moves: make([]Move, len(def.Hops))}
	step.Entry.Slot, step.Exit.Slot = vertices[0], after
	c.points = append(c.points, point{stop: &step.Entry, step: index, repeating: def.Quantified})
	for i := range def.Hops {
		h := i
		if reversed {
			h = len(def.Hops) - 1 - i
		}
		move := &step.Moves[i]
		_, hasCost := c.query.Costs[def.Hops[h].Edge]
		move.Arrive.Slot, move.UnitCost = vertices[i+1], !hasCost
		c.points = append(c.points, point{
			stop: &move.Arrive, step: index, move: move, hop: def.Hops[h], ways: c.waysOf(l, written, h, reversed), repeating: def.Quantified,
		})
	}
	c.points = append(c.points, point{stop: &step.Exit, step: index})
}

// bindElements finds where each element is bound, and where it is only compared.
func (c *compiler) bindElements() {
	var compared []int
	for i, p := range c.points {
		if p.move != nil {
			if p.move.SameEdge = c.search.given.Contains(int(p.hop.Edge)); !p.move.SameEdge {
				c.boundAt[p.hop.Edge] = i
			}
		}
		slot := p.stop.Slot
		if slot == pattern.NoSlot {
			continue
		}
		_, seen := c.boundAt[slot]
		if p.stop.Same = seen || c.search.given.Contains(int(slot)) || p.repeating && !c.query.Elements[slot].Repeated; p.stop.Same {
			compared = append(compared, i)
			continue
		}
		c.boundAt[slot] = i
		if p.move == nil || slices.ContainsFunc(p.ways, func(w way) bool { return !slices.Contains(c.tables(slot), w.to) }) {
			p.stop.Tables = append([]*catalog.Table{}, c.tables(slot)...)
		}
	}
	for _, i := range compared {
		c.readAt(setOf(c.points[i].stop.Slot), i)
	}
}

// readAt notes that a point reads some elements. One that the search has not bound by then is guessed.
func (c *compiler) readAt(reads variables, at int) {
	for _, slot := range c.live(reads).Slots {
		boundAt, ok := c.boundAt[slot]
		if !ok {
			continue
		}
		if boundAt > at {
			if p := c.points[boundAt]; c.query.Elements[slot].IsEdge {
				p.move.SameEdge = true
			} else {
				p.stop.Same = true
			}
			c.boundAt[slot], c.lastRead[slot] = guessed, max(c.lastRead[slot], boundAt)
			c.automaton.Guesses = append(c.automaton.Guesses, c.scan(slot, variables{}, nil, nil))
		}
		// What a repeat reads from before its step, the next repeat reads again.
		last := at
		for !c.query.Elements[slot].Repeated && c.points[last].repeating && c.points[last+1].repeating {
			last++
		}
		c.lastRead[slot] = max(c.lastRead[slot], last)
	}
}

// place returns the first point at which a test can be made. repeats is as in pattern.Condition.
func (c *compiler) place(reads variables, repeats pattern.Slot) int {
	at := 0
	if repeats != pattern.NoSlot {
		at = slices.IndexFunc(c.points, func(p point) bool {
			return p.step == c.points[c.boundAt[repeats]].step && (p.stop.Slot != pattern.NoSlot || p.move != nil)
		})
	}
	for _, slot := range c.live(reads).Slots {
		boundAt, ok := c.boundAt[slot]
		switch {
		case !ok || repeats != pattern.NoSlot && !c.query.Elements[slot].Repeated:
		case boundAt == guessed:
			at = max(at, c.lastRead[slot])
		default:
			at = max(at, boundAt)
		}
	}
	// A test that must hold once cannot stand where zero repeats would skip it.
	for repeats == pattern.NoSlot && c.points[at].repeating {
		at++
	}
	c.readAt(reads, at)
	return at
}

// placeChains puts each step's chain at its last arrival, which is the point before its exit.
func (c *compiler) placeChains(reversed bool) {
	for at, p := range c.points {
		step, written := &c.automaton.Steps[p.step], p.step
		if reversed {
			written = len(c.search.steps) - 1 - p.step
		}
		if p.stop != &step.Exit {
			continue
		}
		if step.Chain = c.chainOf(c.search.steps[written], reversed); step.Chain != nil {
			c.readAt(c.variablesOf(step.Chain.Columns), at-1)
			c.readAt(c.variablesOf(step.Chain.LastColumns), at)
		}
	}
}

// placeCost returns the arrival at which the cost of the move at a point is added.
func (c *compiler) placeCost(reads variables, at int) int {
	for _, slot := range c.live(reads).Slots {
		if c.query.Elements[slot].Repeated {
			at = max(at, c.boundAt[slot])
		}
	}
	c.readAt(reads, at)
	return at
}

func (c *compiler) compileTests(at int, tests []*condition, reversed, needsIdentity, isLive bool) {
	p := c.points[at]
	request := hopRequest{hop: p.hop, ways: p.ways, reversed: reversed, far: pattern.NoSlot, within: c.search.link}
	if p.move != nil {
		request.pushed = c.takePushable(&tests, p.hop.Edge, pattern.NoSlot)
		if p.stop.Tables == nil && !p.stop.Same {
			request.far = p.stop.Slot
			c.pushOnCopies(&tests, &request)
		}
	}
	if slot := p.stop.Slot; slot != pattern.NoSlot {
		if onVertex := c.takePushable(&tests, slot, pattern.NoSlot); len(onVertex) > 0 {
			p.stop.Check = c.check(slot, onVertex)
		}
	}
	p.stop.Conditions = expressionsOf(tests)
	if p.move == nil {
		return
	}
	edge := p.hop.Edge
	_, hasCost := c.query.Costs[edge]
	needsEdge := needsIdentity || isLive || hasCost || p.move.SameEdge || c.lastRead[edge] > at ||
		c.search.inner.Contains(int(edge)) && c.search.selector.Kind != pattern.All
	for index, column := range c.query.Columns {
		needsEdge = needsEdge || c.read[index] && column.Slot == edge && !column.Kind.OfPath()
	}
	request.edges, request.identity = needsEdge, needsIdentity || p.move.SameEdge
	request.edgeColumns = len(p.stop.Conditions)+len(p.stop.Costs) > 0 || c.automaton.Steps[p.step].Chain != nil
	p.move.Hop = c.hop(request)
}

// carry lists, for each move, the elements bound before it that it or a later point reads.
func (c *compiler) carry() {
	for at, p := range c.points {
		if p.move == nil {
			continue
		}
		for slot, boundAt := range c.boundAt {
			if boundAt < at && c.lastRead[slot] >= at {
				p.move.Carry = append(p.move.Carry, slot)
			}
		}
		slices.Sort(p.move.Carry)
	}
}
