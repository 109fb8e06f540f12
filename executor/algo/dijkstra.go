package algo

import (
	"math"
	"slices"
)

// dijkstra finds distances from one vertex, with a heap whose nodes have four children.
type dijkstra struct {
	labels []label
	heap   []candidate
}

type label struct {
	distance float64
	// place is the vertex's in the heap, while it is there.
	place uint32
}

type candidate struct {
	distance float64
	vertex   uint32
}

const bytesPerLabel, heapChildren = 32, 4

func newDijkstra(vertices int) *dijkstra {
	return &dijkstra{slices.Repeat([]label{{distance: math.Inf(1)}}, vertices), make([]candidate, 0, vertices)}
}

// settleAll appends the vertices that a source reaches, the nearest first. All labels must be infinite.
func (d *dijkstra) settleAll(r *Run, out *lists, source uint32, order []uint32) ([]uint32, error) {
	for d.lower(source, 0); len(d.heap) > 0; {
		if err := r.interrupted(len(order)); err != nil {
			return nil, err
		}
		nearest := d.pop()
		order = append(order, nearest.vertex)
		weights := out.weightsOf(nearest.vertex)
		for at, neighbour := range out.of(nearest.vertex) {
			if distance := nearest.distance + weights[at]; distance < d.labels[neighbour].distance {
				d.lower(neighbour, distance)
			}
		}
	}
	return order, nil
}

func (d *dijkstra) lower(vertex uint32, distance float64) {
	at := int(d.labels[vertex].place)
	if math.IsInf(d.labels[vertex].distance, 1) {
		at, d.heap = len(d.heap), append(d.heap, candidate{})
	}
	for at > 0 && d.heap[(at-1)/heapChildren].distance > distance {
		d.put(at, d.heap[(at-1)/heapChildren])
		at = (at - 1) / heapChildren
	}
	d.labels[vertex].distance = distance
	d.put(at, candidate{distance, vertex})
}

func (d *dijkstra) pop() candidate {
	nearest, last, heap := d.heap[0], d.heap[len(d.heap)-1], d.heap[:len(d.heap)-1]
	if d.heap = heap; len(heap) == 0 {
		return nearest
	}
	at := 0
	for first := 1; first < len(heap); first = at*heapChildren + 1 {
		least := first
		for child := first + 1; child < min(first+heapChildren, len(heap)); child++ {
			if heap[child].distance < heap[least].distance {
				least = child
			}
		}
		if heap[least].distance >= last.distance {
			break
		}
		d.put(at, heap[least])
		at = least
	}
	d.put(at, last)
	return nearest
}

func (d *dijkstra) put(at int, c candidate) { d.heap[at], d.labels[c.vertex].place = c, uint32(at) }
