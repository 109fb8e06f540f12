package graph

import (
	"slices"

	"matchdb/coprocessor"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// shortlist drops, before their other columns are fetched, the matches that sort after enough others.
type shortlist struct {
	ordering *coprocessor.Ordering
	keys     *fetcher
	limit    int
	// distinct is set if equal rows count as one, so that only different ranks count.
	distinct bool
	// best is sorted.
	best []coprocessor.Rank
	// wideBytes counts the wide keys that it has ever kept.
	wideBytes int
}

// maxShortlist bounds the cost of keeping the best ranks sorted.
const maxShortlist = 1024

// orderingBy also returns the columns that the keys read.
func orderingBy(order []pattern.SortKey) (_ *coprocessor.Ordering, columns []int) {
	keys := make([]coprocessor.SortKey, len(order))
	for at, key := range order {
		keys[at], columns = coprocessor.SortKey{Expression: key.Expr, Descending: key.Descending}, append(columns, key.Columns...)
	}
	slices.Sort(columns)
	return coprocessor.NewOrdering(keys), slices.Compact(columns)
}

func newShortlist(s *stage) *shortlist {
	demand := s.query.Demand
	if len(demand.Order) == 0 || demand.Limit > maxShortlist {
		return nil
	}
	ordering, columns := orderingBy(demand.Order)
	return &shortlist{
		ordering: ordering, keys: newFetcher(s.newColumnReader(columns)), limit: int(demand.Limit), distinct: demand.Duplicates == pattern.Ignored,
	}
}

// isGivenUp keeps it from taking much memory, since it only saves work.
func (l *shortlist) isGivenUp() bool { return l.wideBytes > maxFetchBytes }

// choose returns, in the space of chosen, the matches of a batch that are among the best so far.
func (l *shortlist) choose(chosen []int32, columns *vector.Batch) ([]int32, error) {
	keys, err := l.ordering.Keys(l.keys.c, columns, vector.First(columns.Len))
	if err != nil {
		return nil, err
	}
	chosen = chosen[:0]
	for row := range int32(columns.Len) {
		rank := coprocessor.Rank{Keys: keys, Row: row}
		if len(l.best) == l.limit && l.ordering.Compare(rank, l.best[l.limit-1]) >= 0 {
			continue
		}
		chosen = append(chosen, row)
		if at, found := slices.BinarySearchFunc(l.best, rank, l.ordering.Compare); !found || !l.distinct {
			l.best = slices.Insert(l.best, at, rank)
			l.best = l.best[:min(len(l.best), l.limit)]
		}
	}
	if len(chosen) == 0 {
		return chosen, nil
	}
	// Those that later ones have pushed out need not be fetched, and the ranks need not hold on to the whole batch.
	worst := l.best[len(l.best)-1]
	chosen = slices.DeleteFunc(chosen, func(row int32) bool {
		return l.ordering.Compare(coprocessor.Rank{Keys: keys, Row: row}, worst) > 0
	})
	kept := (&vector.Batch{Vectors: keys}).Gather(chosen)
	if l.keys.part != nil {
		l.wideBytes += kept.Size()
	}
	for at, rank := range l.best {
		if &rank.Keys[0] == &keys[0] {
			row, _ := slices.BinarySearch(chosen, rank.Row)
			l.best[at] = coprocessor.Rank{Keys: kept.Vectors, Row: int32(row)}
		}
	}
	return chosen, nil
}
