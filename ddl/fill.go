package ddl

import (
	"context"
	"errors"
	"time"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Filler writes the rows of the table that a draft creates, in a transaction that it begins itself. Then it calls
// publish with that, and commits.
type Filler func(draft *catalog.Draft, publish func(*kv.Txn) error) error

// createFilled makes a table and its rows appear in one commit. The table's ids are used up first, since its counters
// advance outside the transaction.
func (r *Runner) createFilled(ctx context.Context, j *job, draft *catalog.Draft, options Options) error {
	reserved := draft.Base().Draft()
	reserved.ReserveIDs(draft)
	if err := r.store.Update(ctx, func(txn *kv.Txn) error { return reserved.Save(ctx, txn) }); err != nil {
		return err
	}
	final := reserved.Schema().Draft()
	if err := final.Apply(j.Target); err != nil {
		return err
	}
	j.ID = final.Schema().Version
	status := Status{ID: j.ID, Statement: shortened(options.Statement), Started: time.Now()}
	var isPublished bool
	err := options.Fill(final, func(txn *kv.Txn) error {
		isPublished = true
		return j.publish(ctx, txn, final, status)
	})
	if err == nil || isPublished {
		return err
	}
	return errors.Join(err, r.store.Update(context.WithoutCancel(ctx), func(txn *kv.Txn) error { return retire(txn, j.Built) }))
}
