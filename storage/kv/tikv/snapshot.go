package tikv

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/tikv/client-go/v2/oracle"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/txnkv/transaction"

	"matchdb/internal/metrics"
	"matchdb/storage/kv"
)

// snapshot is a reader that keeps its timestamp from being garbage collected.
type snapshot struct {
	reader
	// txn would commit on top of the snapshot. It is made with it, as its age goes into its locks' lifetime.
	txn *transaction.KVTxn
	// users counts the owner and the open scans.
	users atomic.Int64
	// issued is the timestamp once there is one, for other goroutines.
	issued atomic.Uint64
}

var (
	_ kv.Snapshot   = (*snapshot)(nil)
	_ kv.Prefetcher = (*snapshot)(nil)
)

func (b *backend) Snapshot(ctx context.Context) (kv.Snapshot, error) {
	return b.snapshotOf(ctx, b.data)
}

func (b *backend) snapshotOf(ctx context.Context, keys space) (_ kv.Snapshot, err error) {
	s := &snapshot{reader: reader{backend: b, space: keys}}
	s.users.Store(1)
	b.snapshots.add(s)
	if s.timestamp, err = b.now(ctx); err == nil {
		s.issued.Store(s.timestamp)
		s.txn, err = b.store.Begin(client.WithStartTS(s.timestamp))
	}
	if err != nil {
		s.Release()
		return nil, err
	}
	return s, nil
}

func (b *backend) ReaderAt(timestamp uint64) kv.Reader {
	return &reader{backend: b, space: b.data, timestamp: timestamp}
}

func (b *backend) now(ctx context.Context) (uint64, error) {
	ctx, cancel := awaitPD(ctx)
	defer cancel()
	timestamp, err := b.store.GetTimestampWithRetry(newBackoff(ctx), oracle.GlobalTxnScope)
	return timestamp, readError(ctx, err)
}

func (s *snapshot) Timestamp() uint64 { return s.timestamp }

func (s *snapshot) Scan(ctx context.Context, ranges []kv.Range, order kv.Order) kv.Iterator {
	s.users.Add(1)
	pairs := s.newScan(ctx, ranges, order)
	pairs.release = s.Release
	return pairs
}

func (s *snapshot) Release() {
	if s.users.Add(-1) == 0 {
		s.backend.snapshots.remove(s)
	}
}

// openSnapshots knows a timestamp that none of this process's snapshots, present or future, is below.
type openSnapshots struct {
	mu sync.Mutex
	// floor is a timestamp of the past. A snapshot is entered under it before it asks for its own.
	floor  uint64
	floors map[*snapshot]uint64
}

func (o *openSnapshots) add(s *snapshot) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.floors == nil {
		o.floors = map[*snapshot]uint64{}
	}
	o.floors[s] = o.floor
	metrics.Snapshots.Inc()
}

func (o *openSnapshots) remove(s *snapshot) {
	o.mu.Lock()
	defer o.mu.Unlock()
	delete(o.floors, s)
	metrics.Snapshots.Dec()
}

// extend has a snapshot keep all that another, open one keeps.
func (o *openSnapshots) extend(s, other *snapshot) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if floor, isOpen := o.floors[other]; isOpen {
		o.floors[s] = min(o.floors[s], floor)
	}
}

func (b *backend) OpenTimestamps() (timestamps []uint64) {
	b.snapshots.mu.Lock()
	defer b.snapshots.mu.Unlock()
	for s := range b.snapshots.floors {
		if timestamp := s.issued.Load(); timestamp > 0 {
			timestamps = append(timestamps, timestamp)
		}
	}
	return timestamps
}

func (o *openSnapshots) count() int {
	o.mu.Lock()
	defer o.mu.Unlock()
	return len(o.floors)
}

// advance notes a timestamp that has been issued, and returns the lowest that is still needed.
func (o *openSnapshots) advance(now uint64) uint64 {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.floor = now
	for _, floor := range o.floors {
		now = min(now, floor)
	}
	return now
}
