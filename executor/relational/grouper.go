package relational

import (
	"slices"

	"matchdb/internal/limit"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// grouper numbers the keys of rows until memory is refused. From then on it sets the rows with new keys aside on disk,
// to be grouped in later passes. All rows of a key thus come in one pass, in their order.
type grouper struct {
	*run
	positions []int
	table     keyTable
	account   limit.Account

	isFull bool
	// uncounted is what had been taken beyond the account when it was refused.
	uncounted int
	aside     *partitions
	current   pass
	waiting   []pass
}

type pass struct {
	rows  spilled
	depth int
}

func (r *run) newGrouper(keys []types.Type, positions []int) *grouper {
	return &grouper{run: r, positions: positions, table: newKeyTable(keys), account: r.c.Memory.Account()}
}

// assign returns the group of each row, the rows that have one in this pass, and those that began theirs. Unless it
// may add keys, it ignores the rows whose keys no pass has.
func (g *grouper) assign(b *vector.Batch, rows vector.Rows, mayAdd bool) (groups []int32, known, fresh vector.Rows) {
	keys, groups := vectorsAt(b, g.positions), make([]int32, b.Len)
	if mayAdd && !g.isFull {
		if fresh = g.table.addEach(g.c, keys, rows, groups); g.failed() {
			return groups, nil, nil
		}
		return groups, rows, fresh
	}
	if g.table.findEach(g.c, keys, rows, groups); g.failed() {
		return make([]int32, b.Len), nil, nil
	}
	var unknown vector.Rows
	for _, row := range rows {
		if groups[row] != absent {
			known = append(known, row)
		} else {
			groups[row], unknown = 0, append(unknown, row)
		}
	}
	if g.isFull && len(unknown) > 0 && (mayAdd || g.aside != nil) {
		if g.aside == nil {
			g.aside = &partitions{}
		}
		g.aside.write(g.run, b, unknown, &g.table, g.positions, g.current.depth)
	}
	return groups, known, nil
}

// count reserves the keys, and so many bytes that the caller holds for their groups.
func (g *grouper) count(bytes int) {
	bytes += g.table.size()
	switch {
	case g.isFull:
		g.hold(&g.account, max(bytes-g.uncounted, 0))
	case !g.fits(&g.account, bytes):
		g.isFull, g.uncounted = true, bytes-int(g.account.Held())+g.workingBytes()
	}
}

// nextPass forgets the groups, and returns some of the rows that were set aside, or nil if there are no more.
func (g *grouper) nextPass() operator {
	g.table.clear()
	g.account.Release()
	g.current.rows.drop()
	if g.aside != nil {
		for _, rows := range slices.Backward(g.aside[:]) {
			if rows.file != nil {
				g.waiting = append(g.waiting, pass{rows, g.current.depth + 1})
			}
		}
	}
	g.isFull, g.aside, g.current = false, nil, pass{}
	if len(g.waiting) == 0 {
		return nil
	}
	last := len(g.waiting) - 1
	g.current, g.waiting = g.waiting[last], g.waiting[:last]
	return g.replayFrom(g.current.rows, 0)
}

func (g *grouper) clear() {
	for g.nextPass() != nil {
		continue
	}
}
