package algo

// triangles finds each at its corner of the fewest edges. A vertex keeps only its neighbours with more, so no list is long.
func (r *Run) triangles(g *Graph) (counts []int64, clustering []float64, err error) {
	higher, degrees, err := r.orient(g)
	if err != nil {
		return nil, nil, err
	}
	workers, err := r.hire(partsOf(g.Vertices), 9*g.Vertices)
	if err != nil {
		return nil, nil, err
	}
	counters := make([]triangleCounter, workers)
	for at := range counters {
		counters[at] = triangleCounter{higher: higher, isMarked: make([]bool, g.Vertices), counts: make([]int64, g.Vertices)}
	}
	r.Rounds = 1
	err = r.inPartsAmong(workers, g.Vertices, func(worker int, first, end uint32) {
		for vertex := first; vertex < end && r.ctx.Err() == nil; vertex++ {
			counters[worker].countAt(vertex)
		}
	})
	if err != nil {
		return nil, nil, err
	}
	counts, clustering = counters[0].counts, make([]float64, g.Vertices)
	return counts, clustering, r.inParts(g.Vertices, func(_ int, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			for _, other := range counters[1:] {
				counts[vertex] += other.counts[vertex]
			}
			if degree := float64(degrees[vertex]); degree > 1 {
				clustering[vertex] = 2 * float64(counts[vertex]) / (degree * (degree - 1))
			}
		}
	})
}

// orient has each edge of the simple graph once, at the end with fewer edges. It also returns that graph's degrees.
func (r *Run) orient(g *Graph) (higher *lists, degrees []uint32, err error) {
	s, err := r.simpleGraph(g)
	if err == nil {
		err = r.reserve(8 * g.Vertices)
	}
	if err != nil {
		return nil, nil, err
	}
	ranks := make([]uint32, g.Vertices)
	higher, err = r.newLists(g.Vertices, false, func(vertex uint32) int {
		ranks[vertex] = uint32(s.bound(vertex))
		return int(ranks[vertex])
	})
	if err != nil {
		return nil, nil, err
	}
	degrees = make([]uint32, g.Vertices)
	rankOf := func(vertex uint32) uint64 { return uint64(ranks[vertex])<<32 | uint64(vertex) }
	return higher, degrees, s.inParts(func(reader *simpleReader, first, end uint32) {
		// The lists of a part lie close together, at the start of its room.
		next := higher.spans[first].first
		for vertex := first; vertex < end; vertex++ {
			neighbours, rank, start := reader.of(vertex), rankOf(vertex), next
			for _, neighbour := range neighbours {
				higher.neighbours[next] = neighbour
				next += uint32(oneIf(rankOf(neighbour) > rank))
			}
			higher.spans[vertex], degrees[vertex] = span{start, next}, uint32(len(neighbours))
		}
	})
}

type triangleCounter struct {
	higher   *lists
	isMarked []bool
	counts   []int64
}

func (t *triangleCounter) countAt(lowest uint32) {
	list, isMarked, counts := t.higher.of(lowest), t.isMarked, t.counts
	if len(list) < 2 {
		return
	}
	t.higher.warm(list)
	for _, neighbour := range list {
		isMarked[neighbour] = true
	}
	for _, middle := range list {
		var found int64
		for _, highest := range t.higher.of(middle) {
			if isMarked[highest] {
				counts[highest]++
				found++
			}
		}
		if found > 0 {
			counts[middle] += found
			counts[lowest] += found
		}
	}
	for _, neighbour := range list {
		isMarked[neighbour] = false
	}
}
