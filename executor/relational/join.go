package relational

import (
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// joinShape is what all methods know of a join. The batches of both sides hold their keys.
type joinShape struct {
	*run
	node                      *logical.Join
	ids                       []vector.ColumnID
	leftColumns, rightColumns []*expr.Column
	keyTypes                  []types.Type
	leftKeys, rightKeys       []int
	rightExprs                []expr.Expr
	// tested are the columns that the conditions read, of both sides in a row.
	tested selection
}

func (r *run) newJoin(n *logical.Join) operator {
	s := &joinShape{run: r, node: n, leftColumns: n.Left.Columns(), rightColumns: n.Right.Columns()}
	both := slices.Concat(s.leftColumns, s.rightColumns)
	if s.ids, s.tested = idsOf(both), selectRead(finder(both), n.Conditions...); !s.yieldsPairs() {
		s.ids = s.ids[:len(s.leftColumns)]
	}
	var leftExprs []expr.Expr
	for _, key := range n.Keys {
		leftExprs, s.rightExprs = append(leftExprs, key.Left), append(s.rightExprs, key.Right)
	}
	var left operator
	left, s.leftKeys = r.widen(r.build(n.Left), s.leftColumns, leftExprs)
	s.keyTypes = typesOf(leftExprs)
	switch {
	case n.Method == logical.HashJoin && n.Seeds != nil:
		return s.newNarrowing(left)
	case n.Method == logical.HashJoin:
	case n.Kind == logical.FullJoin:
		return s.newHashJoin(left, s.withRightKeys(s.wholeRight()))
	case n.Method == logical.ApplyJoin:
		return s.newApply(left)
	case n.Method == logical.PoolJoin:
		return s.newPool(left)
	case n.Method == logical.SeedJoin:
		return s.newSeeded(left)
	default:
		return s.newLookup(left)
	}
	j := s.newHashJoin(left, s.withRightKeys(r.build(n.Right)))
	j.mayKeep = true
	return j
}

// wholeRight reads the right side once, as a full join must, to find the rows that no left row asks for.
func (s *joinShape) wholeRight() *stream {
	if s.node.Method == logical.LookupJoin {
		right, seek := s.buildSeek()
		whole := *seek.node
		whole.Ranges, seek.node = nil, &whole
		return right
	}
	if len(selectRead(finder(s.leftColumns), contentsOf(s.node.Right).exprs...).ids) > 0 {
		s.c.Fail(sqlerr.Unsupported("a FULL JOIN whose right side reads its left side"))
	}
	return s.build(s.node.Right)
}

func (s *joinShape) withRightKeys(right *stream) (keyed operator) {
	keyed, s.rightKeys = s.widen(right, s.rightColumns, s.rightExprs)
	return keyed
}

func (s *joinShape) yieldsPairs() bool {
	return s.node.Kind != logical.SemiJoin && s.node.Kind != logical.AntiJoin
}

// padsLeft reports whether a left row without a partner is yielded beside NULLs.
func (s *joinShape) padsLeft() bool {
	return s.node.Kind == logical.LeftJoin || s.node.Kind == logical.FullJoin
}

// needsPartner reports whether nothing is yielded if the right side is empty.
func (s *joinShape) needsPartner() bool {
	return s.node.Kind == logical.InnerJoin || s.node.Kind == logical.SemiJoin
}

// matchable leaves out the rows whose key has a NULL that equals nothing.
func (s *joinShape) matchable(keys []*vector.Vector, count int) vector.Rows {
	rows := vector.First(count)
	for at, v := range keys {
		if v.MayHaveNulls() && !s.node.Keys[at].MatchesNull {
			rows = slices.DeleteFunc(slices.Clone(rows), v.IsNull)
		}
	}
	return rows
}

// pairs returns rows of the join. A right row may be absent.
func (s *joinShape) pairs(left *vector.Batch, lefts vector.Rows, right *vector.Batch, rights vector.Rows) *vector.Batch {
	if len(lefts) == 0 {
		return noRows
	}
	vectors := make([]*vector.Vector, 0, len(s.ids))
	if len(lefts) == left.Len && slices.Equal(lefts, vector.First(left.Len)) {
		vectors = append(vectors, left.Vectors[:len(s.leftColumns)]...)
	} else {
		vectors = appendGathered(vectors, left.Vectors[:len(s.leftColumns)], lefts)
	}
	switch {
	case !s.yieldsPairs():
	case right.Len == 0:
		vectors = appendNulls(vectors, s.rightColumns, len(lefts))
	default:
		vectors = appendGathered(vectors, right.Vectors[:len(s.rightColumns)], rights)
	}
	return &vector.Batch{IDs: s.ids, Vectors: vectors, Len: len(lefts)}
}
