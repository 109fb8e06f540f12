package engine

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"matchdb/engine/scope"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/kv"
)

const (
	// mostRounds is how many reads, one after another, a row is followed through. Each round runs it from its start.
	mostRounds = 24
	// A round saves each row a round trip, and may take about as long. A row could also loop for ever without the writes of
	// those before it.
	roundAllowance, rowAllowance = 100 * time.Millisecond, 2 * time.Millisecond
)

var errEffectInRehearsal = errors.New("a rehearsal has come to an effect that could not be undone")

func (s host) Cue(st *scope.Statement) kv.Cue {
	if !st.MayRehearse() {
		return kv.Cue{}
	}
	return kv.NewCue(s.txn.store)
}

func (s host) Rehearse(st *scope.Statement, rows int, try func(*scope.Statement, int)) error {
	// The understudies trust the schema and the rights.
	if err := s.txn.presumption.confirm(st.Context); err != nil {
		return err
	}
	rehearsal, left := s.txn.store.NewRehearsal(), make([]int, rows)
	for ahead := range left {
		left[ahead] = ahead
	}
	for round := 0; round < mostRounds && len(left) > 1; round++ {
		ctx, cancel := context.WithTimeout(st.Context.Context, roundAllowance+time.Duration(len(left))*rowAllowance)
		left = slices.DeleteFunc(left, func(ahead int) bool {
			return ctx.Err() != nil || rehearsal.IsFull() || !s.takeTurn(ctx, st, rehearsal, ahead, try)
		})
		cancel()
		if err := rehearsal.Fetch(st.Context.Context); err != nil {
			return err
		}
	}
	return context.Cause(st.Context.Context)
}

// takeTurn reports whether the row would get further after a Fetch.
func (s *Session) takeTurn(ctx context.Context, st *scope.Statement, r *kv.Rehearsal, ahead int, try func(*scope.Statement, int)) bool {
	// No handler of a program can take the end of the context.
	ctx, end := context.WithCancel(ctx)
	defer end()
	var wantsMore atomic.Bool
	txn := r.Understudy(func(isNew bool) {
		wantsMore.CompareAndSwap(false, isNew)
		end()
	})
	defer func(own transaction, running *scope.Statement) { s.txn, s.running = own, running }(s.txn, s.running)
	s.txn = transaction{store: txn, schema: s.txn.schema, began: s.txn.began, readOnly: s.txn.readOnly, optimistic: new(true)}
	understudy := st.Understudy(ctx, scope.Turn{Ahead: ahead, End: end})
	defer understudy.Close()
	s.running = understudy
	_ = guard(func() error { // The real run will meet a bug too.
		try(understudy, ahead)
		return nil
	})
	return wantsMore.Load()
}

// refuseInRehearsal comes before an effect outside the transaction and the user's variables.
func (s *Session) refuseInRehearsal() error {
	if s.state.Turn == nil {
		return nil
	}
	s.state.Turn.End()
	return errEffectInRehearsal
}

// leavesNoTrace reports whether a command of a program can be rehearsed.
func leavesNoTrace(command ast.Command) bool {
	switch command := command.(type) {
	case *ast.Query:
		return command.Into == nil || command.Into.Variables != nil
	case *ast.Set:
		return !slices.ContainsFunc(command.Settings, func(one ast.Setting) bool { return one.Kind != ast.SetUserVariable })
	case *ast.Insert, *ast.Update, *ast.Delete, *ast.Do, *ast.CallProcedure, *ast.Signal, *ast.GetDiagnostics:
		return true
	}
	return false
}

// rehearsing returns a stored function's kernel that does not ask the store for each row.
func rehearsing(call func(*expr.Context, []types.Value) types.Value) expr.Kernel {
	kernel := expr.MapValues(call)
	return func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		var prompt func(row int) error
		if len(rows) > 1 {
			prompt = scope.Of(c).Prompter(len(rows), func(understudy *expr.Context, row int) {
				call(understudy, logical.Map(args, func(arg *vector.Vector) types.Value { return arg.Get(rows[row]) }))
			})
		}
		if prompt == nil {
			kernel(c, args, rows, out)
			return
		}
		row := -1
		expr.MapValues(func(c *expr.Context, values []types.Value) types.Value {
			row++
			if err := prompt(row); err != nil {
				c.Fail(err)
				return types.Value{}
			}
			return call(c, values)
		})(c, args, rows, out)
	}
}
