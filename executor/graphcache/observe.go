package graphcache

import (
	"bytes"
	"context"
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
	var last feed
	var into *written
	for key, value := range writes {
		if graphcodec.IsEdgeKey(key) && !current.followsEdgeKeys {
			continue
		}
		if f := feedOf(key); f == (feed{}) {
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
		if into.keys = append(into.keys, keep(key)); len(into.keys) > bulkChanges && !last.isEdges && len(value) <= maxLoggedValue {
			into.values = append(into.values, keep(value))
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

// loggedReader reads a snapshot, but takes the rows of a bulk commit from the log.
type loggedReader struct {
	kv.Reader
	keys, values [][]byte
	// overwritten has the keys of the commits between that one and the snapshot.
	overwritten map[string]bool
}

// readerAfter returns a reader of the snapshot that the changes lead up to.
func (c changes) readerAfter(snapshot kv.Reader) kv.Reader {
	largest := 0
	for i := range c {
		if len(c[i].values) > len(c[largest].values) {
			largest = i
		}
	}
	bulk, later := c[largest], c[largest+1:]
	if len(bulk.values) <= later.count() {
		return snapshot
	}
	r := &loggedReader{Reader: snapshot, keys: bulk.keys[len(bulk.keys)-len(bulk.values):], values: bulk.values, overwritten: map[string]bool{}}
	for _, key := range later.keysWith(nil) {
		r.overwritten[string(key)] = true
	}
	return r
}

// BatchGet is fastest for keys that follow each other in the commit.
func (r *loggedReader) BatchGet(ctx context.Context, keys [][]byte) ([][]byte, error) {
	values, at := make([][]byte, len(keys)), 0
	var missing [][]byte
	var places []int
	for i, key := range keys {
		isLogged := at < len(r.keys) && bytes.Equal(r.keys[at], key)
		if !isLogged {
			at, isLogged = slices.BinarySearchFunc(r.keys, key, bytes.Compare)
		}
		if isLogged && !r.overwritten[string(key)] {
			values[i], at = r.values[at], at+1
		} else {
			missing, places = append(missing, key), append(places, i)
		}
	}
	if len(missing) == 0 {
		return values, context.Cause(ctx)
	}
	read, err := r.Reader.BatchGet(ctx, missing)
	for i, value := range read {
		values[places[i]] = value
	}
	return values, err
}
