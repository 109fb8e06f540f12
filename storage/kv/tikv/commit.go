package tikv

import (
	"context"
	"slices"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	clientkv "github.com/tikv/client-go/v2/kv"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

func (b *backend) Commit(ctx context.Context, commit *kv.Commit) error {
	if commit.Locker != nil {
		return commit.Locker.(*locker).commit(ctx, commit)
	}
	base := commit.Base.(*snapshot)
	// The client checks only reads. Below the safe point, TiKV may have forgotten the writes that conflict.
	if err := b.store.CheckVisibility(base.timestamp); err != nil {
		return readError(ctx, err)
	}
	if err := stageWrites(base, commit); err != nil {
		return err
	}
	locks, shared := b.claims(base.space, commit)
	slot := b.sharedSlot(len(shared))
	for _, name := range shared {
		locks = append(locks, b.guardKey(name, slot))
	}
	watched := kv.Read{Timestamp: base.timestamp}
	for name, intent := range commit.Intents {
		if intent&(kv.Watched|kv.Locked) == kv.Watched {
			// A written key is checked anyway.
			if _, err := base.txn.GetMemBuffer().GetFlags(base.space.key([]byte(name))); err != nil {
				watched.Keys = append(watched.Keys, []byte(name))
			}
		}
	}
	if err := base.txn.LockKeys(ctx, new(clientkv.LockCtx), locks...); err != nil {
		return err
	}
	gate := &commitGate{ctx: ctx, base: base, admit: commit.Admit, reads: commit.Reads}
	if len(watched.Keys) > 0 {
		gate.reads = append(slices.Clip(gate.reads), watched)
	}
	return gate.run(commit)
}

func (l *locker) commit(ctx context.Context, commit *kv.Commit) error {
	txn := l.base.txn
	if err := stageWrites(l.base, commit); err != nil {
		return err
	}
	keys, shared := l.claims(l.base.space, commit)
	for key := range commit.Writes {
		keys = append(keys, l.base.space.key(key))
	}
	for _, key := range keys {
		if !l.held[string(key)] {
			return sqlerr.New(sqlerr.Internal, "A transaction has not locked %q, which it commits", l.lockName(key))
		}
	}
	slots, err := l.takeSlots(ctx, shared)
	if err != nil {
		return err
	}
	keys = append(append(keys, slots...), l.primary)

	// The client learns its primary key only by locking it, which has been done already.
	txn.SetPessimistic(true)
	granted := intercepted(ctx, "primary", func(sender, string, *tikvrpc.Request) (*tikvrpc.Response, error) {
		return &tikvrpc.Response{Resp: &kvrpcpb.PessimisticLockResponse{}}, nil
	})
	if err := txn.LockKeys(granted, clientkv.NewLockCtx(l.latest.Load(), clientkv.LockNoWait, time.Now()), l.primary); err != nil {
		return readError(ctx, err)
	}
	for _, key := range keys {
		txn.GetMemBuffer().UpdateFlags(key, clientkv.SetKeyLocked)
	}
	gate := &commitGate{ctx: ctx, base: l.base, reads: commit.Reads}
	if len(shared) > 0 {
		gate.admit = l.confirmPlainLocks
	}
	if err := gate.run(commit); err != nil {
		return err
	}
	for _, key := range keys {
		delete(l.held, string(key))
	}
	return nil
}

func stageWrites(base *snapshot, commit *kv.Commit) (err error) {
	for key, value := range commit.Writes {
		if len(value) == 0 {
			err = base.txn.Delete(base.space.key(key))
		} else {
			err = base.txn.Set(base.space.key(key), value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// claims returns the keys that a commit locks without writing them, and the guards of which it needs any one slot.
func (b *backend) claims(keys space, commit *kv.Commit) (locks [][]byte, shared []string) {
	for name, intent := range commit.Intents {
		if intent&kv.Locked != 0 {
			locks = append(locks, keys.key([]byte(name)))
		}
		if intent&kv.ExclusiveGuard != 0 {
			locks = append(append(locks, b.gateKey(name)), b.slotKeys(name)...)
		} else if intent&kv.SharedGuard != 0 {
			shared = append(shared, cutGuard(name))
		}
	}
	return locks, shared
}
