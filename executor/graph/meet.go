package graph

import "math"

// meeting searches for the best walks between two vertices from both, always going on from the side
// with less work waiting. The backward product is the forward one reversed; neither carries.
type meeting struct {
	forward, backward *walkSearch
	best              float64
	// bridges join a forward label to a backward one, at the cost of best.
	bridges []bridge
}

type bridge struct {
	forward, backward int32
	edge              ref
	cost              float64
}

// run reports whether there is a walk of at least one hop.
func (m *meeting) run() (bool, error) {
	m.best, m.bridges = math.Inf(1), m.bridges[:0]
	for {
		f, b := m.forward.peek(), m.backward.peek()
		if f == noLabel || b == noLabel {
			break
		}
		// No walk still to be found costs less than this.
		bound := m.forward.labels[f].total + m.backward.labels[b].total
		if !m.forward.weighted {
			bound++
		}
		if m.best <= bound {
			break
		}
		near, far := m.forward, m.backward
		if far.backlog() < near.backlog() {
			near, far = far, near
		}
		if err := m.advance(near, far); err != nil {
			return false, err
		}
	}
	if len(m.bridges) == 0 {
		return false, nil
	}
	first := m.bridges[0]
	return true, m.forward.checkHops(int(m.forward.labels[first.forward].hops + m.backward.labels[first.backward].hops + 1))
}

// backlog is the number of waiting labels, or for a whole level that of their edges where it is known.
func (w *walkSearch) backlog() int {
	if w.weighted {
		return len(w.waiting)
	}
	total := 0
	for _, index := range w.waiting[w.head:] {
		if s := w.labels[index].to; !w.isFinal(s) {
			total += w.steps[s.step].moves[s.move].lists.degree(s.vertex)
		}
	}
	return total
}

// advance expands one label when weighted, and otherwise a whole level. Every best walk crosses the
// level at which the sides first meet exactly once, so all ties are bridges of that level.
func (m *meeting) advance(near, far *walkSearch) error {
	for level := near.labels[near.peek()].hops; ; {
		index, err := near.pop()
		if index == noLabel || err != nil {
			return err
		}
		if !near.isFinal(near.labels[index].to) {
			if err := near.expand(index, func(a arc, cost float64) { m.cross(near, far, index, a, cost) }); err != nil {
				return err
			}
		}
		next := near.peek()
		if near.weighted || next == noLabel || near.labels[next].hops != level || !near.ties && len(m.bridges) > 0 {
			return nil
		}
	}
}

// cross looks for labels of the far side that are about to take the same move the other way.
func (m *meeting) cross(near, far *walkSearch, index int32, a arc, cost float64) {
	from := near.labels[index]
	step := &near.steps[from.to.step]
	opposite := state{
		vertex: a.neighbour, step: uint16(len(near.steps)-1) - from.to.step, move: uint16(len(step.moves)-1) - from.to.move,
	}
	for ; opposite.repeats <= step.settled(); opposite.repeats++ {
		for i := far.first(opposite); i != noLabel; i = far.labels[i].next {
			repeats := int(from.to.repeats) + int(far.labels[i].to.repeats) + 1
			total := from.total + cost + far.labels[i].total
			if repeats < step.Min || repeats > step.Max || total > m.best || total == m.best && !near.ties {
				continue
			}
			if total < m.best {
				m.best, m.bridges = total, m.bridges[:0]
			}
			joined := bridge{forward: index, backward: i, edge: a.edge, cost: cost}
			if near == m.backward {
				joined.forward, joined.backward = i, index
			}
			m.bridges = append(m.bridges, joined)
		}
	}
}

// each visits the walks found, as the forward search would have made them. Their states tell only the
// vertex and the move. A walk is valid during the call.
func (m *meeting) each(visit func(walk) error) error {
	var joined walk
	for _, b := range m.bridges {
		err := m.forward.eachTie(b.forward, func(head walk) error {
			return m.backward.eachTie(b.backward, func(tail walk) error {
				joined = append(joined[:0], head...)
				t := transition{edge: b.edge, cost: b.cost}
				for i := len(tail) - 1; i >= 0; i-- {
					t.to = state{vertex: tail[i].to.vertex, step: uint16(len(m.forward.steps))}
					if i > 0 {
						back := tail[i-1].to
						t.to.step -= back.step + 1
						t.to.move = uint16(len(m.forward.steps[t.to.step].moves)-1) - back.move
					}
					joined = append(joined, t)
					t.edge, t.cost = tail[i].edge, tail[i].cost
				}
				return visit(joined)
			})
		})
		if err != nil {
			return err
		}
	}
	return nil
}
