package kvtest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

// bulkKey draws keys that share long prefixes, repeat, ascend, and differ only in trailing zeros.
func bulkKey(random *rand.Rand, step int) []byte {
	switch random.IntN(8) {
	case 0:
		return fmt.Appendf(nil, "k%d", random.IntN(50))
	case 1, 2:
		return fmt.Appendf(nil, "ascending/0/%08d", step)
	case 3:
		return append([]byte("zeros/00000"), make([]byte, random.IntN(20))...)
	case 4:
		return fmt.Appendf(nil, "several/%03d/%d", random.IntN(5), random.IntN(100))
	}
	return fmt.Appendf(nil, "long/000000%c%s%d", rune(random.IntN(40)), strings.Repeat("-", 9*random.IntN(3)), random.IntN(60))
}

// bulkWritesMatchModel makes runs of writes that are long enough to be left unsorted.
func bulkWritesMatchModel(t *testing.T, store *kv.Store) {
	random := rand.New(rand.NewPCG(3, 4))
	live, everything := model{}, kv.Range{Start: []byte("a"), End: []byte("{")}
	for round := range 4 {
		txn := Begin(t, store)
		savepoint, saved := txn.Savepoint(), maps.Clone(live)
		for step := range 12000 {
			key := bulkKey(random, step+round%3*6000)
			switch n := random.IntN(6000); {
			case n == 0:
				savepoint, saved = txn.Savepoint(), maps.Clone(live)
			case n == 1:
				txn.RollbackTo(savepoint)
				live = maps.Clone(saved)
			case n == 2:
				live.compareRange(t, txn.View(), everything)
			case n < 8:
				live.compareRange(t, txn, kv.PrefixRange(key[:1+random.IntN(len(key))]))
			case n < 1000:
				delete(live, string(key))
				Must(t, txn.Delete(key))
			default:
				if n < 2000 {
					expectValue(t, txn, string(key), live[string(key)])
				}
				live[string(key)] = fmt.Sprint(round, ".", step)
				Must(t, txn.Set(key, []byte(live[string(key)])))
			}
		}
		Must(t, txn.Commit(t.Context()))
		live.compareRange(t, Begin(t, store), everything)
	}
}

func (m model) compareRange(t *testing.T, r kv.Reader, keys kv.Range) {
	t.Helper()
	var got, want []string
	for _, key := range slices.Sorted(maps.Keys(m)) {
		if key >= string(keys.Start) && key < string(keys.End) {
			want = append(want, key+"="+m[key])
		}
	}
	pairs := r.Scan(t.Context(), []kv.Range{keys}, kv.Ascending)
	defer pairs.Close()
	for pairs.Next() {
		got = append(got, string(pairs.Key())+"="+string(pairs.Value()))
	}
	if Must(t, pairs.Err()); !slices.Equal(got, want) {
		t.Fatalf("a scan from %q gives %d pairs, which are not the model's %d", keys.Start, len(got), len(want))
	}
}

func overwritesCountOnce(t *testing.T, store *kv.Store) {
	const keys, pairSize = 1000, 20
	txn := Begin(t, store)
	txn.SetSizeLimit((keys + 1) * pairSize)
	for i := range 5 * keys {
		Must(t, txn.Set(fmt.Appendf(nil, "rewritten/%09d", i%keys), []byte("v")))
	}
	if err := txn.Set([]byte("one more"), make([]byte, pairSize)); !sqlerr.Is(err, sqlerr.TransactionTooLarge) {
		t.Fatalf("got %v past the limit", err)
	}
}
