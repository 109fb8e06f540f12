package tikv

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	clientkv "github.com/tikv/client-go/v2/kv"
	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/client-go/v2/tikvrpc/interceptor"
	"github.com/tikv/client-go/v2/txnkv/transaction"
	"golang.org/x/sync/errgroup"

	"matchdb/storage/kv"
)

const (
	// TiKV has no shared locks for optimistic transactions. So a guard is many keys: a shared claim locks
	// one, and an exclusive claim all. The last few are for bulk writes, which small ones would otherwise starve.
	guardSlots     = 16
	bulkGuardSlots = 2
	bulkGuards     = 64
	// maxGuardName keeps a guard's key short. Two names that are cut to the same only conflict needlessly.
	maxGuardName = 1024
	// bulkWrites is the size from which a commit waits until all its locks are gone, to spare readers from clearing them.
	bulkWrites = 256
)

func (b *backend) Commit(ctx context.Context, commit *kv.Commit) error {
	base := commit.Base.(*snapshot)
	txn := base.txn
	// The client checks only reads. Below the safe point, TiKV may have forgotten the writes that conflict.
	if err := b.store.CheckVisibility(base.timestamp); err != nil {
		return readError(ctx, err)
	}
	watched, err := b.stage(ctx, base, commit)
	if err != nil {
		return err
	}
	txn.SetDiskFullOpt(diskFullOption(commit))
	gate := &commitGate{ctx: ctx, base: &base.reader, watched: watched}
	txn.SetRPCInterceptor(interceptor.NewRPCInterceptor("commit gate", gate.intercept))
	var unlocking sync.WaitGroup
	txn.SetBackgroundGoroutineLifecycleHooks(transaction.LifecycleHooks{Pre: func() { unlocking.Add(1) }, Post: unlocking.Done})
	// Abandoning the last step would leave its outcome unknown. The gate gives up at the earlier ones.
	if err := txn.Commit(context.WithoutCancel(ctx)); err != nil {
		if refusal := gate.refusal(); refusal != nil {
			return refusal
		}
		if gate.inDoubt.Load() {
			return fmt.Errorf("%w: %v", kv.ErrUnknownOutcome, err)
		}
		return commitError(ctx, err)
	}
	if commit.WriteCount >= bulkWrites {
		unlocking.Wait()
	}
	return nil
}

// stage hands the writes and locks to the client, and returns the keys that are only watched.
func (b *backend) stage(ctx context.Context, base *snapshot, commit *kv.Commit) (watched [][]byte, err error) {
	txn := base.txn
	for key, value := range commit.Writes {
		if len(value) == 0 {
			err = txn.Delete(base.space.key(key))
		} else {
			err = txn.Set(base.space.key(key), value)
		}
		if err != nil {
			return nil, err
		}
	}
	var locks [][]byte
	slot := b.sharedSlot(commit)
	for name, intent := range commit.Intents {
		switch key := []byte(name); {
		case intent&kv.Locked != 0:
			locks = append(locks, base.space.key(key))
		case intent&kv.Watched != 0:
			// A written key is checked anyway, and reading it would run into the transaction's own lock.
			if _, err := txn.GetMemBuffer().GetFlags(base.space.key(key)); err != nil {
				watched = append(watched, key)
			}
		}
		if intent&kv.ExclusiveGuard != 0 {
			for slot := range byte(guardSlots) {
				locks = append(locks, b.guardKey(name, slot))
			}
		} else if intent&kv.SharedGuard != 0 {
			locks = append(locks, b.guardKey(name, slot))
		}
	}
	return watched, txn.LockKeys(ctx, new(clientkv.LockCtx), locks...)
}

func (b *backend) guardKey(name string, slot byte) []byte {
	return b.guards.key(append([]byte(name[:min(len(name), maxGuardName)]), slot))
}

// sharedSlot takes the slots in turn, so that a node's recent commits have different ones.
func (b *backend) sharedSlot(commit *kv.Commit) byte {
	shared := 0
	for _, intent := range commit.Intents {
		if intent&kv.SharedGuard != 0 {
			shared++
		}
	}
	switch {
	case shared == 0:
		return 0
	case shared < bulkGuards:
		return byte(b.nextGuard.Add(1) % (guardSlots - bulkGuardSlots))
	}
	return guardSlots - 1 - byte(b.nextGuard.Add(1)%bulkGuardSlots)
}

// commitGate sees a commit's requests go out, and answers in TiKV's place those that must not.
//
// It compares the watched keys at each commit timestamp that is tried. The client's own hook would see
// only the first, and when a reader pushes the transaction past that, the client takes a later one unasked.
type commitGate struct {
	ctx     context.Context
	base    *reader
	watched [][]byte
	// inDoubt says that a request to commit has had no verdict. The client takes a region error for a
	// refusal, but a leader that is deposed or removed gives one for a write that Raft may yet apply.
	inDoubt atomic.Bool
	full    fullDisks

	mu      sync.Mutex
	checked uint64
	refused error
}

func (g *commitGate) intercept(send interceptor.RPCInterceptorFunc) interceptor.RPCInterceptorFunc {
	return func(address string, request *tikvrpc.Request) (*tikvrpc.Response, error) {
		switch {
		case request.Type == tikvrpc.CmdPrewrite && g.ctx.Err() != nil:
			return abortedPrewrite(), nil
		case request.Type == tikvrpc.CmdCommit && !g.admits(request.Commit().CommitVersion):
			return &tikvrpc.Response{Resp: &kvrpcpb.CommitResponse{Error: abort()}}, nil
		}
		response, err := send(address, request)
		if request.Type == tikvrpc.CmdCommit {
			g.inDoubt.Store(err != nil || !isVerdict(response))
		} else if err == nil {
			if refusal := g.full.note(request, response); refusal != nil {
				g.refuse(refusal)
				return abortedPrewrite(), nil
			}
		}
		return response, err
	}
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
	if timestamp != g.checked && len(g.watched) > 0 {
		g.checked, g.refused = timestamp, g.compareWatched(timestamp)
	}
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

func (g *commitGate) compareWatched(timestamp uint64) error {
	var before, now [][]byte
	var reads errgroup.Group
	reads.Go(func() (err error) {
		before, err = g.base.BatchGet(g.ctx, g.watched)
		return err
	})
	reads.Go(func() (err error) {
		now, err = (&reader{backend: g.base.backend, space: g.base.space, timestamp: timestamp}).BatchGet(g.ctx, g.watched)
		return err
	})
	if err := reads.Wait(); err != nil {
		return err
	}
	for i := range before {
		if !bytes.Equal(before[i], now[i]) {
			return kv.ErrConflict
		}
	}
	return nil
}
