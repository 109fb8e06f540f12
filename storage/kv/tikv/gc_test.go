package tikv_test

import (
	"testing"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

const quickGC = 20 * time.Millisecond

func await(t *testing.T, condition func() bool) {
	for !condition() {
		must(t, t.Context().Err())
		time.Sleep(quickGC)
	}
}

func TestCollectionWaitsForAnotherNodesTransaction(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	options.GCInterval, options.GCLifetime = quickGC, time.Millisecond
	collecting := openStore(t, options)
	options.LeaveGC, options.GCInterval = true, 10*quickGC
	reading := openStore(t, options)

	must(t, set(t, collecting, "old", "a", "dropped"))
	old := kvtest.Begin(t, reading)
	oldTimestamp := old.Timestamp()
	must(t, set(t, collecting, "new", "a"))
	must(t, collecting.DestroyRange(t.Context(), kv.PrefixRange([]byte("d"))))
	await(t, func() bool { return cluster.SafePoint() > 0 })
	time.Sleep(20 * quickGC) // Room for rounds that would go too far.
	values, err := old.BatchGet(t.Context(), [][]byte{[]byte("a"), []byte("dropped")})
	if err != nil || string(values[0]) != "old" || string(values[1]) != "old" {
		t.Fatalf("the old transaction reads %q, %v", values, err)
	}

	old.Rollback()
	await(t, func() bool { return len(kvtest.Keys(t, reading, everything)) == 1 })
	expectKeys(t, reading, "a")
	await(t, func() bool {
		value, _ := reading.Cluster().ReaderAt(oldTimestamp).Get(t.Context(), []byte("a"))
		return value == nil
	})
}

func TestCollectionCanBeLeftToAnotherProgram(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	options.GCInterval, options.GCLifetime, options.LeaveGC = quickGC, time.Millisecond, true
	store := openStore(t, options)
	must(t, set(t, store, "v", "dropped"))
	must(t, store.DestroyRange(t.Context(), everything))
	time.Sleep(10 * quickGC) // Room for rounds that must not move the safe point.
	if cluster.SafePoint() != 0 {
		t.Fatal("the safe point moved")
	}
	expectKeys(t, store, "dropped")

	options.Prefix, options.LeaveGC = "other", false
	openStore(t, options)
	await(t, func() bool { return len(kvtest.Keys(t, store, everything)) == 0 })
}

func TestALapsedHoldIsTakenAgainForLaterTransactions(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	options.GCInterval, options.GCLifetime, options.LeaveGC = quickGC, time.Millisecond, true
	reading := openStore(t, options)
	kvtest.Begin(t, reading) // It stays open, below all that PD will accept.
	must(t, set(t, reading, "old", "a"))
	later := kvtest.Begin(t, reading)
	cluster.ExpireHolds(later.Timestamp())
	must(t, set(t, reading, "new", "a"))
	await(t, func() bool { return cluster.Holds() == 2 })

	options.LeaveGC, options.Prefix = false, "collector"
	openStore(t, options)
	await(t, func() bool { return cluster.SafePoint() >= later.Timestamp() })
	if value, err := later.Get(t.Context(), []byte("a")); string(value) != "old" {
		t.Fatalf("the later transaction reads %q, %v", value, err)
	}
}

func TestNoCommitFromBelowTheSafePoint(t *testing.T) {
	store := openStore(t, tikvtest.Empty(t))
	txn := kvtest.Begin(t, store)
	must(t, txn.Set([]byte("k"), []byte("v")))
	tikv.LearnSafePoint(store.Cluster(), txn.Timestamp()+1)
	if err := txn.Commit(t.Context()); !sqlerr.Is(err, sqlerr.SnapshotTooOld) {
		t.Fatalf("got %v", err)
	}
}
