package pebblekv_test

import (
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/pebblekv"
)

var everything = kv.Everything()

func set(t testing.TB, store *kv.Store, key string) error {
	return store.Update(t.Context(), func(txn *kv.Txn) error { return txn.Set([]byte(key), []byte("v")) })
}

func TestConformance(t *testing.T) {
	kvtest.Run(t, func(t *testing.T) kv.Backend { return kvtest.OpenBackend(t, vfs.NewMem()) })
}

func TestAcknowledgedCommitsSurviveAPowerCut(t *testing.T) {
	files := vfs.NewCrashableMem()
	store := kvtest.StoreOn(t, kvtest.OpenBackend(t, files))
	type crash struct {
		files        vfs.FS
		acknowledged string
	}
	crashes := make([]crash, 8)
	var group sync.WaitGroup
	for worker := range crashes {
		group.Go(func() {
			for i := range 30 {
				key := fmt.Sprint(worker, "/", i)
				if err := set(t, store, key); err != nil {
					t.Error(err)
				}
				if i == 3*worker {
					crashes[worker] = crash{files.CrashClone(vfs.CrashCloneCfg{}), key}
				}
			}
		})
	}
	group.Wait()
	for _, c := range crashes {
		if !slices.Contains(kvtest.Keys(t, kvtest.StoreOn(t, kvtest.OpenBackend(t, c.files)), everything), c.acknowledged) {
			t.Errorf("%s was acknowledged and lost", c.acknowledged)
		}
	}
}

// fill writes enough under a prefix for its commit to bypass the log, and returns how many keys that took.
func fill(t *testing.T, txn *kv.Txn, prefix string) int {
	const count = 3000
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(count) {
		kvtest.Must(t, txn.Set(fmt.Appendf(nil, "%s/table-%d/row-%04d", prefix, i%3, i), make([]byte, 4096)))
	}
	return count
}

func TestLargeCommitIsIsolatedObservedAndDurable(t *testing.T) {
	files := vfs.NewCrashableMem()
	store := kvtest.StoreOn(t, kvtest.OpenBackend(t, files))
	kvtest.Must(t, set(t, store, "a/doomed"))
	winner, loser, reader := kvtest.Begin(t, store), kvtest.Begin(t, store), kvtest.Begin(t, store)
	count, observed := fill(t, winner, "a"), 0
	fill(t, loser, "b")
	kvtest.Must(t, errors.Join(winner.Delete([]byte("a/doomed")), loser.Set([]byte("a/table-1/row-0001"), []byte("v"))))
	store.ObserveCommits(func(_ uint64, writes iter.Seq2[[]byte, []byte]) {
		for range writes {
			observed++
		}
	})
	kvtest.Must(t, winner.Commit(t.Context()))
	crashed := files.CrashClone(vfs.CrashCloneCfg{})
	if err := loser.Commit(t.Context()); !errors.Is(err, kv.ErrConflict) || observed != count+1 {
		t.Fatalf("the loser got %v, and %d writes were observed", err, observed)
	}
	old, err := reader.BatchGet(t.Context(), [][]byte{[]byte("a/doomed"), []byte("a/table-1/row-0001")})
	if err != nil || old[0] == nil || old[1] != nil {
		t.Fatalf("an earlier snapshot reads %q, %v", old, err)
	}
	for _, s := range []*kv.Store{store, kvtest.StoreOn(t, kvtest.OpenBackend(t, crashed))} {
		if keys := kvtest.Keys(t, s, everything); len(keys) != count || keys[0] != "a/table-0/row-0000" {
			t.Fatalf("there are %d keys; want %d", len(keys), count)
		}
	}
	if names, _ := files.List("data"); strings.Contains(strings.Join(names, " "), "staged") {
		t.Fatalf("left %q", names)
	}
}

func TestLargeCommitIsWholeOrAbsentAfterAPowerCut(t *testing.T) {
	files := vfs.NewCrashableMem()
	var mu sync.Mutex
	var crashes []vfs.FS
	var cutting atomic.Bool
	cut := errorfs.InjectorFunc(func(op errorfs.Op) error {
		if cutting.Load() && (op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData || op.Kind == errorfs.OpLink) {
			mu.Lock()
			defer mu.Unlock()
			crashes = append(crashes, files.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: rand.New(rand.NewPCG(uint64(len(crashes)), 1))}))
		}
		return nil
	})
	txn := kvtest.Begin(t, kvtest.StoreOn(t, kvtest.OpenBackend(t, errorfs.Wrap(files, cut))))
	count := fill(t, txn, "a")
	cutting.Store(true)
	kvtest.Must(t, txn.Commit(t.Context()))
	cutting.Store(false)
	mu.Lock()
	defer mu.Unlock()
	if len(crashes) < 3 {
		t.Fatalf("only %d moments were tried", len(crashes))
	}
	for _, crashed := range crashes {
		keys := kvtest.Keys(t, kvtest.StoreOn(t, kvtest.OpenBackend(t, crashed)), everything)
		if names, _ := crashed.List("data"); len(keys) != 0 && len(keys) != count || strings.Contains(strings.Join(names, " "), "staged") {
			t.Errorf("%d of %d keys survive, in %q", len(keys), count, names)
		}
	}
}

func TestFailedSyncIsNeitherAcknowledgedNorSeen(t *testing.T) {
	failing := &errorfs.Toggle{Injector: errorfs.ErrInjected.If(errorfs.Writes)}
	store := kv.NewStore(kvtest.OpenBackend(t, errorfs.Wrap(vfs.NewMem(), failing)))
	kvtest.Must(t, set(t, store, "before"))
	failing.On()
	if err := set(t, store, "during"); !errors.Is(err, kv.ErrUnknownOutcome) {
		t.Fatalf("got %v; want an unknown outcome", err)
	}
	failing.Off()
	if err := set(t, store, "after"); err == nil || errors.Is(err, kv.ErrUnknownOutcome) {
		t.Fatalf("got %v; want a plain refusal", err)
	}
	if keys := kvtest.Keys(t, store, everything); !slices.Equal(keys, []string{"before"}) {
		t.Fatalf("readers see %q", keys)
	}
	if store.Close() == nil {
		t.Fatal("Close hid the log's error")
	}
}

func TestDirectoryHasOneOwner(t *testing.T) {
	dir := t.TempDir() + "/new/data"
	first, err := pebblekv.Open(dir, pebblekv.Options{})
	kvtest.Must(t, err)
	if _, err := pebblekv.Open(dir, pebblekv.Options{}); !errors.Is(err, pebblekv.ErrInUse) {
		t.Fatalf("a second Open gave %v", err)
	}
	kvtest.Must(t, first.Close())
	second, err := pebblekv.Open(dir, pebblekv.Options{})
	kvtest.Must(t, err)
	kvtest.Must(t, second.Close())
}

func TestDestroyRangeErasesAtOnce(t *testing.T) {
	store := kvtest.NewStore(t)
	kvtest.Must(t, errors.Join(set(t, store, "a"), set(t, store, "b1"), set(t, store, "b2")))
	kvtest.Must(t, store.DestroyRange(t.Context(), kv.PrefixRange([]byte("b"))))
	if keys := kvtest.Keys(t, store, everything); !slices.Equal(keys, []string{"a"}) {
		t.Fatalf("left %q", keys)
	}
}

func BenchmarkReads(b *testing.B) {
	const vertices, degree = 100_000, 10
	backend, err := pebblekv.Open(b.TempDir(), pebblekv.Options{})
	kvtest.Must(b, err)
	store := kvtest.StoreOn(b, backend)
	ranges := make([]kv.Range, vertices)
	kvtest.Must(b, store.Update(b.Context(), func(txn *kv.Txn) (err error) {
		for v := range ranges {
			ranges[v] = kv.PrefixRange(fmt.Appendf(nil, "g%020d/", v))
			for n := range degree {
				err = errors.Join(err, txn.Set(fmt.Appendf(nil, "g%020d/%020d", v, n), []byte{1}))
			}
		}
		return err
	}))
	txn := kvtest.Begin(b, store)
	for _, width := range []int{1, 10_000} {
		b.Run(fmt.Sprint("ranges=", width), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				first := i * 7919 % (vertices - width)
				pairs := txn.Scan(b.Context(), ranges[first:first+width], kv.Ascending)
				for pairs.Next() {
				}
				pairs.Close()
			}
		})
	}
	b.Run("get", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			if _, err := txn.Get(b.Context(), fmt.Appendf(nil, "g%020d/%020d", i*7919%vertices, 0)); err != nil {
				b.Fatal(err)
			}
		}
	})
}
