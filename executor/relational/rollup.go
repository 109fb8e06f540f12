package relational

import (
	"matchdb/internal/limit"
	"matchdb/planner/logical"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// rollup sorts its input and feeds each row to every level, as MySQL does. Merging the parts instead would count a
// DISTINCT value once for each of them.
type rollup struct {
	*run
	node    *logical.Group
	ids     []vector.ColumnID
	sorted  *sorter
	carried evaluator
	// levels has the open group for each number of keys that are not rolled up.
	levels  []level
	account limit.Account

	// last is the batch before, or nil at the start.
	last   *vector.Batch
	isDone bool
}

type level struct {
	*aggregates
	// head has the keys and the carried values.
	head []types.Value
}

func (r *run) newRollup(n *logical.Group) *rollup {
	columns := n.Input.Columns()
	u := &rollup{
		run: r, node: n, ids: idsOf(n.Output), sorted: r.newSorter(r.build(n.Input), columns, ascending(n.Keys), 0),
		carried: newEvaluator(n.Carried, columns), account: r.c.Memory.Account(),
	}
	for range len(n.Keys) + 1 {
		head := make([]types.Value, len(n.Keys)+len(n.Carried))
		u.levels = append(u.levels, level{r.newAggregates(n.Aggregates, columns, false), head})
	}
	return u
}

func (u *rollup) next(want int) *vector.Batch {
	if u.isDone {
		return nil
	}
	b, out := u.sorted.next(want), emptyBatch(u.ids, u.node.Output)
	if b == nil {
		if u.isDone = true; u.last != nil {
			u.endGroups(0, out)
		}
		return out
	}
	args, from := u.levels[0].args.appendTo(nil, u.c, b, vector.First(b.Len)), 0
	for row := 0; row < b.Len && !u.failed(); row++ {
		if changed := u.firstChangedLevel(b, int32(row)); changed < len(u.levels) {
			u.feed(args, span(from, row), b.Len)
			if from = row; changed > 0 {
				u.endGroups(changed, out)
			}
			u.beginGroups(changed, slice(b, row, row+1))
		}
	}
	u.feed(args, span(from, b.Len), b.Len)
	u.last = b
	return out
}

func (u *rollup) firstChangedLevel(b *vector.Batch, row int32) int {
	switch {
	case row > 0:
		return u.sorted.order.equalKeys(b, row-1, b, row) + 1
	case u.last != nil:
		return u.sorted.order.equalKeys(u.last, int32(u.last.Len-1), b, row) + 1
	}
	return 0
}

func (u *rollup) feed(args []*vector.Vector, rows vector.Rows, length int) {
	for _, each := range u.levels {
		each.add(args, rows, allInFirstGroup[:length])
	}
	u.count()
}

func (u *rollup) count() {
	bytes := 0
	for _, each := range u.levels {
		bytes += each.size()
	}
	u.hold(&u.account, bytes)
}

func (u *rollup) beginGroups(from int, row *vector.Batch) {
	carried := u.carried.appendTo(nil, u.c, row, vector.First(1))
	for kept := from; kept < len(u.levels); kept++ {
		each := u.levels[kept]
		for at, key := range u.sorted.order[:kept] {
			each.head[at] = row.Vectors[key.position].Get(0)
		}
		for at, v := range carried {
			each.head[len(u.node.Keys)+at] = v.Get(0)
		}
		each.resize(0)
		each.resize(1)
	}
}

func (u *rollup) endGroups(from int, out *vector.Batch) {
	for kept := len(u.levels) - 1; kept >= from && !u.failed(); kept-- {
		each := u.levels[kept]
		each.finish(u.count)
		row := append(make([]types.Value, 0, len(u.ids)), each.head...)
		for _, aggregate := range each.all {
			row = append(row, aggregate.accumulator.Result(0))
		}
		appendRow(out, append(row, types.IntValue(len(u.node.Keys)-kept)))
	}
}

func (u *rollup) close() {
	u.sorted.close()
	for _, each := range u.levels {
		each.clear()
	}
	u.account.Release()
	u.last, u.isDone = nil, false
}
