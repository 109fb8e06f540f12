package relational

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

type frameBound struct {
	logical.FrameBound
	isRange, isEnd bool
	// key and limit are the positions of Key and Limit.
	key, limit int
	compare    vector.Comparer
	// last is what it was for the row before.
	last int
}

// find returns the first row of the frame, or for its end the one after the last.
func (b *frameBound) find(w *window) int {
	switch {
	case b.Kind == logical.UnboundedPreceding:
		return w.start
	case b.Kind == logical.UnboundedFollowing:
		return w.end
	case !b.isRange:
		return b.countRows(w)
	case b.Kind != logical.CurrentRow:
		if own, row := w.held.at(w.row); own != nil && !own.Vectors[b.key].IsNull(row) {
			b.last = b.searchRange(w, own.Vectors[b.limit], row)
			return b.last
		}
	}
	if b.isEnd {
		return w.peersEnd
	}
	return w.peersStart
}

func (b *frameBound) countRows(w *window) int {
	row, distance := w.row, int(min(b.Rows, uint64(w.end-w.start)))
	if b.isEnd {
		row++
	}
	switch b.Kind {
	case logical.Preceding:
		return max(row-distance, w.start)
	case logical.Following:
		return min(row+distance, w.end)
	}
	return row
}

// searchRange cannot just move on from the last row's bound: adding months to times does not keep their order.
func (b *frameBound) searchRange(w *window, limits *vector.Vector, own int32) int {
	sign := w.peers[0].sign
	return w.held.search(w.start, w.end, b.last, func(rows *vector.Batch, row int32) bool {
		keys := rows.Vectors[b.key]
		if limits.IsNull(own) && !keys.IsNull(row) { // The limit lies beyond all values of its type.
			return b.Kind == logical.Preceding
		}
		if keys.IsNull(row) {
			return sign < 0
		}
		result := sign * b.compare(keys, row, limits, own)
		return result > 0 || result == 0 && !b.isEnd
	})
}

// leafRows is how many rows a leaf of a frameAggregate's tree sums up.
const leafRows = 16

// frameAggregate computes an aggregate over frames. It extends the last frame if it can. Otherwise it puts the frame
// together from a segment tree of the partition, whose nodes are the accumulator's groups from 1.
type frameAggregate struct {
	accumulator function.Accumulator
	// positions are those of the arguments. args, rows and groups are room for what is added.
	positions    []int
	args         []*vector.Vector
	rows, groups []int32
	// leaves is 0 until a frame needs the tree, which is that of the partition at treeStart.
	leaves, treeStart int
	// The group after the tree has taken the rows between from and to, and result is its value.
	from, to int
	result   types.Value
}

func (f *frameAggregate) size() int {
	if f.accumulator == nil {
		return 0
	}
	return f.accumulator.Size() + 4*len(f.groups)
}

func (c *windowCall) aggregate(from, to int) types.Value {
	f, w := &c.frames, c.window
	if f.accumulator == nil {
		f.accumulator, f.positions, f.from = c.Aggregate.New(w.c), c.args, absent
	}
	switch {
	case from == f.from && to == f.to:
		return f.result
	case from == f.from && to > f.to:
		f.add(w, 2*f.leaves, f.to, to)
	case to-from <= 4*leafRows || from == w.start && c.Frame.Start.Kind == logical.UnboundedPreceding:
		f.restart()
		f.add(w, 2*f.leaves, from, to)
	default:
		f.assemble(w, from, to)
	}
	f.from, f.to, f.result = from, to, f.accumulator.Result(int32(2*f.leaves))
	if f.result.Text() != "" || c.Output.T.Class() == types.Documents {
		w.count()
	}
	return f.result
}

func (f *frameAggregate) restart() {
	f.accumulator.Resize(2 * f.leaves)
	f.accumulator.Resize(2*f.leaves + 1)
}

func (f *frameAggregate) add(w *window, group, from, to int) {
	for ; from < to && !w.failed(); from += len(f.rows) {
		b, first := w.held.at(from)
		if b == nil {
			return
		}
		if f.args, f.rows = f.args[:0], f.rows[:0]; len(f.groups) < b.Len {
			f.groups = make([]int32, b.Len)
		}
		for _, position := range f.positions {
			f.args = append(f.args, b.Vectors[position])
		}
		for row, end := first, int32(min(int(first)+min(to-from, vector.MaxBatch), b.Len)); row < end; row++ {
			f.rows, f.groups[row] = append(f.rows, row), int32(group)
		}
		if f.accumulator.Add(f.args, f.rows, f.groups[:b.Len]); len(f.rows) > leafRows {
			w.count()
		}
	}
}

func (f *frameAggregate) buildTree(w *window) {
	f.leaves, f.treeStart = (w.end-w.start)/leafRows, w.start
	f.accumulator.Resize(0)
	f.accumulator.Resize(2 * f.leaves)
	for node := 2*f.leaves - 1; node > 0 && !w.failed(); node-- {
		if leaf := node - f.leaves; leaf >= 0 {
			f.add(w, node, w.start+leaf*leafRows, w.start+(leaf+1)*leafRows)
		} else {
			f.accumulator.Merge(int32(node), int32(2*node))
			f.accumulator.Merge(int32(node), int32(2*node+1))
		}
		w.count()
	}
}

// assemble takes the rows in their order, on which some aggregates depend.
func (f *frameAggregate) assemble(w *window, from, to int) {
	if f.leaves == 0 || f.treeStart != w.start {
		f.buildTree(w)
	}
	f.restart()
	group, first, last := 2*f.leaves, (from-w.start+leafRows-1)/leafRows, (to-w.start)/leafRows
	f.add(w, group, from, w.start+first*leafRows)
	later := make([]int, 0, 32)
	for low, high := first+f.leaves, last+f.leaves; low < high; low, high = (low+1)/2, high/2 {
		if low%2 == 1 {
			f.accumulator.Merge(int32(group), int32(low))
		}
		if high%2 == 1 {
			later = append(later, high-1)
		}
	}
	for _, node := range slices.Backward(later) {
		f.accumulator.Merge(int32(group), int32(node))
	}
	f.add(w, group, w.start+last*leafRows, to)
}
