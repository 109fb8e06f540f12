package kvtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

const modelKeys = 400

type model map[string]string

func modelKey(n int) []byte { return fmt.Appendf(nil, "k%03d", n) }

// readsMatchModel makes random writes, savepoints and views, and compares every kind of read with a map.
func readsMatchModel(t *testing.T, store *kv.Store) {
	random := rand.New(rand.NewPCG(1, 2))
	committed := model{}
	for round := range 30 {
		before, earlier := Begin(t, store), maps.Clone(committed)
		txn, live := Begin(t, store), maps.Clone(committed)
		view, viewed := txn.View(), maps.Clone(live)
		savepoint, saved := txn.Savepoint(), maps.Clone(live)
		for step := range 150 {
			key := modelKey(random.IntN(modelKeys))
			switch n := random.IntN(100); {
			case n < 50:
				live[string(key)] = fmt.Sprint(round, ".", step)
				Must(t, txn.Set(key, []byte(live[string(key)])))
			case n < 80:
				delete(live, string(key))
				Must(t, txn.Delete(key))
			case n < 84:
				savepoint, saved = txn.Savepoint(), maps.Clone(live)
			case n < 86:
				txn.RollbackTo(savepoint)
				live = maps.Clone(saved)
			case n < 89:
				view, viewed = txn.View(), maps.Clone(live)
			default:
				live.compare(t, random, txn)
				viewed.compare(t, random, view)
			}
		}
		if round%5 == 4 {
			txn.Rollback()
		} else {
			Must(t, txn.Commit(t.Context()))
			committed = live
		}
		earlier.compare(t, random, before)
		committed.compare(t, random, Begin(t, store))
	}
}

// randomRanges returns either a few arbitrary ranges, or many that ascend.
func randomRanges(random *rand.Rand) (ranges []kv.Range) {
	if random.IntN(2) == 0 {
		for range random.IntN(5) {
			start := random.IntN(modelKeys)
			ranges = append(ranges, kv.Range{Start: modelKey(start), End: modelKey(max(0, start-5+random.IntN(80)))})
		}
		return ranges
	}
	maxGap := 1 + random.IntN(40)
	for start := random.IntN(20); start < modelKeys+40; start += random.IntN(maxGap) {
		end := start + 1 + random.IntN(6)
		ranges, start = append(ranges, kv.Range{Start: modelKey(start), End: modelKey(end)}), end
	}
	return ranges
}

func (m model) compare(t *testing.T, random *rand.Rand, r kv.Reader) {
	t.Helper()
	keys := make([][]byte, 20)
	for i := range keys {
		keys[i] = modelKey(random.IntN(modelKeys))
	}
	expectValue(t, r, string(keys[0]), m[string(keys[0])])
	values, err := r.BatchGet(t.Context(), keys)
	Must(t, err)
	for i, key := range keys {
		if want, ok := m[string(key)]; string(values[i]) != want || ok == (values[i] == nil) {
			t.Fatalf("BatchGet gave %q for %s; want %q", values[i], key, want)
		}
	}

	ranges, order := randomRanges(random), kv.Order(random.IntN(3) == 0)
	skipAfter := byte('0' + random.IntN(20))
	sorted := slices.Sorted(maps.Keys(m))
	if order == kv.Descending {
		slices.Reverse(sorted)
	}
	var got, want []string
	for i, keys := range ranges {
		for _, key := range sorted {
			if key < string(keys.Start) || key >= string(keys.End) {
				continue
			}
			if want = append(want, fmt.Sprintf("%d:%s=%s", i, key, m[key])); key[3] == skipAfter {
				break
			}
		}
	}
	pairs := r.Scan(t.Context(), ranges, order)
	defer pairs.Close()
	for pairs.Next() {
		if got = append(got, fmt.Sprintf("%d:%s=%s", pairs.RangeIndex(), pairs.Key(), pairs.Value())); pairs.Key()[3] == skipAfter {
			pairs.SkipRange()
		}
	}
	if pairs.Next() || pairs.Err() != nil || !slices.Equal(got, want) {
		t.Fatalf("scan of %s, descending %v, error %v:\n got %v\nwant %v", ranges, order, pairs.Err(), got, want)
	}
}

func scanIgnoresLaterWrites(t *testing.T, store *kv.Store) {
	put(t, store, "k1", "stored")
	txn := Begin(t, store)
	Must(t, txn.Set([]byte("k3"), []byte("own")))
	pairs := txn.Scan(t.Context(), []kv.Range{kv.PrefixRange([]byte("k"))}, kv.Ascending)
	defer pairs.Close()
	var got []string
	for pairs.Next() {
		got = append(got, string(pairs.Value()))
		Must(t, txn.Apply(kv.Mutation{Key: []byte("k3")}, kv.Mutation{Key: []byte("k2"), Value: []byte("late")}))
		put(t, store, "k4", "other")
	}
	if !slices.Equal(got, []string{"stored", "own"}) {
		t.Fatalf("the scan saw %q", got)
	}
}

func fill(t *testing.T, txn *kv.Txn, count int) {
	for i := range count {
		Must(t, txn.Set(fmt.Appendf(nil, "k%05d", i), []byte("v")))
	}
}

func scanStopsWithContext(t *testing.T, store *kv.Store) {
	const count = 5000
	check := func(r kv.Reader) {
		cause := errors.New("killed")
		ctx, cancel := context.WithCancelCause(t.Context())
		defer cancel(nil)
		pairs := r.Scan(ctx, []kv.Range{kv.PrefixRange([]byte("k"))}, kv.Ascending)
		defer pairs.Close()
		seen := 0
		for ; pairs.Next(); seen++ {
			cancel(cause)
		}
		if seen > count/2 || !errors.Is(pairs.Err(), cause) {
			t.Fatalf("the scan ended after %d pairs with %v", seen, pairs.Err())
		}
	}
	txn := Begin(t, store)
	fill(t, txn, count)
	check(txn)
	Must(t, txn.Commit(t.Context()))
	check(Begin(t, store))
}

func destroyRange(t *testing.T, store *kv.Store) {
	for _, key := range []string{"a", "b1", "c"} {
		put(t, store, key, "v")
	}
	old := Begin(t, store)
	Must(t, store.DestroyRange(t.Context(), kv.PrefixRange([]byte("b"))))
	expectValue(t, old, "b1", "v")
	fresh := Begin(t, store)
	expectValue(t, fresh, "a", "v")
	expectValue(t, fresh, "c", "v")
}

func limits(t *testing.T, store *kv.Store) {
	txn := Begin(t, store)
	small := kv.Mutation{Key: []byte("small"), Value: []byte("v")}
	longest := bytes.Repeat([]byte("k"), kv.MaxKeySize)
	refuse := func(m kv.Mutation, code sqlerr.Code) {
		t.Helper()
		if err := txn.Apply(small, m); !sqlerr.Is(err, code) || txn.HasWrites() {
			t.Fatalf("got %v with writes %v; want error %d and none", err, txn.HasWrites(), code)
		}
	}
	refuse(kv.Mutation{Key: append(longest, 'k'), Value: small.Value}, sqlerr.KeyTooLong)
	refuse(kv.Mutation{Key: small.Key, Value: make([]byte, kv.MaxEntrySize)}, sqlerr.RowTooLarge)
	txn.SetSizeLimit(100)
	refuse(kv.Mutation{Key: []byte("k"), Value: make([]byte, 95)}, sqlerr.TransactionTooLarge)
	if txn.Set(small.Key, nil) == nil {
		t.Fatal("an empty value was accepted")
	}
	for range 100 {
		Must(t, txn.Apply(small)) // Rewriting a key does not add up.
	}
	txn.SetSizeLimit(kv.DefaultSizeLimit)
	largest := bytes.Repeat([]byte("v"), kv.MaxEntrySize-kv.MaxKeySize)
	Must(t, txn.Set(longest, largest))
	Must(t, txn.Commit(t.Context()))
	if got, err := Begin(t, store).Get(t.Context(), longest); err != nil || !bytes.Equal(got, largest) {
		t.Fatalf("the largest entry came back as %d bytes, %v", len(got), err)
	}
}

func endedTransaction(t *testing.T, store *kv.Store) {
	txn := Begin(t, store)
	Must(t, txn.Commit(t.Context()))
	_, getErr := txn.Get(t.Context(), []byte("k"))
	pairs := txn.Scan(t.Context(), nil, kv.Ascending)
	defer pairs.Close()
	for i, err := range []error{getErr, pairs.Err(), txn.Delete([]byte("k")), txn.Refresh(t.Context()), txn.Commit(t.Context())} {
		if !errors.Is(err, kv.ErrFinished) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
}
