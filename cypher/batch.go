package cypher

import (
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	executor "matchdb/executor/graph"
	"matchdb/internal/limit"
)

// batch runs a pattern once for all the rows in a row that differ only in one of its nodes.
type batch struct {
	match *matcher
	// variable is that node before the pattern, and element in it. source reads the first.
	variable *variable
	element  *element
	source   nodeSource
	// others has the other variables that are read from here on.
	others *buffer
	// feeders are the patterns before it, and weight, unless nil, says how many rows one of theirs stands for.
	feeders []*matcher
	weight  func() (int64, error)
	// isWhole says that all rows must go into one run.
	isWhole bool

	nodes []executor.Vertex
}

// newBatch returns nil unless a MATCH is worth running in batches. Those lose the order of the rows.
func (p *pipeline) newBatch(m *matcher, clauses []syntax.Clause) *batch {
	if m.optional || p.single || p.isOrdered || p.writes {
		return nil
	}
	for _, pattern := range clauses[0].(*syntax.Match).Patterns {
		for _, node := range pattern.Nodes {
			v := p.scope.variables[node.Name]
			if v == nil || v.types != value.Nodes || v.element != nil && v.element.isPinned() {
				continue
			}
			// Another that a pattern is giving would differ from row to row.
			for name, other := range p.scope.variables {
				if other != v && (other.element != nil && !other.element.isPinned() || other.formula != nil && isMentionedIn(clauses, name) ||
					other.column != nil || other.step != nil || other.chain != nil) {
					return nil
				}
			}
			b := &batch{match: m, variable: v, feeders: p.feeders}
			b.others = p.newBuffer()
			p.scope.variables[node.Name] = v
			return b
		}
	}
	return nil
}

func isMentionedIn(clauses []syntax.Clause, name string) bool {
	return contains(&syntax.Subquery{Query: queryOf(clauses[0], clauses[1:]...)}, isNamed(name))
}

// takeOver has an element stand for the batch's node, and returns its variable.
func (b *batch) takeOver(e *element) *variable {
	b.element, b.source = e, e.given
	e.given = func([]executor.Vertex) ([]executor.Vertex, error) { return b.nodes, nil }
	return e.variable()
}

const (
	// Batches grow from small, so that a LIMIT is met before much is read.
	firstBatch, largestBatch = 16, 1 << 14
	bytesPerNode             = 96
)

func (b *batch) run(input source, emit func() error) error {
	account := b.match.Memory.Account()
	defer account.Release()
	defer func() { b.nodes = nil }()
	present, most := make([]any, len(b.others.saved)), firstBatch
	err := input(func() error {
		if err := evalAll(b.others.saved, present); err != nil {
			return err
		}
		isAlike := slices.EqualFunc(b.others.cells, present, func(c *cell, v any) bool { return value.IsSame(c.value, v) })
		if isFull := len(b.nodes) >= most && !b.isWhole; isFull || !isAlike {
			if isFull {
				most = min(8*most, largestBatch)
			}
			if err := b.flush(&account, emit); err != nil {
				return err
			}
		}
		for i := 0; len(b.nodes) == 0 && i < len(present); i++ {
			b.others.cells[i].value = present[i]
		}
		return b.add(&account)
	})
	if err != nil {
		return err
	}
	return b.flush(&account, emit)
}

func (b *batch) add(account *limit.Account) (err error) {
	before := len(b.nodes)
	if b.nodes, err = b.source(b.nodes); err != nil || len(b.nodes) == before {
		return err
	}
	if b.weight != nil {
		if b.nodes[before].Count, err = b.weight(); err != nil {
			return err
		}
	}
	return account.Grow(bytesPerNode)
}

func (b *batch) flush(account *limit.Account, emit func() error) error {
	if len(b.nodes) == 0 {
		return nil
	}
	err := b.match.rows(emit)
	if b.nodes = b.nodes[:0]; err != nil {
		return err
	}
	return account.Resize(0)
}

// size rounds the number of nodes to one of a few, each of which has its plan.
func (b *batch) size() (class byte, nodes float64) {
	const step = 16
	for nodes = 1; b != nil && 4*nodes <= float64(len(b.nodes)); nodes *= step {
		class++
	}
	return class, nodes
}

// runInOne has the pattern give all its rows in one run, and reports whether it can. No more may be read of the
// variables before it.
func (m *matcher) runInOne() bool {
	if m.batch != nil && len(m.batch.others.saved) == 0 {
		m.batch.isWhole = true
	}
	return m.runsOnce || m.batch != nil && m.batch.isWhole
}
