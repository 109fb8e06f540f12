package graph

import (
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// arrivalFunc is told of each edge that a move can take, before the search goes on from its far end.
type arrivalFunc func(a arc, cost float64)

// successors appends the transitions from a state that is not final. arrived may be nil.
func (p *product) successors(out []transition, from state, arrived arrivalFunc) ([]transition, error) {
	step := &p.steps[from.step]
	move := &step.moves[from.move]
	if p.isInCorridor() {
		p.corridor.narrow(int(from.repeats))
	}
	arcs, err := move.lists.of(from.vertex)
	if err == nil && (move.arrive.mask != nil || move.arrive.reader != nil) {
		arcs, err = p.admit(move, from, arcs)
	}
	// Where every arc leads to the step's exit, that is tested for all at once.
	mayExit := int(from.move) == len(step.moves)-1 && int(from.repeats)+1 >= step.Min
	if err == nil && step.exit.mask != nil && mayExit && (move.arrive.reader != nil || move.takesAll()) {
		err = p.testNeighbours(&step.exit, arcs)
	}
	if err != nil {
		return nil, err
	}
	for i, a := range arcs {
		takes, err := p.takes(move, from, a)
		if err == nil {
			err = p.interrupted()
		}
		if err != nil {
			return nil, err
		}
		if !takes {
			continue
		}
		t := transition{to: from, edge: a.edge, cost: 1}
		if t.to.vertex = a.neighbour; p.weighted && !move.UnitCost {
			t.cost = 0
		}
		if len(move.costs) > 0 {
			t.cost += move.costs[i]
		}
		if len(move.passed) > 0 {
			t.to.passed = move.passed[i]
		}
		if arrived != nil {
			arrived(a, t.cost)
		}
		if t.to.move++; int(t.to.move) < len(step.moves) {
			t.to.carry, err = p.carry(step.moves[t.to.move].Carry)
			out = append(out, t)
		} else {
			t.to.repeats++
			out, err = p.enter(out, t)
		}
		if err != nil {
			return nil, err
		}
	}
	return out, nil
}

func (p *product) bindCarried(move *productMove, from state) {
	for i, slot := range move.Carry {
		p.bound[slot] = p.carried[from.carry][i]
	}
}

// takes binds what a move carries, an arc's edge and its vertex, and tells whether they fit.
func (p *product) takes(move *productMove, from state, a arc) (bool, error) {
	p.bindCarried(move, from)
	if move.SameEdge && p.bound[move.Hop.Edge] != a.edge {
		return false, nil
	}
	p.bound[move.Hop.Edge] = a.edge
	return p.fits(&move.arrive, a.neighbour)
}

// takesAll tells whether only conditions on the match can refuse an arc.
func (m *productMove) takesAll() bool {
	return !m.SameEdge && !m.arrive.Same && m.arrive.mask == nil && m.arrive.Tables == nil
}

// testNeighbours has a stop's mask judge the far ends of some arcs together, if that saves work.
func (p *product) testNeighbours(s *stop, arcs []arc) error {
	if s.mask == nil || s.Same || !s.mask.gainsByBatch() {
		return nil
	}
	p.scratch = p.scratch[:0]
	for _, a := range arcs {
		p.scratch = append(p.scratch, a.neighbour)
	}
	return s.mask.test(p.scratch)
}

// admit evaluates a move's conditions and costs on all the arcs of a vertex at once, and returns those that pass.
func (p *product) admit(move *productMove, from state, arcs []arc) ([]arc, error) {
	s := &move.arrive
	if err := p.testNeighbours(s, arcs); err != nil || s.reader == nil {
		return arcs, err
	}
	if err := p.gatherArrivals(move, from, arcs); err != nil {
		return nil, err
	}
	if len(move.admitted) == 0 {
		return nil, nil
	}
	columns, err := s.reader.readGathered()
	if err != nil {
		return nil, err
	}
	rows, err := p.holding(columns, s.conditions)
	var linked *vector.Batch
	if err == nil && move.chain != nil && len(rows) > 0 {
		rows, linked, err = move.chain.link(from.passed, columns, rows)
	}
	if len(rows) < len(move.admitted) {
		move.admitted = gather(move.admitted[:0], move.admitted, rows)
	}
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	move.costs, move.passed = move.costs[:0], move.passed[:0]
	err = p.chargeArrivals(move, s.Costs, columns, rows, true)
	if err == nil && linked != nil {
		err = p.chargeArrivals(move, move.chain.Costs, linked, rows, !move.chain.IsBackward)
	}
	if err == nil && move.chain != nil && (move.chain.IsBackward || int(from.repeats)+1 < p.steps[from.step].Max) {
		move.passed, err = move.chain.pass(move.passed, columns, rows)
	}
	return move.admitted, err
}

// chargeArrivals adds the COST of some edges to that of the admitted arcs. areBound says that those edges are at hand.
func (p *product) chargeArrivals(move *productMove, edges []pattern.Slot, columns *vector.Batch, rows vector.Rows, areBound bool) error {
	for _, edge := range edges {
		edgeAt := func(at int) ref {
			switch {
			case !areBound:
				return noRef
			case edge == move.Hop.Edge:
				return move.admitted[at].edge
			}
			return p.bound[edge]
		}
		move.costs = append(move.costs, make([]float64, len(rows)-len(move.costs))...)
		if _, err := p.addCosts(move.costs, edge, columns, rows, edgeAt); err != nil {
			return err
		}
	}
	return nil
}

// gatherArrivals has the arcs that fit in admitted, and the arrival's reader a match for each.
func (p *product) gatherArrivals(move *productMove, from state, arcs []arc) error {
	s := &move.arrive
	allFit := move.takesAll()
	move.admitted = move.admitted[:0]
	// The usual COST reads only its edge.
	if slots := s.reader.slots; allFit && len(s.reader.columns) == 1 && len(slots) == 1 && slots[0].slot == move.Hop.Edge {
		b := s.reader.scratch()
		edges := b.refs[move.Hop.Edge]
		for _, a := range arcs {
			edges = append(edges, a.edge)
		}
		b.refs[move.Hop.Edge], b.size, move.admitted = edges, len(arcs), append(move.admitted, arcs...)
		p.bindCarried(move, from)
		return nil
	}
	for _, a := range arcs {
		if takes, err := p.takes(move, from, a); err != nil {
			return err
		} else if takes {
			move.admitted = append(move.admitted, a)
			s.reader.gather(p.bound)
		}
	}
	return nil
}

// isLoaded tells whether successors can go on from a state without reading the store.
func (p *product) isLoaded(s state) bool {
	return p.isFinal(s) || p.steps[s.step].moves[s.move].lists.isLoaded(s.vertex)
}

// prefetch reads, in a few requests, what successors would read for each state in turn.
func (p *product) prefetch(states []state) error {
	for len(states) > 0 {
		first, rest := states[0], states[:0]
		p.scratch = p.scratch[:0]
		for _, s := range states {
			if s.step != first.step || s.move != first.move {
				rest = append(rest, s)
			} else if !p.isLoaded(s) {
				p.scratch = append(p.scratch, s.vertex)
			}
		}
		if states = rest; len(p.scratch) > 0 {
			if err := p.prefetchMove(&p.steps[first.step], int(first.move), p.scratch); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *product) prefetchMove(step *productStep, index int, vertices []ref) error {
	move := &step.moves[index]
	if err := move.lists.load(vertices); err != nil {
		return err
	}
	stops := []*stop{&move.arrive}
	if index == len(step.moves)-1 {
		stops = append(stops, &step.entry, &step.exit)
	}
	var neighbours []ref
	for _, s := range stops {
		if s.Same || s.mask == nil && s.reader == nil {
			continue
		}
		if neighbours == nil {
			for _, found := range move.lists.found {
				neighbours = append(neighbours, found.neighbour)
			}
		}
		if err := s.prefetch(neighbours); err != nil {
			return err
		}
	}
	return nil
}

// prefetch reads at once what pass would read of each vertex.
func (s *stop) prefetch(vertices []ref) error {
	switch {
	case s.mask != nil:
		return s.mask.test(vertices)
	case s.reader != nil:
		return s.reader.prefetchSlot(s.Slot, vertices)
	}
	return nil
}
