package graphcache

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"runtime"
	"slices"
	"time"

	"matchdb/internal/bug"
	"matchdb/internal/metrics"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

const (
	tickInterval = 100 * time.Millisecond
	// idleTicks is how long an entry must be unused before another may push it out, and how long one that
	// did not fit is left alone.
	idleTicks = 300
	// rowsPerCheck is how often a build looks at the budget.
	rowsPerCheck = 4096
	// growthAllowance is how far an entry may outgrow twice its first size before it is built anew.
	growthAllowance = 8 << 20
)

var (
	errTooLarge = errors.New("over the cache's budget")
	errOutdated = errors.New("the table's definition has changed")
)

// work is the one goroutine that builds, refreshes and evicts.
func (c *Cache) work(ctx context.Context) {
	defer close(c.stopped)
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	for {
		var settled chan struct{}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			c.tick.Add(1)
		case <-c.wake:
		case settled = <-c.settle:
		}
		var err error
		if panicked := bug.Contain("the adjacency cache", func() error { err = errors.Join(c.refresh(ctx), c.buildWanted(ctx)); return nil }); panicked != nil {
			c.building, err = nil, panicked
			c.publish(nil, nil) // Any entry may be half changed.
		}
		if err != nil && ctx.Err() == nil {
			slog.Error("the adjacency cache failed, and queries read the store", "error", err)
		}
		if settled != nil {
			close(settled)
		}
	}
}

// withSnapshot gives work a snapshot from no earlier than a timestamp, with its schema.
func (c *Cache) withSnapshot(ctx context.Context, earliest uint64, work func(kv.Snapshot, *catalog.Schema) error) error {
	for early := true; early; runtime.Gosched() {
		err := c.store.Read(ctx, func(reader kv.Reader) error {
			snapshot, _ := kv.SnapshotUnder(reader)
			// A commit is observed a moment before it is published.
			if early = snapshot.Timestamp() < earliest; early {
				return nil
			}
			schema, err := c.schemas.At(ctx, snapshot)
			if err != nil {
				return err
			}
			return work(snapshot, schema)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s subject) isIn(schema *catalog.Schema) bool {
	return !slices.ContainsFunc([]*catalog.Table{s.table, s.source, s.destination}, func(def *catalog.Table) bool {
		return def != nil && schema.TableByID(def.ID) != def.Stored()
	})
}

// refresh brings the entries forward, and drops those that are of no more use or over the budget.
func (c *Cache) refresh(ctx context.Context) error {
	if len(c.contents.Load().ready) == 0 {
		return nil
	}
	return c.withSnapshot(ctx, 0, func(snapshot kv.Snapshot, schema *catalog.Schema) (failures error) {
		c.evict(func(e *entry) bool {
			if !e.isIn(schema) {
				return true
			}
			latest, err := e.at(ctx, snapshot, maxBacklog)
			e.trimLog(snapshot.Timestamp())
			failures = errors.Join(failures, err)
			return latest == nil || latest.size() > 2*e.builtSize+growthAllowance
		})
		c.makeRoom(0, c.tick.Load()+1)
		return failures
	})
}

// evict drops the entries that fail a test, and with a table's numbering all that refer to it.
func (c *Cache) evict(unwanted func(*entry) bool) {
	current := c.contents.Load()
	ready := maps.Clone(current.ready)
	maps.DeleteFunc(ready, func(_ subject, e *entry) bool { return unwanted(e) })
	if len(ready) == len(current.ready) {
		return
	}
	maps.DeleteFunc(ready, func(_ subject, e *entry) bool { return !e.isNumberedBy(ready) })
	c.publish(ready, c.building)
}

func (e *entry) isNumberedBy(ready map[subject]*entry) bool {
	for i, def := range e.vertexTables() {
		if vertices := ready[existenceOf(def)]; vertices == nil || vertices.numberings[0] != e.numberings[i] {
			return false
		}
	}
	return true
}

func existenceOf(def *catalog.Table) subject { return subject{table: def, ordinal: existence} }

func (s subject) vertexTables() []*catalog.Table {
	if s.source != nil {
		return []*catalog.Table{s.source, s.destination}
	}
	return []*catalog.Table{s.table}
}

// makeRoom evicts entries last used before a tick, the oldest first, until so many more bytes fit.
func (c *Cache) makeRoom(bytes, usedBefore int64) bool {
	for c.Size()+bytes > c.budget() {
		entries := slices.Collect(maps.Values(c.contents.Load().ready))
		if len(entries) == 0 {
			return false
		}
		oldest := slices.MinFunc(entries, func(a, b *entry) int {
			return cmp.Or(cmp.Compare(a.lastUsed.Load(), b.lastUsed.Load()), cmp.Compare(b.ordinal, a.ordinal))
		})
		if oldest.lastUsed.Load() >= usedBefore {
			return false
		}
		metrics.GraphCache.Evictions.Inc()
		c.evict(func(e *entry) bool { return e == oldest })
	}
	return true
}

func (c *Cache) buildWanted(ctx context.Context) error {
	c.mu.Lock()
	wanted := c.wanted
	c.wanted, c.taken = map[subject][]int{}, maps.Clone(wanted)
	budget := c.budget()
	maps.DeleteFunc(c.refused, func(_ subject, until int64) bool { return until <= c.tick.Load() || budget > c.lastBudget })
	c.lastBudget = budget
	c.mu.Unlock()
	// Adjacency gains the most, so it gets the room first.
	subjects := slices.SortedFunc(maps.Keys(wanted), func(a, b subject) int { return len(b.vertexTables()) - len(a.vertexTables()) })
	var failures error
	for _, s := range subjects {
		err := c.build(ctx, s, wanted[s])
		failed := err != nil && !errors.Is(err, errOutdated)
		c.mu.Lock()
		if delete(c.taken, s); failed {
			c.refused[s] = c.tick.Load() + idleTicks
		}
		c.mu.Unlock()
		if failed && !errors.Is(err, errTooLarge) {
			failures = errors.Join(failures, err)
		}
	}
	return failures
}

func (c *Cache) build(ctx context.Context, s subject, ordinals []int) error {
	if old := c.contents.Load().ready[s]; old != nil {
		if ordinals = union(old.ordinals, ordinals); len(ordinals) == len(old.ordinals) {
			return nil
		}
	}
	e := &entry{subject: s, ordinals: ordinals}
	if err := c.number(ctx, e); err != nil {
		return err
	}
	fits := func(bytes int64) error {
		if !c.makeRoom(bytes, c.tick.Load()-idleTicks) {
			return errTooLarge
		}
		return nil
	}
	c.building = e
	e.logStart = c.publish(c.contents.Load().ready, e)
	err := c.withSnapshot(ctx, e.logStart, func(snapshot kv.Snapshot, schema *catalog.Schema) (err error) {
		switch e.timestamp = snapshot.Timestamp(); {
		case !s.isIn(schema):
			return errOutdated
		case s.source != nil:
			e.latest, err = buildEdges(ctx, snapshot, e.numberings[0], e.numberings[1], newDictionary(table.Of(s.table), ordinals), fits)
		case s.ordinal == existence:
			e.latest, err = buildColumn(ctx, snapshot, e.numberings[0], newDictionary(table.Of(s.table), nil), fits)
		default:
			e.latest, err = buildColumn(ctx, snapshot, e.numberings[0], newDictionary(table.Of(s.table), []int{s.ordinal}), fits)
		}
		return err
	})
	if err == nil {
		e.builtSize = e.latest.size()
		err = fits(e.builtSize)
	}
	ready := map[subject]*entry{}
	if maps.Copy(ready, c.contents.Load().ready); err == nil {
		e.lastUsed.Store(c.tick.Load())
		// Making room may have cost it a numbering that it refers to.
		if ready[s] = e; !e.isNumberedBy(ready) {
			delete(ready, s)
			err = errTooLarge
		}
	}
	c.building = nil
	c.publish(ready, nil)
	return err
}

// number gives an entry the numberings of its vertex tables, which it builds first if need be.
func (c *Cache) number(ctx context.Context, e *entry) error {
	if e.source == nil && e.ordinal == existence {
		e.numberings[0] = newNumbering()
		return nil
	}
	for i, def := range e.vertexTables() {
		if err := c.build(ctx, existenceOf(def), nil); err != nil {
			return err
		}
		vertices := c.contents.Load().ready[existenceOf(def)]
		vertices.lastUsed.Store(c.tick.Load())
		e.numberings[i] = vertices.numberings[0]
	}
	return nil
}

// eachRow visits a table's stored rows, and calls check now and then.
func eachRow(ctx context.Context, reader kv.Reader, t *table.Table, check func() error, visit func(key, value []byte) error) error {
	rows := reader.Scan(ctx, []kv.Range{t.RecordRange()}, kv.Ascending)
	defer rows.Close()
	for count := 1; rows.Next(); count++ {
		err := visit(rows.Key(), rows.Value())
		if err == nil && count%rowsPerCheck == 0 {
			err = check()
		}
		if err != nil {
			return err
		}
	}
	return rows.Err()
}
