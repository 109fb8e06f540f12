package executor

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/coprocessor"
	"matchdb/limit"
	"matchdb/pattern"
)

// summary stands before the output, and gives it only what a pattern.Summary asks for.
type summary struct {
	*output
	seen     refSet
	distinct uint64
	counts   byRef[uint64]
	vertices []ref
	account  *limit.Account
}

func (s *summary) push(in *batch) (err error) {
	vertices := in.refs[s.query.Demand.Summary.Vertex]
	if s.query.Demand.Summary.Kind == pattern.CountVertices {
		for _, vertex := range vertices {
			if s.seen.add(vertex) {
				s.distinct++
			}
		}
		return nil
	}
	before := len(s.vertices)
	for i, vertex := range vertices {
		count := s.counts.at(vertex)
		if *count == 0 {
			s.vertices = append(s.vertices, vertex)
		}
		if *count, err = addCounts(*count, in.count(i)); err != nil {
			return err
		}
	}
	return s.account.Grow(24 * (len(s.vertices) - before))
}

func (s *summary) flush() error {
	asked := s.query.Demand.Summary
	out := &batch{refs: make([][]ref, len(s.query.Elements))}
	if asked.Kind == pattern.CountVertices {
		if out.size, out.counts = 1, []uint64{s.distinct}; s.distinct == 0 {
			return nil
		}
		return s.output.push(out)
	}
	worse := func(a, b uint64) bool { return a != b && (a < b) == (asked.Kind == pattern.MostMatches) }
	var best []uint64
	for _, vertex := range s.vertices {
		if count := s.counts.get(vertex); int64(len(best)) < asked.Count || worse(best[0], count) {
			if int64(len(best)) == asked.Count {
				best = popHeap(best, worse)
			}
			best = append(best, count)
			siftUp(best, worse)
		}
	}
	// All that tie with the last are given, since further sort keys may decide among them.
	for i, vertex := range s.vertices {
		if count := s.counts.get(vertex); !worse(count, best[0]) {
			out.size, out.counts, out.refs[asked.Vertex] = out.size+1, append(out.counts, count), append(out.refs[asked.Vertex], vertex)
		}
		if out.size == maxBatch || out.size > 0 && i == len(s.vertices)-1 {
			if err := s.output.push(out); err != nil {
				return err
			}
			out.truncate()
		}
	}
	return nil
}

// shortlist drops, before their other columns are fetched, the matches that sort after enough others.
type shortlist struct {
	ordering *coprocessor.Ordering
	reader   *columnReader
	limit    int
	// distinct is set if equal rows count as one, so that only different ranks count.
	distinct bool
	// best is sorted.
	best []sql.Row
	rank sql.Row
}

// maxShortlist bounds the cost of keeping the best ranks sorted.
const maxShortlist = 1024

func (s *stage) ordering(order []pattern.SortKey) (*coprocessor.Ordering, *columnReader) {
	var keys []coprocessor.SortKey
	var expressions []pattern.Expression
	for _, key := range order {
		keys = append(keys, coprocessor.SortKey{Expression: key.Expression.Expression, Descending: key.Descending})
		expressions = append(expressions, key.Expression)
	}
	return coprocessor.NewOrdering(s.ctx, keys), s.readerOf(expressions...)
}

func newShortlist(s *stage) *shortlist {
	demand := s.query.Demand
	if len(demand.Order) == 0 || demand.Limit > maxShortlist {
		return nil
	}
	l := &shortlist{limit: int(demand.Limit), distinct: demand.Duplicates == pattern.Ignored, rank: make(sql.Row, len(demand.Order))}
	l.ordering, l.reader = s.ordering(demand.Order)
	return l
}

// choose appends the matches of a batch that are among the best so far.
func (l *shortlist) choose(chosen []int32, b *batch) ([]int32, error) {
	if err := l.reader.prefetch(b); err != nil {
		return nil, err
	}
	for i := range b.size {
		err := l.reader.fill(b, i)
		if err == nil {
			err = l.ordering.Rank(l.reader.row, l.rank)
		}
		if err != nil {
			return nil, err
		}
		if len(l.best) == l.limit && l.ordering.Compare(l.rank, l.best[l.limit-1]) >= 0 {
			continue
		}
		chosen = append(chosen, int32(i))
		if at, found := slices.BinarySearchFunc(l.best, l.rank, l.ordering.Compare); !found || !l.distinct {
			l.best = slices.Insert(l.best, at, slices.Clone(l.rank))
			l.best = l.best[:min(len(l.best), l.limit)]
		}
	}
	return chosen, l.ordering.Err()
}
