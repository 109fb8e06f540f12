package pebblekv

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/storage/kv"
)

const cachedKeys = 3000

func cachedKey(n int) []byte { return fmt.Appendf(nil, "table-%03d/%05d", n/1000, n) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openWithRangeCache(t *testing.T, budget int64) (*backend, *kv.Store) {
	b, err := open("data", Options{FS: vfs.NewMem(), CacheSize: MinCacheSize})
	must(t, err)
	b.ranges.budget = budget
	store := kv.NewStore(b)
	t.Cleanup(func() { must(t, store.Close()) })
	return b, store
}

// state is a snapshot with the pairs that it should have.
type state struct {
	kv.Snapshot
	pairs map[string]string
}

func (s state) check(t *testing.T, random *rand.Rand) {
	t.Helper()
	first, order := random.IntN(cachedKeys), kv.Order(random.IntN(3) == 0)
	var ranges []kv.Range
	var keys [][]byte
	var got, want []string
	for index, count := 0, 1+20*(random.IntN(5)/4); index < count; index++ {
		end := first + random.IntN(1+400/count)
		ranges, keys = append(ranges, kv.Range{Start: cachedKey(first), End: cachedKey(end)}), append(keys, cachedKey(first))
		from := len(want)
		for ; first < end; first++ {
			if value, ok := s.pairs[string(cachedKey(first))]; ok {
				want = append(want, fmt.Sprint(index, " ", string(cachedKey(first)), " ", value))
			}
		}
		if first += random.IntN(9); order == kv.Descending {
			slices.Reverse(want[from:])
		}
	}
	pairs := s.Scan(t.Context(), ranges, order)
	defer pairs.Close()
	for pairs.Next() {
		got = append(got, fmt.Sprint(pairs.RangeIndex(), " ", string(pairs.Key()), " ", string(pairs.Value())))
	}
	if must(t, pairs.Err()); !slices.Equal(got, want) {
		t.Fatalf("a scan of %s, descending %v:\n got %.30q\nwant %.30q", ranges, order, got, want)
	}
	values, err := s.BatchGet(t.Context(), keys)
	must(t, err)
	for at, key := range keys {
		if value, err := s.Get(t.Context(), key); err != nil || string(value) != s.pairs[string(key)] || !bytes.Equal(value, values[at]) {
			t.Fatalf("%s has %.30q and %.30q, %v; want %.30q", key, value, values[at], err, s.pairs[string(key)])
		}
	}
}

func TestRangeCacheGivesEachSnapshotItsOwnPairs(t *testing.T) {
	for _, budget := range []int64{64 << 10, 16 << 20} {
		random := rand.New(rand.NewPCG(uint64(budget), 1))
		b, store := openWithRangeCache(t, budget)
		pairs, states, mostUsed := map[string]string{}, make([]state, 5), int64(0)
		for step := range 1500 {
			first, length, deletes := random.IntN(cachedKeys), 1+random.IntN(3), random.IntN(3) == 0
			switch n := random.IntN(400); {
			case n == 0:
				gone := kv.Range{Start: cachedKey(first), End: cachedKey(first + 300)}
				must(t, store.DestroyRange(t.Context(), gone))
				maps.DeleteFunc(pairs, func(key, _ string) bool { return gone.Contains([]byte(key)) })
			case n == 1:
				first, length = 0, mostFollowed+1
			case n < 60:
				length = random.IntN(200)
			case n < 200:
				first = 1000 + random.IntN(20)
			}
			must(t, store.Update(t.Context(), func(txn *kv.Txn) error {
				for n := first; n < first+length; n++ {
					value := strconv.Itoa(step) + strings.Repeat(".", random.IntN(100)+segmentBytes*(random.IntN(500)/499)/(1+step%3))
					if pairs[string(cachedKey(n))] = value; deletes {
						delete(pairs, string(cachedKey(n)))
						value = ""
					}
					must(t, txn.Apply(kv.Mutation{Key: cachedKey(n), Value: []byte(value)}))
				}
				return nil
			}))
			// The states are renewed at different rates, and the last never.
			for at, period := range []int{1, 3, 20, 200, 1e6} {
				if step%period == 0 {
					if states[at].Snapshot != nil {
						states[at].Release()
					}
					snapshot, err := b.Snapshot(t.Context())
					must(t, err)
					states[at] = state{snapshot, pairs}
					if period > 1 {
						states[at].pairs = maps.Clone(pairs)
					}
				}
				states[at].check(t, random)
			}
			mostUsed = max(mostUsed, b.ranges.used.Load())
		}
		for _, s := range states {
			s.Release()
		}
		if mostUsed > budget || mostUsed < 48<<10 {
			t.Errorf("the cache took up to %d of %d bytes", mostUsed, budget)
		}
	}
}

func TestRangeCacheShowsNoCommitInPart(t *testing.T) {
	_, store := openWithRangeCache(t, 24<<10)
	const accounts = 600
	value := func(balance int) []byte { return fmt.Appendf(nil, "%050d", balance) }
	must(t, store.Update(t.Context(), func(txn *kv.Txn) error {
		for n := range accounts {
			must(t, txn.Set(cachedKey(n), value(1000)))
		}
		return nil
	}))
	var clients sync.WaitGroup
	for client := range 4 {
		clients.Go(func() {
			for range 300 {
				err := store.Update(t.Context(), func(txn *kv.Txn) error {
					for _, amount := range []int{-1, 1} {
						key := cachedKey(rand.IntN(accounts))
						stored, err := txn.Get(t.Context(), key)
						balance, _ := strconv.Atoi(string(stored))
						if err != nil {
							return err
						} else if err := txn.Set(key, value(balance+amount)); err != nil {
							return err
						}
					}
					pairs, sum := txn.Scan(t.Context(), []kv.Range{kv.PrefixRange([]byte("table-000"))}, client%2 == 0), 0
					defer pairs.Close()
					for pairs.Next() {
						balance, _ := strconv.Atoi(string(pairs.Value()))
						sum += balance
					}
					if sum != 1000*accounts {
						return fmt.Errorf("the balances add up to %d", sum)
					}
					return pairs.Err()
				})
				if err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	clients.Wait()
}

func TestTheEmptiedHeadOfAQueueTakesFewSegments(t *testing.T) {
	b, store := openWithRangeCache(t, 16<<20)
	const jobs = 1000
	must(t, store.Update(t.Context(), func(txn *kv.Txn) error {
		for n := range jobs {
			must(t, txn.Set(cachedKey(n), make([]byte, 1000)))
		}
		return nil
	}))
	for n := range jobs {
		must(t, store.Update(t.Context(), func(txn *kv.Txn) error {
			pairs := txn.Scan(t.Context(), []kv.Range{kv.PrefixRange([]byte("table-000"))}, kv.Ascending)
			defer pairs.Close()
			if !pairs.Next() || !bytes.Equal(pairs.Key(), cachedKey(n)) {
				t.Fatalf("job %d is not the first: %v", n, pairs.Err())
			}
			return txn.Delete(pairs.Key())
		}))
	}
	if segments := b.ranges.segments.Len(); segments == 0 || segments > 8 {
		t.Errorf("there are %d segments", segments)
	}
}

func TestAWadeThatBringsNoSegmentInIsNotSoonRepeated(t *testing.T) {
	b, store := openWithRangeCache(t, 16<<20)
	const deleted = 5 * mostCredit
	key := func(n int) []byte { return fmt.Appendf(nil, "table-000/%06d", n) }
	write := func(from, to int, value string) kv.Snapshot {
		must(t, store.Update(t.Context(), func(txn *kv.Txn) (err error) {
			for n := from; n < to && err == nil; n++ {
				err = txn.Apply(kv.Mutation{Key: key(n), Value: []byte(value)})
			}
			return err
		}))
		s, err := b.Snapshot(t.Context())
		must(t, err)
		t.Cleanup(s.Release)
		return s
	}
	// missesOwed is how many must pass, after a read of the one key that is left, before the next segment is read in.
	missesOwed := func(s kv.Snapshot) int64 {
		b.ranges.credit.Store(0)
		if value, err := s.Get(t.Context(), key(0)); string(value) != "v" {
			t.Fatalf("got %q, %v", value, err)
		}
		return -b.ranges.credit.Load() / missCredit
	}
	write(0, deleted+1, "v")
	overtaken, latest := write(1, deleted+1, ""), write(deleted+1, deleted+2, "v")
	if owed := missesOwed(overtaken); owed < deleted/missCredit-1 || b.ranges.segments.Len() != 0 {
		t.Errorf("a wade in vain costs %d misses, and leaves %d segments", owed, b.ranges.segments.Len())
	}
	if owed := missesOwed(latest); owed > mostCredit/missCredit || b.ranges.segments.Len() != 1 {
		t.Errorf("a wade that pays costs %d misses, and leaves %d segments", owed, b.ranges.segments.Len())
	}
}

func TestSortedHashes(t *testing.T) {
	hashes := make([]uint64, 50_000)
	for at := range hashes {
		hashes[at] = rand.Uint64()
	}
	if want := slices.Sorted(slices.Values(hashes)); !slices.Equal(sortedHashes(hashes), want) {
		t.Error("they are not in order")
	}
}

func (all *segments) Len() int {
	if all.tree == nil {
		return 0
	}
	return all.tree.Len()
}
