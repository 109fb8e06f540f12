package pebblekv_test

import (
	"errors"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
)

var hotKey = []byte("hot")

// appended returns a transaction that has added a letter to the hot key.
func appended(t *testing.T, store *kv.Store, letter byte) *kv.Txn {
	txn, err := store.Begin(t.Context())
	kvtest.Must(t, err)
	txn.UseLocks()
	for txn.ReadAhead(true); ; {
		value, err := txn.Get(t.Context(), hotKey)
		kvtest.Must(t, errors.Join(err, txn.Apply(kv.Mutation{Key: hotKey, Value: append([]byte(string(value)), letter)})))
		if err := txn.Secure(t.Context()); !errors.Is(err, kv.ErrStale) {
			kvtest.Must(t, err)
			return txn
		}
		txn.RollbackTo(kv.Savepoint{})
		kvtest.Must(t, txn.Refresh(t.Context()))
	}
}

func TestARowPassesOnBeforeItsSyncButIsNotSeen(t *testing.T) {
	for want, outcome := range map[string]error{"abc": nil, "a": syscall.EIO} {
		var stalls atomic.Bool
		stalled, resumed := make(chan struct{}), make(chan struct{})
		store := kv.NewStore(kvtest.OpenBackend(t, errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
			isSync := op.Kind == errorfs.OpFileSyncData || op.Kind == errorfs.OpFileSync
			if !isSync || !strings.HasSuffix(op.Path, ".log") || !stalls.CompareAndSwap(true, false) {
				return nil
			}
			close(stalled)
			<-resumed
			return outcome
		}))))
		expectSeen := func(want string) {
			kvtest.Must(t, store.Read(t.Context(), func(r kv.Reader) error {
				value, err := r.Get(t.Context(), hotKey)
				if string(value) != want {
					t.Errorf("readers see %q, want %q", value, want)
				}
				return err
			}))
		}
		kvtest.Must(t, appended(t, store, 'a').Commit(t.Context()))
		stalls.Store(true)
		commits := make(chan error)
		for _, letter := range []byte("bc") {
			txn := appended(t, store, letter)
			go func() { commits <- txn.Commit(t.Context()) }()
			<-stalled
		}
		expectSeen("a")
		close(resumed)
		for range 2 {
			if err := <-commits; (err == nil) != (outcome == nil) {
				t.Errorf("after a sync that gave %v, a commit gave %v", outcome, err)
			}
		}
		expectSeen(want)
		_ = store.Close() // It repeats the failure.
	}
}
