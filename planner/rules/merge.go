package rules

import (
	"slices"
	"strings"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// merger makes one pattern of connected members. Their columns keep their IDs.
type merger struct {
	*optimizer
	query pattern.Query
	slots map[*port]pattern.Slot
	// parts has the parts of keys that each column equals by the pattern's shape.
	parts map[vector.ColumnID][]pattern.KeyPart
	// tied has sets of columns that are equal since one references the unique key of which another is a part.
	tied [][]vector.ColumnID
}

// merge returns the rows of the members' join for which their own conditions hold, and some more.
func (o *optimizer) merge(members []*member, conditions []expr.Expr) *logical.Match {
	g := &merger{optimizer: o, slots: map[*port]pattern.Slot{}, parts: map[vector.ColumnID][]pattern.KeyPart{}}
	g.query.Pattern = &pattern.Pattern{Columns: []pattern.Column{{
		Kind: pattern.Multiplicity, Name: "multiplicity", ID: o.newColumn("", types.SignedType).ID, Type: types.SignedType,
		Slot: pattern.NoSlot, Path: pattern.NoPath,
	}}}
	// Rows come first, so that they name the vertices.
	rows, edges := partition(members, func(m *member) bool { return !m.isEdge })
	for _, m := range slices.Concat(rows, edges) {
		for _, p := range m.allPorts() {
			g.addPort(p)
		}
	}
	match := &logical.Match{Graph: members[0].graph}
	var texts []string
	for _, m := range members {
		g.query.AllEdges = append(g.query.AllEdges, m.allEdges...)
		if match.Graph = match.Graph.With(m.graph); m.match != nil {
			texts = append(texts, m.match.Text)
			g.addPattern(m)
		} else {
			texts = append(texts, "Cached "+m.scan.Describe())
			g.addTable(m)
		}
	}
	for _, m := range rows {
		isVisited := func(path pattern.Path) bool { return path.Visits(m.ports[0].slot) }
		if m.scan != nil && !slices.ContainsFunc(g.query.Paths, isVisited) {
			g.query.Paths = append(g.query.Paths, pattern.Path{Start: m.ports[0].slot})
		}
	}
	for _, m := range members {
		g.query.Conditions = append(g.query.Conditions, logical.Map(m.guardedConditions(o.c), g.query.Afterwards)...)
	}
	for _, condition := range conditions {
		if !g.isImplied(condition) {
			g.query.Conditions = append(g.query.Conditions, g.query.Afterwards(condition))
		}
	}
	match.Text, match.Query = strings.Join(texts, ", "), g.query
	return match.Giving(g.query.Output)
}

func (g *merger) addPort(p *port) {
	slot, isKnown := g.slots[p.root()]
	if !isKnown {
		slot = g.query.AddElement(pattern.Element{Name: p.name, Tables: p.tables})
	}
	p.slot, g.slots[p.root()] = slot, slot
	g.noteKey(slot, p.key)
}

func (g *merger) noteKey(vertex pattern.Slot, key [][]vector.ColumnID) {
	for position, columns := range key {
		for _, id := range columns {
			g.parts[id] = append(g.parts[id], pattern.KeyPart{Vertex: vertex, Position: position})
		}
	}
}

func (g *merger) addHop(name string, edges *catalog.Table, source, destination pattern.Slot) pattern.Slot {
	edge := g.query.AddElement(pattern.Element{Name: name, IsEdge: true, Tables: []*catalog.Table{edges}})
	g.query.Paths = append(g.query.Paths, pattern.Path{Start: source, Steps: []pattern.Step{{
		Hops: []pattern.Hop{{Direction: pattern.Out, Edge: edge, Vertex: destination}}, Repeat: pattern.Repeat{Min: 1, Max: 1}, End: destination,
	}}})
	return edge
}

func (g *merger) addTable(m *member) {
	own := m.ports[0].slot
	if g.query.IsOfTables = true; m.isEdge {
		own = g.addHop(m.scan.Alias, m.def, m.ports[0].slot, m.ports[1].slot)
	}
	for at, read := range m.scan.Output {
		stored := m.def.Columns[m.scan.Ordinals[at]]
		column := pattern.Column{Kind: pattern.Property, Name: stored.Name, ID: read.ID, Type: read.T, Slot: own, Path: pattern.NoPath}
		g.query.Output, g.query.Columns = append(g.query.Output, len(g.query.Columns)), append(g.query.Columns, column)
	}
	for _, r := range m.references {
		if r.edge != nil {
			g.addHop(r.edge.EdgeName(), r.edge, own, r.parent.slot)
		}
		if r.unique == nil {
			g.noteKey(r.parent.slot, r.key)
		}
		for position, columns := range r.unique {
			g.tied = append(g.tied, slices.Concat(columns, r.key[position]))
		}
	}
}

func (g *merger) addPattern(m *member) {
	query, firstPath := &m.match.Query, len(g.query.Paths)
	slots := make([]pattern.Slot, len(query.Elements))
	for slot, element := range query.Elements {
		if m.ports[slot] != nil {
			slots[slot] = m.ports[slot].slot
		} else {
			slots[slot] = g.query.AddElement(element)
		}
	}
	for _, path := range query.Paths {
		path.Start, path.Steps = slots[path.Start], logical.Map(path.Steps, func(step pattern.Step) pattern.Step {
			step.End, step.Hops = slots[step.End], logical.Map(step.Hops, func(hop pattern.Hop) pattern.Hop {
				return pattern.Hop{Direction: hop.Direction, Edge: slots[hop.Edge], Vertex: slots[hop.Vertex]}
			})
			return step
		})
		g.query.Paths = append(g.query.Paths, path)
	}
	for _, column := range query.Columns {
		if column.Slot != pattern.NoSlot {
			column.Slot = slots[column.Slot]
			g.query.Columns = append(g.query.Columns, column)
		}
	}
	for _, column := range m.match.Output {
		g.query.Output = append(g.query.Output, g.query.IndexOf(column.ID))
	}
	for _, condition := range query.Conditions {
		if condition.Expression = g.query.Expression(condition.Expr); condition.Path != pattern.NoPath {
			condition.Path += firstPath
		}
		if condition.Repeats != pattern.NoSlot {
			condition.Repeats = slots[condition.Repeats]
		}
		g.query.Conditions = append(g.query.Conditions, condition)
	}
	g.query.IsOfTables = g.query.IsOfTables || query.IsOfTables
}

func (g *merger) isImplied(condition expr.Expr) bool {
	a, b := equated(condition)
	if a == nil {
		return false
	}
	return slices.ContainsFunc(g.parts[a.ID], func(part pattern.KeyPart) bool { return slices.Contains(g.parts[b.ID], part) }) ||
		slices.ContainsFunc(g.tied, func(set []vector.ColumnID) bool { return slices.Contains(set, a.ID) && slices.Contains(set, b.ID) })
}
