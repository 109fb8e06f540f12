package graph

import (
	"slices"

	"matchdb/planner/pattern"
)

// maxMeetingRepeats is the largest lower bound for which a search starts at both ends. The sides look
// each other up under every count of repeats below it.
const maxMeetingRepeats = 8

// searchDraft is a link to be searched, with all that it tests.
type searchDraft struct {
	*link
	// given is what is bound before the search and stays so during it.
	given variables
	// tests are tested on the way, and whole on finished paths.
	tests, whole []*condition
	weighted     bool
}

func (b *builder) draftSearch(m move, ready *[]*condition) {
	l := m.link
	near, far := l.ends(m.reversed)
	op := &Search{Selector: l.selector, Mode: l.mode, From: near, To: far, ToBound: m.bound.Contains(int(far)), Reversed: m.reversed}
	op.Vertices = b.domain(far)
	s := &searchDraft{link: l, given: m.bound, weighted: l.selector.Kind == pattern.Cheapest}
	if l.selector.Kind != pattern.All {
		op.Rejoined, s.given = b.live(l.inner.Intersection(m.bound)).Slots, m.bound.Difference(l.inner)
	}
	reads := l.needs.Union(m.binds().Intersection(m.bound))
	if b.gatherTests(s, far, ready); op.Mode == pattern.Trail && b.isStrictlyOrdered(s) {
		op.Mode = pattern.Walk
	}
	for _, c := range slices.Concat(s.tests, s.whole) {
		reads.UnionWith(c.reads.Intersection(m.bound))
	}
	op.Columns = b.live(l.inner).PathColumns
	for _, c := range s.whole {
		op.Conditions = append(op.Conditions, c.Condition)
		b.reading(c.Columns)
	}
	for _, column := range op.Columns {
		b.reading(b.query.Folds[column].Columns)
	}
	b.compared.UnionWith(l.inner.Intersection(m.bound))
	for _, step := range l.steps {
		for _, hop := range step.Hops {
			b.reading(b.query.Costs[hop.Edge].Columns)
		}
	}
	for _, c := range s.tests {
		if slots := b.live(c.reads).Slots; len(slots) != 1 || c.IsChained() || !b.canPush(c.Expression, slots[0], pattern.NoSlot) {
			b.reading(c.Columns)
		}
	}
	b.drafts = append(b.drafts, draft{reads: reads, binds: m.binds().Difference(m.bound), rows: m.rows, build: func(live variables) Operator {
		endsOnly := !live.Intersects(l.inner.Difference(s.given)) && len(op.Columns)+len(op.Rejoined) == 0
		b.simplifySelector(op, endsOnly)
		takesShortest := op.Selector.Kind == pattern.Shortest && len(op.Conditions) == 0 || endsOnly && op.Selector.Kind == pattern.Any
		if takesShortest && op.Selector.Count == 1 && op.Mode == pattern.Trail && b.trailsReachAll(l) {
			op.Mode = pattern.Walk
		}
		needsEdges := b.needsEdges(op)
		op.Forward = b.automaton(s, m.reversed, live, needsEdges)
		if op.ToBound && op.Selector.Count <= 1 && !op.Counting && canMeet(op.Forward) {
			if backward := b.automaton(s, !m.reversed, live, needsEdges); canMeet(backward) {
				op.Backward = backward
			}
		}
		op.Pooled = endsOnly && b.query.Demand.Duplicates == pattern.Ignored && op.Selector.Kind == pattern.Any && op.Mode == pattern.Walk &&
			!op.ToBound && live.SubsetOf(setOf(far)) && b.isSameForAllSources(s, op.Forward)
		return op
	}})
}

// gatherTests takes the conditions that the search owns, and of those that become ready, the ones that
// cannot change what its selector chooses.
func (b *builder) gatherTests(s *searchDraft, far pattern.Slot, ready *[]*condition) {
	var all []*condition
	*ready = slices.DeleteFunc(*ready, func(c *condition) bool {
		if c.differ != nil || c.reads.Intersects(s.inner) && s.selector.Kind != pattern.All {
			return false
		}
		// The others are no cheaper to test on the way.
		if taken := c.reads.Equals(setOf(far)) || c.reads.Intersects(s.inner); !taken {
			return false
		}
		all = append(all, c)
		return true
	})
	for _, c := range b.conditions {
		if c.owner == s.link && !b.isImplied(c, s.given) {
			all = append(all, c)
		}
	}
	for _, c := range all {
		if len(b.live(c.reads.Intersection(s.inner)).PathColumns) > 0 {
			s.whole = append(s.whole, c)
		} else {
			s.tests = append(s.tests, c)
		}
	}
}

// simplifySelector avoids listing paths of which only the ends matter.
func (b *builder) simplifySelector(op *Search, endsOnly bool) {
	switch duplicates := b.query.Demand.Duplicates; {
	case !endsOnly || op.Selector.Kind == pattern.Cheapest:
	case duplicates == pattern.Ignored || op.Selector.Count == 1:
		op.Selector = pattern.Selector{Kind: pattern.Any, Count: 1}
	case duplicates == pattern.Counted && op.Selector.Kind == pattern.All && op.Mode == pattern.Walk:
		op.Counting = true
	}
}

// trailsReachAll tells whether a trail leads wherever a walk does. The shortest walk repeats no edge, unless it has
// to be long, or goes there and back by one edge to end where it began.
func (b *builder) trailsReachAll(l *link) bool {
	if len(l.steps) != 1 || len(l.steps[0].Hops) != 1 || l.steps[0].Repeat.Min > 1 {
		return false
	}
	// Going there and back can change what PREV gives.
	if l.steps[0].Hops[0].Direction == pattern.Both &&
		slices.ContainsFunc(b.conditions, func(c *condition) bool { return c.owner == l && c.IsChained() }) {
		return false
	}
	return l.steps[0].Repeat.Min == 0 || l.steps[0].Hops[0].Direction != pattern.Both ||
		slices.ContainsFunc(b.conditions, func(c *condition) bool {
			return c.differ != nil && c.orElse == nil && l.from != l.to && c.reads.Equals(setOf(l.from, l.to))
		})
}

// needsEdges tells whether the search must tell all its edges apart.
func (b *builder) needsEdges(op *Search) bool {
	mayDeviate := op.Selector.Kind != pattern.All && (op.Mode != pattern.Walk || len(op.Conditions) > 0)
	return op.Mode == pattern.Trail || mayDeviate || slices.ContainsFunc(op.Columns, func(index int) bool {
		kind := b.query.Columns[index].Kind
		return kind == pattern.Edges || kind == pattern.EdgeTables
	})
}

func carries(a *Automaton) bool {
	return len(a.Guesses) > 0 || slices.ContainsFunc(a.Steps, func(step Step) bool {
		return step.Chain != nil || slices.ContainsFunc(step.Moves, func(m Move) bool { return len(m.Carry) > 0 })
	})
}

func canMeet(a *Automaton) bool {
	return len(a.Steps) > 0 && !carries(a) &&
		!slices.ContainsFunc(a.Steps, func(step Step) bool { return step.Repeat.Min > maxMeetingRepeats })
}

func (b *builder) isSameForAllSources(s *searchDraft, a *Automaton) bool {
	if carries(a) || slices.ContainsFunc(s.tests, func(c *condition) bool { return c.reads.Intersects(s.given) }) {
		return false
	}
	return !slices.ContainsFunc(a.Steps, func(step Step) bool {
		return step.Entry.Same || step.Exit.Same || slices.ContainsFunc(step.Moves, func(m Move) bool { return m.Arrive.Same || m.SameEdge })
	})
}
