package relational

import (
	"math"
	"slices"

	"matchdb/internal/limit"
	"matchdb/planner/logical"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// mostLeaders bounds the time that keeping a partition's best values in order takes.
const mostLeaders = 64

// leaders drops, before they are sorted, most of the rows that come after the top ones of their partition by its first key.
type leaders struct {
	*run
	operator
	top int
	// isDense says that equal ranks count as one.
	isDense    bool
	positions  []int
	key        orderKey
	partitions keyTable
	// best has the top lowest ranks of each partition, in order.
	best    []uint64
	account limit.Account
	// isFull says that memory was refused, so that rows pass as they come.
	isFull bool
}

// leadersOf takes the positions of the window's partition keys, and then of its order's.
func (r *run) leadersOf(input operator, n *logical.Window, positions []int) operator {
	if n.Top == 0 || n.Top > mostLeaders {
		return input
	}
	if class := n.Order[0].Expr.Type().Class(); class != types.Integers && class != types.Floats {
		return input
	}
	return &leaders{
		run: r, operator: input, top: n.Top, positions: positions[:len(n.Partition)], key: newOrder(n.Order, positions[len(n.Partition):])[0],
		partitions: newKeyTable(typesOf(n.Partition)), account: r.c.Memory.Account(),
		isDense: slices.ContainsFunc(n.Calls, func(call logical.WindowCall) bool { return call.Kind == logical.DenseRank }),
	}
}

func (l *leaders) next(want int) *vector.Batch {
	b := l.operator.next(want)
	if b == nil || b.Len == 0 || l.isFull {
		return b
	}
	numbers, v := make([]int32, b.Len), b.Vectors[l.key.position]
	fresh := l.partitions.addEach(l.c, vectorsAt(b, l.positions), vector.First(b.Len), numbers)
	if l.failed() {
		return nil
	}
	l.best = append(l.best, slices.Repeat([]uint64{math.MaxUint64}, len(fresh)*l.top)...)
	ranks := l.key.ranksOf(v)
	for row, rank := range ranks {
		if v.IsNull(int32(row)) { // A tie with a value only keeps more rows.
			rank = uint64(int64(l.key.sign >> 1))
			ranks[row] = rank
		}
		best := l.best[int(numbers[row])*l.top:][:l.top]
		for at := 0; at < len(best) && rank < best[len(best)-1] && (rank != best[at] || !l.isDense); at++ {
			best[at], rank = min(best[at], rank), max(best[at], rank)
		}
	}
	rows := make(vector.Rows, 0, b.Len)
	for row, rank := range ranks {
		if rank <= l.best[(int(numbers[row])+1)*l.top-1] {
			rows = append(rows, int32(row))
		}
	}
	if bytes := int64(l.partitions.size() + 8*cap(l.best)); bytes > l.c.Memory.Limit()/8 || l.account.Resize(bytes) != nil {
		l.forget()
		l.isFull = true
	}
	return subset(b, rows)
}

func (l *leaders) forget() {
	l.partitions.clear()
	l.account.Release()
	l.best, l.isFull = nil, false
}

func (l *leaders) close() {
	l.operator.close()
	l.forget()
}
