package cypher

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"matchdb/cypher/value"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// mostRanks bounds the cost of keeping the best of a part in order.
const mostRanks = 1024

// ranking is the sieve of a sort. It drops the rows of which the first key is worse than that of enough others.
type ranking struct {
	match *matcher
	first *formula
	parts []*formula
}

// addRanking must come after what parts the rows has been compiled.
func (p *pipeline) addRanking(s *sorting, partedBy []*formula) {
	first := p.batched.formulaFor(p.scope, s.order[0].Expr)
	if first == nil || first.types == value.Nodes || s.wanted > mostRanks {
		return
	}
	if demand := &p.batched.query.Demand; demand.Summary.Count > 0 || len(demand.Order) > 0 && p.last == p.batched {
		return // The pattern does as much.
	}
	for _, f := range append(slices.Clip(partedBy), first) {
		f.use()
	}
	s.ranking = &ranking{p.batched, first, partedBy}
	p.addSieve(func(b *vector.Batch, rows vector.Rows) (vector.Rows, bool) { return s.running.sieve(b, rows), false })
}

func (r *sortRun) sieve(b *vector.Batch, rows vector.Rows) vector.Rows {
	keys, ok := evalFormulas(r.ctx, []*formula{r.ranking.first}, b, rows)
	if !ok {
		return rows
	}
	r.recent.formulas = r.ranking.parts
	parts, err := r.recent.number(r.ranking.match, b, rows, r.partOfRow)
	if parts == nil || err != nil {
		r.failure = cmp.Or(r.failure, err)
		return rows
	}
	ranks := ranksOf(r.ranks[:0], keys[0], rows, r.order[0].Descending)
	r.ranks, r.hopeful = ranks, r.hopeful[:0]
	for i, rank := range ranks {
		if part := &r.parts[parts[i]]; rank <= part.worstRank {
			part.offer(rank, int(max(r.wanted, 1)))
			r.hopeful = append(r.hopeful, int32(i))
		}
	}
	kept := r.hopeful[:0]
	for _, i := range r.hopeful {
		if ranks[i] <= r.parts[parts[i]].worstRank {
			kept = append(kept, rows[i])
		}
	}
	return kept
}

func (p *sortedPart) offer(rank int64, wanted int) {
	if len(p.ranks) == wanted {
		p.ranks = p.ranks[:wanted-1]
	} else if p.ranks == nil {
		p.ranks = make([]int64, 0, min(wanted, 8))
	}
	at, _ := slices.BinarySearch(p.ranks, rank)
	if p.ranks = slices.Insert(p.ranks, at, rank); len(p.ranks) == wanted {
		p.worstRank = p.ranks[wanted-1]
	}
}

// ranksOf appends an integer for each row. One that is greater than another belongs to a value that sorts later.
func ranksOf(ranks []int64, key *vector.Vector, rows vector.Rows, descending bool) []int64 {
	ranks = slices.Grow(ranks, len(rows))[:len(rows)]
	switch key.Class() {
	case types.Strings:
		for i, row := range rows {
			ranks[i] = rankOfText(vector.Data[string](key)[row])
		}
	case types.Floats:
		for i, row := range rows {
			number := vector.Data[float64](key)[row]
			if ranks[i] = int64(math.Float64bits(math.Abs(number))); number < 0 {
				ranks[i] = -ranks[i]
			}
		}
	default:
		values := vector.Data[int64](key)
		for i, row := range rows {
			ranks[i] = values[row]
		}
	}
	for i := 0; key.MayHaveNulls() && i < len(rows); i++ {
		if key.IsNull(rows[i]) {
			ranks[i] = math.MaxInt64
		}
	}
	for i := 0; descending && i < len(rows); i++ {
		ranks[i] = ^ranks[i]
	}
	return ranks
}

func rankOfText(text string) int64 {
	var start [8]byte
	copy(start[:], text)
	return int64(binary.BigEndian.Uint64(start[:]) >> 1)
}
