package tikv_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pingcap/kvproto/pkg/disk_usage"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

var writing, claiming = kvtest.Writing, kvtest.Claiming

func twoNodes(t *testing.T) (_ *mockcluster.Cluster, here, there kvtest.Rig) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	options.GCLifetime = moment
	return cluster, kvtest.NewRig(t, tikvtest.Open(t, options)), kvtest.NewRig(t, tikvtest.Open(t, options))
}

func expectConflict(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, kv.ErrConflict) {
		t.Fatalf("got %v; want a conflict", err)
	}
}

// before runs something once, before the first request of a kind is served.
func before(cluster *mockcluster.Cluster, kind tikvrpc.CmdType, run func()) {
	var hasRun atomic.Bool
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if request.Type == kind && !hasRun.Swap(true) {
			run()
		}
		serve()
		return nil
	})
}

func TestTheLocksOfADeadNodeExpire(t *testing.T) {
	cluster, here, there := twoNodes(t)
	tikv.Abandon(there.Owner("dead", "ka", "kb", "kc", "pd").Locker)
	here.Owner("early").Takes(0, "ka")
	here.Lists("p", "q", "pd", "dead")
	wait := here.Owner("waiter").Awaits(t.Context(), "kb", nil)

	cluster.AdvanceClock(21 * time.Second)
	here.Owner("late", "ka")
	must(t, (<-wait).Err)
	must(t, here.Optimistic(writing("c", "v")))
	here.Lists("p", "q")
}

func TestALivingLockerOutlastsHoursAndCollections(t *testing.T) {
	cluster, here, there := twoNodes(t)
	holder := there.Owner("holder", "ka", "pb")
	cluster.AdvanceClock(3 * time.Hour)
	must(t, tikv.Beat(t.Context(), holder.Locker))
	for range 3 {
		must(t, errors.Join(tikv.Hold(t.Context(), here.Backend.(kv.Cluster)), tikv.Hold(t.Context(), there.Backend.(kv.Cluster))))
		must(t, tikv.RunRound(t.Context(), here.Backend.(kv.Cluster)))
	}
	if cluster.SafePoint() == 0 {
		t.Fatal("nothing was collected")
	}
	here.Owner("other").Takes(0, "ka")
	here.Lists("p", "q", "pb", "holder")
	expectConflict(t, here.Optimistic(writing("a", "other")))
	must(t, holder.Commits(writing("a", "v")))
}

func TestALockerRenewsItsLocksByItself(t *testing.T) {
	t.Parallel()
	cluster, here, there := twoNodes(t)
	there.Owner("holder", "ka")
	cluster.AdvanceClock(15 * time.Second)
	renewed := make(chan struct{})
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if serve(); request.Type == tikvrpc.CmdTxnHeartBeat {
			cluster.SetHook(nil)
			close(renewed)
		}
		return nil
	})
	<-renewed
	cluster.AdvanceClock(10 * time.Second)
	here.Owner("other").Takes(0, "ka")
}

func TestWaitersAreServedByAgeAcrossNodes(t *testing.T) {
	cluster, here, there := twoNodes(t)
	// A waiter is out of the queue for a moment between its requests, which this spares the test.
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if request.Type == tikvrpc.CmdPessimisticLock && request.PessimisticLock().WaitTimeout > 0 {
			request.PessimisticLock().WaitTimeout = 1000
		}
		serve()
		return nil
	})
	holder, older, younger := here.Owner("holder", "kx"), there.Owner("older"), here.Owner("younger")
	second, first := younger.Awaits(t.Context(), "kx", nil), older.Awaits(t.Context(), "kx", nil)
	holder.Close()
	here.Owner("newcomer").Takes(0, "kx")
	here.Lists("k", "k~", "kx", "older")
	must(t, (<-first).Err)
	older.Close()
	must(t, (<-second).Err)
}

func TestALostLockFailsTheCommitOnlyIfThatMatters(t *testing.T) {
	read := func(r kvtest.Rig) *kv.Commit {
		commit := writing("a", "mine", "r1", "mine", "w", "mine")
		commit.Reads = []kv.Read{{
			Timestamp: r.Now().Timestamp(), Keys: [][]byte{[]byte("s"), []byte("w")}, Ranges: []kv.Range{kv.PrefixRange([]byte("r"))},
		}}
		return commit
	}
	for written, want := range map[string]error{"a": kv.ErrConflict, "s": kv.ErrConflict, "r2": kv.ErrConflict, "z": nil} {
		cluster, here, there := twoNodes(t)
		o, commit := here.Owner("loser", "ka", "kr1", "kw"), read(here)
		cluster.LoseLocks()
		must(t, there.Optimistic(writing(written, "theirs")))
		if err := o.Commits(commit); !errors.Is(err, want) {
			t.Fatalf("after a write of %s: got %v", written, err)
		}
		there.Has("w", map[error]string{nil: "mine"}[want])
	}

	cluster, here, there := twoNodes(t)
	o := here.Owner("loser", "ka")
	cluster.LoseLocks()
	there.Owner("taker", "ka")
	expectConflict(t, o.Commits(writing("a", "mine")))
}

func TestAnEdgeDoesNotDangleAfterLocksWereLost(t *testing.T) {
	cluster, here, there := twoNodes(t)
	inserting := kvtest.Begin(t, kv.NewStore(here.Backend))
	inserting.UseLocks()
	inserting.GuardShared([]byte("vertex"))
	must(t, errors.Join(inserting.Set([]byte("edge"), []byte("v")), inserting.Secure(t.Context())))
	cluster.LoseLocks()
	must(t, there.Optimistic(claiming("vertex", kv.ExclusiveGuard, "deleted")))
	expectConflict(t, inserting.Commit(t.Context()))
	there.Has("edge", "")
}

func TestAForgottenLockIsAnError(t *testing.T) {
	_, here, _ := twoNodes(t)
	for i, commit := range []*kv.Commit{writing("a", "v", "b", "v"), claiming("b", kv.Locked, "a"), claiming("b", kv.ExclusiveGuard, "a")} {
		o := here.Owner(fmt.Sprint(i), "ka")
		if err := o.Commits(commit); !sqlerr.Is(err, sqlerr.Internal) {
			t.Fatalf("got %v", err)
		}
		o.Close()
	}
}

// A commit has been admitted and is on its way when a reader leaves its mark and finds nothing changed.
func TestACommitThatAReaderOvertakesIsAdmittedAgain(t *testing.T) {
	cluster, here, there := twoNodes(t)
	since, reader, commit := here.Now(), here.Owner("reader"), writing("x", "v")
	commit.Admit = func(ctx context.Context) error {
		if marks, err := there.Holdings(ctx, []kv.NameRange{{Start: "p", End: "q"}}); len(marks) == 0 {
			return err
		}
		return kv.ErrConflict
	}
	before(cluster, tikvrpc.CmdCommit, func() {
		reader.Takes(1, "pmark")
		reader.Takes(0, "kx")
		here.Lists("k", "k~", "kx", "")
		if is, err := reader.Overtaken(t.Context(), kv.Read{Keys: [][]byte{[]byte("x")}}, since); is || err != nil {
			t.Error(is, err)
		}
	})
	expectConflict(t, there.Optimistic(commit))
	here.Has("x", "")
}

func TestLockRequestsWithoutAnAnswerLeaveNothingBehind(t *testing.T) {
	cluster, here, there := twoNodes(t)
	since := here.Now()
	must(t, there.Optimistic(writing("a", "v")))
	var requests atomic.Int64
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if serve(); request.Type == tikvrpc.CmdPessimisticLock && requests.Add(1)%2 == 1 {
			return mockcluster.ErrDeposed
		}
		return nil
	})
	o := here.Owner("owner", "pa")
	if taken, isStale, err := o.TryLock(t.Context(), []string{"ka"}, since); taken != 1 || !isStale || err != nil {
		t.Fatal(taken, isStale, err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if serve(); request.Type == tikvrpc.CmdPessimisticLock {
			cancel()
			<-time.After(1500 * time.Millisecond)
		}
		return nil
	})
	if _, _, err := o.TryLock(ctx, []string{"kb", "kc"}, nil); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	// The request has outlasted its grace, so its locks are released in the background.
	await(t, func() bool {
		held, err := there.Holdings(t.Context(), []kv.NameRange{{Start: "kb", End: "k~"}})
		return err != nil || len(held) == 0
	})
	there.Lists("k", "k~", "ka", "owner")
	o.Close()
	await(t, func() bool { return cluster.Locks() == 0 })
}

func TestAKeyThatKeepsChangingDoesNotStarveABatch(t *testing.T) {
	cluster, here, there := twoNodes(t)
	var writer sync.Mutex
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if request.Type == tikvrpc.CmdPessimisticLock {
			writer.Lock()
			defer writer.Unlock()
			if err := there.Optimistic(writing("hot", "v")); err != nil && !errors.Is(err, kv.ErrConflict) {
				t.Error(err)
			}
		}
		serve()
		return nil
	})
	here.Owner("batch", "ka", "khot", "kz")
}

func TestLocksOnFullDisks(t *testing.T) {
	cluster, here, _ := twoNodes(t)
	cluster.SetDiskUsage(disk_usage.DiskUsage_AlmostFull)
	must(t, here.Owner("deleter", "ka").Commits(writing("a", "")))
	growing := writing("b", "v")
	growing.Grows = true
	if err := here.Owner("inserter", "kb").Commits(growing); !sqlerr.Is(err, sqlerr.DiskFull) {
		t.Fatalf("got %v", err)
	}
	cluster.SetDiskUsage(disk_usage.DiskUsage_AlreadyFull)
	defer cluster.SetDiskUsage(disk_usage.DiskUsage_Normal)
	if _, _, err := here.Owner("late").TryLock(t.Context(), []string{"kc"}, nil); !sqlerr.Is(err, sqlerr.DiskFull) {
		t.Fatalf("got %v", err)
	}
}

func TestAChoreThatIsRetriedWithLocksStaysApartFromTheData(t *testing.T) {
	cluster, here, there := twoNodes(t)
	before(cluster, tikvrpc.CmdPrewrite, func() {
		if err := tikv.RunRound(t.Context(), there.Backend.(kv.Cluster)); err != nil {
			t.Error(err)
		}
	})
	must(t, tikv.RunRound(t.Context(), here.Backend.(kv.Cluster)))
	expectKeys(t, kv.NewStore(here.Backend))
}
