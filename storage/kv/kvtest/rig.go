package kvtest

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"testing"
	"time"

	"matchdb/storage/kv"
)

// Rig drives a backend without a Txn. What it opens is closed when the test ends, and the backend after that.
type Rig struct {
	kv.Backend
	T *testing.T
}

// NewRig takes over a backend.
func NewRig(t *testing.T, backend kv.Backend) Rig {
	t.Cleanup(func() { Must(t, backend.Close()) })
	return Rig{backend, t}
}

// Now returns a new snapshot.
func (r Rig) Now() kv.Snapshot {
	snapshot, err := r.Snapshot(r.T.Context())
	Must(r.T, err)
	r.T.Cleanup(snapshot.Release)
	return snapshot
}

// Owner is a locker that can be closed more than once.
type Owner struct {
	kv.Locker
	rig      Rig
	isClosed bool
}

// Owner returns a new one that holds some names.
func (r Rig) Owner(label string, names ...string) *Owner {
	r.T.Helper()
	locker, err := r.NewLocker(r.T.Context(), label)
	Must(r.T, err)
	o := &Owner{Locker: locker, rig: r}
	r.T.Cleanup(o.Close)
	if len(names) > 0 {
		o.Takes(len(names), names...)
	}
	return o
}

// Close releases all.
func (o *Owner) Close() {
	if !o.isClosed {
		o.isClosed = true
		o.Locker.Close()
	}
}

// Takes expects TryLock to get so many of the names.
func (o *Owner) Takes(want int, names ...string) {
	t := o.rig.T
	t.Helper()
	if taken, _, err := o.TryLock(t.Context(), names, nil); taken != want || err != nil {
		t.Fatalf("took %d of %.40q, %v; want %d", taken, names[:min(len(names), 8)], err, want)
	}
}

// Outcome is that of a wait.
type Outcome struct {
	IsStale bool
	Err     error
}

// Awaits starts a wait, and returns once that has lasted a while.
func (o *Owner) Awaits(ctx context.Context, name string, since kv.Snapshot) <-chan Outcome {
	o.rig.T.Helper()
	ended := make(chan Outcome, 1)
	go func() {
		isStale, err := o.Lock(ctx, name, since)
		ended <- Outcome{isStale, err}
	}()
	select {
	case outcome := <-ended:
		o.rig.T.Fatalf("there was no wait for %q: %+v", name, outcome)
	case <-time.After(150 * time.Millisecond):
	}
	return ended
}

// Commits commits under the owner's locks.
func (o *Owner) Commits(commit *kv.Commit) error {
	commit.Locker = o.Locker
	return o.rig.Commit(o.rig.T.Context(), commit)
}

// Writing returns a commit of some keys, each followed by its value.
func Writing(pairs ...string) *kv.Commit {
	values, size := map[string]string{}, 0
	for pair := range slices.Chunk(pairs, 2) {
		values[pair[0]], size = pair[1], size+len(pair[0])+len(pair[1])
	}
	return &kv.Commit{WriteCount: len(values), WriteBytes: int64(size), Writes: func(yield func([]byte, []byte) bool) {
		for _, key := range slices.Sorted(maps.Keys(values)) {
			if !yield([]byte(key), []byte(values[key])) {
				return
			}
		}
	}}
}

// Claiming returns a commit that has an intent, and writes one other key.
func Claiming(name string, intent kv.Intent, written string) *kv.Commit {
	commit := Writing(written, "v")
	commit.Intents = map[string]kv.Intent{name: intent}
	return commit
}

// Optimistic commits without a locker, by default on a new snapshot and with leave.
func (r Rig) Optimistic(commit *kv.Commit) error {
	if commit.Base == nil {
		commit.Base = r.Now()
	}
	if commit.Admit == nil {
		commit.Admit = func(context.Context) error { return nil }
	}
	return r.Commit(r.T.Context(), commit)
}

// Has expects a key's committed value, which is empty if it has none.
func (r Rig) Has(key, want string) {
	r.T.Helper()
	expectValue(r.T, r.Now(), key, want)
}

// Lists expects the holdings in a range, as names that are each followed by a label.
func (r Rig) Lists(start, end string, pairs ...string) {
	r.T.Helper()
	found, err := r.Holdings(r.T.Context(), []kv.NameRange{{Start: start, End: end}})
	slices.SortFunc(found, func(a, b kv.Holding) int { return cmp.Compare(a.Name, b.Name) })
	var got []string
	for _, held := range found {
		got = append(got, held.Name, held.Label)
	}
	if err != nil || !slices.Equal(got, pairs) {
		r.T.Fatalf("from %q to %q are held %.40q, %v; want %.40q", start, end, got[:min(len(got), 20)], err, pairs[:min(len(pairs), 20)])
	}
}
