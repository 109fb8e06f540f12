package graphcache

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// Where other processes write too, the cache hears of commits through a kv.Subscription, and only when it asks. An entry is
// exact all the same: its log ends where it has last heard, and it is lost at the first stretch that leaves out one of its feeds.

const (
	// distantTicks is how many rounds of upkeep are one, since each costs requests.
	distantTicks = 5
	// distantAllowance is what any query may spend besides, since it would wait as long for a store that is elsewhere.
	distantAllowance = time.Millisecond
)

func (c *Cache) hear(changes kv.Changes) {
	c.mu.Lock()
	current := c.contents.Load()
	c.observed = changes.UpTo
	c.mu.Unlock()
	known := make(map[kv.Feed]written, len(changes.Feeds))
	for feed, writes := range changes.Feeds {
		known[feed] = writtenOf(writes)
	}
	for _, e := range current.all {
		e.hear(changes.After, changes.UpTo, known)
	}
}

func writtenOf(writes []kv.Written) (w written) {
	for _, write := range writes {
		if !write.IsKnown {
			w.keys = append(w.keys, write.Key)
		}
	}
	for _, write := range writes {
		if write.IsKnown {
			w.keys, w.values, w.valueBytes = append(w.keys, write.Key), append(w.values, write.Value), w.valueBytes+len(write.Value)
		}
	}
	return w
}

func (e *entry) hear(after, upTo uint64, known map[kv.Feed]written) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, feed := range e.feeds {
		w, isKnown := known[feed]
		if !isKnown || after != e.log.end {
			e.lose()
			return
		}
		e.add(after, upTo, w)
	}
	e.log.end = upTo
}

// subscribe follows the feeds of the entries, and those that building some subjects will need.
func (c *Cache) subscribe(ctx context.Context, wanted map[subject][]int) error {
	if c.subscription == nil {
		return nil
	}
	current := c.contents.Load()
	feeds := map[kv.Feed]bool{}
	for feed := range current.followers {
		feeds[feed] = true
	}
	for s, ordinals := range wanted {
		if !s.isIn(c.schemas.Newest()) || c.isHopeless(s) {
			continue
		}
		for _, feed := range feedsOf(s, ordinals) {
			feeds[feed] = true
		}
		for _, def := range s.vertexTables() {
			feeds[kv.Feed{ID: def.StorageID}] = true
		}
	}
	return c.subscription.Follow(ctx, slices.Collect(maps.Keys(feeds)))
}

// isHopeless tells that a subject will not fit, where finding out by trying would load the network and the writers.
func (c *Cache) isHopeless(s subject) bool {
	return c.subscription != nil && (s.source != nil && !c.MayHold(s.table) ||
		slices.ContainsFunc(s.vertexTables(), func(def *catalog.Table) bool { return !c.MayHold(def) }))
}

func (c *Cache) catchUp(ctx context.Context, snapshot kv.Snapshot) error {
	if c.subscription == nil {
		return nil
	}
	return c.subscription.CatchUp(ctx, snapshot.Timestamp())
}

// catchUp is called with mu held. In the same round trip it looks for dangling edges, which most patterns ask about.
func (v *View) catchUp(ctx context.Context) error {
	if v.hasAsked || v.cache.subscription == nil {
		return nil
	}
	var looking sync.WaitGroup
	if v.hasAsked = true; v.contents.hasEdges {
		looking.Go(func() {
			may, err := table.MayAnyDangle(ctx, v.snapshot)
			v.noneDangles = !may && err == nil
		})
	}
	// Without the changes the entries serve nothing new, and the store answers. Upkeep reports a failure that lasts.
	_ = v.cache.catchUp(ctx, v.snapshot)
	looking.Wait()
	return context.Cause(ctx)
}

// MayDangle is table.MayDangle, but may save its round trip.
func (v *View) MayDangle(ctx context.Context, r kv.Reader, edge *catalog.Edge) (bool, error) {
	if v != nil && v.cache.subscription != nil && v.contents.hasEdges &&
		kv.SnapshotOf(r) == v.snapshot && !kv.IsMixed(r) && !kv.WritesIn(r, catalog.DanglingSpace.Range()) {
		v.mu.Lock()
		err := v.catchUp(ctx)
		noneDangles := v.noneDangles
		if v.mu.Unlock(); noneDangles || err != nil {
			return false, err
		}
	}
	return table.MayDangle(ctx, r, edge)
}
