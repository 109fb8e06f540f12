package tikv

import (
	"context"
	"errors"
	"time"

	tikverr "github.com/tikv/client-go/v2/error"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

var errSilentPD = sqlerr.New(sqlerr.StoreUnavailable, "The TiKV cluster could not serve the request: PD does not answer")

// awaitPD bounds a call to PD. A backoff counts only its pauses, and not the seconds that each attempt waits.
func awaitPD(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, maxBackoff*time.Millisecond, errSilentPD)
}

// readError gives one of the client's errors a number. The client has retried already.
func readError(ctx context.Context, err error) error {
	var tooEarly *tikverr.ErrGCTooEarly
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.As(err, &tooEarly):
		return sqlerr.New(sqlerr.SnapshotTooOld, "The transaction's snapshot has been garbage collected; try restarting transaction")
	}
	return sqlerr.New(sqlerr.StoreUnavailable, "The TiKV cluster could not serve the request: %v", err)
}

// commitError is for a commit that is known to have written nothing.
func commitError(ctx context.Context, err error) error {
	var retryable *tikverr.ErrRetryable
	if tikverr.IsErrWriteConflict(err) || errors.As(err, &retryable) || errors.Is(err, tikverr.ErrResolveLockTimeout) {
		return kv.ErrConflict
	}
	return readError(ctx, err)
}
