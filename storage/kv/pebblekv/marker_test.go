package pebblekv_test

import (
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/pebblekv"
)

// Each start moves the marker to a new manifest.
func TestAPowerCutAtAnyStepOfAStartLosesNothing(t *testing.T) {
	open := func(files vfs.FS) *kv.Store {
		backend, err := pebblekv.Open("data", pebblekv.Options{FS: files, CacheSize: 1 << 20})
		kvtest.Must(t, err)
		return kv.NewStore(backend)
	}
	files, key := vfs.NewCrashableMem(), []byte("key")
	store := open(files)
	kvtest.Must(t, store.Update(t.Context(), func(txn *kv.Txn) error { return txn.Set(key, key) }))
	kvtest.Must(t, store.Close())

	var mu sync.Mutex
	var remains []vfs.FS
	random := rand.New(rand.NewPCG(1, 1))
	kvtest.Must(t, open(errorfs.Wrap(files, errorfs.InjectorFunc(func(op errorfs.Op) error {
		mu.Lock()
		defer mu.Unlock()
		for i := 0; i < 10 && op.Kind.ReadOrWrite() == errorfs.OpIsWrite; i++ {
			remains = append(remains, files.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: random}))
		}
		return nil
	}))).Close())
	for _, files := range remains {
		store := open(files)
		kvtest.Must(t, store.Read(t.Context(), func(reader kv.Reader) error {
			value, err := reader.Get(t.Context(), key)
			if value == nil {
				t.Error("the key is lost")
			}
			return err
		}))
		kvtest.Must(t, store.Close())
	}
}
