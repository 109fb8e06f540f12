package graphcache

import (
	"context"
	"slices"

	"matchdb/internal/metrics"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// View is the cache as one statement sees it. Each method returns nil for what the cache cannot give
// now, and has that built. A nil *View gives nothing. A View is not safe for concurrent use.
type View struct {
	cache    *Cache
	contents *contents
	reader   kv.Reader
	snapshot kv.Snapshot
	versions map[subject]version
}

// View returns the cache at a transaction's view. A nil *Cache returns nil.
func (c *Cache) View(reader kv.Reader) *View {
	snapshot, ok := kv.SnapshotUnder(reader)
	if c == nil || !ok || c.budget() == 0 {
		return nil
	}
	return &View{cache: c, contents: c.contents.Load(), reader: reader, snapshot: snapshot, versions: map[subject]version{}}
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

func (v *View) version(ctx context.Context, s subject, ordinals []int) (served version, _ error) {
	if v == nil {
		return nil, nil
	}
	defer func() { metrics.GraphCache.Lookup(served != nil) }()
	e := v.contents.ready[s]
	if e == nil || slices.ContainsFunc(ordinals, func(ordinal int) bool { return !slices.Contains(e.ordinals, ordinal) }) {
		v.cache.want(s, ordinals)
		return nil, nil
	}
	if found, known := v.versions[s]; known {
		return found, nil
	}
	for _, def := range s.vertexTables() {
		v.contents.ready[existenceOf(def)].lastUsed.Store(v.cache.tick.Load())
	}
	e.lastUsed.Store(v.cache.tick.Load())
	var found version
	own, ok := e.ownWrites(v.reader)
	var err error
	if ok {
		found, err = e.at(ctx, v.snapshot, maxPatch)
	}
	if found != nil && len(own) > 0 {
		found, err = found.patched(ctx, v.reader, own)
	}
	if err == nil {
		v.versions[s] = found
	}
	return found, err
}
