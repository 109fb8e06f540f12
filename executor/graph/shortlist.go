package graph

import (
	"slices"
	"sort"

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
	best []contender
	// held, unless nil, has matches that wait for the end, since most are pushed out before it.
	held *batch
	// wideBytes counts the wide keys that it has ever kept.
	wideBytes int
	// lead, unless nil, reads the column that the key at leadAt is. All keys before that only tell whether it is NULL.
	lead   *columnReader
	leadAt int
}

type contender struct {
	coprocessor.Rank
	// waiting is its place in held plus 1, or 0.
	waiting int32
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
	v, places, err := l.leadingValues(b)
	if err != nil {
		return nil, err
	}
	worst, descending := l.best[l.limit-1], l.lead.query.Demand.Order[l.leadAt].Descending
	if v.Class() == types.Strings {
		return notBeyond(rows[:0], v, places, vector.Data[string](worst.Keys[l.leadAt])[worst.Row], descending), nil
	}
	return notBeyond(rows[:0], v, places, vector.Data[int64](worst.Keys[l.leadAt])[worst.Row], descending), nil
}

// leadingValues returns where the matches have their values of lead's column. It copies none that the cache has.
func (l *shortlist) leadingValues(b *batch) (v *vector.Vector, places vector.Rows, _ error) {
	for _, reader := range l.lead.slots {
		refs := b.refs[reader.slot][:b.size]
		for _, t := range reader.tables {
			if t.isCached && t.casts == nil && t.sources[0] >= 0 && t.space.holds(refs[0]) && areInOneSpace(refs) {
				v, l.lead.rows = t.space.locate(l.lead.rows, refs, t.sources[0])
				return v, l.lead.rows, nil
			}
		}
	}
	columns, err := l.lead.read(b)
	if err != nil {
		return nil, nil, err
	}
	return columns.Vectors[0], vector.First(b.size), nil
}

func notBeyond[T int64 | string](rows []int32, v *vector.Vector, places vector.Rows, bound T, descending bool) []int32 {
	values := vector.Data[T](v)
	for row, place := range places {
		if value := values[place]; descending && value >= bound || !descending && value <= bound || v.IsNull(place) {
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
		if len(l.best) == l.limit && l.ordering.Compare(rank, l.best[l.limit-1].Rank) >= 0 {
			continue
		}
		chosen = append(chosen, row)
		at := sort.Search(len(l.best), func(i int) bool { return l.ordering.Compare(l.best[i].Rank, rank) > 0 })
		if !l.distinct || at == 0 || l.ordering.Compare(l.best[at-1].Rank, rank) != 0 {
			l.best = slices.Insert(l.best, at, contender{Rank: rank})
			l.best = l.best[:min(len(l.best), l.limit)]
		}
	}
	if len(chosen) == 0 {
		return chosen, nil
	}
	// Those that later ones have pushed out need not be fetched, and the ranks need not hold on to the whole batch.
	worst := l.best[len(l.best)-1].Rank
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
			if l.best[at].Rank = (coprocessor.Rank{Keys: kept.Vectors, Row: int32(row)}); l.held != nil {
				l.best[at].waiting = int32(l.held.size + row + 1)
			}
		}
	}
	return chosen, nil
}

// hold keeps the matches of a batch that choose has just returned.
func (l *shortlist) hold(b *batch, chosen []int32, slots []pattern.Slot) {
	for _, slot := range slots {
		l.held.refs[slot] = gather(l.held.refs[slot], b.refs[slot], chosen)
	}
	if l.held.size += len(chosen); l.held.size > 4*maxShortlist {
		l.dropOvertaken(slots)
	}
}

// dropOvertaken leaves in held the matches that are still among the best, in the order in which they came.
func (l *shortlist) dropOvertaken(slots []pattern.Slot) {
	var kept []int32
	for _, c := range l.best {
		if c.waiting > 0 {
			kept = append(kept, c.waiting-1)
		}
	}
	slices.Sort(kept)
	for at, c := range l.best {
		if place, isKept := slices.BinarySearch(kept, c.waiting-1); isKept {
			l.best[at].waiting = int32(place + 1)
		}
	}
	for _, slot := range slots {
		l.held.refs[slot] = gather(l.held.refs[slot][:0], l.held.refs[slot], kept)
	}
	l.held.size = len(kept)
}

// release gives the held matches that are left.
func (l *shortlist) release(slots []pattern.Slot, give func(*batch) error) error {
	if l.held == nil || l.held.size == 0 {
		return nil
	}
	l.dropOvertaken(slots)
	for at := range l.best {
		l.best[at].waiting = 0
	}
	defer l.held.truncate()
	return give(l.held)
}
