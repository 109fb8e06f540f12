package algo

import (
	"math"
	"slices"
)

// dijkstra finds the paths of the least weight.
type dijkstra struct {
	run       *Run
	out       *lists
	distances []float64
	heap      heap
}

const (
	bytesPerLabel = 24
	// sameLength is how much longer a path may be than another, and count as equal. 0.1 + 0.2 and 0.3 differ by less.
	sameLength = 1 + 1e-12
)

func newDijkstra(r *Run, out *lists) *dijkstra {
	n := len(out.spans)
	return &dijkstra{r, out, slices.Repeat([]float64{math.Inf(1)}, n), newHeap(n)}
}

func (d *dijkstra) search(source uint32, found *shortestPaths) error {
	distances, size, length := d.distances, 0, 0
	distances[source] = 0
	for d.heap.lower(source, 0); d.heap.size > 0; size++ {
		if err := d.run.interrupted(size); err != nil {
			return err
		}
		found.vertices[size] = d.heap.pop()
		length = d.relax(found.vertices[size], found.edges, length)
	}
	// Until here an edge has its place among all in to, and may have been outdone by a later one.
	kept := 0
	for _, e := range found.edges[:length] {
		neighbour := d.out.neighbours[e.to]
		found.edges[kept] = pathEdge{e.from, neighbour}
		kept += oneIf(distances[e.from]+d.out.weights[e.to] <= distances[neighbour]*sameLength)
	}
	found.vertices, found.edges = found.vertices[:size], found.edges[:kept]
	for _, vertex := range found.vertices {
		distances[vertex], d.heap.places[vertex] = math.Inf(1), unmet
	}
	return nil
}

// relax adds to the edges, of which there are so many, those from a vertex that are as good as any so far.
func (d *dijkstra) relax(vertex uint32, edges []pathEdge, length int) int {
	end := d.findHopeful(vertex, edges, length)
	for _, e := range edges[length:end] {
		neighbour, distance := d.out.neighbours[e.to], d.distances[vertex]+d.out.weights[e.to]
		if d.heap.places[neighbour] == popped { // No edge may lead back, however light.
			continue
		}
		if edges[length] = e; distance < d.distances[neighbour] {
			d.distances[neighbour] = distance
			d.heap.lower(neighbour, distance)
		}
		length++
	}
	return length
}

// findHopeful does not branch on the distances, as the processor could not guess.
func (d *dijkstra) findHopeful(vertex uint32, edges []pathEdge, length int) int {
	s, distances := d.out.spans[vertex], d.distances
	distance, weights := distances[vertex], d.out.weights[s.first:s.end]
	for at, neighbour := range d.out.neighbours[s.first:s.end] {
		edges[length] = pathEdge{vertex, s.first + uint32(at)}
		length += oneIf(distance+weights[at] <= distances[neighbour]*sameLength)
	}
	return length
}

// heap has the nearest vertex first. Each node has four children.
type heap struct {
	// keys are the bits of distances, which sort as those do. Past size they are the highest.
	keys     []uint64
	vertices []uint32
	size     uint32
	// places has each vertex's in the heap, or unmet, or popped.
	places []uint32
}

const unmet, popped = math.MaxUint32, math.MaxUint32 - 1

func newHeap(vertices int) heap {
	return heap{
		keys: slices.Repeat([]uint64{math.MaxUint64}, vertices+4), vertices: make([]uint32, vertices),
		places: slices.Repeat([]uint32{unmet}, vertices),
	}
}

func (h *heap) put(at uint32, key uint64, vertex uint32) {
	h.keys[at], h.vertices[at], h.places[vertex] = key, vertex, at
}

// lower adds a vertex, or moves it forward.
func (h *heap) lower(vertex uint32, distance float64) {
	at, key := h.places[vertex], math.Float64bits(distance)
	if at == unmet {
		at = h.size
		h.size++
	}
	for ; at > 0 && h.keys[(at-1)/4] > key; at = (at - 1) / 4 {
		h.put(at, h.keys[(at-1)/4], h.vertices[(at-1)/4])
	}
	h.put(at, key, vertex)
}

func (h *heap) pop() uint32 {
	h.size--
	nearest, key, last, at := h.vertices[0], h.keys[h.size], h.vertices[h.size], 0
	h.keys[h.size] = math.MaxUint64
	for first := 1; first < int(h.size); first = 4*at + 1 {
		children := (*[4]uint64)(h.keys[first:])
		left, right := min(children[0], children[1]), min(children[2], children[3])
		if min(left, right) >= key {
			break
		}
		pair := 2 * oneIf(right < left)
		child := first + pair + oneIf(children[pair+1] < children[pair])
		h.put(uint32(at), min(left, right), h.vertices[child])
		at = child
	}
	if h.size > 0 {
		h.put(uint32(at), key, last)
	}
	h.places[nearest] = popped
	return nearest
}
