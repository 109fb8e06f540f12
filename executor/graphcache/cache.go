// Package graphcache keeps the adjacency of edge tables, and hot columns, in memory. It holds data and never
// answers, and gives each snapshot, with its transaction's own writes, exactly what the store would.
package graphcache

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Cache is safe for concurrent use. Queries say what they would have used, and it builds that in the background.
type Cache struct {
	store   *kv.Store
	schemas *catalog.Cache
	budget  func() int64
	rows    func(*catalog.Table) float64
	// subscription is nil on the embedded store, which tells of each commit unasked.
	subscription kv.Subscription

	// contents is replaced whole, under mu, so that queries and commits read it without a lock.
	contents atomic.Pointer[contents]
	// observed is the timestamp of the last commit whose changes have reached the entries.
	observed uint64
	// observing is where the one observer sorts a commit's keys.
	observing map[kv.Feed]*written

	mu sync.Mutex
	// wanted has the subjects to build, each with the edge columns asked for, and taken those being built.
	wanted, taken map[subject][]int
	// refused has, for a subject that did not fit, the tick before which it is not tried again.
	refused    map[subject]int64
	lastBudget int64
	// tick counts the rounds of upkeep, as a clock.
	tick atomic.Int64

	// building is the entry being built. Only the background goroutine uses it.
	building *entry

	wake    chan struct{}
	settle  chan chan struct{}
	stop    context.CancelFunc
	stopped chan struct{}
}

type contents struct {
	ready map[subject]*entry
	// all has the entry being built too, and followers those of all that a feed concerns.
	all                       []*entry
	followers                 map[kv.Feed][]*entry
	followsEdgeKeys, hasEdges bool
}

// New returns nil for a store whose commits cannot be followed. budget gives the bytes that the cache may use,
// and rows guesses those of a table.
func New(store *kv.Store, schemas *catalog.Cache, budget func() int64, rows func(*catalog.Table) float64) *Cache {
	c := &Cache{
		store: store, schemas: schemas, budget: budget, rows: rows, wanted: map[subject][]int{}, refused: map[subject]int64{},
		observing: map[kv.Feed]*written{}, wake: make(chan struct{}, 1), settle: make(chan chan struct{}), stopped: make(chan struct{}),
	}
	c.contents.Store(&contents{})
	if cluster := store.Cluster(); cluster != nil {
		c.subscription = cluster.Subscribe(c.hear)
	} else if !store.ObserveCommits(c.observe) {
		return nil
	}
	ctx, stop := context.WithCancel(context.Background())
	c.stop = stop
	go c.work(ctx)
	return c
}

// Close stops the background work, if there is a cache.
func (c *Cache) Close() {
	if c != nil {
		c.stop()
		<-c.stopped
	}
}

// Settle waits until all that queries have asked for is built, or refused.
func (c *Cache) Settle() {
	done := make(chan struct{})
	select {
	case c.settle <- done:
		<-done
	case <-c.stopped:
	}
}

// Size returns the bytes in use.
func (c *Cache) Size() (total int64) {
	for _, e := range c.contents.Load().ready {
		total += e.size()
	}
	return total
}

// MayHold is false if the statistics say that a table's edges, or else its vertices, could not be built within the budget.
func (c *Cache) MayHold(def *catalog.Table) bool {
	bytesPerRow := float64(bytesPerHeader)
	if def.IsEdge() {
		bytesPerRow = bytesToBuildEdge
	}
	return c.rows(def.Stored())*bytesPerRow < float64(c.budget())
}

// publish sets the entries. building, unless nil, gets changes and serves no query yet. It returns the
// timestamp after which every commit will reach them.
func (c *Cache) publish(ready map[subject]*entry, building *entry) uint64 {
	next := &contents{ready: ready, followers: map[kv.Feed][]*entry{}}
	if next.all = slices.Collect(maps.Values(ready)); building != nil {
		next.all = append(next.all, building)
	}
	for _, e := range next.all {
		next.hasEdges = next.hasEdges || e.source != nil
		for _, f := range e.feeds {
			next.followers[f], next.followsEdgeKeys = append(next.followers[f], e), next.followsEdgeKeys || f.IsEdges
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.contents.Store(next)
	return c.observed
}

func (c *Cache) want(s subject, ordinals []int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.refused[s] > c.tick.Load() {
		return
	}
	c.wanted[s] = union(c.wanted[s], ordinals)
	c.rouse()
}

func (c *Cache) rouse() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func union(a, b []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}
