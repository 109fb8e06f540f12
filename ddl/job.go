package ddl

import (
	"context"
	"log/slog"

	"matchdb/catalog"
	"matchdb/kv"
	"matchdb/table"
)

// There is at most one job, since changes run one at a time.
var jobKey, progressKey = catalog.JobSpace.Key(0), catalog.JobSpace.Key(1)

// job is a planned change. If it has steps it is stored, with all that is needed to finish or undo it.
type job struct {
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
	// NeedsBinder says that the steps evaluate expressions. They depend on a session, so a crash ends the job.
	NeedsBinder bool `json:"needs_binder,omitempty"`
}

// renumbering is an edge's id before and after its table is rewritten.
type renumbering struct {
	Old int64 `json:"old"`
	New int64 `json:"new"`
}

// progress is committed with each batch. Next is the record key to go on from.
type progress struct {
	Step int    `json:"step"`
	Next []byte `json:"next,omitempty"`
}

// stage stores the job and publishes the staged schema. Every transaction that writes to the job's
// tables watches their definitions, so from this commit on none can commit that did not see it.
func (r *Runner) stage(ctx context.Context, j *job, staged *catalog.Draft) error {
	return r.store.Update(ctx, func(txn *kv.Txn) error {
		if err := catalog.WriteRecord(txn, jobKey, j); err != nil {
			return err
		}
		return staged.Save(ctx, txn)
	})
}

// run takes a stored job from wherever it has got to, and publishes its target.
func (r *Runner) run(ctx context.Context, j *job, binder table.Binder) error {
	staged, err := r.schemas.Latest(ctx, r.store)
	if err != nil {
		return err
	}
	target := staged.Draft()
	if err := target.Apply(j.Target); err != nil {
		return err
	}
	for number, s := range j.Steps {
		p := &pass{step: s, number: number, job: j, target: target.Schema(), counters: r.counters}
		if err := p.bind(ctx, staged, binder); err != nil {
			return err
		}
		for done := false; !done; {
			err := r.store.Update(ctx, func(txn *kv.Txn) (err error) {
				done, err = p.runBatch(ctx, txn)
				return err
			})
			if err != nil {
				return err
			}
		}
	}
	return r.store.Update(ctx, func(txn *kv.Txn) error { return j.publish(ctx, txn, target) })
}

func (j *job) publish(ctx context.Context, txn *kv.Txn, target *catalog.Draft) error {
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
	return j.end(ctx, txn, target, j.Dropped)
}

// rollBack undoes the job, unless a commit of unknown outcome has in fact published it.
func (r *Runner) rollBack(ctx context.Context, j *job) error {
	return r.store.Update(ctx, func(txn *kv.Txn) error {
		if stored, err := txn.Get(ctx, jobKey); stored == nil {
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
		return j.end(ctx, txn, restored, j.Built)
	})
}

func (j *job) end(ctx context.Context, txn *kv.Txn, final *catalog.Draft, retired []holding) error {
	for _, h := range retired {
		if err := catalog.WriteRecord(txn, h.retiredKey(), h); err != nil {
			return err
		}
	}
	if len(j.Steps) > 0 {
		if err := txn.Apply(kv.Mutation{Key: jobKey}, kv.Mutation{Key: progressKey}); err != nil {
			return err
		}
	}
	return final.Save(ctx, txn)
}

// resume completes or undoes a job that has no statement any more. If the context ends, the job stays.
func (r *Runner) resume(ctx context.Context) error {
	j, found := &job{}, false
	err := r.store.Read(ctx, func(reader kv.Reader) (err error) {
		found, err = catalog.ReadRecord(ctx, reader, jobKey, j)
		return err
	})
	if !found || err != nil {
		return err
	}
	if !j.NeedsBinder {
		if err = r.run(ctx, j, nil); err == nil || ctx.Err() != nil {
			return err
		}
	}
	slog.Warn("rolling back an interrupted schema change", "error", err)
	return r.rollBack(ctx, j)
}
