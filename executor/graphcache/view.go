package graphcache

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"matchdb/internal/metrics"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// View is the cache as one statement sees it. Each method returns nil for what the cache cannot give
// now, and has that built, and for what would take longer to make than the store does to answer. A nil *View gives nothing.
type View struct {
	cache    *Cache
	contents *contents
	reader   kv.Reader
	snapshot kv.Snapshot
	// isEager makes every version, whatever it costs.
	isEager bool

	mu sync.Mutex
	// versions has nil for what the present run has been refused.
	versions map[*entry]version
	purse    purse
	// missed has what it has asked to be built.
	missed []subject
	// isStale tells that some of that has been built since the statement began.
	isStale bool
	next    *View
	// hasAsked tells that the subscription was asked for the changes up to the snapshot.
	hasAsked, noneDangles bool
}

// View returns the cache at a transaction's view. A nil *Cache returns nil. isEager is for tests: it makes the view pay any price.
func (c *Cache) View(reader kv.Reader, isEager bool) *View {
	snapshot, ok := kv.SnapshotUnder(reader)
	if c == nil || !ok || c.budget() == 0 {
		return nil
	}
	return &View{cache: c, contents: c.contents.Load(), reader: reader, snapshot: snapshot, isEager: isEager}
}

// Expect announces a run, with the time that it would take on the store.
func (v *View) Expect(onStore time.Duration) {
	if v == nil {
		return
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if len(v.purse.saving) > 0 {
		v.purse.settle()
		maps.DeleteFunc(v.versions, func(_ *entry, found version) bool { return found == nil })
	}
	if v.cache.subscription != nil {
		onStore += distantAllowance
	}
	v.purse.allowance, v.missed, v.isStale = onStore, v.missed[:0], false
}

// Close tells that the statement has done its reading.
func (v *View) Close() {
	if v != nil {
		v.Expect(0)
		v.next.Close()
	}
}

// rouseAbove is the cost of a refused patch from which it is better not to wait for the next upkeep.
const rouseAbove = time.Millisecond

func (v *View) agree(cost time.Duration, s *savings) bool {
	if v.isEager || v.purse.pays(cost, s) {
		return true
	}
	if s.isForLatest && cost > rouseAbove {
		v.cache.rouse()
	}
	return false
}

// Numbering returns the numbers by which the view's columns and edges know a table's vertices.
func (v *View) Numbering(def *catalog.Table) *Numbering {
	if v == nil || v.contents.ready[existenceOf(def)] == nil {
		return nil
	}
	return v.contents.ready[existenceOf(def)].numberings[0]
}

// Vertices tells which of a table's vertices exist.
func (v *View) Vertices(ctx context.Context, def *catalog.Table) (*Column, error) {
	return v.Column(ctx, def, existence)
}

// Column returns a column of a vertex table.
func (v *View) Column(ctx context.Context, def *catalog.Table, ordinal int) (*Column, error) {
	found, err := v.version(ctx, subject{table: def, ordinal: ordinal}, nil)
	column, _ := found.(*Column)
	return column, err
}

// Edges returns an edge table's adjacency, with at least the given columns.
func (v *View) Edges(ctx context.Context, def, source, destination *catalog.Table, ordinals []int) (*Edges, error) {
	found, err := v.version(ctx, subject{table: def, source: source, destination: destination, ordinal: len(def.Columns)}, ordinals)
	edges, _ := found.(*Edges)
	return edges, err
}

func (v *View) version(ctx context.Context, s subject, ordinals []int) (served version, err error) {
	if v == nil {
		return nil, nil
	}
	defer func() { metrics.GraphCache.Lookup(served != nil) }()
	v.mu.Lock()
	defer v.mu.Unlock()
	e := v.contents.ready[s]
	if !e.has(ordinals) {
		v.miss(s, ordinals)
		return nil, nil
	}
	found, known := v.versions[e]
	if known {
		return found, nil
	}
	// The subject's definitions may be a guess, which was checked meanwhile.
	if err := cmp.Or(v.catchUp(ctx), kv.Confirm(ctx, v.snapshot)); err != nil {
		return nil, err
	}
	tick := v.cache.tick.Load()
	for _, vertices := range e.vertices {
		if vertices != nil {
			vertices.touch(tick)
		}
	}
	e.touch(tick)
	if mark := kv.MarkOf(v.reader); mark != nil {
		found, err = e.withOwnWrites(ctx, v, mark)
	} else {
		found, err = e.at(ctx, v.snapshot, v.agree)
	}
	if err != nil {
		return nil, err
	}
	if found == nil {
		if _, _, isLost := e.state(); isLost {
			v.miss(s, e.ordinals)
		}
	}
	if v.versions == nil {
		v.versions = map[*entry]version{}
	}
	v.versions[e] = found
	return found, nil
}

func (e *entry) has(ordinals []int) bool {
	return e != nil && !slices.ContainsFunc(ordinals, func(ordinal int) bool { return !slices.Contains(e.ordinals, ordinal) })
}

func (v *View) miss(s subject, ordinals []int) {
	if e := v.cache.contents.Load().ready[s]; e != v.contents.ready[s] && e.has(ordinals) {
		v.isStale = true
	} else {
		v.cache.want(s, ordinals)
	}
	if !slices.Contains(v.missed, s) {
		v.missed = append(v.missed, s)
	}
}
