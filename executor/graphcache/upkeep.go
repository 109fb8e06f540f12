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
)

const (
	tickInterval = 100 * time.Millisecond
	// idleTicks is how long an entry must be unused before another may push it out, and how long one that
	// did not fit is left alone.
	idleTicks = 300
	// wasteAllowance is how much an entry may waste before it is built anew, if that is also half of it.
	wasteAllowance = 8 << 20
	// leastUnreadWork is what following may cost for a table so small that building it costs less.
	leastUnreadWork = 20 * time.Millisecond
	// bulkChanges is how many changes make a commit bring the entries forward itself.
	bulkChanges = 64
)

var (
	errTooLarge = errors.New("over the cache's budget")
	errOutdated = errors.New("the table's definition has changed, or too many of its rows")
)

// work is the one goroutine that builds, refreshes and evicts.
func (c *Cache) work(ctx context.Context) {
	defer close(c.stopped)
	ticks := int64(1)
	if c.subscription != nil {
		defer c.subscription.Close()
		ticks = distantTicks
	}
	ticker := time.NewTicker(time.Duration(ticks) * tickInterval)
	defer ticker.Stop()
	for {
		var settled chan struct{}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			c.tick.Add(ticks)
		case <-c.wake:
		case settled = <-c.settle:
		}
		var err error
		panicked := bug.Contain("the adjacency cache", func() error {
			err = errors.Join(c.refresh(ctx, settled == nil), c.buildWanted(ctx))
			return nil
		})
		if panicked != nil {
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
			if err := c.catchUp(ctx, snapshot); err != nil {
				return err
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

// entries returns those that are ready, with the vertices first, so that new ones are numbered in the order of their keys.
func (c *Cache) entries() []*entry {
	return slices.SortedFunc(maps.Values(c.contents.Load().ready), func(a, b *entry) int { return cmp.Compare(a.ordinal, b.ordinal) })
}

// isAsleep tells that following writes has cost as much as a build, without a use. It then only logs them.
func (e *entry) isAsleep(latest version) bool {
	return time.Duration(e.unreadWork.Load()) > max(time.Duration(latest.rows())*buildCost, leastUnreadWork)
}

// follow brings an entry forward, if it is awake and at least so many changes behind.
func (e *entry) follow(ctx context.Context, snapshot kv.Snapshot, least int) error {
	if latest, backlog, _ := e.state(); backlog < least || e.isAsleep(latest) {
		return nil
	}
	_, err := e.at(ctx, snapshot, func(cost time.Duration, s *savings) bool {
		if s.isForLatest {
			e.unreadWork.Add(int64(cost))
		}
		return s.isForLatest
	})
	return err
}

// FollowBulk applies a large commit, so that the writer's next query, however small, finds the cache ready.
// Where that would cost the writer round trips, it is left to upkeep.
func (c *Cache) FollowBulk(ctx context.Context) {
	if c == nil || len(c.contents.Load().ready) == 0 {
		return
	} else if c.subscription != nil {
		c.rouse()
		return
	}
	// The commit stands whatever happens here, and upkeep reports a failure that lasts.
	_ = bug.Contain("the adjacency cache", func() error {
		return c.withSnapshot(ctx, 0, func(snapshot kv.Snapshot, schema *catalog.Schema) error {
			for _, e := range c.entries() {
				if e.isIn(schema) {
					if err := e.follow(ctx, snapshot, bulkChanges); err != nil {
						return err
					}
				}
			}
			return nil
		})
	})
}

// refresh brings the entries forward, and drops those that are of no more use or over the budget.
func (c *Cache) refresh(ctx context.Context, isPaced bool) (failures error) {
	entries, useless := c.entries(), map[*entry]bool{}
	if len(entries) == 0 {
		return nil
	}
	err := c.withSnapshot(ctx, 0, func(snapshot kv.Snapshot, schema *catalog.Schema) error {
		for _, e := range entries {
			if useless[e] = !e.isIn(schema); !useless[e] && (!isPaced || e.isDue(c.tick.Load())) {
				err := e.follow(ctx, snapshot, 1)
				useless[e], failures = err != nil, errors.Join(failures, err)
			}
		}
		return nil
	})
	open, tick := c.store.OpenTimestamps(), c.tick.Load()
	c.evict(func(e *entry) bool {
		e.tidy(open, tick)
		latest, backlog, isLost := e.state()
		isForsaken := backlog > 0 && e.isAsleep(latest) && tick-e.lastUsed.Load() > idleTicks
		return useless[e] || isLost || isForsaken || latest.waste() > max(latest.size()/2, wasteAllowance)
	})
	c.makeRoom(0, tick+1)
	return errors.Join(err, failures)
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
	if c.Size()+bytes > c.budget() {
		for _, e := range c.contents.Load().ready {
			e.dropSpares()
		}
	}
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
