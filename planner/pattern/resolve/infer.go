package resolve

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// inferTables narrows each element to the tables that fit the hops beside it, until nothing changes.
func (m *resolver) inferTables() {
	m.assumeTables()
	for changed := true; changed && m.err == nil; {
		before := m.tableCount()
		for i := range m.Paths {
			m.propagate(&m.Paths[i], false)
			m.propagate(&m.Paths[i], true)
		}
		changed = m.tableCount() != before
	}
}

func (m *resolver) tableCount() int {
	count := 0
	for _, e := range m.Elements {
		count += len(e.Tables)
	}
	return count
}

// assumeTables gives each element all the tables that it might lie in.
func (m *resolver) assumeTables() {
	var endpoints []*catalog.Table
	for _, e := range m.Elements {
		if e.Tables = e.declared; e.IsEdge && e.declared == nil {
			e.Tables = m.anyEdge()
		}
		if e.IsEdge && m.err == nil {
			for _, t := range e.Tables {
				source, destination := m.endpoints(t)
				endpoints = union(union(endpoints, []*catalog.Table{source}), []*catalog.Table{destination})
			}
		} else {
			endpoints = union(endpoints, e.declared)
		}
	}
	besideHop, repeatsBeside := map[pattern.Slot]bool{}, false
	for _, p := range m.Paths {
		besideHop[p.Start] = besideHop[p.Start] || len(p.Steps) > 0
		for _, st := range p.Steps {
			besideHop[st.End], repeatsBeside = true, repeatsBeside || st.Repeat.Min == 0
		}
	}
	for _, e := range m.Elements {
		alone := !besideHop[e.Slot] && e.Step == nil
		switch {
		case e.IsEdge || e.declared != nil || m.err != nil:
		case e.isVariable && alone:
			m.failUnknown(ast.TableName{Name: e.Names[0].Text}, ", and no edge beside it tells what it is")
		case !e.isVariable && e.text != "" && (alone || repeatsBeside):
			if e.Tables = union(m.anyVertex(), endpoints); len(e.Tables) == 0 {
				m.fail(sqlerr.NoSuchTable, "No table with a primary key exists for %s", e.text)
			}
			endpoints = e.Tables
		default:
			e.Tables = endpoints
		}
	}
	for i := range m.Paths {
		m.assumeStart(&m.Paths[i])
	}
}

// assumeStart keeps a variable before a step that may be skipped from becoming any table at all: it is
// what the step can leave from, or what is named after the step.
func (m *resolver) assumeStart(p *pattern.Path) {
	start := m.Elements[p.Start]
	if !start.isVariable || start.declared != nil || len(p.Steps) == 0 || p.Steps[0].Repeat.Min > 0 || m.err != nil {
		return
	}
	var tables []*catalog.Table
	for _, st := range p.Steps {
		from, _ := m.follow(st.Hops[0].Edge, st.Hops[0].Direction.Reverse(), start.Tables)
		if tables = union(tables, from); st.Repeat.Min > 0 {
			break
		}
		tables = union(tables, m.Elements[st.End].declared)
	}
	start.Tables = tables
}

func (m *resolver) endpoints(edges *catalog.Table) (source, destination *catalog.Table) {
	return m.schema.Table(edges.Edge.Source.Parent), m.schema.Table(edges.Edge.Destination.Parent)
}

// follow returns the tables that a hop leads to from the given ones, and the edge tables that it uses.
func (m *resolver) follow(edge pattern.Slot, direction pattern.Direction, from []*catalog.Table) (to, used []*catalog.Table) {
	for _, t := range m.Elements[edge].Tables {
		source, destination := m.endpoints(t)
		out, in := direction != pattern.In && slices.Contains(from, source), direction != pattern.Out && slices.Contains(from, destination)
		if out {
			to = union(to, []*catalog.Table{destination})
		}
		if in {
			to = union(to, []*catalog.Table{source})
		}
		if out || in {
			used = append(used, t)
		}
	}
	return to, used
}

// propagate narrows a path's elements by what lies before them, or after them if backward is set.
func (m *resolver) propagate(p *pattern.Path, backward bool) {
	for i := range p.Steps {
		if backward {
			i = len(p.Steps) - 1 - i
		}
		near, far := m.Elements[p.Start], m.Elements[p.Steps[i].End]
		if i > 0 {
			near = m.Elements[p.Steps[i-1].End]
		}
		if backward {
			near, far = far, near
		}
		if m.err == nil {
			m.propagateStep(&p.Steps[i], near, far, backward)
		}
	}
}

func (m *resolver) propagateStep(st *pattern.Step, near, far *Element, backward bool) {
	hops := slices.Clone(st.Hops)
	if backward {
		slices.Reverse(hops)
	}
	// A repeat starts at near, or where the last one ended.
	var reached []*catalog.Table
	vertices, edges := make([][]*catalog.Table, len(hops)), make([][]*catalog.Table, len(hops))
	for starts := near.Tables; ; starts = union(starts, reached) {
		reached = starts
		beside := near
		for i, hop := range hops {
			vertex, direction := m.Elements[hop.Vertex], hop.Direction
			if backward {
				direction, reached = direction.Reverse(), intersection(reached, vertex.Tables)
				vertices[i] = reached
			}
			from := reached
			if reached, edges[i] = m.follow(hop.Edge, direction, from); len(reached) == 0 {
				if backward && len(from) == 0 && st.Repeat.Min == 0 {
					// Only zero repeats fit, which is a pattern with few matches and no mistake.
					far.Tables = intersection(far.Tables, near.Tables)
					return
				}
				m.failNoFit(hop, beside, from, direction.Reverse())
				return
			}
			if !backward {
				if reached = intersection(reached, vertex.Tables); len(reached) == 0 {
					m.failNoFit(hop, vertex, vertex.Tables, direction)
					return
				}
				vertices[i] = reached
			}
			beside = vertex
		}
		if st.Repeat.Max <= 1 || len(union(starts, reached)) == len(starts) {
			break
		}
	}
	for i, hop := range hops {
		m.Elements[hop.Edge].Tables = edges[i]
		if vertex := m.Elements[hop.Vertex]; vertex.Step != nil {
			vertex.Tables = vertices[i]
		}
	}
	if st.Repeat.Min == 0 {
		reached = union(reached, near.Tables)
	}
	if fitting := intersection(far.Tables, reached); len(fitting) > 0 {
		far.Tables = fitting
	} else if last := hops[len(hops)-1]; backward {
		m.failNoFit(last, far, far.Tables, last.Direction.Reverse())
	} else {
		m.failNoFit(last, far, far.Tables, last.Direction)
	}
}

// failNoFit reports a hop that cannot touch a vertex. other is the direction to suggest if it would fit.
func (m *resolver) failNoFit(hop pattern.Hop, vertex *Element, tables []*catalog.Table, other pattern.Direction) {
	edge := m.Elements[hop.Edge]
	var names, links []string
	for _, t := range tables {
		names = append(names, t.Name)
	}
	for _, t := range edge.Tables {
		links = append(links, fmt.Sprintf("%s leads from %s to %s", t.EdgeName(), t.Edge.Source.Parent.Name, t.Edge.Destination.Parent.Name))
	}
	if len(links) == 0 {
		links = []string{"there is no edge table"}
	}
	message := fmt.Sprintf("The hop %s cannot touch the vertex %s in table %s: %s",
		edge.text, cmp.Or(vertex.text, "()"), strings.Join(names, "|"), strings.Join(links[:min(len(links), 5)], ", "))
	if fits, _ := m.follow(hop.Edge, other, tables); len(fits) > 0 && hop.Direction != pattern.Both {
		message += fmt.Sprintf(". The other direction, %v, fits", hop.Direction.Reverse())
	}
	m.fail(sqlerr.WrongObject, "%s", message)
}
