package algo

// bins has edges by ranges of their destinations, and in each in the order of their sources. A round then reads the sources'
// values in order, and adds to few enough sums for the processor's cache, however large the graph. Each sum has the same
// order for any size of bin.
type bins struct {
	// A bin has 1<<bits vertices. starts has the place of each one's first edge, and then the number of all.
	bits    int
	starts  []int
	sources []uint32
	// offsets has each edge's destination, from the first vertex of its bin.
	offsets []uint16
	// chances has, for a weighted graph, each edge's part of the weight at its source.
	chances []float64
	// spread turns a vertex's value into what its edges carry. It is 0 for a vertex without outbound weight.
	spread []float64
}

func (r *Run) newBins(g *Graph) (*bins, error) {
	const mostBits, tasksEach = 16, 4
	n, b := g.Vertices, &bins{bits: mostBits}
	for 1<<b.bits > partSize && n>>b.bits < tasksEach*r.workers {
		b.bits--
	}
	count, tasks := (n-1)>>b.bits+1, min(partsOf(n), tasksEach*r.workers)
	if err := r.reserve(8 * (n + tasks*count)); err != nil {
		return nil, err
	}
	// places has, for each run of sources and each bin, first the number of edges and then where the next goes.
	places, all := make([][]int, tasks), make([]rooms, r.workers)
	eachSource := func(use func(places []int, source uint32, neighbours []uint32)) error {
		return r.each(r.workers, tasks, func(worker, task int) (err error) {
			if places[task] == nil {
				places[task] = make([]int, count)
			}
			for source := task * n / tasks; source < (task+1)*n/tasks && err == nil; source++ {
				use(places[task], uint32(source), g.Out.Of(uint32(source), &all[worker].out))
				err = r.interrupted(source)
			}
			return err
		})
	}
	if err := eachSource(b.count); err != nil {
		return nil, err
	}
	total := 0
	for bin := range count {
		b.starts = append(b.starts, total)
		for _, own := range places {
			own[bin], total = total, total+own[bin]
		}
	}
	if err := r.reserve(total * (6 + 8*oneIf(g.isWeighted()))); err != nil {
		return nil, err
	}
	b.starts, b.sources, b.offsets, b.spread = append(b.starts, total), make([]uint32, total), make([]uint16, total), make([]float64, n)
	if !g.isWeighted() {
		return b, eachSource(b.add)
	}
	b.chances = make([]float64, total)
	return b, eachSource(func(places []int, source uint32, neighbours []uint32) {
		b.addWeighted(places, source, neighbours, g.Out.(*lists).weightsOf(source))
	})
}

func (b *bins) count(counts []int, _ uint32, neighbours []uint32) {
	for _, neighbour := range neighbours {
		counts[neighbour>>b.bits]++
	}
}

// put returns the edge's place.
func (b *bins) put(places []int, source, destination uint32) int {
	bin := destination >> b.bits
	at := places[bin]
	places[bin], b.sources[at], b.offsets[at] = at+1, source, uint16(destination-bin<<b.bits)
	return at
}

func (b *bins) add(places []int, source uint32, neighbours []uint32) {
	for _, neighbour := range neighbours {
		b.put(places, source, neighbour)
	}
	if len(neighbours) > 0 {
		b.spread[source] = 1 / float64(len(neighbours))
	}
}

func (b *bins) addWeighted(places []int, source uint32, neighbours []uint32, weights []float64) {
	var total float64
	for _, weight := range weights {
		total += weight
	}
	for i, neighbour := range neighbours {
		if at := b.put(places, source, neighbour); total > 0 {
			b.chances[at] = weights[i] / total
		}
	}
	b.spread[source] = float64(oneIf(total > 0))
}

// sumInto gives each vertex of a bin the sum of what its inbound edges carry of their sources' values.
func (b *bins) sumInto(sums []float64, bin int, values []float64) {
	first, end := b.starts[bin], b.starts[bin+1]
	sources, offsets := b.sources[first:end], b.offsets[first:end]
	if clear(sums); b.chances == nil {
		for at, source := range sources {
			sums[offsets[at]] += values[source]
		}
		return
	}
	for at, chance := range b.chances[first:end] {
		sums[offsets[at]] += values[sources[at]] * chance
	}
}
