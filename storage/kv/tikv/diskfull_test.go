package tikv_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/pingcap/kvproto/pkg/disk_usage"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

func TestANearlyFullClusterTakesOnlyWhatMakesRoom(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	c := sharedCluster{cluster, t, options}
	store := openStore(t, c.with("a", moment))
	store.SetBookkeeping(kv.PrefixRange([]byte("m")))
	must(t, set(t, store, "v", "a", "b", "dropped"))
	cluster.SetDiskUsage(disk_usage.DiskUsage_AlmostFull)

	txn := kvtest.Begin(t, store)
	must(t, errors.Join(txn.Delete([]byte("a")), txn.Set([]byte("grown"), []byte("v")), txn.Set([]byte("m"), []byte("v"))))
	if err := txn.Commit(t.Context()); !sqlerr.Is(err, sqlerr.DiskFull) {
		t.Fatalf("got %v", err)
	}
	expectKeys(t, store, "a", "b", "dropped")

	txn = kvtest.Begin(t, store)
	must(t, errors.Join(txn.Delete([]byte("b")), txn.Set([]byte("m"), []byte("v"))))
	must(t, txn.AsDelete(func() error { return txn.Set([]byte("orphan"), []byte("v")) }))
	before := txn.Savepoint()
	must(t, txn.Set([]byte("undone"), []byte("v")))
	txn.RollbackTo(before)
	must(t, txn.Commit(t.Context()))

	must(t, store.DestroyRange(t.Context(), kv.PrefixRange([]byte("d"))))
	c.collect(store)
	expectKeys(t, store, "a", "m", "orphan")
}

func TestAFullClusterSaysThatDeletesMustWait(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	store := openStore(t, options)
	cluster.SetDiskUsage(disk_usage.DiskUsage_AlreadyFull)
	err := store.Update(t.Context(), func(txn *kv.Txn) error { return txn.Delete([]byte("a")) })
	if !sqlerr.Is(err, sqlerr.DiskFull) || !strings.Contains(err.Error(), "even deletes") {
		t.Fatalf("got %v", err)
	}
}

func TestACommitOutlastsALeaderThatIsBrieflyFull(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	store := openStore(t, options)
	cluster.SetDiskUsage(disk_usage.DiskUsage_AlmostFull)
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if serve(); request.Type == tikvrpc.CmdPrewrite {
			cluster.SetDiskUsage(disk_usage.DiskUsage_Normal)
		}
		return nil
	})
	must(t, set(t, store, "v", "k"))
}
