package cypher

import (
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// This file gives a pattern's batches to the later clauses. Those that can work on a whole batch go first.

// worthFormulas is the fewest rows that are not better taken one by one.
const worthFormulas = 24

// sieve drops from a pattern's batches the rows that a later clause would. That clause still looks at the others.
type sieve struct {
	// keep returns false if the clause may drop more than it has.
	keep func(b *vector.Batch, rows vector.Rows) (kept vector.Rows, isExact bool)
	// input is the step before the clause.
	input *Operator
	// late are the columns that only the rows which pass need.
	late []*column
}

// taker is a clause that can take the rows of a batch together.
type taker struct {
	// take is nil between its runs. It returns false if it has left the rows alone.
	take  func(b *vector.Batch, rows vector.Rows) (bool, error)
	input *Operator
}

// addSieve must come after the columns that it needs have been read.
func (p *pipeline) addSieve(keep func(*vector.Batch, vector.Rows) (vector.Rows, bool)) {
	p.batched.sieves = append(p.batched.sieves, &sieve{keep: keep, input: p.operator})
}

// fetchesLate tells whether a column that a later clause reads can wait for the sieves so far.
func (m *matcher) fetchesLate(c *column) bool {
	if !c.isLate && len(m.sieves) > 0 && c.Kind == pattern.Property && c.element == m.grouped && !c.isLarge() {
		last := m.sieves[len(m.sieves)-1]
		last.late, c.isLate, m.grouped.identity().isOutput = append(last.late, c), true, true
	}
	return c.isLate
}

type shownColumn struct {
	column *column
	values *vector.Vector
}

// show makes a batch the present one.
func (m *matcher) show(matches *vector.Batch) {
	v := m.chosen
	m.shown, m.measured, m.counts = m.shown[:0], matches.Vectors[len(v.outputs):], nil
	for i, c := range v.outputs {
		if i == v.counted {
			m.counts = vector.Data[int64](matches.Vectors[i])
		} else {
			m.shown = append(m.shown, shownColumn{c, matches.Vectors[i]})
		}
	}
}

// pointAt makes a row of the present batch the present one.
func (m *matcher) pointAt(row int32) {
	for _, shown := range m.shown {
		shown.column.point(shown.values, row)
	}
	if m.row = row; m.counts != nil {
		m.count = m.counts[row]
	}
}

// giveAll reports false if a later clause has stopped it.
func (m *matcher) giveAll(matches *vector.Batch) bool {
	m.stopped = m.giveBatch(matches)
	return m.stopped == nil
}

func (m *matcher) giveBatch(b *vector.Batch) (err error) {
	m.show(b)
	rows, isExact := vector.First(b.Len), b.Len >= worthFormulas
	for _, s := range m.sieves {
		if before := len(rows); isExact {
			rows, isExact = s.keep(b, rows)
			m.countPassed(s.input, before-len(rows))
		}
		if len(rows) == 0 {
			return nil
		}
		if b, err = m.fetch(s.late, b, rows); err != nil {
			return err
		}
	}
	if isExact && m.taker != nil && m.taker.take != nil {
		if isTaken, err := m.taker.take(b, rows); isTaken || err != nil {
			m.countPassed(m.taker.input, len(rows))
			return err
		}
	}
	for i := 0; i < len(rows) && err == nil; i++ {
		m.pointAt(rows[i])
		err = m.give()
	}
	return err
}

// countPassed tells PROFILE of rows that the steps from the pattern up to one did not get to see.
func (m *matcher) countPassed(last *Operator, rows int) {
	for op := last; m.mode == syntax.Profile; op = op.Input {
		if op.Rows += int64(rows); op.pattern == m {
			return
		}
	}
}

// fetch returns the present batch with more columns of the grouped node, which have values at some rows.
func (m *matcher) fetch(columns []*column, b *vector.Batch, rows vector.Rows) (*vector.Batch, error) {
	if len(columns) == 0 {
		return b, nil
	}
	handles := b.Column(m.grouped.identity().ID).Gather(rows)
	fetched, err := m.runner.Fetch(logical.Map(columns, func(c *column) int { return c.index }), vector.Data[int64](handles))
	if err != nil {
		return nil, err
	}
	for i, values := range fetched.Vectors {
		if len(rows) < b.Len {
			fetched.Vectors[i] = vector.New(values.Class(), b.Len)
			fetched.Vectors[i].Scatter(rows, values)
		}
		m.shown = append(m.shown, shownColumn{columns[i], fetched.Vectors[i]})
	}
	return &vector.Batch{IDs: slices.Concat(b.IDs, fetched.IDs), Vectors: slices.Concat(b.Vectors, fetched.Vectors), Len: b.Len}, nil
}

// sieveFor adds a sieve for those parts of a condition that have formulas, and reports whether all do.
func (p *pipeline) sieveFor(condition syntax.Expr) (isWhole bool) {
	var tests []expr.Expr
	parts := syntax.Conjuncts(condition)
	for _, part := range parts {
		if f := p.batched.formulaFor(p.scope, part); areAll(value.Booleans, f) {
			f.use()
			tests = append(tests, f.Expr)
		}
	}
	if len(tests) > 0 {
		p.addSieve(func(b *vector.Batch, rows vector.Rows) (kept vector.Rows, _ bool) {
			if !p.ctx.Try(func() { kept = expr.Select(p.ctx, b, rows, tests...) }) {
				return rows, false
			}
			return kept, true
		})
	}
	return len(tests) == len(parts)
}
