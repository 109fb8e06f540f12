package relational

import (
	"slices"

	"matchdb/internal/limit"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// absent stands for no key's number, and for no row.
const absent = vector.NoRow

// keyTable numbers distinct keys from 0, in the order in which they come. NULL equals itself.
type keyTable struct {
	types     []types.Type
	isInteger bool

	count, bytes int
	integers     map[int64]int32
	encoded      map[string]int32
	// null is the number of the NULL among integers, plus one.
	null   int32
	buffer []byte
}

// What an entry takes in a map that is about to grow.
const (
	integerEntrySize = 32
	encodedEntrySize = 56
)

func newKeyTable(of []types.Type) keyTable {
	return keyTable{types: of, isInteger: len(of) == 1 && of[0].Class() == types.Integers}
}

func (t *keyTable) clear() { *t = newKeyTable(t.types) }

func (t *keyTable) encode(keys []*vector.Vector, row int32) []byte {
	t.buffer = t.buffer[:0]
	for at, v := range keys {
		t.buffer = v.AppendKey(t.buffer, t.types[at], row)
	}
	return t.buffer
}

// find returns the number of a row's key, or absent.
func (t *keyTable) find(keys []*vector.Vector, row int32) int32 {
	var number int32
	var isKnown bool
	switch {
	case !t.isInteger:
		number, isKnown = t.encoded[string(t.encode(keys, row))]
	case keys[0].IsNull(row):
		return t.null - 1
	default:
		number, isKnown = t.integers[vector.Data[int64](keys[0])[row]]
	}
	if !isKnown {
		return absent
	}
	return number
}

// add is find, but gives a new key the next number.
func (t *keyTable) add(keys []*vector.Vector, row int32) (number int32, isNew bool) {
	if number = t.find(keys, row); number != absent {
		return number, false
	}
	number = int32(t.count)
	t.count++
	switch {
	case !t.isInteger:
		if t.encoded == nil {
			t.encoded = map[string]int32{}
		}
		t.encoded[string(t.buffer)] = number
		t.bytes += encodedEntrySize + len(t.buffer)
	case keys[0].IsNull(row):
		t.null = number + 1
	default:
		if t.integers == nil {
			t.integers = map[int64]int32{}
		}
		t.integers[vector.Data[int64](keys[0])[row]] = number
		t.bytes += integerEntrySize
	}
	return number, true
}

// addAll returns the rows whose keys were new.
func (t *keyTable) addAll(r *run, keys []*vector.Vector, rows vector.Rows) (fresh vector.Rows) {
	for _, row := range rows {
		if t.mustStop(r) {
			break
		}
		if _, isNew := t.add(keys, row); isNew {
			fresh = append(fresh, row)
		}
	}
	return fresh
}

// mustStop looks for a failure between two keys if they can be long, and so slow.
func (t *keyTable) mustStop(r *run) bool { return len(t.buffer) > 256 && r.failed() }

// hash is FNV-1a with a final mix. It has no random seed, so that spilled rows come in the same order in every run.
func (t *keyTable) hash(keys []*vector.Vector, row int32, seed int) uint64 {
	h := 0xcbf29ce484222325 + uint64(seed)*0x9e3779b97f4a7c15
	for _, b := range t.encode(keys, row) {
		h = (h ^ uint64(b)) * 0x100000001b3
	}
	h = (h ^ h>>32) * 0xbf58476d1ce4e5b9
	return h >> 32
}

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
		for _, row := range rows {
			if g.table.mustStop(g.run) {
				return groups, nil, nil
			}
			var isNew bool
			if groups[row], isNew = g.table.add(keys, row); isNew {
				fresh = append(fresh, row)
			}
		}
		return groups, rows, fresh
	}
	var unknown vector.Rows
	for _, row := range rows {
		if g.table.mustStop(g.run) {
			return groups, nil, nil
		}
		if group := g.table.find(keys, row); group != absent {
			groups[row], known = group, append(known, row)
		} else {
			unknown = append(unknown, row)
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
	bytes += g.table.bytes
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
			if rows.rows > 0 {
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
