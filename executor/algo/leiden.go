package algo

import (
	"math/rand/v2"

	"matchdb/sql/algorithm"
)

// leidenPasses is how often the method runs, each time from the communities of the time before.
const leidenPasses = 2

// leiden is the method of Traag, Waltman and van Eck. Nodes move to the community that raises the modularity most. Each
// community is then cut into well-connected pieces, which are the nodes of the next level.
type leiden struct {
	*Run
	random *rand.Rand
	// repulsion, times the strengths of two sets of nodes, is the weight between them that counts as no tie.
	repulsion float64
	// tallies has one for each worker.
	tallies []tally
}

// level is an undirected graph without loops, whose nodes stand for sets of vertices. Its lists are in no order.
type level struct {
	*lists
	// strengths has the weight at each node's vertices, with that of the edges among them.
	strengths []float64
}

// bytesPerNode is what the work on a level takes, besides its lists.
const bytesPerNode = 80

func (r *Run) communities(g *Graph, s algorithm.Settings) ([]int64, error) {
	base, err := r.undirected(g)
	if err == nil {
		err = r.reserve((8 + bytesPerNode) * g.Vertices)
	}
	if err != nil {
		return nil, err
	}
	workers, err := r.hire(partsOf(g.Vertices), bytesPerTally*g.Vertices)
	if err != nil {
		return nil, err
	}
	l := &leiden{Run: r, random: newRandom(s.Seed), tallies: make([]tally, workers)}
	for at := range l.tallies {
		l.tallies[at] = newTally(g.Vertices)
	}
	var total float64
	for _, strength := range base.strengths {
		total += strength
	}
	communities := identity(g.Vertices)
	for pass := 0; pass < leidenPasses && total > 0; pass++ {
		l.repulsion = s.Resolution / total
		if err := l.improve(base, communities); err != nil {
			return nil, err
		}
	}
	return r.connectedParts(base, communities)
}

func (r *Run) undirected(g *Graph) (*level, error) {
	in, err := r.inbound(g)
	if err == nil {
		err = r.reserve(8 * g.Vertices)
	}
	if err != nil {
		return nil, err
	}
	base, all := &level{strengths: make([]float64, g.Vertices)}, make([]rooms, r.workers)
	if base.lists, err = r.newLists(g.Vertices, g.isWeighted(), simple{out: g.Out, in: in}.bound); err != nil {
		return nil, err
	}
	return base, r.inParts(g.Vertices, func(worker int, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			var strength float64
			for _, a := range [...]Adjacency{g.Out, in} {
				var weights []float64
				if base.weights != nil {
					weights = a.(*lists).weightsOf(vertex)
				}
				for at, neighbour := range a.Of(vertex, &all[worker].out) {
					weight := weightAt(weights, at)
					if strength += weight; neighbour != vertex && weight > 0 {
						base.add(vertex, neighbour, weight)
					}
				}
			}
			base.strengths[vertex] = strength
		}
	})
}

// improve makes one pass through the levels, and changes the vertices' communities.
func (l *leiden) improve(base *level, ofVertices []uint32) error {
	held := l.account.Held()
	defer l.releaseDownTo(held)
	current, communities := base, append([]uint32(nil), ofVertices...)
	nodes, room := identity(len(ofVertices)), make([]uint32, len(ofVertices))
	for {
		l.Rounds++
		order := identity(len(communities))
		shuffle(order, l.random)
		if err := l.moveNodes(current, communities, order); err != nil {
			return err
		}
		count := renumber(communities, room[:len(communities)])
		if count == len(communities) {
			break
		}
		pieces, err := l.refine(current, communities, groupBy(order, communities, count))
		if err != nil {
			return err
		}
		size := renumber(pieces, room[:len(pieces)])
		if size == len(pieces) { // The next level must be smaller.
			pieces, size = communities, count
		}
		above := make([]uint32, size)
		for node, piece := range pieces {
			above[piece] = communities[node]
		}
		for vertex, node := range nodes {
			nodes[vertex] = pieces[node]
		}
		// A level that is nearly as large as the base gives way first, and the next is made of the base too.
		if current != base && 2*len(current.neighbours) > len(base.neighbours) {
			l.releaseDownTo(held)
			current, pieces = base, nodes
		}
		if current, err = l.aggregate(current, pieces, size); err != nil {
			return err
		}
		l.releaseDownTo(held + int64(current.bytes()))
		communities = above
	}
	for vertex, node := range nodes {
		ofVertices[vertex] = communities[node]
	}
	return nil
}

// groupBy lists the nodes of each of so many labels, in the order given.
func groupBy(nodes, labels []uint32, count int) *lists {
	groups := &lists{spans: make([]span, count), neighbours: make([]uint32, len(nodes))}
	for _, label := range labels {
		groups.spans[label].end++
	}
	var total uint32
	for at, s := range groups.spans {
		groups.spans[at], total = span{total, total}, total+s.end
	}
	for _, node := range nodes {
		groups.add(labels[node], node, 0)
	}
	return groups
}

// eachGroup shares groups among the workers, a few at a time, since some may be far larger than others.
func (l *leiden) eachGroup(groups *lists, work func(t *tally, group uint32) error) error {
	count := len(groups.spans)
	tasks := min(count, partsOf(len(groups.neighbours)), 64*len(l.tallies))
	return l.each(len(l.tallies), tasks, func(worker, task int) (err error) {
		for group := task * count / tasks; group < (task+1)*count/tasks && err == nil; group++ {
			err = work(&l.tallies[worker], uint32(group))
		}
		return err
	})
}

// aggregate returns the level whose nodes are the pieces.
func (l *leiden) aggregate(below *level, pieces []uint32, count int) (*level, error) {
	members := groupBy(identity(len(pieces)), pieces, count)
	edges, err := l.newLists(count, true, func(piece uint32) (bound int) {
		for _, node := range members.of(piece) {
			bound += below.Bound(node)
		}
		return min(bound, count-1)
	})
	if err != nil {
		return nil, err
	}
	above := &level{edges, make([]float64, count)}
	return above, l.eachGroup(members, func(t *tally, piece uint32) error {
		for at, node := range members.of(piece) {
			below.warmAhead(members.of(piece), at)
			above.strengths[piece] += below.strengths[node]
			t.addEdges(below.lists, node, pieces)
		}
		for _, other := range t.labels() {
			if other != piece {
				above.add(piece, other, t.weights[other])
			}
		}
		t.clear()
		return l.cancelled()
	})
}

// connectedParts names the communities. It splits one that is not connected, which can only raise the modularity.
func (r *Run) connectedParts(base *level, communities []uint32) ([]int64, error) {
	f := forest(identity(len(communities)))
	err := r.inParts(len(communities), func(_ int, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			for _, neighbour := range base.of(vertex) {
				if oneIf(neighbour < vertex)&oneIf(communities[neighbour] == communities[vertex]) != 0 {
					f.join(vertex, neighbour)
				}
			}
		}
	})
	if err != nil {
		return nil, err
	}
	f.flatten()
	return r.numberGroups(f)
}

// tally adds up the weights of edges by the labels of their far ends. All weights are above 0.
type tally struct {
	weights []float64
	met     []uint32
	size    int
	_       [72]byte // Each worker's lies in a cache line of its own.
}

const bytesPerTally = 12

func newTally(labels int) tally {
	return tally{weights: make([]float64, labels), met: make([]uint32, labels+1)}
}

func (t *tally) add(label uint32, weight float64) {
	t.met[t.size] = label
	t.size += oneIf(t.weights[label] == 0)
	t.weights[label] += weight
}

func (t *tally) addEdges(l *lists, node uint32, labels []uint32) {
	sums, met, size, weights := t.weights, t.met, t.size, l.weightsOf(node)
	for at, neighbour := range l.of(node) {
		label := labels[neighbour]
		sum := sums[label]
		met[size], sums[label] = label, sum+weightAt(weights, at)
		size += oneIf(sum == 0)
	}
	t.size = size
}

// labels returns those that have been met, in that order.
func (t *tally) labels() []uint32 { return t.met[:t.size] }

func (t *tally) clear() {
	for _, label := range t.labels() {
		t.weights[label] = 0
	}
	t.size = 0
}
