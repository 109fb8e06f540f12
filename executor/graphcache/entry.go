package graphcache

import (
	"context"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"matchdb/graphcodec"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

const (
	// maxPatch is the most changes that a query applies itself. With more, reading the store is cheaper.
	maxPatch = 4096
	// maxBacklog is the most changes that wait to be applied. With more, building anew is cheaper.
	maxBacklog = 1 << 18
)

// version is a *Column or an *Edges. It never changes.
type version interface {
	// patched returns the version that differs from this one by what reader has under the given keys.
	patched(ctx context.Context, reader kv.Reader, keys []string) (version, error)
	size() int64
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

// entry has the latest version of a subject, and the keys that commits have changed around it. Any
// snapshot's version is the latest with the keys in between read anew from that snapshot, be it newer or older.
type entry struct {
	subject
	// ordinals are the cached columns of edges.
	ordinals []int
	// numberings are those of the vertices that it refers to.
	numberings [2]*Numbering
	lastUsed   atomic.Int64
	// builtSize is the size at first. Numbers and codes are never reused, so an entry that grows a lot is built anew.
	builtSize int64

	// mu is held while the latest version is brought forward.
	mu        sync.Mutex
	latest    version
	timestamp uint64

	logMu sync.Mutex
	// log has every change after the timestamp logStart, in order, unless overflowed.
	log        []change
	logStart   uint64
	overflowed bool
}

type change struct {
	timestamp uint64
	key       string
}

// followsEdgeKeys and followsRows tell which of a commit's keys can change the entry.
func (e *entry) followsEdgeKeys() bool { return e.source != nil && e.table.Via == nil }
func (e *entry) followsRows() bool     { return !e.followsEdgeKeys() || len(e.ordinals) > 0 }

func isEdgeKey(key []byte) bool { return key[0] == 'g' }

func (e *entry) record(timestamp uint64, key string) {
	e.logMu.Lock()
	defer e.logMu.Unlock()
	if e.overflowed = e.overflowed || len(e.log) >= maxBacklog; e.overflowed {
		e.log = nil
		return
	}
	e.log = append(e.log, change{timestamp, key})
}

// changesBetween returns the keys changed between two timestamps, unless some are lost or there are more than limit.
func (e *entry) changesBetween(a, b uint64, limit int) (keys []string, ok bool) {
	e.logMu.Lock()
	defer e.logMu.Unlock()
	changes := e.log[e.firstAfter(min(a, b)):e.firstAfter(max(a, b))]
	if e.overflowed || min(a, b) < e.logStart || len(changes) > limit {
		return nil, false
	}
	for _, c := range changes {
		keys = append(keys, c.key)
	}
	return keys, true
}

func (e *entry) firstAfter(timestamp uint64) int {
	return sort.Search(len(e.log), func(i int) bool { return e.log[i].timestamp > timestamp })
}

// trimLog keeps of the changes up to a timestamp only as many as an older snapshot would apply.
func (e *entry) trimLog(applied uint64) {
	e.logMu.Lock()
	defer e.logMu.Unlock()
	if cut := e.firstAfter(applied) - maxPatch; cut > maxPatch {
		e.logStart, e.log = e.log[cut-1].timestamp, slices.Clone(e.log[cut:])
	}
}

// at returns a snapshot's version, or nil if that takes more than limit changes.
func (e *entry) at(ctx context.Context, snapshot kv.Snapshot, limit int) (version, error) {
	e.mu.Lock()
	latest, wanted := e.latest, snapshot.Timestamp()
	keys, ok := e.changesBetween(e.timestamp, wanted, limit)
	forward := wanted > e.timestamp
	if forward {
		defer e.mu.Unlock()
	} else {
		e.mu.Unlock()
	}
	if !ok {
		return nil, nil
	}
	if len(keys) > 0 {
		var err error
		if latest, err = latest.patched(ctx, snapshot, keys); err != nil {
			return nil, err
		}
	}
	if forward {
		e.latest, e.timestamp = latest, wanted
	}
	return latest, nil
}

// ownWrites returns the keys of a transaction's writes that concern the entry, unless there are too many.
func (e *entry) ownWrites(view kv.Reader) (keys []string, ok bool) {
	if !kv.HasWrites(view) {
		return nil, true
	}
	examined := 0
	if e.followsRows() {
		for key := range kv.WrittenKeys(view, table.Of(e.table).RecordRange()) {
			if keys = append(keys, key); len(keys) > maxPatch {
				return nil, false
			}
		}
	}
	if !e.followsEdgeKeys() {
		return keys, true
	}
	edge := e.table.Edge
	for key := range kv.WrittenKeys(view, kv.PrefixRange(graphcodec.AppendVertexTablePrefix(nil, edge.Source.VertexTableID))) {
		if examined++; examined > 2*maxPatch {
			return nil, false
		}
		if outboundEdgeID([]byte(key)) == edge.ID {
			keys = append(keys, key)
		}
	}
	return keys, true
}

// outboundEdgeID returns the edge id in an outbound key, and 0 for any other g key.
func outboundEdgeID(key []byte) int64 {
	if parsed, err := graphcodec.ParseEdgeKey(key); err == nil && parsed.Direction == graphcodec.Outbound {
		return parsed.EdgeID
	}
	return 0
}

func (e *entry) size() int64 {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.latest.size()
}
