package graph

import (
	"cmp"
	"errors"
	"slices"

	"matchdb/planner/pattern"
)

// floodMeeting finds one shortest walk between two vertices, or all, with a flood from each. It keeps no parents:
// finding the few that lie on a walk afterwards costs less.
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
	if kind := s.op.Selector.Kind; kind == pattern.All || kind == pattern.Cheapest || len(s.op.Conditions) > 0 || s.forward.steps[0].Min > 1 {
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

func (s *floodSide) start(vertex ref) {
	s.queue, s.levels = s.seen.addAll(s.queue, []uint32{vertex.number()}), append(s.levels[:0], 0)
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
		side.start(end)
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
			if met := far.seen.skipOthers(near.queue[before:]); met != nil && m.op.Selector.Kind != pattern.AllShortest {
				return m.giveWalkThrough(met[0], target)
			}
		}
		if m.op.Selector.Kind == pattern.AllShortest && far.seen.skipOthers(near.frontier()) != nil {
			return m.giveAllWalks(turn, source, target)
		}
		backlogs[turn] = near.backlog()
	}
	return nil
}

func (m *floodMeeting) giveWalkThrough(middle uint32, target ref) error {
	head, tail, err := m.traceBoth([]uint32{middle})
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

// giveAllWalks is for when one side has finished the first level that meets the other's last.
func (m *floodMeeting) giveAllWalks(turn int, source, target ref) error {
	middle := slices.DeleteFunc(slices.Clone(m.sides[turn].frontier()), func(vertex uint32) bool { return !m.sides[1-turn].seen.has(vertex) })
	head, tail, err := m.traceBoth(middle)
	if err != nil {
		return err
	}
	// onward has, for each vertex on a shortest walk, the arcs that stay on one.
	onward := make(map[ref][]arc, len(head)+len(tail))
	for _, link := range head {
		onward[link.neighbour] = append(onward[link.neighbour], arc{link.vertex, link.edge})
	}
	for _, link := range tail {
		onward[link.vertex] = append(onward[link.vertex], link.arc)
	}
	if err := m.account.Grow(4 * bytesPerArc * (len(head) + len(tail))); err != nil {
		return err
	}
	steps, untried := walk{{to: state{vertex: source}, edge: noRef}}, [][]arc{onward[source]}
	for depth := 0; depth >= 0 && err == nil; depth = len(untried) - 1 {
		if len(untried[depth]) == 0 {
			steps, untried = steps[:depth], untried[:depth]
			continue
		}
		next := untried[depth][0]
		steps, untried[depth] = append(steps, transition{to: state{vertex: next.neighbour}, edge: next.edge, cost: 1}), untried[depth][1:]
		if untried = append(untried, onward[next.neighbour]); next.neighbour == target {
			steps[len(steps)-1].to.step = 1
			err = cmp.Or(m.give(steps, target, 1), m.interrupted())
		}
	}
	return err
}

// tracedArc is an arc with the vertex that it leaves.
type tracedArc struct {
	arc
	vertex ref
}

// traceBoth returns the arcs of the shortest walks through some vertices, or of one such walk, from there to each end.
func (m *floodMeeting) traceBoth(middle []uint32) (head, tail []tracedArc, err error) {
	wantsAll := m.op.Selector.Kind == pattern.AllShortest
	if head, err = m.sides[0].trace(middle, &m.sides[1], wantsAll); err == nil {
		tail, err = m.sides[1].trace(middle, &m.sides[0], wantsAll)
	}
	return head, tail, err
}

// trace returns the arcs from some vertices of the last level back to the side's start. They are the other side's.
func (s *floodSide) trace(vertices []uint32, other *floodSide, wantsAll bool) (arcs []tracedArc, _ error) {
	for level := len(s.levels) - 2; level >= 0; level-- {
		for _, earlier := range s.level(level) {
			s.inFrontier.add(earlier)
		}
		var earlier []uint32
		isEnough := func() bool { return !wantsAll && len(earlier) > 0 }
		for _, vertex := range vertices {
			for at := 0; at < len(other.routes) && !isEnough(); at++ {
				route := other.routes[at]
				neighbours, codes, err := route.arcs(vertex)
				if err = cmp.Or(err, s.interrupted()); err != nil {
					return nil, err
				}
				for rest := neighbours; !isEnough(); rest = rest[1:] {
					if rest = s.inFrontier.skipOthers(rest); rest == nil {
						break
					}
					found := arc{route.to.base | ref(rest[0]), route.edge(codes, len(neighbours)-len(rest))}
					arcs, earlier = append(arcs, tracedArc{found, route.from.base | ref(vertex)}), append(earlier, rest[0])
				}
			}
		}
		if s.inFrontier.removeAll(s.level(level)); earlier == nil {
			return nil, errors.New("the adjacency cache's two directions disagree")
		}
		slices.Sort(earlier)
		vertices = slices.Compact(earlier)
	}
	return arcs, nil
}
