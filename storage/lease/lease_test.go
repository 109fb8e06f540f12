package lease_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/tikvtest"
	"matchdb/storage/lease"
)

func TestOneNodeHoldsAtATime(t *testing.T) {
	options := tikvtest.Empty(t)
	var holders, turns atomic.Int64
	var nodes sync.WaitGroup
	for range 4 {
		store := kvtest.StoreOn(t, tikvtest.Open(t, options))
		nodes.Go(func() {
			err := lease.Hold(t.Context(), store, "duty", func(context.Context) error {
				defer holders.Add(-1)
				if turns.Add(1); holders.Add(1) > 1 {
					t.Error("two nodes hold the lease")
				}
				time.Sleep(30 * time.Millisecond)
				return nil
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	if nodes.Wait(); turns.Load() != 4 {
		t.Fatalf("%d nodes had their turn", turns.Load())
	}
}

func TestAHolderLearnsOfItsLossAndASilentOneIsReplaced(t *testing.T) {
	store := kvtest.StoreOn(t, tikvtest.Open(t, tikvtest.Empty(t)))
	kvtest.Must(t, lease.Hold(t.Context(), store, "duty", func(held context.Context) error {
		err := store.Update(held, func(txn *kv.Txn) error { return txn.Set(catalog.LeaseKey("duty"), []byte("silent 1")) })
		<-held.Done()
		return err
	}))
	if keys := kvtest.Keys(t, store, kv.PrefixRange(catalog.LeaseKey("duty"))); len(keys) != 1 {
		t.Fatal("the loser released another's lease")
	}
	kvtest.Must(t, lease.Hold(t.Context(), store, "duty", func(held context.Context) error { return held.Err() }))
}
