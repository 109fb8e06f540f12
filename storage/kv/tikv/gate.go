package tikv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/client-go/v2/tikvrpc/interceptor"
	"github.com/tikv/client-go/v2/txnkv/transaction"
	"golang.org/x/sync/errgroup"

	"matchdb/internal/bug"
	"matchdb/storage/kv"
)

const (
	// bulkWrites is the size from which a commit waits until all its locks are gone, to spare readers from clearing them.
	bulkWrites = 256
	// commitGrace is how long the last step of a commit outlives its context, to learn the outcome.
	commitGrace = 2 * time.Second
)

// commitGate sees a commit's requests go out, and answers in TiKV's place those that must not.
//
// It checks the reads, and asks for admission, at each commit timestamp that is tried. The client's own hook would see
// only the first, and when a reader pushes the transaction past that, the client takes a later one unasked.
type commitGate struct {
	ctx   context.Context
	base  *snapshot
	reads []kv.Read
	admit func(context.Context) error
	log   *logWriter
	// inDoubt says that a request to commit has had no verdict. The client takes a region error for a
	// refusal, but a leader that is deposed or removed gives one for a write that Raft may yet apply.
	inDoubt atomic.Bool
	full    fullDisks

	mu                       sync.Mutex
	checked                  uint64
	refused                  error
	hasAdmitted, isAbandoned bool
}

// run commits what has been staged in the base's transaction.
func (g *commitGate) run(commit *kv.Commit) (err error) {
	if g.log, err = stageLog(g.base, commit); err != nil {
		return err
	}
	txn := g.base.txn
	txn.SetDiskFullOpt(diskFullOption(commit))
	txn.SetRPCInterceptor(interceptor.NewRPCInterceptor("commit gate", g.intercept))
	var unlocking sync.WaitGroup
	txn.SetBackgroundGoroutineLifecycleHooks(transaction.LifecycleHooks{Pre: func() { unlocking.Add(1) }, Post: unlocking.Done})
	outcome := make(chan error, 1)
	go func() {
		err := bug.Contain("a commit", func() error { return txn.Commit(context.WithoutCancel(g.ctx)) })
		if err == nil && commit.WriteCount >= bulkWrites {
			awaitUnless(g.ctx, unlocking.Wait)
		}
		outcome <- err
	}()
	select {
	case err = <-outcome:
	case <-g.ctx.Done():
		// The client goes on in the background, and cleans up.
		if !g.abandon() {
			return context.Cause(g.ctx)
		}
		select {
		case err = <-outcome:
		case <-time.After(commitGrace):
			return fmt.Errorf("%w: %v", kv.ErrUnknownOutcome, context.Cause(g.ctx))
		}
	}
	if err != nil {
		if refusal := g.refusal(); refusal != nil {
			return refusal
		}
		if g.inDoubt.Load() {
			return fmt.Errorf("%w: %v", kv.ErrUnknownOutcome, err)
		}
		return commitError(g.ctx, err)
	}
	return nil
}

// awaitUnless leaves work to itself once the context ends.
func awaitUnless(ctx context.Context, work func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	select {
	case <-done:
	case <-ctx.Done():
	}
}

// abandon refuses all further timestamps. It reports whether a request to commit may have gone out.
func (g *commitGate) abandon() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.isAbandoned = true
	return g.hasAdmitted
}

func (g *commitGate) intercept(send sender) sender {
	return func(address string, request *tikvrpc.Request) (*tikvrpc.Response, error) {
		switch {
		case request.Type == tikvrpc.CmdPrewrite && g.ctx.Err() != nil:
			return abortedPrewrite(), nil
		case request.Type == tikvrpc.CmdPrewrite:
			g.log.notePrewrite(request.Prewrite())
		case request.Type == tikvrpc.CmdCommit && !g.admits(request.Commit().CommitVersion):
			refusal := abort()
			if errors.Is(g.refusal(), errLate) {
				refusal = g.log.outdated(request.Commit())
			}
			return &tikvrpc.Response{Resp: &kvrpcpb.CommitResponse{Error: refusal}}, nil
		}
		end := kv.BeginTrip(g.ctx)
		response, err := send(address, request)
		end()
		if request.Type == tikvrpc.CmdCommit {
			g.inDoubt.Store(err != nil || !isVerdict(response))
		} else if err == nil && request.Type == tikvrpc.CmdPrewrite {
			if refusal := g.judgePrewrite(request, response); refusal != nil {
				g.refuse(refusal)
				return abortedPrewrite(), nil
			}
		}
		return response, err
	}
}

// judgePrewrite returns an error if the client would wait in vain, or would not know a conflict for one.
func (g *commitGate) judgePrewrite(request *tikvrpc.Request, response *tikvrpc.Response) error {
	reply, _ := response.Resp.(*kvrpcpb.PrewriteResponse)
	for _, refusal := range reply.GetErrors() {
		if strings.Contains(refusal.Abort, "PessimisticLockNotFound") {
			return kv.ErrConflict
		}
		if refusal.Locked.GetLockType() != kvrpcpb.Op_PessimisticLock {
			continue
		}
		if isHeld, err := g.base.backend.survives(g.ctx, refusal.Locked); err != nil {
			return err
		} else if isHeld {
			return kv.ErrConflict
		}
	}
	return g.full.note(request, response)
}

func abort() *kvrpcpb.KeyError { return &kvrpcpb.KeyError{Abort: "refused by the client"} }

func abortedPrewrite() *tikvrpc.Response {
	return &tikvrpc.Response{Resp: &kvrpcpb.PrewriteResponse{Errors: []*kvrpcpb.KeyError{abort()}}}
}

func isVerdict(response *tikvrpc.Response) bool {
	reply, ok := response.Resp.(*kvrpcpb.CommitResponse)
	return ok && reply.RegionError == nil
}

// admits decides once for each timestamp, before any request has carried it. So a refusal is certain to hold.
func (g *commitGate) admits(timestamp uint64) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if timestamp != g.checked && g.isAbandoned {
		g.checked, g.refused = timestamp, context.Cause(g.ctx)
	} else if timestamp != g.checked {
		if g.checked, g.refused = timestamp, g.log.admit(g.ctx, timestamp); g.refused == nil {
			g.refused = g.check(timestamp)
		}
	}
	g.hasAdmitted = g.hasAdmitted || g.refused == nil
	return g.refused == nil
}

func (g *commitGate) refuse(cause error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.refused = cause
}

func (g *commitGate) refusal() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.refused
}

func (g *commitGate) check(timestamp uint64) error {
	checks, ctx := errgroup.WithContext(g.ctx)
	checks.SetLimit(parallelRequests)
	// A read that met the commit's own locks would push it to a later timestamp, again and again.
	pastOwnLocks := g.base.pastOwnLocks(ctx)
	checks.Go(func() error { return g.base.Confirm(ctx) })
	if g.admit != nil {
		checks.Go(func() error { return g.admit(pastOwnLocks) })
	}
	for _, read := range g.reads {
		checks.Go(func() error { return g.compare(pastOwnLocks, read, timestamp) })
	}
	return checks.Wait()
}

func (g *commitGate) compare(ctx context.Context, read kv.Read, timestamp uint64) error {
	before, now := &g.base.reader, &reader{backend: g.base.backend, space: g.base.space, timestamp: timestamp}
	if read.Timestamp != before.timestamp {
		before = &reader{backend: now.backend, space: now.space, timestamp: read.Timestamp}
	}
	var old, present [][]byte
	var hasGrown bool
	var reads errgroup.Group
	reads.Go(func() (err error) {
		old, err = before.BatchGet(ctx, read.Keys)
		return err
	})
	reads.Go(func() (err error) {
		present, err = now.BatchGet(ctx, read.Keys)
		return err
	})
	reads.Go(func() (err error) {
		hasGrown, err = kv.Read{Ranges: read.Ranges}.IsChangedBetween(ctx, before, now)
		return err
	})
	if err := reads.Wait(); err != nil {
		return err
	}
	if hasGrown || !slices.EqualFunc(old, present, bytes.Equal) {
		return kv.ErrConflict
	}
	return nil
}
