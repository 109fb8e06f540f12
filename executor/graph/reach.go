package graph

import (
	"slices"

	"matchdb/sql/types"
)

// reach is the search for the commonest question: whom one repeated hop reaches, and in how many hops.
type reach struct {
	*search
	flood *flood
	space *space
	step  *productStep
	// frontier and passing are scratch.
	frontier, passing []uint32
	// pool has the sources of a pooled search, until it runs.
	pool []ref
}

// newReach returns nil for a search that it does not serve.
func newReach(s *search) *reach {
	if !s.asksOnlyWhom() || s.op.ToBound || s.isRestricted() && !floodsTrails(s, s.forward.floodedMove()) {
		return nil
	}
	f := newFlood(s.forward)
	if f == nil {
		f = newStoredFlood(s.forward, s.op.Vertices)
	}
	if f == nil {
		return nil
	}
	return &reach{search: s, flood: f, space: f.space, step: &s.forward.steps[0]}
}

// run searches from some vertices at once.
func (r *reach) run(sources ...ref) (err error) {
	f := r.flood
	defer f.clear()
	for _, source := range sources {
		switch {
		case r.space.holds(source):
			if f.seen.add(source.number()) {
				f.queue = append(f.queue, source.number())
			}
		case r.step.Min == 0:
			if err := r.giveIfPasses(source, 0, 1); err != nil {
				return err
			}
		}
	}
	for hops, start := 0, 0; start < len(f.queue); hops++ {
		if err := r.checkHops(hops); err != nil {
			return err
		}
		frontier := f.queue[start:]
		if hops >= r.step.Min {
			if err := r.giveLevel(frontier, hops); err != nil || hops == r.step.Max {
				return err
			}
			start = len(f.queue)
		} else {
			// Below the lower bound, a vertex has to be reached again.
			r.frontier = append(r.frontier[:0], frontier...)
			frontier = r.frontier
			f.clear()
		}
		if err := f.advance(frontier); err != nil {
			return err
		}
	}
	return nil
}

func (r *reach) giveLevel(vertices []uint32, hops int) error {
	exit := &r.step.exit
	isTested := exit.tests(r.space.table.Def)
	if test := exit.cachedTest(r.space); test != nil {
		var err error
		if r.passing, err = test.keep(r.passing[:0], vertices); err != nil {
			return err
		}
		vertices, isTested = r.passing, false
	}
	if isTested {
		targets := appendRefs(nil, r.space.base, vertices)
		if err := exit.prefetch(targets); err != nil {
			return err
		}
		for _, target := range targets {
			if err := r.giveIfPasses(target, hops, 1); err != nil {
				return err
			}
		}
		return nil
	}
	for len(vertices) > 0 {
		part := vertices[:min(r.want-len(r.parents), len(vertices))]
		vertices = vertices[len(part):]
		r.noteHops(hops, len(part))
		if err := r.addNumbers(r.in, r.parent, r.op.To, r.space, part); err != nil {
			return err
		}
	}
	return nil
}

// noteHops sets the columns of the next so many matches.
func (r *reach) noteHops(hops, matches int) {
	for _, column := range r.op.Columns {
		if slices.Contains(r.live.PathColumns, column) {
			values := slices.Grow(r.out.values[column], matches)
			for range matches {
				values = append(values, types.IntValue(hops))
			}
			r.out.values[column] = values
		}
	}
}

// cachedTest returns what the stop tests of a space's vertices, if that is all and the cache serves it.
func (s *stop) cachedTest(of *space) *vertexTest {
	if s.mask == nil || s.reader != nil || s.Same || s.Tables != nil && !slices.Contains(s.Tables, of.table.Def) {
		return nil
	}
	for _, t := range s.mask.tables {
		if t.space == of {
			return t.cached
		}
	}
	return nil
}

func (r *reach) giveIfPasses(target ref, hops int, count uint64) error {
	if passes, err := r.forward.pass(&r.step.exit, target); !passes || err != nil {
		return err
	}
	r.noteHops(hops, 1)
	return r.give(nil, target, count)
}
