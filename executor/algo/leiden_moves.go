package algo

import "slices"

// leastGain, times a node's strength, is what a move must gain. Less may be an error of rounding, and lead in circles.
const leastGain = 1e-10

// moving is the search of one level for better communities.
type moving struct {
	*level
	repulsion   float64
	communities []uint32
	// totals and sizes have the strength and the number of each community's nodes. unused lists the empty ones.
	totals []float64
	sizes  []uint32
	unused []uint32
}

// moveNodes visits the nodes in order, and again those with a neighbour that has moved, until none gains by moving.
func (l *leiden) moveNodes(current *level, communities, order []uint32) error {
	n := len(order)
	m := &moving{current, l.repulsion, communities, make([]float64, n), make([]uint32, n), make([]uint32, 0, n)}
	for node, community := range communities {
		m.totals[community] += m.strengths[node]
		m.sizes[community]++
	}
	for community, size := range m.sizes {
		if size == 0 {
			m.unused = append(m.unused, uint32(community))
		}
	}
	queue, later, isQueued := slices.Clone(order), make([]uint32, 0, n), slices.Repeat([]bool{true}, n)
	for ; len(queue) > 0; queue, later = later, queue[:0] {
		for at, node := range queue {
			if err := l.interrupted(at); err != nil {
				return err
			}
			if isQueued[node] = false; !m.move(&l.tallies[0], node) {
				continue
			}
			for _, neighbour := range m.of(node) {
				if !isQueued[neighbour] && communities[neighbour] != communities[node] {
					isQueued[neighbour], later = true, append(later, neighbour)
				}
			}
		}
	}
	return nil
}

// move puts a node in the best community, which may be a new one, and reports whether that is another.
func (m *moving) move(t *tally, node uint32) bool {
	own, strength := m.communities[node], m.strengths[node]
	t.addEdges(m.lists, node, m.communities)
	repulsion := m.repulsion * strength
	best, most := own, t.weights[own]-repulsion*(m.totals[own]-strength)+leastGain*strength
	if most < 0 && m.sizes[own] > 1 {
		best, most = m.unused[len(m.unused)-1], 0
	}
	weights, totals := t.weights, m.totals
	for _, other := range t.labels() {
		if gain := weights[other] - repulsion*totals[other]; gain > most && other != own {
			best, most = other, gain
		}
		weights[other] = 0
	}
	if t.size = 0; best == own {
		return false
	}
	if m.sizes[best] == 0 {
		m.unused, totals[best] = m.unused[:len(m.unused)-1], 0
	}
	if m.sizes[own]--; m.sizes[own] == 0 {
		m.unused = append(m.unused, own)
	}
	m.sizes[best]++
	m.communities[node], totals[own], totals[best] = best, totals[own]-strength, totals[best]+strength
	return true
}

// refining cuts communities into pieces. Each piece goes by one of its nodes, so workers on different communities share nothing.
type refining struct {
	*level
	repulsion           float64
	communities, pieces []uint32
	// totals has each piece's strength, and outward the weight between it and the rest of its community.
	totals, outward []float64
	isJoined        []bool
}

// refine returns each node's piece. members has the nodes of each community.
func (l *leiden) refine(current *level, communities []uint32, members *lists) ([]uint32, error) {
	n := len(communities)
	f := &refining{current, l.repulsion, communities, identity(n), slices.Clone(current.strengths), make([]float64, n), make([]bool, n)}
	err := l.inParts(n, func(_ int, first, end uint32) {
		for node := first; node < end; node++ {
			var inside float64
			own, weights := communities[node], f.weightsOf(node)
			for at, neighbour := range f.of(node) {
				inside += weightAt(weights, at) * float64(oneIf(communities[neighbour] == own))
			}
			f.outward[node] = inside
		}
	})
	if err != nil {
		return nil, err
	}
	return f.pieces, l.eachGroup(members, func(t *tally, community uint32) error {
		var total float64
		for _, node := range members.of(community) {
			total += f.strengths[node]
		}
		for at, node := range members.of(community) {
			if err := l.interrupted(at); err != nil {
				return err
			}
			if !f.isJoined[node] && f.isWellConnected(node, total) {
				f.join(t, node, total)
			}
		}
		return nil
	})
}

// isWellConnected tells whether a piece belongs in its community, which has some strength in all.
func (f *refining) isWellConnected(piece uint32, total float64) bool {
	return f.outward[piece] >= f.repulsion*f.totals[piece]*(total-f.totals[piece])
}

// join puts a node that is alone in the best piece beside it, unless that would lower the modularity.
func (f *refining) join(t *tally, node uint32, total float64) {
	defer t.clear()
	own, weights := f.communities[node], f.weightsOf(node)
	for at, neighbour := range f.of(node) {
		if f.communities[neighbour] == own {
			t.add(f.pieces[neighbour], weightAt(weights, at))
		}
	}
	best, most := node, 0.0
	for _, piece := range t.labels() {
		gain := t.weights[piece] - f.repulsion*f.strengths[node]*f.totals[piece]
		if (gain > most || gain == 0 && best == node) && f.isWellConnected(piece, total) {
			best, most = piece, gain
		}
	}
	if best != node {
		f.pieces[node], f.isJoined[node], f.isJoined[best] = best, true, true
		f.totals[best] += f.strengths[node]
		f.outward[best] += f.outward[node] - 2*t.weights[best]
	}
}
