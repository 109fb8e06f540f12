package graph

import (
	"math"

	"matchdb/planner/pattern"
)

// corridor knows, on the cache, which vertices are within a few hops of the last one of a path. A search
// then leaves the others out of each list.
type corridor struct {
	forward *productMove
	back    floodSide
	repeat  pattern.Repeat
	// within has a set for each distance up to radius. isWhole says that no vertex is further than that.
	within  []*bitset
	radius  int
	isWhole bool
	// isMeasured says that it serves the search at hand.
	isMeasured bool
}

const (
	// longestCorridor bounds the sets that one keeps. Beyond longestWeighed, a search by cost does better from both ends.
	longestCorridor = 16
	longestWeighed  = 4
)

// newCorridor returns nil for a search that it does not serve.
func newCorridor(s *search, backward *product) *corridor {
	repeat := s.forward.steps[0].Repeat
	switch s.op.Selector.Kind {
	case pattern.All:
		if repeat.Max > longestCorridor && repeat.Max != pattern.Unbounded {
			return nil
		}
	case pattern.Cheapest:
		if repeat.Max > longestWeighed {
			return nil
		}
	default:
		return nil
	}
	// What a search tests of the vertices on its way only makes it narrower.
	move, back := s.forward.soleMove(), backward.soleMove()
	if move == nil || move.lists.cached == nil || back == nil || back.lists.cached == nil {
		return nil
	}
	return &corridor{forward: move, back: floodSide{flood: backward.floodOver(back)}, repeat: repeat}
}

func (c *corridor) serves(source, target ref) bool {
	return c.back.space.holds(source) && c.back.space.holds(target)
}

// measure goes back from the target for as long as that is less work than it saves.
func (c *corridor) measure(source, target ref) error {
	// listedPerFlooded is how many edges a flood takes in the time in which a path is extended by one.
	const listedPerFlooded = 4
	var mean float64
	for _, r := range c.forward.lists.cached {
		mean += float64(r.lists.Arcs()) / float64(max(r.lists.Vertices(), 1))
	}
	back, degree := &c.back, float64(c.forward.lists.degree(source))
	back.start(target)
	c.isMeasured = true
	for c.radius = 0; ; c.radius++ {
		if c.repeat.Max != pattern.Unbounded {
			if c.radius == len(c.within) {
				c.within = append(c.within, back.newBitset())
			}
			for _, vertex := range back.queue {
				c.within[c.radius].add(vertex)
			}
		}
		backlog, left := back.backlog(), c.repeat.Max-c.radius-1
		saved := listedPerFlooded * degree * math.Pow(max(mean, 2), float64(left-1))
		if c.isWhole = backlog == 0; c.isWhole || left == 0 || c.radius > 0 && float64(backlog) > saved {
			return nil
		}
		frontier := back.frontier()
		back.levels = append(back.levels, len(back.queue))
		if err := back.advance(frontier); err != nil {
			return err
		}
	}
}

// narrow has the next hop of a path that has so many go only where the target is still in reach.
func (c *corridor) narrow(hops int) {
	switch left := c.repeat.Max - hops - 1; {
	case left <= c.radius && c.repeat.Max != pattern.Unbounded:
		c.forward.lists.only = c.within[left]
	case c.isWhole:
		c.forward.lists.only = c.back.seen
	default:
		c.forward.lists.only = nil
	}
}

func (c *corridor) clear() {
	for _, set := range c.within {
		*set = (*set)[:0]
	}
	c.back.clear()
	c.forward.lists.only, c.isMeasured = nil, false
}
