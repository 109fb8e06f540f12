package stats

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"matchdb/graphcodec"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

func (t *Tracker) saveUntilStopped(ctx context.Context) {
	ticker := time.NewTicker(refreshInterval)
	defer ticker.Stop()
	for t.store.Halted() == nil {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if err := t.exchange(ctx); err != nil && ctx.Err() == nil {
			slog.Warn("saving statistics", "error", err)
		}
	}
}

// exchange saves this node's counts, and learns of the other nodes' counts and analyses.
func (t *Tracker) exchange(ctx context.Context) error {
	if err := t.save(ctx); err != nil || t.store.Cluster() == nil {
		return err
	}
	return t.saving.Hold(ctx, func() error { return t.load(ctx) })
}

func (t *Tracker) load(ctx context.Context) error {
	stored := map[int64]record{}
	err := t.store.Read(ctx, func(r kv.Reader) error {
		records := r.Scan(ctx, []kv.Range{catalog.StatisticsSpace.Range()}, kv.Ascending)
		defer records.Close()
		for records.Next() {
			var figures record
			if err := catalog.DecodeRecord(records.Key(), records.Value(), &figures); err != nil {
				return err
			}
			stored[graphcodec.DecodeID(records.Key()[len(catalog.StatisticsSpace):])] = figures
		}
		return records.Err()
	})
	if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	maps.DeleteFunc(t.tables, func(id int64, entry *tracked) bool {
		_, kept := stored[id]
		return !kept && entry.changed == 0
	})
	for id, figures := range stored {
		t.entry(id).record = figures
	}
	return nil
}

// save adds this node's counts to the stored ones.
func (t *Tracker) save(ctx context.Context) error {
	return t.saving.Hold(ctx, func() error {
		unsaved := map[int64]kv.Tally{}
		t.mu.RLock()
		for id, entry := range t.tables {
			if entry.changed > 0 {
				unsaved[id] = kv.Tally{Added: int64(entry.added), Changed: int64(entry.changed)}
			}
		}
		t.mu.RUnlock()
		if len(unsaved) == 0 {
			return nil
		}
		return t.edit(ctx, unsaved, func(*record) {})
	})
}

// edit moves counts from memory into their tables' stored records, and lets change alter each. The caller holds saving.
func (t *Tracker) edit(ctx context.Context, counts map[int64]kv.Tally, change func(*record)) error {
	ids := slices.Collect(maps.Keys(counts))
	keys, records := make([][]byte, len(ids)), make([]record, len(ids))
	for i, id := range ids {
		keys[i] = catalog.StatisticsSpace.Key(id)
	}
	err := t.store.Update(ctx, func(txn *kv.Txn) error {
		values, err := txn.BatchGet(ctx, keys)
		for i, value := range values {
			if records[i] = (record{}); value != nil {
				err = errors.Join(err, catalog.DecodeRecord(keys[i], value, &records[i]))
			}
			records[i].Rows += float64(counts[ids[i]].Added)
			records[i].Changed += float64(counts[ids[i]].Changed)
			change(&records[i])
			err = errors.Join(err, catalog.WriteRecord(txn, keys[i], records[i]))
		}
		return err
	})
	if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, id := range ids {
		entry := t.entry(id)
		entry.record = records[i]
		entry.added -= float64(counts[id].Added)
		entry.changed -= float64(counts[id].Changed)
	}
	return nil
}

// forgetUnused removes the figures of storage that no table uses any more.
func (t *Tracker) forgetUnused(ctx context.Context, schema *catalog.Schema) error {
	inUse := map[int64]bool{}
	for _, def := range schema.Tables() {
		if inUse[def.StorageID] = true; def.Frozen {
			return nil // Storage that a rewrite is filling is not in use yet.
		}
	}
	t.mu.RLock()
	unused := slices.DeleteFunc(slices.Collect(maps.Keys(t.tables)), func(id int64) bool { return inUse[id] || id > schema.LastID() })
	t.mu.RUnlock()
	if len(unused) == 0 {
		return nil
	}
	return t.saving.Hold(ctx, func() error {
		err := t.store.Update(ctx, func(txn *kv.Txn) (err error) {
			for _, id := range unused {
				err = errors.Join(err, txn.Delete(catalog.StatisticsSpace.Key(id)))
			}
			return err
		})
		if err == nil {
			t.mu.Lock()
			defer t.mu.Unlock()
			for _, id := range unused {
				delete(t.tables, id)
			}
		}
		return err
	})
}
