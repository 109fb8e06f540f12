package cypher

import (
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

func union(a, b []*catalog.Table) []*catalog.Table {
	return append(slices.Clip(a), graph.Filter(b, func(def *catalog.Table) bool { return !slices.Contains(a, def) })...)
}

func intersection(a, b []*catalog.Table) []*catalog.Table {
	return graph.Filter(a, func(def *catalog.Table) bool { return slices.Contains(b, def) })
}

func (e *element) restrict(tables []*catalog.Table) {
	if e.named {
		tables = intersection(e.tables, tables)
	}
	e.tables, e.named = tables, true
}

func (m *matcher) tablesWith(labels syntax.Labels, isEdge bool) (tables []*catalog.Table) {
	check(m.Graph.NeedDatabase())
	lookUp, warning, word := m.Graph.Labelled, "UnknownLabel", "label"
	if isEdge {
		lookUp, warning, word = m.Graph.OfType, "UnknownRelationshipType", "relationship type"
	}
	for _, all := range labels {
		for _, label := range all {
			found := lookUp(label)
			if len(found) == 0 && m.Graph.IsView(label) {
				check(fault.Refuse("matching the view %s. Match its tables instead", label))
			} else if len(found) == 0 && !isEdge && m.Graph.IsKeyless(label) {
				m.warn(warning, "Table %s has no primary key, so its rows are no nodes and it matches nothing", label)
			} else if len(found) == 0 {
				m.warn(warning, "No table has the %s %s, so it matches nothing", word, label)
			}
			tables = union(tables, graph.Filter(found, func(def *catalog.Table) bool { return m.fitsLabels(def, labels) }))
		}
	}
	return tables
}

func (m *matcher) steps(yield func(*step) bool) {
	for _, ch := range m.chains {
		for _, st := range ch.steps {
			if !yield(st) {
				return
			}
		}
	}
}

func (m *matcher) hops(yield func(*step) bool) {
	for st := range m.steps {
		for _, hop := range st.hops() {
			if !yield(hop) {
				return
			}
		}
	}
}

// defaultTables gives the elements without a label all that the user may read. The ends of a relationship whose
// type was named are not left out for want of rights, so that the statement fails instead.
func (m *matcher) defaultTables() {
	check(m.Graph.NeedDatabase())
	ends := map[*element][]*catalog.Table{}
	for st := range m.hops {
		if !st.edge.named {
			st.edge.tables = m.Graph.AllRelationships()
			continue
		}
		for _, edges := range st.edge.tables {
			source, destination := m.Graph.Ends(edges)
			for _, node := range []*element{st.from, st.to} {
				ends[node] = union(union(ends[node], []*catalog.Table{source}), []*catalog.Table{destination})
			}
		}
	}
	mayStay := map[*element]bool{}
	for st := range m.hops {
		if st.Repeated && st.Min == 0 || !st.edge.named {
			mayStay[st.from], mayStay[st.to] = true, true
		}
	}
	for st := range m.steps {
		if st.group != nil {
			for _, meeting := range [][2]*element{{st.from, st.group.first}, {st.to, st.inner}} {
				outer, inner := meeting[0], meeting[1]
				mayStay[outer], ends[outer] = true, union(union(ends[outer], ends[inner]), inner.tables)
			}
		}
	}
	for _, e := range m.elements {
		if e.named || e.isEdge || e.repeated && !e.isWritten {
			continue
		}
		if e.tables = ends[e]; e.tables == nil || mayStay[e] {
			e.tables = union(e.tables, m.Graph.AllNodes())
		}
	}
}

// elementFor returns the element that an expression names, or nil.
func (m *matcher) elementFor(s *scope, e syntax.Expr) *element { return m.byVariable[s.variableFor(e)] }

// narrow takes from a conjunct what it says about its elements' tables and identity, and reports whether that was all.
func (m *matcher) narrow(c conjunct) bool {
	// What must hold at each repeat says nothing of the other elements, since there may be no repeat.
	narrowed := func(e syntax.Expr) *element {
		if target := m.elementFor(c.scope, e); target != nil && (c.repeats == nil || target.repeated) {
			return target
		}
		return nil
	}
	switch e := c.expr.(type) {
	case *syntax.HasLabels:
		if target := narrowed(e.Of); target != nil {
			m.tablesWith(e.Labels, target.isEdge)
			target.tables = graph.Filter(target.tables, func(def *catalog.Table) bool { return m.fitsLabels(def, e.Labels) })
			return true
		}
	case *syntax.Binary:
		if comparisons[e.Op] == nil && e.Op != "IN" {
			break
		}
		for _, side := range []syntax.Expr{e.Left, e.Right} {
			if property, ok := side.(*syntax.Property); ok && narrowed(property.Of) != nil {
				target := narrowed(property.Of)
				m.noteProperty(target.tables, property.Key)
				target.tables = graph.Filter(target.tables, hasColumn(property.Key))
			}
		}
		switch {
		case c.repeats != nil:
		case e.Op == "=":
			m.seekIdentity(c.scope, e.Right, &syntax.List{Items: []syntax.Expr{e.Left}})
			m.seekIdentity(c.scope, e.Left, &syntax.List{Items: []syntax.Expr{e.Right}})
		case e.Op == "IN":
			m.seekIdentity(c.scope, e.Left, e.Right)
		}
	}
	return false
}

// inferTables drops the tables that the relationships rule out, until none is left to drop.
func (m *matcher) inferTables() {
	count := func() (total int) {
		for _, e := range m.elements {
			total += len(e.tables)
		}
		return total
	}
	for before := -1; before != count(); {
		before = count()
		for st := range m.steps {
			m.inferStep(st)
		}
	}
	for _, e := range m.elements {
		m.impossible = m.impossible || len(e.tables) == 0 && !e.repeated
	}
	for _, e := range m.elements {
		if e.named || !m.impossible {
			check(m.Graph.Require(account.Select, e.tables...))
		}
	}
}

func (m *matcher) inferStep(st *step) {
	if st.group != nil {
		m.inferGroup(st)
		return
	}
	var edges, departures, arrivals []*catalog.Table
	for _, def := range st.edge.tables {
		source, destination := m.Graph.Ends(def)
		for direction, way := range map[syntax.Direction][2]*catalog.Table{syntax.Right: {source, destination}, syntax.Left: {destination, source}} {
			fits := st.Repeated && st.Max != 1 || slices.Contains(st.from.tables, way[0]) && slices.Contains(st.to.tables, way[1])
			if fits && (st.Direction == direction || st.Direction == syntax.Either) {
				edges, departures, arrivals = union(edges, []*catalog.Table{def}), union(departures, way[:1]), union(arrivals, way[1:])
			}
		}
	}
	if st.edge.tables = edges; st.Repeated {
		st.inner.tables = slices.SortedFunc(slices.Values(arrivals), func(a, b *catalog.Table) int { return int(a.ID - b.ID) })
	}
	m.inferEnds(st, departures, arrivals)
}

func (m *matcher) inferEnds(st *step, departures, arrivals []*catalog.Table) {
	m.impossible = m.impossible || st.Repeated && st.Max != syntax.Unbounded && st.Min > st.Max
	if st.Repeated && st.Min == 0 {
		departures, arrivals = union(departures, st.to.tables), union(arrivals, st.from.tables)
	}
	st.from.tables = intersection(st.from.tables, departures)
	st.to.tables = intersection(st.to.tables, arrivals)
}
