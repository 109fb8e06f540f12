package algo

import (
	"cmp"
	"math"
	"slices"
)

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
	states []nodeState
	// later has the nodes that wait for the next sweep.
	later []uint32
}

type nodeState uint8

const (
	idle nodeState = iota
	queued
	// weighed is queued with a choice that was made since its neighbours last moved.
	weighed
)

// choice is where a node had best go, with the weight of its edges to that community and to its own.
type choice struct {
	community uint32
	to, own   float64
}

// newCommunity stands for any that is empty.
const newCommunity = math.MaxUint32

// moveNodes visits the nodes in order, and again those with a neighbour that has moved, until none gains by moving. All cores
// make the choices of a batch, and one then carries them out in order.
func (l *leiden) moveNodes(current *level, communities, order []uint32) error {
	m, queue := l.newMoving(current, communities), slices.Clone(order)
	choices := make([]choice, m.batchSize())
	for ; len(queue) > 0; queue, m.later = m.later, queue[:0] {
		for batch := range slices.Chunk(queue, cmp.Or(len(choices), partSize)) {
			if err := l.chooseAhead(m, batch, choices); err != nil {
				return err
			}
			for at, node := range batch {
				if len(choices) == 0 {
					m.warmAhead(batch, at)
				}
				var best choice
				if m.states[node] == weighed && m.stillHolds(node, choices[at]) {
					best = choices[at]
				} else {
					best = m.choose(&l.tallies[0], node)
				}
				if m.states[node] = idle; best.community != communities[node] {
					m.move(node, best.community)
				}
			}
		}
	}
	return nil
}

func (l *leiden) newMoving(current *level, communities []uint32) *moving {
	n := len(communities)
	m := &moving{
		level: current, repulsion: l.repulsion, communities: communities, totals: make([]float64, n), sizes: make([]uint32, n),
		unused: make([]uint32, 0, n), states: slices.Repeat([]nodeState{queued}, n), later: make([]uint32, 0, n),
	}
	for node, community := range communities {
		m.totals[community] += m.strengths[node]
		m.sizes[community]++
	}
	for community, size := range m.sizes {
		if size == 0 {
			m.unused = append(m.unused, uint32(community))
		}
	}
	return m
}

// choicesPerTask is how many a worker makes at a time.
const choicesPerTask = 64

// batchSize is such that most nodes have no neighbour in their batch. It is 0 if batches would be too small to share.
func (m *moving) batchSize() int {
	n, arcs := len(m.spans), 1
	for node := range uint32(n) {
		arcs += m.Bound(node)
	}
	if size := min(n*n/(2*arcs), n/8, 128*choicesPerTask); size >= 4*choicesPerTask {
		return size
	}
	return 0
}

func (l *leiden) chooseAhead(m *moving, batch []uint32, choices []choice) error {
	if len(choices) == 0 {
		return l.cancelled()
	}
	for _, node := range batch {
		m.states[node] = weighed
	}
	return l.each(len(l.tallies), (len(batch)+choicesPerTask-1)/choicesPerTask, func(worker, task int) error {
		for at := task * choicesPerTask; at < min((task+1)*choicesPerTask, len(batch)); at++ {
			m.warmAhead(batch, at)
			choices[at] = m.choose(&l.tallies[worker], batch[at])
		}
		return nil
	})
}

// gainOfStaying is what another community must exceed. weight is that of the node's edges to its own.
func (m *moving) gainOfStaying(node uint32, weight float64) float64 {
	strength := m.strengths[node]
	return weight - m.repulsion*strength*(m.totals[m.communities[node]]-strength) + leastGain*strength
}

func (m *moving) choose(t *tally, node uint32) choice {
	t.addEdges(m.lists, node, m.communities)
	own, weights, totals := m.communities[node], t.weights, m.totals
	best, most := choice{community: own, own: weights[own]}, m.gainOfStaying(node, weights[own])
	if most < 0 && m.sizes[own] > 1 {
		best.community, most = newCommunity, 0
	}
	repulsion := m.repulsion * m.strengths[node]
	for _, other := range t.labels() {
		if gain := weights[other] - repulsion*totals[other]; gain > most && other != own {
			best.community, best.to, most = other, weights[other], gain
		}
		weights[other] = 0
	}
	t.size = 0
	return best
}

// stillHolds tells whether a choice is to stay, or gains although other nodes have changed the totals since.
func (m *moving) stillHolds(node uint32, c choice) bool {
	return c.community == m.communities[node] ||
		c.community != newCommunity && c.to-m.repulsion*m.strengths[node]*m.totals[c.community] > m.gainOfStaying(node, c.own)
}

func (m *moving) move(node, to uint32) {
	from := m.communities[node]
	if to == newCommunity {
		to, m.unused = m.unused[len(m.unused)-1], m.unused[:len(m.unused)-1]
		m.totals[to] = 0
	}
	if m.sizes[from]--; m.sizes[from] == 0 {
		m.unused = append(m.unused, from)
	}
	m.sizes[to]++
	m.communities[node], m.totals[from], m.totals[to] = to, m.totals[from]-m.strengths[node], m.totals[to]+m.strengths[node]
	states, communities := m.states, m.communities
	for _, neighbour := range m.of(node) {
		if states[neighbour] != idle {
			states[neighbour] = queued
		} else if communities[neighbour] != to {
			states[neighbour], m.later = queued, append(m.later, neighbour)
		}
	}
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
			if f.warmAhead(members.of(community), at); !f.isJoined[node] && f.isWellConnected(node, total) {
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
