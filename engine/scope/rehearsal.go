package scope

import (
	"context"
	"slices"

	"matchdb/coprocessor"
	"matchdb/engine/diagnostic"
	"matchdb/executor/relational"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// Turn is one row's run in a rehearsal, of which nothing may stay. See kv.Rehearsal.
type Turn struct {
	// Ahead is how many rows will really run before this one.
	Ahead int
	// End cancels it.
	End      context.CancelFunc
	counters *catalog.Counters
}

// Understudy returns a statement that takes this one's place for a turn. Closing it restores the session.
func (st *Statement) Understudy(ctx context.Context, turn Turn) *Statement {
	s := st.Session
	own, earlier, rowCount, replaced, lockedSince, marked := s.Diagnostics, s.Earlier, s.RowCount, s.replaced, s.lockedSince, s.marked
	turn.counters = s.Counters.Understudy(uint64(turn.Ahead))
	s.Turn, s.Diagnostics, s.Earlier = &turn, diagnostic.Area{}, diagnostic.Area{}
	s.MarkVariables()
	u := s.Begin(ctx, st.Outer)
	u.Locals, u.Targets, u.Uses, u.ReadsOwnWrites, u.shard = st.Locals, st.Targets, slices.Clip(st.Uses), st.ReadsOwnWrites, st.shard
	u.Context.Params, u.Context.Began = st.Context.Params, st.Context.Began
	u.AtClose(func() {
		s.RewindVariables()
		s.Diagnostics, s.Earlier, s.RowCount, s.replaced, s.lockedSince, s.marked = own, earlier, rowCount, replaced, lockedSince, marked
		s.Turn = nil
	})
	return u
}

// Trial returns an understudy that runs the whole statement on a draft. Its caller undoes the writes.
func (st *Statement) Trial(draft *catalog.Draft) *Statement {
	ctx, end := context.WithCancel(st.Context.Context)
	u := st.Understudy(ctx, Turn{End: end})
	u.Draft, u.Turn.counters = draft, st.Counters.Trial()
	u.AtClose(end)
	return u
}

var _ relational.Rehearser = (*Statement)(nil)

// Prompter implements relational.Rehearser.
func (st *Statement) Prompter(rows int, try func(c *expr.Context, row int)) func(row int) error {
	if st.Host == nil {
		return nil
	}
	cue := st.Host.Cue(st)
	if !cue.IsPossible() {
		return nil
	}
	return func(row int) error {
		count := cue.Due(row, rows)
		if count == 0 {
			return nil
		}
		return st.Host.Rehearse(st, count, func(understudy *Statement, ahead int) { try(understudy.Context, row+ahead) })
	}
}

// MayRehearse is false where policies are evaluated, and during a schema change.
func (st *Statement) MayRehearse() bool { return st.judged == nil && st.Draft == nil }

func (s *Session) counters() *catalog.Counters {
	if s.Turn != nil {
		return s.Turn.counters
	}
	return s.Counters
}

// services are none in a rehearsal, which must not wait for the network.
func (s *Session) services() coprocessor.Services {
	if s.Turn != nil {
		return nil
	}
	return s.Coprocessors
}
