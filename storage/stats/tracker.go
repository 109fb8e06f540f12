package stats

import (
	"context"
	"errors"
	"math"
	"sync"
	"time"

	"matchdb/internal/limit"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/lease"
)

const (
	refreshInterval = time.Second
	// staleShare is the share of a table's rows that may change before it is analysed again.
	staleShare = 0.2
	// restFactor times the length of an analysis passes before the same table's next one in the background.
	restFactor = 10
	// steadyRestFactor stands in for it while the number of rows stays about the same, since plans depend on that most.
	steadyRestFactor = 100
)

// Tracker is the Provider of a store. It follows row counts from commit to commit, analyses tables in
// the background when enough has changed, and keeps its figures in the store. Each node adds its own
// counts to those, and one does the analyses. It is safe for concurrent use.
type Tracker struct {
	store   *kv.Store
	schemas *catalog.Cache

	mu sync.RWMutex
	// tables is keyed by StorageID, so a truncated or rewritten table starts afresh.
	tables map[int64]*tracked
	// temporaryRows is all that is known of temporary tables, and is never stored.
	temporaryRows map[int64]float64

	// analyzing is held by the one analysis that may run at a time, and saving by the one save.
	analyzing, saving limit.Gate
	stop              context.CancelFunc
	stopped           sync.WaitGroup
}

var _ Provider = (*Tracker)(nil)

// record is what is stored for a table.
type record struct {
	TableStats
	// EdgeID is the edge that the degrees belong to.
	EdgeID int64 `json:"edge_id,omitempty"`
	// Changed counts the rows written since the last analysis.
	Changed float64 `json:"changed,omitempty"`
	// Analyses counts those that have been stored.
	Analyses int64 `json:"analyses,omitempty"`
}

// tracked is a table's stored record, and the rows that this node has added and changed since it last saved.
type tracked struct {
	record
	added, changed float64
	// analysed is when this node last ended an analysis, took how long that ran, and analysedRows what it counted.
	analysed     time.Time
	analysedRows float64
	took         time.Duration
}

// Open loads the stored figures and starts to follow the store's commits.
func Open(ctx context.Context, store *kv.Store, schemas *catalog.Cache) (*Tracker, error) {
	t := &Tracker{store: store, schemas: schemas, tables: map[int64]*tracked{}, analyzing: make(limit.Gate, 1), saving: make(limit.Gate, 1)}
	t.temporaryRows = map[int64]float64{}
	if err := t.load(ctx); err != nil {
		return nil, err
	}
	store.ObserveTallies(t.count)
	background, stop := context.WithCancel(context.Background())
	t.stop = stop
	t.stopped.Go(func() { t.saveUntilStopped(background) })
	t.stopped.Go(func() {
		select {
		case <-background.Done():
		case <-time.After(refreshInterval):
			lease.Repeat(background, store, "statistics", refreshInterval, func(ctx context.Context) error { return t.refresh(ctx, true) })
		}
	})
	return t, nil
}

// Close stops the background work and saves the row counts.
func (t *Tracker) Close(ctx context.Context) error {
	t.stop()
	t.stopped.Wait()
	return t.save(ctx)
}

// Table implements Provider.
func (t *Tracker) Table(def *catalog.Table) TableStats {
	t.mu.RLock()
	defer t.mu.RUnlock()
	entry := t.tables[def.StorageID]
	if entry == nil {
		return TableStats{Rows: t.temporaryRows[def.StorageID]}
	}
	known := entry.TableStats
	// A crash loses the latest counts, so deletes can take this below zero.
	known.Rows = max(known.Rows+entry.added, 0)
	if entry.EdgeID != edgeID(def) {
		known.Out, known.In = Degrees{}, Degrees{}
	}
	if def.Via != nil {
		known.Out, known.In = evenDegrees(known.Rows, known.Rows), evenDegrees(known.Rows, known.DistinctValues[def.Edge.Destination.Columns[0]])
	}
	if def.IsLinkTable() {
		known.Out = evenDegrees(known.Rows, known.DistinctValues[def.Edge.Source.Columns[0]])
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
		if catalog.IsTemporaryID(tally.ID) {
			t.temporaryRows[tally.ID] += float64(tally.Added)
			continue
		}
		entry := t.entry(tally.ID)
		entry.added += float64(tally.Added)
		entry.changed += float64(tally.Changed)
	}
}

// ForgetTemporary is told of the storage of a temporary table that is gone.
func (t *Tracker) ForgetTemporary(storageID int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.temporaryRows, storageID)
}

// Analyze measures a table's committed rows, and stores the result.
func (t *Tracker) Analyze(ctx context.Context, def *catalog.Table) error {
	if def.IsTemporary() {
		return nil
	}
	return t.analyzing.Hold(ctx, func() error { return t.analyze(ctx, def) })
}

func (t *Tracker) analyze(ctx context.Context, def *catalog.Table) error {
	// A commit that is in the snapshot and not yet saved is counted twice. It also counts as a change,
	// so one that is large enough to matter brings on another analysis.
	if err := t.save(ctx); err != nil {
		return err
	}
	began := time.Now()
	var before record
	var measured TableStats
	err := t.store.Read(ctx, func(r kv.Reader) (err error) {
		if _, err = catalog.ReadRecord(ctx, r, catalog.StatisticsSpace.Key(def.StorageID), &before); err == nil {
			measured, err = measure(ctx, r, def)
		}
		return err
	})
	t.mu.Lock()
	entry := t.entry(def.StorageID)
	entry.analysed, entry.took, entry.analysedRows = time.Now(), time.Since(began), measured.Rows
	t.mu.Unlock()
	if err != nil {
		return err
	}
	return t.saving.Hold(ctx, func() error {
		return t.edit(ctx, map[int64]kv.Tally{def.StorageID: {}}, func(stored *record) {
			if stored.Analyses != before.Analyses {
				return // Another node has been quicker.
			}
			since := record{TableStats: measured, EdgeID: edgeID(def), Changed: stored.Changed - before.Changed, Analyses: stored.Analyses + 1}
			since.Rows += stored.Rows - before.Rows
			*stored = since
		})
	})
}

// Refresh analyses the tables whose figures are stale, and stores what has changed.
func (t *Tracker) Refresh(ctx context.Context) error {
	return errors.Join(t.exchange(ctx), t.refresh(ctx, false))
}

// refresh, if paced, passes over the tables that are resting.
func (t *Tracker) refresh(ctx context.Context, paced bool) error {
	schema, err := t.schemas.Latest(ctx, t.store)
	if err != nil {
		return err
	}
	for _, def := range schema.Tables() {
		if t.isDue(def, paced) {
			err = errors.Join(err, t.Analyze(ctx, def))
		}
	}
	return errors.Join(err, t.forgetUnused(ctx, schema))
}

func (t *Tracker) isDue(def *catalog.Table, paced bool) bool {
	t.mu.RLock()
	defer t.mu.RUnlock()
	entry := t.tables[def.StorageID]
	// With no entry the table may still have rows, whose count was lost in a crash.
	return entry == nil || entry.EdgeID != edgeID(def) ||
		entry.Changed+entry.changed > staleShare*(entry.Rows+entry.added) && (!paced || !entry.isResting())
}

func (e *tracked) isResting() bool {
	if math.Abs(e.Rows+e.added-e.analysedRows) < staleShare/2*e.analysedRows {
		return time.Since(e.analysed) < steadyRestFactor*e.took
	}
	return time.Since(e.analysed) < restFactor*e.took
}
