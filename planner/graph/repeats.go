package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// This file keeps two elements from being the same, where it can without listing what would otherwise be counted.

func (p *planner) requireDifferent(a, b pattern.Slot) {
	if !slices.ContainsFunc(p.tables(a), func(t *catalog.Table) bool { return slices.Contains(p.tables(b), t) }) {
		return
	}
	c := &condition{differ: &[2]pattern.Slot{a, b}, reads: setOf(a, b)}
	// A cycle keeps its vertices anyway, and few matches are left to compare once it is closed.
	if first, second := p.identifyingEnds(a), p.identifyingEnds(b); first != nil && second != nil && p.hasCycle() {
		c.differ, c.orElse = &[2]pattern.Slot{first[0], second[0]}, &[2]pattern.Slot{first[1], second[1]}
		c.reads = setOf(first[0], second[0], first[1], second[1])
	}
	p.conditions = append(p.conditions, c)
}

// identifyingEnds returns the source and the destination of a single hop's edge, if no other edge has both.
func (p *planner) identifyingEnds(edge pattern.Slot) []pattern.Slot {
	l := p.hopOf(edge)
	if l == nil || len(p.tables(edge)) != 1 || l.steps[0].Hops[0].Direction == pattern.Both {
		return nil
	}
	if t := p.tables(edge)[0]; !t.IsForeignKey() && table.Of(t).EdgeKeysHoldHandle() {
		return nil
	}
	source, destination := l.ends(l.steps[0].Hops[0].Direction == pattern.In)
	return []pattern.Slot{source, destination}
}

func (p *planner) hasCycle() bool {
	joined := allDifferent(len(p.query.Elements))
	for _, path := range p.query.Paths {
		for _, step := range path.Steps {
			if joined[path.Start] == joined[step.End] {
				return true
			}
			joined.join(path.Start, step.End)
		}
	}
	return false
}

// otherEdge returns the edge that a condition keeps from being a given one, or NoSlot.
func (c *condition) otherEdge(edge pattern.Slot) pattern.Slot {
	switch {
	case c.differ == nil || c.differ[0] == c.differ[1]:
	case c.differ[0] == edge:
		return c.differ[1]
	case c.differ[1] == edge:
		return c.differ[0]
	}
	return pattern.NoSlot
}

// hopOf returns the link that is a single hop over an edge, or nil.
func (p *planner) hopOf(edge pattern.Slot) *link {
	for _, l := range p.links {
		if !l.searched && l.edge() == edge {
			return l
		}
	}
	return nil
}

// edge returns that of a single hop.
func (l *link) edge() pattern.Slot { return l.steps[0].Hops[0].Edge }

// seenFrom returns the direction in which a single hop leaves one of its two ends, and its other end.
func (l *link) seenFrom(end pattern.Slot) (_ pattern.Direction, far pattern.Slot, ok bool) {
	switch direction := l.steps[0].Hops[0].Direction; {
	case l.from == l.to:
	case end == l.from:
		return direction, l.to, true
	case end == l.to:
		return direction.Reverse(), l.from, true
	}
	return 0, pattern.NoSlot, false
}

// subtractRepeats drops the test that a hop differs from another, if the first is only counted and the other's edge is
// surely among its own. It then has one edge fewer.
func (p *planner) subtractRepeats() {
	for i := len(p.links) - 1; i >= 0 && p.query.Demand.Duplicates != pattern.Kept; i-- {
		l := p.links[i]
		for _, leaf := range []pattern.Slot{l.to, l.from} {
			if l.searched || l.isSpent || l.isSubtracted {
				break
			}
			if at := p.soleRepeat(l, leaf); at >= 0 {
				p.hopOf(p.conditions[at].otherEdge(l.edge())).isSubtracted = true
				l.isSpent, l.leaf = true, leaf
				p.conditions = slices.Delete(p.conditions, at, at+1)
			}
		}
	}
}

// soleRepeat returns the index of the condition that subtractRepeats can drop for a hop to a leaf, or -1.
func (p *planner) soleRepeat(l *link, leaf pattern.Slot) int {
	own, found := setOf(l.edge(), leaf), -1
	_, near, ok := l.seenFrom(leaf)
	isProbed := func(probe pattern.Probe) bool { return p.probeReads(probe).Intersects(own) }
	if !ok || p.output.Union(p.listed()).Intersects(own) || slices.ContainsFunc(p.query.Probes, isProbed) || slices.Contains(p.query.Given, leaf) {
		return -1
	}
	if slices.ContainsFunc(p.links, func(other *link) bool {
		return other != l && other.needs.Union(other.inner).Union(setOf(other.from, other.to)).Intersects(own)
	}) {
		return -1
	}
	for at, c := range p.conditions {
		if c.reads.Intersects(own) {
			if found >= 0 || c.otherEdge(l.edge()) == pattern.NoSlot {
				return -1
			}
			found = at
		}
	}
	if found < 0 {
		return -1
	}
	other := p.hopOf(p.conditions[found].otherEdge(l.edge()))
	if other == nil {
		return -1
	}
	direction, _, _ := l.seenFrom(near)
	taken, far, ok := other.seenFrom(near)
	covers := func(all, some pattern.Slot) bool {
		return !slices.ContainsFunc(p.tables(some), func(t *catalog.Table) bool { return !slices.Contains(p.tables(all), t) })
	}
	if !ok || direction != taken && direction != pattern.Both || !covers(l.edge(), other.edge()) || !covers(leaf, far) {
		return -1
	}
	return found
}

// sharesOnlyLoops tells whether a condition keeps a hop from the edge of another that leaves the same vertex the
// opposite way, which only a self-loop could be.
func (p *planner) sharesOnlyLoops(c *condition, l *link, near pattern.Slot) bool {
	other := p.hopOf(c.otherEdge(l.edge()))
	if other == nil {
		return false
	}
	own, _, isEnd := l.seenFrom(near)
	others, _, isShared := other.seenFrom(near)
	return isEnd && isShared && own != pattern.Both && others == own.Reverse()
}

// takeAvoided removes the conditions that keep a hop's edge from earlier ones, and returns those edges.
func takeAvoided(ready *[]*condition, edge pattern.Slot) (avoided []pattern.Slot) {
	*ready = slices.DeleteFunc(*ready, func(c *condition) bool {
		other := c.otherEdge(edge)
		if other != pattern.NoSlot {
			avoided = append(avoided, other)
		}
		return other != pattern.NoSlot
	})
	return avoided
}

// onlyLoopsMatter tells whether all that is read of a hop's edge is whether a hop the opposite way takes it again.
func (p *planner) onlyLoopsMatter(l *link, near pattern.Slot) bool {
	edge := int(l.edge())
	return p.query.Demand.Duplicates != pattern.Kept && !p.output.Contains(edge) &&
		!slices.ContainsFunc(p.links, func(other *link) bool { return other.needs.Contains(edge) }) &&
		!slices.ContainsFunc(p.conditions, func(c *condition) bool {
			return c.reads.Contains(edge) && (c.differ != nil || c.reads.Len() > 1) && !p.sharesOnlyLoops(c, l, near)
		})
}
