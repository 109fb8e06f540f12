package tikv_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

// withKeyspaces has two that collect for themselves. The first to be opened gets the id 1.
func withKeyspaces(t *testing.T, shape mockcluster.Options) sharedCluster {
	shape.SelfCollecting, shape.RegionKeys = []string{"own", "neighbour"}, 4
	cluster, options := tikvtest.Mock(t, shape)
	return sharedCluster{cluster, t, options}
}

func (c sharedCluster) in(keyspace, prefix string, lifetime time.Duration) tikv.Options {
	options := c.with(prefix, lifetime)
	options.Keyspace = keyspace
	return options
}

func (c sharedCluster) expectUnmoved() {
	c.t.Helper()
	if c.SafePoint() != 0 || c.Announced() != "" {
		c.t.Errorf("the cluster's safe point is %d, and %q is announced", c.SafePoint(), c.Announced())
	}
}

func TestAKeyspaceCollectsOnlyItsOwnGarbage(t *testing.T) {
	for _, older := range []bool{false, true} {
		c := withKeyspaces(t, mockcluster.Options{OlderPD: older})
		node := openStore(t, c.in("own", "a", moment))
		neighbour, unified := openStore(t, c.in("neighbour", "a", time.Hour)), openStore(t, c.in("unified", "a", moment))
		c.SetEtcdKey(tidbSchemaKey, "1") // That TiDB does not collect for the keyspace.
		old, neighbours, unifieds := overwrite(t, node), overwrite(t, neighbour), overwrite(t, unified)
		drop(t, node)
		for _, store := range []*kv.Store{node, neighbour} { // The mock collects nowhere that has such an old lock.
			dead, err := store.Cluster().NewLocker(t.Context(), "dead")
			must(t, err)
			_, err = dead.Lock(t.Context(), string(kv.KeyLock)+"z", nil)
			must(t, err)
			tikv.Abandon(dead)
		}
		c.hold(unified)
		c.collect(node)
		expectOldVersion(t, node, old, false)
		expectKeys(t, node, "a")
		expectOldVersion(t, neighbour, neighbours, true)
		expectOldVersion(t, unified, unifieds, true)
		c.expectUnmoved()
		polled, err := tikv.PolledSafePoint(node.Cluster())
		if known, _ := strconv.ParseUint(polled, 10, 64); known <= old || err != nil {
			t.Errorf("the client would allow reads from %s on, %v", polled, err)
		}

		c.SetEtcdKey("/keyspaces/tidb/1"+tidbSchemaKey, "1")
		old = overwrite(t, node)
		c.collect(node)
		expectOldVersion(t, node, old, true)
	}
}

func TestASnapshotInAKeyspaceHoldsBackBothCollectors(t *testing.T) {
	c := withKeyspaces(t, mockcluster.Options{})
	node, collector := openStore(t, c.in("own", "a", moment)), openStore(t, c.in("own", "b", moment))
	must(t, set(t, node, "old", "a"))
	c.hold(node)
	txn := kvtest.Begin(t, node)
	defer txn.Rollback()
	must(t, set(t, node, "new", "a"))
	c.hold(node)
	c.collect(collector)
	must(t, c.Collect(t.Context()))
	expectOldVersion(t, node, txn.Timestamp(), true)
	old := txn.Timestamp()
	txn.Rollback()
	c.hold(node)
	c.collect(collector)
	expectOldVersion(t, node, old, false)
}

func TestAKeyspaceWithoutASafePointLeavesTheClustersAlone(t *testing.T) {
	c := withKeyspaces(t, mockcluster.Options{})
	node := openStore(t, c.in("unified", "a", moment))
	old := overwrite(t, node)
	drop(t, node)
	c.collect(node)
	c.expectUnmoved()
	expectOldVersion(t, node, old, true)

	must(t, c.Collect(t.Context()))
	c.collect(node)
	expectOldVersion(t, node, old, false)
	expectKeys(t, node, "a")
}

func TestNothingIsCollectedIfPDMixesTheHolds(t *testing.T) {
	c := withKeyspaces(t, mockcluster.Options{MixesHolds: true})
	node := openStore(t, c.in("own", "a", moment))
	c.hold(node)
	if err := tikv.RunRound(t.Context(), node.Cluster()); err == nil || !strings.Contains(err.Error(), "apart") {
		t.Errorf("the round gives %v", err)
	}
	var failed []string
	must(t, tikv.Examine(t.Context(), c.in("own", "", 0), func(f tikv.Finding) {
		if f.Err != nil {
			failed = append(failed, f.Subject)
		}
	}))
	if len(failed) != 1 || !strings.Contains(failed[0], "safe point") {
		t.Errorf("the doctor finds %q", failed)
	}
	c.expectUnmoved()
}
