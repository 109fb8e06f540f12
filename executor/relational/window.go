package relational

import (
	"slices"

	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// window holds some whole partitions at a time, and computes its functions as their rows are asked for.
type window struct {
	*run
	ids   []vector.ColumnID
	width int
	// input is sorted, and its batches hold the keys and all that the calls read.
	input            operator
	partition, peers order
	calls            []*windowCall
	account          limit.Account

	held *paged
	// ahead has the rows that have been read of the partition after those that are held.
	ahead       *vector.Batch
	isExhausted bool
	place
}

// place is a row among those that are held. The ends lie after the last rows.
type place struct {
	row, start, end, peersStart, peersEnd int
	// peerGroups counts those of the partition, up to the row's.
	peerGroups int
}

// callExprs lists a call's arguments, and then the key and the limit of each bound that has them.
func callExprs(call logical.WindowCall) []expr.Expr {
	exprs := slices.Clone(call.Args)
	if call.Kind == logical.WindowAggregate {
		exprs = slices.Clone(call.Aggregate.Args)
	}
	for _, bound := range [...]logical.FrameBound{call.Frame.Start, call.Frame.End} {
		if bound.Limit != nil {
			exprs = append(exprs, bound.Key, bound.Limit)
		}
	}
	return exprs
}

func seesPeers(call logical.WindowCall) bool {
	switch call.Kind {
	case logical.RowNumber, logical.Ntile, logical.Lag, logical.Lead:
		return false
	case logical.WindowAggregate, logical.FirstValue, logical.LastValue, logical.NthValue:
		return call.Frame.IsRange
	}
	return true
}

func (r *run) newWindow(n *logical.Window) *window {
	columns := n.Input.Columns()
	w := &window{
		run: r, ids: idsOf(n.Columns()), width: len(columns), input: r.build(n.Input), account: r.c.Memory.Account(),
		// A page for the row, for the end of its peers, and for each end of each frame.
		held: r.newPaged(r.blockBytes(), 4+3*len(n.Calls)),
	}
	sortedWidth := len(columns)
	if keys := append(ascending(n.Partition), n.Order...); len(keys) > 0 {
		input, positions := r.widen(w.input, columns, sortExprs(keys))
		sorted := r.sorterOf(r.leadersOf(input, n, positions), newOrder(keys, positions), 0)
		w.input, w.partition, w.peers = sorted, sorted.order[:len(n.Partition)], sorted.order[len(n.Partition):]
		for _, key := range sorted.order {
			sortedWidth = max(sortedWidth, key.position+1)
		}
	}
	if !slices.ContainsFunc(n.Calls, seesPeers) {
		w.peers = nil
	}
	var exprs []expr.Expr
	for _, call := range n.Calls {
		exprs = append(exprs, callExprs(call)...)
	}
	var positions []int
	w.input, positions = r.widen(w.input, columns, exprs)
	for at := range positions {
		if positions[at] >= len(columns) {
			positions[at] += sortedWidth - len(columns)
		}
	}
	for _, call := range n.Calls {
		if call.Kind == logical.WindowAggregate && call.Aggregate.Distinct > 0 {
			r.c.Fail(sqlerr.Unsupported("<window function>(DISTINCT ..)"))
		}
		own := len(callExprs(call))
		w.calls, positions = append(w.calls, w.newCall(call, positions[:own])), positions[own:]
	}
	return w
}

func (w *window) next(want int) *vector.Batch {
	if w.row == w.held.len {
		if w.load(); w.held.len == 0 || w.failed() {
			return nil
		}
	}
	b, first := w.held.at(w.row)
	if b == nil {
		return nil
	}
	rows := span(int(first), min(int(first)+want, b.Len))
	vectors := appendGathered(make([]*vector.Vector, 0, len(w.ids)), b.Vectors[:w.width], rows)
	for _, call := range w.calls {
		vectors = append(vectors, vector.New(call.Output.T.Class(), len(rows)))
	}
	for at := range int32(len(rows)) {
		if w.advance(); w.failed() {
			return nil
		}
		for number, call := range w.calls {
			vectors[w.width+number].Set(at, call.value())
		}
		w.row++
	}
	w.count()
	return &vector.Batch{IDs: w.ids, Vectors: vectors, Len: len(rows)}
}

func (w *window) count() {
	bytes := 0
	for _, call := range w.calls {
		bytes += call.frames.size()
	}
	w.hold(&w.account, bytes)
}

// load reads until a partition has ended.
func (w *window) load() {
	w.forget()
	if w.ahead != nil {
		w.held.add(w.ahead)
		w.ahead = nil
	}
	for w.ahead == nil && !w.isExhausted && !w.failed() {
		b := w.input.next(w.batchRows())
		if w.isExhausted = b == nil; b == nil || w.failed() {
			return
		}
		last, cut := int32(b.Len-1), b.Len-1
		for cut > 0 && w.partition.compare(b, int32(cut-1), b, last) == 0 {
			cut--
		}
		if cut > 0 || w.held.len > 0 && w.differs(w.partition, w.held.len-1, b, last) {
			b, w.ahead = slice(b, 0, cut), slice(b, cut, b.Len)
		}
		w.held.add(b)
	}
}

// differs compares the keys of a row that is held with those of another.
func (w *window) differs(keys order, row int, other *vector.Batch, place int32) bool {
	if len(keys) == 0 {
		return false
	}
	b, at := w.held.at(row)
	return b == nil || keys.compare(b, at, other, place) != 0
}

// batchRows is small where memory is, since the partitions of one batch are held together.
func (w *window) batchRows() int { return max(min(w.BatchSize, w.workingBytes()/256), 1) }

// advance finds the partition and the peers of the row.
func (w *window) advance() {
	if w.row == w.end {
		w.start, w.end, w.peerGroups = w.row, w.endOfEqual(w.partition, w.held.len), 0
	}
	if w.row == w.peersEnd {
		w.peersStart, w.peersEnd = w.row, w.endOfEqual(w.peers, w.end)
		w.peerGroups++
	}
}

func (w *window) endOfEqual(keys order, end int) int {
	if len(keys) == 0 {
		return end
	}
	own, place := w.held.at(w.row)
	return w.held.search(w.row+1, end, w.row+1, func(b *vector.Batch, row int32) bool {
		return own == nil || keys.compare(own, place, b, row) != 0
	})
}

func (w *window) forget() {
	w.held.drop()
	w.place = place{}
	for _, call := range w.calls {
		call.frames = frameAggregate{}
	}
}

func (w *window) close() {
	w.input.close()
	w.forget()
	w.account.Release()
	w.ahead, w.isExhausted = nil, false
}

// windowCall computes one function at its window's place.
type windowCall struct {
	logical.WindowCall
	window     *window
	args       []int
	start, end frameBound
	frames     frameAggregate
}

func (w *window) newCall(call logical.WindowCall, positions []int) *windowCall {
	bound := func(of logical.FrameBound, isEnd bool) frameBound {
		b := frameBound{FrameBound: of, isRange: call.Frame.IsRange, isEnd: isEnd}
		if of.Limit != nil {
			at := len(positions) - 2
			b.key, b.limit, b.compare = positions[at], positions[at+1], vector.ComparerOf(of.Key.Type())
			positions = positions[:at]
		}
		return b
	}
	c := &windowCall{WindowCall: call, window: w}
	c.end = bound(call.Frame.End, true)
	c.start = bound(call.Frame.Start, false)
	c.args = positions
	return c
}

func (c *windowCall) arg(number, row int) types.Value {
	if b, at := c.window.held.at(row); b != nil {
		return b.Vectors[c.args[number]].Get(at)
	}
	return types.Value{}
}

func (c *windowCall) value() types.Value {
	w := c.window
	before, size := w.row-w.start, w.end-w.start
	switch c.Kind {
	case logical.RowNumber:
		return types.IntValue(before + 1)
	case logical.Rank:
		return types.IntValue(w.peersStart - w.start + 1)
	case logical.DenseRank:
		return types.IntValue(w.peerGroups)
	case logical.PercentRank:
		return types.FloatValue(float64(w.peersStart-w.start) / float64(max(size-1, 1)))
	case logical.CumeDist:
		return types.FloatValue(float64(w.peersEnd-w.start) / float64(size))
	case logical.Ntile:
		return types.IntValue(tile(before, size, int(max(min(c.N, uint64(size)), 1))))
	case logical.Lag:
		return c.neighbour(-1, before)
	case logical.Lead:
		return c.neighbour(1, size-before-1)
	}
	from := c.start.find(w)
	to := max(c.end.find(w), from)
	switch {
	case c.Kind == logical.WindowAggregate:
		return c.aggregate(from, to)
	case from == to:
	case c.Kind == logical.FirstValue:
		return c.arg(0, from)
	case c.Kind == logical.LastValue:
		return c.arg(0, to-1)
	case c.N-1 < uint64(to-from):
		return c.arg(0, from+int(c.N)-1)
	}
	return types.Value{}
}

// tile gives the first tiles one row more than the others.
func tile(row, rows, tiles int) int {
	size, larger := rows/tiles, rows%tiles
	if row < larger*(size+1) {
		return row/(size+1) + 1
	}
	return (row-larger)/size + 1
}

func (c *windowCall) neighbour(direction, available int) types.Value {
	switch {
	case c.N <= uint64(available):
		return c.arg(0, c.window.row+direction*int(c.N))
	case len(c.args) > 1:
		return c.arg(1, c.window.row)
	}
	return types.Value{}
}
