package relational

import (
	"slices"

	"matchdb/executor/spill"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// lookup runs a hash join for each left batch, of whose right side only that batch's keys are read.
type lookup struct {
	*joinShape
	left   operator
	sought logical.Range
	bounds evaluator
	given  once
	join   *hashJoin

	batch *vector.Batch
	// values has those of the range's expressions, or the seeds, for the batch.
	values []*vector.Vector
	// from and to are the rows that are being joined. They are at most step, which halves if their partners do not fit.
	from, to, step int
}

// buildSeek returns the right side of a LookupJoin, and its scan.
func (s *joinShape) buildSeek() (*stream, *scan) {
	var seek *scan
	var build func(logical.Node) *stream
	build = func(n logical.Node) *stream {
		if above, ok := n.(*logical.Filter); ok {
			return s.streamOf(n, s.newFilter(above, build(above.Input)))
		}
		seek = s.newScan(n.(*logical.Scan))
		return s.streamOf(n, seek)
	}
	right := build(s.node.Right)
	return right, seek
}

func (s *joinShape) newLookup(left operator) *lookup {
	right, seek := s.buildSeek()
	l := &lookup{joinShape: s, left: left, sought: seek.node.Ranges[0], step: s.BatchSize}
	l.bounds, l.join = newEvaluator(rangeExprs(l.sought), s.leftColumns), s.newHashJoin(&l.given, s.withRightKeys(right))
	seek.ranges = l.ranges
	return l
}

// buildSeeded returns the right side, whose pattern asks for its seeds when it starts.
func (s *joinShape) buildSeeded(seeds func() *vector.Batch) *stream {
	s.seeds = seeds
	defer func() { s.seeds = nil }()
	return s.build(s.node.Right)
}

func (s *joinShape) newSeeded(left operator) *lookup {
	l := &lookup{joinShape: s, left: left, step: s.BatchSize, bounds: newEvaluator(s.node.Seeds, s.leftColumns)}
	l.join = s.newHashJoin(&l.given, s.withRightKeys(s.buildSeeded(func() *vector.Batch {
		return slice(&vector.Batch{Vectors: l.values, Len: l.batch.Len}, l.from, l.to)
	})))
	return l
}

func (l *lookup) ranges() (ranges []logical.KeyRange) {
	seen := make(map[string]struct{}, l.to-l.from)
	var key []byte
	for row := int32(l.from); int(row) < l.to; row++ {
		key = appendExactKey(key[:0], l.values, row)
		if _, isSeen := seen[string(key)]; isSeen {
			continue
		}
		seen[string(key)] = struct{}{}
		at := -1
		if keys, ok := l.sought.Keys(func(expr.Expr) types.Value { at++; return l.values[at].Get(row) }); ok {
			ranges = append(ranges, keys)
		}
	}
	return ranges
}

// appendExactKey tells apart even the values that compare as equal.
func appendExactKey(dst []byte, vectors []*vector.Vector, row int32) []byte {
	for _, v := range vectors {
		dst = spill.AppendValue(dst, v.Class(), v.Get(row))
	}
	return dst
}

func (l *lookup) next(want int) *vector.Batch {
	for !l.failed() {
		if l.from < l.to {
			if b := l.join.next(want); b != nil {
				return b
			}
			if l.join.hasGivenUp {
				l.step, l.to = (l.to-l.from)/2, l.from
			} else {
				l.step, l.from = min(l.step+l.step/4+1, l.BatchSize), l.to
			}
			l.join.close()
		}
		if l.batch == nil || l.from == l.batch.Len {
			if l.batch, l.from, l.to = l.left.next(want), 0, 0; l.batch == nil {
				break
			}
			l.values = l.bounds.appendTo(nil, l.c, l.batch, vector.First(l.batch.Len))
		}
		l.to = min(l.from+l.step, l.batch.Len)
		if l.given.batch, l.join.overflow = slice(l.batch, l.from, l.to), giveUp; l.to-l.from == 1 {
			l.join.overflow = partition
		}
	}
	return nil
}

func (l *lookup) close() {
	l.left.close()
	l.join.close()
	l.batch, l.values, l.from, l.to = nil, nil, 0, 0
}

// apply runs the right side for each left row.
type apply struct {
	*joinShape
	left operator
	// partners yields the right rows that pair with the present left row.
	partners  *stream
	comparers []vector.Comparer
	read      selection
	outer     binding

	batch      *vector.Batch
	row        int32
	hasPartner bool
}

func (s *joinShape) newApply(left operator) *apply {
	a := &apply{joinShape: s, left: left}
	a.partners = &stream{run: s.run, source: &applied{a, s.withRightKeys(s.build(s.node.Right))}}
	right := contentsOf(s.node.Right, slices.Concat(s.rightExprs, s.node.Conditions)...)
	a.read = selectRead(finder(s.leftColumns), right.exprs...)
	a.outer.ids = a.read.ids
	for _, t := range s.keyTypes {
		a.comparers = append(a.comparers, vector.ComparerOf(t))
	}
	return a
}

func (a *apply) next(want int) *vector.Batch {
	if a.batch == nil || int(a.row) == a.batch.Len {
		if a.batch, a.row = a.left.next(want), 0; a.batch == nil {
			return nil
		}
		a.prefetch(a.node.Right, a.outer.ids, vectorsAt(a.batch, a.read.positions), vector.First(a.batch.Len))
	}
	a.outer.enter(a.c)
	defer a.outer.leave(a.c)
	var lefts, rights vector.Rows
	var found store
	read := vectorsAt(a.batch, a.read.positions)
	for int(a.row) < a.batch.Len && len(lefts) < want && !a.failed() {
		a.outer.set(a.c, read, a.row)
		if !a.yieldsPairs() {
			a.hasPartner = a.partners.next(1) != nil
		} else if b := a.partners.next(want - len(lefts)); b != nil {
			for at := range b.Len {
				lefts, rights = append(lefts, a.row), append(rights, int32(found.Len+at))
			}
			found.add(b)
			a.hasPartner = true
			continue
		}
		if a.hasPartner && a.node.Kind == logical.SemiJoin || !a.hasPartner && !a.needsPartner() {
			lefts, rights = append(lefts, a.row), append(rights, absent)
		}
		a.partners.close()
		a.row, a.hasPartner = a.row+1, false
	}
	return a.pairs(a.batch, lefts, &found.Batch, rights)
}

func (a *apply) close() {
	a.left.close()
	a.partners.close()
	a.batch, a.hasPartner = nil, false
}

// applied keeps the right rows that pair with the present left row, whose columns the conditions read as outer ones.
type applied struct {
	join *apply
	operator
}

func (p *applied) next(want int) *vector.Batch {
	a, b := p.join, p.operator.next(want)
	if b == nil {
		return nil
	}
	rows := vector.First(b.Len)
	for at, key := range a.node.Keys {
		left, right := a.batch.Vectors[a.leftKeys[at]], b.Vectors[a.rightKeys[at]]
		var equal vector.Rows
		for _, row := range rows {
			if (key.MatchesNull || !right.IsNull(row)) && a.comparers[at](left, a.row, right, row) == 0 {
				equal = append(equal, row)
			}
		}
		rows = equal
	}
	return subset(b, expr.Select(a.c, b, rows, a.node.Conditions...))
}
