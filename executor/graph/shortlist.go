package graph

import (
	"slices"

	"matchdb/coprocessor"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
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
	// lead, unless nil, reads the column that the key at leadAt is. All keys before that only tell whether it is NULL.
	lead   *columnReader
	leadAt int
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
	l := &shortlist{
		ordering: ordering, keys: newFetcher(s.newColumnReader(columns)), limit: int(demand.Limit), distinct: demand.Duplicates == pattern.Ignored,
	}
	if len(demand.Order) > 1 {
		if tested := logical.CallOf(demand.Order[0].Expr, "isnull"); tested != nil {
			if column := leadingColumn(demand.Order[1]); column != nil && expr.Equal(tested[0], column) {
				l.leadAt = 1
			}
		}
	}
	if key := demand.Order[l.leadAt]; leadingColumn(key) != nil && len(key.Columns) == 1 && widthOf(s.query, key.Columns) == 0 {
		l.lead = s.newColumnReader(key.Columns)
	}
	return l
}

// leadingColumn returns the column that a key is, if its values compare as Go's integers or strings do.
func leadingColumn(key pattern.SortKey) expr.Expr {
	column, t := key.Expr, key.Type()
	if relabelled := logical.CallOf(column, "relabel"); relabelled != nil && t.IsString() {
		column = relabelled[0]
	}
	_, isColumn := column.(*expr.Column)
	if isColumn && (t.IsInteger() && (!t.Unsigned || t.Code < types.BigInt) || t.IsMoment() || t.IsString() && t.Collation.IsBytewise()) {
		return column
	}
	return nil
}

// canRuleOut tells whether mayRank is of use.
func (l *shortlist) canRuleOut() bool {
	return l.lead != nil && len(l.best) == l.limit && !l.best[l.limit-1].Keys[l.leadAt].IsNull(l.best[l.limit-1].Row)
}

// mayRank returns, in the space of rows, the matches that one column does not show to be worse than enough others.
func (l *shortlist) mayRank(rows []int32, b *batch) ([]int32, error) {
	columns, err := l.lead.read(b)
	if err != nil {
		return nil, err
	}
	v, worst, descending := columns.Vectors[0], l.best[l.limit-1], l.lead.query.Demand.Order[l.leadAt].Descending
	if v.Class() == types.Strings {
		return notBeyond(rows[:0], v, vector.Data[string](worst.Keys[l.leadAt])[worst.Row], descending), nil
	}
	return notBeyond(rows[:0], v, vector.Data[int64](worst.Keys[l.leadAt])[worst.Row], descending), nil
}

func notBeyond[T int64 | string](rows []int32, v *vector.Vector, bound T, descending bool) []int32 {
	hasNulls := v.MayHaveNulls()
	for row, value := range vector.Data[T](v) {
		if descending && value >= bound || !descending && value <= bound || hasNulls && v.IsNull(int32(row)) {
			rows = append(rows, int32(row))
		}
	}
	return rows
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
