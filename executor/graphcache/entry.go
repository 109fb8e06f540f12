package graphcache

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// maxOlder is how many versions an entry keeps for older snapshots.
const maxOlder = 8

// version is a *Column or an *Edges. It never changes.
type version interface {
	// patched returns the version that differs from this one by what reader has under the given keys, which it may reorder.
	patched(ctx context.Context, reader kv.Reader, keys [][]byte) (version, error)
	// patchCost guesses how long that takes.
	patchCost(keys int) time.Duration
	rows() int64
	size() int64
	// waste is the part of size that serves rows which are gone, since numbers and codes are never reused.
	waste() int64
	// unshared is the size of the blocks that another version of the entry does not have.
	unshared(other version) int64
}

// subject says what an entry holds. A schema change makes new definitions, and so new subjects.
type subject struct {
	table *catalog.Table
	// source and destination are set for edges.
	source, destination *catalog.Table
	// ordinal is a vertex table's column, or existence.
	ordinal int
}

const existence = -1

// entry has versions of a subject, and the keys that commits have changed around them. Any snapshot's version is
// the nearest one with the keys in between read anew from that snapshot, be it newer or older.
type entry struct {
	subject
	// ordinals are the cached columns of edges.
	ordinals []int
	feeds    []kv.Feed
	// numberings are those of the vertices that it refers to.
	numberings [2]*Numbering
	// vertices are the entries that those belong to, unless it is one itself.
	vertices [2]*entry
	lastUsed atomic.Int64
	// unreadWork is the time that following writes has cost since the last use.
	unreadWork atomic.Int64
	// ahead and behind have what snapshots newer and older than the latest version have spent on the store.
	ahead, behind savings

	mu     sync.Mutex
	latest dated
	// older are in order.
	older    []dated
	branches map[*kv.Lineage]*branch
	// spareBytes is what the older versions and the branches added at the last upkeep.
	spareBytes int64
	log        changeLog
	// maxBacklog is the most changes that may follow the latest version. With more the entry is lost.
	maxBacklog int
	isLost     bool
	// advancing, if set, is making the next latest version.
	advancing *advance
	pace      pace
}

// dated is the version of the snapshots from first to last.
type dated struct {
	version
	first, last uint64
	// isNeeded tells that a snapshot was open for which it is the nearest.
	isNeeded bool
}

type advance struct {
	timestamp uint64
	done      chan struct{}
}

// feedsOf tells which of a commit's keys can change a subject.
func feedsOf(s subject, ordinals []int) []kv.Feed {
	if s.source == nil {
		return []kv.Feed{{ID: s.table.StorageID}}
	}
	if s.needsRows() {
		return s.rowFeeds()
	}
	return edgeFeeds(s.table, ordinals)
}

func edgeFeeds(def *catalog.Table, ordinals []int) []kv.Feed {
	rows, outbound := kv.Feed{ID: def.StorageID}, kv.Feed{IsEdges: true, ID: def.Edge.ID}
	switch {
	case def.Via != nil || isKeyedByEndpoints(table.Of(def)):
		return []kv.Feed{rows}
	case len(ordinals) == 0 && !mayHaveHalves(def):
		return []kv.Feed{outbound}
	}
	return []kv.Feed{rows, outbound}
}

// touch notes a use. It writes only what changes, since many cores read these.
func (e *entry) touch(tick int64) {
	if e.lastUsed.Load() != tick {
		e.lastUsed.Store(tick)
	}
	if e.unreadWork.Load() != 0 {
		e.unreadWork.Store(0)
	}
}

// record is for the embedded store, where each commit has its own timestamp.
func (e *entry) record(timestamp uint64, w written) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.add(timestamp-1, timestamp, w)
}

// add and the other methods that do not lock mu are called with it held.
func (e *entry) add(after, timestamp uint64, w written) {
	if e.isLost || e.log.after(e.latest.last).count()+len(w.keys) > e.maxBacklog {
		e.lose()
	} else if len(w.keys) > 0 {
		e.log.add(after, timestamp, w)
	}
}

// lose leaves each version to the snapshots that it is known to serve.
func (e *entry) lose() { e.isLost, e.log = true, changeLog{start: math.MaxUint64} }

func (e *entry) setLatest(v version, timestamp uint64) {
	e.latest, e.maxBacklog = dated{version: v, first: timestamp, last: timestamp}, len(e.feeds)*maxChangedRows(v.rows())
	e.ahead.spend()
}

// route leads from a version that exists to a snapshot's.
type route struct {
	from *dated
	changes
}

// routeFrom has no start if the changes on the way are not known.
func (e *entry) routeFrom(from *dated, timestamp uint64) route {
	between, ok := e.log.between(min(max(timestamp, from.first), from.last), timestamp)
	if !ok {
		return route{}
	}
	return route{from, between}
}

func (e *entry) shortestRoute(timestamp uint64) route {
	best := e.routeFrom(&e.latest, timestamp)
	for i := 0; i < len(e.older) && (best.from == nil || len(best.changes) > 0); i++ {
		if r := e.routeFrom(&e.older[i], timestamp); r.from != nil && (best.from == nil || r.count() < best.count()) {
			best = r
		}
	}
	return best
}

func (e *entry) savingsAt(timestamp uint64) *savings {
	if timestamp > e.latest.last {
		return &e.ahead
	}
	return &e.behind
}

// at returns a snapshot's version. That is nil if it cannot be made, or if agree refuses the cost.
func (e *entry) at(ctx context.Context, snapshot kv.Snapshot, agree func(time.Duration, *savings) bool) (version, error) {
	timestamp := snapshot.Timestamp()
	e.mu.Lock()
	r := e.shortestRoute(timestamp)
	if r.from == nil {
		e.mu.Unlock()
		return nil, nil
	}
	from, isAhead, running := r.from.version, timestamp > e.latest.last, e.advancing
	switch {
	case len(r.changes) == 0:
		e.mu.Unlock()
		return from, nil
	case !agree(from.patchCost(r.count()), e.savingsAt(timestamp)):
		e.mu.Unlock()
		return nil, nil
	case isAhead && running != nil && len(e.log.after(timestamp)) <= len(e.log.after(running.timestamp)):
		// All that it does is part of the way.
		e.mu.Unlock()
		select {
		case <-running.done:
			return e.at(ctx, snapshot, func(time.Duration, *savings) bool { return true })
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	case isAhead && running == nil:
		e.advancing = &advance{timestamp, make(chan struct{})}
		defer e.endAdvance()
	}
	e.mu.Unlock()
	next, err := from.patched(ctx, r.readerAt(snapshot), r.keysWith(nil))
	if err != nil {
		return nil, err
	}
	e.keep(next, timestamp)
	return next, nil
}

func (e *entry) endAdvance() {
	e.mu.Lock()
	defer e.mu.Unlock()
	close(e.advancing.done)
	e.advancing = nil
}

// keep adds a version. The one that it succeeds stays too, until upkeep has seen whether a snapshot needs it.
func (e *entry) keep(v version, timestamp uint64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	older := dated{version: v, last: timestamp, isNeeded: true}
	if timestamp > e.latest.last {
		older = e.latest
		e.setLatest(v, timestamp)
	}
	older.first, older.last = e.log.unchangedAround(older.last)
	at, isKnown := slices.BinarySearchFunc(e.older, older, func(a, b dated) int { return cmp.Compare(a.last, b.last) })
	if isKnown {
		return
	}
	if e.older = slices.Insert(e.older, at, older); len(e.older) > maxOlder {
		at = e.leastUseful()
		e.older = slices.Delete(e.older, at, at+1)
	}
}

// leastUseful returns the older version that is nearest to the next one, and if possible not needed.
func (e *entry) leastUseful() (index int) {
	least := math.MaxInt
	for i, older := range e.older {
		next := e.latest
		if i+1 < len(e.older) {
			next = e.older[i+1]
		}
		between, _ := e.log.between(older.last, next.first)
		use := between.count()
		if older.isNeeded {
			use += math.MaxInt / 2
		}
		if use < least {
			index, least = i, use
		}
	}
	return index
}

// tidy drops the versions and the changes that no open snapshot, and no transaction, has a use for.
func (e *entry) tidy(open []uint64, tick int64) {
	e.mu.Lock()
	for i := range e.older {
		e.older[i].isNeeded = false
	}
	e.dropIdleBranches(tick)
	oldest := e.latest.last
	if len(e.older)+len(e.log.commits) == 0 {
		open = nil
	}
	// A snapshot that is newer than the list is no older than the newest in it.
	for _, timestamp := range open {
		r := e.shortestRoute(timestamp)
		if r.from == nil {
			continue
		}
		if r.from.isNeeded = r.from != &e.latest; r.from.isNeeded && r.from.first <= timestamp && timestamp <= r.from.last {
			continue
		}
		if from := min(timestamp, r.from.last); e.log.after(from).count() <= e.maxBacklog {
			oldest = min(oldest, from)
		}
	}
	e.older = slices.DeleteFunc(e.older, func(older dated) bool { return !older.isNeeded })
	var spare []version
	keys := 0
	for _, older := range e.older {
		spare = append(spare, older.version)
	}
	for _, b := range e.branches {
		if keys += b.applied; b.version != nil {
			if spare = append(spare, b.version); e.log.after(b.last).count() <= e.maxBacklog {
				oldest = min(oldest, b.last)
			}
		}
	}
	e.log.forgetUpTo(oldest)
	latest, bytes := e.latest.version, int64(keys)*bytesPerChange+e.log.size()
	e.mu.Unlock()
	for _, v := range spare {
		bytes += v.unshared(latest)
	}
	e.mu.Lock()
	e.spareBytes = bytes
	e.mu.Unlock()
}

// dropSpares keeps only the latest version, and the changes after it.
func (e *entry) dropSpares() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.log.forgetUpTo(e.latest.last)
	e.older, e.branches, e.spareBytes = nil, nil, 0
}

// state returns the latest version, how many changes follow it, and whether some of those are lost.
func (e *entry) state() (latest version, backlog int, isLost bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.latest.version, e.log.after(e.latest.last).count(), e.isLost
}

func (e *entry) size() int64 {
	e.mu.Lock()
	latest, spare := e.latest.version, e.spareBytes
	e.mu.Unlock()
	return latest.size() + spare
}
