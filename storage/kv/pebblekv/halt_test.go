package pebblekv_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/pebblekv"
)

func commitLarge(t *testing.T, store *kv.Store) error {
	return store.Update(t.Context(), func(txn *kv.Txn) error { fill(t, txn, "a"); return nil })
}

func TestEachKindOfFileCanFailWithoutAHangOrALoss(t *testing.T) {
	for _, kind := range []string{".sst", ".log", "MANIFEST", "staged"} {
		t.Run(kind, func(t *testing.T) {
			files, full := vfs.NewCrashableMem(), &atomic.Bool{}
			injector := errorfs.InjectorFunc(func(op errorfs.Op) error {
				if full.Load() && op.Kind == errorfs.OpFileWrite && strings.Contains(op.Path, kind) {
					return syscall.ENOSPC
				}
				return nil
			})
			store := kv.NewStore(kvtest.OpenBackend(t, errorfs.Wrap(files, injector)))
			// Each large commit overlaps a small one, and so needs a flush.
			kvtest.Must(t, set(t, store, "a/table-1/row-0001/first"))
			full.Store(true)
			var err error
			for attempt := 0; err == nil && attempt < 50; attempt++ {
				err = errors.Join(set(t, store, "a/table-1/row-0001/next"), commitLarge(t, store))
			}
			if !strings.Contains(fmt.Sprint(err), syscall.ENOSPC.Error()) {
				t.Fatalf("got %v", err)
			}
			// Only a large commit's own files can fail without halting the store.
			if err := set(t, store, "b"); (err == nil) != (kind == "staged") {
				t.Errorf("the next commit gave %v", err)
			}
			reopened := kvtest.StoreOn(t, kvtest.OpenBackend(t, files.CrashClone(vfs.CrashCloneCfg{})))
			for _, s := range []*kv.Store{store, reopened} {
				if keys := kvtest.Keys(t, s, kv.PrefixRange([]byte("a/table-1/row-0001/first"))); len(keys) != 1 {
					t.Error("an acknowledged key is gone")
				}
			}
			_ = store.Close() // It repeats the failure.
			if kind != ".sst" && kind != "MANIFEST" {
				return
			}
			if _, err := pebblekv.Open("data", pebblekv.Options{FS: errorfs.Wrap(files.CrashClone(vfs.CrashCloneCfg{}), injector)}); !errors.Is(err, syscall.ENOSPC) {
				t.Errorf("starting on the full disk gave %v", err)
			}
		})
	}
}

func TestAnyOneOperationOfAStartCanFail(t *testing.T) {
	files := vfs.NewCrashableMem()
	kvtest.Must(t, set(t, kvtest.StoreOn(t, kvtest.OpenBackend(t, files)), "in the log"))
	for failing, struck := int64(1), true; struck; failing++ {
		var operations atomic.Int64
		crashed := files.CrashClone(vfs.CrashCloneCfg{})
		backend, err := pebblekv.Open("data", pebblekv.Options{CacheSize: 1 << 20, FS: errorfs.Wrap(crashed, errorfs.InjectorFunc(func(errorfs.Op) error {
			if operations.Add(1) == failing {
				return syscall.EIO
			}
			return nil
		}))})
		if struck = operations.Load() >= failing; err == nil {
			_ = backend.Close() // The failure may come now.
		}
		store := kv.NewStore(kvtest.OpenBackend(t, crashed.CrashClone(vfs.CrashCloneCfg{})))
		if keys := kvtest.Keys(t, store, everything); len(keys) != 1 || store.Close() != nil {
			t.Fatalf("after operation %d failed with %v, the keys are %q", failing, err, keys)
		}
	}
}

func TestDamagedFileIsAnErrorAndStopsWrites(t *testing.T) {
	dir := t.TempDir()
	open := func() *kv.Store {
		backend, err := pebblekv.Open(dir, pebblekv.Options{})
		kvtest.Must(t, err)
		return kv.NewStore(backend)
	}
	store := open()
	kvtest.Must(t, errors.Join(commitLarge(t, store), store.Close()))
	tables, _ := filepath.Glob(dir + "/*.sst") // The pattern is valid.
	contents, err := os.ReadFile(tables[0])
	contents[len(contents)/3] ^= 1
	kvtest.Must(t, errors.Join(err, os.WriteFile(tables[0], contents, 0o600)))

	store = open()
	err = store.Read(t.Context(), func(r kv.Reader) error {
		pairs := r.Scan(t.Context(), []kv.Range{everything}, kv.Ascending)
		defer pairs.Close()
		for pairs.Next() {
		}
		return pairs.Err()
	})
	if err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("the scan gave %v", err)
	}
	if err := set(t, store, "b"); err == nil || !strings.Contains(err.Error(), filepath.Base(tables[0])) || store.Close() == nil {
		t.Errorf("a write gave %v", err)
	}
}
