package pebblekv

import (
	"bytes"
	"context"
	"slices"

	"matchdb/storage/kv"
)

// maxSlabSize bounds the allocations that a BatchGet's values share.
const maxSlabSize = 64 << 10

// denseKeys is how many keys in one segment make it worth warming.
const denseKeys = 6

// points reads single keys, from the range cache or else from the store.
type points struct {
	snapshot *snapshot
	// stored has no cursor until a key has missed the cache.
	stored scan
	slab   []byte
	// lastIsAbsent says that the store lacked the last key that it was asked for.
	lastIsAbsent bool
}

func (s *snapshot) Get(_ context.Context, key []byte) ([]byte, error) {
	if s.refs.Load() <= 0 {
		return nil, kv.ErrFinished
	}
	p := points{snapshot: s}
	defer p.close()
	return p.first([][]byte{key})
}

func (s *snapshot) BatchGet(ctx context.Context, keys [][]byte) (_ [][]byte, err error) {
	if s.refs.Load() <= 0 {
		return nil, kv.ErrFinished
	}
	p, values := points{snapshot: s}, make([][]byte, len(keys))
	defer p.close()
	for i := range keys {
		if i%cancelCheckInterval == 0 {
			if err := context.Cause(ctx); err != nil {
				return nil, err
			}
		}
		if values[i], err = p.first(keys[i:]); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// first returns the value of the first of the keys that remain.
func (p *points) first(keys [][]byte) ([]byte, error) {
	s, key, mayFill := p.snapshot, keys[0], false
	// A sweep through new keys is faster than the cache.
	if !p.stored.sweep || !p.lastIsAbsent {
		if p.stored.image == nil || !p.stored.segment.Contains(key) {
			p.stored.segment, p.stored.image = s.backend.ranges.find(key, kv.Ascending, s.history.sequence)
			if p.stored.image != nil && len(keys) > denseKeys && p.stored.segment.Contains(keys[denseKeys]) {
				p.stored.image.warm()
			}
		}
		if mayFill = p.stored.segment == nil; p.stored.image != nil {
			return p.stored.image.get(key), nil
		}
		if s.backend.ranges.lacks(key, s.history.sequence) {
			return nil, nil
		}
	}
	value, err := p.read(keys)
	if p.lastIsAbsent = value == nil; value == nil || err != nil {
		if !p.stored.sweep {
			s.backend.ranges.noteAbsent(key)
		}
		return nil, err
	}
	// Only a key that exists gets its neighbours in, so that the checks of new keys do not.
	if mayFill && len(value) < segmentBytes {
		s.fill(key, kv.Ascending, p.stored.takeEarned())
	}
	if len(value) > cap(p.slab)-len(p.slab) {
		p.slab = make([]byte, 0, max(len(value), min(len(value)*len(keys), maxSlabSize)))
	}
	p.slab = append(p.slab, value...)
	return slices.Clip(p.slab[len(p.slab)-len(value):]), nil
}

// read returns a value that is valid until the cursor moves.
func (p *points) read(keys [][]byte) ([]byte, error) {
	c := &p.stored.cursor
	if c.Iterator == nil {
		if err := p.open(keys); err != nil {
			return nil, err
		}
	}
	if p.stored.sweep && p.stored.advanceTo(keys[0]) && bytes.Equal(c.Key(), keys[0]) || !p.stored.sweep && c.SeekPrefixGE(keys[0]) {
		return c.ValueAndErr()
	}
	return nil, c.Error()
}

// open takes a cursor. Many keys in ascending order may lie close together, as the rows of a vertex's edges or a hub's
// neighbours do, so it tries stepping to those.
func (p *points) open(keys [][]byte) (err error) {
	if len(keys) < minSweepRanges || !slices.IsSortedFunc(keys, bytes.Compare) {
		p.stored.cursor, err = p.snapshot.takeCursor(forPoints)
		return err
	}
	if p.stored.cursor, err = p.snapshot.takeCursor(forRanges); err == nil {
		p.stored.sweep = true
		p.stored.cursor.SetBounds(keys[0], kv.Successor(keys[len(keys)-1]))
		p.stored.cursor.SeekGE(keys[0])
	}
	return err
}

func (p *points) close() {
	if p.stored.cursor.Iterator != nil {
		p.snapshot.returnCursor(p.stored.cursor)
	}
}
