package graph

import (
	"fmt"
	"slices"

	"matchdb/coprocessor"
	"matchdb/planner/pattern"
)

// Probe drops the matches at which a hop has no edge, or those at which it has one.
type Probe struct {
	Hop Hop
	// To is NoSlot if the edge may lead anywhere.
	From, To  pattern.Slot
	IsNegated bool
}

func (op *Probe) describe(q describer) (string, []string) {
	title := fmt.Sprintf("Exists (%s).%v(%s)", q.Elements[op.From].Name, op.Hop.Direction, q.Elements[op.Hop.Edge].Name)
	if op.To != pattern.NoSlot {
		title += ".(" + q.Elements[op.To].Name + ")"
	}
	if op.IsNegated {
		title = "Not" + title
	}
	return title, op.Hop.describe(q)
}

// probeReads returns the vertices of the match that a probe looks at.
func (p *planner) probeReads(probe pattern.Probe) variables {
	reads := setOf(probe.From)
	if slices.ContainsFunc(p.query.Paths, func(path pattern.Path) bool { return path.Visits(probe.Hop.Vertex) }) {
		reads.Add(int(probe.Hop.Vertex))
	}
	return reads
}

// probesAt returns those whose last vertex a move binds.
func (p *planner) probesAt(m move) []pattern.Probe {
	return slices.DeleteFunc(slices.Clone(p.query.Probes), func(probe pattern.Probe) bool {
		reads := p.probeReads(probe)
		return reads.SubsetOf(m.bound) || !reads.SubsetOf(m.bound.Union(m.binds()))
	})
}

func (b *builder) draftProbes(m move) {
	for _, probe := range b.probesAt(m) {
		reads := b.probeReads(probe)
		op := &Probe{From: probe.From, To: pattern.NoSlot, IsNegated: probe.IsNegated}
		request := hopRequest{hop: probe.Hop, ways: b.ways(probe.Hop, b.tables(probe.From), false), far: pattern.NoSlot}
		if reads.Contains(int(probe.Hop.Vertex)) {
			op.To = probe.Hop.Vertex
		} else if b.Pushdown {
			request.finish = func(program *coprocessor.Program, _ coprocessor.Resolver) { program.Limit(1, true) }
		}
		b.drafts = append(b.drafts, draft{reads: reads, rows: m.rows, build: func(variables) Operator {
			op.Hop = b.hop(request)
			return op
		}})
	}
}
