package pebblekv

import (
	"context"
	"errors"
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"matchdb/storage/kv"
)

// increment is one statement, which is run again while it is stale.
func increment(ctx context.Context, txn *kv.Txn, counters []int) error {
	for {
		before := txn.Savepoint()
		if err := txn.Refresh(ctx); err != nil {
			return err
		}
		for _, n := range counters {
			stored, err := txn.Get(ctx, cachedKey(n))
			count, _ := strconv.Atoi(string(stored))
			if err = errors.Join(err, txn.Set(cachedKey(n), []byte(strconv.Itoa(count+1)))); err != nil {
				return err
			}
		}
		if err := txn.Secure(ctx); !errors.Is(err, kv.ErrStale) {
			return err
		}
		txn.RollbackTo(before)
	}
}

func TestSetsOfLocksLoseNoUpdate(t *testing.T) {
	b, store := openWithRangeCache(t, 64<<10)
	var want [cachedKeys]atomic.Int64
	transact := func(random *rand.Rand) error {
		txn, err := store.Begin(t.Context())
		if err != nil {
			return err
		}
		defer txn.Rollback()
		statements := 1
		if random.IntN(5) > 0 {
			txn.UseLocks()
			statements += random.IntN(2)
		}
		var all []int
		for range statements {
			first, counters := random.IntN(cachedKeys-700), random.Perm([]int{1, 3, 700}[random.IntN(3)])
			for at := range counters {
				counters[at] += first
			}
			if err := increment(t.Context(), txn, counters); err != nil {
				return err
			}
			all = append(all, counters...)
		}
		if err = txn.Commit(t.Context()); err == nil {
			for _, n := range all {
				want[n].Add(1)
			}
		}
		return err
	}
	var clients sync.WaitGroup
	for client := range uint64(4) {
		clients.Go(func() {
			random := rand.New(rand.NewPCG(client, 1))
			for range 30 {
				if err := transact(random); err != nil && !errors.Is(err, kv.ErrConflict) && !errors.Is(err, kv.ErrDeadlock) {
					t.Error(err)
				}
			}
		})
	}
	clients.Wait()
	must(t, store.Read(t.Context(), func(r kv.Reader) error {
		for n := range want {
			stored, err := r.Get(t.Context(), cachedKey(n))
			if count, _ := strconv.Atoi(string(stored)); err != nil || int64(count) != want[n].Load() {
				t.Fatalf("counter %d is %d, %v; want %d", n, count, err, want[n].Load())
			}
		}
		return nil
	}))
	if locks, sets := b.locks.locks.Len(), len(b.locks.withSets); locks+sets > 0 {
		t.Errorf("%d locks and %d sets are left", locks, sets)
	}
}
