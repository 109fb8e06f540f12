package pebblekv

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"matchdb/storage/kv"
)

func filteredKey(n int) []byte { return fmt.Appendf(nil, "table-000/r/%d", n*7919%1_000_003) }

func TestAFilterHidesNoKey(t *testing.T) {
	b, store := openWithRangeCache(t, 1<<20)
	write := func(from, to int, value string) error {
		return store.Update(t.Context(), func(txn *kv.Txn) (err error) {
			for n := from; n < to && err == nil; n++ {
				err = txn.Apply(kv.Mutation{Key: filteredKey(n), Value: []byte(value)})
			}
			return err
		})
	}
	now := func() kv.Snapshot {
		s, err := b.Snapshot(t.Context())
		must(t, err)
		t.Cleanup(s.Release)
		return s
	}
	// expect asks the filter too, since the range cache may answer first.
	expect := func(s kv.Snapshot, from, to int) {
		t.Helper()
		for n := from; n < to; n++ {
			if value, err := s.Get(t.Context(), filteredKey(n)); value == nil || b.ranges.lacks(filteredKey(n), s.Timestamp()-1) {
				t.Fatalf("key %d is hidden: %v", n, err)
			}
		}
	}
	askUntilBuilt := func() {
		for n := 0; ; n++ {
			key := fmt.Appendf(nil, "table-000/r~%d", n)
			b.ranges.noteAbsent(key)
			if b.ranges.lacks(key, ^uint64(0)) {
				return
			} else if n%firstMisses == 0 {
				time.Sleep(time.Millisecond)
			}
		}
	}
	must(t, write(0, 5000, "v"))
	beforeDeletes := now()
	must(t, write(0, 100, ""))

	var writer sync.WaitGroup
	writer.Go(func() {
		for n := 5000; n < 6000; n++ {
			if err := write(n, n+1, "v"); err != nil {
				t.Error(err)
			}
		}
	})
	askUntilBuilt()
	writer.Wait()
	expect(beforeDeletes, 0, 5000)
	expect(now(), 100, 6000)

	// A commit that is too large to follow, and then more keys than the filter has room for.
	const large = 6000 + mostFollowed + 1
	must(t, write(6000, large, "v"))
	expect(now(), 100, large)
	askUntilBuilt()
	for n := large; n < large+20_000; n += 1000 {
		must(t, write(n, n+1000, "v"))
		expect(now(), n, n+1000)
	}
	askUntilBuilt()
	expect(now(), 100, large+20_000)
	expect(beforeDeletes, 0, 5000)
}
