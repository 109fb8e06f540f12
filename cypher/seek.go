package cypher

import (
	"slices"

	"matchdb/catalog"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/pattern"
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
	if _, isWrittenOut := list.(*syntax.List); !isWrittenOut && m.isReachedFromStart(start) {
		return
	}
	items := m.iterate(s, list, false)
	item := items.variable.read()
	values := m.collected(items.items, item)
	start.given = func() ([]pattern.Ref, error) {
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
	}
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

// notePinned marks the node whose whole key an equality gives.
func (m *matcher) notePinned(s *scope, subject, operand syntax.Expr) {
	property, ok := subject.(*syntax.Property)
	if !ok || !m.isOperand(s, operand) {
		return
	}
	if e := m.elementFor(s, property.Of); e != nil && !e.isEdge {
		e.pinned = e.pinned || !slices.ContainsFunc(e.tables, func(def *catalog.Table) bool {
			return len(def.PrimaryKey) != 1 || def.Column(def.PrimaryKey[0]) != graph.Column(def, property.Key)
		})
	}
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
	return slices.ContainsFunc(reached[1:], func(e *element) bool { return e.given != nil || e.pinned })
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
