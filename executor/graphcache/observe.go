package graphcache

import (
	"iter"
	"slices"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
)

const (
	// maxSlabSize bounds the allocations that a commit's logged keys share.
	maxSlabSize = 64 << 10
	// maxLoggedValue is the size of the largest row that a bulk commit logs, so that it need not be read again.
	maxLoggedValue = 128
)

// observe holds up later commits, so it only copies each key that is followed, once for all entries.
func (c *Cache) observe(timestamp uint64, writes iter.Seq2[[]byte, []byte]) {
	c.mu.Lock()
	current := c.contents.Load()
	c.observed = timestamp
	c.mu.Unlock()
	if len(current.followers) == 0 {
		return
	}
	var slab []byte
	keep := func(b []byte) []byte {
		if len(b) == 0 {
			return nil
		} else if len(b) > cap(slab)-len(slab) {
			slab = make([]byte, 0, max(2*len(b), min(2*cap(slab), maxSlabSize)))
		}
		slab = append(slab, b...)
		return slices.Clip(slab[len(slab)-len(b):])
	}
	// A table's rows come together, so few keys need a look-up.
	var last kv.Feed
	var into *written
	for key, value := range writes {
		if graphcodec.IsEdgeKey(key) && !current.followsEdgeKeys {
			continue
		}
		if f := kv.FeedOf(key); f == (kv.Feed{}) {
			continue
		} else if f != last {
			if last, into = f, c.observing[f]; into == nil && current.followers[f] != nil {
				into = &written{}
				c.observing[f] = into
			}
		}
		if into == nil {
			continue
		}
		if into.keys = append(into.keys, keep(key)); len(into.keys) > bulkChanges && !last.IsEdges && len(value) <= maxLoggedValue {
			into.values, into.valueBytes = append(into.values, keep(value)), into.valueBytes+len(value)
		} else {
			into.values = into.values[:0]
		}
	}
	for f, w := range c.observing {
		for _, e := range current.followers[f] {
			e.record(timestamp, *w)
		}
		delete(c.observing, f)
	}
}
