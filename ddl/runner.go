// Package ddl changes the schema. A change edits definitions only; the Runner works out what that
// means for the rows, and does it as a durable job that either completes or leaves no trace.
package ddl

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math"
	"sync"
	"time"

	"matchdb/internal/bug"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/lease"
	"matchdb/storage/table"
)

const (
	maintenanceInterval = time.Second
	// patienceWithTables is how long a change keeps its tables while another runs. That one may be long, or be waiting for
	// a transaction that waits for those tables, which no search for deadlocks would see.
	patienceWithTables = time.Second
	forever            = time.Duration(math.MaxInt64)
)

// Options is what a change needs from its session.
type Options struct {
	// ForeignKeyChecks refuses a change that would leave a reference without its parent.
	ForeignKeyChecks bool
	// KeepsUniqueParents refuses to drop the unique key that a foreign key references, also if another index would serve it.
	KeepsUniqueParents bool
	// NoAutoValueOnZero keeps zeros in a column that becomes AUTO_INCREMENT, as that SQL mode does.
	NoAutoValueOnZero bool
	// NoZeroDate refuses to give existing rows the zero date in a new column, as that SQL mode does when strict.
	NoZeroDate bool
	// Compiler gives conversions, defaults, generated columns and checks for existing rows.
	Compiler table.Compiler
	// NeedsCompiler says that no other will do, so a crash ends the job.
	NeedsCompiler bool
	// Statement is the change as Jobs shows it.
	Statement string
	// Fill is set if the change creates a table that has rows from the start.
	Fill Filler
}

// Runner runs the schema changes of one store, one at a time over all its nodes. It is safe for concurrent use.
type Runner struct {
	store    *kv.Store
	schemas  *catalog.Cache
	counters *catalog.Counters
	compiler table.Compiler

	// changing is held during a change or a recovery, and maintaining during Maintain.
	changing, maintaining limit.Gate
	// nextMarkCheck says, by edge id, when it is worth looking for dangling rows again.
	nextMarkCheck map[int64]time.Time

	block block

	stop    context.CancelFunc
	stopped sync.WaitGroup
}

// NewRunner returns a runner that, in the background, finishes a job that a crash cut short and does
// the work of Maintain. The compiler gives such a job its conversions: it has no session, and is strict.
func NewRunner(store *kv.Store, schemas *catalog.Cache, counters *catalog.Counters, compiler table.Compiler) *Runner {
	ctx, stop := context.WithCancel(context.Background())
	r := &Runner{
		store: store, schemas: schemas, counters: counters, compiler: compiler,
		changing: make(limit.Gate, 1), maintaining: make(limit.Gate, 1), stop: stop,
	}
	r.stopped.Go(func() { r.recoverUntilStopped(ctx) })
	r.stopped.Go(func() {
		lease.Repeat(ctx, store, "sweeping", maintenanceInterval, func(ctx context.Context) error { return r.maintain(ctx, true) })
	})
	return r
}

func (r *Runner) recoverUntilStopped(ctx context.Context) {
	ticker := time.NewTicker(maintenanceInterval)
	defer ticker.Stop()
	for r.store.Halted() == nil {
		if err := bug.Contain("a schema change", func() error { return r.Recover(ctx) }); err != nil && ctx.Err() == nil {
			slog.Warn("finishing a schema change", "error", err)
		}
		if err := bug.Contain("a sweep", func() error { return r.sweepTemporary(ctx) }); err != nil && ctx.Err() == nil {
			slog.Warn("erasing temporary tables", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

// Close stops the background work. What is left of it is durable, and the next Runner takes it up.
func (r *Runner) Close() {
	r.stop()
	r.stopped.Wait()
}

// Change calls edit on a draft of the latest schema, and makes the result the schema. If it has to wait for a table, it
// then calls edit again on a new draft. After an error other than 1180, or if the context ends, definitions and rows are as they were.
func (r *Runner) Change(ctx context.Context, edit func(draft *catalog.Draft) error, options Options) error {
	ctx, tables := r.store.NewReservation(ctx)
	defer tables.Release()
	for {
		patience, hasEntered := tables.Patience, false
		if tables.IsHeld() {
			patience = patienceWithTables
		}
		var busy [][]byte
		err := r.exclusively(ctx, patience, func() (err error) {
			hasEntered = true
			busy, err = r.tryChange(ctx, tables, edit, options)
			return err
		})
		switch {
		case !hasEntered && tables.IsHeld() && errors.Is(err, kv.ErrLockTimeout):
			tables.Release()
		case err != nil || busy == nil:
			return err
		default:
			if err := tables.Await(ctx, busy); err != nil {
				return err
			}
		}
	}
}

// tryChange changes nothing if others are using one of the tables, and then returns the keys to wait for. It bars no
// tables during work on rows, which may wait for a transaction that wants them.
func (r *Runner) tryChange(ctx context.Context, tables *kv.Reservation, edit func(*catalog.Draft) error, options Options) (busy [][]byte, _ error) {
	if orphan, err := r.storedJob(ctx); err != nil {
		return nil, err
	} else if orphan != nil {
		tables.Release()
		if err := r.resume(ctx); err != nil {
			return nil, err
		}
	}
	base, err := r.schemas.Latest(ctx, r.store)
	if err != nil {
		return nil, err
	}
	draft := base.Draft()
	if err := edit(draft); err != nil {
		return nil, err
	}
	j, staged, err := planChange(draft, options)
	if err != nil || len(j.Target) == 0 {
		return nil, err
	}
	var keys [][]byte
	for _, id := range draft.TouchedTables() {
		if base.TableByID(id) != nil && !draft.IsAdditive {
			keys = append(keys, catalog.RevisionKey(id))
		}
	}
	if isFree, err := tables.Try(ctx, keys); !isFree {
		return keys, err
	}
	switch {
	case options.Fill != nil:
		if err := tables.AdmitTransactions(ctx); err != nil {
			return nil, err
		}
		return nil, r.createFilled(ctx, j, draft, options)
	case staged == nil:
		return nil, r.begin(ctx, j, draft, options.Statement)
	}
	if err := r.begin(ctx, j, staged, options.Statement); err != nil {
		return nil, err
	}
	return nil, r.finish(ctx, j, tables, options.Compiler)
}

// finish runs a job that has begun, or undoes it.
func (r *Runner) finish(ctx context.Context, j *job, tables *kv.Reservation, compiler table.Compiler) error {
	cause := tables.AdmitTransactions(ctx)
	if cause == nil {
		cause = r.run(ctx, j, compiler)
	}
	if cause == nil {
		return nil
	}
	switch published, err := r.rollBack(context.WithoutCancel(ctx), j, cause); {
	case err != nil:
		// The job is still in the store, and whoever resumes it may complete it.
		return sqlerr.New(sqlerr.CommitUnknown,
			"The schema change was interrupted, and will be completed or undone later; see ADMIN SHOW DDL JOBS. Cause: %v", cause)
	case !published:
		return cause
	}
	return nil
}

// exclusively waits for the changes of this node and of others. Work goes on if the lease is lost: see progress.
func (r *Runner) exclusively(ctx context.Context, patience time.Duration, work func() error) error {
	// The lease is renewed beside the work, so it must not look at the session's locks.
	ctx, cancel := context.WithCancelCause(kv.WithClient(ctx, func() kv.Client { return kv.Client{RowPatience: forever, TablePatience: forever} }))
	defer cancel(nil)
	timer := time.AfterFunc(patience, func() { cancel(kv.ErrLockTimeout) })
	defer timer.Stop()
	var hasEntered bool
	err := r.changing.Hold(ctx, func() error {
		return lease.Hold(ctx, r.store, "schema changes", func(context.Context) error {
			if hasEntered = timer.Stop(); !hasEntered {
				return kv.ErrLockTimeout
			}
			return work()
		})
	})
	if hasEntered {
		return err
	}
	return cmp.Or(context.Cause(ctx), err)
}

// Recover waits for a running job, and completes or undoes one whose statement or node is gone.
func (r *Runner) Recover(ctx context.Context) error {
	if j, err := r.storedJob(ctx); j == nil || err != nil {
		return err
	}
	return r.exclusively(ctx, forever, func() error { return r.resume(ctx) })
}

// Maintain erases dropped data, and clears the marks of edges that turn out to have no dangling row.
func (r *Runner) Maintain(ctx context.Context) error {
	return errors.Join(r.maintain(ctx, false), r.sweepTemporary(ctx))
}

func (r *Runner) maintain(ctx context.Context, paced bool) error {
	return r.maintaining.Hold(ctx, func() error { return errors.Join(r.sweep(ctx), r.checkMarkedEdges(ctx, paced)) })
}
