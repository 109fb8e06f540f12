package reliability

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"iter"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/integration/harness"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/tikvtest"
)

var isolationRounds = flag.Int("isolation-rounds", 25, "how many transactions each client of an isolation test tries")

// newArena starts a server on each backend, all of which lead to one store. It has three SQL and three Bolt clients.
// They are all optimistic, unless their modes are mixed.
func newArena(t *testing.T, isMixed bool, backends ...kv.Backend) *arena {
	a := &arena{rounds: *isolationRounds}
	var servers []*harness.InProcess
	for _, backend := range backends {
		s := harness.Must(harness.ServeInProcess(t, backend))
		t.Cleanup(func() { kvtest.Must(t, s.Close()) })
		if servers = append(servers, s); !isMixed {
			pool := harness.Dial(s.Address(), "")
			harness.Must(pool.Exec("SET GLOBAL tidb_txn_mode = 'optimistic'"))
			kvtest.Must(t, pool.Close())
		}
	}
	kvtest.Must(t, harness.CreateDatabase(servers[0].Address(), isolationSchema))
	for i := range 3 {
		s := servers[i%len(servers)]
		pool := harness.Dial(s.Address(), "d")
		t.Cleanup(func() { kvtest.Must(t, pool.Close()) })
		modes := []mode{optimistic, optimistic}
		if isMixed {
			modes = []mode{mode(i), repeatableRead}
		}
		if a.db, a.modes = pool, append(a.modes, modes...); i < len(servers) {
			a.nodes = append(a.nodes, pool)
		}
		a.doors = append(a.doors, sqlDoor(pool, modes[0]), boltDoor(harness.DialBolt(t, "bolt://"+s.Bolt.Addr().String(), "root", "")))
	}
	return a
}

func setCacheSize(a *arena, size any) error {
	for _, node := range a.nodes {
		if _, err := node.Exec(fmt.Sprint("SET GLOBAL matchdb_graph_cache_size = ", size)); err != nil {
			return err
		}
	}
	return nil
}

// ringWithCache turns the ring while the cache's budget goes round the sizes. It requires that, of the plans that
// it samples meanwhile, some read the cache and some the store, if and only if the sizes allow each.
func ringWithCache(sizes ...int) func(*arena) error {
	return func(a *arena) (err error) {
		usual, err := harness.QueryLines(a.db, "SELECT @@GLOBAL.matchdb_graph_cache_size")
		if err = errors.Join(err, setCacheSize(a, sizes[0])); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, setCacheSize(a, usual[0])) }()
		var calls, cached atomic.Int64
		err = turnRing(a, func() error {
			size := sizes[int(calls.Add(1))/(2*len(a.doors))%len(sizes)]
			plan, err := harness.QueryLines(a.db, "EXPLAIN ANALYZE "+allThreads.sql)
			if strings.Contains(strings.Join(plan, ""), "cache:") {
				cached.Add(1)
			}
			return errors.Join(err, setCacheSize(a, size))
		})
		if err == nil && ((cached.Load() > 0) != (slices.Max(sizes) > 0) || slices.Min(sizes) == 0 && cached.Load() == calls.Load()) {
			return fmt.Errorf("with budgets of %v, %d of %d traversals read the cache", sizes, cached.Load(), calls.Load())
		}
		return err
	}
}

var isolationWorkloads = map[string]func(*arena) error{
	"lists": appendToLists, "unique keys": claimNames, "dangling edges": tieAndDelete,
	"ring, cold": ringWithCache(0), "ring, warm": ringWithCache(1 << 30), "ring, rebuilt": ringWithCache(1<<30, 1<<30, 0),
}

func TestIsolation(t *testing.T) {
	embedded := func(isMixed bool) *arena { return newArena(t, isMixed, kvtest.OpenBackend(t, vfs.NewMem())) }
	twoNodes := func(isMixed bool) *arena {
		cluster := tikvtest.Empty(t)
		return newArena(t, isMixed, tikvtest.Open(t, cluster), tikvtest.Open(t, cluster))
	}
	for store, a := range map[string]*arena{
		"embedded": embedded(false), "tikv": twoNodes(false), "embedded, mixed": embedded(true), "tikv, mixed": twoNodes(true),
	} {
		for name, run := range isolationWorkloads {
			// The ring's writes rest on plain reads.
			if strings.HasPrefix(name, "ring") && strings.HasSuffix(store, "mixed") {
				continue
			}
			t.Run(store+"/"+name, func(t *testing.T) {
				kvtest.Must(t, run(a))
				commits, lost := a.commits.Swap(0), a.lost.Swap(0)
				if t.Logf("%d transactions committed, and %d lost a race", commits, lost); commits == 0 || lost == 0 {
					t.Error("there was no contest")
				}
				kvtest.Must(t, a.reset("ADMIN CHECK TABLE list, claim, spot, tie, bead, thread"))
			})
		}
	}
}

// faultyBackend is the embedded store with a planted fault.
type faultyBackend struct {
	kv.Backend
	// commit, once set, takes the place of the backend's for transactions that write no metadata.
	commit atomic.Pointer[func(context.Context, kv.Commit) error]
	// deaf keeps commits from the adjacency cache.
	deaf atomic.Bool
	// forgets has the locks of rows granted to all.
	forgets atomic.Bool
}

func (b *faultyBackend) NewLocker(ctx context.Context, label string) (kv.Locker, error) {
	locker, err := b.Backend.NewLocker(ctx, label)
	if b.forgets.Load() {
		return forgetfulLocker{locker}, err
	}
	return locker, err
}

// forgetfulLocker takes no lock, though it tells what is stale.
type forgetfulLocker struct{ kv.Locker }

func (l forgetfulLocker) TryLock(ctx context.Context, names []string, since kv.Snapshot) (int, bool, error) {
	taken, isStale, err := l.Locker.TryLock(ctx, names, since)
	l.Locker.Unlock(names[:taken])
	return len(names), isStale, err
}

func (forgetfulLocker) Unlock([]string) {}

func (b *faultyBackend) Commit(ctx context.Context, commit *kv.Commit) error {
	for key := range commit.Writes {
		if key[0] == kv.MetaPrefix {
			return b.Backend.Commit(ctx, commit)
		}
	}
	if faulty := b.commit.Load(); faulty != nil {
		return (*faulty)(ctx, *commit)
	}
	return b.Backend.Commit(ctx, commit)
}

var _ kv.ObservableBackend = (*faultyBackend)(nil)

func (b *faultyBackend) ObserveCommits(observe kv.CommitObserver) {
	b.Backend.(kv.ObservableBackend).ObserveCommits(func(timestamp uint64, writes iter.Seq2[[]byte, []byte]) {
		if b.deaf.Load() {
			writes = func(func([]byte, []byte) bool) {}
		}
		observe(timestamp, writes)
	})
}

func (b *faultyBackend) ignoreConflicts(ctx context.Context, commit kv.Commit) error {
	commit.Base = harness.Must(b.Snapshot(context.WithoutCancel(ctx)))
	defer commit.Base.Release()
	return b.Backend.Commit(ctx, &commit)
}

func (b *faultyBackend) ignoreGuards(ctx context.Context, commit kv.Commit) error {
	commit.Intents = nil
	return b.Backend.Commit(ctx, &commit)
}

func (b *faultyBackend) denyCommits(ctx context.Context, commit kv.Commit) error {
	_ = b.Backend.Commit(ctx, &commit) // The client is told that it lost, either way.
	return kv.ErrConflict
}

func (b *faultyBackend) dropLastWrite(ctx context.Context, commit kv.Commit) error {
	var last string
	for key := range commit.Writes {
		last = string(key)
	}
	all := commit.Writes
	commit.Writes = func(yield func(key, value []byte) bool) {
		for key, value := range all {
			if string(key) == last || !yield(key, value) {
				return
			}
		}
	}
	return b.Backend.Commit(ctx, &commit)
}

func TestIsolationCheckCatchesPlantedFaults(t *testing.T) {
	for name, c := range map[string]struct {
		workload string
		commit   func(*faultyBackend, context.Context, kv.Commit) error
	}{
		"conflicts ignored":           {"lists", (*faultyBackend).ignoreConflicts},
		"commits reported as aborted": {"lists", (*faultyBackend).denyCommits},
		"commits applied in part":     {"lists", (*faultyBackend).dropLastWrite},
		"unique keys unguarded":       {"unique keys", (*faultyBackend).ignoreConflicts},
		"vertices unguarded":          {"dangling edges", (*faultyBackend).ignoreGuards},
		"edges moved blindly":         {"ring, cold", (*faultyBackend).ignoreConflicts},
		"a cache that hears nothing":  {"ring, warm", nil},
	} {
		t.Run(name, func(t *testing.T) {
			b := &faultyBackend{Backend: kvtest.OpenBackend(t, vfs.NewMem())}
			a := newArena(t, false, b)
			a.rounds = 25
			// The fault is planted once the workload has filled its tables.
			for i, enter := range a.doors {
				a.doors[i] = func(work func(say) error) error {
					if b.deaf.Store(c.commit == nil); c.commit != nil {
						b.commit.Store(new(func(ctx context.Context, commit kv.Commit) error { return c.commit(b, ctx, commit) }))
					}
					return enter(work)
				}
			}
			var err error
			for attempt := 0; err == nil && attempt < 100; attempt++ {
				b.commit.Store(nil)
				err = isolationWorkloads[c.workload](a)
			}
			if !errors.Is(err, errAnomaly) {
				t.Fatalf("got %v, want an anomaly", err)
			}
			t.Logf("%.100v", err)
		})
	}
}

func TestIsolationCheckCatchesAMissingLock(t *testing.T) {
	for _, name := range []string{"lists", "unique keys", "dangling edges"} {
		b := &faultyBackend{Backend: kvtest.OpenBackend(t, vfs.NewMem())}
		a := newArena(t, true, b)
		b.forgets.Store(true)
		var err error
		for attempt := 0; err == nil && attempt < 100; attempt++ {
			err = isolationWorkloads[name](a)
		}
		if !errors.Is(err, errAnomaly) {
			t.Errorf("%s: got %v, want an anomaly", name, err)
		}
	}
}
