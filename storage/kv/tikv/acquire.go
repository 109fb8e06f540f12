package tikv

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/storage/kv"
)

const (
	// How many milliseconds a request may stay in TiKV's queue. It cannot be called back, so waits are made of short ones.
	noWait    = -1
	shortWait = 100
	// lockGrace is how long a request for locks outlives its context, to learn whether it has taken them.
	lockGrace = time.Second
)

// attempt is one try for some keys.
type attempt struct {
	*locker
	wait int64
	// places tells for each key which group it belongs to.
	places map[string]int

	mu sync.Mutex
	// timestamp is raised once the attempt is known to be stale.
	timestamp uint64
	isStale   bool
	// firstBusy is the first group that cannot be had.
	firstBusy int
	// sent has the keys that are locked, or may be.
	sent [][]byte
}

// take locks groups of keys up to the first of which another has any, and returns how many. Only a single key can be waited for.
func (l *locker) take(ctx context.Context, groups [][][]byte, timestamp uint64, wait int64) (_ int, isStale bool, _ error) {
	if err := l.awaitReleases(ctx); err != nil {
		return 0, false, err
	}
	a := &attempt{locker: l, wait: wait, places: make(map[string]int, len(groups)), timestamp: timestamp, firstBusy: len(groups)}
	keys := slices.Concat(groups...)
	for place, group := range groups {
		for _, key := range group {
			a.places[string(key)] = place
		}
	}
	// Others take a young lock for alive without a look at its primary, so that need not come first.
	if !l.hasPrimary {
		keys, a.places[string(l.primary)] = append(keys, l.primary), -1
	}
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(lockGrace, cancel) })()
	err := l.inBatches(lasting, keys, a.lockBatch)
	if err != nil {
		a.firstBusy = -1
	}
	var surplus [][]byte
	for _, key := range a.sent {
		if a.places[string(key)] < a.firstBusy {
			l.held[string(key)] = true
		} else {
			surplus = append(surplus, key)
		}
	}
	l.release(lasting, surplus)
	if err != nil && ctx.Err() != nil {
		return 0, false, context.Cause(ctx)
	} else if err != nil {
		return 0, false, err
	}
	if !l.hasPrimary {
		l.startBeating()
	}
	l.latest.Store(max(l.latest.Load(), a.timestamp))
	return a.firstBusy, a.isStale, nil
}

func (l *locker) lockRequest(keys [][]byte, timestamp uint64, wait int64) *kvrpcpb.PessimisticLockRequest {
	request := &kvrpcpb.PessimisticLockRequest{
		PrimaryLock: l.primary, StartVersion: l.base.timestamp, ForUpdateTs: timestamp, WaitTimeout: wait,
		MinCommitTs: max(timestamp, l.base.timestamp) + 1, LockTtl: uint64((time.Since(l.began) + lockLifetime).Milliseconds()),
	}
	for _, key := range keys {
		request.Mutations = append(request.Mutations, &kvrpcpb.Mutation{Op: kvrpcpb.Op_PessimisticLock, Key: key})
	}
	if len(keys) == 1 {
		// A single key can be had although it is stale, and so a waiter does not lose its turn.
		request.WakeUpMode = kvrpcpb.PessimisticLockWakeUpMode_WakeUpModeForceLock
	}
	return request
}

// lockBatch returns the keys that must be asked for again. TiKV grants all of a request or none.
func (a *attempt) lockBatch(backoff *client.Backoffer, part batch) ([][]byte, error) {
	var keys [][]byte
	a.mu.Lock()
	for _, key := range part.keys {
		if a.places[string(key)] < a.firstBusy {
			keys = append(keys, key)
		}
	}
	timestamp, wasStale := a.timestamp, a.isStale
	a.mu.Unlock()
	if len(keys) == 0 {
		return nil, nil
	}
	ctx, request := backoff.GetCtx(), a.lockRequest(keys, timestamp, a.wait)
	reply, err := send[kvrpcpb.PessimisticLockResponse](a.backend, backoff, part.region, tikvrpc.CmdPessimisticLock, request)
	if reply == nil {
		// A leader that was deposed may have granted them.
		a.note(func() { a.sent = append(a.sent, keys...) })
		return keys, err
	}
	if len(reply.Errors) == 0 {
		a.noteGrant(keys, reply.Results)
		return nil, nil
	}
	switch refusal := reply.Errors[0]; {
	case refusal.Deadlock != nil:
		return nil, kv.ErrDeadlock
	case refusal.Locked != nil:
		isBusy, err := a.survives(ctx, refusal.Locked)
		if isBusy {
			a.note(func() { a.firstBusy = min(a.firstBusy, a.places[string(refusal.Locked.Key)]) })
		}
		return keys, err
	case refusal.Conflict != nil:
		if hot := refusal.Conflict.Key; wasStale && len(keys) > 1 {
			// A key that is written all the time would keep failing the others.
			if err := a.sendBatches(backoff, [][]byte{hot}, a.lockBatch); err != nil {
				return nil, err
			}
			keys = slices.DeleteFunc(keys, func(key []byte) bool { return bytes.Equal(key, hot) })
		}
		now, err := a.now(ctx)
		a.note(func() { a.timestamp, a.isStale = max(a.timestamp, now), true })
		return keys, err
	default:
		return nil, readError(ctx, errors.New(refusal.String()))
	}
}

func (a *attempt) noteGrant(keys [][]byte, results []*kvrpcpb.PessimisticLockKeyResult) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, result := range results {
		switch result.Type {
		case kvrpcpb.PessimisticLockKeyResultType_LockResultFailed:
			a.firstBusy = min(a.firstBusy, a.places[string(keys[0])])
			return
		case kvrpcpb.PessimisticLockKeyResultType_LockResultLockedWithConflict:
			a.timestamp, a.isStale = max(a.timestamp, result.LockedWithConflictTs), true
		}
	}
	a.sent = append(a.sent, keys...)
}

func (a *attempt) note(change func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	change()
}

// release waits until the context ends, and for lockGrace at most, and then goes on in the background. It does not wait at all
// behind another that does. What it fails to release is left for Close, and after that to expire.
func (l *locker) release(ctx context.Context, keys [][]byte) {
	if len(keys) == 0 {
		return
	}
	for _, key := range keys {
		l.held[string(key)] = false
	}
	earlier, done, areGone := l.releasing, make(chan struct{}), false
	l.releasing = done
	go func() {
		defer close(done)
		if areGone = l.rollBack(keys); earlier != nil {
			<-earlier
		}
	}()
	if earlier != nil {
		select {
		case <-earlier:
		default:
			return
		}
	}
	select {
	case <-done:
		for i := 0; i < len(keys) && areGone; i++ {
			delete(l.held, string(keys[i]))
		}
	case <-ctx.Done():
	case <-time.After(lockGrace):
	}
}

// awaitReleases keeps one that is late from undoing a lock that is taken again.
func (l *locker) awaitReleases(ctx context.Context) error {
	if l.releasing != nil {
		select {
		case <-l.releasing:
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

// rollBack reports whether the locks are gone. It changes nothing in the locker.
func (l *locker) rollBack(keys [][]byte) bool {
	ctx, cancel := context.WithTimeout(l.store.Ctx(), lockLifetime)
	defer cancel()
	err := l.inBatches(ctx, keys, func(backoff *client.Backoffer, part batch) ([][]byte, error) {
		request := &kvrpcpb.PessimisticRollbackRequest{StartVersion: l.base.timestamp, ForUpdateTs: math.MaxUint64, Keys: part.keys}
		reply, err := send[kvrpcpb.PessimisticRollbackResponse](l.backend, backoff, part.region, tikvrpc.CmdPessimisticRollback, request)
		if reply == nil {
			return part.keys, err
		}
		if len(reply.Errors) > 0 {
			return nil, errors.New(reply.Errors[0].String())
		}
		return nil, nil
	})
	if err != nil {
		slog.Warn("locks could not be released", "label", l.labelOf(l.primary), "error", err)
	}
	return err == nil
}
