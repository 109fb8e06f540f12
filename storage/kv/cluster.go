package kv

import "context"

// Cluster is a Backend that other processes use too, and whose every read costs a round trip.
type Cluster interface {
	Backend
	// Identity is the same for all who use the same data, and differs otherwise.
	Identity() string
	// ReaderAt reads the state at a timestamp. Another process must have a snapshot open at it.
	ReaderAt(timestamp uint64) Reader
	// Peek reads one key as last committed, and saves the round trip for a snapshot.
	Peek(ctx context.Context, key []byte) ([]byte, error)
	// Locate returns the region that holds the key. The answer may be out of date.
	Locate(ctx context.Context, key []byte) (Region, error)
	// Subscribe takes the place of a CommitObserver, since no process sees all commits.
	Subscribe(hear func(Changes)) Subscription
	// Join lets others put questions to this process, until it leaves. answer is called once for each, and never gives nothing.
	Join(ctx context.Context, answer func(question []byte) []byte) (Member, error)
}

// Region is a stretch of keys that one machine serves.
type Region struct {
	ID uint64
	// End is the first key after the region, and nil in the last one.
	End []byte
	// Leader is the address of the machine, or empty if that is not known.
	Leader string
}

// Cluster returns the backend if it is a cluster, and otherwise nil.
func (s *Store) Cluster() Cluster {
	cluster, _ := s.backend.(Cluster)
	return cluster
}

// Prefetcher is a Snapshot with latency.
type Prefetcher interface {
	Reader
	// Prefetch reads the keys, and the first few dozen of each range, in a round trip or two. A read of one of the keys or a
	// Scan of one of the ranges then starts from memory, until the statement ends or later calls have read much more.
	Prefetch(ctx context.Context, keys [][]byte, ranges []Range) error
}

// PrefetcherOf returns the snapshot under a transaction or a view if reading ahead pays, and otherwise nil.
func PrefetcherOf(r Reader) Prefetcher {
	prefetcher, _ := readerUnder(r).(Prefetcher)
	return prefetcher
}

// SnapshotOf returns the snapshot under a transaction or a view, or nil if r is some other reader.
func SnapshotOf(r Reader) Snapshot {
	snapshot, _ := readerUnder(r).(Snapshot)
	return snapshot
}

// WritesIn reports whether a transaction or a view has uncommitted writes among the keys.
func WritesIn(r Reader, keys Range) bool {
	if txn, ok := r.(*Txn); ok {
		txn.backlog.mu.Lock()
		defer txn.backlog.mu.Unlock()
		txn.settle(func(l *lane) bool { return l.overlaps(keys) })
		r = txn.live()
	}
	for range WrittenKeys(r, keys) {
		return true
	}
	return false
}

func readerUnder(r Reader) Reader {
	switch r := r.(type) {
	case *Txn:
		return r.snapshot
	case overlay:
		return r.below
	}
	return r
}

// Successor returns the lowest key above key.
func Successor(key []byte) []byte { return append(key[:len(key):len(key)], 0) }
