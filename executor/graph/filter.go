package graph

import (
	"matchdb/coprocessor"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// mask knows which vertices pass a Check.
type mask struct {
	*stage
	tables   []maskTable
	verdicts byRef[verdict]
	untested []ref
}

type maskTable struct {
	fetched
	scanner coprocessor.Scanner
	// cached, if set, stands in for the scanner, and remembers for itself.
	cached *vertexTest
}

func (s *stage) openMask(op *physical.Check) (*mask, error) {
	m := &mask{stage: s}
	for _, request := range op.Requests {
		t := maskTable{fetched: newFetched(s.space(request.Table, false), request.Program, false)}
		if t.cached = s.newVertexTest(t.space, request.Conditions); t.cached != nil {
			s.noteCached(request.Program)
		} else {
			var err error
			if t.scanner, err = s.prepare(request.Program); err != nil {
				return nil, err
			}
		}
		m.tables = append(m.tables, t)
	}
	return m, nil
}

// test settles the verdicts of many vertices at once. One of a table that the check does not name fails.
func (m *mask) test(vertices []ref) error {
	for i := range m.tables {
		t := &m.tables[i]
		if t.cached != nil {
			if err := t.cached.settle(vertices); err != nil {
				return err
			}
			continue
		}
		m.untested = m.untested[:0]
		for _, vertex := range vertices {
			if v := m.verdicts.at(vertex); *v == untested && t.space.holds(vertex) {
				*v = failed
				m.untested = append(m.untested, vertex)
			}
		}
		if len(m.untested) == 0 {
			continue
		}
		if err := m.lookUp(t.scanner, &t.fetched, m.untested, func(r ref) { *m.verdicts.at(r) = passed }); err != nil {
			return err
		}
	}
	return nil
}

// gainsByBatch tells whether the mask may yet have to evaluate conditions on cached columns.
func (m *mask) gainsByBatch() bool {
	for i := range m.tables {
		if t := m.tables[i].cached; t != nil && !t.isSettled() {
			return true
		}
	}
	return false
}

func (m *mask) passes(vertex ref) (bool, error) {
	for i := range m.tables {
		if t := &m.tables[i]; t.cached != nil && t.space.holds(vertex) {
			return t.cached.passes(vertex)
		}
	}
	var err error
	if *m.verdicts.at(vertex) == untested {
		err = m.test([]ref{vertex})
	}
	return *m.verdicts.at(vertex) == passed, err
}

// sinkFunc is a sink that holds nothing back.
type sinkFunc func(in *batch) error

func (f sinkFunc) push(in *batch) error { return f(in) }

type checker struct {
	extender
	slot pattern.Slot
	mask *mask
}

func (s *stage) openCheck(op *physical.Check) (sink, error) {
	m, err := s.openMask(op)
	return &checker{extender: newExtender(s), slot: op.Slot, mask: m}, err
}

func (c *checker) push(in *batch) error {
	vertices := in.refs[c.slot]
	if err := c.mask.test(vertices); err != nil {
		return err
	}
	return c.keepIf(in, func(i int) (bool, error) { return c.mask.passes(vertices[i]) })
}

func (s *stage) openFilter(op *physical.Filter) (sink, error) {
	test, out := s.newCondition(op.Conditions), newExtender(s)
	fetcher := newFetcher(test.reader)
	keep := func(part *batch, columns *vector.Batch) error {
		rows, err := s.holding(columns, test.conjuncts)
		if err != nil {
			return err
		}
		out.parents = append(out.parents, rows...)
		return out.send(part)
	}
	return sinkFunc(func(in *batch) error { return fetcher.each(in, keep) }), nil
}

type differ struct {
	extender
	op *physical.Differ
}

func (d *differ) push(in *batch) error {
	return d.keepIf(in, func(i int) (bool, error) {
		for _, other := range d.op.Others {
			if in.refs[other][i] == in.refs[d.op.Slot][i] {
				pair := d.op.OrElse
				return pair != nil && in.refs[pair[0]][i] != in.refs[pair[1]][i], nil
			}
		}
		return true, nil
	})
}
