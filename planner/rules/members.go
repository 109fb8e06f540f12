package rules

import (
	"slices"
	"time"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// member is a table or a pattern that can become part of a larger pattern.
type member struct {
	graph logical.Graph
	// It is a scan, of def, or else a match.
	scan   *logical.Scan
	def    *catalog.Table
	isEdge bool
	match  *logical.Match
	// allEdges is as a query's.
	allEdges []*catalog.Table
	// conditions are those of the filter on it.
	conditions []expr.Expr
	// ports has the row of a vertex table, the two ends of an edge, or a pattern's elements by slot, with nil for its edges.
	ports []*port
	// references are the foreign keys that are joined with their parents, or the loose ends of an edge.
	references []reference
}

// port is a vertex at which members can meet.
type port struct {
	name   string
	tables []*catalog.Table
	// key has, for each column of the primary key, the columns that equal it. It is nil for a vertex of several tables.
	key [][]vector.ColumnID
	// columnsOf gives the same for other columns of its table. It is nil if it cannot tell.
	columnsOf func(ids []int64) [][]vector.ColumnID
	// same is a port that has been found to be the same vertex, or nil.
	same *port
	// slot is set by merge.
	slot pattern.Slot
}

func (p *port) root() *port {
	for p.same != nil {
		p = p.same
	}
	return p
}

type reference struct {
	// edge is nil for the end of an edge member.
	edge   *catalog.Table
	parent *port
	// key is as a port's. If it names a unique key, unique is the same for the parent's columns.
	key, unique [][]vector.ColumnID
}

// memberOf returns nil unless a node is a filtered scan or a filtered pattern that can be one.
func (o *optimizer) memberOf(node logical.Node, joinedOn []expr.Expr) *member {
	m, node := newMember(node)
	switch n := node.(type) {
	case *logical.Scan:
		if o.takeTable(m, n) && m.takeRows(slices.Concat(m.conditions, joinedOn)) {
			return m
		}
	case *logical.Match:
		if m.takePattern(n) {
			return m
		}
	}
	return nil
}

// newMember takes the filter off a node. The rest is nil if the filter cannot move.
func newMember(node logical.Node) (m *member, rest logical.Node) {
	m = &member{}
	if filter, ok := node.(*logical.Filter); ok {
		node, m.conditions = filter.Input, filter.Conditions
	}
	if slices.ContainsFunc(m.conditions, expr.IsVolatile) {
		return m, nil
	}
	return m, node
}

// graphOf returns nil unless a pattern may read a scan's table in its stead.
func (o *optimizer) graphOf(scan *logical.Scan) logical.Graph {
	stored, ok := scan.Table.(logical.Cacheable)
	if !ok || scan.Locking != nil || scan.IsSearched || scan.Barred != nil {
		return nil
	}
	return stored.AsGraph(o.c)
}

// isFoundByIndex reports whether an index has few of a table's rows by something else than a vertex's key, so that a pattern
// might go through all.
func (m *member) isFoundByIndex() bool {
	sample := m.scan.Sample
	if sample == nil || !sample.IsAll {
		return false
	}
	key := m.def.PrimaryKey
	if m.isEdge {
		key = slices.Concat(m.def.Edge.Source.Columns, m.def.Edge.Destination.Columns)
	}
	return !slices.Contains(m.def.Ordinals(key), m.scan.Table.Indexes()[sample.Index].Ordinals[0])
}

func (o *optimizer) takeTable(m *member, scan *logical.Scan) bool {
	if m.graph = o.graphOf(scan); m.graph == nil {
		return false
	}
	m.scan, m.def = scan, scan.Table.(logical.Cacheable).Def()
	return !slices.ContainsFunc(scan.Ordinals, func(ordinal int) bool {
		// A pattern has a TIMESTAMP in UTC.
		return ordinal >= len(m.def.Columns) || m.def.Columns[ordinal].Hidden() ||
			m.def.Columns[ordinal].Type.Code == types.Timestamp && o.c.Zone != time.UTC
	})
}

// takeRows takes a table's rows as edges if each is one, and otherwise as vertices.
func (m *member) takeRows(conditions []expr.Expr) bool {
	if m.def.IsEdge() && !m.hasLooseEnd() {
		return m.takeEdges(conditions)
	}
	m.ports = []*port{{name: m.scan.Alias, tables: []*catalog.Table{m.def}, key: m.columnsOf(m.def.PrimaryKey), columnsOf: m.columnsOf}}
	return hasWholeKey(m.def) && !m.isFoundByIndex()
}

func (m *member) takeEdges(conditions []expr.Expr) bool {
	m.isEdge = true
	for _, end := range m.ends() {
		parent, key := m.graph.Schema().Table(end.Parent), m.columnsOf(end.Columns)
		if !hasWholeKey(parent) || !comparesAlike(m.def, end, parent) {
			return false
		}
		for position, id := range end.Columns {
			isIt := func(id vector.ColumnID) bool { return slices.Contains(key[position], id) }
			if m.def.Column(id).Nullable && !slices.ContainsFunc(conditions, func(e expr.Expr) bool { return logical.RejectsNull(e, isIt) }) {
				m.allEdges = []*catalog.Table{m.def}
			}
		}
		if !end.NamesPrimaryKey(parent) {
			key = nil
		}
		name := m.scan.Alias + "." + m.def.Column(end.Columns[len(end.Columns)-1]).Name
		m.ports = append(m.ports, &port{name: name, tables: []*catalog.Table{parent}, key: key})
	}
	return m.isAllCacheable() && !m.isFoundByIndex()
}

func (m *member) ends() []*catalog.Endpoint {
	return []*catalog.Endpoint{&m.def.Edge.Source, &m.def.Edge.Destination}
}

func comparesAlike(child *catalog.Table, end *catalog.Endpoint, parent *catalog.Table) bool {
	return slices.EqualFunc(end.Columns, end.ParentOrdinals(parent), func(id int64, ordinal int) bool {
		return pattern.ComparesAlike(child.Column(id), parent.Columns[ordinal])
	})
}

func hasWholeKey(def *catalog.Table) bool {
	return def.IsVertex() && slices.Max(table.Of(def).Primary().PrefixLengths) == 0
}

// columnsOf returns those that the scan reads of each of some columns of its table.
func (m *member) columnsOf(ids []int64) [][]vector.ColumnID {
	return logical.Map(ids, func(id int64) (columns []vector.ColumnID) {
		for at, ordinal := range m.scan.Ordinals {
			if m.def.Columns[ordinal].ID == id {
				columns = append(columns, m.scan.Output[at].ID)
			}
		}
		return columns
	})
}

func (m *member) isAllCacheable() bool {
	return every(m.scan.Output, func(column *expr.Column) bool { return pattern.IsCacheable(column.T) })
}

func (m *member) takePattern(match *logical.Match) bool {
	query := &match.Query
	isOfPath := func(index int) bool { return query.Columns[index].Kind.OfPath() }
	if match.Locking != nil || logical.IsVolatile(match) || len(query.Folds)+len(query.Costs)+len(query.Probes)+len(query.Differ) > 0 ||
		slices.ContainsFunc(query.Output, isOfPath) ||
		slices.ContainsFunc(query.Conditions, func(c pattern.Condition) bool { return slices.ContainsFunc(c.Columns, isOfPath) }) ||
		slices.ContainsFunc(query.Paths, func(path pattern.Path) bool { return path.Selector.Kind != pattern.All }) {
		return false
	}
	m.match, m.graph, m.allEdges, m.ports = match, match.Graph, query.AllEdges, make([]*port, len(query.Elements))
	for slot, element := range query.Elements {
		if element.IsEdge || element.Repeated {
			continue
		}
		if m.ports[slot] = (&port{name: element.Name, tables: element.Tables}); len(element.Tables) == 1 && hasWholeKey(element.Tables[0]) {
			m.ports[slot].key = make([][]vector.ColumnID, len(element.Tables[0].PrimaryKey))
			m.ports[slot].columnsOf = func(ids []int64) [][]vector.ColumnID { return propertiesOf(query, pattern.Slot(slot), ids) }
		}
	}
	for index, column := range query.Columns {
		for _, part := range query.KeyParts(index) {
			if key := m.ports[part.Vertex].key; key != nil {
				key[part.Position] = append(key[part.Position], column.ID)
			}
		}
	}
	return true
}

// propertiesOf is columnsOf for a pattern's vertex that lies in one table.
func propertiesOf(query *pattern.Query, vertex pattern.Slot, ids []int64) [][]vector.ColumnID {
	return logical.Map(query.Elements[vertex].Tables[0].ColumnNames(ids), func(name string) (columns []vector.ColumnID) {
		for _, column := range query.Columns {
			if column.Kind == pattern.Property && column.Slot == vertex && column.Name == name {
				columns = append(columns, column.ID)
			}
		}
		return columns
	})
}

// classes is a partition into sets, in which whatever has not been united stands alone.
type classes[T comparable] map[T]T

func (c classes[T]) of(item T) T {
	for parent, has := c[item]; has; parent, has = c[item] {
		item = parent
	}
	return item
}

func (c classes[T]) unite(a, b T) {
	if a, b = c.of(a), c.of(b); a != b {
		c[b] = a
	}
}

// equated returns the two columns that a condition says are equal, unless they may be merely near.
func equated(condition expr.Expr) (a, b *expr.Column) {
	if sides := logical.CallOf(condition, "="); sides != nil && sides[0].Type().Class() != types.Floats {
		if a, b = logical.BareColumn(sides[0]), logical.BareColumn(sides[1]); a != nil && b != nil {
			return a, b
		}
	}
	return nil, nil
}

func sameKeys(equal classes[vector.ColumnID], a, b [][]vector.ColumnID) bool {
	return a != nil && slices.EqualFunc(a, b, func(a, b []vector.ColumnID) bool {
		return len(a) > 0 && len(b) > 0 && equal.of(a[0]) == equal.of(b[0])
	})
}

// ownedPort is one with the place of its member.
type ownedPort struct {
	*port
	owner int
}

func portsOf(members []*member) (ports []ownedPort) {
	for at, m := range members {
		for _, p := range m.allPorts() {
			ports = append(ports, ownedPort{p, at})
		}
	}
	return ports
}

// connect finds the ports that are one vertex, and the foreign keys that lead to one. It returns the places of each set of
// members that are connected by those. One that is nil stands alone. A member gives way to its loose form, unless that is nil,
// if all the loose ends of that are joined.
func connect(members, loose []*member, conditions []expr.Expr) (sets [][]int) {
	equal, connected := classes[vector.ColumnID]{}, classes[int]{}
	for _, p := range portsOf(members) {
		for _, columns := range p.key {
			for _, column := range columns {
				equal.unite(columns[0], column)
			}
		}
	}
	for _, condition := range conditions {
		if a, b := equated(condition); a != nil {
			equal.unite(a.ID, b.ID)
		}
	}
	firm := slices.DeleteFunc(portsOf(members), func(p ownedPort) bool { return loose[p.owner] != nil })
	for at, m := range loose {
		if owners := m.tieLooseEnds(firm, equal); owners != nil {
			members[at] = m
			for _, owner := range owners {
				connected.unite(owner, at)
			}
		}
	}
	ports := portsOf(members)
	for at, p := range ports {
		for _, earlier := range ports[:at] {
			if p.owner != earlier.owner && p.tables[0] == earlier.tables[0] && sameKeys(equal, p.key, earlier.key) {
				if connected.unite(earlier.owner, p.owner); p.root() != earlier.root() {
					p.root().same = earlier.root()
				}
			}
		}
	}
	for at, m := range members {
		for _, edge := range m.keyEdges() {
			others := slices.DeleteFunc(slices.Clone(ports), func(p ownedPort) bool { return p.owner == at })
			if r, owner := m.referenceBy(&edge.Edge.Destination, others, equal); owner >= 0 {
				r.edge = edge
				m.references = append(m.references, r)
				connected.unite(owner, at)
			}
		}
	}
	for at := range members {
		if set := slices.IndexFunc(sets, func(set []int) bool { return connected.of(set[0]) == connected.of(at) }); set >= 0 {
			sets[set] = append(sets[set], at)
		} else {
			sets = append(sets, []int{at})
		}
	}
	return sets
}

func (m *member) allPorts() []*port {
	if m == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(m.ports), func(p *port) bool { return p == nil })
}

func (m *member) keyEdges() []*catalog.Table {
	if m == nil || m.scan == nil || m.isEdge {
		return nil
	}
	edges := m.graph.Schema().KeyEdges(m.def)
	if m.startsAtItself() {
		edges = append(edges, m.def)
	}
	return edges
}
