package cypher

import (
	"slices"

	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// finder returns the entities that some values name.
type finder func(values []any) ([]pattern.Ref, error)

// seekIdentity starts from the entities in a list, or from those with the ids in it, if that is what a condition
// asks for. The condition is still tested.
func (m *matcher) seekIdentity(s *scope, subject, list syntax.Expr) {
	start, find := m.finderFor(s, subject)
	if start != nil && start.isEdge {
		start, find = m.findEnd(start, find)
	}
	if start == nil || start.given != nil || !m.isOperand(s, list) {
		return
	}
	// Two lists would be tried pair by pair, and one would be read anew for each row that comes in.
	if _, isWrittenOut := list.(*syntax.List); !isWrittenOut && (start.isPinned() || m.isReachedFromStart(start)) {
		return
	}
	items := m.iterate(s, list, false)
	item := items.variable.read()
	values := m.collected(items.items, item)
	start.isListed, start.given = true, listed(func() ([]pattern.Ref, error) {
		all, err := values()
		if err != nil {
			return nil, err
		}
		refs, err := find(all.([]any))
		seen := map[pattern.Ref]bool{}
		return slices.DeleteFunc(refs, func(ref pattern.Ref) bool {
			repeated := seen[ref]
			seen[ref] = true
			return repeated
		}), err
	})
}

func (m *matcher) finderFor(s *scope, subject syntax.Expr) (*element, finder) {
	if e := m.elementFor(s, argumentOf(subject, "elementid")); e != nil {
		return e, func(ids []any) ([]pattern.Ref, error) { return m.Graph.WithElementIDs(e.tables, e.isEdge, ids) }
	}
	if e := m.elementFor(s, argumentOf(subject, "id")); e != nil {
		return e, func(ids []any) ([]pattern.Ref, error) { return m.Graph.WithIDs(e.tables, e.isEdge, ids) }
	}
	e := m.elementFor(s, subject)
	return e, func(values []any) (refs []pattern.Ref, _ error) {
		for _, v := range values {
			if entity, ok := v.(*value.Entity); ok && entity.IsEdge == e.isEdge && m.Graph.IsStored(entity) {
				refs = append(refs, entity.Ref)
			}
		}
		return refs, nil
	}
}

// findEnd turns the search for a relationship into one for the node on its left, since a plan starts from nodes.
func (m *matcher) findEnd(edge *element, find finder) (*element, finder) {
	for st := range m.steps {
		if st.edge != edge || st.Repeated || st.to.given != nil {
			continue
		}
		return st.from, func(values []any) (nodes []pattern.Ref, _ error) {
			relationships, err := find(values)
			for i := 0; i < len(relationships) && err == nil; i++ {
				var ends []pattern.Ref
				if ends, err = m.Graph.StoredEnds(relationships[i]); ends != nil && st.Direction != syntax.Left {
					nodes = append(nodes, ends[0])
				}
				if ends != nil && st.Direction != syntax.Right {
					nodes = append(nodes, ends[1])
				}
			}
			return nodes, err
		}
	}
	return nil, nil
}

// noteEquality notes the property whose value a conjunct gives.
func (m *matcher) noteEquality(c conjunct) {
	equality, ok := c.expr.(*syntax.Binary)
	if !ok || equality.Op != "=" {
		return
	}
	for _, sides := range [][2]syntax.Expr{{equality.Left, equality.Right}, {equality.Right, equality.Left}} {
		if property, ok := sides[0].(*syntax.Property); ok && m.isOperand(c.scope, sides[1]) {
			if e := m.elementFor(c.scope, property.Of); e != nil {
				e.equated = append(e.equated, property.Key)
			}
		}
	}
}

// isPinned tells whether the conditions give a node's primary key, or a unique one, in each table that can meet them.
func (e *element) isPinned() bool {
	return !e.isEdge && len(e.equated) > 0 && !slices.ContainsFunc(e.tables, func(def *catalog.Table) bool {
		var known []int64
		for _, key := range e.equated {
			column := graph.Column(def, key)
			if column == nil {
				return false
			}
			known = append(known, column.ID)
		}
		isOpen := func(id int64) bool { return !slices.Contains(known, id) }
		return slices.ContainsFunc(def.PrimaryKey, isOpen) && !slices.ContainsFunc(def.Indexes, func(index *catalog.Index) bool {
			return index.Unique && !slices.ContainsFunc(index.Columns, func(part catalog.IndexColumn) bool { return isOpen(part.ID) })
		})
	})
}

// isReachedFromStart tells whether single hops lead to an element from another that takes no search to find.
func (m *matcher) isReachedFromStart(target *element) bool {
	reached := []*element{target}
	for i := 0; i < len(reached); i++ {
		for st := range m.steps {
			if st.Repeated || !slices.Contains([]*element{st.from, st.edge, st.to}, reached[i]) {
				continue
			}
			for _, node := range []*element{st.from, st.to} {
				if !slices.Contains(reached, node) {
					reached = append(reached, node)
				}
			}
		}
	}
	return slices.ContainsFunc(reached[1:], func(e *element) bool { return e.given != nil || e.isPinned() })
}

// longestList bounds the lists that a plan is to search for an element, or is 0. Each run prepares them anew,
// which for a long one costs more than testing what the hops arrive at.
func (m *matcher) longestList(e *element) int {
	const longest = 64
	if (!m.runsOnce || len(m.query.Given) > 0) && m.isReachedFromStart(e) {
		return longest
	}
	return 0
}
