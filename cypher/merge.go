package cypher

import (
	"crypto/sha256"
	"slices"
	"strings"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

// merge compiles the MERGE that the clauses start with, and returns how many clauses it took.
func (p *pipeline) merge(clauses []syntax.Clause) int {
	clause := clauses[0].(*syntax.Merge)
	patterns, onMatch, taken := []*syntax.Pattern{clause.Pattern}, clause.OnMatch, 1
	compile := func(onCreate []syntax.Change) (*creator, []syntax.Change) {
		cr, late := p.newCreator(patterns, onCreate)
		cr.merging = true
		cr.pattern(clause.Pattern)
		return cr, late
	}
	cr, late := compile(clause.OnCreate)
	if changes, sets := p.earlySets(patterns, clause.OnCreate, clauses[1:]); sets > 0 && cr.lacksColumns {
		cr, late = compile(slices.Concat(clause.OnCreate, changes))
		onMatch, taken = slices.Concat(onMatch, changes), 1+sets
	}
	m := p.newMatcher()
	matched := m.bind(p.scope, &syntax.Match{Patterns: patterns}, 0)
	m.finish()
	var found []expression
	var cells []*cell
	for name, c := range cr.cells {
		made := cr.scope.variables[name]
		made.tables = union(made.tables, matched.variables[name].tables)
		found, cells = append(found, expression{eval: matched.variables[name].read()}), append(cells, c)
	}
	p.scope = cr.scope
	afterCreate, afterMatch := p.changes(p.scope, late), p.changes(p.scope, onMatch)
	p.needEveryRow()
	p.expand("Merge", "", func(emit func() error) error {
		account := p.Memory.Account()
		defer account.Release()
		var rows [][]any
		err := m.rows(func() error {
			rows = append(rows, make([]any, len(found)))
			if err := evalAll(found, rows[len(rows)-1]); err != nil {
				return err
			}
			return account.Grow(value.Size(rows[len(rows)-1]))
		})
		if err != nil {
			return err
		}
		if len(rows) == 0 {
			return inTurn(cr.runExclusively, afterCreate, emit)
		}
		return p.replay(rows, nil, cells, func() error { return inTurn(afterMatch, emit) })
	}).pattern = m
	return taken
}

func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// runExclusively creates the pattern so that, of two transactions that merge it at once, only one commits. A key
// would see to that by itself, but the pattern need not name one.
func (cr *creator) runExclusively() error {
	cr.identity = cr.identity[:0]
	if err := cr.run(); err != nil {
		return err
	}
	slices.Sort(cr.identity)
	name := sha256.Sum256([]byte(strings.Join(cr.identity, "")))
	cr.Graph.Reserve(append([]byte("merge"), name[:16]...))
	return nil
}
