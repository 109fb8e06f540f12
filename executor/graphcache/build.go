package graphcache

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// maxBacklogOfBuild is the most changes that may come in during a build.
const maxBacklogOfBuild = 1 << 19

func (c *Cache) buildWanted(ctx context.Context) error {
	c.mu.Lock()
	wanted := c.wanted
	c.wanted, c.taken = map[subject][]int{}, maps.Clone(wanted)
	budget := c.budget()
	maps.DeleteFunc(c.refused, func(_ subject, until int64) bool { return until <= c.tick.Load() || budget > c.lastBudget })
	c.lastBudget = budget
	c.mu.Unlock()
	// Adjacency gains the most, so it gets the room first.
	subjects := slices.SortedFunc(maps.Keys(wanted), func(a, b subject) int { return len(b.vertexTables()) - len(a.vertexTables()) })
	if err := c.subscribe(ctx, wanted); err != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		clear(c.taken)
		return err
	}
	var failures error
	for _, s := range subjects {
		err := c.build(ctx, s, wanted[s])
		failed := err != nil && !errors.Is(err, errOutdated)
		c.mu.Lock()
		if delete(c.taken, s); failed {
			c.refused[s] = c.tick.Load() + idleTicks
		}
		c.mu.Unlock()
		if failed && !errors.Is(err, errTooLarge) {
			failures = errors.Join(failures, err)
		}
	}
	return failures
}

func (c *Cache) build(ctx context.Context, s subject, ordinals []int) error {
	if old := c.contents.Load().ready[s]; old != nil {
		if ordinals = union(old.ordinals, ordinals); len(ordinals) == len(old.ordinals) {
			return nil
		}
	}
	if c.isHopeless(s) {
		return errTooLarge
	}
	e := &entry{subject: s, ordinals: ordinals, feeds: feedsOf(s, ordinals), maxBacklog: maxBacklogOfBuild}
	e.ahead.isForLatest = true
	if err := c.number(ctx, e); err != nil {
		return err
	}
	fits := func(bytes int64) error {
		if !c.makeRoom(bytes, c.tick.Load()-idleTicks) {
			return errTooLarge
		}
		return nil
	}
	c.building = e
	e.mu.Lock()
	start := c.publish(c.contents.Load().ready, e)
	if e.log.start, e.log.end = start, start; c.subscription == nil {
		e.log.end = math.MaxUint64 // It is told of each commit before a snapshot can see it.
	}
	e.mu.Unlock()
	err := c.withSnapshot(ctx, start, func(snapshot kv.Snapshot, schema *catalog.Schema) error {
		if _, _, isLost := e.state(); isLost || !s.isIn(schema) {
			return errOutdated
		}
		first, err := e.read(ctx, snapshot, fits)
		if err != nil {
			return err
		}
		e.mu.Lock()
		e.setLatest(first, snapshot.Timestamp())
		e.mu.Unlock()
		return fits(first.size())
	})
	ready := map[subject]*entry{}
	if maps.Copy(ready, c.contents.Load().ready); err == nil {
		e.lastUsed.Store(c.tick.Load())
		// Making room may have cost it a numbering that it refers to.
		if ready[s] = e; !e.isNumberedBy(ready) {
			delete(ready, s)
			err = errTooLarge
		}
	}
	c.building = nil
	c.publish(ready, nil)
	return err
}

func (e *entry) read(ctx context.Context, reader kv.Reader, fits roomCheck) (version, error) {
	switch t := table.Of(e.table); {
	case e.source != nil && e.needsRows():
		return e.buildByRows(ctx, reader, fits)
	case e.source != nil:
		return buildEdges(ctx, reader, e.numberings[0], e.numberings[1], newDictionary(t, e.ordinals), fits)
	case e.ordinal == existence:
		return buildVertices(ctx, reader, e.numberings[0], newDictionary(t, nil), fits)
	default:
		return buildColumn(ctx, reader, e.numberings[0], newDictionary(t, []int{e.ordinal}), fits)
	}
}

// number gives an entry the numberings of its vertex tables, which it builds first if need be.
func (c *Cache) number(ctx context.Context, e *entry) error {
	if e.source == nil && e.ordinal == existence {
		e.numberings[0] = &Numbering{}
		return nil
	}
	for i, def := range e.vertexTables() {
		if err := c.build(ctx, existenceOf(def), nil); err != nil {
			return err
		}
		vertices := c.contents.Load().ready[existenceOf(def)]
		vertices.touch(c.tick.Load())
		e.vertices[i], e.numberings[i] = vertices, vertices.numberings[0]
	}
	return nil
}
