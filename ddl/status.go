package ddl

import (
	"cmp"
	"context"
	"slices"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

const (
	// historyLength is how many schema versions back the ended changes are remembered.
	historyLength = 128
	// maxStatementLength keeps the record of a change small.
	maxStatementLength = 1024
)

// State is how far a change has come. Its values are stored.
type State string

// The states.
const (
	Running    State = "running"
	Cancelling State = "cancelling"
	Done       State = "done"
	Cancelled  State = "cancelled"
	RolledBack State = "rolled back"
)

// Status describes a schema change.
type Status struct {
	// ID is the first schema version that the change wrote.
	ID        int64  `json:"id"`
	Statement string `json:"statement,omitempty"`
	State     State  `json:"state"`
	// PassesDone of Passes over the rows are complete, and Rows is how many rows all have visited.
	PassesDone int   `json:"passes_done,omitempty"`
	Passes     int   `json:"passes,omitempty"`
	Rows       int64 `json:"rows,omitempty"`
	// Started and Ended are by the clock of the node that did it.
	Started time.Time `json:"started"`
	Ended   time.Time `json:"ended,omitzero"`
	// Error says why it was rolled back.
	Error string `json:"error,omitempty"`
}

var errCancelled = sqlerr.New(sqlerr.JobCancelled, "The schema change was cancelled")

func historyKey(id int64) []byte { return catalog.HistorySpace.Key(id % historyLength) }

// Jobs returns the running change, if it works on rows, and those that ended lately, the newest first.
func (r *Runner) Jobs(ctx context.Context) (jobs []Status, err error) {
	err = r.store.Read(ctx, func(reader kv.Reader) error {
		at, err := readProgress(ctx, reader)
		if err != nil {
			return err
		}
		if at != nil {
			jobs = append(jobs, at.Status)
		}
		records := reader.Scan(ctx, []kv.Range{catalog.HistorySpace.Range()}, kv.Ascending)
		defer records.Close()
		for records.Next() {
			var ended Status
			if err := catalog.DecodeRecord(records.Key(), records.Value(), &ended); err != nil {
				return err
			}
			jobs = append(jobs, ended)
		}
		return records.Err()
	})
	slices.SortFunc(jobs, func(a, b Status) int { return cmp.Compare(b.ID, a.ID) })
	return jobs, err
}

// Cancel makes a running change roll back, on whichever node it runs. After it returns nil, the change cannot succeed.
func (r *Runner) Cancel(ctx context.Context, id int64) error {
	return r.store.Update(ctx, func(txn *kv.Txn) error {
		at, err := readProgress(ctx, txn)
		if err != nil {
			return err
		}
		if at != nil && at.ID == id {
			// This races the job's end, and not its batches.
			txn.Lock(jobKey)
			return txn.Set(cancelKey, []byte{1})
		}
		ended, err := readEnded(ctx, txn, id)
		switch {
		case err != nil:
			return err
		case ended == nil:
			return sqlerr.New(sqlerr.NoSuchJob, "There is no schema change with id %d", id)
		}
		return sqlerr.New(sqlerr.JobFinished, "The schema change %d has already ended", id)
	})
}

// readProgress returns nil if no job is running.
func readProgress(ctx context.Context, r kv.Reader) (*progress, error) {
	values, err := r.BatchGet(ctx, [][]byte{progressKey, cancelKey})
	if err != nil || values[0] == nil {
		return nil, err
	}
	at := &progress{}
	if err := catalog.DecodeRecord(progressKey, values[0], at); err != nil {
		return nil, err
	}
	if values[1] != nil {
		at.State = Cancelling
	}
	return at, nil
}

// readEnded returns nil if the history does not have the change.
func readEnded(ctx context.Context, r kv.Reader, id int64) (*Status, error) {
	ended := &Status{}
	if found, err := catalog.ReadRecord(ctx, r, historyKey(id), ended); !found || err != nil || ended.ID != id {
		return nil, err
	}
	return ended, nil
}
