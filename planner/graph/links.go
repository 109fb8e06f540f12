package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// link is a part of a path that one operator follows from either end: a single hop, or steps to search.
type link struct {
	from, to pattern.Slot
	steps    []pattern.Step
	searched bool
	selector pattern.Selector
	mode     pattern.Mode
	// inner has the elements between the ends that are not repeated, and the columns that it computes.
	inner variables
	// needs is what must be bound before it, besides one end.
	needs variables
	// isSpent marks a hop that is counted towards its end leaf, less the edge of another, which isSubtracted.
	isSpent, isSubtracted bool
	leaf                  pattern.Slot
	// estimates are those of a search from each end, once they are known.
	estimates [2]searchEstimate
}

func (l *link) ends(reversed bool) (near, far pattern.Slot) {
	if reversed {
		return l.to, l.from
	}
	return l.from, l.to
}

// addLinks cuts a path into links, and returns the number of its single hops.
func (p *planner) addLinks(index int) (hops int) {
	path := &p.query.Paths[index]
	quantified := slices.ContainsFunc(path.Steps, func(s pattern.Step) bool { return s.Quantified })
	describesWhole := slices.ContainsFunc(p.usedPathColumns(index), func(c int) bool { return p.query.Columns[c].Kind < pattern.PathSum })
	if describesWhole || path.Selector.Kind != pattern.All && len(path.Steps) > 0 || quantified && (path.Mode != pattern.Walk || p.WholePaths) {
		p.addSearch(index, &link{from: path.Start, to: path.End(), steps: path.Steps, selector: path.Selector, mode: path.Mode})
		return 0
	}
	from := path.Start
	for i, step := range path.Steps {
		l := &link{from: from, to: step.End, steps: path.Steps[i : i+1]}
		if step.Quantified {
			p.addSearch(index, l)
		} else {
			l.inner = setOf(step.Hops[0].Edge)
			p.links = append(p.links, l)
			hops++
		}
		from = step.End
	}
	p.requireMode(path)
	return hops
}

func (p *planner) usedPathColumns(path int) []int {
	used := slices.Clone(p.query.Output)
	for _, c := range p.query.Conditions {
		used = append(used, c.Columns...)
	}
	return slices.DeleteFunc(used, func(index int) bool {
		return !p.query.Columns[index].Kind.OfPath() || p.query.Columns[index].Path != path
	})
}

// requireMode turns the mode of a fixed-length path into conditions.
func (p *planner) requireMode(path *pattern.Path) {
	if path.Mode == pattern.Walk {
		return
	}
	var slots []pattern.Slot
	if path.Mode != pattern.Trail {
		slots = append(slots, path.Start)
	}
	for _, step := range path.Steps {
		if path.Mode == pattern.Trail {
			slots = append(slots, step.Hops[0].Edge)
		} else {
			slots = append(slots, step.End)
		}
	}
	for i, a := range slots {
		for j, b := range slots[:i] {
			if closes := path.Mode == pattern.Simple && j == 0 && i == len(slots)-1; !closes {
				p.requireDifferent(a, b)
			}
		}
	}
}

func (p *planner) addSearch(path int, l *link) {
	l.searched = true
	var own, edges, reads variables
	for _, step := range l.steps {
		if own.Add(int(step.End)); step.HasStart {
			own.Add(int(step.Start))
		}
		for _, hop := range step.Hops {
			own.UnionWith(setOf(hop.Edge, hop.Vertex))
			edges.Add(int(hop.Edge))
			reads.UnionWith(p.variablesOf(p.query.Costs[hop.Edge].Columns))
			// An alias from outside the group is the same vertex at every repeat, so it is only compared.
			if step.Quantified && !p.query.Elements[hop.Vertex].Repeated {
				reads.Add(int(hop.Vertex))
				if !l.passes(hop.Vertex) {
					own.Remove(int(hop.Vertex))
				}
			}
		}
	}
	for _, index := range p.usedPathColumns(path) {
		if column := p.query.Columns[index]; column.Kind < pattern.PathSum || edges.Contains(int(column.Slot)) {
			own.Add(len(p.query.Elements) + index)
			reads.UnionWith(p.variablesOf(p.query.Folds[index].Columns))
		}
	}
	own = own.Difference(setOf(l.from, l.to))
	own.ForEach(func(v int) {
		if v >= len(p.query.Elements) || !p.query.Elements[v].Repeated {
			l.inner.Add(v)
		}
	})
	for _, c := range p.conditions {
		everyRepeat := c.differ == nil && c.Repeats != pattern.NoSlot && edges.Contains(int(c.Repeats))
		beforeSelector := c.differ == nil && c.Path == path && l.selector.Kind != pattern.All && c.reads.Intersects(l.inner)
		if everyRepeat || beforeSelector {
			c.owner = l
			reads.UnionWith(c.reads)
		}
	}
	l.needs = reads.Difference(own)
	p.links = append(p.links, l)
}

// passes tells whether a vertex stands between the link's steps.
func (l *link) passes(vertex pattern.Slot) bool {
	return slices.ContainsFunc(l.steps, func(s pattern.Step) bool { return s.End == vertex })
}

// way is an edge table followed in one direction.
type way struct {
	edges, from, to *catalog.Table
	inbound         bool
	// skipLoops keeps BOTH from taking a self-loop twice.
	skipLoops bool
}

// followsForeignKey tells that the way's edges are not stored in the order of their neighbours.
func (w way) followsForeignKey() bool {
	if w.inbound {
		return !w.edges.IsStoredByVertex(w.to, w.from)
	}
	return !w.edges.IsStoredByVertex(w.from, w.to)
}

// ways lists how a hop, as written, can lead from one of the given tables to its vertex. If reversed
// is set, they lead back.
func (p *planner) ways(hop pattern.Hop, from []*catalog.Table, reversed bool) []way {
	var ways []way
	for _, edges := range p.tables(hop.Edge) {
		source, destination := p.Schema.Table(edges.Edge.Source.Parent), p.Schema.Table(edges.Edge.Destination.Parent)
		for _, w := range []way{
			{edges: edges, from: source, to: destination},
			{edges: edges, from: destination, to: source, inbound: true, skipLoops: hop.Direction == pattern.Both && source == destination},
		} {
			allowed := hop.Direction == pattern.Both || w.inbound == (hop.Direction == pattern.In)
			if !allowed || !slices.Contains(from, w.from) || !slices.Contains(p.tables(hop.Vertex), w.to) {
				continue
			}
			if reversed {
				w.from, w.to, w.inbound = w.to, w.from, !w.inbound
			}
			ways = append(ways, w)
		}
	}
	return ways
}

// waysOf is ways for the index-th hop of a link's step-th step.
func (p *planner) waysOf(l *link, step, index int, reversed bool) []way {
	s := l.steps[step]
	var from []*catalog.Table
	switch {
	case index > 0:
		from = p.tables(s.Hops[index-1].Vertex)
	case step > 0:
		from = p.tables(l.steps[step-1].End)
	default:
		from = p.tables(l.from)
	}
	if index == 0 && s.Repeat.Max > 1 {
		from = slices.Concat(from, p.tables(s.Hops[len(s.Hops)-1].Vertex))
	}
	return p.ways(s.Hops[index], from, reversed)
}
