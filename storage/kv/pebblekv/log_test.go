package pebblekv_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/pebblekv"
)

// count adds 1 to a counter, and writes a key of about some size for the new value. Its locks pass on before its sync.
func count(t *testing.T, store *kv.Store, size int) (n int) {
	txn, err := store.Begin(t.Context())
	kvtest.Must(t, err)
	txn.UseLocks()
	for txn.ReadAhead(true); ; {
		value, err := txn.Get(t.Context(), hotKey)
		n, _ = strconv.Atoi(string(value))
		n++
		err = errors.Join(err, txn.Set(hotKey, fmt.Append(nil, n)), txn.Set(fmt.Append(nil, "step/", n), []byte("v")))
		for part := 0; part<<20 < size; part++ {
			err = errors.Join(err, txn.Set(fmt.Append(nil, "weight/", part), make([]byte, min(size, 1<<20))))
		}
		kvtest.Must(t, err)
		if err := txn.Secure(t.Context()); !errors.Is(err, kv.ErrStale) {
			kvtest.Must(t, errors.Join(err, txn.Commit(t.Context())))
			return n
		}
		txn.RollbackTo(kv.Savepoint{})
		kvtest.Must(t, txn.Refresh(t.Context()))
	}
}

// The commits fill many memtables and files of the log. Some are larger than a memtable, and some bypass the log.
func TestAPowerCutLeavesWholeCommitsInOrderWhileTheLogIsTrimmed(t *testing.T) {
	files, random := vfs.NewCrashableMem(), rand.New(rand.NewPCG(1, 1))
	var acknowledged, cuts atomic.Int64
	var isCutting atomic.Bool
	var mu sync.Mutex
	check := func(crashed vfs.FS, least int64) {
		store := kv.NewStore(kvtest.OpenBackend(t, crashed))
		steps := kvtest.Keys(t, store, kv.PrefixRange([]byte("step/")))
		kvtest.Must(t, store.Read(t.Context(), func(r kv.Reader) error {
			value, err := r.Get(t.Context(), hotKey)
			if n, _ := strconv.Atoi(string(value)); n != len(steps) || int64(n) < least {
				t.Errorf("the counter is %d after %d steps, of which %d were acknowledged", n, len(steps), least)
			}
			return err
		}))
		kvtest.Must(t, store.Close())
	}
	store := kvtest.StoreOn(t, kvtest.OpenBackend(t, errorfs.Wrap(files, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if !isCutting.Load() || op.Kind != errorfs.OpRemove && op.Kind != errorfs.OpCreate && op.Kind != errorfs.OpFileSyncData {
			return nil
		}
		mu.Lock()
		defer mu.Unlock()
		if isCommon := op.Kind == errorfs.OpFileSyncData && strings.HasSuffix(op.Path, ".log"); random.IntN(map[bool]int{true: 20, false: 3}[isCommon]) == 0 {
			least := acknowledged.Load()
			check(files.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50 * random.IntN(2), RNG: random}), least)
			cuts.Add(1)
		}
		return nil
	}))))
	isCutting.Store(true)
	var writers sync.WaitGroup
	for writer := range 4 {
		writers.Go(func() {
			for i := range 60 {
				size := map[[2]int]int{{0, 10}: 3 << 20, {1, 20}: 9 << 20, {2, 30}: 3 << 20}[[2]int{writer, i}]
				n := int64(count(t, store, max(size, 40<<10)))
				for known := acknowledged.Load(); known < n && !acknowledged.CompareAndSwap(known, n); {
					known = acknowledged.Load()
				}
			}
		})
	}
	writers.Wait()
	isCutting.Store(false)
	if check(files.CrashClone(vfs.CrashCloneCfg{}), 4*60); cuts.Load() < 20 {
		t.Errorf("only %d moments were tried", cuts.Load())
	}
}

func TestNoTableIsBegunBeforeTheLogHasWhatItHolds(t *testing.T) {
	var isArmed, isSynced atomic.Bool
	wasSynced := make(chan bool, 1)
	store := kvtest.StoreOn(t, kvtest.OpenBackend(t, errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		switch {
		case !isArmed.Load():
		case op.Kind == errorfs.OpFileSyncData && strings.HasSuffix(op.Path, ".log"):
			time.Sleep(50 * time.Millisecond) // A flush could overtake it meanwhile.
			isSynced.Store(true)
		case op.Kind == errorfs.OpCreate && strings.HasSuffix(op.Path, ".sst") && isArmed.Swap(false):
			wasSynced <- isSynced.Load()
		}
		return nil
	}))))
	isArmed.Store(true)
	if count(t, store, 3<<20); !<-wasSynced {
		t.Error("the flush came first")
	}
}

func logFiles(t *testing.T, dir string) []string {
	paths, err := filepath.Glob(filepath.Join(dir, "commits-*.log"))
	kvtest.Must(t, err)
	return paths
}

func TestATornEndOfTheLogIsDroppedAndOtherDamageRefused(t *testing.T) {
	const keys = 5
	for _, c := range []struct {
		name   string
		damage func(log []byte, at func(key int) int) []byte
		// kept is -1 for a refusal.
		kept int
	}{
		{"nothing", func(log []byte, _ func(int) int) []byte { return log }, keys},
		{"cut in the last", func(log []byte, at func(int) int) []byte { return log[:at(keys-1)] }, keys - 1},
		{"bit in the last", func(log []byte, at func(int) int) []byte { log[at(keys-1)] ^= 1; return log }, keys - 1},
		{"bit in another", func(log []byte, at func(int) int) []byte { log[at(2)] ^= 1; return log }, -1},
		{"zeros in the first", func(log []byte, at func(int) int) []byte { clear(log[:at(0)]); return log }, -1},
	} {
		dir := t.TempDir()
		inStore(t, dir, func(store *kv.Store) {
			for key := range keys {
				kvtest.Must(t, set(t, store, fmt.Sprint("key-", key)))
			}
		})
		path := logFiles(t, dir)[0]
		log, err := os.ReadFile(path)
		log = c.damage(log, func(key int) int { return strings.Index(string(log), fmt.Sprint("key-", key)) })
		kvtest.Must(t, errors.Join(err, os.WriteFile(path, log, 0o600)))
		if c.kept < 0 {
			if _, err := pebblekv.Open(dir, pebblekv.Options{}); !strings.Contains(fmt.Sprint(err), filepath.Base(path)) {
				t.Errorf("%s: the start gave %v", c.name, err)
			}
			continue
		}
		inStore(t, dir, func(store *kv.Store) {
			if got := kvtest.Keys(t, store, everything); len(got) != c.kept {
				t.Errorf("%s: the store has %q", c.name, got)
			}
		})
	}
}

func TestTheLogIsTrimmedAndAGapInItRefused(t *testing.T) {
	// Its files end at 256 KiB, and its memtables at 2 MiB.
	options := pebblekv.Options{CacheSize: pebblekv.MinCacheSize}
	logOf := func(commits int) []string {
		dir := t.TempDir()
		backend, err := pebblekv.Open(dir, options)
		kvtest.Must(t, err)
		store := kv.NewStore(backend)
		for range commits {
			count(t, store, 100<<10)
		}
		kvtest.Must(t, store.Close())
		return logFiles(t, dir)
	}
	if paths := logOf(300); len(paths) > 50 {
		t.Errorf("%d of 100 files are left", len(paths))
	}
	paths := logOf(7)
	kvtest.Must(t, os.Remove(paths[1]))
	if _, err := pebblekv.Open(filepath.Dir(paths[0]), options); !strings.Contains(fmt.Sprint(err), "missing") {
		t.Errorf("the start gave %v", err)
	}
}

func TestPebblesOwnLogIsAppliedOnce(t *testing.T) {
	dir := t.TempDir()
	db, err := pebble.Open(dir, &pebble.Options{FormatMajorVersion: pebble.FormatTableFormatV6})
	kvtest.Must(t, err)
	kvtest.Must(t, errors.Join(db.Set([]byte("gone"), []byte("v"), pebble.Sync), db.Set([]byte("kept"), []byte("v"), pebble.Sync), db.Close()))
	inStore(t, dir, func(store *kv.Store) {
		kvtest.Must(t, store.Update(t.Context(), func(txn *kv.Txn) error { return txn.Delete([]byte("gone")) }))
	})
	for range 2 {
		inStore(t, dir, func(store *kv.Store) {
			if keys := kvtest.Keys(t, store, everything); !slices.Equal(keys, []string{"kept"}) {
				t.Errorf("the store has %q", keys)
			}
		})
	}
}
