package graphcache

import (
	"context"
	"maps"
	"runtime"
	"slices"
	"time"
)

const (
	// leastAwaited is the time on the store from which a run may wait for a build.
	leastAwaited = 50 * time.Millisecond
	awaitStep    = time.Millisecond
)

// Await waits for what the present run has missed, if building that takes less time than the run would on the store.
// It reports whether there is a newer view to start the run again with, as there also is once a long statement has outlasted a build.
func (v *View) Await(ctx context.Context) bool {
	if v == nil {
		return false
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	c, patience := v.cache, v.purse.allowance
	// On a cluster, a build serves only the snapshots after it.
	isBuilt := len(v.missed) > 0 && c.subscription == nil && patience >= leastAwaited && c.await(ctx, v.missed, v.snapshot.Timestamp(), patience)
	if !isBuilt && !v.isStale {
		return false
	}
	now := c.contents.Load()
	if !slices.ContainsFunc(v.missed, func(s subject) bool { return now.ready[s] != v.contents.ready[s] }) {
		return false
	}
	// The statement may hold numbers that the view has given.
	for s, e := range v.contents.ready {
		if s.ordinal == existence && now.ready[s] != e {
			return false
		}
	}
	v.next = &View{cache: c, contents: now, reader: v.reader, snapshot: v.snapshot, isEager: v.isEager, versions: maps.Clone(v.versions)}
	return true
}

// Newest returns the last view that Await has led to, for the statement's further runs.
func (v *View) Newest() *View {
	if v == nil {
		return nil
	}
	v.mu.Lock()
	next := v.next
	v.mu.Unlock()
	if next == nil {
		return v
	}
	return next.Newest()
}

// await reports whether the builds of some subjects have ended.
func (c *Cache) await(ctx context.Context, subjects []subject, timestamp uint64, patience time.Duration) bool {
	for deadline := time.Now().Add(patience); ; time.Sleep(awaitStep) {
		work, isBuilding, isOfUse := c.workUntil(subjects, timestamp)
		if !isBuilding || !isOfUse || work > patience || ctx.Err() != nil || time.Now().After(deadline) {
			return !isBuilding
		}
	}
}

// workUntil tells whether any of some subjects is still to be built, and guesses how long all pending builds take. A build
// is of use to a snapshot only if no commit lies between them, since nothing would have logged its changes.
func (c *Cache) workUntil(subjects []subject, timestamp uint64) (work time.Duration, isBuilding, isOfUse bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, pending := range []map[subject][]int{c.wanted, c.taken} {
		for s := range pending {
			work += time.Duration(c.rows(s.table)) * buildCost
			isBuilding = isBuilding || slices.Contains(subjects, s)
		}
	}
	return work / time.Duration(min(runtime.GOMAXPROCS(0), 8)), isBuilding, c.observed <= timestamp
}
