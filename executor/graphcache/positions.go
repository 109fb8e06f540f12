package graphcache

import "slices"

// An edge's position is its place in all the Out lists of one version, laid end to end. It tells the edge from all
// others, parallel ones included, which stand in the order of their keys in both directions.

// First returns how many edges stand before those of a vertex that has some.
func (l *Lists) First(vertex uint32) uint32 {
	index := vertex >> blockBits
	return l.starts[index] + l.blocks[index].offsets[vertex%blockSize]
}

// MayLoop is false if a vertex is not its own neighbour.
func (l *Lists) MayLoop(vertex uint32) bool {
	index := int(vertex >> blockBits)
	return index < len(l.blocks) && l.blocks[index].mayLoop
}

// lastUpTo returns the index of the last of some ascending numbers that is at most the given one.
func lastUpTo(numbers []uint32, number uint32) int {
	first := 0
	for size := len(numbers); size > 1; {
		half := size / 2
		if numbers[first+half] <= number {
			first += half
		}
		size -= half
	}
	return first
}

// rankAmongParallel returns how many entries before the index-th of a list have its neighbour.
func rankAmongParallel(list []uint32, index int) int {
	if index == 0 || list[index-1] != list[index] {
		return 0
	}
	first, _ := slices.BinarySearch(list[:index], list[index])
	return index - first
}

// InboundPosition returns the position of the index-th edge in a vertex's In list.
func (e *Edges) InboundPosition(vertex uint32, index int) uint32 {
	list := e.In.Of(vertex)
	first, _ := slices.BinarySearch(e.Out.Of(list[index]), vertex)
	return e.Out.First(list[index]) + uint32(first+rankAmongParallel(list, index))
}

// InboundIndex returns where an edge stands in a vertex's In list, if it does.
func (e *Edges) InboundIndex(vertex, position uint32) (index int, ok bool) {
	block := lastUpTo(e.Out.starts, position)
	if e.Out.blocks[block].neighbours[position-e.Out.starts[block]] != vertex {
		return 0, false
	}
	source, _, rank := e.Ends(position)
	first, _ := slices.BinarySearch(e.In.Of(vertex), source)
	return first + rank, true
}

// Ends returns the vertices of the edge at a position, and how many parallel edges come before it.
func (e *Edges) Ends(position uint32) (source, destination uint32, rank int) {
	index := lastUpTo(e.Out.starts, position)
	block, within := e.Out.blocks[index], position-e.Out.starts[index]
	at := lastUpTo(block.offsets[:blockSize], within)
	rank = rankAmongParallel(block.neighbours[block.offsets[at]:], int(within-block.offsets[at]))
	return uint32(index<<blockBits + at), block.neighbours[within], rank
}

// CodeAt returns the code of the edge at a position. The edges' columns must be cached.
func (e *Edges) CodeAt(position uint32) uint32 { return e.Out.codeAt(position) }

func (l *Lists) codeAt(position uint32) uint32 {
	index := lastUpTo(l.starts, position)
	return l.blocks[index].codes[position-l.starts[index]]
}
