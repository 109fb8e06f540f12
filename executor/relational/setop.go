package relational

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// concatenation yields one part after another.
type concatenation struct {
	ids   []vector.ColumnID
	parts []*stream
	// isNumbered adds a last vector with the number of the part.
	isNumbered bool
	at         int
}

func (r *run) newSetOp(n *logical.SetOp) operator {
	all := &concatenation{ids: idsOf(n.Output), isNumbered: n.Kind != logical.UnionAll}
	for _, part := range n.Parts {
		all.parts = append(all.parts, r.build(part))
	}
	if n.Kind == logical.UnionAll {
		return all
	}
	groups := r.newGrouper(typesOf(n.Output), firstPositions(len(n.Output)))
	return &setOp{run: r, node: n, input: all, source: all, groups: groups}
}

func (u *concatenation) next(want int) *vector.Batch {
	for ; u.at < len(u.parts); u.at++ {
		if b := u.parts[u.at].next(want); b != nil {
			if b = renamed(b, u.ids); u.isNumbered {
				numbers := expr.Repeat(types.SignedType, types.IntValue(u.at), b.Len, vector.First(b.Len))
				b.Vectors = append(b.Vectors, numbers)
			}
			return b
		}
		u.parts[u.at].close()
	}
	return nil
}

func (u *concatenation) close() {
	if u.at < len(u.parts) {
		u.parts[u.at].close()
	}
	u.at = 0
}

// setOp is INTERSECT or EXCEPT. It counts the distinct rows of the first part, and lets the others lower the counts.
type setOp struct {
	*run
	node   *logical.SetOp
	input  *concatenation
	groups *grouper

	// source is the input, and then each pass of the grouper.
	source     operator
	rows       store
	tallies    []tally
	isYielding bool
	at         int
}

// tally is how many copies of a row are left. For an intersection, part has had the row so many times as seen says.
type tally struct{ copies, part, seen int64 }

const tallySize = 24

// reach settles an intersection with the parts before one.
func (t *tally) reach(part int64) {
	switch {
	case part == t.part:
		return
	case part > t.part+1:
		t.copies = 0
	case t.part > 0:
		t.copies = min(t.copies, t.seen)
	}
	t.part, t.seen = part, 0
}

func (s *setOp) isIntersection() bool {
	return s.node.Kind == logical.Intersect || s.node.Kind == logical.IntersectAll
}

func (s *setOp) consume() {
	for b := range s.batches(s.source) {
		// A batch from disk may hold the rows of several parts, which ascend.
		parts := vector.Data[int64](b.Vectors[len(s.node.Output)])
		others, _ := slices.BinarySearch(parts, 1)
		s.count(b, span(0, others), parts, true)
		s.count(b, span(others, b.Len), parts, false)
	}
	for at := range s.tallies {
		t := &s.tallies[at]
		if s.isIntersection() {
			t.reach(int64(len(s.node.Parts)))
		}
		if s.node.Kind == logical.Intersect || s.node.Kind == logical.Except {
			t.copies = min(t.copies, 1)
		}
	}
	s.isYielding = true
}

func (s *setOp) count(b *vector.Batch, rows vector.Rows, parts []int64, isFirst bool) {
	if len(rows) == 0 {
		return
	}
	groups, known, fresh := s.groups.assign(b, rows, isFirst)
	if s.failed() {
		return
	}
	s.rows.add(subset(renamed(b, s.input.ids), fresh))
	s.tallies = append(s.tallies, make([]tally, len(fresh))...)
	for _, row := range known {
		switch t := &s.tallies[groups[row]]; {
		case isFirst:
			t.copies++
		case s.isIntersection():
			t.reach(parts[row])
			t.seen++
		case s.node.Kind == logical.ExceptAll:
			t.copies--
		default:
			t.copies = 0
		}
	}
	if isFirst {
		s.groups.count(s.rows.bytes + tallySize*len(s.tallies))
	}
}

func (s *setOp) next(want int) *vector.Batch {
	if s.source == nil {
		return nil
	}
	if !s.isYielding {
		s.consume()
	}
	var rows vector.Rows
	for s.at < len(s.tallies) && len(rows) < want {
		if t := &s.tallies[s.at]; t.copies > 0 {
			rows, t.copies = append(rows, int32(s.at)), t.copies-1
		} else {
			s.at++
		}
	}
	b := s.rows.Gather(rows)
	if s.at == len(s.tallies) {
		s.restart(s.groups.nextPass())
	}
	return b
}

func (s *setOp) restart(source operator) {
	s.source, s.rows, s.tallies, s.isYielding, s.at = source, store{}, nil, false, 0
}

func (s *setOp) close() {
	s.input.close()
	s.groups.clear()
	s.restart(s.input)
}
