package graph

import (
	"slices"

	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

// vertexCounts counts, for each vertex of one slot, the distinct vertices of another.
type vertexCounts struct {
	*vertexCounter
	output *output
}

// vertexCounter is the part of which each member of a team has its own.
type vertexCounter struct {
	sums        multiplicities
	by, counted pattern.Slot

	// seen is set if all matches of a vertex come one after another. It has the members of the current one's run.
	seen    *bitset
	members []uint32
	current ref

	// Otherwise pairs has all that have come, or with isFirst those since the first stage's last batch.
	pairs       tupleTable
	pairsMemory *limit.Account
	isFirst     bool
	firstRows   int64
}

func newVertexCounts(o *output) *vertexCounts { return &vertexCounts{o.newVertexCounter(), o} }

func (s *stage) newVertexCounter() *vertexCounter {
	summary := s.query.Demand.Summary
	return &vertexCounter{
		sums: multiplicities{stage: s, slot: summary.By, account: s.newAccount()}, by: summary.By, counted: summary.Vertex,
		current: noRef, pairs: newTupleTable(summary.By, summary.Vertex), pairsMemory: s.newAccount(), firstRows: -1,
	}
}

// begin waits for the first match, since it depends on how the stages have opened.
func (c *vertexCounter) begin() {
	s := c.sums.stage
	if c.firstRows >= 0 {
		return
	}
	c.firstRows, c.isFirst = 0, s.firstSlot() == c.by
	keepsOrder := !slices.ContainsFunc(s.stages[1:s.index], func(earlier *stage) bool { return !earlier.isCached() })
	if c.isFirst && keepsOrder && len(s.query.Elements[c.counted].Tables) == 1 {
		c.seen = s.newBitset()
	}
}

// firstSlot returns the element that the first stage binds, and gives each once, or NoSlot.
func (x *execution) firstSlot() pattern.Slot {
	switch op := x.plan.Stages[0].Operator.(type) {
	case *physical.Scan:
		return op.Slot
	case *physical.Given:
		if x.query.IsSeeded {
			return op.Slot
		}
	}
	return pattern.NoSlot
}

func (c *vertexCounter) push(in *batch) error {
	if c.begin(); c.seen == nil {
		return c.pushPairs(in)
	}
	for i, vertex := range in.refs[c.counted] {
		if err := c.turnTo(in.refs[c.by][i]); err != nil {
			return err
		}
		if c.seen.add(vertex.number()) {
			c.members = append(c.members, vertex.number())
		}
	}
	return nil
}

func (c *vertexCounter) pushPairs(in *batch) error {
	if rows := c.sums.stages[0].counters.Rows; c.isFirst && rows != c.firstRows {
		c.firstRows = rows
		c.pairs.clear()
	}
	for i, vertex := range in.refs[c.by] {
		if _, isNew := c.pairs.add(in, i); isNew {
			if err := c.sums.tally.add(vertex, 1); err != nil {
				return err
			}
		}
	}
	if err := c.pairsMemory.Resize(c.pairs.size()); err != nil {
		return err
	}
	return c.sums.endLists()
}

func (c *vertexCounter) takesLists(hop *cachedExpand) bool {
	c.begin()
	return c.seen != nil && hop.op.To == c.counted
}

func (c *vertexCounter) takeLists(in *batch, _ *space, lists []arcList) error {
	for _, list := range lists {
		if err := c.turnTo(in.refs[c.by][list.parent]); err != nil {
			return err
		}
		c.members = c.seen.addAll(c.members, list.neighbours)
	}
	return nil
}

func (*vertexCounter) endLists() error { return nil }

// turnTo ends the current run, unless it is that of the vertex.
func (c *vertexCounter) turnTo(vertex ref) error {
	if vertex == c.current {
		return nil
	}
	ended, count := c.current, len(c.members)
	if c.current = vertex; count == 0 {
		return nil
	}
	c.seen.removeAll(c.members)
	c.members = c.members[:0]
	if err := c.sums.tally.add(ended, uint64(count)); err != nil || len(c.sums.tally.elements)%maxBatch != 0 {
		return err
	}
	return c.sums.endLists()
}

func (c *vertexCounts) share(member *stage, _ bool) sink { return member.newVertexCounter() }

func (c *vertexCounts) collect(part sink) error {
	other := part.(*vertexCounter)
	if err := other.turnTo(noRef); err != nil {
		return err
	}
	return c.sums.collect(&other.sums)
}

func (c *vertexCounts) flush() error {
	if err := c.turnTo(noRef); err != nil {
		return err
	}
	return c.sums.tally.drain(c.output.newBatch(), c.by, c.output.push)
}
