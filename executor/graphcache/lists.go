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

// edgeList is edges in no order. codes is nil if they have no cached columns.
type edgeList struct{ from, to, codes []uint32 }

// newLists sorts edges by a counting sort on each end, the far one first.
func newLists(edges edgeList) Lists {
	if len(edges.from) == 0 {
		return Lists{}
	}
	starts := make([]uint32, slices.Max(edges.to)+2)
	for _, to := range edges.to {
		starts[to+1]++
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	byNeighbour := make([]uint32, len(edges.to))
	for i, to := range edges.to {
		byNeighbour[starts[to]] = uint32(i)
		starts[to]++
	}
	l := Lists{blocks: make([]*listBlock, slices.Max(edges.from)>>blockBits+1), arcs: int64(len(edges.from))}
	next := make([]uint32, len(l.blocks)*blockSize)
	for _, from := range edges.from {
		next[from]++
	}
	for index := range l.blocks {
		block := &listBlock{}
		for at := range blockSize {
			degree := &next[index*blockSize+at]
			block.offsets[at+1], *degree = block.offsets[at]+*degree, block.offsets[at]
		}
		if block.neighbours = make([]uint32, block.offsets[blockSize]); edges.codes != nil {
			block.codes = make([]uint32, len(block.neighbours))
		}
		l.blocks[index] = block
	}
	for _, i := range byNeighbour {
		from := edges.from[i]
		block := l.blocks[from>>blockBits]
		if block.neighbours[next[from]] = edges.to[i]; edges.codes != nil {
			block.codes[next[from]] = edges.codes[i]
		}
		next[from]++
		block.mayLoop = block.mayLoop || from == edges.to[i]
	}
	l.starts = make([]uint32, len(l.blocks))
	for index := 1; index < len(l.blocks); index++ {
		l.starts[index] = l.starts[index-1] + uint32(len(l.blocks[index-1].neighbours))
	}
	return l
}

// replacement has all the edges that there now are between two vertices.
type replacement struct {
	from, to uint32
	codes    []uint32
}

// replaced returns lists in which the edges between some pairs are others. It copies each block that it changes once.
func (l *Lists) replaced(changes []replacement, coded bool) Lists {
	slices.SortFunc(changes, func(a, b replacement) int {
		if a.from != b.from {
			return int(a.from) - int(b.from)
		}
		return int(a.to) - int(b.to)
	})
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

func (b *listBlock) replaced(changes []replacement, coded bool) *listBlock {
	size := len(b.neighbours)
	for _, change := range changes {
		size += len(change.codes)
	}
	next := &listBlock{offsets: b.offsets, neighbours: make([]uint32, 0, size), mayLoop: b.mayLoop}
	if coded {
		next.codes = make([]uint32, 0, size)
	}
	copied := 0
	copyUpTo := func(end int) {
		if next.neighbours = append(next.neighbours, b.neighbours[copied:end]...); coded {
			next.codes = append(next.codes, b.codes[copied:end]...)
		}
	}
	for _, change := range changes {
		at := change.from % blockSize
		next.mayLoop = next.mayLoop || change.from == change.to
		first, _ := slices.BinarySearch(b.neighbours[b.offsets[at]:b.offsets[at+1]], change.to)
		first += int(b.offsets[at])
		copyUpTo(first)
		for copied = first; copied < int(b.offsets[at+1]) && b.neighbours[copied] == change.to; {
			copied++
		}
		for _, code := range change.codes {
			if next.neighbours = append(next.neighbours, change.to); coded {
				next.codes = append(next.codes, code)
			}
		}
		for later := at + 1; later <= blockSize; later++ {
			next.offsets[later] += uint32(len(change.codes) - (copied - first))
		}
	}
	copyUpTo(len(b.neighbours))
	return next
}

func (l *Lists) size(coded bool) int64 {
	perArc := int64(4)
	if coded {
		perArc = 8
	}
	return l.arcs*perArc + int64(len(l.blocks))*(4*blockSize+64)
}
