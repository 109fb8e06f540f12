package graphcache

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
)

const (
	// maxBranches is for how many transactions an entry follows their own writes.
	maxBranches = 64
	// branchTicks is how long it does so for one that does not ask.
	branchTicks = 100
)

// branch is an entry as a transaction with writes has last seen it.
type branch struct {
	savings
	// dated may have no version. It, lastUsed and applied change under the entry's lock.
	dated
	lastUsed int64

	// mu is held while the branch serves a view.
	mu sync.Mutex
	// own has all the keys of the entry that the transaction has written up to mark, if that is set. The version
	// has the first applied of them.
	mark    *kv.Mark
	own     [][]byte
	applied int
	// distinct is how many own had when its duplicates were last dropped.
	distinct int
	// gaveUpAt is how many writes were gone through in vain at the last attempt to move the mark.
	gaveUpAt int
}

func (e *entry) branchOf(lineage *kv.Lineage, tick int64) *branch {
	e.mu.Lock()
	defer e.mu.Unlock()
	b := e.branches[lineage]
	if b == nil {
		if len(e.branches) >= maxBranches {
			e.dropIdleBranches(tick)
		}
		// One that finds no room starts anew each time, and so mostly reads the store.
		if b = (&branch{}); e.branches == nil {
			e.branches = map[*kv.Lineage]*branch{}
		}
		if len(e.branches) < maxBranches {
			e.branches[lineage] = b
		}
	}
	b.lastUsed = tick
	return b
}

func (e *entry) dropIdleBranches(tick int64) {
	maps.DeleteFunc(e.branches, func(l *kv.Lineage, b *branch) bool { return l.HasEnded() || tick-b.lastUsed > branchTicks })
}

// moveMark adds to own what has been written since the mark, unless it would have to go through more than limit writes.
func (b *branch) moveMark(e *entry, view kv.Reader, mark *kv.Mark, limit int) bool {
	if b.mark == mark {
		return true
	}
	if limit < 2*b.gaveUpAt {
		return false
	}
	own, left := b.own, limit
	examine := func(key []byte) bool {
		if slices.Contains(e.feeds, kv.FeedOf(key)) {
			own = append(own, key)
		}
		left--
		return left >= 0
	}
	if b.mark != nil {
		mark.Differences(b.mark, examine)
	} else {
		for _, f := range e.feeds {
			keys := kv.PrefixRange(graphcodec.AppendRecordPrefix(nil, f.ID))
			if f.IsEdges {
				keys = kv.PrefixRange(graphcodec.AppendVertexTablePrefix(nil, e.table.Edge.Source.VertexTableID))
			}
			kv.WrittenKeys(view, keys)(examine)
		}
	}
	if left < 0 {
		b.gaveUpAt = limit
		return false
	}
	b.mark, b.own, b.gaveUpAt = mark, own, 0
	return true
}

// withOwnWrites returns the version of a view that has writes, or nil if that costs more than it may spend.
func (e *entry) withOwnWrites(ctx context.Context, v *View, mark *kv.Mark) (version, error) {
	b := e.branchOf(mark.Lineage(), v.cache.tick.Load())
	b.mu.Lock()
	defer b.mu.Unlock()
	limit := int(v.purse.limit(&b.savings) / examineCost)
	if v.isEager {
		limit = math.MaxInt
	}
	if !b.moveMark(e, v.reader, mark, limit) {
		v.purse.saveFor(&b.savings)
		return nil, nil
	}
	if len(b.own) == 0 {
		return e.at(ctx, v.snapshot, v.agree)
	}
	timestamp := v.snapshot.Timestamp()
	e.mu.Lock()
	shared, private := e.shortestRoute(timestamp), route{}
	if b.version != nil {
		private = e.routeFrom(&b.dated, timestamp)
	}
	from, own := b.version, b.own[b.applied:]
	count := private.count() + len(own)
	startsAnew := private.from == nil || shared.from != nil && shared.count()+len(b.own) < count
	if startsAnew {
		if shared.from == nil {
			e.mu.Unlock()
			return nil, nil
		}
		from, own, count, private = shared.from.version, b.own, shared.count()+len(b.own), route{}
	}
	e.mu.Unlock()
	if count == 0 {
		return from, nil
	}
	if !v.agree(from.patchCost(count), &b.savings) {
		return nil, nil
	}
	var err error
	if startsAnew {
		// Others gain from the snapshot's own version.
		if from, err = e.at(ctx, v.snapshot, func(time.Duration, *savings) bool { return true }); from == nil {
			return nil, err
		}
	}
	next, err := from.patched(ctx, v.reader, private.keysWith(own))
	if err != nil {
		return nil, err
	}
	if len(b.own) > 2*b.distinct+keysPerChunk {
		b.own = sortedSet(b.own)
		b.distinct = len(b.own)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	b.dated, b.applied = dated{version: next, first: timestamp, last: timestamp}, len(b.own)
	return next, nil
}
