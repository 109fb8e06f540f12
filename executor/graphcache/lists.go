package graphcache

import "slices"

// Lists has each vertex's neighbours in one direction, in ascending order: compressed sparse rows, in blocks.
type Lists struct {
	blocks []*listBlock
	arcs   int64
	// starts has the number of edges before each block.
	starts []uint32
}

type listBlock struct {
	offsets    [blockSize + 1]uint32
	neighbours []uint32
	// codes is parallel to neighbours, if the edges' columns are cached.
	codes []uint32
	// mayLoop is false if no vertex has its own number in its list.
	mayLoop bool
}

var emptyLists listBlock

// Of returns a vertex's neighbours, one for each edge. They must not be changed.
func (l *Lists) Of(vertex uint32) []uint32 {
	index := int(vertex >> blockBits)
	if index >= len(l.blocks) {
		return nil
	}
	block, at := l.blocks[index], vertex%blockSize
	return block.neighbours[block.offsets[at]:block.offsets[at+1]]
}

// Degree returns the number of a vertex's edges.
func (l *Lists) Degree(vertex uint32) uint32 {
	index := int(vertex >> blockBits)
	if index >= len(l.blocks) {
		return 0
	}
	return l.blocks[index].offsets[vertex%blockSize+1] - l.blocks[index].offsets[vertex%blockSize]
}

// CodesOf returns the codes of a vertex's edges, in the order of Of. The edges' columns must be cached.
func (l *Lists) CodesOf(vertex uint32) []uint32 {
	index := int(vertex >> blockBits)
	if index >= len(l.blocks) {
		return nil
	}
	block, at := l.blocks[index], vertex%blockSize
	return block.codes[block.offsets[at]:block.offsets[at+1]]
}

// Arcs returns the number of edges.
func (l *Lists) Arcs() int64 { return l.arcs }

// Vertices returns a bound on the numbers of the vertices that have edges.
func (l *Lists) Vertices() uint32 { return uint32(len(l.blocks)) * blockSize }

func bytesPerArc(coded bool) int64 {
	if coded {
		return 8
	}
	return 4
}

// bytesPerBlock is what one takes besides its edges, and bytesPerPlace its part of the lists' own arrays.
const bytesPerBlock, bytesPerPlace = 4*blockSize + 64, 12

func (l *Lists) size(coded bool) int64 {
	return l.arcs*bytesPerArc(coded) + int64(len(l.blocks))*(bytesPerBlock+bytesPerPlace)
}

// copiedFor guesses the bytes that changing so many pairs copies.
func (l *Lists) copiedFor(pairs int, coded bool) int64 {
	blocks := int64(max(len(l.blocks), 1))
	return blocks*bytesPerPlace + l.size(coded)/blocks*min(int64(pairs), blocks)
}

func (l *Lists) unshared(other *Lists) (size int64) {
	for index, block := range l.blocks {
		if size += bytesPerPlace; index >= len(other.blocks) || block != other.blocks[index] {
			size += bytesPerBlock + 4*int64(len(block.neighbours)+len(block.codes))
		}
	}
	return size
}

// edgeList is some edges in no order. codes is nil if they have no cached columns.
type edgeList struct{ from, to, codes []uint32 }

// newLists keeps parallel edges in the order given. None of the parts is empty.
func newLists(parts []edgeList) (Lists, error) {
	if len(parts) == 0 {
		return Lists{}, nil
	}
	var highest uint32
	for _, edges := range parts {
		highest = max(highest, slices.Max(edges.from))
	}
	l := Lists{blocks: make([]*listBlock, highest>>blockBits+1)}
	next := make([]uint32, len(l.blocks)*blockSize)
	for _, edges := range parts {
		for _, from := range edges.from {
			next[from]++
		}
	}
	for index := range l.blocks {
		block := &listBlock{}
		for at := range blockSize {
			degree := &next[index*blockSize+at]
			block.offsets[at+1], *degree = block.offsets[at]+*degree, block.offsets[at]
		}
		if block.neighbours = make([]uint32, block.offsets[blockSize]); parts[0].codes != nil {
			block.codes = make([]uint32, len(block.neighbours))
		}
		l.blocks[index], l.starts = block, append(l.starts, uint32(l.arcs))
		l.arcs += int64(len(block.neighbours))
	}
	for _, edges := range parts {
		for i, from := range edges.from {
			block := l.blocks[from>>blockBits]
			if block.neighbours[next[from]] = edges.to[i]; edges.codes != nil {
				block.codes[next[from]] = edges.codes[i]
			}
			if next[from]++; from == edges.to[i] {
				block.mayLoop = true
			}
		}
	}
	return l, inParallel(len(l.blocks), func(index int) error {
		l.blocks[index].sort()
		return nil
	})
}

// sort has nothing to do for a table whose rows lie in the order of their endpoints.
func (b *listBlock) sort() {
	var places []uint64
	var codes []uint32
	for at := range blockSize {
		list := b.neighbours[b.offsets[at]:b.offsets[at+1]]
		if slices.IsSorted(list) {
			continue
		} else if b.codes == nil {
			slices.Sort(list)
			continue
		}
		places, codes = places[:0], append(codes[:0], b.codes[b.offsets[at]:b.offsets[at+1]]...)
		for i, neighbour := range list {
			places = append(places, uint64(neighbour)<<32|uint64(i))
		}
		slices.Sort(places)
		for i, place := range places {
			list[i], b.codes[int(b.offsets[at])+i] = uint32(place>>32), codes[uint32(place)]
		}
	}
}

// arc is one of the edges that there now are between two vertices, or says that there is none.
type arc struct {
	from, to, code uint32
	// order is that of parallel edges.
	order  uint32
	exists bool
}

func compareArcs(a, b arc) int {
	if a.from != b.from {
		return int(a.from) - int(b.from)
	} else if a.to != b.to {
		return int(a.to) - int(b.to)
	}
	return int(a.order) - int(b.order)
}

// sortedArcs first deals many arcs to their vertices, which leaves little to compare.
func sortedArcs(arcs []arc) []arc {
	if slices.IsSortedFunc(arcs, compareArcs) {
		return arcs
	}
	var highest uint32
	for _, a := range arcs {
		highest = max(highest, a.from)
	}
	if len(arcs) < int(highest/32) || len(arcs) < keysPerChunk {
		slices.SortFunc(arcs, compareArcs)
		return arcs
	}
	next, dealt := make([]uint32, highest+2), make([]arc, len(arcs))
	for _, a := range arcs {
		next[a.from+1]++
	}
	for vertex := range highest {
		next[vertex+1] += next[vertex]
	}
	for _, a := range arcs {
		dealt[next[a.from]] = a
		next[a.from]++
	}
	start := uint32(0)
	for _, end := range next[:highest+1] {
		slices.SortFunc(dealt[start:end], compareArcs)
		start = end
	}
	return dealt
}

// replaced returns lists in which the edges between some pairs are others. It copies each block that it changes once.
func (l *Lists) replaced(changes []arc, coded bool) Lists {
	changes = sortedArcs(changes)
	next := Lists{blocks: slices.Clone(l.blocks), arcs: l.arcs, starts: slices.Clone(l.starts)}
	// The starts of the blocks before shifted have moved by all the changes so far.
	shifted := 0
	shiftUpTo := func(end int) {
		for ; shifted < end; shifted++ {
			next.starts[shifted] += uint32(next.arcs - l.arcs)
		}
	}
	for len(changes) > 0 {
		index, count := int(changes[0].from>>blockBits), 1
		for count < len(changes) && int(changes[count].from>>blockBits) == index {
			count++
		}
		for len(next.blocks) <= index {
			next.blocks, next.starts = append(next.blocks, &emptyLists), append(next.starts, uint32(l.arcs))
		}
		shiftUpTo(index + 1)
		old := next.blocks[index]
		next.blocks[index] = old.replaced(changes[:count], coded)
		next.arcs += int64(len(next.blocks[index].neighbours) - len(old.neighbours))
		changes = changes[count:]
	}
	shiftUpTo(len(next.starts))
	return next
}

func (b *listBlock) replaced(changes []arc, coded bool) *listBlock {
	size := len(b.neighbours) + len(changes)
	next := &listBlock{offsets: b.offsets, neighbours: make([]uint32, 0, size), mayLoop: b.mayLoop}
	if coded {
		next.codes = make([]uint32, 0, size)
	}
	// The old edges before copied are dealt with, and the offsets before shifted.
	copied, shifted := 0, uint32(0)
	copyUpTo := func(end int, vertex uint32) {
		for growth := uint32(len(next.neighbours) - copied); shifted <= vertex; shifted++ {
			next.offsets[shifted] += growth
		}
		if next.neighbours = append(next.neighbours, b.neighbours[copied:end]...); coded {
			next.codes = append(next.codes, b.codes[copied:end]...)
		}
	}
	for i, change := range changes {
		if at := change.from % blockSize; i == 0 || change.from != changes[i-1].from || change.to != changes[i-1].to {
			start := max(int(b.offsets[at]), copied)
			first, _ := slices.BinarySearch(b.neighbours[start:b.offsets[at+1]], change.to)
			copyUpTo(start+first, at)
			for copied = start + first; copied < int(b.offsets[at+1]) && b.neighbours[copied] == change.to; {
				copied++
			}
		}
		if change.exists {
			if next.neighbours = append(next.neighbours, change.to); coded {
				next.codes = append(next.codes, change.code)
			}
			next.mayLoop = next.mayLoop || change.from == change.to
		}
	}
	copyUpTo(len(b.neighbours), blockSize)
	return next
}
