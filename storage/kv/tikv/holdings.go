package tikv

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/oracle"
	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/client-go/v2/txnkv/txnlock"
	"golang.org/x/sync/errgroup"

	"matchdb/storage/kv"
)

// locksPerPage is how many one request lists.
const locksPerPage = 1024

// lockKeys returns the keys that stand for a name.
func (l *locker) lockKeys(name string) [][]byte {
	switch name[0] {
	case kv.KeyLock:
		return [][]byte{l.base.space.key([]byte(name[1:]))}
	case kv.GuardLock:
		return [][]byte{l.gateKey(name[1:])}
	case kv.SharersLock:
		return l.slotKeys(name[1:])
	}
	return [][]byte{l.names.key([]byte(name))}
}

// lockName is the reverse of lockKeys.
func (b *backend) lockName(key []byte) string {
	switch within, rest := space(key[:len(b.data)]), string(key[len(b.data):]); within {
	case b.data:
		return string(kv.KeyLock) + rest
	case b.gates:
		return string(kv.GuardLock) + rest
	case b.guards:
		return string(kv.SharersLock) + rest[1:len(rest)-1]
	default:
		return rest
	}
}

func isPlain(name string) bool {
	return name == "" || name[0] != kv.KeyLock && name[0] != kv.GuardLock && name[0] != kv.SharersLock
}

// lockRange returns stored keys among which are all those of some names.
func (b *backend) lockRange(names kv.NameRange) kv.Range {
	if isPlain(names.Start) {
		return b.names.keys(kv.Range{Start: []byte(names.Start), End: []byte(names.End)})
	}
	start, end, within := []byte(names.Start[1:]), []byte(names.End[1:]), b.data
	switch names.Start[0] {
	case kv.GuardLock:
		within = b.gates
	case kv.SharersLock:
		return kv.Range{Start: b.guards.key(nil), End: b.guards.end()}
	}
	if names.End[0] != names.Start[0] {
		return kv.Range{Start: within.key(start), End: within.end()}
	}
	return within.keys(kv.Range{Start: start, End: end})
}

func (b *backend) Holdings(ctx context.Context, names []kv.NameRange) ([]kv.Holding, error) {
	found := make([][]kv.Holding, len(names))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelRequests)
	for i := range names {
		group.Go(func() (err error) {
			found[i], err = b.holdingsIn(ctx, names[i])
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(found...), nil
}

func (b *backend) holdingsIn(ctx context.Context, names kv.NameRange) (holdings []kv.Holding, _ error) {
	if names.Start >= names.End {
		return nil, nil
	}
	locks, err := b.scanLocks(ctx, b.lockRange(names))
	if err != nil {
		return nil, err
	}
	isListed, living := map[kv.Holding]bool{}, map[uint64]bool{}
	for _, lock := range locks {
		holding := kv.Holding{Name: b.lockName(lock.Key), Label: b.labelOf(lock.PrimaryLock)}
		if holding.Name < names.Start || holding.Name >= names.End || isListed[holding] {
			continue
		}
		if !living[lock.LockVersion] {
			if living[lock.LockVersion], err = b.survives(ctx, lock); err != nil {
				return nil, err
			}
		}
		if living[lock.LockVersion] {
			isListed[holding], holdings = true, append(holdings, holding)
		}
	}
	return holdings, nil
}

func (b *backend) scanLocks(ctx context.Context, keys kv.Range) (locks []*kvrpcpb.LockInfo, _ error) {
	backoff := newBackoff(ctx)
	for !isEmpty(keys) {
		region, err := b.regionOf(ctx, keys.Start, b.data)
		if err != nil {
			return nil, err
		}
		request := &kvrpcpb.ScanLockRequest{StartKey: keys.Start, EndKey: keys.End, MaxVersion: math.MaxUint64, Limit: locksPerPage}
		if len(region.EndKey) > 0 && bytes.Compare(region.EndKey, keys.End) < 0 {
			request.EndKey = region.EndKey
		}
		reply, err := send[kvrpcpb.ScanLockResponse](b, backoff, region.Region, tikvrpc.CmdScanLock, request)
		switch {
		case err != nil:
			return nil, err
		case reply == nil:
			continue
		case reply.Error != nil:
			return nil, readError(ctx, errors.New(reply.Error.String()))
		}
		locks, keys.Start = append(locks, reply.Locks...), request.EndKey
		if len(reply.Locks) >= locksPerPage {
			keys.Start = kv.Successor(locks[len(locks)-1].Key)
		}
	}
	return locks, nil
}

// survives clears a lock whose owner has ended or died, and reports whether it is still there.
func (b *backend) survives(ctx context.Context, lock *kvrpcpb.LockInfo) (bool, error) {
	clock := &oracle.Option{TxnScope: oracle.GlobalTxnScope}
	// Lockers release before they end, but a commit is acknowledged before all its locks are gone.
	if lock.LockType == kvrpcpb.Op_PessimisticLock && !b.store.GetOracle().IsExpired(lock.LockVersion, lock.LockTtl, clock) {
		return true, nil
	}
	// With no timestamp of the caller's, the owner's commit is not pushed back.
	left, err := b.store.GetLockResolver().ResolveLocks(newBackoff(ctx), 0, []*txnlock.Lock{txnlock.NewLock(lock)})
	return left > 0, readError(ctx, err)
}
