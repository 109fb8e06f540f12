package tikv_test

import (
	"errors"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/client-go/v2/txnkv/transaction"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

// A schema change and its backfill slip in after a writer has checked its watch, and before its commit arrives.
func TestWatchHoldsWhenAReaderPushesTheCommit(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	writer, changing := openStore(t, options), openStore(t, options)
	txn := kvtest.Begin(t, writer)
	txn.Watch([]byte("schema"))
	must(t, txn.Set([]byte("row"), []byte("v")))
	var held atomic.Bool
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if request.Type == tikvrpc.CmdCommit && !held.Swap(true) {
			if err := set(t, changing, "v", "schema"); err != nil {
				t.Error(err)
			}
			expectKeys(t, changing, "schema")
		}
		serve()
		return nil
	})
	if err := txn.Commit(t.Context()); !errors.Is(err, kv.ErrConflict) {
		t.Fatalf("got %v; want a conflict", err)
	}
	expectKeys(t, changing, "schema")
}

func TestWatchOfAWrittenKey(t *testing.T) {
	store := openStore(t, tikvtest.Empty(t))
	txn := kvtest.Begin(t, store)
	txn.Watch([]byte("k"))
	must(t, errors.Join(txn.Set([]byte("k"), []byte("v")), txn.Commit(t.Context())))
	expectKeys(t, store, "k")
}

func TestCommitWithoutAVerdictIsNotRetried(t *testing.T) {
	patience := transaction.CommitMaxBackoff
	transaction.CommitMaxBackoff = 200
	t.Cleanup(func() { transaction.CommitMaxBackoff = patience })
	for _, fault := range []error{errors.New("the reply is lost"), mockcluster.ErrDeposed} {
		cluster, options := tikvtest.Mock(t, mockcluster.Options{Stores: 1})
		store := openStore(t, options)
		cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
			if serve(); request.Type == tikvrpc.CmdCommit {
				return fault
			}
			return nil
		})
		attempts := 0
		err := store.Update(t.Context(), func(txn *kv.Txn) error {
			attempts++
			return txn.Set([]byte("k"), []byte("v"))
		})
		if !errors.Is(err, kv.ErrUnknownOutcome) || attempts != 1 {
			t.Fatalf("%v: got %v after %d attempts", fault, err, attempts)
		}
		cluster.SetHook(nil)
		expectKeys(t, store, "k")
	}
}

func TestSmallWritersDoNotStarveABulkWriteAtTheSameVertices(t *testing.T) {
	store := openStore(t, tikvtest.Empty(t))
	bulk := kvtest.Begin(t, store)
	for vertex := range 100 {
		bulk.GuardShared(fmt.Append(nil, vertex))
	}
	for range 40 {
		must(t, store.Update(t.Context(), func(txn *kv.Txn) error {
			txn.GuardShared([]byte("7"))
			return txn.Set([]byte("small"), []byte("v"))
		}))
	}
	must(t, errors.Join(bulk.Set([]byte("bulk"), []byte("v")), bulk.Commit(t.Context())))
}
