package graph

import (
	"cmp"
	"slices"

	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// Count returns the number of matches, or if duplicates are ignored one that is above 0 if there is any.
func (r *Runner) Count(in *Input) (int64, error) {
	if err := r.ready(in, true); err != nil {
		return 0, err
	}
	if r.degree != nil && len(in.Given[0]) == 1 && len(in.Given[len(in.Given)-1]) == 1 && in.Given[0][0].Count <= 1 {
		return r.countEdges()
	}
	r.counter.count, r.counter.failure = 0, nil
	err := r.x.start()
	err = r.finish(cmp.Or(r.counter.failure, err))
	return int64(r.counter.count), err
}

// CountEach is Count with the query's one Given set to each of some handles of another runner. The query must have that
// among its Output.
func (r *Runner) CountEach(in *Input, outer *Runner, handles, counts []int64) (err error) {
	if err := r.ready(in, true); err != nil {
		return err
	}
	if isCounted, err := r.countLists(outer, handles, counts); isCounted || err != nil {
		return err
	}
	all := in.Given[0][:0]
	for _, handle := range handles {
		all = append(all, outer.Vertex(handle))
	}
	defer func() { in.Given[0] = all }()
	for at := 0; r.degree != nil && at < len(all) && err == nil; at++ {
		in.Given[0] = all[at : at+1]
		counts[at], err = r.countEdges()
	}
	if r.degree != nil {
		return err
	}
	// Each vertex is tried once, and has one match too many from the start.
	c, finder := &r.counter, r.x.stages[0].newVertexFinder(r.plan.Query.Given[0])
	c.slot, c.vertices, c.distinct = r.plan.Query.Given[0], c.vertices[:0], c.distinct[:0]
	for at := range all {
		vertex, err := finder.find(&all[at])
		if c.vertices = append(c.vertices, vertex); vertex != noRef && err == nil && c.each.get(vertex) == 0 {
			*c.each.at(vertex), c.distinct = 1, append(c.distinct, all[at])
		}
		if err != nil {
			return err
		}
	}
	in.Given[0] = c.distinct
	err = r.x.start()
	for at, vertex := range c.vertices {
		if counts[at] = 0; vertex != noRef {
			counts[at] = int64(c.each.get(vertex)) - 1
		}
	}
	for _, vertex := range c.vertices {
		if vertex != noRef {
			*c.each.at(vertex) = 0
		}
	}
	c.vertices = c.vertices[:0]
	return r.finish(err)
}

// countLists is CountEach for one hop from vertices of one table, which the cache has numbered.
func (r *Runner) countLists(outer *Runner, handles, counts []int64) (isCounted bool, _ error) {
	if r.degree == nil || len(handles) == 0 {
		return false, nil
	}
	from := outer.x.spaces[ref(handles[0]).space()]
	if from.shared == nil || slices.ContainsFunc(handles, func(handle int64) bool { return !from.holds(ref(handle)) }) {
		return false, nil
	}
	clear(counts)
	for _, route := range r.degree.routes {
		if route.from.table.Def.ID != from.table.Def.ID {
			continue
		}
		for at := 0; route.isPlain && at < len(handles); at++ {
			counts[at] += int64(route.lists.Degree(ref(handles[at]).number()))
		}
		for at := 0; !route.isPlain && at < len(handles); at++ {
			degree, err := route.degree(ref(handles[at]).number())
			if counts[at] += int64(degree); err != nil {
				return false, err
			}
		}
	}
	return true, r.x.cancelled()
}

// counter stands in for the output.
type counter struct {
	count        uint64
	stopsAtFirst bool
	failure      error
	// multiplicity is its place among the output's columns, or -1.
	multiplicity int
	// While there are vertices, each has the count for each value of slot.
	slot     pattern.Slot
	each     byRef[uint64]
	vertices []ref
	distinct []Vertex
}

func (c *counter) push(in *batch) (err error) {
	if len(c.vertices) > 0 {
		for i := 0; i < in.size && err == nil; i++ {
			total := c.each.at(in.refs[c.slot][i])
			*total, err = addCounts(*total, in.count(i))
		}
		return err
	}
	for i := 0; i < in.size && err == nil; i++ {
		if c.count, err = addCounts(c.count, in.count(i)); c.stopsAtFirst {
			return errEnough
		}
	}
	return err
}

// takeColumns is for a pivot, which gives its rows to the output itself.
func (c *counter) takeColumns(b *vector.Batch) bool {
	counted := &batch{size: b.Len}
	if c.multiplicity >= 0 {
		counted.counts = vector.Data[uint64](b.Vectors[c.multiplicity])
	}
	c.failure = c.push(counted)
	return c.failure == nil
}

func (r *Runner) findDegree() {
	stages, count := r.x.stages[:len(r.plan.Stages)], len(r.plan.Query.Given)
	r.degree = nil
	if count == 0 || len(stages) <= count || r.profile != nil || slices.ContainsFunc(r.plan.Stages[count+1:], func(s physical.Stage) bool {
		_, merges := s.Operator.(*physical.Merge)
		return !merges
	}) {
		return
	}
	// A hop binds two vertices, so there is nothing else between the given ones and it.
	hop, ok := stages[count].sink.(*cachedExpand)
	if ok && hop.counts && (count == 1 && !hop.op.Into || count == 2 && hop.op.Into && hop.op.From != hop.op.To) &&
		!slices.ContainsFunc(stages[:count], func(s *stage) bool { _, isGiven := s.sink.(*given); return !isGiven }) {
		r.degree = hop
	}
}

func (r *Runner) countEdges() (count int64, err error) {
	hop, ends := r.degree, [2]ref{}
	for at := range r.plan.Query.Given {
		g, end := r.x.stages[at].sink.(*given), 1
		if g.slot == hop.op.From {
			end = 0
		}
		if ends[end], err = g.find(&r.x.input.Given[g.place][0]); ends[end] == noRef || err != nil {
			return 0, err
		}
	}
	for _, route := range hop.routes {
		var degree int
		switch {
		case !route.from.holds(ends[0]):
		case !hop.op.Into:
			degree, err = route.degree(ends[0].number())
		case route.to.holds(ends[1]):
			var neighbours []uint32
			neighbours, _, err = route.arcsTo(ends[0].number(), ends[1].number())
			degree = len(neighbours)
		}
		if count += int64(degree); err != nil {
			return 0, err
		}
	}
	return count, r.x.interrupted()
}
