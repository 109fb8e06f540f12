package relational

import (
	"iter"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// firstRead is the most rows that a scan asks for at first.
const firstRead = 16

type scan struct {
	*run
	node *logical.Scan
	ids  []vector.ColumnID
	// ranges returns what to read in place of the node's Ranges, if it is set.
	ranges func() []logical.KeyRange

	cursor logical.Cursor
	most   int
}

func (r *run) newScan(n *logical.Scan) *scan { return &scan{run: r, node: n, ids: idsOf(n.Output)} }

func (s *scan) next(want int) *vector.Batch {
	if s.cursor == nil && !s.open() {
		return nil
	}
	columns, rows, err := s.cursor.Next(min(want, s.most))
	if !s.check(err) || rows == 0 {
		return nil
	}
	s.most = min(4*s.most, s.BatchSize)
	return &vector.Batch{IDs: s.ids, Vectors: columns, Len: rows}
}

func (s *scan) open() bool {
	read, hasRows := s.read()
	if !hasRows {
		return false
	}
	cursor, err := s.node.Table.Open(s.c, read)
	if s.check(err) {
		s.cursor, s.most = cursor, firstRead
	}
	return err == nil
}

// read returns false if it is known that there are no rows.
func (s *scan) read() (_ logical.Read, hasRows bool) {
	read := logical.Read{Ordinals: s.node.Ordinals, Index: s.node.Index, Reverse: s.node.Reverse, Locking: s.node.Locking}
	if s.ranges != nil {
		read.Ranges = s.ranges()
	} else {
		read.Ranges = s.ownRanges()
	}
	return read, (len(s.node.Ranges) == 0 || len(read.Ranges) > 0) && !s.failed()
}

func (s *scan) ownRanges() (ranges []logical.KeyRange) {
	for _, each := range s.node.Ranges {
		if s.failed() {
			break
		}
		if keys, ok := each.Keys(func(e expr.Expr) types.Value { return valueOf(s.c, e) }); ok {
			ranges = append(ranges, keys)
		}
	}
	return ranges
}

func (s *scan) close() {
	if s.cursor != nil {
		s.cursor.Close()
		s.cursor = nil
	}
}

// valueOf is expr.EvalAlone, without a vector for the commonest expressions.
func valueOf(c *expr.Context, e expr.Expr) types.Value {
	switch x := e.(type) {
	case *expr.Constant:
		return x.Value
	case *expr.Parameter:
		return c.Params[x.Index]
	case *expr.Column:
		if value, isSet := c.Outer[x.ID]; isSet {
			return value
		}
	}
	return expr.EvalAlone(c, e)
}

// rangeExprs lists a range's expressions in the order in which its Keys asks for their values.
func rangeExprs(of logical.Range) (exprs []expr.Expr) {
	for _, key := range of.Equal {
		exprs = append(exprs, key.Value)
	}
	for _, bound := range [...]*logical.Bound{of.Low, of.High} {
		if bound != nil {
			exprs = append(exprs, bound.Value)
		}
	}
	return exprs
}

type values struct {
	*run
	node *logical.Values
	ids  []vector.ColumnID
	at   int
}

func (v *values) next(want int) *vector.Batch {
	if v.at == len(v.node.Rows) {
		return nil
	}
	b := emptyBatch(v.ids, v.node.Output)
	for ; v.at < len(v.node.Rows) && b.Len < want && !v.failed(); v.at++ {
		for at, e := range v.node.Rows[v.at] {
			b.Vectors[at].Append(valueOf(v.c, e))
		}
		b.Len++
	}
	return b
}

func (v *values) close() { v.at = 0 }

// generate pulls from a function that pushes, so that it never holds more than a batch.
type generate struct {
	*run
	node *logical.Generate
	ids  []vector.ColumnID

	want int
	pull func() (*vector.Batch, bool)
	stop func()
}

func (g *generate) next(want int) *vector.Batch {
	if g.want = want; g.pull == nil {
		g.pull, g.stop = iter.Pull(g.push)
	}
	b, _ := g.pull()
	return b
}

func (g *generate) push(yield func(*vector.Batch) bool) {
	args := make([]types.Value, len(g.node.Args))
	for at, arg := range g.node.Args {
		if args[at] = valueOf(g.c, arg); g.failed() {
			return
		}
	}
	b, isWanted := emptyBatch(g.ids, g.node.Output), true
	g.node.Rows(g.c, args, func(row []types.Value) bool {
		if appendRow(b, row); isWanted && b.Len >= g.want {
			isWanted = yield(b)
			b = emptyBatch(g.ids, g.node.Output)
		}
		return isWanted && !g.failed()
	})
	if isWanted && b.Len > 0 {
		yield(b)
	}
}

func (g *generate) close() {
	if g.stop != nil {
		g.stop()
		g.pull, g.stop = nil, nil
	}
}
