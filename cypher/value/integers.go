package value

import (
	"hash/maphash"
	"slices"
)

// IntegerSet is a set that is small while it holds few.
type IntegerSet struct {
	// slots has the members but 0, by open addressing.
	slots   []int64
	count   int32
	hasZero bool
	// dense, once the members lie thick, has a bit for each integer from first on. The slots then have only the others.
	dense []uint64
	first int64
}

// BytesPerInteger is about what a set pays for a member.
const BytesPerInteger = 32

// scramble is odd, and not known to whoever chooses the members.
var scramble = maphash.String(seed, "") | 1

func hashInteger(n int64) uint64 {
	hash := uint64(n) * scramble
	return hash ^ hash>>32
}

// Add reports whether the integer is new.
func (s *IntegerSet) Add(n int64) (isNew bool) {
	if at := uint64(n - s.first); at/64 < uint64(len(s.dense)) {
		old := s.dense[at/64]
		s.dense[at/64] |= 1 << (at % 64)
		return s.dense[at/64] != old
	}
	if n == 0 {
		isNew, s.hasZero = !s.hasZero, true
		return isNew
	}
	if 4*int(s.count) >= 3*len(s.slots) {
		s.grow()
		return s.Add(n)
	}
	slot := s.slotOf(n)
	if isNew = *slot == 0; isNew {
		*slot, s.count = n, s.count+1
	}
	return isNew
}

func (s *IntegerSet) grow() {
	members := slices.DeleteFunc(s.slots, func(member int64) bool { return member == 0 })
	size := max(4*cap(s.slots), 8)
	if s.hasZero {
		members = append(members, 0)
	}
	if len(members) >= 64 && s.dense == nil {
		// Members may yet come from as far again on either side.
		lowest := slices.Min(members)
		if words := uint64(slices.Max(members)-lowest)/64 + 1; words <= uint64(size) {
			s.dense, s.first, size = make([]uint64, 3*words), lowest-64*int64(words), 8
		}
	}
	s.slots, s.count, s.hasZero = make([]int64, size), 0, false
	for _, member := range members {
		s.Add(member)
	}
}

func (s *IntegerSet) slotOf(n int64) *int64 {
	for at := hashInteger(n) * 0x9e3779b97f4a7c15 >> 32; ; at++ {
		if slot := &s.slots[at&uint64(len(s.slots)-1)]; *slot == n || *slot == 0 {
			return slot
		}
	}
}
