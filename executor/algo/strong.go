package algo

import (
	"math"
	"slices"
)

// unlabelled marks a vertex whose component is not known yet.
const unlabelled = math.MaxUint32

// strongComponents first takes the component of a hub, which is most of a real graph, on all cores. Tarjan's search finds the others.
func (r *Run) strongComponents(g *Graph) ([]int64, error) {
	if err := r.reserve(4 * g.Vertices); err != nil {
		return nil, err
	}
	labels := slices.Repeat([]uint32{unlabelled}, g.Vertices)
	if g.In != nil {
		if err := r.labelHubsComponent(g, labels); err != nil {
			return nil, err
		}
	}
	if err := r.labelOthers(g, labels); err != nil {
		return nil, err
	}
	return r.numberGroups(labels)
}

func (r *Run) labelHubsComponent(g *Graph, labels []uint32) error {
	defer r.releaseDownTo(r.account.Held())
	if err := r.reserve(7 * g.Vertices); err != nil {
		return err
	}
	hub, most := uint32(0), 0
	for vertex := range uint32(g.Vertices) {
		if paths := g.Out.Bound(vertex) * g.In.Bound(vertex); paths > most {
			hub, most = vertex, paths
		}
	}
	f := flood{Run: r, queue: make([]uint32, 0, g.Vertices), isNew: make([]bool, g.Vertices), rooms: make([]rooms, r.workers)}
	after, err := f.from(hub, g.Out, g.In)
	if err != nil {
		return err
	}
	before, err := f.from(hub, g.In, g.Out)
	for vertex := 0; vertex < g.Vertices && err == nil; vertex++ {
		if after[vertex] && before[vertex] {
			labels[vertex] = hub
		}
	}
	return err
}

// flood finds whom a vertex reaches.
type flood struct {
	*Run
	queue []uint32
	isNew []bool
	rooms []rooms
}

func (f *flood) from(start uint32, along, against Adjacency) (isReached []bool, err error) {
	// From such a part of all vertices in a frontier, it is quicker to ask the others whether they have a neighbour in it.
	const densePart = 32
	isReached = make([]bool, len(f.isNew))
	isReached[start], f.queue = true, append(f.queue[:0], start)
	for done := 0; done < len(f.queue) && err == nil; f.Rounds++ {
		frontier := f.queue[done:]
		if done = len(f.queue); len(frontier) > len(isReached)/densePart {
			err = f.lookBack(isReached, against)
			continue
		}
		for _, vertex := range frontier {
			for _, neighbour := range along.Of(vertex, &f.rooms[0].out) {
				if !isReached[neighbour] {
					isReached[neighbour], f.queue = true, append(f.queue, neighbour)
				}
			}
		}
		err = f.cancelled()
	}
	return isReached, err
}

func (f *flood) lookBack(isReached []bool, against Adjacency) error {
	err := f.inParts(len(isReached), func(worker int, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			f.isNew[vertex] = !isReached[vertex] &&
				slices.ContainsFunc(against.Of(vertex, &f.rooms[worker].in), func(neighbour uint32) bool { return isReached[neighbour] })
		}
	})
	for vertex, isNew := range f.isNew {
		if isNew {
			isReached[vertex], f.queue = true, append(f.queue, uint32(vertex))
		}
	}
	return err
}

// tarjan is a depth-first search on stacks of its own.
type tarjan struct {
	out    *lists
	labels []uint32
	// low is 0 for a vertex that has not been met, and unlabelled for one that is done with. Otherwise it is the earliest
	// place in open that the vertex is known to reach, counted from 1.
	low []uint32
	// open has the vertices that have been met and lack a label, and path those that the search is inside.
	open []uint32
	path []visit
}

type visit struct {
	vertex, place uint32
	// next is the edge to follow, in the array of all.
	next uint32
}

// remainder leaves out the edges of vertices that have their labels.
type remainder struct {
	Adjacency
	labels []uint32
}

func (r remainder) Bound(vertex uint32) int {
	if r.labels[vertex] != unlabelled {
		return 0
	}
	return r.Adjacency.Bound(vertex)
}

func (r remainder) Of(vertex uint32, room *[]uint32) []uint32 {
	if r.labels[vertex] != unlabelled {
		return nil
	}
	return r.Adjacency.Of(vertex, room)
}

func (r *Run) labelOthers(g *Graph, labels []uint32) (err error) {
	t, left := tarjan{labels: labels}, 0
	if t.out, _ = g.Out.(*lists); t.out == nil {
		if t.out, err = r.flatten(g.Vertices, remainder{g.Out, labels}); err != nil {
			return err
		}
	}
	for _, label := range labels {
		left += oneIf(label == unlabelled)
	}
	if err := r.reserve(4*g.Vertices + 16*left); err != nil {
		return err
	}
	t.low, t.open, t.path = make([]uint32, g.Vertices), make([]uint32, 0, left), make([]visit, 0, left)
	for vertex, label := range labels {
		if label != unlabelled {
			t.low[vertex] = unlabelled
		}
	}
	r.Rounds++
	steps := 0
	for start := range uint32(g.Vertices) {
		if t.low[start] != 0 {
			continue
		}
		for t.enter(start); len(t.path) > 0; steps++ {
			if err := r.interrupted(steps); err != nil {
				return err
			}
			t.step()
		}
	}
	return nil
}

func (t *tarjan) enter(vertex uint32) {
	t.open = append(t.open, vertex)
	t.low[vertex] = uint32(len(t.open))
	t.path = append(t.path, visit{vertex, t.low[vertex], t.out.spans[vertex].first})
}

// step goes down the next edge to a new vertex, or else back up.
func (t *tarjan) step() {
	v := &t.path[len(t.path)-1]
	low := t.low[v.vertex]
	for at, neighbour := range t.out.neighbours[v.next:t.out.spans[v.vertex].end] {
		if t.low[neighbour] == 0 {
			t.low[v.vertex], v.next = low, v.next+uint32(at) // It looks at this edge again on its return.
			t.enter(neighbour)
			return
		}
		low = min(low, t.low[neighbour])
	}
	if t.low[v.vertex] = low; low == v.place {
		for _, member := range t.open[v.place-1:] {
			t.labels[member], t.low[member] = v.vertex, unlabelled
		}
		t.open = t.open[:v.place-1]
	}
	t.path = t.path[:len(t.path)-1]
}
