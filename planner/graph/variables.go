package graph

import "math/bits"

// variables is a set of what operators bind: an element by its slot, and the column of a path by the number of elements
// plus its index. It is a value, so changing a copy leaves the original as it was.
type variables struct {
	low uint64
	// high has the words from 64 on, and is never written in place. Few patterns need it.
	high []uint64
}

func only(v int) variables {
	if v < 64 {
		return variables{low: 1 << v}
	}
	high := make([]uint64, v/64)
	high[v/64-1] = 1 << (v % 64)
	return variables{high: high}
}

func (s variables) word(at int) uint64 {
	if at < len(s.high) {
		return s.high[at]
	}
	return 0
}

func (s variables) combined(other variables, combine func(a, b uint64) uint64) variables {
	result := variables{low: combine(s.low, other.low)}
	for at := range max(len(s.high), len(other.high)) {
		result.high = append(result.high, combine(s.word(at), other.word(at)))
	}
	return result
}

func (s variables) Union(other variables) variables {
	return s.combined(other, func(a, b uint64) uint64 { return a | b })
}

func (s variables) Intersection(other variables) variables {
	return s.combined(other, func(a, b uint64) uint64 { return a & b })
}

func (s variables) Difference(other variables) variables {
	return s.combined(other, func(a, b uint64) uint64 { return a &^ b })
}

func (s *variables) UnionWith(other variables) { *s = s.Union(other) }

func (s *variables) Add(v int) { *s = s.Union(only(v)) }

func (s *variables) Remove(v int) { *s = s.Difference(only(v)) }

func (s variables) Contains(v int) bool {
	if v < 64 {
		return v >= 0 && s.low>>v&1 != 0
	}
	return s.word(v/64-1)>>(v%64)&1 != 0
}

func (s variables) Len() int {
	count := bits.OnesCount64(s.low)
	for _, word := range s.high {
		count += bits.OnesCount64(word)
	}
	return count
}

func (s variables) Empty() bool { return s.Len() == 0 }

func (s variables) Intersects(other variables) bool {
	for at, word := range s.high {
		if word&other.word(at) != 0 {
			return true
		}
	}
	return s.low&other.low != 0
}

func (s variables) SubsetOf(other variables) bool {
	for at, word := range s.high {
		if word&^other.word(at) != 0 {
			return false
		}
	}
	return s.low&^other.low == 0
}

func (s variables) Equals(other variables) bool { return s.SubsetOf(other) && other.SubsetOf(s) }

// ForEach visits the members in ascending order.
func (s variables) ForEach(visit func(v int)) {
	for at, word := 0, s.low; at <= len(s.high); at, word = at+1, s.word(at) {
		for ; word != 0; word &= word - 1 {
			visit(64*at + bits.TrailingZeros64(word))
		}
	}
}
