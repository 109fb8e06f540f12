package graph

import (
	"slices"

	"matchdb/coprocessor"
	physical "matchdb/planner/graph"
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
	op   *physical.Check
	mask *mask
	// These are scratch.
	numbers, kept []uint32
	earlier       []int32
}

func (s *stage) openCheck(op *physical.Check) (sink, error) {
	m, err := s.openMask(op)
	return &checker{extender: newExtender(s), op: op, mask: m}, err
}

func (c *checker) push(in *batch) error {
	vertices := in.refs[c.op.Slot]
	if !slices.ContainsFunc(c.mask.tables, func(t maskTable) bool { return t.cached == nil }) {
		for i := range c.mask.tables {
			if err := c.keepCached(vertices, c.mask.tables[i].cached); err != nil {
				return err
			}
		}
		return c.send(in)
	}
	if err := c.mask.test(vertices); err != nil {
		return err
	}
	return c.keepIf(in, func(i int) (bool, error) { return c.mask.passes(vertices[i]) })
}

// keepCached adds to parents, which stay in order, the matches whose vertex passes one table's test.
func (c *checker) keepCached(vertices []ref, test *vertexTest) (err error) {
	c.numbers = test.space.numbersOf(c.numbers[:0], vertices)
	if c.kept, err = test.keep(c.kept[:0], c.numbers); err != nil {
		return err
	}
	c.earlier, c.parents = c.parents, c.earlier[:0]
	earlier := c.earlier
	for i, kept := int32(0), c.kept; len(kept) > 0; i++ {
		if vertices[i] == test.space.base|ref(kept[0]) {
			c.parents, kept = append(c.parents, i), kept[1:]
		} else if len(earlier) > 0 && earlier[0] == i {
			c.parents, earlier = append(c.parents, i), earlier[1:]
		}
	}
	c.parents = append(c.parents, earlier...)
	return nil
}

type filter struct {
	extender
	test    *condition
	fetcher *fetcher
	// table may be nil. It is due once so many matches have been taken.
	table           *verdictTable
	taken, tableDue int
}

func (s *stage) openFilter(op *physical.Filter) (sink, error) {
	test := s.newCondition(op.Conditions)
	return &filter{extender: newExtender(s), test: test, fetcher: newFetcher(test.reader), tableDue: minPivotRows}, nil
}

func (f *filter) push(in *batch) error {
	if f.considerTable(in.size); f.table != nil && f.table.place(in) {
		return f.keepByTable(in)
	}
	return f.fetcher.each(in, f.keep)
}

func (f *filter) keep(part *batch, columns *vector.Batch) error {
	rows, err := f.holding(columns, f.test.conjuncts)
	if err != nil {
		return err
	}
	f.parents = append(f.parents, rows...)
	return f.send(part)
}

type differ struct {
	extender
	op *physical.Differ
}

func (d *differ) push(in *batch) error {
	own := in.refs[d.op.Slot]
	d.parents = append(d.parents, vector.First(in.size)...)
	for _, slot := range d.op.Others {
		others, pair, kept := in.refs[slot], d.op.OrElse, d.parents[:0]
		for _, i := range d.parents {
			if others[i] != own[i] || pair != nil && in.refs[pair[0]][i] != in.refs[pair[1]][i] {
				kept = append(kept, i)
			}
		}
		d.parents = kept
	}
	return d.send(in)
}
