package relational

import (
	"matchdb/internal/limit"
	"matchdb/sql/vector"
)

// lookahead is the left side of a hash join with Seeds. It reads some rows ahead, to see whether they are few.
type lookahead struct {
	*joinShape
	left    operator
	keys    evaluator
	account limit.Account

	isStarted, isComplete bool
	held                  []*vector.Batch
	seeds                 store
}

func (s *joinShape) newNarrowing(left operator) operator {
	ahead := &lookahead{joinShape: s, left: left, keys: newEvaluator(s.node.Seeds, s.leftColumns), account: s.c.Memory.Account()}
	return s.newHashJoin(ahead, s.withRightKeys(s.buildSeeded(func() *vector.Batch {
		if ahead.isComplete {
			return &ahead.seeds.Batch
		}
		return nil
	})))
}

func (a *lookahead) next(want int) *vector.Batch {
	if !a.isStarted {
		a.read(want)
	}
	if len(a.held) > 0 {
		b := a.held[0]
		a.held[0], a.held = nil, a.held[1:]
		return b
	}
	if a.account.Release(); a.isComplete {
		return nil
	}
	return a.left.next(want)
}

func (a *lookahead) read(want int) {
	a.isStarted = true
	for bytes := 0; a.seeds.Len <= a.node.FewSeeds && bytes < 4*a.workingBytes() && a.account.Resize(int64(bytes)) == nil; {
		b := a.left.next(want)
		if a.isComplete = b == nil; b == nil {
			return
		}
		keys := a.keys.appendTo(nil, a.c, b, vector.First(b.Len))
		if a.failed() {
			return
		}
		a.seeds.add(&vector.Batch{Vectors: keys, Len: b.Len})
		a.held, bytes = append(a.held, b), bytes+b.Size()
	}
	a.seeds = store{}
}

func (a *lookahead) close() {
	a.left.close()
	a.account.Release()
	a.isStarted, a.isComplete, a.held, a.seeds = false, false, nil, store{}
}
