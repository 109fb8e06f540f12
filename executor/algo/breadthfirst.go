package algo

// breadthFirst finds the paths of the fewest hops. At each level it follows the edges out of the frontier, or those into the
// vertices that are left, whichever are fewer.
type breadthFirst struct {
	run     *Run
	out, in *lists
	allArcs int
	// depths has the number of hops to each vertex plus 1, or 0.
	depths []uint32
	// vertices and edges have what has been found, up to size and length.
	shortestPaths
	size, length int
}

func newBreadthFirst(r *Run, out, in *lists) *breadthFirst {
	b := &breadthFirst{run: r, out: out, in: in, depths: make([]uint32, len(out.spans))}
	for vertex := range b.depths {
		b.allArcs += in.Bound(uint32(vertex))
	}
	return b
}

func (b *breadthFirst) search(source uint32, found *shortestPaths) error {
	b.shortestPaths, b.size, b.length = *found, 1, 0
	b.vertices[0], b.depths[source] = source, 1
	for done, depth, arcsLeft := 0, uint32(1), b.allArcs; done < b.size; depth++ {
		if err := b.run.cancelled(); err != nil {
			return err
		}
		frontier, arcsOut := b.vertices[done:b.size], 0
		for _, vertex := range frontier {
			arcsOut, arcsLeft = arcsOut+b.out.Bound(vertex), arcsLeft-b.in.Bound(vertex)
		}
		if done = b.size; arcsLeft+len(b.depths) < arcsOut {
			b.lookBack(depth)
			continue
		}
		for at, vertex := range frontier {
			b.out.warmAhead(frontier, at)
			b.follow(vertex, depth+1)
		}
	}
	found.vertices, found.edges = b.vertices[:b.size], b.edges[:b.length]
	for _, vertex := range found.vertices {
		b.depths[vertex] = 0
	}
	return nil
}

// follow does not branch on a neighbour's depth, as the processor could not guess.
func (b *breadthFirst) follow(vertex, next uint32) {
	depths, vertices, edges, size, length := b.depths, b.vertices, b.edges, b.size, b.length
	for _, neighbour := range b.out.of(vertex) {
		depth := depths[neighbour]
		isNew := oneIf(depth == 0)
		depth += next & -uint32(isNew)
		depths[neighbour], vertices[size], edges[length] = depth, neighbour, pathEdge{vertex, neighbour}
		size, length = size+isNew, length+oneIf(depth == next)
	}
	b.size, b.length = size, length
}

func (b *breadthFirst) lookBack(frontier uint32) {
	for vertex, depth := range b.depths {
		if depth == 0 && b.findEdgesInto(uint32(vertex), frontier) {
			b.depths[vertex], b.vertices[b.size] = frontier+1, uint32(vertex)
			b.size++
		}
	}
}

func (b *breadthFirst) findEdgesInto(vertex, frontier uint32) (hasAny bool) {
	depths, edges, length := b.depths, b.edges, b.length
	for _, neighbour := range b.in.of(vertex) {
		edges[length] = pathEdge{neighbour, vertex}
		length += oneIf(depths[neighbour] == frontier)
	}
	hasAny, b.length = length > b.length, length
	return hasAny
}
