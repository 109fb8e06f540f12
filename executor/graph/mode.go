package graph

import "matchdb/planner/pattern"

// visited holds what a mode forbids a path to take again. Walks are added and removed hop by hop.
type visited struct {
	mode   pattern.Mode
	source ref
	taken  byRef[bool]
}

// allows tells whether the path so far may go on by t. final tells whether t ends it.
func (v *visited) allows(t *transition, final bool) bool {
	switch {
	case v.mode == pattern.Walk || t.edge == noRef && v.mode == pattern.Trail:
		return true
	case v.mode == pattern.Trail:
		return !*v.taken.at(t.edge)
	case t.to.vertex == v.source:
		return v.mode == pattern.Simple && final
	}
	return !*v.taken.at(t.to.vertex)
}

// mark records a transition that is not an initial one, or takes it back.
func (v *visited) mark(t *transition, taken bool) {
	switch v.mode {
	case pattern.Walk:
	case pattern.Trail:
		*v.taken.at(t.edge) = taken
	default:
		*v.taken.at(t.to.vertex) = taken
	}
}

// validHops returns how many hops of a whole walk the mode allows.
func (v *visited) validHops(steps walk) int {
	if v.mode == pattern.Walk {
		return len(steps) - 1
	}
	hops := 0
	for hops+1 < len(steps) && v.allows(&steps[hops+1], hops+2 == len(steps)) {
		hops++
		v.mark(&steps[hops], true)
	}
	v.unmark(steps[:hops+1])
	return hops
}

func (v *visited) unmark(steps walk) {
	for i := 1; i < len(steps); i++ {
		v.mark(&steps[i], false)
	}
}
