package cost

import (
	"math"
	"math/bits"
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
)

const (
	// mostReordered is how many sides fit a mask.
	mostReordered = 64
	// mostStarts is the largest join for which every side is tried first.
	mostStarts = 10
	// clearGain is how much cheaper than the order as written another must be, since estimates are rough.
	clearGain = 0.9
)

func isReorderable(join *logical.Join) bool {
	return join.Kind == logical.InnerJoin && join.Method != logical.ApplyJoin && !join.IsStraight && !slices.ContainsFunc(join.Conditions, expr.IsVolatile)
}

// joinGraph is a run of inner joins, taken apart.
type joinGraph struct {
	sides      []side
	conditions []expr.Expr
	// reads has, for each condition, the mask of the sides that it reads.
	reads []uint64
	// later are the outer joins and semijoins on those sides, which can wait until all are joined.
	later []*logical.Join
}

func (ch *chooser) gather(g *joinGraph, node logical.Node, room int) {
	join, ok := node.(*logical.Join)
	switch {
	case ok && isReorderable(join) && room > 1:
		g.conditions = append(g.conditions, join.Conditions...)
		before := len(g.sides)
		ch.gather(g, join.Left, room-1)
		ch.gather(g, join.Right, room-(len(g.sides)-before))
	case ok && join.Method != logical.ApplyJoin && join.Kind != logical.InnerJoin && join.Kind != logical.FullJoin && !isReadAbove(g, join):
		ch.gather(g, join.Left, room)
		g.later = append(g.later, join)
	default:
		g.sides = append(g.sides, ch.side(node))
	}
}

func isReadAbove(g *joinGraph, join *logical.Join) bool {
	return slices.ContainsFunc(g.conditions, logical.SetOf(join.Right.Columns()).IsReadBy)
}

func (ch *chooser) reorder(root *logical.Join) logical.Node {
	g := &joinGraph{}
	ch.gather(g, root, mostReordered)
	for _, condition := range g.conditions {
		var mask uint64
		for at, s := range g.sides {
			if s.columns.IsReadBy(condition) {
				mask |= 1 << at
			}
		}
		g.reads = append(g.reads, mask)
	}
	best := ch.greedy(g, 0)
	for _, start := range g.otherStarts() {
		if other := ch.greedy(g, start); other.cost < best.cost*clearGain {
			best = other
		}
	}
	for _, join := range g.later {
		best = ch.attach(best, *join)
	}
	return best.node
}

func (g *joinGraph) otherStarts() (starts []int) {
	for at := 1; at < len(g.sides); at++ {
		if len(g.sides) <= mostStarts || starts == nil {
			starts = append(starts, at)
		} else if g.sides[at].rows < g.sides[starts[0]].rows {
			starts[0] = at
		}
	}
	return starts
}

// newlyMet returns the conditions that can be tested once one more side has joined the others.
func (g *joinGraph) newlyMet(joined uint64, next int) (conditions []expr.Expr) {
	isFirstJoin := bits.OnesCount64(joined) == 1
	for at, reads := range g.reads {
		if reads&^(joined|1<<next) == 0 && (reads&(1<<next) != 0 || isFirstJoin) {
			conditions = append(conditions, g.conditions[at])
		}
	}
	return conditions
}

// greedy goes on from one side with whichever adds least.
func (ch *chooser) greedy(g *joinGraph, start int) side {
	plan, joined := g.sides[start], uint64(1)<<start
	plan.cost *= 1 - ch.unread
	for range len(g.sides) - 1 {
		next, least := -1, math.Inf(1)
		for at, candidate := range g.sides {
			if joined&(1<<at) != 0 || next >= 0 && ch.c.Failure() != nil {
				continue
			}
			m := ch.method(plan, candidate, &logical.Join{Conditions: g.newlyMet(joined, at)})
			if next < 0 || m.cost+m.rows < least*clearGain {
				next, least = at, m.cost+m.rows
			}
		}
		plan = ch.join(plan, g.sides[next], logical.Join{Conditions: g.newlyMet(joined, next)})
		plan.cost += plan.rows * (1 - ch.unread)
		joined |= 1 << next
	}
	return plan
}
