package graph

// container/heap would box each element, in the hottest loop of a search.

// siftUp restores a binary heap to which one element was appended.
func siftUp[T any](heap []T, before func(a, b T) bool) {
	for i := len(heap) - 1; i > 0 && before(heap[i], heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
}

// popHeap returns the heap without its first element.
func popHeap[T any](heap []T, before func(a, b T) bool) []T {
	last := len(heap) - 1
	heap[0], heap = heap[last], heap[:last]
	for i := 0; 2*i+1 < last; {
		child := 2*i + 1
		if child+1 < last && before(heap[child+1], heap[child]) {
			child++
		}
		if !before(heap[child], heap[i]) {
			break
		}
		heap[i], heap[child] = heap[child], heap[i]
		i = child
	}
	return heap
}
