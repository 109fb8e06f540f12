package stats

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"matchdb/catalog"
	"matchdb/graphcodec"
	"matchdb/kv"
)

const (
	refreshInterval = time.Second
	// staleShare is the share of a table's rows that may change before it is analysed again.
	staleShare = 0.2
	// restFactor times the length of an analysis passes before the same table's next one in the background.
	restFactor = 10
)

// Tracker is the Provider of a store. It follows row counts from commit to commit, analyses tables in
// the background when enough has changed, and keeps its figures in the store. It is safe for concurrent use.
type Tracker struct {
	store   *kv.Store
	schemas *catalog.Cache

	mu sync.RWMutex
	// tables is keyed by StorageID, so a truncated or rewritten table starts afresh.
	tables map[int64]*tracked

	// working is held by the one analysis or save that may run at a time.
	working chan struct{}
	stop    context.CancelFunc
	stopped sync.WaitGroup
}

var _ Provider = (*Tracker)(nil)

// record is what is stored for a table.
type record struct {
	TableStats
	// EdgeID is the edge that the degrees belong to.
	EdgeID int64 `json:"edge_id,omitempty"`
	// Changed counts the rows written since the last analysis.
	Changed float64 `json:"changed,omitempty"`
}

type tracked struct {
	record
	unsaved   bool
	restUntil time.Time
}

// Open loads the stored figures and starts to follow the store's commits.
func Open(ctx context.Context, store *kv.Store, schemas *catalog.Cache) (*Tracker, error) {
	t := &Tracker{store: store, schemas: schemas, tables: map[int64]*tracked{}, working: make(chan struct{}, 1)}
	if err := store.Read(ctx, func(r kv.Reader) error { return t.load(ctx, r) }); err != nil {
		return nil, err
	}
	store.ObserveTallies(t.count)
	background, stop := context.WithCancel(context.Background())
	t.stop = stop
	t.stopped.Go(func() { t.refreshUntilStopped(background) })
	return t, nil
}

func (t *Tracker) load(ctx context.Context, r kv.Reader) error {
	records := r.Scan(ctx, []kv.Range{catalog.StatisticsSpace.Range()}, kv.Ascending)
	defer records.Close()
	for records.Next() {
		entry := t.entry(graphcodec.DecodeID(records.Key()[len(catalog.StatisticsSpace):]))
		if err := catalog.DecodeRecord(records.Key(), records.Value(), &entry.record); err != nil {
			return err
		}
	}
	return records.Err()
}

// Close stops the background work and saves the row counts.
func (t *Tracker) Close(ctx context.Context) error {
	t.stop()
	t.stopped.Wait()
	return t.exclusively(ctx, t.save)
}

// Table implements Provider.
func (t *Tracker) Table(def *catalog.Table) TableStats {
	t.mu.RLock()
	defer t.mu.RUnlock()
	entry := t.tables[def.StorageID]
	if entry == nil {
		return TableStats{}
	}
	known := entry.TableStats
	// A crash loses the latest counts, so deletes can take this below zero.
	known.Rows = max(known.Rows, 0)
	if entry.EdgeID != edgeID(def) {
		known.Out, known.In = Degrees{}, Degrees{}
	}
	return known
}

func edgeID(def *catalog.Table) int64 {
	if def.IsEdge() {
		return def.Edge.ID
	}
	return 0
}

// entry finds or adds a table. The caller holds mu.
func (t *Tracker) entry(storageID int64) *tracked {
	entry := t.tables[storageID]
	if entry == nil {
		entry = &tracked{}
		t.tables[storageID] = entry
	}
	return entry
}

func (t *Tracker) count(tallies []kv.Tally) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, tally := range tallies {
		entry := t.entry(tally.ID)
		entry.Rows += float64(tally.Added)
		entry.Changed += float64(tally.Changed)
		entry.unsaved = true
	}
}

func (t *Tracker) exclusively(ctx context.Context, work func(context.Context) error) error {
	select {
	case t.working <- struct{}{}:
		defer func() { <-t.working }()
		return work(ctx)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Analyze measures a table's committed rows, and stores the result.
func (t *Tracker) Analyze(ctx context.Context, def *catalog.Table) error {
	return t.exclusively(ctx, func(ctx context.Context) error {
		if err := t.analyze(ctx, def); err != nil {
			return err
		}
		return t.save(ctx)
	})
}

func (t *Tracker) analyze(ctx context.Context, def *catalog.Table) error {
	// A commit between here and the snapshot is counted twice. It also counts as a change, so one
	// that is large enough to matter brings on another analysis.
	t.mu.Lock()
	entry := t.entry(def.StorageID)
	before := entry.record
	t.mu.Unlock()

	began := time.Now()
	var measured TableStats
	err := t.store.Read(ctx, func(r kv.Reader) (err error) {
		measured, err = measure(ctx, r, def)
		return err
	})

	t.mu.Lock()
	defer t.mu.Unlock()
	entry.restUntil = time.Now().Add(restFactor * time.Since(began))
	if err == nil {
		measured.Rows += entry.Rows - before.Rows
		entry.record = record{TableStats: measured, EdgeID: edgeID(def), Changed: entry.Changed - before.Changed}
		entry.unsaved = true
	}
	return err
}

// Refresh analyses the tables whose figures are stale, and stores what has changed.
func (t *Tracker) Refresh(ctx context.Context) error { return t.refresh(ctx, false) }

// refresh, if paced, passes over the tables that are resting.
func (t *Tracker) refresh(ctx context.Context, paced bool) error {
	schema, err := t.schemas.Latest(ctx, t.store)
	if err != nil {
		return err
	}
	for _, def := range schema.Tables() {
		if t.isDue(def, paced) {
			err = errors.Join(err, t.exclusively(ctx, func(ctx context.Context) error { return t.analyze(ctx, def) }))
		}
	}
	return errors.Join(err, t.exclusively(ctx, t.save))
}

func (t *Tracker) isDue(def *catalog.Table, paced bool) bool {
	t.mu.RLock()
	defer t.mu.RUnlock()
	entry := t.tables[def.StorageID]
	// With no entry the table may still have rows, whose count was lost in a crash.
	return entry == nil || entry.EdgeID != edgeID(def) ||
		entry.Changed > staleShare*entry.Rows && (!paced || time.Now().After(entry.restUntil))
}

func (t *Tracker) refreshUntilStopped(ctx context.Context) {
	ticker := time.NewTicker(refreshInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if err := t.refresh(ctx, true); err != nil && ctx.Err() == nil {
			slog.Warn("refreshing statistics", "error", err)
		}
	}
}

// save stores the changed figures, and forgets the storage that no table uses any more.
func (t *Tracker) save(ctx context.Context) error {
	var saved map[int64]*record
	err := t.store.Update(ctx, func(txn *kv.Txn) error {
		schema, err := t.schemas.At(ctx, txn)
		if err != nil {
			return err
		}
		saved = t.unsaved(schema)
		for id, figures := range saved {
			if figures == nil {
				err = errors.Join(err, txn.Delete(catalog.StatisticsSpace.Key(id)))
			} else {
				err = errors.Join(err, catalog.WriteRecord(txn, catalog.StatisticsSpace.Key(id), figures))
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for id, figures := range saved {
		if figures == nil {
			delete(t.tables, id)
		} else {
			t.tables[id].unsaved = t.tables[id].Changed != figures.Changed
		}
	}
	return nil
}

// unsaved returns the records to store, with nil for those to remove.
func (t *Tracker) unsaved(schema *catalog.Schema) map[int64]*record {
	inUse, copying := map[int64]bool{}, false
	for _, def := range schema.Tables() {
		inUse[def.StorageID], copying = true, copying || def.Frozen
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	records := map[int64]*record{}
	for id, entry := range t.tables {
		switch {
		case inUse[id] && entry.unsaved:
			records[id] = new(entry.record)
		// Storage that a rewrite is filling, or that is newer than the schema, is not in use yet.
		case !inUse[id] && !copying && id <= schema.LastID():
			records[id] = nil
		}
	}
	return records
}
