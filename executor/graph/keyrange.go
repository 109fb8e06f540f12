package graph

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	physical "matchdb/planner/graph"
)

// numberRange has the cache's numbers of the vertices whose keys lie in a span: those from first up to end, which are in the
// order of their keys, and any from unordered on.
type numberRange struct{ first, end, unordered uint32 }

// numberRangeOf returns nil unless an access by primary key is one span. The cache must number the space.
func (x *execution) numberRangeOf(a *physical.Access, s *space) (*numberRange, error) {
	spans, err := x.neighbourSpans(a, s.table.Def)
	if len(spans) != 1 || err != nil {
		return nil, err
	}
	keys, ascending := s.shared.InOrder()
	low, high := string(spans[0].first), string(spans[0].last)
	first, _ := slices.BinarySearch(keys[:ascending], low)
	end := ascending
	if high != "" {
		end = sort.Search(ascending, func(i int) bool { return keys[i] > high && !strings.HasPrefix(keys[i], high) })
	}
	return &numberRange{uint32(first), uint32(max(first, end)), uint32(ascending)}, nil
}

// arcsInRange is arcs for a route whose neighbours lie in a range. If only the first few by key count, it leaves out most others.
func (r *cachedRoute) arcsInRange(list []uint32) (neighbours, labels []uint32, err error) {
	first, _ := slices.BinarySearch(list, r.within.first)
	end, _ := slices.BinarySearch(list, r.within.end)
	unordered, _ := slices.BinarySearch(list, r.within.unordered)
	for size := cmp.Or(r.wanted, len(list)); ; size *= 4 {
		r.neighbours, r.codes = r.neighbours[:0], r.codes[:0]
		if err = r.admit(list, first, min(first+size, end)); err == nil {
			err = r.admit(list, unordered, len(list))
		}
		if err == nil {
			neighbours, labels, err = r.testAdmitted()
		}
		if inOrder, _ := slices.BinarySearch(neighbours, r.within.unordered); inOrder >= r.wanted || first+size >= end || err != nil {
			return neighbours, labels, err
		}
	}
}
