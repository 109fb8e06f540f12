// Package graphcache keeps the adjacency of edge tables, and hot columns, in memory. It holds data and never
// answers, and gives each snapshot, with its transaction's own writes, exactly what the store would.
package graphcache

import (
	"context"
	"iter"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"matchdb/graphcodec"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Cache is safe for concurrent use. Queries say what they would have used, and it builds that in the background.
type Cache struct {
	store   *kv.Store
	schemas *catalog.Cache
	budget  func() int64

	// contents is replaced whole, under mu, so that queries and commits read it without a lock.
	contents atomic.Pointer[contents]
	// observed is the timestamp of the last commit whose changes have reached the entries.
	observed uint64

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
	// byStorage and byEdge have the entries, those being built included, that a record key or an outbound key concerns.
	byStorage, byEdge map[int64][]*entry
}

// New returns nil for a store that other processes can write to. budget gives the bytes that the cache may use.
func New(store *kv.Store, schemas *catalog.Cache, budget func() int64) *Cache {
	c := &Cache{
		store: store, schemas: schemas, budget: budget, wanted: map[subject][]int{}, refused: map[subject]int64{},
		wake: make(chan struct{}, 1), settle: make(chan chan struct{}), stopped: make(chan struct{}),
	}
	c.contents.Store(&contents{})
	if !store.ObserveCommits(c.observe) {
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

func (c *Cache) observe(timestamp uint64, writes iter.Seq2[[]byte, []byte]) {
	c.mu.Lock()
	current := c.contents.Load()
	c.observed = timestamp
	c.mu.Unlock()
	if len(current.byStorage)+len(current.byEdge) == 0 {
		return
	}
	for key := range writes {
		var concerned []*entry
		if isEdgeKey(key) {
			concerned = current.byEdge[outboundEdgeID(key)]
		} else if id, ok := graphcodec.RecordKeyTable(key); ok {
			concerned = current.byStorage[id]
		}
		if len(concerned) == 0 {
			continue
		}
		kept := string(key)
		for _, e := range concerned {
			e.record(timestamp, kept)
		}
	}
}

// publish sets the entries. building, unless nil, gets changes and serves no query yet. It returns the
// timestamp after which every commit will reach them.
func (c *Cache) publish(ready map[subject]*entry, building *entry) uint64 {
	next := &contents{ready: ready, byStorage: map[int64][]*entry{}, byEdge: map[int64][]*entry{}}
	all := slices.Collect(maps.Values(ready))
	if building != nil {
		all = append(all, building)
	}
	for _, e := range all {
		if e.followsEdgeKeys() {
			next.byEdge[e.table.Edge.ID] = append(next.byEdge[e.table.Edge.ID], e)
		}
		if e.followsRows() {
			next.byStorage[e.table.StorageID] = append(next.byStorage[e.table.StorageID], e)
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
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func union(a, b []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}
