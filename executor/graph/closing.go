package graph

import (
	"slices"

	"matchdb/executor/graphcache"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

// closing intersects a hop's lists with that of the vertex at which a later hop closes a cycle, so that
// the matches which that hop would drop are never made. It is only a filter: the later hop still runs.
type closing struct {
	with   pattern.Slot
	routes []*cachedRoute
	// towards tells that the later hop leads to with, and not from it.
	towards bool
	// merges tells that nothing reads the new vertex but the later hop, which tests nothing.
	merges bool

	// marked has the neighbours of the vertex markedFor, in the space markedIn.
	marked              *bitset
	marks               []uint32
	markedFor, markedIn ref
	// isSimple tells that no neighbour was marked twice.
	isSimple bool
	kept     []uint32
}

// findClosing looks, past the stages that only drop matches, for a hop between a new vertex and an older one.
func (s *stage) findClosing(vertex pattern.Slot, readsEdge bool) (*closing, error) {
	isTested := false
	for _, later := range s.plan.Stages[s.index+1:] {
		switch op := later.Operator.(type) {
		case *physical.Merge:
		case *physical.Check, *physical.Filter, *physical.Differ, *physical.Probe:
			isTested = true
		case *physical.Expand:
			if !op.Into || op.From == op.To || op.From != vertex && op.To != vertex {
				return nil, nil
			}
			c := &closing{with: op.From, marked: s.newBitset(), markedFor: noRef}
			if c.towards = op.From == vertex; c.towards {
				c.with = op.To
			}
			var err error
			if c.routes, err = s.openCachedRoutes(&op.Hop); c.routes == nil {
				return nil, err
			}
			c.merges = !isTested && len(op.Avoid) == 0 && !readsEdge && s.query.Demand.Duplicates != pattern.Kept &&
				!slices.Contains(later.Live.Slots, vertex) && !slices.Contains(later.Live.Slots, op.Hop.Edge) &&
				!slices.ContainsFunc(c.routes, func(r *cachedRoute) bool { return !r.isPlain })
			return c, nil
		default:
			return nil, nil
		}
	}
	return nil, nil
}

// keep returns those of the i-th match's new neighbours that may close the cycle, and how many each stands for.
func (c *closing) keep(in *batch, i int, space *space, neighbours []uint32) (kept []uint32, each int) {
	if with := in.refs[c.with]; len(c.routes) == 1 && with[i] != c.markedFor && (i+1 == len(with) || with[i+1] != with[i]) {
		// Marks would serve no other match.
		c.kept = c.kept[:0]
		if own, other, lists := c.sideOf(c.routes[0]); own.holds(with[i]) && other == space {
			c.kept = appendCommon(c.kept, neighbours, lists.Of(with[i].number()))
		}
		return c.kept, 1
	}
	if !c.isMarked(in, i, space, len(neighbours)) {
		return neighbours, 1
	}
	if c.merges && c.isSimple {
		// Each closes the cycle once, so the first can go on for all.
		neighbours = c.marked.skipOthers(neighbours)
		return neighbours[:min(len(neighbours), 1)], c.marked.count(neighbours)
	}
	c.kept = c.kept[:0]
	for marked := *c.marked; len(neighbours) > 0; neighbours = neighbours[1:] {
		if neighbours = marked.skipOthers(neighbours); len(neighbours) == 0 {
			break
		}
		c.kept = append(c.kept, neighbours[0])
	}
	return c.kept, 1
}

// appendCommon appends the numbers of one ascending list that another has too.
func appendCommon(common, list, other []uint32) []uint32 {
	const probesPerSeek, sketchBits = 16, 1 << 12
	short, long := list, other
	if len(long) < len(short) {
		short, long = long, short
	}
	if len(long) >= probesPerSeek*len(short) {
		for at, number := range short {
			if _, isCommon := slices.BinarySearch(long, number); isCommon && (at == 0 || number != short[at-1]) {
				first, end := placesOf(list, number)
				common = append(common, list[first:end]...)
			}
		}
		return common
	}
	// A sketch of the short list rules out most of the long one, with a branch that the processor can guess.
	var sketch [sketchBits / 64]uint64
	for _, number := range short {
		sketch[number%sketchBits/64] |= 1 << (number % 64)
	}
	for at, number := range long {
		if sketch[number%sketchBits/64]&(1<<(number%64)) == 0 || at > 0 && number == long[at-1] {
			continue
		}
		if _, isCommon := slices.BinarySearch(short, number); isCommon {
			first, end := placesOf(list, number)
			common = append(common, list[first:end]...)
		}
	}
	return common
}

// isMarked tells whether marked serves the i-th match, whose hop has so many neighbours in a space.
func (c *closing) isMarked(in *batch, i int, space *space, degree int) bool {
	with := in.refs[c.with]
	return with[i] == c.markedFor && space.base == c.markedIn || c.mark(with[i:], space, degree)
}

// mark notes the neighbours of the first vertex, unless they are too many for the matches that share it.
func (c *closing) mark(vertices []ref, space *space, degree int) bool {
	const marksPerProbe = 16
	sharing := 1
	for sharing < len(vertices) && sharing < 64 && vertices[sharing] == vertices[0] {
		sharing++
	}
	c.marked.removeAll(c.marks)
	c.marks, c.markedFor, c.isSimple = c.marks[:0], noRef, true
	for _, r := range c.routes {
		own, other, lists := c.sideOf(r)
		if !own.holds(vertices[0]) || other != space {
			continue
		}
		list := lists.Of(vertices[0].number())
		if len(list) > marksPerProbe*sharing*(degree+1) {
			return false
		}
		for at := 1; c.merges && at < len(list); at++ {
			c.isSimple = c.isSimple && list[at] != list[at-1]
		}
		c.isSimple = c.isSimple && (len(c.marks) == 0 || c.marked.count(list) == 0)
		c.marked.addEach(list)
		c.marks = append(c.marks, list...)
	}
	c.markedFor, c.markedIn = vertices[0], space.base
	return true
}

// sideOf returns the lists of a route as they are seen from the older vertex.
func (c *closing) sideOf(r *cachedRoute) (own, other *space, lists *graphcache.Lists) {
	if c.towards {
		return r.to, r.from, r.reverse
	}
	return r.from, r.to, r.lists
}

// warm readies the lists that some matches will mark, unless they mostly share them.
func (c *closing) warm(vertices []ref) {
	if leadingRun(vertices) > 2 || !areScattered(vertices) {
		return
	}
	var numbers [graphcache.WarmSize]uint32
	for _, r := range c.routes {
		own, _, lists := c.sideOf(r)
		lists.Warm(own.numbersOf(numbers[:0], vertices))
	}
}
