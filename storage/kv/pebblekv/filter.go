package pebblekv

import (
	"context"
	"hash/maphash"
	"maps"
	"sync/atomic"

	"matchdb/storage/kv"
)

const (
	// firstMisses is how many look-ups must find nothing before a filter is built. Each further build takes twice as many.
	firstMisses = 1024
	// keysPerMiss bounds what a build may read.
	keysPerMiss = 4096
	// A filter is built with a word for every keysPerWord keys, and dropped when it has twice as many.
	keysPerWord, leastWords = 3, 4096
	mostFilters             = 1024
)

// filter is a Bloom filter of the keys that share their first runWidth bytes, which are a table's rows or its index entries.
// It answers most checks that a new key is free, which would each open an iterator on every level. Keys are only ever
// added, so it holds for all snapshots from one on. The range cache's mutex guards it.
type filter struct {
	keys   kv.Range
	misses atomic.Int64
	// due is the count of misses at which it is built next.
	due int64

	// words is nil unless it has been built.
	words []uint64
	count int
	since uint64
	// meanwhile has the hashes of the keys that have been set during its build, and is nil at other times.
	meanwhile []uint64
}

func (f *filter) bitsOf(hash uint64) (word *uint64, bits uint64) {
	return &f.words[hash>>32*uint64(len(f.words))>>32], 1<<(hash&63) | 1<<(hash>>6&63) | 1<<(hash>>12&63) | 1<<(hash>>18&63)
}

func (f *filter) add(hash uint64) {
	if word, bits := f.bitsOf(hash); *word&bits != bits {
		*word |= bits
		f.count++
	}
}

func (c *rangeCache) filterOf(key []byte) *filter {
	if len(key) < runWidth {
		return nil
	}
	return c.filters[string(key[:runWidth])]
}

// lacks reports whether a snapshot surely lacks a key.
func (c *rangeCache) lacks(key []byte, sequence uint64) bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	f := c.filterOf(key)
	if f == nil || f.words == nil || sequence < f.since {
		return false
	}
	word, bits := f.bitsOf(maphash.Bytes(keySeed, key))
	return *word&bits != bits
}

// noteAbsent is told of a key that the store has been asked for in vain.
func (c *rangeCache) noteAbsent(key []byte) {
	c.mu.RLock()
	f := c.filterOf(key)
	isDue := f != nil && f.words == nil && f.meanwhile == nil && f.misses.Add(1) >= f.due
	c.mu.RUnlock()
	if isDue {
		select {
		case c.dueFilters <- f:
		default: // Another is being built.
		}
	}
	if f != nil || len(key) < runWidth || key[0] == kv.MetaPrefix || key[0] == 0xff {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.filters) >= mostFilters {
		maps.DeleteFunc(c.filters, func(_ string, f *filter) bool { return f.words == nil && f.meanwhile == nil })
	}
	if prefix := string(key[:runWidth]); c.filters[prefix] == nil && len(c.filters) < mostFilters {
		c.filters[prefix] = &filter{keys: kv.PrefixRange([]byte(prefix)), due: firstMisses}
	}
}

// noteSet is told of each key that a followed commit sets.
func (c *rangeCache) noteSet(key []byte) {
	switch f := c.filterOf(key); {
	case f == nil:
	case f.meanwhile != nil:
		f.meanwhile = append(f.meanwhile, maphash.Bytes(keySeed, key))
	case f.words != nil:
		if f.add(maphash.Bytes(keySeed, key)); f.count > 2*keysPerWord*len(f.words) {
			c.dropFilter(f)
		}
	}
}

// dropFilter also ends its build.
func (c *rangeCache) dropFilter(f *filter) {
	c.filterBytes -= 8 * int64(len(f.words))
	c.used.Add(-8 * int64(len(f.words)))
	f.words, f.meanwhile = nil, nil
}

func (b *backend) buildFilters(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case f := <-b.ranges.dueFilters:
			b.buildFilter(ctx, f)
		}
	}
}

// buildFilter gives up on any failure, since look-ups do without it.
func (b *backend) buildFilter(ctx context.Context, f *filter) {
	c := &b.ranges
	c.mu.Lock()
	// A filter that has left the map would hear of no commit.
	if f.words != nil || c.filterOf(f.keys.Start) != f {
		c.mu.Unlock()
		return
	}
	begun, most := c.recent.sequence, min(f.due*keysPerMiss, c.budget/16)
	f.meanwhile, f.due = []uint64{}, 2*f.due
	f.misses.Store(0)
	c.mu.Unlock()

	built := b.readFilter(ctx, f.keys, begun, int(most))
	c.mu.Lock()
	defer c.mu.Unlock()
	meanwhile := f.meanwhile
	if f.meanwhile = nil; built == nil || meanwhile == nil {
		return
	}
	size := 8 * int64(len(built.words))
	for _, other := range c.filters {
		if c.filterBytes+size > c.budget/2 {
			c.dropFilter(other)
		}
	}
	if c.filterBytes+size > c.budget/2 {
		return
	}
	f.words, f.count, f.since = built.words, built.count, built.since
	for _, hash := range meanwhile {
		f.add(hash)
	}
	// A load that has asked for it may read an older snapshot.
	for f.since > 0 && c.recent.spares(f.keys, f.since-1, f.since) {
		f.since--
	}
	c.filterBytes += size
	c.used.Add(size)
	c.evict()
}

// readFilter makes one from a snapshot that holds a commit. It returns nil if there are too many keys.
func (b *backend) readFilter(ctx context.Context, keys kv.Range, commit uint64, most int) *filter {
	b.awaitPublished(&history{sequence: commit})
	s, err := b.Snapshot(ctx)
	if err != nil {
		return nil
	}
	defer s.Release()
	pairs := s.Scan(ctx, []kv.Range{keys}, kv.Ascending)
	defer pairs.Close()
	var hashes []uint64
	for len(hashes) <= most && pairs.Next() {
		hashes = append(hashes, maphash.Bytes(keySeed, pairs.Key()))
	}
	f := &filter{since: s.(*snapshot).history.sequence}
	if pairs.Err() != nil || len(hashes) > most || f.since < commit {
		return nil
	}
	f.words = make([]uint64, max(len(hashes)/keysPerWord, leastWords))
	for _, hash := range hashes {
		f.add(hash)
	}
	return f
}
