package kvtest

import (
	"maps"
	"math/rand/v2"
	"testing"

	"matchdb/storage/kv"
)

// longDeletesMatchModel deletes runs of keys, which scans learn to go round. Meanwhile the transaction and others put keys
// back among them, and it moves between snapshots and savepoints.
func longDeletesMatchModel(t *testing.T, store *kv.Store) {
	random := rand.New(rand.NewPCG(5, 6))
	committed, all := model{}, kv.Range{Start: modelKey(0), End: modelKey(modelKeys)}
	for range 6 {
		Must(t, store.Update(t.Context(), func(txn *kv.Txn) error {
			for n := range modelKeys {
				// The odd keys are left for others to add.
				if key := modelKey(n); n%2 == 0 {
					committed[string(key)] = "stored"
					Must(t, txn.Set(key, []byte("stored")))
				} else {
					delete(committed, string(key))
					Must(t, txn.Delete(key))
				}
			}
			return nil
		}))
		txn, seen, own := Begin(t, store), maps.Clone(committed), model{}
		savepoint, saved := txn.Savepoint(), model{}
		for range 120 {
			at := random.IntN(modelKeys)
			switch n := random.IntN(20); {
			case n < 3:
				for at = at &^ 1; at < modelKeys && random.IntN(40) > 0; at += 2 {
					own[string(modelKey(at))] = ""
					Must(t, txn.Delete(modelKey(at)))
				}
			case n < 5:
				own[string(modelKey(at))] = "own"
				Must(t, txn.Set(modelKey(at), []byte("own")))
			case n < 7:
				committed[string(modelKey(at|1))] = "added"
				put(t, store, string(modelKey(at|1)), "added")
			case n < 10:
				Must(t, txn.Refresh(t.Context()))
				seen = maps.Clone(committed)
			case n < 12:
				savepoint, saved = txn.Savepoint(), maps.Clone(own)
			case n < 13:
				txn.RollbackTo(savepoint)
				own = maps.Clone(saved)
			}
			live := maps.Clone(seen)
			maps.Copy(live, own)
			maps.DeleteFunc(live, func(_, value string) bool { return value == "" })
			live.compare(t, random, txn)
			live.compareRange(t, txn.View(), all)
		}
		txn.Rollback()
	}
}
