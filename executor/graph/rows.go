package graph

import (
	"cmp"
	"errors"
	"iter"
	"runtime"

	physical "matchdb/planner/graph"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// Rows streams the matches of one run of a plan.
type Rows struct {
	next func() (*vector.Batch, bool)
	stop func()
	err  error
}

// Run starts a plan that has no Given, or else IsSeeded. Each seed is of the class and the signedness of the key's column.
// profile may be nil. The caller must close the rows.
func Run(c *expr.Context, plan *physical.Plan, env *Environment, seeds *vector.Batch, profile *Profile) *Rows {
	rows := &Rows{}
	run := func(env *Environment, profile *Profile, yield func(*vector.Batch) bool) error {
		x := newExecution(c, plan, env, profile)
		x.seeds = seeds
		return x.run(yield)
	}
	// Operators push, which keeps each a plain loop. A coroutine turns that into a stream.
	rows.next, rows.stop = iter.Pull(func(yield func(*vector.Batch) bool) {
		defer func() {
			if cause := withStack(recover()); cause != nil {
				panic(cause)
			}
		}()
		growStack()
		rows.err = run(env, profile, yield)
		if cost, isUnnamed := errors.AsType[unnamedCostError](rows.err); isUnnamed {
			// The store knows which edge it is.
			stored := *env
			stored.Cache = nil
			rows.err = cmp.Or(run(&stored, nil, func(*vector.Batch) bool { return true }), cost.error)
		}
	})
	return rows
}

// growStack has a new coroutine's stack copied once while it is empty, and not at each doubling.
//
//go:noinline
func growStack() {
	var room [12 << 10]byte
	runtime.KeepAlive(&room)
}

// Next returns some matches, with the query's Output. It returns nil at the end.
func (r *Rows) Next() (*vector.Batch, error) {
	if b, more := r.next(); more {
		return b, nil
	}
	return nil, r.err
}

// Close ends the run, and frees what it holds.
func (r *Rows) Close() { r.stop() }
