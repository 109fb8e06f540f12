package algo

import (
	"slices"
	"sync/atomic"
)

// forest has disjoint sets of vertices, by the parent of each. A set's root is its lowest vertex. It is safe for concurrent use.
type forest []uint32

func (f forest) root(vertex uint32) uint32 {
	for {
		parent := atomic.LoadUint32(&f[vertex])
		above := atomic.LoadUint32(&f[parent])
		if parent == above {
			return parent
		}
		atomic.StoreUint32(&f[vertex], above)
		vertex = above
	}
}

func (f forest) join(a, b uint32) {
	for {
		if a, b = f.root(a), f.root(b); a == b || atomic.CompareAndSwapUint32(&f[max(a, b)], max(a, b), min(a, b)) {
			return
		}
	}
}

// flatten makes each vertex a child of its root. Nothing else may use the forest meanwhile.
func (f forest) flatten() {
	for vertex, parent := range f {
		f[vertex] = f[parent]
	}
}

// commonest guesses the root of the largest set of a flat forest.
func (f forest) commonest() (root uint32) {
	const samples = 256
	counts, most := map[uint32]int{}, 0
	for at := 0; at < len(f); at += len(f)/samples + 1 {
		if counts[f[at]]++; counts[f[at]] > most {
			root, most = f[at], counts[f[at]]
		}
	}
	return root
}

// components is Afforest: two edges of each vertex mostly find the largest component, whose other edges then need no look.
func (r *Run) components(g *Graph) ([]int64, error) {
	if err := r.reserve(8 * g.Vertices); err != nil {
		return nil, err
	}
	f, all := forest(identity(g.Vertices)), make([]rooms, r.workers)
	r.Rounds = 2
	err := r.inParts(g.Vertices, func(worker int, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			if list := g.Out.Of(vertex, &all[worker].out); len(list) > 0 {
				f.join(vertex, list[0])
				f.join(vertex, list[len(list)/2])
			}
		}
	})
	if err != nil {
		return nil, err
	}
	f.flatten()
	sampled, largest := slices.Clone(f), f.commonest()
	joinAll := func(vertex uint32, list []uint32) {
		for _, neighbour := range list {
			if sampled[neighbour] != sampled[vertex] {
				f.join(vertex, neighbour)
			}
		}
	}
	err = r.inParts(g.Vertices, func(worker int, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			if g.In != nil && sampled[vertex] == largest {
				continue
			}
			if joinAll(vertex, g.Out.Of(vertex, &all[worker].out)); g.In != nil {
				joinAll(vertex, g.In.Of(vertex, &all[worker].in))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	f.flatten()
	return r.numberGroups(f)
}
