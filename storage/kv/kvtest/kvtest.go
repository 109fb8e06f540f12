// Package kvtest is the conformance suite that every kv backend must pass, and a store for other packages' tests.
package kvtest

import (
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/storage/kv"
	"matchdb/storage/kv/pebblekv"
)

// Run tests a backend. Open returns an empty one, which Run closes.
func Run(t *testing.T, open func(t *testing.T) kv.Backend) {
	for _, test := range []struct {
		name string
		run  func(*testing.T, *kv.Store)
	}{
		{"ReadsMatchModel", readsMatchModel},
		{"BulkWritesMatchModel", bulkWritesMatchModel},
		{"LongDeletesMatchModel", longDeletesMatchModel},
		{"RunsOfWritesAreLocked", runsOfWritesAreLocked},
		{"RunsOfWritesRespectOthers", runsOfWritesRespectOthers},
		{"RunOfWritesCanDeadlock", runOfWritesCanDeadlock},
		{"OverwritesCountOnce", overwritesCountOnce},
		{"ScanIgnoresLaterWrites", scanIgnoresLaterWrites},
		{"ScanStopsWithContext", scanStopsWithContext},
		{"DestroyRange", destroyRange},
		{"Limits", limits},
		{"EndedTransaction", endedTransaction},
		{"Conflicts", conflicts},
		{"Refresh", refresh},
		{"Tallies", tallies},
		{"TransfersKeepTheirSum", transfersKeepTheirSum},
		{"LongTransactionIsNotStarved", longTransactionIsNotStarved},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(t, StoreOn(t, open(t))) })
	}
	runLocks(t, open)
}

// NewStore returns an empty store in memory.
func NewStore(t testing.TB) *kv.Store { return StoreOn(t, OpenBackend(t, vfs.NewMem())) }

// OpenBackend opens the embedded backend on a test file system.
func OpenBackend(t testing.TB, files vfs.FS) kv.Backend {
	t.Helper()
	backend, err := pebblekv.Open("data", pebblekv.Options{FS: files, CacheSize: 8 << 20})
	Must(t, err)
	return backend
}

// StoreOn returns a store that is closed when the test ends. A leaked transaction or scan then fails the test.
func StoreOn(t testing.TB, backend kv.Backend) *kv.Store {
	store := kv.NewStore(backend)
	t.Cleanup(func() { Must(t, store.Close()) })
	return store
}

// Begin starts a transaction that is rolled back when the test ends.
func Begin(t testing.TB, store *kv.Store) *kv.Txn {
	t.Helper()
	txn, err := store.Begin(t.Context())
	Must(t, err)
	t.Cleanup(txn.Rollback)
	return txn
}

// Must ends the test if there is an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Keys returns the committed keys in a range.
func Keys(t testing.TB, store *kv.Store, keys kv.Range) (found []string) {
	t.Helper()
	Must(t, store.Read(t.Context(), func(r kv.Reader) error {
		pairs := r.Scan(t.Context(), []kv.Range{keys}, kv.Ascending)
		defer pairs.Close()
		for pairs.Next() {
			found = append(found, string(pairs.Key()))
		}
		return pairs.Err()
	}))
	return found
}

func put(t *testing.T, store *kv.Store, key, value string) {
	t.Helper()
	Must(t, store.Update(t.Context(), func(txn *kv.Txn) error { return txn.Set([]byte(key), []byte(value)) }))
}

func expectValue(t *testing.T, r kv.Reader, key, want string) {
	t.Helper()
	got, err := r.Get(t.Context(), []byte(key))
	if err != nil || string(got) != want || want == "" && got != nil {
		t.Fatalf("Get(%q) = %q, %v; want %q", key, got, err, want)
	}
}
