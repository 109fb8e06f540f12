package graph

import (
	"math/bits"
	"slices"
	"sync"
)

// bitset is a set of numbers.
type bitset []uint64

// bitsets saves a small query on a large graph from allocating a bit for each vertex.
var bitsets = sync.Pool{New: func() any { return new(bitset) }}

// newBitset returns an empty set that lasts as long as the run.
func (x *execution) newBitset() *bitset {
	set := bitsets.Get().(*bitset)
	*set, x.bitsets = (*set)[:0], append(x.bitsets, set)
	return set
}

func (b bitset) has(number uint32) bool {
	return int(number>>6) < len(b) && b[number>>6]&(1<<(number&63)) != 0
}

// cover makes room for the numbers up to one.
func (b *bitset) cover(number uint32) {
	if missing := int(number>>6) + 1 - len(*b); missing > 0 {
		*b = append(*b, make([]uint64, missing)...)
	}
}

// add reports whether the number is new.
func (b *bitset) add(number uint32) bool {
	b.cover(number)
	old := (*b)[number>>6]
	(*b)[number>>6] = old | 1<<(number&63)
	return old>>(number&63)&1 == 0
}

// addEach adds ascending numbers.
func (b *bitset) addEach(numbers []uint32) {
	if len(numbers) == 0 {
		return
	}
	b.cover(numbers[len(numbers)-1])
	set := *b
	for _, number := range numbers {
		set[number>>6] |= 1 << (number & 63)
	}
}

// addAll adds ascending numbers, and appends those that are new to a list. It does not branch on them, as
// the processor could not guess.
func (b *bitset) addAll(fresh, numbers []uint32) []uint32 {
	if len(numbers) == 0 {
		return fresh
	}
	b.cover(numbers[len(numbers)-1])
	set, size := *b, len(fresh)
	fresh = slices.Grow(fresh, len(numbers))[:size+len(numbers)]
	for _, number := range numbers {
		old := set[number>>6]
		set[number>>6], fresh[size] = old|1<<(number&63), number
		size += int(^old >> (number & 63) & 1)
	}
	return fresh[:size]
}

// addNeighbours is addAll for the lists of some vertices, which are all there is to a route.
func (b *bitset) addNeighbours(fresh []uint32, r *cachedRoute, vertices []uint32) []uint32 {
	for _, vertex := range vertices {
		list := r.lists.Of(vertex)
		if len(list) == 0 {
			continue
		}
		if int(list[len(list)-1]>>6) >= len(*b) || len(fresh)+len(list) > cap(fresh) {
			fresh = b.addAll(slices.Grow(fresh, max(len(list), len(fresh))), list)
			continue
		}
		set, size := *b, len(fresh)
		fresh = fresh[:size+len(list)]
		for _, number := range list {
			old := set[number>>6]
			set[number>>6], fresh[size] = old|1<<(number&63), number
			size += int(^old >> (number & 63) & 1)
		}
		fresh = fresh[:size]
	}
	return fresh
}

// moveTo appends the numbers in ascending order, and empties the set.
func (b bitset) moveTo(numbers []uint32) []uint32 {
	for word, rest := range b {
		for b[word] = 0; rest != 0; rest &= rest - 1 {
			numbers = append(numbers, uint32(64*word+bits.TrailingZeros64(rest)))
		}
	}
	return numbers
}

// addCounting is addAll, but returns only how many are new.
func (b *bitset) addCounting(numbers []uint32) (fresh int) {
	b.cover(numbers[len(numbers)-1])
	set := *b
	for _, number := range numbers {
		old := set[number>>6]
		set[number>>6] = old | 1<<(number&63)
		fresh += int(^old >> (number & 63) & 1)
	}
	return fresh
}

// skipOthers returns the numbers from the first that is in the set.
func (b bitset) skipOthers(numbers []uint32) []uint32 {
	for i, number := range numbers {
		if b.has(number) {
			return numbers[i:]
		}
	}
	return nil
}

// removeAll empties a set that holds no more than the given numbers.
func (b bitset) removeAll(numbers []uint32) {
	if len(numbers) > len(b)/8 {
		clear(b)
		return
	}
	for _, number := range numbers {
		b[number>>6] = 0
	}
}

// refSet is a set of elements.
type refSet struct {
	x      *execution
	spaces []*bitset
}

func (s *refSet) in(space int) *bitset {
	for len(s.spaces) <= space {
		s.spaces = append(s.spaces, s.x.newBitset())
	}
	return s.spaces[space]
}

// add reports whether the element is new.
func (s *refSet) add(r ref) bool { return s.in(r.space()).add(r.number()) }

// count returns how many of some numbers are in the set, without a branch on each.
func (b bitset) count(numbers []uint32) (total int) {
	for _, number := range numbers {
		if word := int(number >> 6); word < len(b) {
			total += int(b[word] >> (number & 63) & 1)
		}
	}
	return total
}

// removeAll empties a set that holds no more than the given elements.
func (s *refSet) removeAll(elements []ref) {
	for _, r := range elements {
		(*s.spaces[r.space()])[r.number()>>6] = 0
	}
}

func (s *refSet) clear() {
	for _, set := range s.spaces {
		clear(*set)
	}
}
