package relational

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// probe pairs one left batch with a table, a bounded piece at a time.
type probe struct {
	table *joinTable
	// isLast is false if more of the right side is to come, so that a row without a partner may yet find one.
	isLast bool

	// left is nil once it is done.
	left *vector.Batch
	row  int32
	// candidates has each left row's next right row to try.
	candidates []int32
	hasPartner []bool
}

func (p *probe) start(left *vector.Batch) {
	t := p.table
	p.left, p.row = left, 0
	p.candidates, p.hasPartner = slices.Repeat([]int32{absent}, left.Len), append(p.hasPartner[:0], make([]bool, left.Len)...)
	keys := vectorsAt(left, t.leftKeys)
	t.keys.findEach(t.c, keys, t.matchable(keys, left.Len), p.candidates)
	for row, key := range p.candidates {
		if key != absent && !t.isUnique() {
			p.candidates[row] = t.first[key]
		}
	}
}

func (p *probe) next(want int) *vector.Batch {
	switch t := p.table; {
	case !t.yieldsPairs():
		return p.decide()
	case t.isUnique() && len(t.node.Conditions) == 0 && t.isPaired == nil && p.isLast && p.row == 0 && !slices.Contains(p.hasPartner, true):
		return p.onlyPairs()
	}
	return p.nextPairs(want)
}

// onlyPairs joins the whole batch, where a row's one candidate is its partner.
func (p *probe) onlyPairs() *vector.Batch {
	t, left, lefts, rights := p.table, p.left, vector.First(p.left.Len), p.candidates
	if p.left = nil; !t.padsLeft() && slices.Contains(rights, absent) {
		lefts = slices.DeleteFunc(slices.Clone(lefts), func(row int32) bool { return rights[row] == absent })
		rights = slices.DeleteFunc(rights, func(row int32) bool { return row == absent })
	}
	return t.pairs(left, lefts, &t.rows.Batch, rights)
}

// test returns the places of the pairs that meet the conditions.
func (p *probe) test(lefts, rights vector.Rows) vector.Rows {
	t := p.table
	if len(t.node.Conditions) == 0 || len(lefts) == 0 {
		return vector.First(len(lefts))
	}
	b := &vector.Batch{IDs: t.tested.ids, Vectors: make([]*vector.Vector, len(t.tested.ids)), Len: len(lefts)}
	for at, position := range t.tested.positions {
		if position < len(t.leftColumns) {
			b.Vectors[at] = p.left.Vectors[position].Gather(lefts)
		} else {
			b.Vectors[at] = t.rows.Vectors[position-len(t.leftColumns)].Gather(rights)
		}
	}
	return expr.Select(t.c, b, vector.First(b.Len), t.node.Conditions...)
}

func (p *probe) nextPairs(want int) *vector.Batch {
	t, left, unfinished := p.table, p.left, p.row
	lefts, rights := make(vector.Rows, 0, min(want, left.Len)), make(vector.Rows, 0, min(want, left.Len))
	for int(p.row) < left.Len && len(lefts) < want {
		candidate := p.candidates[p.row]
		for ; candidate != absent && len(lefts) < want; candidate = t.after(candidate) {
			lefts, rights = append(lefts, p.row), append(rights, candidate)
		}
		if p.candidates[p.row] = candidate; candidate == absent {
			p.row++
		}
	}
	held := p.test(lefts, rights)
	room := len(held) + int(p.row-unfinished)
	keptLefts, keptRights := make(vector.Rows, 0, room), make(vector.Rows, 0, room)
	padBefore := func(end int32) {
		for ; unfinished < end; unfinished++ {
			if !p.hasPartner[unfinished] && p.isLast && t.padsLeft() {
				keptLefts, keptRights = append(keptLefts, unfinished), append(keptRights, absent)
			}
		}
	}
	for _, at := range held {
		padBefore(lefts[at])
		keptLefts, keptRights = append(keptLefts, lefts[at]), append(keptRights, rights[at])
		if p.hasPartner[lefts[at]] = true; t.isPaired != nil {
			t.isPaired[rights[at]] = true
		}
	}
	if padBefore(p.row); int(p.row) == left.Len {
		p.left = nil
	}
	return t.pairs(left, keptLefts, &t.rows.Batch, keptRights)
}

// decide answers a semi or an anti join for the whole batch. It tries ever more candidates for the rows that are
// still without a partner, so that one who finds it early costs little.
func (p *probe) decide() *vector.Batch {
	t := p.table
	var open, found, lefts, rights vector.Rows
	for row, candidate := range p.candidates {
		if candidate != absent && !p.hasPartner[row] {
			open = append(open, int32(row))
		}
	}
	isNew := make([]bool, p.left.Len)
	for tries := 1; len(open) > 0 && !t.failed(); tries = min(2*tries, t.BatchSize) {
		lefts, rights = lefts[:0], rights[:0]
		for _, row := range open {
			for n := max(min(tries, t.BatchSize/len(open)), 1); n > 0 && p.candidates[row] != absent; n-- {
				lefts, rights = append(lefts, row), append(rights, p.candidates[row])
				p.candidates[row] = t.after(p.candidates[row])
			}
		}
		for _, at := range p.test(lefts, rights) {
			p.hasPartner[lefts[at]], isNew[lefts[at]] = true, true
		}
		still := open[:0]
		for _, row := range open {
			if !p.hasPartner[row] && p.candidates[row] != absent {
				still = append(still, row)
			}
		}
		open = still
	}
	isSemi := t.node.Kind == logical.SemiJoin
	for row := range int32(p.left.Len) {
		if isSemi && isNew[row] || !isSemi && p.isLast && !p.hasPartner[row] {
			found = append(found, row)
		}
	}
	left := renamed(p.left, t.ids)
	p.left = nil
	return subset(left, found)
}
