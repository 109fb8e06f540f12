package tikv

import (
	"bytes"
	"context"
	"encoding/binary"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/oracle"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/storage/kv"
)

const (
	// A locker renews its primary lock every heartbeat. Others clear its locks once that has not happened for lockLifetime.
	heartbeat    = 5 * time.Second
	lockLifetime = 20 * time.Second
	// scatter is odd, so its multiples are distinct. They spread the primary keys over regions.
	scatter = 0x9e3779b97f4a7c15
)

// locker is a pessimistic transaction. It sends its own requests, since the client's cannot name a key that is busy or
// release a single one, and its heartbeat ends after an hour, or when PD fails once.
type locker struct {
	*backend
	// base has the transaction's start timestamp, and keeps collectors from clearing its locks.
	base  *snapshot
	began time.Time
	// primary is a key of the locker's own. Every lock names it, and so the label.
	primary    []byte
	hasPrimary bool
	// latest is the highest timestamp that a lock has been taken at.
	latest atomic.Uint64
	// held has the stored keys. One that maps to false is not wanted, but may still be locked after a failure.
	held map[string]bool
	// releasing, unless nil, is closed once all releases so far have ended.
	releasing chan struct{}

	stopBeating context.CancelFunc
	beating     sync.WaitGroup
}

func (b *backend) NewLocker(ctx context.Context, label string) (kv.Locker, error) {
	return b.lockerOf(ctx, b.data, label)
}

func (b *backend) lockerOf(ctx context.Context, keys space, label string) (kv.Locker, error) {
	opened, err := b.snapshotOf(ctx, keys)
	if err != nil {
		return nil, err
	}
	base := opened.(*snapshot)
	primary := b.lockers.key(append(binary.BigEndian.AppendUint64(nil, base.timestamp*scatter), label...))
	l := &locker{backend: b, base: base, began: time.Now(), primary: primary, held: map[string]bool{}}
	l.latest.Store(base.timestamp)
	return l, nil
}

func (b *backend) labelOf(primary []byte) string {
	if rest, isLocker := bytes.CutPrefix(primary, []byte(b.lockers)); isLocker {
		return string(rest[8:])
	}
	return ""
}

func (l *locker) TryLock(ctx context.Context, names []string, since kv.Snapshot) (taken int, isStale bool, err error) {
	groups := make([][][]byte, len(names))
	for i, name := range names {
		groups[i] = l.lockKeys(name)
	}
	taken, isStale, err = l.take(ctx, groups, l.timestampOf(since), noWait)
	return taken, isStale && slices.ContainsFunc(names[:taken], func(name string) bool { return !isPlain(name) }), err
}

func (l *locker) Lock(ctx context.Context, name string, since kv.Snapshot) (isStale bool, err error) {
	keys, timestamp := l.lockKeys(name), l.timestampOf(since)
	if len(keys) > 1 || !l.hasPrimary {
		if taken, isStale, err := l.TryLock(ctx, []string{name}, since); taken > 0 || err != nil {
			return isStale, err
		}
	}
	for i := 0; i < len(keys); {
		taken, hasChanged, err := l.take(ctx, [][][]byte{{keys[i]}}, timestamp, shortWait)
		if err != nil {
			l.release(context.Background(), keys[:i])
			return false, err
		}
		i, isStale = i+taken, isStale || hasChanged
	}
	return isStale && !isPlain(name), nil
}

// timestampOf returns the timestamp above which a commit makes a lock stale.
func (l *locker) timestampOf(since kv.Snapshot) uint64 {
	if since == nil {
		return l.latest.Load()
	}
	if older, ok := since.(*snapshot); ok && older.timestamp < l.base.timestamp {
		// The commit may have to read at it again.
		l.snapshots.extend(l.base, older)
	}
	return since.Timestamp()
}

func (l *locker) Unlock(names []string) {
	var keys [][]byte
	for _, name := range names {
		keys = append(keys, l.lockKeys(name)...)
	}
	l.release(context.Background(), keys)
}

// Overtaken needs no wait. An admitted commit that is still on its way is pushed beyond the read, and must be admitted again.
func (l *locker) Overtaken(ctx context.Context, read kv.Read, since kv.Snapshot) (bool, error) {
	now, err := l.now(ctx)
	if err != nil {
		return false, err
	}
	return read.IsChangedBetween(ctx, since, &reader{backend: l.backend, space: l.base.space, timestamp: now})
}

func (l *locker) Close() {
	if l.held == nil {
		return
	}
	if l.hasPrimary {
		l.stopBeating()
		l.beating.Wait()
	}
	var keys [][]byte
	for key := range l.held {
		keys = append(keys, []byte(key))
	}
	l.release(context.Background(), keys)
	l.held = nil
	l.base.Release()
}

func (l *locker) startBeating() {
	ctx, stop := context.WithCancel(l.store.Ctx())
	l.hasPrimary, l.stopBeating = true, stop
	l.beating.Go(func() { repeat(ctx, heartbeat, "renewing a transaction's locks", l.beat) })
}

func (l *locker) beat(ctx context.Context) error {
	now, err := l.now(ctx)
	if err != nil {
		return err
	}
	age := oracle.ExtractPhysical(now) - oracle.ExtractPhysical(l.base.timestamp)
	request := &kvrpcpb.TxnHeartBeatRequest{
		PrimaryLock: l.primary, StartVersion: l.base.timestamp, AdviseLockTtl: uint64(age + lockLifetime.Milliseconds()),
	}
	return l.inBatches(ctx, [][]byte{l.primary}, func(backoff *client.Backoffer, part batch) ([][]byte, error) {
		reply, err := send[kvrpcpb.TxnHeartBeatResponse](l.backend, backoff, part.region, tikvrpc.CmdTxnHeartBeat, request)
		if reply == nil {
			return part.keys, err
		}
		if reply.Error == nil {
			return nil, nil
		}
		// Taking the primary again saves the other locks that are left. TiKV refuses if the transaction has ended.
		again := l.lockRequest(part.keys, l.base.timestamp, noWait)
		again.LockTtl, again.WakeUpMode = request.AdviseLockTtl, kvrpcpb.PessimisticLockWakeUpMode_WakeUpModeNormal
		retaken, err := send[kvrpcpb.PessimisticLockResponse](l.backend, backoff, part.region, tikvrpc.CmdPessimisticLock, again)
		if retaken != nil && len(retaken.Errors) == 0 {
			slog.Warn("TiKV has lost locks of a transaction", "label", l.labelOf(l.primary))
		}
		return nil, err
	})
}
