package graph

import (
	"math"

	"matchdb/planner/pattern"
)

// enumerate gives every path, by backtracking on a stack of its own.
func (s *search) enumerate() error {
	nearTarget, err := s.measureFromTarget()
	if err != nil {
		return err
	}
	p := s.forward
	stack := choices{pending: append(s.pending[:0], s.initial...), untried: []int{len(s.initial)}}
	var path walk
	charged := 0
	for len(stack.untried) > 0 {
		depth := len(stack.untried) - 1
		if stack.untried[depth] == 0 {
			stack.untried = stack.untried[:depth]
			if len(path) > 1 {
				s.visited.mark(&path[len(path)-1], false)
			}
			path = path[:max(len(path)-1, 0)]
			continue
		}
		if len(stack.pending) == 0 {
			if err := s.recall(&stack, path); err != nil {
				return err
			}
			continue
		}
		t := stack.pop()
		final := p.isFinal(t.to)
		if len(path) > 0 && !s.visited.allows(&t, final) || !final && !nearTarget(t.to.vertex, len(path)) {
			continue
		}
		if err := s.checkHops(len(path)); err != nil {
			return err
		}
		if path = append(path, t); final {
			if err := s.giveIfConditionsHold(path); err != nil {
				return err
			}
			path = path[:len(path)-1]
			continue
		}
		if len(path) > 1 {
			s.visited.mark(&t, true)
		}
		if !p.isLoaded(t.to) {
			if err := s.prefetchSiblings(t, stack.pending[len(stack.pending)-stack.untried[depth]:]); err != nil {
				return err
			}
		}
		stack.shed()
		before := len(stack.pending)
		if stack.pending, err = p.successors(stack.pending, t.to, nil); err != nil {
			return err
		}
		stack.deepen(len(stack.pending) - before)
		if size := len(stack.pending) + len(path); size > charged {
			if err := s.account.Grow(64 * (size - charged)); err != nil {
				return err
			}
			charged = size
		}
	}
	s.pending = stack.pending
	return nil
}

// maxPending is how many untried transitions are kept. A deep path through hubs would have millions.
const maxPending = 1 << 14

// choices has the number of untried transitions at each depth, and the transitions themselves for the last depths.
type choices struct {
	untried []int
	pending []transition
	// widest is the most transitions at any depth, and fresh counts those found since the last shedding.
	widest, fresh int
}

func (c *choices) deepen(transitions int) {
	c.untried, c.widest, c.fresh = append(c.untried, transitions), max(c.widest, transitions), c.fresh+transitions
}

// shed drops the pending transitions if they are many, but never so often that finding them again doubles the work.
func (c *choices) shed() {
	if min(len(c.pending), c.fresh) > max(maxPending, 2*c.widest) {
		c.pending, c.fresh = c.pending[:0], 0
	}
}

func (c *choices) pop() transition {
	t := c.pending[len(c.pending)-1]
	c.pending = c.pending[:len(c.pending)-1]
	c.untried[len(c.untried)-1]--
	return t
}

// recall finds again the untried transitions from the end of a path.
func (s *search) recall(c *choices, path walk) (err error) {
	if len(path) == 0 {
		c.pending = append(c.pending, s.initial...)
	} else if c.pending, err = s.forward.successors(c.pending, path[len(path)-1].to, nil); err != nil {
		return err
	}
	// A condition such as RAND() may give fewer this time.
	c.untried[len(path)] = min(c.untried[len(path)], len(c.pending))
	c.pending = c.pending[:c.untried[len(path)]]
	return nil
}

func (s *search) prefetchSiblings(t transition, siblings []transition) error {
	states := []state{t.to}
	for _, sibling := range siblings[max(len(siblings)-s.want, 0):] {
		states = append(states, sibling.to)
	}
	return s.forward.prefetch(states)
}

// measureFromTarget searches back from a bound last vertex, half as far as a path can go. It returns a
// test of whether a path that is at a vertex after so many hops could still get there.
func (s *search) measureFromTarget() (func(vertex ref, hops int) bool, error) {
	if s.meeting == nil || s.forward.isInCorridor() {
		return func(ref, int) bool { return true }, nil
	}
	maxHops := 0
	for _, step := range s.forward.steps {
		if maxHops += step.Max * len(step.moves); step.Max == pattern.Unbounded {
			maxHops = math.MaxInt / 2
			break
		}
	}
	radius := maxHops / 2
	if s.env.MaxHops > 0 {
		radius = min(radius, s.env.MaxHops)
	}
	w := s.meeting.backward
	for next := w.peek(); next != noLabel && int(w.labels[next].hops) < radius; next = w.peek() {
		index, err := w.pop()
		if err == nil && !w.isFinal(w.labels[index].to) {
			err = w.expand(index, nil)
		}
		if err != nil {
			return nil, err
		}
	}
	distances := make(map[ref]int, len(w.labels))
	for i := len(w.labels) - 1; i >= 0; i-- {
		distances[w.labels[i].to.vertex] = int(w.labels[i].hops)
	}
	exhausted, source := w.peek() == noLabel, s.visited.source
	return func(vertex ref, hops int) bool {
		distance, seen := distances[vertex]
		if !seen {
			// It is past the radius, or the backward search turned it away where the path began.
			return vertex == source || !exhausted && hops+radius+1 <= maxHops
		}
		return hops+distance <= maxHops
	}, nil
}

// count gives the number of walks to each vertex, level by level, without listing them.
func (s *search) count() (err error) {
	p := s.forward
	var level, next tally[state]
	var ends tally[ref]
	for _, t := range s.initial {
		if err := level.add(t.to, 1); err != nil {
			return err
		}
	}
	for hops := 0; len(level.keys) > 0; hops++ {
		if err := s.checkHops(hops); err != nil {
			return err
		}
		for i, from := range level.keys {
			if p.isFinal(from) {
				if err := ends.add(from.vertex, level.counts[i]); err != nil {
					return err
				}
				continue
			}
			if !p.isLoaded(from) {
				if err := p.prefetch(append([]state(nil), level.keys[i:min(i+prefetchWidth, len(level.keys))]...)); err != nil {
					return err
				}
			}
			if s.pending, err = p.successors(s.pending[:0], from, nil); err != nil {
				return err
			}
			before := len(next.keys)
			for _, t := range s.pending {
				if err := next.add(t.to, level.counts[i]); err != nil {
					return err
				}
			}
			if err := s.account.Grow(160 * (len(next.keys) - before)); err != nil {
				return err
			}
		}
		level, next = next, tally[state]{}
		s.account.Release()
	}
	for i, vertex := range ends.keys {
		if err := s.give(nil, vertex, ends.counts[i]); err != nil {
			return err
		}
	}
	return nil
}

// tally adds up counts by key, and keeps the keys in the order that they came in.
type tally[K comparable] struct {
	keys      []K
	counts    []uint64
	positions map[K]int
}

func (t *tally[K]) add(key K, count uint64) (err error) {
	at, ok := t.positions[key]
	if !ok {
		if t.positions == nil {
			t.positions = map[K]int{}
		}
		at = len(t.keys)
		t.positions[key] = at
		t.keys, t.counts = append(t.keys, key), append(t.counts, 0)
	}
	t.counts[at], err = addCounts(t.counts[at], count)
	return err
}
