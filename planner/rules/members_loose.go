package rules

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// An end is loose if a row may have it and still be no edge, or if it holds no vertex key. A table with one
// is read as edges only where the query joins that end with its vertex, and so drops the same rows.

func (m *member) isLoose(end *catalog.Endpoint) bool {
	return m.def.IsLinkTable() || end.NotEnforced || !end.NamesPrimaryKey(m.graph.Schema().Table(end.Parent))
}

func (m *member) hasLooseEnd() bool { return slices.ContainsFunc(m.ends(), m.isLoose) }

// startsAtItself reports whether each row is its own edge's source, which makes the destination key like a foreign key.
func (m *member) startsAtItself() bool {
	return m.def.IsEdge() && m.def.Edge.Source.Parent.Equal(m.def.TableName) && m.def.Edge.Source.NamesPrimaryKey(m.def) &&
		slices.Equal(m.def.Edge.Source.Columns, m.def.PrimaryKey)
}

// looseMemberOf returns nil unless a node is a filtered scan of edges with a loose end.
func (o *optimizer) looseMemberOf(node logical.Node, joinedOn []expr.Expr) *member {
	m, node := newMember(node)
	scan, isScan := node.(*logical.Scan)
	if !isScan || !o.takeTable(m, scan) {
		return nil
	}
	if m.def = m.graph.Schema().OwnEdge(m.def); m.def == nil || !m.hasLooseEnd() || m.startsAtItself() ||
		!m.takeEdges(slices.Concat(m.conditions, joinedOn)) || m.allEdges != nil {
		return nil
	}
	return m
}

// tieLooseEnds finds the vertex of each loose end among some ports, and returns their owners. It returns nil, and changes
// nothing, if the member is nil or one is not there.
func (m *member) tieLooseEnds(ports []ownedPort, equal classes[vector.ColumnID]) (owners []int) {
	if m == nil {
		return nil
	}
	var references []reference
	same := make([]*port, len(m.ports))
	for at, end := range m.ends() {
		if !m.isLoose(end) {
			continue
		}
		r, owner := m.referenceBy(end, ports, equal)
		if owner < 0 {
			return nil
		}
		references, owners, same[at] = append(references, r), append(owners, owner), r.parent
	}
	for at, p := range m.ports {
		p.same = same[at]
	}
	m.references = references
	return owners
}

// referenceBy looks among some ports for the one that the query joins with an end of the member's rows. The owner is -1 if
// there is none.
func (m *member) referenceBy(end *catalog.Endpoint, ports []ownedPort, equal classes[vector.ColumnID]) (_ reference, owner int) {
	parent, key := m.graph.Schema().Table(end.Parent), m.columnsOf(end.Columns)
	isPrimary := end.NamesPrimaryKey(parent)
	if (!isPrimary || end.NotEnforced) && !comparesAlike(m.def, end, parent) {
		return reference{}, -1
	}
	for _, p := range ports {
		switch {
		case p.tables[0] != parent:
		case isPrimary && sameKeys(equal, key, p.key):
			return reference{parent: p.port, key: key}, p.owner
		case !isPrimary && p.columnsOf != nil:
			if unique := p.columnsOf(end.UniqueKey(parent).ColumnIDs()); sameKeys(equal, key, unique) {
				return reference{parent: p.port, key: key, unique: unique}, p.owner
			}
		}
	}
	return reference{}, -1
}
