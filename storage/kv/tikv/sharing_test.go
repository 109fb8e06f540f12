package tikv_test

import (
	"math"
	"testing"
	"time"

	"github.com/tikv/client-go/v2/oracle"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

const (
	// moment is a lifetime that has always passed after a pause.
	moment = time.Millisecond
	// What TiDB writes to PD's etcd: once for good, and for as long as a server runs.
	tidbSchemaKey = "/tidb/ddl/global_schema_version"
	tidbServerKey = "/tidb/server/info/5d6f"
)

// sharedCluster has nodes whose rounds of garbage collection the test runs.
type sharedCluster struct {
	*mockcluster.Cluster
	t       *testing.T
	options tikv.Options
}

func onBothPDs(t *testing.T, test func(*testing.T, sharedCluster)) {
	for name, older := range map[string]bool{"newer PD": false, "older PD": true} {
		t.Run(name, func(t *testing.T) {
			cluster, options := tikvtest.Mock(t, mockcluster.Options{OlderPD: older})
			test(t, sharedCluster{cluster, t, options})
		})
	}
}

func (c sharedCluster) with(prefix string, lifetime time.Duration) tikv.Options {
	c.options.Prefix, c.options.GCLifetime = prefix, lifetime
	return c.options
}

// hold moves a node's holds past all that has happened, if its lifetime is a moment.
func (c sharedCluster) hold(node *kv.Store) {
	time.Sleep(3 * moment)
	must(c.t, tikv.Hold(c.t.Context(), node.Cluster()))
}

// collect runs the round that announces a safe point, and the one that frees what is below it.
func (c sharedCluster) collect(node *kv.Store) {
	c.t.Helper()
	for range 2 {
		c.hold(node)
		must(c.t, tikv.RunRound(c.t.Context(), node.Cluster()))
	}
}

// overwrite leaves an old version of a key, and returns a timestamp that reads it.
func overwrite(t *testing.T, node *kv.Store) uint64 {
	must(t, set(t, node, "old", "a"))
	txn := kvtest.Begin(t, node)
	defer txn.Rollback()
	must(t, set(t, node, "new", "a"))
	return txn.Timestamp()
}

func drop(t *testing.T, node *kv.Store) {
	must(t, set(t, node, "v", "dropped"))
	must(t, node.DestroyRange(t.Context(), kv.PrefixRange([]byte("d"))))
}

func expectOldVersion(t *testing.T, node *kv.Store, timestamp uint64, kept bool) {
	t.Helper()
	if value, err := node.Cluster().ReaderAt(timestamp).Get(t.Context(), []byte("a")); (string(value) == "old") != kept {
		t.Fatalf("the old version reads %q, %v; want it kept: %v", value, err, kept)
	}
}

func TestCollectionIsLeftToATiDB(t *testing.T) {
	for state, key := range map[string]string{"running": tidbServerKey, "stopped": tidbSchemaKey} {
		t.Run(state, func(t *testing.T) {
			onBothPDs(t, func(t *testing.T, c sharedCluster) {
				node := openStore(t, c.with("a", moment))
				c.collect(node)
				before := c.SafePoint()
				c.SetEtcdKey(key, "1")
				old := overwrite(t, node)
				drop(t, node)
				c.collect(node)
				if before == 0 || c.SafePoint() != before {
					t.Fatalf("the safe point was %d before TiDB came, and is %d", before, c.SafePoint())
				}
				expectOldVersion(t, node, old, true)
				expectKeys(t, node, "a", "dropped")

				must(t, c.Collect(t.Context()))
				c.collect(node)
				expectKeys(t, node, "a")

				c.SetEtcdKey(key, "")
				old = overwrite(t, node)
				c.collect(node)
				expectOldVersion(t, node, old, false)
			})
		})
	}
}

func TestTiDBsCollectorKeepsOurLifetime(t *testing.T) {
	onBothPDs(t, func(t *testing.T, c sharedCluster) {
		c.SetEtcdKey(tidbSchemaKey, "1")
		node := openStore(t, c.with("a", time.Hour))
		old := overwrite(t, node)
		c.hold(node)
		must(t, c.Collect(t.Context()))
		expectOldVersion(t, node, old, true)
	})
}

func TestNothingIsCollectedWhileTiDBCannotBeRuledOut(t *testing.T) {
	onBothPDs(t, func(t *testing.T, c sharedCluster) {
		node := openStore(t, c.with("a", moment))
		drop(t, node)
		c.hold(node)
		must(t, c.Collect(t.Context()))
		c.RefuseEtcdRanges(true)
		old := overwrite(t, node)
		for range 2 {
			c.hold(node)
			if tikv.RunRound(t.Context(), node.Cluster()) == nil {
				t.Error("the round reported no failure")
			}
		}
		expectOldVersion(t, node, old, true)
		expectKeys(t, node, "a")
	})
}

func TestAShortLifetimeLeavesALongOneAlone(t *testing.T) {
	for _, prefix := range []string{"long", "another"} {
		t.Run(prefix, func(t *testing.T) {
			onBothPDs(t, func(t *testing.T, c sharedCluster) {
				long := kv.NewStore(tikvtest.Open(t, c.with("long", time.Hour)))
				short := openStore(t, c.with(prefix, moment))
				reading := c.with("long", 0)
				reading.ReadOnly = true
				reader := openStore(t, reading)
				old := overwrite(t, long)
				c.hold(long)
				c.collect(short)
				expectOldVersion(t, reader, old, true)

				must(t, long.Close())
				c.AgeHolds(time.Hour)
				c.collect(short)
				expectOldVersion(t, reader, old, true)

				c.AgeHolds(time.Hour)
				c.collect(short)
				expectOldVersion(t, reader, old, false)
			})
		})
	}
}

func TestDroppedRangesAreErasedWhenTheTargetIsBelowTheSafePoint(t *testing.T) {
	onBothPDs(t, func(t *testing.T, c sharedCluster) {
		dropping := kv.NewStore(tikvtest.Open(t, c.with("a", moment)))
		drop(t, dropping)
		must(t, dropping.Close())
		c.AgeHolds(time.Hour)
		c.collect(openStore(t, c.with("b", moment)))

		restarted := openStore(t, c.with("a", time.Hour))
		expectKeys(t, restarted, "dropped")
		c.collect(restarted)
		expectKeys(t, restarted)
	})
}

func TestTheLongestLifetimeCollectsNothing(t *testing.T) {
	onBothPDs(t, func(t *testing.T, c sharedCluster) {
		c.collect(openStore(t, c.with("a", math.MaxInt64)))
		if c.SafePoint() != 0 {
			t.Fatalf("the safe point is at %v", oracle.GetTimeFromTS(c.SafePoint()))
		}
	})
}
