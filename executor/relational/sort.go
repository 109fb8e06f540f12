package relational

import (
	"math"
	"slices"
	"sort"

	"matchdb/internal/limit"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// mergeWidth is how many sorted runs are read at once.
const mergeWidth = 16

// sorter yields its input in order, with the keys that it has computed.
type sorter struct {
	*run
	input   operator
	order   order
	top     int
	account limit.Account

	isSorted bool
	held     store
	// worst is the last of the top rows so far, once there are enough.
	worst *vector.Batch
	// rows are those of held that are yet to be yielded.
	rows    vector.Rows
	disk    spilled
	runs    []*replay
	merger  *merger
	yielded int
}

func (r *run) newSorter(input operator, columns []*expr.Column, keys []logical.SortKey, top uint64) *sorter {
	input, positions := r.widen(input, columns, sortExprs(keys))
	return r.sorterOf(input, newOrder(keys, positions), top)
}

func (r *run) sorterOf(input operator, o order, top uint64) *sorter {
	if top == 0 || top > math.MaxInt/2 {
		top = math.MaxInt / 2
	}
	return &sorter{run: r, input: input, order: o, top: int(top), account: r.c.Memory.Account()}
}

// withoutKeys drops the vectors that have no ID.
type withoutKeys struct{ operator }

func (w withoutKeys) next(want int) *vector.Batch {
	b := w.operator.next(want)
	if b == nil {
		return nil
	}
	return renamed(b, b.IDs)
}

func (s *sorter) next(want int) (b *vector.Batch) {
	if !s.isSorted {
		s.consume()
	}
	switch want = min(want, s.top-s.yielded); {
	case want == 0 || s.failed():
	case s.merger != nil:
		b = s.merger.next(want)
	case len(s.rows) > 0:
		b = s.held.Gather(s.rows[:min(want, len(s.rows))])
		s.rows = s.rows[b.Len:]
	}
	if b != nil {
		s.yielded += b.Len
	}
	return b
}

func (s *sorter) consume() {
	const sortingBytes = 24
	s.isSorted = true
	for b := range s.batches(s.input) {
		if s.held.add(s.contenders(b)); s.held.Len >= 2*s.top {
			s.trim()
		}
		if !s.fits(&s.account, s.held.bytes+sortingBytes*s.held.Len) {
			s.writeRun()
		}
	}
	if s.runs == nil {
		s.rows = s.sortHeld()
		return
	}
	s.writeRun()
	for len(s.runs) > mergeWidth && !s.failed() {
		s.mergeRuns()
	}
	s.merger = s.newMerger(s.order, s.runs)
}

// contenders drops the rows that cannot be among the top ones.
func (s *sorter) contenders(b *vector.Batch) *vector.Batch {
	if s.worst == nil {
		return b
	}
	var rows vector.Rows
	for _, row := range s.order[0].notAfter(b, s.worst) {
		if s.order.compare(b, row, s.worst, 0) < 0 {
			rows = append(rows, row)
		}
	}
	return subset(b, rows)
}

func (s *sorter) sortHeld() vector.Rows {
	rows := s.sortRows(&s.held.Batch, s.order)
	return rows[:min(len(rows), s.top)]
}

func (s *sorter) trim() {
	if rows := s.sortHeld(); !s.failed() {
		best := s.held.Gather(rows)
		s.held, s.worst = store{*best, best.Size()}, best.Gather(span(best.Len-1, best.Len))
	}
}

func (s *sorter) writeRun() {
	start := s.disk.size()
	s.disk.write(s.run, &s.held.Batch, s.sortHeld())
	s.runs, s.held = append(s.runs, s.replayFrom(s.disk, start)), store{}
	s.account.Release()
}

// mergeRuns makes fewer and longer runs, in a new file.
func (s *sorter) mergeRuns() {
	old, runs := s.disk, s.runs
	defer old.drop()
	s.disk, s.runs = spilled{}, nil
	for some := range slices.Chunk(runs, mergeWidth) {
		start := s.disk.size()
		for b := range s.batches(s.newMerger(s.order, some)) {
			s.disk.write(s.run, b, vector.First(b.Len))
		}
		s.runs = append(s.runs, s.replayFrom(s.disk, start))
	}
}

func (s *sorter) close() {
	s.input.close()
	s.account.Release()
	s.disk.drop()
	*s = sorter{run: s.run, input: s.input, order: s.order, top: s.top, account: s.account}
}

// merger merges sorted runs. Of equal rows, that of the earlier run comes first.
type merger struct {
	*run
	order order
	// heads is sorted by their present rows.
	heads []*runHead
}

type runHead struct {
	rest   *replay
	number int
	batch  *vector.Batch
	row    int32
}

func (r *run) newMerger(o order, runs []*replay) *merger {
	m := &merger{run: r, order: o}
	for number, rest := range runs {
		if b := rest.next(1); b != nil {
			m.heads = slices.Insert(m.heads, 0, &runHead{rest, number, b, 0})
			m.placeFirst()
		}
	}
	return m
}

func (m *merger) placeFirst() {
	first, others := m.heads[0], m.heads[1:]
	place := sort.Search(len(others), func(at int) bool {
		result := m.order.compare(first.batch, first.row, others[at].batch, others[at].row)
		return result < 0 || result == 0 && first.number < others[at].number
	})
	copy(m.heads, others[:place])
	m.heads[place] = first
}

// next ends a batch early once it has used up as many blocks as there are runs, which bounds its bytes.
func (m *merger) next(want int) *vector.Batch {
	if len(m.heads) == 0 {
		return nil
	}
	out := m.heads[0].batch.Gather(nil)
	for blocks := 0; out.Len < want && len(m.heads) > 0 && blocks < mergeWidth && !m.failed(); out.Len++ {
		head := m.heads[0]
		for at, v := range out.Vectors {
			v.Append(head.batch.Vectors[at].Get(head.row))
		}
		if head.row++; int(head.row) == head.batch.Len {
			head.batch, head.row, blocks = head.rest.next(1), 0, blocks+1
		}
		if head.batch == nil {
			m.heads = m.heads[1:]
		} else {
			m.placeFirst()
		}
	}
	return out
}

func (m *merger) close() { m.heads = nil }
