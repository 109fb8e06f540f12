package tikv_test

import (
	"fmt"
	"slices"
	"testing"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

const vertices, degree = 2000, 5

func edgeKey(vertex, edge int) string { return fmt.Sprintf("g%05d/%d", vertex, edge) }

func newGraph(t *testing.T) *kv.Store {
	_, options := tikvtest.Mock(t, mockcluster.Options{RegionKeys: 4000})
	store := openStore(t, options)
	var keys []string
	for i := range vertices * degree {
		keys = append(keys, edgeKey(i/degree, i%degree))
	}
	must(t, set(t, store, "v", keys...))
	kvtest.Keys(t, store, everything) // Learn of the splits.
	return store
}

// frontier returns the ranges of every step-th vertex, and the keys in them.
func frontier(step int) (ranges []kv.Range, keys []string) {
	for vertex := 0; vertex < vertices; vertex += step {
		ranges = append(ranges, kv.PrefixRange(fmt.Appendf(nil, "g%05d/", vertex)))
		for edge := range degree {
			keys = append(keys, edgeKey(vertex, edge))
		}
	}
	return ranges, keys
}

func hop(t *testing.T, r kv.Reader, ranges []kv.Range, want []string) *kv.Meter {
	t.Helper()
	var meter kv.Meter
	var got []string
	pairs := r.Scan(kv.WithMeter(t.Context(), &meter), ranges, kv.Ascending)
	defer pairs.Close()
	for pairs.Next() {
		got = append(got, string(pairs.Key()))
	}
	if pairs.Err() != nil || !slices.Equal(got, want) {
		t.Fatalf("got %d keys and %v; want %d", len(got), pairs.Err(), len(want))
	}
	return &meter
}

func TestDenseRangesAreSweptAndSparseOnesAreNot(t *testing.T) {
	txn := kvtest.Begin(t, newGraph(t))
	ranges, keys := frontier(2)
	dense := hop(t, txn, ranges, keys)
	if dense.Total().Requests > int64(len(ranges)/10) || len(dense.Describe()) != mockcluster.DefaultStores {
		t.Errorf("%d dense ranges cost %+v", len(ranges), dense.Describe())
	}
	ranges, keys = frontier(40)
	first, second := hop(t, txn, ranges, keys).Total(), hop(t, txn, ranges, keys).Total()
	if second.Bytes > first.Bytes/2 {
		t.Errorf("sparse ranges cost %+v, and again %+v", first, second)
	}
}

func TestPrefetchedReadsCostNothing(t *testing.T) {
	txn := kvtest.Begin(t, newGraph(t))
	ranges, keys := frontier(500)
	present, absent := []byte(keys[0]), []byte("absent")
	must(t, kv.PrefetcherOf(txn).Prefetch(t.Context(), [][]byte{present, absent}, append(ranges, everything)))
	var meter kv.Meter
	ctx := kv.WithMeter(t.Context(), &meter)
	found, _ := txn.Get(ctx, present)
	missing, err := txn.Get(ctx, absent)
	if requests := meter.Total().Requests + hop(t, txn, ranges, keys).Total().Requests; requests != 0 || string(found) != "v" || missing != nil || err != nil {
		t.Errorf("%d requests gave %q, %q and %v", requests, found, missing, err)
	}
	_, keys = frontier(1)
	hop(t, txn, []kv.Range{everything}, keys)
}
