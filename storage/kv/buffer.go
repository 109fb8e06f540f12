package kv

import (
	"sync/atomic"
	"unsafe"

	"github.com/tidwall/btree"
)

// bufferDegree trades depth against the size of the nodes that a write after a savepoint copies.
const bufferDegree = 16

// buffer holds a transaction's writes in key order. An empty value is a delete. A nil *buffer is empty.
type buffer struct {
	tree  *btree.Map[string, string]
	bytes int64
	// pins counts the savepoints, views and open scans that need the buffer to stay as it is.
	pins atomic.Int64
	// deletes counts those that have been put. The list of voids never changes, but a scan may replace it.
	deletes int
	voids   atomic.Pointer[[]void]
	// mark is nil unless someone follows the writes.
	mark atomic.Pointer[Mark]
}

func (b *buffer) pin()   { b.pins.Add(1) }
func (b *buffer) unpin() { b.pins.Add(-1) }

// writable returns b, or a copy-on-write successor if b is pinned.
func (b *buffer) writable() *buffer {
	switch {
	case b == nil:
		return &buffer{tree: btree.NewMap[string, string](bufferDegree)}
	case b.pins.Load() == 0:
		return b
	}
	// The pin is made permanent, since b now shares its nodes. Copy writes to its receiver, which
	// others may be reading, so it is given a duplicate of the tree's header.
	b.pin()
	header := *b.tree
	next := &buffer{tree: header.Copy(), bytes: b.bytes, deletes: b.deletes}
	next.voids.Store(b.voids.Load())
	return next.succeed(b)
}

func (b *buffer) put(key, value []byte) {
	if len(value) == 0 {
		b.deletes++
	} else {
		b.fillVoids(key)
	}
	pair := make([]byte, len(key)+len(value))
	copy(pair[copy(pair, key):], value)
	text := asString(pair)
	b.bytes += int64(len(pair))
	overwritten := 0
	if old, replaced := b.tree.Set(text[:len(key)], text[len(key):]); replaced {
		overwritten = len(key) + len(old)
	}
	b.bytes -= int64(overwritten)
	b.note(text[:len(key)], overwritten)
}

func (b *buffer) get(key []byte) (value []byte, ok bool) {
	if b == nil {
		return nil, false
	}
	text, ok := b.tree.Get(asString(key))
	return asBytes(text), ok
}

func (b *buffer) all(yield func(key, value []byte) bool) {
	if b != nil {
		b.tree.Scan(func(key, value string) bool { return yield(asBytes(key), asBytes(value)) })
	}
}

// asString and asBytes convert without copying. Neither side is changed afterwards.
func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

func asBytes(s string) []byte {
	if s == "" {
		return nil
	}
	return unsafe.Slice(unsafe.StringData(s), len(s))
}
