package graph

// branch stands between the chains of operators that find different parts of the matches. It passes those of the chain
// before it straight to the output, and then starts the next chain.
type branch struct{ *stage }

func (b *branch) push(in *batch) error {
	if b.index == 0 {
		return nil
	}
	b.counters.Rows += int64(in.size)
	return b.excludingTime(func() error { return b.stages[len(b.plan.Stages)].take(in) })
}

func (b *branch) flush() error {
	if b.index == len(b.plan.Stages)-1 {
		return nil
	}
	return b.excludingTime(func() error { return b.stages[b.index+1].take(b.emptyMatch()) })
}
