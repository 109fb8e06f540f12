package graph

import (
	"errors"
	"slices"

	"matchdb/planner/pattern"
)

// floodMeeting finds one shortest walk between two vertices with a flood from each. It keeps no parents:
// finding the few that lie on the walk afterwards costs less.
type floodMeeting struct {
	*search
	sides [2]floodSide
}

type floodSide struct {
	*flood
	// levels has the position in the queue at which each level starts.
	levels []int
}

// newFloodMeeting returns nil for a search that it does not serve.
func newFloodMeeting(s *search, backward *product) *floodMeeting {
	if kind := s.op.Selector.Kind; kind != pattern.Any && kind != pattern.Shortest || len(s.op.Conditions) > 0 || s.forward.steps[0].Min > 1 {
		return nil
	}
	m := &floodMeeting{search: s, sides: [2]floodSide{{flood: newFlood(s.forward)}, {flood: newFlood(backward)}}}
	if m.sides[0].flood == nil || m.sides[1].flood == nil {
		return nil
	}
	return m
}

// serves tells whether the ends are different vertices of the flood's table. No mode forbids a shortest walk between such.
func (m *floodMeeting) serves(source, target ref) bool {
	space := m.sides[0].space
	return source != target && space.holds(source) && space.holds(target)
}

func (s *floodSide) level(index int) []uint32 {
	if index == len(s.levels)-1 {
		return s.queue[s.levels[index]:]
	}
	return s.queue[s.levels[index]:s.levels[index+1]]
}

func (s *floodSide) frontier() []uint32 { return s.level(len(s.levels) - 1) }

// backlog is the number of edges at the frontier.
func (s *floodSide) backlog() (total int) {
	for _, route := range s.routes {
		for _, vertex := range s.frontier() {
			total += int(route.lists.Degree(vertex))
		}
	}
	return total
}

func (m *floodMeeting) run(source, target ref) error {
	step := &m.forward.steps[0]
	if passes, err := m.forward.pass(&step.exit, target); !passes || err != nil {
		return err
	}
	var backlogs [2]int
	for i, end := range []ref{source, target} {
		side := &m.sides[i]
		defer side.clear()
		side.queue, side.levels = side.seen.addAll(side.queue, []uint32{end.number()}), append(side.levels[:0], 0)
		backlogs[i] = side.backlog()
	}
	for hops := 1; hops <= step.Max && min(backlogs[0], backlogs[1]) > 0; hops++ {
		if err := m.checkHops(hops); err != nil {
			return err
		}
		turn := 0
		if backlogs[1] < backlogs[0] {
			turn = 1
		}
		near, far := &m.sides[turn], &m.sides[1-turn]
		frontier := near.frontier()
		near.levels = append(near.levels, len(near.queue))
		// Any vertex that both have seen lies on a shortest walk, so the level need not be finished.
		for part := range slices.Chunk(frontier, 16) {
			before := len(near.queue)
			if err := near.advance(part); err != nil {
				return err
			}
			if met := far.seen.skipOthers(near.queue[before:]); met != nil {
				return m.giveWalkThrough(met[0], target)
			}
		}
		backlogs[turn] = near.backlog()
	}
	return nil
}

func (m *floodMeeting) giveWalkThrough(middle uint32, target ref) error {
	head, err := m.sides[0].trace(middle, &m.sides[1])
	if err != nil {
		return err
	}
	tail, err := m.sides[1].trace(middle, &m.sides[0])
	if err != nil {
		return err
	}
	steps := make(walk, 0, len(head)+len(tail)+1)
	edge := noRef
	for _, a := range slices.Backward(head) {
		steps, edge = append(steps, transition{to: state{vertex: a.neighbour}, edge: edge, cost: 1}), a.edge
	}
	steps = append(steps, transition{to: state{vertex: m.sides[0].space.base | ref(middle)}, edge: edge, cost: 1})
	for _, a := range tail {
		steps = append(steps, transition{to: state{vertex: a.neighbour}, edge: a.edge, cost: 1})
	}
	steps[len(steps)-1].to.step = 1
	return m.give(steps, target, 1)
}

// trace returns the arcs from a vertex of the last level back to the side's start. They are the other side's.
func (s *floodSide) trace(vertex uint32, other *floodSide) (arcs []arc, err error) {
	for level := len(s.levels) - 2; level >= 0; level-- {
		for _, earlier := range s.level(level) {
			s.inFrontier.add(earlier)
		}
		found := false
		for _, route := range other.routes {
			neighbours, codes, err := route.arcs(vertex)
			if err != nil {
				return nil, err
			}
			if rest := s.inFrontier.skipOthers(neighbours); rest != nil {
				vertex, found = rest[0], true
				arcs = append(arcs, arc{route.to.base | ref(vertex), route.edge(codes, len(neighbours)-len(rest))})
				break
			}
		}
		if s.inFrontier.removeAll(s.level(level)); !found {
			return nil, errors.New("the adjacency cache's two directions disagree")
		}
	}
	return arcs, nil
}
