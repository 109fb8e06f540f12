package ddl

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// There is at most one job, since changes run one at a time.
var jobKey, progressKey, cancelKey = catalog.JobSpace.Key(0), catalog.JobSpace.Key(1), catalog.JobSpace.Key(2)

var (
	// errEnded says that another node has finished or undone the job.
	errEnded       = errors.New("the schema change has been ended by another node")
	errInterrupted = errors.New("the schema change lost the session that evaluated its expressions")
)

// job is a planned change. If it has steps it is stored, with all that is needed to finish or undo it.
type job struct {
	ID int64 `json:"id"`
	// Target and Undo each turn the staged schema into a final one.
	Target []catalog.Edit `json:"target"`
	Undo   []catalog.Edit `json:"undo"`
	Steps  []step         `json:"steps"`

	// Dropped is retired by publishing, and Built by rolling back.
	Dropped []holding `json:"dropped,omitempty"`
	Built   []holding `json:"built,omitempty"`
	// Dangling lists the edges to mark when publishing. Those in Renumbered inherit their marks.
	Dangling   []int64       `json:"dangling,omitempty"`
	Renumbered []renumbering `json:"renumbered,omitempty"`

	ForeignKeyChecks  bool `json:"foreign_key_checks,omitempty"`
	NoAutoValueOnZero bool `json:"no_auto_value_on_zero,omitempty"`
	NoZeroDate        bool `json:"no_zero_date,omitempty"`
	// NeedsSession says that the steps evaluate expressions or convert between clocks, so a crash ends the job.
	NeedsSession bool `json:"needs_binder,omitempty"`
}

// renumbering is an edge's id before and after its table is rewritten.
type renumbering struct {
	Old int64 `json:"old"`
	New int64 `json:"new"`
}

// progress is read and written by every transaction of a job. So if two nodes run the job at once,
// as when one has stalled and lost its lease, their batches conflict and none is done twice.
type progress struct {
	Status
	// Next is the record key to go on from.
	Next []byte `json:"next,omitempty"`
}

// begin publishes a change that has no steps. Otherwise it stores the job and publishes the staged schema. Every
// transaction that writes to the job's tables watches their definitions, so from then on none can commit that did not see it.
func (r *Runner) begin(ctx context.Context, j *job, draft *catalog.Draft, statement string) error {
	j.ID = draft.Schema().Version
	at := progress{Status: Status{
		ID: j.ID, Statement: shortened(statement), State: Running, Passes: len(j.Steps), Started: time.Now(),
	}}
	return r.store.Update(ctx, func(txn *kv.Txn) error {
		switch other, err := readProgress(ctx, txn); {
		case err != nil:
			return err
		case other != nil:
			return sqlerr.New(sqlerr.SchemaChanged, "The schema is being changed by another statement; try again")
		case len(j.Steps) == 0:
			return j.publish(ctx, txn, draft, at.Status)
		}
		return errors.Join(catalog.WriteRecord(txn, jobKey, j), catalog.WriteRecord(txn, progressKey, at), draft.Save(ctx, txn))
	})
}

func shortened(statement string) string { return statement[:min(len(statement), maxStatementLength)] }

// advance runs one transaction of a job that is still meant to go on.
func (r *Runner) advance(ctx context.Context, j *job, work func(*kv.Txn, *progress) error) error {
	return r.store.Update(ctx, func(txn *kv.Txn) error {
		switch at, err := readProgress(ctx, txn); {
		case err != nil:
			return err
		case at == nil || at.ID != j.ID:
			return errEnded
		case at.State == Cancelling:
			return errCancelled
		default:
			return work(txn, at)
		}
	})
}

// run takes a stored job from wherever it has got to, and publishes its target.
func (r *Runner) run(ctx context.Context, j *job, compiler table.Compiler) error {
	var staged *catalog.Schema
	err := r.advance(ctx, j, func(txn *kv.Txn, _ *progress) (err error) {
		staged, err = r.schemas.At(ctx, txn)
		return err
	})
	if err != nil {
		return err
	}
	target := staged.Draft()
	if err := target.Apply(j.Target); err != nil {
		return err
	}
	err = r.runSteps(ctx, j, staged, target.Schema(), compiler, func(ctx context.Context, work func(*kv.Txn, *progress) error) error {
		return r.advance(ctx, j, func(txn *kv.Txn, at *progress) error {
			if err := work(txn, at); err != nil {
				return err
			}
			return catalog.WriteRecord(txn, progressKey, at)
		})
	})
	if err != nil {
		return err
	}
	return r.advance(ctx, j, func(txn *kv.Txn, at *progress) error { return j.publish(ctx, txn, target, at.Status) })
}

// advancer runs one transaction of a job, and keeps the progress that it has made.
type advancer func(context.Context, func(*kv.Txn, *progress) error) error

func (r *Runner) runSteps(ctx context.Context, j *job, staged, target *catalog.Schema, compiler table.Compiler, advance advancer) error {
	for number, s := range j.Steps {
		p := &pass{step: s, number: number, job: j, target: target, counters: r.counters, size: batchRows / 2, maxSize: batchRows}
		if r.store.Cluster() == nil {
			p.maxSize *= batchGrowth
		}
		if err := p.bind(staged, compiler); err != nil {
			return err
		}
		for done := false; !done; {
			attempts := 0
			err := advance(ctx, func(txn *kv.Txn, at *progress) (err error) {
				attempts++
				p.resize(attempts > 1)
				done, err = p.runBatch(ctx, txn, at)
				return err
			})
			if err != nil {
				return err
			}
		}
		if err := r.compactCopies(ctx, p); err != nil {
			return err
		}
	}
	return nil
}

func (j *job) publish(ctx context.Context, txn *kv.Txn, target *catalog.Draft, status Status) error {
	dangling := j.Dangling
	for _, edge := range j.Renumbered {
		marked, err := table.MayDangle(ctx, txn, &catalog.Edge{ID: edge.Old})
		if err != nil {
			return err
		}
		if marked {
			dangling = append(dangling, edge.New)
		}
	}
	for _, id := range dangling {
		if err := table.MarkDangling(txn, &catalog.Edge{ID: id}); err != nil {
			return err
		}
	}
	status.State = Done
	return j.end(ctx, txn, target, j.Dropped, status)
}

// rollBack undoes the job because of an error. If the job has ended already, at the hands of another node
// or by a commit of unknown outcome, it only reports whether that was a success.
func (r *Runner) rollBack(ctx context.Context, j *job, cause error) (published bool, _ error) {
	err := r.store.Update(ctx, func(txn *kv.Txn) error {
		at, err := readProgress(ctx, txn)
		if err != nil {
			return err
		}
		if at == nil || at.ID != j.ID {
			ended, err := readEnded(ctx, txn, j.ID)
			published = ended != nil && ended.State == Done
			return err
		}
		staged, err := r.schemas.At(ctx, txn)
		if err != nil {
			return err
		}
		restored := staged.Draft()
		if err := restored.Apply(j.Undo); err != nil {
			return err
		}
		if at.State == Cancelling {
			at.State = Cancelled
		} else {
			at.State, at.Error = RolledBack, cause.Error()
		}
		return j.end(ctx, txn, restored, j.Built, at.Status)
	})
	return published, err
}

func (j *job) end(ctx context.Context, txn *kv.Txn, final *catalog.Draft, retired []holding, status Status) error {
	status.Ended = time.Now()
	if err := catalog.WriteRecord(txn, historyKey(j.ID), status); err != nil {
		return err
	}
	if err := retire(txn, retired); err != nil {
		return err
	}
	if len(j.Steps) > 0 {
		if err := txn.Apply(kv.Mutation{Key: jobKey}, kv.Mutation{Key: progressKey}, kv.Mutation{Key: cancelKey}); err != nil {
			return err
		}
	}
	return final.Save(ctx, txn)
}

// storedJob returns nil if there is none.
func (r *Runner) storedJob(ctx context.Context) (j *job, err error) {
	err = r.store.Read(ctx, func(reader kv.Reader) error {
		_, err := catalog.ReadRecord(ctx, reader, jobKey, &j)
		return err
	})
	return j, err
}

// resume completes or undoes a job that has no statement any more. If the context ends or the store fails, the job stays.
func (r *Runner) resume(ctx context.Context) error {
	j, err := r.storedJob(ctx)
	if j == nil || err != nil {
		return err
	}
	cause := errInterrupted
	if !j.NeedsSession {
		cause = r.run(ctx, j, r.compiler)
	}
	switch {
	case errors.Is(cause, errEnded):
		return nil
	case cause == nil, ctx.Err() != nil, sqlerr.Is(cause, sqlerr.StoreUnavailable), errors.Is(cause, kv.ErrUnknownOutcome):
		return cause
	}
	slog.Warn("rolling back an interrupted schema change", "error", cause)
	_, err = r.rollBack(ctx, j, cause)
	return err
}
