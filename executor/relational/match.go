package relational

import (
	"matchdb/planner/logical"
	"matchdb/sql/vector"
)

// match reads the rows of a pattern.
type match struct {
	*run
	node    *logical.Match
	matches logical.Matches
}

func (m *match) next(int) *vector.Batch {
	if m.matches == nil {
		matches, err := m.node.Traversal.Open(m.c, m.Profile != nil)
		if !m.check(err) {
			return nil
		}
		m.matches = matches
	}
	b, err := m.matches.Next()
	m.check(err)
	return b
}

func (m *match) close() {
	if m.matches != nil {
		m.matches.Close()
		m.matches = nil
	}
}
