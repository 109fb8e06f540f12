package graph

import (
	"slices"

	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
)

// search runs a Search for each match that comes in, and picks the algorithm that its selector calls for.
type search struct {
	extender
	op         *physical.Search
	forward    *product
	walks      *walkSearch
	meeting    *meeting
	reach      *reach
	ascent     *ascent
	floods     *floodMeeting
	deviations *deviations
	paths      *pathReader
	visited    visited
	account    *limit.Account
	pending    []transition
	// needsWalks tells that something reads more of a path than its last vertex.
	needsWalks bool

	// The match at hand, and its initial states.
	in      *batch
	parent  int
	initial []transition
}

func (st *stage) openSearch(op *physical.Search) (sink, error) {
	weighted := op.Selector.Kind == pattern.Cheapest
	forward, err := st.openProduct(op.Forward, weighted)
	if err != nil {
		return nil, err
	}
	s := &search{extender: newExtender(st), op: op, forward: forward, visited: visited{mode: op.Mode}, account: st.newAccount()}
	s.paths, st.pathValues = newPathReader(st, op, forward), map[int]types.Value{}
	s.needsWalks = len(op.Rejoined) > 0 || slices.ContainsFunc(s.paths.inner, func(slot pattern.Slot) bool { return s.isLive[slot] })
	if s.reach, s.ascent = newReach(s), newAscent(s); s.reach != nil || s.ascent != nil {
		return s, nil
	}
	s.needsWalks = s.needsWalks || len(op.Columns) > 0
	ties := op.Selector.Kind == pattern.AllShortest
	s.walks = newWalkSearch(forward, max(op.Selector.Count, 1), ties)
	if op.Mode == pattern.Acyclic || op.Mode == pattern.Simple {
		s.walks.allow = func(from int32, t *transition) bool {
			return from == noLabel || s.visited.allows(t, forward.isFinal(t.to))
		}
	}
	s.deviations = &deviations{search: s, walks: newWalkSearch(forward, 1, false), account: st.newAccount()}
	if op.Backward != nil {
		backward, err := st.openProduct(op.Backward, weighted)
		if err != nil {
			return nil, err
		}
		s.meeting = &meeting{forward: newWalkSearch(forward, 1, ties), backward: newWalkSearch(backward, 1, ties)}
		s.floods, forward.corridor = newFloodMeeting(s, backward), newCorridor(s, backward)
	}
	return s, nil
}

func (s *search) push(in *batch) error {
	if s.in = in; s.reach != nil && s.op.Pooled {
		s.reach.pool = append(s.reach.pool, in.refs[s.op.From]...)
		return s.account.Grow(8 * in.size)
	}
	if err := s.prefetchSources(); err != nil {
		return err
	}
	for s.parent = range in.size {
		if err := s.searchOne(); err != nil {
			return err
		}
		// The next search may take long, and a LIMIT may be met already.
		if s.query.Demand.Limit > 0 {
			if err := s.send(in); err != nil {
				return err
			}
		}
	}
	return s.send(in)
}

func (s *search) flush() error {
	if s.reach == nil || len(s.reach.pool) == 0 {
		return nil
	}
	s.in, s.parent = s.newBatch(), 0
	err := s.reach.run(s.reach.pool...)
	if s.reach.pool = nil; err != nil {
		return err
	}
	return s.send(s.in)
}

func (s *search) prefetchSources() error {
	if s.in.size == 1 || len(s.forward.steps) == 0 || s.query.Demand.Limit > 0 {
		return nil
	}
	return s.forward.prefetchMove(&s.forward.steps[0], 0, s.in.refs[s.op.From])
}

func (s *search) searchOne() (err error) {
	defer s.account.Release()
	s.readInputColumns()
	s.visited.source = s.in.refs[s.op.From][s.parent]
	if s.ascent != nil {
		s.forward.bindInput(s.in, s.parent)
		return s.ascent.run(s.visited.source)
	}
	if s.reach != nil {
		s.forward.bindInput(s.in, s.parent)
		if s.isRestricted() {
			return s.reach.runTrails(s.visited.source)
		}
		return s.reach.run(s.visited.source)
	}
	if s.floods != nil && s.floods.serves(s.visited.source, s.in.refs[s.op.To][s.parent]) {
		s.forward.bindInput(s.in, s.parent)
		return s.floods.run(s.visited.source, s.in.refs[s.op.To][s.parent])
	}
	if s.initial, err = s.forward.begin(s.in, s.parent, s.op.From); err != nil {
		return err
	}
	if c := s.forward.corridor; c != nil && c.serves(s.visited.source, s.in.refs[s.op.To][s.parent]) {
		defer c.clear()
		if err := c.measure(s.visited.source, s.in.refs[s.op.To][s.parent]); err != nil {
			return err
		}
	} else if s.meeting != nil {
		initial, err := s.meeting.backward.begin(s.in, s.parent, s.op.To)
		if err == nil {
			err = s.meeting.backward.restart(initial)
		}
		if err != nil {
			return err
		}
	}
	switch {
	case s.op.Counting:
		return s.count()
	case s.op.Pooled:
		return s.reachFromPool()
	case s.op.Selector.Kind == pattern.All:
		return s.enumerate()
	case s.forward.isInCorridor():
	case s.meeting != nil && !slices.ContainsFunc(s.initial, func(t transition) bool { return s.forward.isFinal(t.to) }):
		return s.meet()
	}
	return s.selectFromSource()
}

// isRestricted tells whether a walk may fail to be a path of the pattern.
func (s *search) isRestricted() bool { return s.op.Mode != pattern.Walk || len(s.op.Conditions) > 0 }

func (s *search) meet() error {
	if err := s.meeting.forward.restart(s.initial); err != nil {
		return err
	}
	if found, err := s.meeting.run(); !found || err != nil {
		return err
	}
	return s.giveBest(s.in.refs[s.op.To][s.parent], s.meeting.each)
}

// giveBest gives those of the best walks to a target that are valid paths. If none is, better
// candidates have to be sought the hard way.
func (s *search) giveBest(target ref, each func(visit func(walk) error) error) error {
	found := false
	err := each(func(steps walk) error {
		valid, err := s.isValid(steps)
		if !valid || err != nil {
			return err
		}
		found = true
		return s.give(steps, target, 1)
	})
	if found || err != nil {
		return err
	}
	return s.deviations.run(target)
}

// reachFromPool gives the vertices that this source reaches and no earlier one did.
func (s *search) reachFromPool() error {
	w := s.walks
	w.anyLength = true
	for i := range s.initial {
		if err := w.offer(noLabel, &s.initial[i]); err != nil {
			return err
		}
	}
	for {
		index, err := w.nextFinal()
		if index == noLabel || err != nil {
			return err
		}
		if err := s.give(nil, w.labels[index].to.vertex, 1); err != nil {
			return err
		}
	}
}

// selectFromSource finds the best walks to all targets in one search.
func (s *search) selectFromSource() error {
	w := s.walks
	if err := w.restart(s.initial); err != nil {
		return err
	}
	// undecided has the walks to each target until it is known that all its best ones are valid.
	undecided := map[ref][]int32{}
	var targets []ref
	for given := 0; !s.op.ToBound || given < w.keep; given++ {
		index, err := w.nextFinal()
		if err != nil {
			return err
		}
		if index == noLabel {
			break
		}
		switch target := w.labels[index].to.vertex; {
		case !s.isRestricted() && !s.needsWalks && !w.ties:
			err = s.give(nil, target, 1)
		case w.keep == 1 || !s.isRestricted():
			err = s.giveBest(target, func(visit func(walk) error) error { return w.eachTie(index, visit) })
		default:
			if undecided[target] == nil {
				targets = append(targets, target)
			}
			if undecided[target] = append(undecided[target], index); len(undecided[target]) == w.keep {
				err = s.decide(target, undecided[target])
			}
		}
		if err != nil {
			return err
		}
	}
	for _, target := range targets {
		if len(undecided[target]) < w.keep {
			if err := s.decide(target, undecided[target]); err != nil {
				return err
			}
		}
	}
	return nil
}

// decide settles a target of TOP k, given its best k walks, or all of them if there are fewer.
func (s *search) decide(target ref, labels []int32) error {
	var paths []walk
	for _, index := range labels {
		steps := s.walks.walkTo(index)
		valid, err := s.isValid(steps)
		switch {
		case err != nil:
			return err
		case valid:
			paths = append(paths, steps)
		case len(labels) == s.walks.keep:
			return s.deviations.run(target)
		}
	}
	for _, steps := range paths {
		if err := s.give(steps, target, 1); err != nil {
			return err
		}
	}
	return nil
}

func (s *search) isValid(steps walk) (bool, error) {
	if s.visited.validHops(steps) < len(steps)-1 {
		return false, nil
	}
	return s.conditionsHold(steps)
}

func (s *search) conditionsHold(steps walk) (bool, error) {
	if len(s.op.Conditions) == 0 {
		return true, nil
	}
	if err := s.paths.read(steps); err != nil {
		return false, err
	}
	return s.paths.holds(steps)
}

func (s *search) giveIfConditionsHold(steps walk) error {
	if hold, err := s.conditionsHold(steps); !hold || err != nil {
		return err
	}
	return s.give(steps, steps[len(steps)-1].to.vertex, 1)
}

// give adds a path to the output. steps may be nil unless needsWalks is set.
func (s *search) give(steps walk, target ref, count uint64) error {
	if s.needsWalks {
		if err := s.paths.read(steps); err != nil {
			return err
		}
		for _, slot := range s.op.Rejoined {
			if s.paths.bound[slot] != s.in.refs[slot][s.parent] {
				return nil
			}
		}
		for _, slot := range s.paths.inner {
			s.bind(slot, s.paths.bound[slot])
		}
		for _, column := range s.op.Columns {
			if slices.Contains(s.live.PathColumns, column) {
				s.out.values[column] = append(s.out.values[column], s.pathValues[column])
			}
		}
		// A batch of long paths would be large.
		s.want = min(s.want, max(1, 1<<16/len(steps)))
	}
	if !s.op.ToBound {
		s.bind(s.op.To, target)
	}
	if s.op.Counting {
		s.out.counts = append(s.out.counts, count)
	}
	return s.add(s.in, s.parent)
}

// readInputColumns lets expressions read the columns of earlier paths.
func (s *search) readInputColumns() {
	for column, values := range s.in.values {
		if len(values) > 0 {
			s.pathValues[column] = values[s.parent]
		}
	}
}
