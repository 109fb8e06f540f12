package kv

import "iter"

// CommitObserver is told of each commit, in order, before any snapshot can see it. The keys are valid
// during the call, which holds up later commits.
type CommitObserver func(timestamp uint64, writes iter.Seq2[[]byte, []byte])

// ObservableBackend is a backend through which all commits to the store pass.
type ObservableBackend interface {
	ObserveCommits(observe CommitObserver)
}

// ObserveCommits sets the one observer, and reports whether the backend can have one.
func (s *Store) ObserveCommits(observe CommitObserver) bool {
	backend, ok := s.backend.(ObservableBackend)
	if ok {
		backend.ObserveCommits(observe)
	}
	return ok
}

// OpenTimestamps is the backend's.
func (s *Store) OpenTimestamps() []uint64 { return s.backend.OpenTimestamps() }

// SnapshotUnder returns the snapshot that a transaction's view reads, without the transaction's writes.
func SnapshotUnder(view Reader) (Snapshot, bool) {
	if o, ok := view.(overlay); ok {
		view = o.below
	}
	snapshot, ok := view.(Snapshot)
	return snapshot, ok
}

// WrittenKeys lists the keys in a range that a transaction's view has set or deleted.
func WrittenKeys(view Reader, keys Range) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		if o, ok := view.(overlay); ok && o.buffer != nil {
			o.buffer.tree.Ascend(asString(keys.Start), func(key, _ string) bool { return key < asString(keys.End) && yield(asBytes(key)) })
		}
	}
}
