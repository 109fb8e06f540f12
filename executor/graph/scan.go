package graph

import (
	"cmp"
	"math/bits"
	"slices"

	"matchdb/coprocessor"
	"matchdb/graphcodec"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// tableSource reads the rows of one table of a Scan.
type tableSource struct {
	*physical.TableScan
	fetched
	scanner coprocessor.Scanner
	// cached, if set, stands in for the scanner.
	cached *vertexTest
}

func (s *stage) openTables(op *physical.Scan) ([]tableSource, error) {
	sources := make([]tableSource, len(op.Tables))
	for i := range op.Tables {
		t := &op.Tables[i]
		space := s.space(t.Table, s.query.Elements[op.Slot].IsEdge)
		source := &sources[i]
		*source = tableSource{TableScan: t, fetched: newFetched(space, t.Program, false)}
		if !space.isEdge && op.Order == nil && (t.Access.Path == nil || isByKey(&t.Access)) {
			source.cached = s.newVertexTest(space, t.Conditions)
		}
		var err error
		if source.cached == nil && !space.isEdge && op.Order == nil {
			if err = s.widen(source); err != nil {
				return nil, err
			}
		}
		if source.cached != nil {
			s.noteCached(t.Program)
		} else if source.scanner, err = s.prepare(t.Program); err != nil {
			return nil, err
		}
	}
	return sources, nil
}

// scanTable evaluates the access on a match, and reads.
func (s *stage) scanTable(t *tableSource, match *vector.Batch, size func() int, use func([]coprocessor.Entry) error) error {
	ranges, err := s.rowRanges(&t.Access, t.space.table, match)
	if err != nil {
		return err
	}
	if t.Program.Plan.Scan.GetRows().Descending {
		slices.Reverse(ranges)
	}
	return s.read(t.scanner, coprocessor.Input{Ranges: ranges}, size, use)
}

// scanCache gives the numbers of the vertices that pass, some at a time.
func (s *stage) scanCache(t *tableSource, match *vector.Batch, use func(vertices []uint32) error) error {
	if t.Access.Path != nil {
		if numbers, ok, err := s.numbersByKey(&t.Access, t.space, match); ok || err != nil {
			if err == nil {
				numbers, err = t.cached.keep(numbers[:0], numbers)
			}
			if err != nil {
				return err
			}
			if s.index == 0 && s.scansOneTable() {
				s.expectHubs(numbers)
			}
			return use(numbers)
		}
	}
	end, size, isShared := uint64(t.cached.exists.Vertices()), uint64(maxBatch), s.team != nil && s.index == 0
	isInParts := isShared || s.drainsParts && s.index == 0
	if isInParts {
		size = uint64(partSize(uint32(end)))
	}
	numbers := make([]uint32, min(size, end))
	for first := uint64(0); ; first += size {
		if isShared {
			first = s.nextPart(size)
		}
		if first >= end {
			break
		}
		if numbers = numbers[:min(size, end-first)]; isInParts {
			s.partStart = uint32(first)
		}
		for i := range numbers {
			numbers[i] = uint32(first) + uint32(i)
		}
		kept, err := t.cached.keep(numbers[:0], numbers)
		if err = cmp.Or(err, s.cancelled()); err == nil {
			err = use(kept)
		}
		if err == nil && isInParts {
			err = s.endPart()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// partSize is a power of two. Small parts of a scan keep all members of a team busy until the end.
func partSize(vertices uint32) uint32 {
	return 1 << (bits.Len32(min(max(vertices/64, 16), maxBatch)) - 1)
}

// numbersByKey returns the vertices that an access by whole keys names, unless its values do not narrow it.
func (s *stage) numbersByKey(a *physical.Access, in *space, match *vector.Batch) (numbers []uint32, ok bool, err error) {
	var room [32]byte
	key := room[:0]
	if len(a.Equal) == 1 && len(a.Equal[0]) == 1 { // The commonest needs no list.
		columnType := in.table.Def.Columns[a.Path.Ordinals[0]].Type
		if value, fit := nearest(columnType, a.Equal[0][0].Type(), s.valueOf(a.Equal[0][0].Expr, match)); fit == near {
			key, err = graphcodec.AppendKeyValue(key, columnType, value)
			if number, known := in.shared.Find(key); known {
				numbers = []uint32{number}
			}
			return numbers, true, cmp.Or(s.c.Failure(), err)
		}
	}
	spans, err := s.spans(a, in.table.Def, match)
	for _, span := range spans {
		if len(span.equal) < len(a.Equal) {
			return nil, false, nil
		}
		key = key[:0]
		for i, value := range span.equal {
			if key, err = graphcodec.AppendKeyValue(key, in.table.Def.Columns[a.Path.Ordinals[i]].Type, value); err != nil {
				return nil, false, err
			}
		}
		if number, known := in.shared.Find(key); known {
			numbers = append(numbers, number)
		}
	}
	return numbers, true, err
}

// scanAll returns the elements of all the tables.
func (s *stage) scanAll(tables []tableSource, match *vector.Batch) ([]ref, error) {
	var all []ref
	for i := range tables {
		if t := &tables[i]; t.cached != nil {
			err := s.scanCache(t, match, func(vertices []uint32) error {
				all = appendRefs(all, t.space.base, vertices)
				return nil
			})
			if err != nil {
				return nil, err
			}
			continue
		}
		err := s.scanTable(&tables[i], match, fullBatch, func(entries []coprocessor.Entry) error {
			for e := range entries {
				r, err := tables[i].row(&entries[e])
				if err != nil {
					return err
				}
				all = append(all, r)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

type scan struct {
	extender
	op     *physical.Scan
	tables []tableSource
	// keys reads the columns of other elements that the accesses depend on. It is nil in the first stage.
	keys *columnReader
	// all is the elements, once read, of a scan that is the same for each match that comes in.
	all      []ref
	allKnown bool
	// rows is scratch.
	rows []ref
}

func (s *stage) openScan(op *physical.Scan) (sink, error) {
	tables, err := s.openTables(op)
	if err != nil {
		return nil, err
	}
	plain := &scan{extender: newExtender(s), op: op, tables: tables}
	if s.index > 0 {
		var keys []pattern.Expression
		for _, t := range op.Tables {
			keys = append(keys, t.Access.Expressions()...)
		}
		plain.keys = s.readerOf(keys...)
	}
	if op.Order != nil {
		return newOrderedScan(plain), nil
	}
	return plain, nil
}

func (s *scan) push(in *batch) error {
	if s.index == 0 {
		return s.stream(in)
	}
	keys, err := s.keys.read(in)
	if err != nil {
		return err
	}
	for i := range in.size {
		if !s.allKnown {
			if s.all, err = s.scanAll(s.tables, keys.Gather(vector.Rows{int32(i)})); err != nil {
				return err
			}
			s.allKnown = len(keys.Vectors) == 0
		}
		if err := s.giveEach(in, i, s.all); err != nil {
			return err
		}
	}
	return s.send(in)
}

// stream is the first stage's scan, which holds no more than a batch of its rows.
func (s *scan) stream(in *batch) error {
	if s.isNarrowed() {
		return s.streamSeeds(in)
	}
	for i := range s.tables {
		t := &s.tables[i]
		var err error
		if t.cached != nil {
			err = s.scanCache(t, noColumns, func(vertices []uint32) error { return s.giveNumbers(in, t.space, vertices) })
		} else {
			give := func(entries []coprocessor.Entry) error { return s.giveAll(in, t, entries) }
			err = s.scanTable(t, noColumns, func() int { return s.want }, give)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *scan) giveAll(in *batch, t *tableSource, entries []coprocessor.Entry) error {
	s.rows = s.rows[:0]
	for e := range entries {
		r, err := t.row(&entries[e])
		if err != nil {
			return err
		}
		s.rows = append(s.rows, r)
	}
	if err := s.giveEach(in, 0, s.rows); err != nil {
		return err
	}
	return s.sendAndForget(in)
}

func (s *scan) giveNumbers(in *batch, space *space, vertices []uint32) error {
	if err := s.addNumbers(in, 0, s.op.Slot, space, vertices); err != nil {
		return err
	}
	return s.sendAndForget(in)
}

func (s *scan) sendAndForget(in *batch) error {
	if err := s.send(in); err != nil || s.elements.Held()+s.values.Held() < s.elementAllowance() {
		return err
	}
	// A summary remembers vertices by their numbers until the end.
	if s.query.Demand.Summary.Kind != pattern.NoSummary || s.keepsElements {
		s.forgetValues()
		return nil
	}
	return s.excludingTime(s.forgetElements)
}

// elementAllowance is how large the spaces may grow. Merges and searches redo work after they are
// emptied, so they get more.
func (x *execution) elementAllowance() int64 {
	allowance := x.c.Memory.Limit() / 4
	for _, stage := range x.plan.Stages {
		switch stage.Operator.(type) {
		case *physical.Merge, *physical.Search:
			return allowance
		}
	}
	return min(allowance, 64<<20)
}
