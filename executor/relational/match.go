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
	// seeds is set if its query IsSeeded or Narrowed.
	seeds func() *vector.Batch
}

func (m *match) next(int) *vector.Batch {
	if m.matches == nil {
		var seeds *vector.Batch
		if m.seeds != nil {
			seeds = m.seeds()
		}
		matches, err := m.node.Traversal.Open(m.c, seeds, m.Profile != nil)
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
