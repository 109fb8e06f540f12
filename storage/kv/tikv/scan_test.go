package tikv_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tikv/client-go/v2/tikvrpc"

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

func TestSingleReadsOfAStatementBringTheirNeighbours(t *testing.T) {
	const count = 3000
	store, random := kvtest.StoreOn(t, tikvtest.Open(t, tikvtest.Empty(t))), rand.New(rand.NewPCG(1, 1))
	key := func(n int) []byte { return fmt.Appendf(nil, "table-%04d/%05d", n/(count/2), n) }
	must(t, store.Update(t.Context(), func(txn *kv.Txn) (err error) {
		for n := 0; n < count; n += 1 + random.IntN(3) {
			err = errors.Join(err, txn.Set(key(n), fmt.Append(nil, n)))
		}
		return err
	}))
	plain, reading := kvtest.Begin(t, store), kvtest.Begin(t, store)
	kv.PresumerOf(reading).BeginStatement()
	var without, with kv.Meter
	for range 400 {
		first, kind := random.IntN(count), random.IntN(4)
		ranges := []kv.Range{{Start: key(first), End: key(first + random.IntN(100))}, kv.PrefixRange(key(random.IntN(count)))}[:1+kind%2]
		order := []kv.Order{kv.Ascending, kv.Descending}[random.IntN(2)]
		read := func(txn *kv.Txn, meter *kv.Meter) (found []string) {
			ctx := kv.WithMeter(t.Context(), meter)
			if kind >= 2 {
				values, err := txn.BatchGet(ctx, [][]byte{key(first), key(first + 7)}[:kind-1])
				must(t, err)
				return []string{fmt.Sprintf("%q", values)}
			}
			pairs := txn.Scan(ctx, ranges, order)
			defer pairs.Close()
			for pairs.Next() {
				if found = append(found, fmt.Sprintf("%d %s %s", pairs.RangeIndex(), pairs.Key(), pairs.Value())); len(found) == 40 {
					pairs.SkipRange()
				}
			}
			must(t, pairs.Err())
			return found
		}
		if got, want := read(reading, &with), read(plain, &without); !slices.Equal(got, want) {
			t.Fatalf("%q gives %q; want %q", ranges, got, want)
		}
	}
	if with.Total().Requests > without.Total().Requests/3 {
		t.Errorf("%v, and %v without", with.Total(), without.Total())
	}
}

func TestTheRequestsOfManyScansAreBoundedTogether(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	txn := kvtest.Begin(t, kvtest.StoreOn(t, tikvtest.Open(t, options)))
	ranges := make([]kv.Range, 700)
	for i := range ranges {
		ranges[i] = kv.PrefixRange(fmt.Appendf(nil, "t%04d", i))
	}
	var inFlight atomic.Int64
	var isExceeded atomic.Bool
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if request.Type == tikvrpc.CmdScan && bytes.HasPrefix(request.Scan().StartKey, []byte("/matchdb/t")) {
			if inFlight.Add(1) > 1024 {
				isExceeded.Store(true)
			}
			time.Sleep(100 * time.Millisecond)
			inFlight.Add(-1)
		}
		serve()
		return nil
	})
	var scans sync.WaitGroup
	for range 4 {
		scans.Go(func() {
			pairs := txn.Scan(t.Context(), ranges, kv.Ascending)
			defer pairs.Close()
			if pairs.Next() || pairs.Err() != nil {
				t.Errorf("the scan gave a pair, or %v", pairs.Err())
			}
		})
	}
	if scans.Wait(); isExceeded.Load() {
		t.Error("more than 1,024 were in flight")
	}
}
