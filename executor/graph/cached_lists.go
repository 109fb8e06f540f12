package graph

import (
	"slices"

	"matchdb/executor/graphcache"
	"matchdb/planner/pattern"
)

// This file reads one list of a cached route, and applies the conditions to it.

// arcs returns the neighbours of a vertex, in ascending order, over the edges that pass the conditions. labels are for
// edge: the edges' codes if their columns are read, but their places in the list if they are told apart, and nil where
// that says nothing. Both are valid until the next call.
func (r *cachedRoute) arcs(vertex uint32) (neighbours, labels []uint32, err error) {
	// The list of the one neighbour that is sought stays at hand, and spares reading those of most vertices.
	if len(r.sought) == 1 {
		if _, isJoined := slices.BinarySearch(r.reverse.Of(r.sought[0]), vertex); !isJoined {
			return nil, nil, nil
		}
	}
	if r.vertex, neighbours = vertex, r.lists.Of(vertex); r.isPlain && len(r.avoided) == 0 {
		return neighbours, nil, nil
	}
	// Testing a neighbour costs a fraction of seeking one.
	const testsPerSeek = 8
	switch {
	case r.within != nil && len(neighbours) > max(2*testsPerSeek, r.wanted):
		return r.arcsInRange(neighbours)
	case r.sought == nil || len(r.sought) > 1 && len(neighbours) < testsPerSeek*len(r.sought):
		return r.filter(neighbours, 0, len(neighbours))
	}
	r.neighbours, r.codes = r.neighbours[:0], r.codes[:0]
	for _, neighbour := range r.sought {
		first, end := placesOf(neighbours, neighbour)
		if first == end {
			continue
		}
		if err := r.admit(neighbours, first, end); err != nil {
			return nil, nil, err
		}
	}
	return r.testAdmitted()
}

// placesOf returns the part of a list that has a neighbour.
func placesOf(list []uint32, neighbour uint32) (first, end int) {
	first, _ = slices.BinarySearch(list, neighbour)
	for end = first; end < len(list) && list[end] == neighbour; {
		end++
	}
	return first, end
}

// avoid has the lists of a vertex leave out the edges that the i-th match has in some slots.
func (r *cachedRoute) avoid(in *batch, i int, slots []pattern.Slot, vertex uint32) {
	r.avoided = r.avoided[:0]
	for _, slot := range slots {
		switch edge := in.refs[slot][i]; {
		case !r.placed.holds(edge) || r.lists.Degree(vertex) == 0:
		case !r.Inbound:
			if at := edge.number() - r.lists.First(vertex); at < r.lists.Degree(vertex) && !slices.Contains(r.avoided, int(at)) {
				r.avoided = append(r.avoided, int(at))
			}
		default:
			if at, ok := r.all.InboundIndex(vertex, edge.number()); ok && !slices.Contains(r.avoided, at) {
				r.avoided = append(r.avoided, at)
			}
		}
	}
}

// warm readies the lists of up to graphcache.WarmSize vertices.
func (r *cachedRoute) warm(vertices []ref) {
	var numbers [graphcache.WarmSize]uint32
	if len(vertices) > 8 && len(r.sought) != 1 {
		r.lists.Warm(r.from.numbersOf(numbers[:0], vertices))
	}
}

// arcsTo is arcs for one neighbour.
func (r *cachedRoute) arcsTo(vertex, neighbour uint32) (neighbours, labels []uint32, err error) {
	if vertex == neighbour && !r.lists.MayLoop(vertex) {
		return nil, nil, nil
	}
	r.vertex, neighbours = vertex, r.lists.Of(vertex)
	first, end := placesOf(neighbours, neighbour)
	return r.filter(neighbours, first, end)
}

// degree is the length of what arcs gives.
func (r *cachedRoute) degree(vertex uint32) (int, error) {
	if !r.isFiltered() && !r.mayDropLoop(vertex) {
		return int(r.lists.Degree(vertex)) - len(r.avoided), nil
	}
	if r.testsOnlyEdges && r.onEdge.isComplete && len(r.avoided) == 0 {
		degree, verdicts := 0, r.onEdge.verdicts.dense
		for _, code := range r.lists.CodesOf(vertex) {
			degree += int(verdicts[code] / passed)
		}
		return degree, nil
	}
	neighbours, _, err := r.arcs(vertex)
	return len(neighbours), err
}

func (r *cachedRoute) mayDropLoop(vertex uint32) bool { return r.skipsLoops && r.lists.MayLoop(vertex) }

func (r *cachedRoute) isLabelled() bool { return r.Identity || len(r.EdgeColumns) > 0 }

// filter applies the conditions to a part of the last vertex's list.
func (r *cachedRoute) filter(list []uint32, first, end int) (neighbours, labels []uint32, err error) {
	dropsSome := len(r.avoided) > 0 || r.mayDropLoop(r.vertex)
	switch neighbours = list[first:end]; {
	case first == end:
		return nil, nil, nil
	case len(r.avoided) == 1 && !r.isFiltered() && !r.Identity && end-first == len(list) && !r.mayDropLoop(r.vertex):
		at := r.avoided[0]
		if r.neighbours = append(append(r.neighbours[:0], list[:at]...), list[at+1:]...); !r.isLabelled() {
			return r.neighbours, nil, nil
		}
		codes := r.lists.CodesOf(r.vertex)
		r.codes = append(append(r.codes[:0], codes[:at]...), codes[at+1:]...)
		return r.neighbours, r.codes, nil
	case dropsSome:
	case !r.isFiltered() && !r.Identity && len(r.EdgeColumns) > 0:
		return neighbours, r.lists.CodesOf(r.vertex)[first:end], nil
	case !r.isFiltered() && (!r.Identity || first == 0):
		return neighbours, nil, nil
	case !r.isLabelled() && r.onNeighbour != nil:
		r.neighbours, err = r.onNeighbour.keep(r.neighbours[:0], neighbours)
		return r.neighbours, nil, err
	}
	r.neighbours, r.codes = r.neighbours[:0], r.codes[:0]
	if err := r.admit(list, first, end); err != nil {
		return nil, nil, err
	}
	return r.testAdmitted()
}

// admit adds to neighbours and codes the edges in a part of the list that are not ruled out by themselves.
func (r *cachedRoute) admit(list []uint32, first, end int) error {
	var codes []uint32
	if len(r.EdgeColumns) > 0 {
		codes = r.lists.CodesOf(r.vertex)
	}
	dropsSome := len(r.avoided) > 0 || r.mayDropLoop(r.vertex)
	if r.onEdge != nil && r.onEdge.isComplete && codes != nil && !dropsSome && !r.Identity {
		r.admitPassed(list[first:end], codes[first:end])
		return nil
	}
	for at := first; at < end; at++ {
		label := uint32(graphcache.Absent)
		if codes != nil {
			label = codes[at]
		}
		if r.onEdge != nil {
			verdict := r.onEdge.verdicts.get(label)
			if verdict == untested {
				if err := r.settleEdges(label, codes); err != nil {
					return err
				}
				verdict = r.onEdge.verdicts.get(label)
			}
			if verdict != passed {
				continue
			}
		}
		if dropsSome && (r.skipsLoops && list[at] == r.vertex || slices.Contains(r.avoided, at)) {
			continue
		}
		if r.Identity {
			label = uint32(at)
		}
		r.neighbours, r.codes = append(r.neighbours, list[at]), append(r.codes, label)
	}
	return nil
}

// admitPassed is admit where every code has its verdict. It does not branch on them, as the processor could not guess.
func (r *cachedRoute) admitPassed(list, codes []uint32) {
	size, verdicts := len(r.neighbours), r.onEdge.verdicts.dense
	neighbours, kept := slices.Grow(r.neighbours, len(list))[:size+len(list)], slices.Grow(r.codes, len(list))[:size+len(list)]
	for at, code := range codes {
		neighbours[size], kept[size] = list[at], code
		size += int(verdicts[code] / passed)
	}
	r.neighbours, r.codes = neighbours[:size], kept[:size]
}

func (r *cachedRoute) testAdmitted() (neighbours, labels []uint32, err error) {
	if r.onNeighbour != nil && len(r.neighbours) > 0 {
		err = r.testNeighbours()
	}
	if r.onBoth != nil && len(r.neighbours) > 0 && err == nil {
		err = r.testBoth()
	}
	if !r.isLabelled() {
		return r.neighbours, nil, err
	}
	return r.neighbours, r.codes, err
}

// keepMarked narrows what arcs gave to the neighbours in a set.
func (r *cachedRoute) keepMarked(marked bitset, neighbours, labels []uint32) (_, _ []uint32) {
	r.neighbours, r.codes = r.neighbours[:0], r.codes[:0]
	for at, neighbour := range neighbours {
		if !marked.has(neighbour) {
			continue
		}
		label := uint32(at)
		if labels != nil {
			label = labels[at]
		}
		r.neighbours, r.codes = append(r.neighbours, neighbour), append(r.codes, label)
	}
	if !r.isLabelled() {
		return r.neighbours, nil
	}
	return r.neighbours, r.codes
}

func (r *cachedRoute) settleEdges(code uint32, others []uint32) error {
	r.onEdge.ask(code)
	for _, other := range others {
		r.onEdge.ask(other)
	}
	return r.onEdge.settle()
}

func (r *cachedRoute) testNeighbours() (err error) {
	r.passing, err = r.onNeighbour.keep(r.passing[:0], r.neighbours)
	kept := 0
	for i, neighbour := range r.neighbours {
		if kept < len(r.passing) && r.passing[kept] == neighbour {
			r.neighbours[kept], r.codes[kept] = neighbour, r.codes[i]
			kept++
		}
	}
	r.neighbours, r.codes = r.neighbours[:kept], r.codes[:kept]
	return err
}

func (r *cachedRoute) testBoth() error {
	arcs := r.onBoth.reader.scratch()
	for _, read := range r.onBoth.reader.slots {
		if arcs.size = len(r.neighbours); read.slot == r.edgeSlot {
			arcs.refs[read.slot] = r.appendEdges(arcs.refs[read.slot], r.codes, 0, len(r.codes))
		} else {
			arcs.refs[read.slot] = appendRefs(arcs.refs[read.slot], r.to.base, r.neighbours)
		}
	}
	rows, err := r.onBoth.holdingGathered()
	r.neighbours, r.codes = gather(r.neighbours[:0], r.neighbours, rows), gather(r.codes[:0], r.codes, rows)
	return err
}

// edge returns the index-th of the edges that arcs last gave.
func (r *cachedRoute) edge(labels []uint32, index int) ref {
	switch {
	case labels != nil:
		index = int(labels[index])
	case !r.Identity:
		index = 0
	}
	switch {
	case !r.Identity:
		return r.edges.base | ref(index)
	case r.Inbound:
		return r.edges.base | ref(r.all.InboundPosition(r.vertex, index))
	}
	return r.edges.base | ref(r.lists.First(r.vertex)+uint32(index))
}

// appendEdges appends those from first up to end.
func (r *cachedRoute) appendEdges(edges []ref, labels []uint32, first, end int) []ref {
	if !r.Identity && labels != nil {
		return appendRefs(edges, r.edges.base, labels[first:end])
	}
	for index := first; index < end; index++ {
		edges = append(edges, r.edge(labels, index))
	}
	return edges
}
